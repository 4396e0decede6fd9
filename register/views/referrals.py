"""The card of an event that waits for approval, and the decision that it posts."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from foundation.accounts.roles import user_of
from foundation.web import forms
from register.medical import PolicyAccess
from register.models import Policy
from register.policies import pending, referrals
from register.policies.timeline import Timeline


def card(timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    """The context of ``register/referral.html``.

    ``referral`` is what waits, if anything does. So is ``approving``, if the user may approve it.
    """
    referral = pending.on(timeline.policy)
    if referral is None:
        return {"referral": None, "approving": None}
    waiting = referrals.as_today(access.user, referral, timeline)
    can_approve = not waiting.cannot_approve
    return {
        "referral": access.referral(waiting.referral, can_approve=can_approve),
        "approving": waiting.referral if can_approve else None,
        "referral_reasons": waiting.reasons,
        "cannot_approve": waiting.cannot_approve,
    }


@require_POST
def decide(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    if "approve" in request.POST:
        data = forms.given(request.POST, ["comment", "shown"])
        referrals.approve(user=user, policy=policy, referral=number, data=data)
        messages.success(request, "Approved, and recorded.")
    else:
        data = forms.given(request.POST, ["comment"])
        referrals.dismiss(user=user, policy=policy, referral=number, data=data)
        messages.success(request, "Closed the referral. The policy is as it was.")
    return redirect("policy", pk)

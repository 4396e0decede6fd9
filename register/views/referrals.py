"""The card of an event that waits for approval, and the decision that it posts."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from actuarial import InputError
from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.errors import ConflictError
from foundation.web import forms
from register.medical import PolicyAccess
from register.models import Policy, Referral
from register.policies import pending, referrals
from register.policies.timeline import Timeline
from terms.history import PAYMENT
from terms.money.claims import CAUSES
from underwriting.views import referring


class DecisionForm(forms.Form):
    serializer = referrals.ApprovalSerializer

    comment = forms.field("Comment")
    shown = forms.field(kind=forms.hidden)


def card(timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    """The context of ``register/referral.html``.

    ``referral`` is what waits, if anything does. So is ``approving``, if the user may approve it.
    """
    referral = pending.on(timeline.policy)
    if referral is None:
        return {"referral": None, "approving": None}
    waiting = referrals.as_today(referral, timeline)
    may_decide = not waiting.referred.to_decide(access.user)
    shown = access.referral(waiting.referral, can_approve=may_decide)
    comment = shown.request.get("comment", "")
    is_dated_by_death = timeline.has_claim and shown.request["kind"] != PAYMENT
    return {
        "referral": shown,
        "takes_effect": not is_dated_by_death,
        "cause_given": CAUSES.get(shown.request.get("cause", "")),
        "approving": waiting.referral if may_decide else None,
        "card": referring.Card(waiting.referred, access.user, referral.created_at, comment),
        # Its ids must differ from those of the page's own forms.
        "decision_form": DecisionForm(auto_id="answer_%s"),
    }


@require_POST
def decide(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Goes back to the page that the card was on. After bad input it shows the card again."""
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    back = request.POST.get("next", "")
    if not (
        back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, None)
    ):
        back = reverse("policy", args=[pk])
    form = DecisionForm(request.POST, auto_id="answer_%s")
    action = _approve if "approve" in request.POST else _dismiss
    try:
        if form.is_valid():
            messages.success(request, action(user, policy, number, form.as_request()))
            return redirect(back)
        status = 400
    except InputError as refusal:
        if not Referral.objects.filter(policy=policy, pk=number).exists():
            raise
        form.report(refusal)
        status = 409 if isinstance(refusal, ConflictError) else 400
    policy.refresh_from_db()
    access = PolicyAccess(user)
    context = card(Timeline(policy), access) | {"decision_form": form, "back": back}
    context["policy"] = policy
    context["exclusions"] = access.exclusions(policy, approving=context["approving"])
    return render(request, "register/decide.html", context, status=status)


def _approve(user: User, policy: Policy, number: int, data: dict[str, Any]) -> str:
    referrals.approve(user=user, policy=policy, referral=number, data=data)
    return "Approved, and recorded."


def _dismiss(user: User, policy: Policy, number: int, data: dict[str, Any]) -> str:
    if referral := Referral.objects.filter(policy=policy, pk=number).first():
        referring.require_comment(user, referral.user, data)
    answer = forms.given(data, ["comment"])
    referrals.dismiss(user=user, policy=policy, referral=number, data=answer)
    return "Closed the referral. Nothing was recorded."

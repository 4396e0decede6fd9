"""What the pages of events and of a claim's steps share: figures first, then saving just those."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest

from foundation.accounts.roles import user_of
from foundation.web import forms
from register.models import Policy
from register.policies import events, pending, referrals
from underwriting.authority import rule
from underwriting.models import Thresholds
from underwriting.views import referring


class Confirmation:
    """Works out the event that a form asks for. ``save`` then acts on the button pressed."""

    def __init__(self, request: HttpRequest, form: forms.Form, policy: Policy) -> None:
        self.request = request
        self.form = form
        self.policy = policy
        self.user = user_of(request)
        self.preview = form.attempt(
            lambda data: events.preview(user=self.user, policy=policy, data=data)
        )
        self.has_changed = False

    def save(self, recorded: str) -> bool:
        """Records or refers the event, if its figures are still those shown. Says if it did."""
        posted = self.request.POST
        if not (self.preview and posted.keys() & {"record", "refer"}):
            return False
        self.has_changed = posted.get("shown") != self.preview.shown
        if self.has_changed:
            return False
        more = {"shown": self.preview.shown}
        save: Any = events.record
        message = recorded
        if "refer" in posted:
            more |= forms.given(self.form.cleaned_data, ["to"])
            save = referrals.refer
            message = "Referred for approval."
        if not self.form.attempt(
            lambda data: save(user=self.user, policy=self.policy, data=data | more)
        ):
            return False
        messages.success(self.request, message)
        return True

    def context(self) -> dict[str, Any]:
        """What the page shows of the figures, and of any approval that they need."""
        preview = self.preview
        if preview and preview.reasons:
            referred = referrals.if_referred_by(self.user, preview, Thresholds.get())
            referring.offer_approvers(self.form, referred)
        waiting = pending.on(self.policy)
        return {
            "policy": self.policy,
            "form": self.form,
            "waiting": waiting,
            "in_the_way": pending.in_the_way(self.user, waiting),
            "preview": preview,
            "has_changed": self.has_changed,
            "needs_approval": preview and rule.to_act(preview.reasons),
        }

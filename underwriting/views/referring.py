"""What the pages of cases and of events share, to refer something and to decide it."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms

from actuarial import InputError
from foundation.accounts.models import User
from underwriting.authority.referring import Referred


class ApproverField(forms.CharField):
    """A request's ``to``. Whoever takes the request checks it, since authority may have moved."""

    def __init__(self) -> None:
        super().__init__(label="Refer to", required=False, widget=forms.Select)


def offer_approvers(form: forms.Form, referred: Referred) -> None:
    """Fills the form's :class:`ApproverField` with those who could approve."""
    able = referred.approvers()
    anyone = ("", "Any approver" if able else "No approver yet")
    form.fields["to"].widget.choices = [anyone, *((user.username, str(user)) for user in able)]


def require_comment(user: User, referrer: User | None, request: dict[str, Any]) -> None:
    """Refuses to turn down another user's referral without a word. REST has never asked for one."""
    if user != referrer and not request.get("comment", "").strip():
        raise InputError({"comment": f"Tell {referrer or 'the referrer'} why."})


@dataclass(frozen=True)
class Card:
    """What ``underwriting/referral.html`` tells one user."""

    referred: Referred
    user: User
    at: datetime
    comment: str  # the referrer's, if the user is shown it

    @property
    def is_own(self) -> bool:
        return self.user == self.referred.referrer

    @cached_property
    def cannot_approve(self) -> str:
        return self.referred.to_approve(self.user)

    @cached_property
    def may_decide(self) -> bool:
        return not self.referred.to_decide(self.user)

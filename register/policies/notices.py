"""Notifying a death, which any user may do, and withdrawing a notice that was a mistake."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.models import Policy
from register.policies import deaths, events
from register.policies.timeline import REVERSAL, Timeline
from terms.history import NOTICE
from terms.money import claims
from underwriting.authority import rule
from underwriting.models import Person
from underwriting.people import records

# An exclusion is one policy's own, so it is given on that policy's claim.
CAUSES = {name: label for name, label in claims.CAUSES.items() if name != claims.EXCLUDED}


class NoticeSerializer(fields.Strict):
    date = fields.Day(help_text="Of the death.")
    cause = fields.Choice(list(CAUSES), required=False, help_text="If it is known yet.")
    notified_on = fields.Day(required=False, help_text="When the office was told, if not today.")
    comment = serializers.CharField(max_length=2000, allow_blank=True, default="")


class WithdrawalSerializer(fields.Strict):
    comment = serializers.CharField(max_length=2000, help_text="Why it was a mistake.")


def notice_in(data: Any) -> dict[str, Any]:
    """The notice, once its fields and their dates are checked."""
    request = fields.validated(NoticeSerializer, data)
    today = timezone.localdate()
    if request["date"] > today:
        raise InputError({"date": "A death in the future cannot be recorded."})
    if not request["date"] <= request.get("notified_on", today) <= today:
        raise InputError({"notified_on": "This must be from the date of death to today."})
    return request


def notify(*, user: User, person: Person, data: Any) -> Person:
    """The person, once their death is on record, with a claim on each policy that covered it."""
    request = notice_in(data)
    with transaction.atomic():
        fresh = records.locked(person)
        deaths.notify(fresh, user, request["date"], request)
    return fresh


def notify_on(*, user: User, policy: Policy, data: Any) -> Person:
    """The same, for the person of a policy, whose name may not be known."""
    request = notice_in(data)
    with events.locked(policy) as (timeline, _):
        person = deaths.person_of(timeline.policy)
        deaths.notify(person, user, request["date"], request)
    return person


def first_with_notice(person: Person) -> Policy | None:
    """A policy on which to reverse the notice of death, or to refer that."""
    for policy in person.policies.order_by("pk"):
        if Timeline(policy).latest_of(NOTICE):
            return policy
    return None


@transaction.atomic
def withdraw(*, user: User, person: Person, data: Any) -> Person:
    """The person, alive again. It is the reversal of the notice on any one of their policies."""
    comment = fields.validated(WithdrawalSerializer, data)["comment"]
    person = records.locked(person)
    if not person.death_date:
        raise ConflictError({"status": "No death is recorded for this person."})
    _require_undecided(person)
    if policy := first_with_notice(person):
        notice = Timeline(policy).latest_of(NOTICE)
        assert notice
        reversal = {"kind": REVERSAL, "comment": comment, "event": notice.number}
        events.record(user=user, policy=policy, data=reversal)
        person.refresh_from_db()
        return person
    if rule.has_limits(user) and set(records.notifiers(person)) != {user}:
        raise PermissionDenied("Only a user with no limits can withdraw another user's notice.")
    deaths.withdraw(person, user, comment)
    return person


def decided(person: Person) -> list[Policy]:
    """The policies whose claims must be reversed before the notice can be withdrawn."""
    return [policy for policy in person.policies.all() if Timeline(policy).decision]


def _require_undecided(person: Person) -> None:
    if policies := decided(person):
        message = f"The claim on policy {policies[0]} has been decided. Reverse that first."
        raise ConflictError({"status": message})

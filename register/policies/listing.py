"""Finding policies, and the few things about one that are not events."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import django_filters
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from foundation import fields
from foundation.accounts.models import User
from register.models import Claim, Policy, PolicyEvent
from terms.history import VOIDING, status_on
from terms.status import COVERED, ClaimStatus, PolicyStatus
from underwriting.authority.names import searchable
from underwriting.cases.worklist import IdFilter, KeywordFilter
from underwriting.models import Case, Person


def policies() -> QuerySet[Policy]:
    """Every policy, with only what a list needs."""
    rows = Policy.objects.select_related("case", "owner", "person", "claim")
    return rows.defer("terms", "case__impairments", "case__rating", "case__claim", "case__notes")


def search_text(number: str, case: Case | None, person: Person | None) -> str:
    """The words that find a policy: its number, and the names on its case and of its person."""
    parts = [searchable(number)]
    if case:
        parts.append(case.search_text)
    if person and person.search_text not in parts[-1] and not (case and case.erased_at):
        parts.append(person.search_text)
    return " ".join(parts)


def state_of(policy: Policy, day: date | None = None) -> PolicyStatus:
    """A policy's status from its own columns, with no look at its events. The default is today."""
    day = day or timezone.localdate()
    status = status_on(
        day, policy.status, start=policy.start_date, ends_on=policy.ends_on, matures=policy.matures
    )
    if status == PolicyStatus.EXPIRED and policy.ends_on == policy.opening_exit:
        return PolicyStatus(policy.opening_status)  # The exit in its book's file has come about.
    return status


def claim_of(policy: Policy) -> Claim | None:
    """The claim that was read with the policy, unless it has been withdrawn."""
    claim: Claim | None = getattr(policy, "claim", None)
    return claim if claim and claim.status != ClaimStatus.WITHDRAWN else None


def voided_among(policies: Iterable[Policy]) -> set[int]:
    """The ids of those that are voided. Their status alone reads as cancelled, or as died."""
    events = PolicyEvent.objects.filter(policy__in=list(policies))
    undone = events.exclude(reverses=None).values("reverses")
    voidings = events.filter(kind=VOIDING).exclude(pk__in=undone)
    return set(voidings.values_list("policy", flat=True))


def in_state(rows: QuerySet[Policy], state: str) -> QuerySet[Policy]:
    """The policies to which :func:`state_of` gives this status today."""
    return rows.filter(is_in_state(state))


def is_in_state(state: str) -> Q:
    today = timezone.localdate()
    if state == PolicyStatus.NOT_STARTED:
        return Q(status__in=COVERED, start_date__gt=today)
    if state in COVERED:
        is_running = Q(ends_on=None) | Q(ends_on__gt=today)
        return Q(is_running, start_date__lte=today, status=state)
    has_ended = Q(status__in=COVERED, ends_on__lte=today)
    ends_by_its_file = Q(ends_on=F("opening_exit"))
    if state in (PolicyStatus.DUE, PolicyStatus.EXPIRED):
        ends_by_its_term = Q(opening_exit=None) | ~ends_by_its_file
        return Q(has_ended, ends_by_its_term, matures=state == PolicyStatus.DUE)
    return Q(status=state) | (has_ended & ends_by_its_file & Q(opening_status=state))


class PolicyFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", label="Name or number", max_length=200)
    status = KeywordFilter(
        choices=[(status.value, status.label.capitalize()) for status in PolicyStatus],
        empty_label="Any",
        method="having",
        label="State",
    )
    takeover = django_filters.NumberFilter(min_value=1, max_value=2**31 - 1, decimal_places=0)
    person = IdFilter()

    def matching(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        for word in searchable(text).split():
            rows = rows.filter(search_text__contains=word)
        return rows

    def having(self, rows: QuerySet, name: str, state: str) -> QuerySet:
        return in_state(rows, state)


class ReminderSerializer(fields.Strict):
    review_on = fields.Day(allow_null=True, help_text="When its rating is to be reviewed.")


@transaction.atomic
def set_review(*, user: User, policy: Policy, data: Any) -> Policy:
    """The policy, with its date of review set. One with no case goes on the user's own desk."""
    policy.locked()
    policy.review_on = fields.validated(ReminderSerializer, data)["review_on"]
    if not policy.case_id:
        policy.owner = user
    policy.save(update_fields=["review_on", "owner"])
    return policy

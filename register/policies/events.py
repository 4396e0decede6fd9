"""Working an event out, and recording it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from bases.assumptions import SEXES
from foundation import fields, json, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.money import CENT
from foundation.records import as_json
from register.medical import PolicyAccess
from register.models import Policy, PolicyEvent
from register.policies import deaths, life_stakes, pending, reviews, sequence, true_details, writing
from register.policies.kinds import KINDS, noun_of
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import CONVERSIONS, CORRECTION, DEATH, REFUSAL, REVIEW, VOIDING
from terms.money import claims, loans
from terms.money.review import WAYS_TO_PAY
from terms.status import COVERED, PolicyStatus
from underwriting.authority import rule
from underwriting.inputs.requests import RatingSerializer
from underwriting.models import Case, Thresholds
from underwriting.people import records

_MOVED_ON = "Another event has been recorded since you opened this policy. Look at it first."
_OWN_FIELDS = {name for kind in KINDS.values() for name in kind.takes}


class EventInputSerializer(fields.Strict):
    kind = fields.Choice(list(KINDS))
    date = fields.Day(
        required=False,
        help_text="A change takes effect at the first anniversary from it. A reversal needs none.",
    )
    comment = serializers.CharField(
        max_length=2000, allow_blank=True, default="", help_text="A reversal needs its reason."
    )
    cause = fields.Choice(list(claims.CAUSES), required=False, help_text="Of a death.")
    amount = fields.Money(
        required=False, help_text="In place of the scale's cash value, or of a claim's amount."
    )
    reason = serializers.CharField(
        max_length=2000,
        required=False,
        help_text="For declining a claim, fixing its amount, or voiding. The letter states it.",
    )
    refund = serializers.BooleanField(
        required=False, help_text="Whether a voiding refunds the premiums."
    )
    unpaid_from = fields.Day(
        required=False, help_text="At a death in the days of grace: the first premium not paid."
    )
    reference = serializers.CharField(max_length=100, required=False, help_text="Of a payment.")
    birth_date = fields.Day(required=False, help_text="For a correction: the true one.")
    age = fields.Whole(required=False, help_text="The true one, at issue.")
    sex = fields.Choice(SEXES, required=False, help_text="The true one.")
    sum_assured = fields.Money(
        min_value=CENT, required=False, help_text="After a correction, if it cannot be worked out."
    )
    rating = RatingSerializer(required=False, help_text="The whole of the new one.")
    years_from = reviews.years_from_field()
    keep = fields.Share(required=False, help_text="The share of the debt that stays. 0 lifts it.")
    pay = fields.Choice(list(WAYS_TO_PAY), required=False, help_text="For a change.")
    review_after = fields.Whole(min_value=1, required=False, help_text="Years to the next review.")
    event = fields.Id(required=False, help_text="To reverse: the last one's number.")
    revision = fields.Id(required=False, help_text="Refuses it if the policy has moved on.")
    shown = serializers.CharField(
        required=False, help_text="From a preview. Refuses it if the figures would now differ."
    )


@dataclass(frozen=True)
class Preview:
    request: Request
    result: EventResult
    shown: str  # stands for these figures, so that no others are saved
    reasons: list[str]  # why it is beyond the user's authority
    stake: life_stakes.EventStake


def work_out(user: User, timeline: Timeline, request: Request, thresholds: Thresholds) -> Preview:
    """What an event would come to, and whether the user may record it alone."""
    result = result_of(timeline, request)
    stake = life_stakes.EventStake(timeline, request, result)
    reasons = rule.beyond(user, stake.whole(user), thresholds, timezone.localdate())
    return Preview(request, result, digest(timeline.policy, request, result), reasons, stake)


def digest(
    policy: Policy, request: Request, result: EventResult, *, revision: int | None = None
) -> str:
    """Stands for an event's figures, on the policy as it now is, or as it was at a revision."""
    revision = revision or policy.revision
    facts = [policy.pk, revision, request["kind"], as_json(result.figures), result.cells]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


def _require_fitting(policy: Policy, request: Request) -> None:
    kind = KINDS[request["kind"]]
    if request.get("revision", policy.revision) != policy.revision:
        raise ConflictError({"revision": _MOVED_ON})
    if stray := sorted(request.keys() & _OWN_FIELDS - {*kind.takes}):
        raise InputError(dict.fromkeys(stray, f"A {kind.noun} does not take this."))


def result_of(timeline: Timeline, request: Request) -> EventResult:
    """The event's own result, with what follows from any reviews that it supersedes."""
    _require_fitting(timeline.policy, request)
    name = request["kind"]
    day = sequence.effective_day(timeline, request)
    overtaken = sequence.overtaken_by(timeline, name, day)
    remaining = timeline
    if overtaken:
        remaining = Timeline(timeline.policy, timeline.events[: -len(overtaken)])
    result = KINDS[name].work_out(remaining, day, request)
    warnings = [
        *result.figures.warnings,
        *map(_superseded, overtaken),
        *_warnings_of_a_book(timeline, name, day),
    ]
    stake = result.stake
    if overtaken and result.figures.status in (*COVERED, PolicyStatus.LAPSED):
        # The policy can go on, so this must not be a way to shed a heavier rating.
        kept = timeline.on(day).contract
        duration = kept.duration_on(overtaken[-1].date)
        shed = timeline.latest.contract.extra_mortality(duration) - kept.extra_mortality(duration)
        stake = replace(stake, credit=shed)
    figures = replace(result.figures, warnings=warnings)
    return EventResult(replace(result.outcome, figures=figures), stake)


def _superseded(review: PolicyEvent) -> str:
    day = words.day(review.date)
    warning = f"This supersedes the change of terms of {day}, which is then void."
    if paid := Decimal(review.figures["amount"]):
        warning += f" If the client has paid {words.money(paid)} for it, the office pays that back."
    return warning


def _warnings_of_a_book(timeline: Timeline, name: str, day: date) -> list[str]:
    """What the file of a book that was taken over leaves in doubt."""
    warnings = []
    if name not in (REVIEW, "reinstatement", REVERSAL):
        warnings += loans.warnings(timeline.on(day).contract.terms)
    taken_over = timezone.localdate(timeline.policy.created_at)
    if day < taken_over and timeline.was_converted_in_file(day):
        warnings.append(
            "The book's file does not say on what day its premiums stopped. If that was after "
            "this date, the cover was then larger."
        )
    return warnings


def require_sight(user: User, timeline: Timeline, kind: str) -> None:
    """Refuses a death claim, or its reversal, to a user who is not shown what it turns on."""
    access = PolicyAccess(user)
    last = timeline.last_event
    if kind in (DEATH, REFUSAL) or (kind == VOIDING and timeline.has_claim):
        access.require_claim(timeline.policy)
    if kind == REVERSAL and last and not access.may_reverse(last):
        raise PermissionDenied("Only a user who is shown this death claim can reverse it.")


def preview(*, user: User, policy: Policy, data: Any) -> Preview:
    request = fields.validated(EventInputSerializer, data)
    timeline = Timeline(policy)
    require_sight(user, timeline, request["kind"])
    return work_out(user, timeline, request, Thresholds.get())


@contextmanager
def locked(policy: Policy) -> Iterator[tuple[Timeline, Thresholds]]:
    """The policy's timeline, for one writer at a time.

    The second of two waits here, and is refused if the first recorded an event.
    """
    with transaction.atomic():
        person = records.lock_person_of(Policy.objects.filter(pk=policy.pk))
        if policy.case_id:
            Case.objects.select_for_update().get(pk=policy.case_id)
        fresh = policy.locked()
        if fresh.person_id != (person.pk if person else None):  # It has just been given one.
            raise ConflictError({"revision": _MOVED_ON})
        fresh.person = person
        if fresh.revision != policy.revision:
            raise ConflictError({"revision": _MOVED_ON})
        yield Timeline(fresh), Thresholds.locked()
        policy.refresh_from_db()


def as_shown(user: User, timeline: Timeline, request: Request, thresholds: Thresholds) -> Preview:
    """The event worked out again. It is refused if its figures are not those that were shown."""
    fresh = work_out(user, timeline, request, thresholds)
    if request.get("shown", fresh.shown) != fresh.shown:
        raise ConflictError({"shown": "These are not the figures that were shown. Look again."})
    return fresh


def record(*, user: User, policy: Policy, data: Any) -> PolicyEvent:
    """Saves an event that is within the user's authority."""
    request = fields.validated(EventInputSerializer, data)
    with locked(policy) as (timeline, thresholds):
        require_sight(user, timeline, request["kind"])
        pending.make_way(user, timeline.policy, request["kind"])
        shown = as_shown(user, timeline, request, thresholds)
        if shown.reasons:
            raise PermissionDenied(rule.to_act(shown.reasons))
        _require_aware(timeline, shown)
        return save(timeline, shown, user)


def _require_aware(timeline: Timeline, shown: Preview) -> None:
    """Refuses a request that names no state, if it may repeat or contradict one that just won."""
    if shown.request.keys() & {"revision", "shown", "event"} or not timeline.all_events:
        return
    kind = shown.request["kind"]
    last = timeline.all_events[-1]
    if REVERSAL in (kind, last.kind):
        is_doubtful = kind == last.kind
    else:
        is_same_day = last.date == shown.result.figures.date
        is_doubtful = is_same_day and last.kind in (kind, "lapse", *CONVERSIONS)
    if is_doubtful:
        message = (
            f"A {noun_of(last.kind)} of {words.day(last.date)} is on record. To add this after "
            "it, send the policy's revision too."
        )
        raise ConflictError({"revision": message})


def save(
    timeline: Timeline, shown: Preview, user: User, approved_by: User | None = None
) -> PolicyEvent:
    """Writes an event that has been allowed, and all that follows from it."""
    event = writing.append(timeline, shown.request, shown.result, user, approved_by)
    policy = timeline.policy
    decided_by = approved_by or user
    if event.kind == CORRECTION:
        true_details.give(deaths.person_of(policy), event, shown.request, decided_by)
    elif event.reverses and event.reverses.kind == CORRECTION:
        true_details.take_back(deaths.person_of(policy), event.reverses, decided_by)
    deaths.follow_event(policy, event, shown.request, decided_by)
    return event

"""Which event can come next on a policy, and on what day."""

from datetime import date, timedelta
from decimal import Decimal

from django.utils import timezone

from actuarial import InputError
from foundation import words
from foundation.errors import ConflictError
from register.models import PolicyEvent
from register.policies.kinds import KINDS, noun_of
from register.policies.results import Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import CLAIM_STEPS, CORRECTION, DEATH, PAYMENT, REFUSAL, REVIEW, VOIDING
from terms.money import grace, instalments
from terms.money.review import effective_duration
from terms.status import PolicyStatus

_CORRECTIONS = (CORRECTION, VOIDING)


def possible(timeline: Timeline) -> list[str]:
    """The kinds of event that could come next, at some date."""
    return [name for name in KINDS if _is_possible(timeline, name)]


def ordinary(timeline: Timeline) -> list[str]:
    """Of those, all but the corrections, and the steps that only a claim has."""
    return [name for name in possible(timeline) if name not in (*_CORRECTIONS, REFUSAL, PAYMENT)]


def corrections(timeline: Timeline) -> list[str]:
    """Of those, the ones that put right what the application said."""
    return [name for name in possible(timeline) if name in _CORRECTIONS]


def died_on(timeline: Timeline) -> date | None:
    """The date of death of the policy's person, if they have died."""
    person = timeline.policy.person
    return person.death_date if person else None


def _is_possible(timeline: Timeline, name: str) -> bool:
    today = timezone.localdate()
    kind = KINDS[name]
    latest = timeline.latest
    status = timeline.on(today).status
    if status == PolicyStatus.NOT_STARTED:
        return name == "cancellation"
    if timeline.decision and name == PAYMENT and not Decimal(timeline.decision.figures["amount"]):
        return False
    if timeline.has_claim and name != REVERSAL:
        return timeline.claim_status in kind.at_claim
    if died_on(timeline) and name != REVERSAL and status not in kind.after_death:
        return False
    if name == DEATH:  # It may have come before the term ran out, or in the days of grace.
        had_grace = status == PolicyStatus.LAPSED and grace.is_within(
            timeline.history, latest.since
        )
        return had_grace or status in kind.allowed_in or latest.status in kind.allowed_in
    if name == CORRECTION and status == PolicyStatus.DUE:  # It is dated before the term ran out.
        return True
    if status not in kind.allowed_in:
        return False
    if name == REVERSAL:
        return bool(timeline.events)
    if name == "cancellation":
        return timeline.events == timeline.superseded_from(today)
    if kind.needs_premiums and status != PolicyStatus.LAPSED:
        return latest.contract.is_paying(latest.contract.duration_on(today))
    return True


def effective_day(timeline: Timeline, request: Request) -> date:
    """The day on which an event would take effect. It is refused if it cannot come next."""
    name = request["kind"]
    if name == REVERSAL:
        _require_reversible(timeline.last_event, request)
        return timezone.localdate()
    if timeline.has_claim:
        return _day_at_claim(timeline, request)
    day = _day_asked_for(timeline, request)
    _require_alive(timeline, name, day)
    _require_in_order(timeline, name, day)
    timeline.history.require_known(day)
    _require_state(timeline, name, day)
    return day


def _day_at_claim(timeline: Timeline, request: Request) -> date:
    """Every step of a claim is dated at the death, but for its payment."""
    name = request["kind"]
    death_date = timeline.death_date
    assert death_date
    if timeline.claim_status not in KINDS[name].at_claim:
        why = (
            f"the person died on {words.day(death_date)}, and the claim is {timeline.claim_status}"
        )
        raise ConflictError({"kind": f"A {KINDS[name].noun} is not possible: {why}."})
    if name != PAYMENT:
        _require_same_death(request.get("date", death_date), death_date)
        return death_date
    day = _day_asked_for(timeline, request)
    if day < death_date:
        raise InputError({"date": f"This is before the death, on {words.day(death_date)}."})
    return day


def _require_same_death(day: date, death_date: date) -> None:
    if day != death_date:
        message = f"This person is recorded as having died on {words.day(death_date)}."
        raise ConflictError({"date": message})


def _require_alive(timeline: Timeline, name: str, day: date) -> None:
    """Refuses all but the winding up of a policy that did not cover its person's death."""
    kind = KINDS[name]
    death_date = died_on(timeline)
    if name in CLAIM_STEPS and name != DEATH:
        raise ConflictError({"kind": "There is no claim on this policy. Notify the death first."})
    if death_date is None:
        return
    if name == DEATH:
        _require_same_death(day, death_date)
    elif timeline.on(day).status not in kind.after_death:
        why = f"the person died on {words.day(death_date)}"
        raise ConflictError({"kind": f"A {kind.noun} is not possible: {why}."})


def overtaken_by(timeline: Timeline, name: str, day: date) -> list[PolicyEvent]:
    """The reviews to come that an event of this kind and day would supersede."""
    if name in (REVIEW, REVERSAL):
        return []
    return timeline.superseded_from(day)


def _day_asked_for(timeline: Timeline, request: Request) -> date:
    name = request["kind"]
    today = timezone.localdate()
    history = timeline.history
    if "date" not in request and name != "maturity":
        raise InputError({"date": "This is needed."})
    day = request.get("date", today)
    if day > today and name != REVIEW:
        raise InputError({"date": f"A {KINDS[name].noun} in the future cannot be recorded."})
    if day < history.start and name != "cancellation":
        raise InputError({"date": f"Cover did not start until {words.day(history.start)}."})
    if name != REVIEW:
        return day
    if day > today + timedelta(366):
        raise InputError({"date": "A change can be recorded at most a year ahead."})
    return history.issued.anniversary(effective_duration(history, day))


def _require_in_order(timeline: Timeline, name: str, day: date) -> None:
    overtaken = overtaken_by(timeline, name, day)
    earlier = [event for event in timeline.events if event not in overtaken]
    if earlier and day < earlier[-1].date:
        last = earlier[-1]
        message = (
            f"A {KINDS[name].noun} on {words.day(day)} cannot follow the {noun_of(last.kind)} "
            f"of {words.day(last.date)}. Reverse that first."
        )
        if name == DEATH:
            message += " A notice of the death would set it aside."
        raise ConflictError({"date": message})
    left_on = timeline.policy.opening_exit
    if left_on and not timeline.exit_ahead and day < left_on:
        raise ConflictError({"date": f"The policy left on {words.day(left_on)}."})


def _require_state(timeline: Timeline, name: str, day: date) -> None:
    kind = KINDS[name]
    state = timeline.on(day)
    is_in_grace = name == DEATH and grace.is_within(timeline.history, day)
    if state.status not in kind.allowed_in and not is_in_grace:
        why = f"its state is “{state.status.label.lower()}”, since {words.day(state.since)}"
        raise ConflictError({"kind": f"A {kind.noun} is not possible on {words.day(day)}: {why}."})
    has_unpaid = day == timeline.history.start or state.status == PolicyStatus.LAPSED
    if kind.needs_premiums and not (has_unpaid or instalments.are_to_come(timeline.history, day)):
        message = f"No premium is left to pay, so a {kind.noun} is not possible."
        raise ConflictError({"kind": message})


def _require_reversible(last: PolicyEvent | None, request: Request) -> None:
    if not last:
        raise ConflictError({"kind": "This policy has no event to reverse."})
    if request.get("event", last.number) != last.number:
        message = f"Only the last event can be reversed, which is number {last.number}."
        raise ConflictError({"event": message})
    if not request["comment"]:
        raise InputError({"comment": "Give the reason for the reversal."})

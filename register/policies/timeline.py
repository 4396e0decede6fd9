"""A stored policy and its events, as the history that the rules of money read."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Protocol, TypeVar

from django.db.models import Prefetch, prefetch_related_objects
from django.utils import timezone

from actuarial import Method, SurrenderScale
from actuarial.reserves import SURRENDER_METHODS
from bases.models import Basis
from foundation.money import cents
from foundation.records import from_json
from register.models import Policy, PolicyEvent
from terms import days
from terms.cells import terms_from
from terms.contract import NET_LEVEL, BasisFor, Contract, Ending
from terms.history import (
    DEATH,
    NOTICE,
    PAYMENT,
    REFUSAL,
    REVIEW,
    VOIDING,
    Event,
    Exit,
    History,
    State,
)
from terms.money.figures import Correction, restated_by
from terms.status import ClaimStatus, PolicyStatus
from underwriting.products.pricing import scale_of

REVERSAL = "reversal"


class _Recorded(Protocol):
    @property
    def id(self) -> int: ...
    @property
    def reverses_id(self) -> int | None: ...
    @property
    def kind(self) -> str: ...
    @property
    def date(self) -> date: ...


Recorded = TypeVar("Recorded", bound=_Recorded)


def unreversed(events: Iterable[Recorded]) -> list[Recorded]:
    """The events without the reversals, and without what they reversed."""
    recorded = list(events)
    reversed_ids = {event.reverses_id for event in recorded}
    return [event for event in recorded if not event.reverses_id and event.id not in reversed_ids]


def standing(events: Iterable[Recorded]) -> list[Recorded]:
    """The events that have effect: neither reversed, nor superseded by an earlier-dated one.

    Any event supersedes a review to come, and a notice of death all that came after the death.
    Nothing is written to say so. So reversing that event brings them back.
    """
    kept: list[Recorded] = []
    for event in unreversed(events):
        while kept and _supersedes(event, kept[-1]):
            kept.pop()
        kept.append(event)
    return kept


def _supersedes(event: _Recorded, earlier: _Recorded) -> bool:
    return earlier.date > event.date and (earlier.kind == REVIEW or event.kind == NOTICE)


def basis_by_life(saved: Basis) -> BasisFor:
    return lambda life: saved.assumptions.basis_for(life.sex, life.smoker)


def method_of(saved: Basis) -> Method:
    """A basis's own method, unless that needs figures which only a valuation gives."""
    return Method(saved.method) if saved.method in SURRENDER_METHODS else NET_LEVEL


def history_of(policy: Policy, events: Iterable[PolicyEvent]) -> History:
    """The history that a policy's standing events make."""
    product = policy.product
    exit_in_file = None
    if policy.opening_exit:
        exit_in_file = Exit(PolicyStatus(policy.opening_status), policy.opening_exit)
    return History(
        issued=Contract(terms_from(policy.terms), policy.start_date, basis_by_life(policy.basis)),
        events=[_as_typed(event) for event in events],
        method=method_of(policy.basis),
        instalment_factor=policy.instalment_factor,
        exit_in_file=exit_in_file,
        grace_days=product.grace_days if product else 0,
        suicide_months=product.suicide_months if product else 0,
    )


def _as_typed(event: PolicyEvent) -> Event:
    correction = event.figures.get("correction")
    return Event(
        kind=event.kind,
        date=event.date,
        status=PolicyStatus(event.status),
        terms=terms_from(event.terms) if event.terms else None,
        amount=Decimal(event.figures["amount"]),
        into_reserve=Decimal(event.figures.get("into_reserve") or 0),
        restated=restated_by(from_json(Correction, correction) if correction else None),
    )


class Timeline:
    """``all_events`` are the rows as they were recorded, and ``events`` those that have effect."""

    def __init__(self, policy: Policy, events: Sequence[PolicyEvent] | None = None) -> None:
        if events is None:
            events = list(policy.events.select_related("user", "approved_by", "note"))
        self.policy = policy
        self.all_events = events
        self.events = standing(events)

    @cached_property
    def history(self) -> History:
        return history_of(self.policy, self.events)

    @property
    def scale(self) -> SurrenderScale | None:
        product = self.policy.product
        return scale_of(product.surrender) if product else None

    @property
    def last_event(self) -> PolicyEvent | None:
        return self.events[-1] if self.events else None

    def latest_of(self, *kinds: str) -> PolicyEvent | None:
        """The last standing event of one of these kinds."""
        return next((event for event in reversed(self.events) if event.kind in kinds), None)

    @property
    def death_date(self) -> date | None:
        """That of the death which this policy's events have taken in."""
        event = self.latest_of(NOTICE, DEATH)
        return event.date if event else None

    @property
    def has_claim(self) -> bool:
        """Whether a death has ended the cover. A notice may instead find that there was none."""
        event = self.latest_of(NOTICE, DEATH)
        return event is not None and event.status == PolicyStatus.DIED

    @property
    def decision(self) -> PolicyEvent | None:
        """The event that admitted or declined the claim."""
        return self.latest_of(DEATH, REFUSAL, VOIDING) if self.has_claim else None

    @property
    def claim_status(self) -> ClaimStatus | None:
        if not self.has_claim:
            return None
        if self.latest_of(PAYMENT):
            return ClaimStatus.PAID
        decision = self.decision
        if decision is None:
            return ClaimStatus.NOTIFIED
        if decision.kind == DEATH and not decision.figures["claim"].get("is_declined"):
            return ClaimStatus.ADMITTED
        return ClaimStatus.DECLINED

    @property
    def after_the_death(self) -> list[PolicyEvent]:
        """The events that the notice of death superseded."""
        notice = self.latest_of(NOTICE)
        if notice is None:
            return []
        before_notice = [event for event in unreversed(self.all_events) if event.pk < notice.pk]
        return [event for event in standing(before_notice) if event.date > notice.date]

    def until(self, day: date) -> "Timeline":
        """The timeline without the events that take effect after a day."""
        return Timeline(self.policy, [event for event in self.events if event.date <= day])

    def without_last(self) -> "Timeline":
        return Timeline(self.policy, unreversed(self.all_events)[:-1])

    def on(self, day: date) -> State:
        return self.history.on(day)

    @property
    def latest(self) -> State:
        """The state as all the events leave it, even those that are still to take effect."""
        day = max([timezone.localdate(), *(event.date for event in self.events)])
        return self.history.recorded(day)

    def superseded_from(self, day: date) -> list[PolicyEvent]:
        """The last reviews, if they were recorded ahead of time and take effect after a day."""
        superseded: list[PolicyEvent] = []
        for event in reversed(self.events):
            was_ahead = event.date > timezone.localdate(event.recorded_at)
            if not (event.kind == REVIEW and was_ahead and event.date > day):
                break
            superseded.insert(0, event)
        return superseded

    @property
    def exit_ahead(self) -> date | None:
        """An exit in a book's file that was still to come when the book was taken over."""
        leaves_on = self.policy.opening_exit
        taken_over = timezone.localdate(self.policy.created_at)
        if leaves_on and leaves_on > max(taken_over, self.policy.start_date):
            return leaves_on
        return None

    def was_converted_in_file(self, day: date) -> bool:
        """Whether it is paid up or on extended term just as it was taken over, with no date."""
        state = self.on(day)
        is_converted = state.status in (PolicyStatus.PAID_UP, PolicyStatus.EXTENDED)
        return is_converted and state.since == self.policy.start_date and not self.policy.case_id

    def ending(self, state: State) -> Ending:
        """When the cover ends: with its term, or at an exit that a book's file has ahead."""
        by_terms = state.contract.ending
        leaves_on = self.exit_ahead
        if leaves_on and state.since < leaves_on < (by_terms.day or date.max):
            return Ending(leaves_on, matures=False)
        return by_terms

    def summarise(self) -> None:
        """Brings the columns that lists use up to date. The caller saves the policy."""
        state = self.latest
        leaves_on = self.exit_ahead
        if leaves_on and all(event.date < leaves_on for event in self.events):
            state = self.history.recorded(days.eve_of(leaves_on))
        policy = self.policy
        policy.status = state.status
        policy.plan = state.contract.terms.cover.plan
        policy.sum_assured = cents(state.contract.terms.cover.sum_assured)
        policy.ends_on, policy.matures = self.ending(state)


def timelines_of(policies: Iterable[Policy]) -> list[Timeline]:
    """Many policies' timelines, read together. They share a basis, whose tables then load once."""
    rows = list(policies)
    recorded = PolicyEvent.objects.select_related("user", "approved_by", "note")
    prefetch_related_objects(rows, "basis", "product", Prefetch("events", recorded))
    return [Timeline(policy, list(policy.events.all())) for policy in rows]

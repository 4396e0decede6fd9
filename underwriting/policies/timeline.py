"""A policy's state and terms on any day, which follow from its events."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Protocol, TypeVar

from foundation.money import cents
from underwriting.contracts import days
from underwriting.contracts.contract import Contract, Terms, end_of
from underwriting.models import Policy, PolicyEvent, Standing
from underwriting.models.policies import COVERED
from underwriting.quoting.payments import Payments

REVERSAL = "reversal"


class _Recorded(Protocol):
    @property
    def id(self) -> int: ...
    @property
    def reverses_id(self) -> int | None: ...


Recorded = TypeVar("Recorded", bound=_Recorded)


def standing(events: Iterable[Recorded]) -> list[Recorded]:
    """Without the reversals, and what they reversed."""
    found = list(events)
    gone = {each.reverses_id for each in found}
    return [each for each in found if not each.reverses_id and each.id not in gone]


def by_the_date(
    status: str, start: date, ends_on: date | None, matures: bool, day: date
) -> Standing:
    """The passing of time starts and ends cover with no event."""
    if status in COVERED and day < start:
        return Standing.NOT_STARTED
    if status in COVERED and ends_on and day >= ends_on:
        return Standing.DUE if matures else Standing.EXPIRED
    return Standing(status)


@dataclass(frozen=True)
class State:
    status: Standing
    since: date
    contract: Contract

    @property
    def is_covered(self) -> bool:
        return self.status in COVERED


class Timeline:
    def __init__(self, policy: Policy, events: Sequence[PolicyEvent] | None = None) -> None:
        self.policy = policy
        if events is None:
            events = list(policy.events.select_related("user", "approved_by", "note"))
        self.all_events, self.events = events, standing(events)
        self.issued = Contract(policy.terms, policy.start_date, policy.basis)
        self._contracts = {0: self.issued}

    def without_last(self) -> "Timeline":
        return Timeline(self.policy, self.events[:-1])

    def recorded(self, day: date = date.max) -> State:
        """As the events leave it at the close of a day."""
        policy = self.policy
        status, since, contract = policy.opening_status, policy.start_date, self.issued
        if policy.opening_exit:
            has_left = policy.opening_exit <= day
            status, since = (
                (status, policy.opening_exit) if has_left else (first_status(policy.terms), since)
            )
        for event in (each for each in self.events if each.date <= day):
            since = event.date if event.status != status else since
            status = event.status
            if event.terms:
                contract = self._contracts.setdefault(event.pk, contract.with_terms(event.terms))
        return State(Standing(status), since, contract)

    def on(self, day: date) -> State:
        state, start = self.recorded(day), self.policy.start_date
        ends_on, matures = end_of(state.contract.terms, start)
        status = by_the_date(state.status, start, ends_on, matures, day)
        has_run_out = ends_on and status in (Standing.DUE, Standing.EXPIRED)
        return State(status, ends_on if has_run_out and ends_on else state.since, state.contract)

    @cached_property
    def payments(self) -> Payments:
        factor = self.policy.instalment_factor
        frequency = self.policy.terms.get("frequency", "yearly")
        return Payments(frequency, Decimal(repr(factor)) if factor else None)

    def instalment(self, contract: Contract, duration: int, *, flat: bool = True) -> Decimal | None:
        """None if the premium is not known."""
        if (level := contract.level_premium(duration)) is None:
            return None
        return self.payments.instalment(level + (contract.flat_extra(duration) if flat else 0))

    def due(
        self, first: date, last: date, *, flat: bool = True
    ) -> list[tuple[date, Decimal]] | None:
        """The instalments that fall due on and between two days."""
        found = []
        months = 12 // self.payments.a_year
        for day, duration in days.every(self.policy.start_date, months, first=first, last=last):
            amount = self.instalment(self.recorded(day).contract, duration, flat=flat)
            if amount is None:
                return None
            found += [(day, amount)] * bool(amount)
        return found

    def summarise(self) -> None:
        """Brings the columns that lists use up to date. The caller saves the policy."""
        state, policy = self.recorded(), self.policy
        policy.status, policy.plan = state.status, state.contract.terms["plan"]
        policy.sum_assured = cents(state.contract.amount)
        policy.ends_on, policy.matures = end_of(state.contract.terms, policy.start_date)


def first_status(terms: Terms) -> Standing:
    if terms.get("extended_until"):
        return Standing.EXTENDED
    return Standing.PAID_UP if terms.get("paid_up") == "yes" else Standing.IN_FORCE

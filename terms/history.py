"""A policy's state and terms on any day, which follow from its events. No other code replays them.

The register's pages, its claims, its exports and its studies all read a :class:`History`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from actuarial import InputError, Method
from foundation import words
from foundation.money import NIL
from terms.contract import NET_LEVEL, Contract
from terms.payments import Payments
from terms.policy import PolicyTerms
from terms.status import COVERED, PolicyStatus, status_while_covered

REVIEW = "change"
CONVERSIONS = ("paid_up", "extended_term")
REINSTATEMENT = "reinstatement"
CORRECTION = "correction"
VOIDING = "voiding"
# The steps of a claim. A death decides it by the contract, and needs no notice before it.
NOTICE = "death_notice"
DEATH = "death"
REFUSAL = "claim_refusal"
PAYMENT = "claim_payment"
CLAIM_STEPS = (NOTICE, DEATH, REFUSAL, PAYMENT)


class Restated(NamedTuple):
    """What the terms at issue, or those of an event, would have been on the true life."""

    terms: PolicyTerms
    into_reserve: Decimal


@dataclass(frozen=True)
class Event:
    """Something that happened to a policy, and has been neither reversed nor superseded."""

    kind: str
    date: date
    status: PolicyStatus  # from that date
    terms: PolicyTerms | None = None  # all of them from that date, if any changed
    amount: Decimal = NIL  # that changed hands
    into_reserve: Decimal = NIL  # what a review added to the reserve at once
    restated: Sequence[Restated] = ()  # by a correction: issue, then each event that has terms


@dataclass(frozen=True)
class State:
    status: PolicyStatus
    since: date
    contract: Contract

    @property
    def is_covered(self) -> bool:
        return self.status in COVERED


@dataclass(frozen=True)
class Exit:
    """That of a policy in a book that was taken over. With no date, the file gives its start."""

    status: PolicyStatus
    date: date


@dataclass(frozen=True, eq=False)
class History:
    """``events`` are in order of date. ``method`` is that of the reserves stored in their terms."""

    issued: Contract
    events: Sequence[Event] = ()
    method: Method = NET_LEVEL
    instalment_factor: float | None = None
    exit_in_file: Exit | None = None
    grace_days: int = 0  # for which a death is still covered after a premium is missed
    suicide_months: int = 0  # for which suicide only refunds the premiums

    @property
    def start(self) -> date:
        return self.issued.start

    @property
    def payments(self) -> Payments:
        return Payments(self.issued.terms.premiums.frequency or "yearly", self.instalment_factor)

    @property
    def known_from(self) -> date:
        """The first day whose terms are known. A book's file gives only those that stand last."""
        terms = self.issued.terms
        duration = max(terms.alteration.duration or 0, terms.extension.since or 0)
        return self.issued.anniversary(duration) if duration else self.start

    def require_known(self, day: date) -> None:
        if self.start <= day < self.known_from:
            since = words.day(self.known_from)
            message = f"The book's file gives this policy's terms only from {since}."
            raise InputError({"date": message})

    def then(self, event: Event) -> "History":
        return replace(self, events=(*self.events, event))

    def before_claim(self) -> "History":
        """The history as if no claim had been made, from which a claim is worked out.

        A correction made during the claim stays, without the status that the claim gave it.
        """
        history = replace(self, events=())
        for event in self.events:
            if event.kind in CLAIM_STEPS:
                continue
            if event.status == PolicyStatus.DIED:
                event = replace(event, status=history.recorded(event.date).status)
            history = history.then(event)
        return history

    def as_corrected(self, day: date = date.max) -> "History":
        """The history as if the policy had been issued on the life that is known by a day.

        The corrections made by then are left out, and the terms before them are restated.
        """
        if not any(event.kind == CORRECTION for event in self.until(day)):
            return self
        issued = self.issued
        events: list[Event] = []
        for event in self.events:
            if event.kind != CORRECTION or event.date > day:
                events.append(event)
            elif event.restated:
                at_issue, *later = event.restated
                issued = issued.with_terms(at_issue.terms)
                places = [place for place, earlier in enumerate(events) if earlier.terms]
                for place, (terms, into_reserve) in zip(places, later, strict=True):
                    events[place] = replace(events[place], terms=terms, into_reserve=into_reserve)
        return replace(self, issued=issued, events=events)

    def covered_since(self, day: date) -> date:
        """The start, or else the last day up to this one on which lapsed cover was put back."""
        since = self.start
        for number, event in enumerate(self.until(day)):
            before = replace(self, events=self.events[:number]).recorded(event.date)
            if before.status == PolicyStatus.LAPSED and event.status in COVERED:
                since = event.date
        return since

    def until(self, day: date) -> list[Event]:
        """The events that have taken effect by the close of a day."""
        return [event for event in self.events if event.date <= day]

    def recorded(self, day: date) -> State:
        """The state in which the events leave the policy at the close of a day."""
        state = State(status_while_covered(self.issued.terms), self.start, self.issued)
        exit_to_come = self.exit_in_file
        for event, contract in zip(self.until(day), self._contracts, strict=False):
            if exit_to_come and exit_to_come.date <= event.date:
                state = _after_exit(state, exit_to_come)
                exit_to_come = None
            since = state.since if event.status == state.status else event.date
            state = State(event.status, since, contract)
        if exit_to_come and exit_to_come.date <= day:
            state = _after_exit(state, exit_to_come)
        return state

    @cached_property
    def _contracts(self) -> list[Contract]:
        """The contract after each event. Each is made once, since it keeps its arrays."""
        contract = self.issued
        contracts = []
        for event in self.events:
            if event.terms:
                contract = contract.with_terms(event.terms)
            contracts.append(contract)
        return contracts

    def on(self, day: date) -> State:
        """The state at the close of a day, by when the cover may have started or run out."""
        state = self.recorded(day)
        ends_on, matures = state.contract.ending
        status = status_on(day, state.status, start=self.start, ends_on=ends_on, matures=matures)
        if ends_on and status in (PolicyStatus.DUE, PolicyStatus.EXPIRED):
            return State(status, ends_on, state.contract)
        return State(status, state.since, state.contract)

    def is_undated(self, state: State) -> bool:
        """Whether the policy had left when it was taken over, on a day that the file left out."""
        if state.is_covered or not self.exit_in_file:
            return False
        return state.since == self.exit_in_file.date == self.start

    def was_converted_here(self, day: date) -> bool:
        """Whether an event, and not a book's file, made it paid up or put it on extended term."""
        return any(event.kind in CONVERSIONS for event in self.until(day))


def _after_exit(state: State, exit_in_file: Exit) -> State:
    """The exit in a book's file happens unless an event has ended the policy first."""
    can_leave = state.is_covered or state.status == PolicyStatus.LAPSED
    if not can_leave or state.status == exit_in_file.status:
        return state
    return State(exit_in_file.status, exit_in_file.date, state.contract)


def status_on(
    day: date, recorded: str, *, start: date, ends_on: date | None, matures: bool
) -> PolicyStatus:
    """The status on a day. The passing of time starts and ends cover, with no event."""
    if recorded in COVERED and day < start:
        return PolicyStatus.NOT_STARTED
    if recorded in COVERED and ends_on and day >= ends_on:
        return PolicyStatus.DUE if matures else PolicyStatus.EXPIRED
    return PolicyStatus(recorded)

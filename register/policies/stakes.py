"""What each kind of event would commit the office to, for the rule of authority."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from foundation.money import NIL, cents
from register.models import PolicyEvent
from register.policies import cover
from register.policies.timeline import Timeline
from terms.contract import Contract
from terms.history import CORRECTION, DEATH, NOTICE, REVIEW, State
from terms.money.figures import Outcome
from terms.money.review_cost import flat_extras_forgone, value_of_flat_extras
from terms.money.surrender import CashValue
from terms.status import PolicyStatus
from underwriting.authority.rule import Stake, has_limits

Gift = tuple[Decimal, Decimal, str]  # how much is given away, out of what, and by what


def of_cover(contract: Contract, day: date) -> Stake:
    """The stake in giving a policy's cover from a day."""
    extra_mortality = contract.extra_mortality(contract.duration_on(day))
    return Stake(cover=cover.at_stake(contract, day), extra_mortality=extra_mortality)


def of_revival(lapsed: State, day: date) -> Stake:
    """The stake in giving a lapsed policy cover again."""
    return replace(of_cover(lapsed.contract, day), lapsed_on=lapsed.since, takes_effect=day)


def of_surrender(cash: CashValue) -> Stake:
    return Stake(payment=cash.amount, given_away=[_above_fair_value(cash)])


def of_conversion(state: State, day: date, cash: CashValue) -> Stake:
    stake = of_revival(state, day) if state.status == PolicyStatus.LAPSED else Stake()
    return replace(stake, given_away=[_above_fair_value(cash)])


def _above_fair_value(cash: CashValue) -> Gift:
    return cash.amount - cash.fair, cash.fair, "the value stated"


def of_review(timeline: Timeline, outcome: Outcome, *, is_free: bool) -> Stake:
    figures = outcome.figures
    assert outcome.terms
    assert figures.review
    duration = figures.review.duration
    after = timeline.history.issued.with_terms(outcome.terms)
    authorised = _last_authorised(timeline)
    uncharged = max(figures.review.net_cost, NIL) if is_free else NIL
    return replace(
        of_cover(after, figures.date),
        credit=authorised.extra_mortality(duration) - after.extra_mortality(duration),
        given_away=[
            (uncharged, uncharged, "charging nothing"),
            _flat_extras_taken_off(authorised, after, duration),
        ],
        payment=max(-(figures.arrears or NIL), NIL),
        takes_effect=figures.date,
    )


def _last_authorised(timeline: Timeline) -> Contract:
    """The terms from which credits count, so that a large one cannot be given in small steps."""
    history = timeline.history.as_corrected()
    issued = history.issued
    rows = [row for row in timeline.events if row.kind != CORRECTION]
    for row, event in reversed(list(zip(rows, history.events, strict=True))):
        if event.kind == REVIEW and event.terms and (row.approved_by or not has_limits(row.user)):
            return issued.with_terms(event.terms)
    return issued


def _flat_extras_taken_off(held: Contract, after: Contract, duration: int) -> Gift:
    forgone = flat_extras_forgone(held, after, duration)
    whole = value_of_flat_extras(held, duration, rated_as=held)
    return cents(forgone), cents(whole), "taking off flat extras"


def of_reversal(timeline: Timeline, undone: PolicyEvent, day: date, *, repaid: Decimal) -> Stake:
    """The stake in undoing the last event. ``repaid`` is what the office then pays back."""
    restored = timeline.without_last().latest
    if not restored.is_covered:
        return Stake(payment=repaid)
    held = timeline.latest.contract
    duration = held.duration_on(day)
    stake = of_cover(restored.contract, day)
    return replace(
        stake,
        payment=repaid,
        credit=held.extra_mortality(duration) - stake.extra_mortality,
        given_away=[_flat_extras_taken_off(held, restored.contract, duration)],
        takes_effect=undone.date if undone.kind == REVIEW else None,
        lapsed_on=None if undone.kind in (REVIEW, CORRECTION, NOTICE, DEATH) else undone.date,
    )

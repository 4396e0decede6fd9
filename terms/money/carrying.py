"""The reserve that an altered policy carries into its new terms.

A reserve belongs to one basis and one method. The terms store only that of the policy's own, so
for any other it is carried again, review by review, from issue. A surrender scale has its own
too, even on the same method: what the office gives away enters its reserve, and no cash value.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from actuarial import Method
from terms import days
from terms.contract import BasisFor, Contract
from terms.history import REVIEW, Event, History


def for_valuation(
    history: History, day: date, method: Method, basis_for: BasisFor | None = None
) -> Contract:
    """The contract on a day, with the reserve that it has carried under a method.

    ``basis_for`` stands in for the policy's own basis.
    """
    if method == history.method and not basis_for:
        return history.recorded(day).contract
    history = history.as_corrected(day)
    contract = replace(history.issued, basis_for=basis_for or history.issued.basis_for)
    for event in history.until(day):
        after = _after(contract, event)
        if duration := _altered_at(contract, event):
            is_gift = event.into_reserve > 0 and not event.amount
            if is_gift and after.is_paying(duration):
                reserve = reserve_for_gift(contract, after, duration, method)
            else:
                reserve = contract.reserve(event.date, method) + float(event.into_reserve)
            after = after.with_terms(after.terms.altered(duration, reserve))
        contract = after
    return contract


def reserve_for_gift(before: Contract, after: Contract, duration: int, method: Method) -> float:
    """The reserve that new terms need at an anniversary, if no more is to be paid for them.

    The valuation premiums to come are worth no more than they were, and this year's is no higher.
    """
    values = before.values(before.anniversary(duration), method)
    step = before.arrays.premium_pattern[duration, 0]
    this_years_premium = before.scaled(values.valuation_premium[0] / step)
    premium = min(_level_premium(before, duration, method), this_years_premium)
    needed = after.benefits(duration) - premium * after.annuity_due(duration)
    return max(needed, before.scaled(values.reserve[0]))


@dataclass(frozen=True)
class CashReserve:
    """The reserve on which a cash value rests: a contract's, plus a gap that a review left.

    The contract's reserve counts only premiums that the client pays. So a review that nobody pays
    for would move it at once. The gap cancels that move, and then runs off as the premiums to come
    do. If none is left, it runs off as a life annuity to the end of the term does.
    """

    contract: Contract
    method: Method
    gap: float = 0.0  # at the last alteration

    def on(self, day: date) -> float:
        return self.contract.reserve(day, self.method) + self.gap_on(day)

    def gap_on(self, day: date) -> float:
        if not self.gap:
            return 0.0
        contract = self.contract
        altered_at = contract.terms.alteration.duration or 0
        if contract.is_paying(altered_at):
            annuity = contract.arrays.annuity_due[:, 0]
        else:
            annuity = contract.arrays.value(np.ones((contract.years, 1)))[:, 0]
        annuity_now = np.interp(days.years_run(contract.start, day), range(len(annuity)), annuity)
        return self.gap * float(annuity_now / annuity[altered_at])


def for_cash_value(history: History, day: date, method: Method) -> CashReserve:
    """The reserve that a surrender scale's method has carried up to a day."""
    history = history.as_corrected(day)
    held = CashReserve(history.issued, method)
    for event in history.until(day):
        after = _after(held.contract, event)
        if duration := _altered_at(held.contract, event):
            held = _carried(held, after, event, duration)
        else:
            # A conversion spends the whole cash value, gap and all, and leaves no alteration.
            gap = held.gap if after.terms.alteration.duration else 0.0
            held = CashReserve(after, method, gap)
    return held


def _carried(held: CashReserve, after: Contract, review: Event, duration: int) -> CashReserve:
    """The cash reserve after a review: as before it, plus the net part of any single payment."""
    before = held.contract
    net_payment = float(review.into_reserve) if review.amount else 0.0
    has_new_premium = after.terms.premiums.office_premium != before.terms.premiums.office_premium
    if net_payment or has_new_premium:
        reserve = before.reserve(review.date, held.method) + net_payment
    else:
        premium = _level_premium(before, duration, held.method)
        reserve = after.benefits(duration) - premium * after.annuity_due(duration)
    after = after.with_terms(after.terms.altered(duration, reserve))
    gap = held.on(review.date) + net_payment - after.reserve(review.date, held.method)
    return CashReserve(after, held.method, gap)


def _level_premium(contract: Contract, duration: int, method: Method) -> float:
    """The one valuation premium that is worth as much as those that a method has still to come."""
    annuity_due = contract.annuity_due(duration)
    if not annuity_due:
        return 0.0
    reserve = contract.reserve(contract.anniversary(duration), method)
    return (contract.benefits(duration) - reserve) / annuity_due


def _altered_at(before: Contract, event: Event) -> int | None:
    """The duration at which an event alters the policy. A review that changes nothing does not."""
    duration = before.duration_on(event.date)
    if event.kind == REVIEW and event.terms and event.terms.alteration.duration == duration:
        return duration
    return None


def _after(before: Contract, event: Event) -> Contract:
    """The contract after an event. Until a review's own is worked out, it keeps the last carry."""
    if not event.terms:
        return before
    if event.kind == REVIEW:
        return before.with_terms(replace(event.terms, alteration=before.terms.alteration))
    return before.with_terms(event.terms)

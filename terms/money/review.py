"""A review as an event: how its cost is met, and the terms and the reserve that follow."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from actuarial import InputError, SurrenderScale
from foundation import words
from foundation.money import NIL, cents
from terms import days, wording
from terms.contract import Contract
from terms.history import REVIEW, History
from terms.money import arrears, carrying, instalments, surrender
from terms.money.figures import Figures, Outcome, payer_of
from terms.money.review_cost import Cost, Proposed, cost_of
from terms.names import EACH_PAYMENT
from terms.policy import PolicyTerms

WayToPay = Literal["yearly", "single", "none"]
WAYS_TO_PAY = {
    "yearly": "By a change in the premium",
    "single": "By one payment",
    "none": "No charge",
}


class _Charge(NamedTuple):
    terms: PolicyTerms  # with their new premium
    single_payment: Decimal
    working: str


def effective_duration(history: History, day: date) -> int:
    """When a review that is asked for on a day takes effect: at the next anniversary."""
    return max(days.next_anniversary(history.start, day), 1)


def review(
    history: History,
    proposed: Proposed,
    *,
    scale: SurrenderScale | None,
    loading: float,
    today: date,
    pay: WayToPay | None = None,
) -> Outcome:
    """Changes the rating or the debt. Unless told, it is paid for by premiums if any are left."""
    duration = proposed.duration
    day = history.issued.anniversary(duration)
    state = history.on(day)
    held = state.contract
    if duration >= held.years:
        raise InputError({"date": "By then the life is past the end of the table."})
    if proposed.keep < 1 and not held.has_debt_from(duration):
        raise InputError({"keep": f"The policy has no debt left on {words.day(day)}."})
    if not proposed.rating and proposed.keep == 1:
        raise InputError({"keep": "Give a new rating, or keep less than all of the debt."})
    cost = cost_of(history, proposed, loading=loading)
    if not pay:
        pay = "yearly" if cost.annuity_due else "single"
    charge = _charge(history, cost, pay)
    if _has_same_future(held, cost.after, duration):
        # Even an alteration that carried the reserve over would level the method's premiums.
        added = 0.0
        terms = replace(held.terms, premiums=charge.terms.premiums)
    else:
        added = into_reserve(history, cost.after, duration, cost.net_cost, pay)
        terms = charge.terms.altered(duration, held.reserve(day, history.method) + added)
    after = held.with_terms(terms)
    shortfall = arrears.shortfall(history, after, day, today)
    summary = [
        *_changes_in_words(held, cost, proposed),
        *_payments_in_words(history, after, duration, charge.single_payment),
        *_shortfall_in_words(shortfall, day),
    ]
    figures = Figures(
        date=day,
        status=state.status,
        amount=charge.single_payment,
        payer=payer_of(charge.single_payment, "client"),
        summary=" ".join(summary),
        working=[*cost.review.working, charge.working, *_on_own_method(cost, added)],
        review=cost.review,
        into_reserve=cents(added),
        arrears=shortfall.amount or None,
        warnings=_warnings(cost, cents(added), charge.single_payment),
    )
    outcome = Outcome(figures, terms)
    if cost.review.net_cost < 0:
        reviewed = history.then(outcome.as_event(REVIEW))
        figures.warnings.extend(_cash_value_above_reserve(reviewed, scale, duration))
    return outcome


def _has_same_future(held: Contract, after: Contract, duration: int) -> bool:
    """Whether every rate of death and every benefit to come is as it was."""
    if held.years != after.years:
        return False
    return all(
        np.allclose(old[duration:], new[duration:], rtol=1e-12, atol=0)
        for old, new in (
            (held.arrays.q, after.arrays.q),
            (held.arrays.debt, after.arrays.debt),
        )
    )


def into_reserve(
    history: History, after: Contract, duration: int, net_cost: float, pay: WayToPay
) -> float:
    """What a review adds to the reserve at once: whatever no premium to come will pay for.

    While premiums are left, a saving lowers the valuation premium, and releases nothing.
    """
    if not after.annuity_due(duration):
        return net_cost
    if pay == "yearly" or net_cost <= 0:
        return 0.0
    if pay == "single":
        return net_cost
    day = after.anniversary(duration)
    held = history.recorded(day).contract
    needed = carrying.reserve_for_gift(held, after, duration, history.method)
    return needed - held.reserve(day, history.method)


def _charge(history: History, cost: Cost, pay: WayToPay) -> _Charge:
    terms = cost.after.terms
    verb = "saves" if cents(cost.net_cost) < 0 else "costs"
    net = f"The change {verb} the office {words.money(abs(cost.net_cost))}."
    if pay == "yearly":
        return _by_premiums(history, cost, net)
    single = cost.review.single_premium
    if pay == "single" and single:
        return _Charge(terms, single, f"{net} With the loading, that is {words.money(single)}.")
    return _Charge(terms, NIL, f"{net} Nothing is charged or refunded.")


def _by_premiums(history: History, cost: Cost, net: str) -> _Charge:
    if not cost.annuity_due:
        raise InputError({"pay": "No premiums are left to pay, so they cannot change."})
    terms = cost.after.terms
    rise = cents(cost.net_cost * cost.loading / cost.annuity_due)
    change = f"changes by {words.money(rise)} a year."
    if not terms.premiums.office_premium:
        return _Charge(terms, NIL, f"{net} The premium, not on record, {change}")
    premium = cents(terms.premiums.office_premium) + rise
    if premium <= 0:
        raise InputError({"pay": "That would take away the whole premium. Choose no charge."})
    premiums = replace(terms.premiums, office_premium=premium)
    if premiums.instalment is not None:
        premiums = replace(premiums, instalment=history.payments.instalment(premium))
    working = f"{net} With the loading, the premium {change}"
    return _Charge(replace(terms, premiums=premiums), NIL, working)


def _changes_in_words(held: Contract, cost: Cost, proposed: Proposed) -> list[str]:
    sentences = []
    if proposed.rating:
        rating = wording.rating_in_words(cost.after.terms, proposed.duration)
        sentences.append(f"The rating becomes {rating}.")
    if proposed.keep == 1:
        return sentences
    before = words.money(cost.review.debt_before)
    if proposed.keep:
        sentences.append(f"The debt goes from {before} to {words.money(cost.review.debt_after)}.")
    elif held.terms.debt.waiting_months:
        sentences.append("The waiting period is lifted.")
    else:
        sentences.append(f"The debt is lifted, from {before} to nothing.")
    return sentences


def _payments_in_words(
    history: History, after: Contract, duration: int, single_payment: Decimal
) -> list[str]:
    held = history.recorded(after.anniversary(duration)).contract
    old = instalments.instalment(held, history.payments, duration)
    new = instalments.instalment(after, history.payments, duration)
    sentences = []
    if single_payment:
        sentences.append(f"The client pays {words.money(single_payment)}, once.")
    if old is not None and new is not None and old != new:
        period = EACH_PAYMENT[history.payments.frequency]
        sentences.append(
            f"The premium goes from {words.money(old)} to {words.money(new)} {period}."
        )
    return sentences


def _shortfall_in_words(shortfall: arrears.Shortfall, since: date) -> list[str]:
    paid = f"the {words.counted(shortfall.instalments, 'premium')} paid since {words.day(since)}"
    if shortfall.amount is None:
        return [f"The premium is not on record, so any arrears or refund on {paid} are not shown."]
    if shortfall.amount > 0:
        return [f"The client owes {words.money(shortfall.amount)} on {paid}."]
    if shortfall.amount < 0:
        return [f"The office refunds {words.money(-shortfall.amount)} on {paid}."]
    return []


def _warnings(cost: Cost, into_reserve: Decimal, single_payment: Decimal) -> list[str]:
    warnings = []
    if forgone := cost.review.flat_extras_forgone:
        warnings.append(f"The office gives up flat extras that are worth {words.money(forgone)}.")
    if single_payment or not into_reserve:
        return warnings
    why = "Nothing is charged" if cost.annuity_due else "No premiums are left to spread this over"
    if into_reserve > 0:
        move = f"rises by {words.money(into_reserve)}, which the office pays"
    else:
        move = f"falls by {words.money(-into_reserve)}, which the office keeps"
    warnings.append(f"{why}, so the reserve at once {move}.")
    return warnings


def _on_own_method(cost: Cost, into_reserve: float) -> list[str]:
    """A line of working, if the reserve takes in another amount than the net level cost."""
    if not into_reserve or abs(into_reserve - cost.net_cost) < 0.01:
        return []
    return [
        f"On the basis's own method the reserve needs {words.money(into_reserve)}, if its "
        "valuation premium is not to rise."
    ]


def _cash_value_above_reserve(
    reviewed: History, scale: SurrenderScale | None, duration: int
) -> list[str]:
    """A warning, if a saving leaves the reserve too small for the cash value that carries over.

    The two are compared on the next day, when that year's premium has entered both.
    """
    day = reviewed.issued.anniversary(duration) + timedelta(1)
    contract = reviewed.recorded(day).contract
    if not reviewed.on(day).is_covered:
        return []
    cash_value = surrender.cash_value(reviewed, scale, day).by_scale
    reserve = cents(contract.reserve(day, reviewed.method))
    if not cash_value or cash_value <= reserve:
        return []
    return [
        f"The client keeps the cash value. On {words.day(day)} it is {words.money(cash_value)}, "
        f"and a valuation holds only {words.money(reserve)}. Tell the actuary."
    ]

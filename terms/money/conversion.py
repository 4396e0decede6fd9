"""The cover that a cash value buys when premiums stop: a paid-up sum, or extended term.

Both are bought at the net single premium, on the policy's own basis and rating.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from actuarial import InputError, specials
from actuarial.surrender import paid_up_share
from foundation import words
from foundation.money import NIL, cents
from terms import days
from terms.contract import Contract
from terms.history import History
from terms.money import loans
from terms.money.figures import Figures, Outcome
from terms.money.surrender import CashValue
from terms.policy import Alteration, Debt, Premiums
from terms.status import PolicyStatus, status_while_covered


def paid_up(history: History, day: date, cash: CashValue) -> Outcome:
    """Buys a smaller sum assured, with no more premiums. Any loan stays on the policy."""
    terms = _without_premiums(history, day, cash).terms
    terms = replace(terms, premiums=replace(terms.premiums, paid_up=True))
    price = history.issued.with_terms(terms).reserve(day)
    share = float(paid_up_share(float(cash.amount), price))
    terms = replace(terms, cover=terms.cover.scaled(share))
    if not terms.cover.sum_assured:
        raise InputError({"amount": "This is too little to buy any cover."})
    purchase = (
        f"All the cover, with no more premiums, would cost {words.money(price)}. "
        f"{words.money(cash.amount)} buys {words.percent(share, 3)} of it. "
        "Any debt keeps its share."
    )
    if terms.loan:
        purchase += " The loan stays, and comes off whatever is paid."
    figures = Figures(
        date=day,
        status=status_while_covered(terms),
        amount=NIL,
        payer="nobody",
        summary=f"Made paid up, for a sum assured of {words.money(terms.cover.sum_assured)}.",
        working=[*_first_steps(history, day, cash), purchase],
        warnings=[*cash.warnings, *_unspent(cash.amount, cents(price))],
    )
    return Outcome(figures, terms)


def extended_term(history: History, day: date, cash: CashValue) -> Outcome:
    """Buys the same cover for as long as the cash lasts, and with any excess a sum at maturity.

    Any loan is first repaid from the cash, and comes off the cover too.
    """
    stopped = _without_premiums(history, day, cash)
    if not stopped.terms.plan.on_death:
        raise InputError({"kind": "A pure endowment has no cover to extend."})
    spent = loans.repaid_from(cash.amount, stopped.terms)
    extended, cost = _extension_bought(stopped, day, spent)
    ends_on = extended.ending.day
    assert ends_on, "Extended term always has an end."
    if ends_on <= day:
        raise InputError({"date": "The cash value would not buy one day's cover."})
    last_day = words.day(days.eve_of(ends_on))
    taken_off = "any debt and the loan" if stopped.terms.loan else "any debt"
    working = [
        *_first_steps(history, day, cash),
        *loans.working(cash.amount, stopped.terms),
        f"{words.money(spent)} buys the same cover, less {taken_off}, to the end of {last_day}.",
    ]
    summary = f"Put on extended term, to {last_day}"
    if endowment := extended.terms.extension.endowment:
        working.append(f"What is left buys {words.money(endowment)} at maturity.")
        summary += f", with {words.money(endowment)} at maturity"
    figures = Figures(
        date=day,
        status=status_while_covered(extended.terms),
        amount=NIL,
        payer="nobody",
        summary=f"{summary}.",
        working=working,
        warnings=[*cash.warnings, *_unspent(spent, cost)],
    )
    return Outcome(figures, extended.terms)


def _extension_bought(stopped: Contract, day: date, cash: Decimal) -> tuple[Contract, Decimal]:
    """The extended cover that some cash buys on a day, and how much of the cash that takes."""
    duration = stopped.duration_on(day)
    now = days.years_run(stopped.start, day)
    terms = stopped.terms
    cover = replace(
        terms.cover, maturity_amount=None, survival_bonus=None, survival_bonus_term=None
    )
    extension = replace(terms.extension, since=duration)
    term_cover = stopped.with_terms(replace(terms, cover=cover, extension=extension))
    in_full = term_cover.extended_to(stopped.years).arrays

    # Only the rest of the current year is to be bought, and to be lived through.
    gone = now - duration
    cost_of_cover = stopped.scaled(1) * in_full.cost_of_cover
    cost_of_cover[duration] = term_cover.extended_to(duration + 1).reserve(day)
    survival_discount = in_full.survival_discount.copy()
    survival_discount[duration] = gone + (1 - gone) * survival_discount[duration]
    bought = specials.buy_cover(
        cash=np.array([float(cash)]),
        running=in_full.durations >= duration,
        cost_of_cover=cost_of_cover,
        survival_discount=survival_discount,
    )
    until = now + float(bought.years[0] - gone * bought.share[duration, 0])
    extended = term_cover.extended_to(round(until, 9))
    if extended.terms.extension.until != stopped.years:
        return extended, cash

    most = NIL
    if not terms.plan.for_life:
        most = loans.repaid_from(stopped.money(stopped.arrays.maturity[0]), terms)
    endowment = min(cents(float(bought.pure_endowment[0])), most)
    if endowment:
        extension = replace(extended.terms.extension, endowment=endowment)
        extended = extended.with_terms(replace(extended.terms, extension=extension))
    return extended, cents(extended.reserve(day))


def _without_premiums(history: History, day: date, cash: CashValue) -> Contract:
    """The contract without its premiums and all that goes with them, if they can stop that day."""
    contract = history.recorded(day).contract
    contract.require_within_term(day)
    terms = contract.terms
    debt = terms.debt
    is_waiting = day < days.months_on(contract.start, debt.waiting_months or 0)
    if debt.refund and is_waiting:
        raise InputError({"date": "Premiums cannot stop while a waiting period would refund them."})
    if not loans.repaid_from(cash.amount, terms):
        why = [*cash.working, *loans.working(cash.amount, terms)][-1]
        message = f"The policy has no cash value on that day to buy cover with. {why}"
        raise InputError({"date" if cash.stated is None else "amount": message})
    if debt.waiting_months and not is_waiting:
        debt = Debt(accident_rate=debt.accident_rate)
    premiums = terms.premiums
    stopped = replace(
        terms,
        cover=replace(terms.cover, coupon=None, coupon_increase=None, return_years=None),
        premiums=Premiums(
            term=premiums.term, frequency=premiums.frequency, paid_up=premiums.paid_up
        ),
        debt=debt,
        alteration=Alteration(),
    )
    return contract.with_terms(stopped)


def _first_steps(history: History, day: date, cash: CashValue) -> list[str]:
    """The working as far as the cash value."""
    if history.recorded(day).status == PolicyStatus.LAPSED:
        return [*cash.working, "The lapsed time stays without cover."]
    return cash.working


def _unspent(cash: Decimal, cost: Decimal) -> list[str]:
    """A warning, if the cash is more than all the cover costs."""
    if cash <= cost:
        return []
    return [
        f"All the cover costs only {words.money(cost)}. The other {words.money(cash - cost)} buys "
        "nothing, and is not paid out."
    ]

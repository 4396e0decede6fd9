"""A policy's cash value, and the paid-up or extended cover that it buys."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from actuarial import InputError, value
from foundation import words
from foundation.money import cents
from underwriting.authority.rule import Stake
from underwriting.contracts import days
from underwriting.contracts.contract import DEBT, FLAT, Contract, end_of, without
from underwriting.models import Standing
from underwriting.policies.figures import Figures, Worked
from underwriting.policies.timeline import Timeline
from underwriting.products.pricing import scale_of

_WITH_THE_PREMIUMS = (
    *("office_premium", "instalment", FLAT, "altered_at", "altered_reserve", "return_years"),
    *("step_after", "step_ratio", "second_step_after", "second_step_ratio"),
    *("coupon", "coupon_increase"),
)
_REDUCED = ("sum_assured", "maturity_amount", "bonus", "survival_bonus")


@dataclass(frozen=True)
class Cash:
    """``by_scale`` is None if the policy has no scale. ``reserve`` is what the office holds."""

    by_scale: Decimal | None
    reserve: Decimal
    working: list[str]


def cash_value(timeline: Timeline, contract: Contract, day: date) -> Cash:
    """An instalment that falls due on the day itself is taken as unpaid."""
    product = timeline.policy.product
    scale = scale_of(product.surrender) if product else None
    t, a_year = days.completed_years(contract.start, day), timeline.payments.a_year
    began = days.anniversary(contract.start, t)
    paid = len(days.every(contract.start, 12 // a_year, first=began, last=day - timedelta(1)))
    values = contract.values(day, scale.method if scale else None)
    reserve = contract.money(values.reserve[0])
    working = [f"The reserve on {words.day(day)} is {words.money(reserve)}."]
    if 0 < paid < a_year and contract.is_paying(t):
        unpaid = contract.money(values.valuation_premium[0] * (a_year - paid) / a_year)
        reserve -= unpaid
        working.append(
            f"That counts the whole year's premium, of which {a_year - paid} of {a_year} "
            f"instalments are still to come. Without them it is {words.money(reserve)}."
        )
    reserve = max(reserve, cents(0))
    if not scale:
        return Cash(None, reserve, working)
    if t < scale.after_years:
        working.append(
            f"The product gives no value until {words.years(scale.after_years)} are complete."
        )
        return Cash(cents(0), reserve, working)
    base, what = reserve, "the reserve"
    if scale.of == "premiums" and contract.policy.pays_premiums[0]:
        yearly = [
            timeline.recorded(days.anniversary(contract.start, n)).contract.level_premium(n)
            for n in range(t + 1)
        ]
        if None in yearly:
            return Cash(None, reserve, working)
        shares = [Decimal(1)] * t + [Decimal(paid) / a_year]
        base = cents(sum((each or 0) * share for each, share in zip(yearly, shares, strict=True)))
        what = f"the premiums paid, at their yearly rate, which are {words.money(base)}"
    found = cents(base * Decimal(repr(scale.share)))
    working.append(
        f"The product gives {words.percent(scale.share, 4)} of {what}: {words.money(found)}."
    )
    return Cash(found, reserve, working)


def _applied(cash: Cash, asked: Mapping[str, Any]) -> tuple[Decimal, list[str], Stake]:
    """The amount stated, or else the scale's, or else the whole reserve."""
    fair = cash.reserve if cash.by_scale is None else cash.by_scale
    amount, working = asked.get("amount", fair), list(cash.working)
    if "amount" in asked:
        working.append(f"The value was stated as {words.money(amount)}.")
    elif cash.by_scale is None:
        working.append("The policy has no surrender scale, so the whole reserve is used.")
    return (
        amount,
        working,
        Stake(payment=amount, given_away=[(amount - fair, fair, "the value stated")]),
    )


def surrender(timeline: Timeline, day: date, asked: Mapping[str, Any]) -> Worked:
    cash = cash_value(timeline, timeline.on(day).contract, day)
    if cash.by_scale is None and "amount" not in asked:
        message = (
            f"This policy has no surrender scale, so give the amount. Its reserve is "
            f"{words.money(cash.reserve)}."
        )
        raise InputError({"amount": message})
    amount, working, stake = _applied(cash, asked)
    figures = Figures(
        date=day,
        status=Standing.SURRENDERED,
        amount=amount,
        payer="office" if amount else "nobody",
        summary=f"Surrendered for {words.money(amount)}.",
        working=working,
    )
    return Worked(figures, stake=stake)


def _to_convert(
    timeline: Timeline, day: date, asked: Mapping[str, Any]
) -> tuple[Contract, Decimal, list[str], Stake]:
    contract = timeline.on(day).contract
    months = contract.terms.get("waiting_months", 0)
    is_waiting = day < days.months_on(contract.start, months)
    if contract.terms.get("refund") and is_waiting:
        raise InputError({"date": "Premiums cannot stop while a waiting period would refund them."})
    amount, working, stake = _applied(cash_value(timeline, contract, day), asked)
    if amount <= 0:
        message = f"The policy has no cash value on that day, so it can only lapse. {working[-1]}"
        raise InputError({"amount" if "amount" in asked else "date": message})
    spent = DEBT if months and not is_waiting else ()
    stopped = contract.with_terms(without(contract.terms, *_WITH_THE_PREMIUMS, *spent))
    return stopped, amount, working, Stake(given_away=stake.given_away)


def paid_up(timeline: Timeline, day: date, asked: Mapping[str, Any]) -> Worked:
    contract, amount, working, stake = _to_convert(timeline, day, asked)
    whole = contract.with_terms({**contract.terms, "paid_up": "yes"})
    price = whole.reserve(day)
    share = min(float(amount) / max(price, 1e-9), 1)
    terms = {**whole.terms} | {
        name: float(cents(whole.terms[name] * share)) for name in _REDUCED if name in whole.terms
    }
    if not terms["sum_assured"]:
        raise InputError({"amount": "This is too little to buy any cover."})
    working.append(
        f"All the cover, with no more premiums, would cost {words.money(price)}. "
        f"{words.money(amount)} buys {words.percent(share, 3)} of it. Any debt keeps its share."
    )
    summary = f"Made paid up, for a sum assured of {words.money(terms['sum_assured'])}."
    return Worked(_converted(day, Standing.PAID_UP, summary, working), terms, stake)


def extended_term(timeline: Timeline, day: date, asked: Mapping[str, Any]) -> Worked:
    contract, amount, working, stake = _to_convert(timeline, day, asked)
    if contract.terms["plan"] == "pure_endowment":
        raise InputError({"kind": "A pure endowment has no cover to extend."})
    t, elapsed = days.time_on(contract.start, day)
    years, cash = contract.arrays.years, float(amount) / contract.amount
    base = without(contract.terms, "survival_bonus", "survival_bonus_term", "maturity_amount")
    base |= {"extended_from": t, "extended_until": float(years)}
    ends = np.arange(t + 1.0, years + 1)
    each = contract.with_terms(base).policy.changed(extended_until=ends)
    prices = value(each, contract.arrays.basis, duration=t, elapsed=elapsed).reserve
    # A last part of a year is bought pro rata.
    now = t + float(np.nan_to_num(elapsed))
    until = float(np.interp(cash, [0, *prices], [now, *ends]))
    terms = base | {"extended_until": round(until, 9)}
    if (
        cash > prices[-1]
        and (most := contract.money(contract.arrays.maturity[0]))
        and "term" in base
    ):
        with_all = contract.with_terms(terms | {"extended_endowment": float(most)})
        per_unit = (with_all.reserve(day) - contract.with_terms(terms).reserve(day)) / float(most)
        spare = (cash - float(prices[-1])) * contract.amount
        terms["extended_endowment"] = float(min(cents(spare / max(per_unit, 1e-12)), most))
    ends_on, _ = end_of(terms, contract.start)
    assert ends_on
    if ends_on <= day:
        raise InputError({"date": "The cash value would not buy one day's cover."})
    last = words.day(ends_on - timedelta(1))
    working.append(
        f"{words.money(amount)} buys the same cover, less any debt, to the end of {last}."
    )
    summary = f"Put on extended term, to {last}."
    if endowment := terms.get("extended_endowment"):
        working.append(f"What is left buys {words.money(endowment)} at maturity.")
        summary = f"{summary[:-1]}, with {words.money(endowment)} at maturity."
    return Worked(_converted(day, Standing.EXTENDED, summary, working), terms, stake)


def _converted(day: date, status: Standing, summary: str, working: list[str]) -> Figures:
    return Figures(
        date=day, status=status, amount=cents(0), payer="nobody", summary=summary, working=working
    )

"""The movement of the reserve between two valuations."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import field

import numpy as np
import polars as pl

from foundation import words
from foundation.records import record
from valuation.engine import totals
from valuation.engine.deaths import LEFT_OUT
from valuation.engine.finished import Finished
from valuation.engine.movement_lines import lines

MOVEMENT = {
    "opening": "Opening reserve",
    "premiums": "Premiums",
    "interest": "Interest",
    "cost_of_cover": "Expected cost of cover",
    "survival_benefits": "Coupons and survival bonuses",
    "maturities": "Exits: matured or expired",
    "deaths": "Exits: died",
    "lapses": "Exits: lapsed",
    "surrenders": "Exits: surrendered",
    "other_exits": "Exits: other",
    "new_business": "New business",
    "revived": "Revived",
    "skipped_before": "Skipped by the earlier valuation",
    "skipped_now": "Skipped by this valuation",
    "altered": "Altered policies",
    "change_of_basis": "Change of basis",
    "change_in_floor": "Change in the floor",
    "left_over": "Left over",
    "closing": "Closing reserve",
}
MORTALITY = {
    "expected_cost": "Expected cost of cover, with that of the exits",
    "claims": "Death claims",
    "reserves_released": "Reserves released by those deaths",
}
LISTED = MOVEMENT | MORTALITY | LEFT_OUT
_NOTES = {
    "skipped_before": "Rows that the earlier valuation skipped, and this one values: {}.",
    "skipped_now": "Rows that this valuation skipped, and the earlier one valued: {}.",
    "not_so_new": "Rows shown as new business that were issued before the earlier date, but are "
    "not in the earlier file: {}.",
    "died_altered": "Rows marked as died whose terms are not those of the earlier file: {}. Their "
    "claims are counted on the earlier terms.",
}
_MOVED = (
    "Rows that fall in another block than before, as their product code, plan or year of issue "
    "now reads differently: {}. They are among the altered policies, and account for {} there."
)
_NO_CAUSE = "Exits with no cause: {}. If any of those died, the mortality profit is overstated."
_LEFT_OVER = (
    "Something is left over, so a stored result is not what its terms and basis give today. "
    "Trace the policies behind that line."
)


@record
class Item:
    item: str
    label: str
    amount: float
    rows: int | None


@record
class LeftOut:
    """``amount`` is their sums assured and bonuses, before any debt or reserve."""

    item: str
    label: str
    deaths: float
    rows: int
    amount: float


@record
class MortalityProfit:
    """``expected_cost - (claims - reserves_released)``, for the policies valued at the start."""

    expected_cost: float
    claims: float
    reserves_released: float
    profit: float
    left_out: list[LeftOut] = field(default_factory=list)


@record
class Movement:
    """``mortality`` is given only if the later file has a status, and so can tell of deaths."""

    items: list[Item]
    unaltered_rows: int
    mortality: MortalityProfit | None = None
    notes: list[str] = field(default_factory=list)


def movement(opening: Finished, closing: Finished) -> Movement:
    sums, counts = [dict.fromkeys(MOVEMENT, 0.0)], []
    for each in lines(opening, closing):
        sums.append({name: float(amounts.sum()) for name, amounts in each.amounts.items()})
        counts.append({name: int(chosen.sum()) for name, chosen in each.members.items()})
    amounts, rows = totals.add(sums), totals.add(counts)
    notes = [text.format(f"{rows[name]:,}") for name, text in _NOTES.items() if rows.get(name)]
    if moved := rows.get("moved_block"):
        notes.append(_MOVED.format(f"{moved:,}", words.money(amounts["moved_block"])))
    mortality = None
    if left_out := _left_out(amounts, rows):
        unread = rows["died_sum_unknown"]
        said = f"The mortality profit leaves out {left_out_in_words(left_out)}."
        notes.insert(0, said + f" Of those rows, {unread:,} had no sum to read." * bool(unread))
        # With no policy valued at the start, nothing was expected, but there were still deaths.
        amounts, rows = dict.fromkeys(MORTALITY, 0.0) | amounts, {"no_cause": 0} | rows
    if "claims" in amounts:
        profit = amounts["expected_cost"] - amounts["claims"] + amounts["reserves_released"]
        figures = {name: amounts[name] for name in MORTALITY}
        mortality = MortalityProfit(**figures, profit=profit, left_out=left_out)
        notes += [_NO_CAUSE.format(f"{rows['no_cause']:,}")] * bool(rows["no_cause"])
    if abs(amounts["left_over"]) > 0.005 + 1e-12 * abs(amounts["closing"]):
        notes.append(_LEFT_OVER)
    return Movement(
        items=[
            Item(item=name, label=label, amount=amounts[name] + 0.0, rows=rows.get(name))
            for name, label in MOVEMENT.items()
        ],
        unaltered_rows=rows.get("unaltered", 0),
        mortality=mortality,
        notes=notes,
    )


def _left_out(amounts: Mapping[str, float], rows: Mapping[str, int]) -> list[LeftOut]:
    return [
        LeftOut(
            item=name,
            label=label,
            deaths=amounts[f"{name}_count"],
            rows=rows[name],
            amount=amounts[name],
        )
        for name, label in LEFT_OUT.items()
        if rows.get(name)
    ]


def left_out_in_words(left_out: list[LeftOut], money: Callable[[float], str] = words.money) -> str:
    """As in "2 deaths, with sums assured and bonuses of 5,000.00"."""
    said = []
    for is_rise, text in (
        (False, "{deaths}, with sums assured and bonuses of {amount}"),
        (True, "increases of {amount} in the sums assured and bonuses of {deaths}"),
    ):
        if own := [each for each in left_out if (each.item == "died_increased") == is_rise]:
            count = sum(each.deaths for each in own)
            deaths = f"{words.trimmed(count)} death{'s' * (count != 1)}"
            said.append(text.format(deaths=deaths, amount=money(sum(each.amount for each in own))))
    return ", and ".join(said)


def policies_behind(opening: Finished, closing: Finished, item: str) -> Iterator[pl.DataFrame]:
    """Each policy's amount in one line. An amount that is just rounding is left out."""
    for each in lines(opening, closing):
        if item in each.amounts:
            amounts = each.amounts[item]
            chosen = each.members.get(item, False) | (np.abs(amounts) >= 1e-6)
            yield pl.DataFrame({"policy_id": each.policy_ids, "amount": amounts + 0.0}).filter(
                chosen
            )

"""Totals of a chunk, which add up across chunks to the same figures in whatever order they came."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from actuarial.arrays import Bools, Floats, Ints, compact
from foundation import words
from foundation.records import as_json, record
from portfolios.placing.prepare import EXPIRED, TERMINATED, Prepared, how_many
from portfolios.placing.settings import Settings
from portfolios.policyfile.policies import STATUS_CHOICES
from valuation.engine.breakdowns import Totals, broken_down, dimensions
from valuation.engine.valuing import Valued

MEASURES = {
    "policies": "Policies",
    "sum_assured": "Sums assured",
    "debt": "Debts outstanding",
    "net_premium": "Net premiums",
    "net_premium_payable": "Net premiums still payable",
    "office_premium_payable": "Office premiums still payable",
    "valuation_premium": "Valuation premiums of this year",
    "value_of_benefits": "Value of benefits",
    "value_of_bonuses": "Value of bonuses",
    "value_of_premiums": "Less: value of premiums",
    "positive": "Positive values",
    "negative": "Negative values",
    "raw_reserve": "Reserve before the floor",
    "floor_added": "Added by the floor",
    "minimum_added": "Added by the minimum standard",
    "reserve": "Reserve",
    "deficiency": "Deficiency reserve, apart",
    "deferred_premiums": "Deferred premiums, an asset",
    "surrender_value": "Surrender values",
    "shortfall": "Shortfall against surrender values",
}
_NOTES = {
    "no_office_premium": "{} [row has|rows have] premiums to pay and no office premium, so the "
    "deficiency reserve leaves [it|them] out.",
    "unknown_frequency": "{} [row has|rows have] a frequency that cannot be read, so the deferred "
    "premiums leave [it|them] out. Write yearly, half_yearly, quarterly or monthly.",
    "past_table_end": "{} whole-life [row is|rows are] past the table's end, and [is|are] held at "
    "[its|their] full benefit.",
    "duration_differs": "{} [row states|rows state] a duration that [its|their] date of issue "
    "does not give. The date was used.",
    "no_select_rates": "{} [row is at an age|rows are at ages] for which the table lacks select "
    "rates. Ultimate rates stand in.",
    "at_anniversary": "{} [row has|rows have] a duration and no date, so [it is|they are] valued "
    "at that anniversary.",
    "no_debt_interest": "{} [row has|rows have] a sinking-fund debt and no debt_interest. It was "
    "taken from this valuation's basis, before any shift.",
    "no_extended_until": "{} [row is|rows are] on extended term with no extended_until. "
    "[Its|Their] cover is what the cash value buys on this valuation's basis, before any shift.",
    "year_counted_back": "{} [row states|rows state] no year of issue. [Its block was|Their "
    "blocks were] chosen by counting the duration back from the valuation date.",
    "altered_with_bonus": "{} altered [row has|rows have] bonuses. Each altered_reserve was taken "
    "to include their value, even if they were declared since.",
}


@record
class Summary:
    """``totals`` are by the names of ``MEASURES``, and ``breakdowns`` by dimension and code."""

    counts: dict[str, int]
    totals: Totals
    breakdowns: dict[str, dict[str, Totals]] | None = None
    maturities_due: float | None = None  # on the rows that have matured and are not marked as paid

    @classmethod
    def of_all(cls, summaries: Iterable["Summary"]) -> "Summary":
        return cls(**add([as_json(summary) for summary in summaries]))


def follows_todays_rules(totals: Mapping[str, float]) -> bool:
    """Whether totals were made since the corrections in docs/deployment.md.

    Earlier ones have no valuation premium.
    """
    return "valuation_premium" in totals


def leaves_nothing_out(totals: Mapping[str, float]) -> bool:
    """Whether totals were made since every run has had its deficiency and deferred premiums."""
    return follows_todays_rules(totals) and "deferred_premiums" in totals


def warnings(totals: Mapping[str, float], money: Callable[[float], str] = words.money) -> list[str]:
    """What must be said wherever the reserve is given. ``money`` writes an amount."""
    if totals.get("deficiency", 0) < 0.005:
        return []
    return [
        f"A deficiency reserve of {money(totals['deficiency'])} is shown apart, and is not in the "
        "reserve. Some office premiums are below their valuation premiums."
    ]


def summarise(valued: Valued, *, breakdowns: bool) -> Summary:
    """A chunk's counts and totals. Without ``breakdowns``, it is broken down by block alone."""
    prepared = valued.prepared
    is_paying = _has_premiums_to_pay(prepared)
    measures = _measures(valued, is_paying)
    codes: list[tuple[str, Ints]] = []
    if breakdowns:
        codes = list(dimensions(prepared))
    elif prepared.settings.blocks:
        codes = [("block", prepared.in_block)]
    return Summary(
        counts=_counts(prepared, measures) | _left_out(valued, is_paying),
        totals={name: float(figures.sum()) for name, figures in measures.items()},
        breakdowns=broken_down(prepared, codes, measures) or None,
        maturities_due=prepared.maturities_due,
    )


def _measures(valued: Valued, is_paying: Bools) -> dict[str, Floats]:
    """Each row's part in each of the ``MEASURES`` that the run has."""
    prepared = valued.prepared
    amounts = valued.amounts
    raw = amounts["raw_reserve"]
    count = prepared.where_in_force(prepared.columns.count)
    measures = amounts | {
        "policies": count,
        "net_premium_payable": amounts["net_premium"] * is_paying,
        "positive": np.maximum(raw, 0.0),
        "negative": np.minimum(raw, 0.0),
        "floor_added": valued.floored - raw,
    }
    measures.setdefault("deferred_premiums", np.broadcast_to(0.0, len(prepared)))
    if prepared.columns.has("office_premium"):
        premium = prepared.columns.office_premium_or_nil
        measures["office_premium_payable"] = count * is_paying * premium
    if "minimum_reserve" in amounts:
        measures["minimum_added"] = amounts["reserve"] - valued.floored
    if "surrender_value" in amounts:
        measures["shortfall"] = np.maximum(amounts["surrender_value"] - amounts["reserve"], 0.0)
    return {name: measures[name] for name in MEASURES if name in measures}


def _left_out(valued: Valued, is_paying: Bools) -> dict[str, int]:
    """How many rows the deficiency and the deferred premiums leave out, where there are any."""
    counts = {}
    if "deficiency" in valued.amounts:
        is_unstated = np.isnan(valued.prepared.columns.office_premium)
        counts["no_office_premium"] = how_many(is_paying & is_unstated)
    if valued.unknown_frequency is not None:
        counts["unknown_frequency"] = how_many(valued.unknown_frequency)
    return {name: count for name, count in counts.items() if count}


def _has_premiums_to_pay(prepared: Prepared) -> Bools:
    is_paying = np.zeros(len(prepared), dtype=bool)
    for table in prepared.on_tables:
        block = table.block
        # Between anniversaries, the current year's premium has been paid.
        years_paid = block.duration + ~np.isnan(compact(block.share))
        years_payable = block.policies.years_of_premiums(block.basis.table.last_age)
        is_paying[table.rows] = years_paid < years_payable
        if not compact(block.policies.pays_premiums).all():
            is_paying[table.rows] &= block.policies.pays_premiums
    return is_paying


def _counts(prepared: Prepared, measures: Mapping[str, Floats]) -> dict[str, int]:
    """The rows of each status, and those that the notes speak of."""
    columns = prepared.columns
    counts = prepared.status_counts() | {
        "rows": len(prepared),
        "negative_rows": how_many(measures["negative"] != 0),
        "below_minimum": 0,
        "past_table_end": how_many(prepared.past_table_end),
        "at_anniversary": how_many(prepared.in_force & np.isnan(prepared.times.elapsed)),
        "no_select_rates": sum(
            how_many(table.block.basis.lacks_select_rates(table.block.policies.rated_age))
            for table in prepared.on_tables
        ),
    }
    if "minimum_added" in measures:
        counts["below_minimum"] = how_many(measures["minimum_added"] != 0)
    # Cover that the basis says has run out is its doing too.
    is_placed = prepared.in_force | (prepared.status == EXPIRED)
    for name, rows in _noted_rows(prepared):
        if compact(rows).any():
            counts[name] = how_many(rows & is_placed)
    if counts["terminated"]:
        by_reason = np.bincount(columns.stated_status[prepared.status == TERMINATED])
        for reason, count in zip(STATUS_CHOICES, by_reason.tolist(), strict=False):
            if reason and count:
                counts[f"terminated_{reason}"] = count
    if prepared.settings.date and columns.has("issue_date"):
        counts["duration_differs"] = prepared.times.contradicted
    return counts


def _noted_rows(prepared: Prepared) -> Iterator[tuple[str, Bools]]:
    """The rows behind those notes that few runs have."""
    policies = prepared.policies
    for name, rows in prepared.unstated.items():
        yield f"no_{name}", rows
    if (prepared.status == EXPIRED).any():
        yield "maturity_due", prepared.maturity_due
    if policies.has("altered_at"):
        has_bonus = (policies.bonus > 0) | (policies.survival_bonus > 0)
        yield "altered_with_bonus", has_bonus & (policies.altered_at > 0)
    if any(block.choice.is_by_year for block in prepared.settings.blocks):
        yield "year_counted_back", prepared.columns.issue_year == 0


def add(summaries: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The sum of like keys, at any depth. ``math.fsum`` rounds once, so order does not matter."""
    gathered = defaultdict(list)
    for summary in summaries:
        for name, value in summary.items():
            gathered[name].append(value)
    return {name: _added(values) for name, values in gathered.items()}


def _added(values: list[Any]) -> Any:
    if isinstance(values[0], Mapping):
        return add(values)
    if all(isinstance(value, int) for value in values):
        return sum(values)
    return math.fsum(values)


def notes(settings: Settings, summary: Summary, *, states_dues: bool = False) -> Iterable[str]:
    """What the reader of a run's totals must be told.

    One that ``states_dues`` has the register's own figures for its unpaid maturities.
    """
    counts = summary.counts
    for block in settings.divided:
        for note in block.assumptions.notes:
            yield f"{block.name}: {note}" if settings.blocks else note
    if settings.surrender and not settings.surrender.assumptions:
        yield "The surrender scale has no basis of its own. It rests on this one, before any shift."
    for name, text in _NOTES.items():
        if name == "at_anniversary" and _asks_for_anniversaries(settings):
            continue
        if counts.get(name):
            yield words.agreed(counts[name], text)
    if summary.maturities_due and not states_dues:
        yield _maturities_in_words(counts["maturity_due"], summary.maturities_due)
    if exits := _exits_in_words(counts):
        yield f"These had left by the valuation date, and hold no reserve: {exits}."


def _maturities_in_words(rows: int, amount: float) -> str:
    text = (
        "{} [row has|rows have] matured and [is|are] not marked as paid. [It holds|They hold] no "
        "reserve here, so allow"
    )
    return f"{words.agreed(rows, text)} {words.money(amount)} among the outstanding claims."


def _asks_for_anniversaries(settings: Settings) -> bool:
    """Whether anniversaries are just what was asked for, as with no date and no timing chosen."""
    if settings.timing == "terminal":
        return True
    return not settings.date and settings.timing != "mean"


def _exits_in_words(counts: Mapping[str, int]) -> str:
    """As in "3 died, 12 lapsed"."""
    by_reason = {
        name.removeprefix("terminated_"): count
        for name, count in counts.items()
        if name.startswith("terminated_")
    }
    without_reason = counts.get("terminated", 0) - sum(by_reason.values())
    if without_reason:
        by_reason["with only a date of exit"] = without_reason
    return ", ".join(f"{count:,} {reason}" for reason, count in sorted(by_reason.items()))

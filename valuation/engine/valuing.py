"""Values one chunk of a portfolio."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from actuarial.arrays import Floats
from actuarial.seriatim import deficiency, value_block
from valuation.engine.memory import reuse_freed_memory
from valuation.engine.prepare import SKIPPED, STATUSES, VALUED, Prepared, prepare
from valuation.engine.settings import Settings
from valuation.policyfile.policies import REFUSED, array

# Decimals in a CSV of results: enough to add millions of rows back up to the cent.
PLACES = 6
PAST_TABLE_END = "past the table's end: held at the full benefit"
_ALWAYS = ("sum_assured", "debt", "net_premium", "raw_reserve", "reserve")


@dataclass(frozen=True, eq=False)
class Valued:
    """``amounts`` are in money, include the count, and are 0 for a row that is not in force."""

    prepared: Prepared
    amounts: dict[str, Floats]
    floored: Floats  # after the floor, and before any minimum standard
    problems: pl.DataFrame

    def results(self) -> pl.DataFrame:
        prepared = self.prepared
        notes = pl.Series([None, PAST_TABLE_END], dtype=pl.Enum([PAST_TABLE_END]))
        placed = prepared.status != SKIPPED
        return pl.DataFrame(
            {
                "policy_id": prepared.rows["policy_id"],
                "status": pl.Series(STATUSES, dtype=pl.Enum(STATUSES)).gather(prepared.status),
                "duration": np.maximum(prepared.times.duration, 0) * placed,
                **self.amounts,
                "note": notes.gather(prepared.past_table_end.view(np.uint8)),
            }
        )


def value_chunk(
    rows: pl.DataFrame, settings: Settings, headings: Mapping[str, str] | None = None
) -> Valued:
    """Raises :class:`InputError` if the run cannot be done. Bad rows come back as ``problems``."""
    reuse_freed_memory()
    problems, least = [], None
    if standard := settings.as_minimum:
        least = value_chunk(rows, standard, headings)
        problems.append(
            least.problems.with_columns(cause="On the minimum standard: " + pl.col("cause"))
        )
        rows = rows.with_columns(pl.Series(REFUSED, least.prepared.status == SKIPPED))
    prepared = prepare(rows, settings, headings)
    amounts = _amounts(prepared)
    floor = {"none": -np.inf, "zero": 0, "surrender_value": amounts.get("surrender_value", 0)}
    floored = amounts["reserve"] = np.maximum(amounts["raw_reserve"], floor[settings.floor])
    if least:
        in_force = prepared.status == VALUED
        amounts["minimum_reserve"] = np.where(in_force, least.amounts["raw_reserve"], 0)
        amounts["reserve"] = np.maximum(floored, amounts["minimum_reserve"])
    return Valued(prepared, amounts, floored, pl.concat([*problems, prepared.problems]))


def _amounts(prepared: Prepared) -> dict[str, Floats]:
    settings, size = prepared.settings, prepared.rows.height
    has_surrender = settings.surrender or "surrender_value" in prepared.rows.columns
    names = [
        *_ALWAYS,
        *["surrender_value"] * bool(has_surrender),
        *["deficiency"] * settings.deficiency,
    ]
    amounts: dict[str, Floats] = {}
    for each in prepared.on_tables:
        rows, block, amount = each.rows, each.block, prepared.amount[each.rows]
        true = replace(block, policies=each.true_policies)
        values = value_block(block)
        debt = values.debt if settings.debts == "exact" else value_block(true).debt
        per_unit = {"debt": debt, "net_premium": values.net_premium, "raw_reserve": values.reserve}
        if settings.deficiency:
            per_unit["deficiency"] = deficiency(block)
        if has_surrender:
            stated = (
                array(prepared.rows, "surrender_value", np.nan)[rows] / prepared.sum_assured[rows]
            )
            scale = settings.surrender.values(true) if settings.surrender else 0
            per_unit["surrender_value"] = np.where(np.isnan(stated), scale, stated)
        for name, figures in {"sum_assured": np.ones(1), **per_unit}.items():
            if isinstance(rows, slice):
                amounts[name] = figures * amount
            else:
                amounts.setdefault(name, np.zeros(size))[rows] = figures * amount
    return {name: amounts[name] if name in amounts else np.zeros(size) for name in names}

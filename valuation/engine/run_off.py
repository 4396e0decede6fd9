"""The expected course of a valuation's reserve and cash flows."""

import numpy as np
import polars as pl

from actuarial import flows
from foundation.records import record
from valuation.engine.finished import Finished
from valuation.engine.prepare import prepare


@record
class ExpectedYear:
    year: int
    policies: float
    valuation_premiums: float
    office_premiums: float
    claims: float
    maturities: float
    reserve: float


@record
class RunOff:
    years: list[ExpectedYear]


def run_off(side: Finished) -> RunOff:
    found = [{name: np.zeros(1) for name in flows.RUN_OFF}]
    for rows, _ in side.in_force():
        prepared = prepare(rows, side.settings.plain)
        found += [
            flows.run_off(
                each.block, count=prepared.count[each.rows], sum_assured=prepared.amount[each.rows]
            )
            for each in prepared.on_tables
        ]
    years = pl.DataFrame(
        {name: sum(each[name] for each in found) for name in flows.RUN_OFF}
    ).with_row_index("year", 1)
    last = years.filter(pl.any_horizontal(pl.col(flows.RUN_OFF).abs() >= 0.005))["year"].max()
    running = years.filter(pl.col("year") <= (last or 0)).to_dicts()
    return RunOff(years=[ExpectedYear(**row) for row in running])

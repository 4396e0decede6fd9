"""One policy, traced through a run."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from actuarial import InputError, Method
from actuarial.block import Block
from foundation.records import record
from foundation.storage import files
from valuation.engine.prepare import Prepared, prepare
from valuation.models import Run
from valuation.policyfile import states
from valuation.policyfile.policies import REFUSED
from valuation.runs.results import require_done
from valuation.tools.projection import Projection, by_year

TIMES = ("issue_date", "duration", "elapsed")


@record
class Trace:
    policy: dict[str, Any]
    result: dict[str, Any]
    projection: Projection | None


@dataclass(frozen=True, eq=False)
class Traced:
    """``block`` is None for a row whose terms cannot be valued."""

    run: Run
    terms: dict[str, Any]
    result: dict[str, Any]
    block: Block | None
    amount: float

    def method(self, name: str | None) -> Method:
        if name == "zillmer" and self.run.asked.zillmer is None:
            message = "Zillmer's method needs an allowance, and this valuation was given none."
            raise InputError({"method": message})
        return replace(self.run.settings.method, name=name) if name else self.run.settings.method

    def explained(self, method: str | None = None) -> Trace:
        explained = by_year(self.block, self.method(method), self.amount) if self.block else None
        return Trace(
            policy=self.terms,
            result=self.result,
            projection=explained,
        )


def trace(run: Run, policy_id: str) -> Traced:
    require_done(run)
    wanted = policy_id.strip()
    for index, chunk in enumerate(run.portfolio.chunks):
        content = files.read_bytes(chunk.file)
        at = pl.read_parquet(content, columns=["policy_id"]).to_series().index_of(wanted)
        if at is not None:
            row = pl.scan_parquet(content).slice(at, 1).collect()
            stored = run.chunks.get(index=index).results
            assert stored  # Every chunk of a finished run has them.
            results = pl.scan_parquet(files.read_bytes(stored))
            return _traced(run, row, results.slice(at, 1).collect().row(0, named=True))
    raise InputError({"policy_id": f"This portfolio has no policy “{wanted[:60]}”."})


def _traced(run: Run, row: pl.DataFrame, result: dict[str, Any]) -> Traced:
    terms = {
        name: value
        for name, value in row.drop(REFUSED).row(0, named=True).items()
        if value is not None
    }
    if result["status"] == "skipped" or states.FLAW in terms:
        return Traced(run, terms, result, None, 0)
    prepared = prepare(row, run.settings.plain)
    if result["status"] != "valued":
        try:
            prepared = prepare(_at_start(row, prepared), run.settings.plain)
        except InputError:  # A terminated row need not have what the basis asks for.
            return Traced(run, terms, result, None, 0)
    block = next((each.block for each in prepared.on_tables if len(each.block)), None)
    return Traced(run, terms, result, block, float(prepared.amount[0]))


def _at_start(row: pl.DataFrame, prepared: Prepared) -> pl.DataFrame:
    """A policy that is not in force still has a projection."""
    policies = prepared.policies
    earliest = max(policies.extended_from[0], policies.altered_at[0])
    start = {"duration": int(earliest), "issue_age": int(policies.age[0])}
    return row.drop(*TIMES, *states.COLUMNS, "birth_date", strict=False).with_columns(
        pl.lit(value, pl.Int64).alias(name) for name, value in start.items()
    )

"""One policy, traced through a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import polars as pl

from actuarial import InputError, Method
from actuarial.block import Block
from foundation import words
from foundation.records import record
from portfolios.calculations.results import find_policy, stored_result
from portfolios.placing.blocks import years_of_issue
from portfolios.placing.prepare import VALUED, Prepared, prepare
from portfolios.policyfile import states
from portfolios.policyfile.policies import REFUSED
from valuation.engine import wording
from valuation.engine.valuing import value_chunk
from valuation.models import Run
from valuation.reports import content
from valuation.runs import corrections
from valuation.tools.interpolation import Interpolation, interpolation
from valuation.tools.projection import Projection, by_year

TIMES = ("issue_date", "duration", "elapsed")
_COMPARED = {
    "reserve": "reserve",
    "raw_reserve": "reserve before the floor",
    "debt": "debt",
    "net_premium": "net premium",
    "surrender_value": "surrender value",
    "deficiency": "deficiency reserve",
    "minimum_reserve": "reserve on the minimum standard",
}


@record
class Trace:
    """``result`` is as it was stored. ``notes`` say why, if it is not what today's rules give."""

    policy: dict[str, Any]
    result: dict[str, Any]
    projection: Projection | None
    notes: list[str] = field(default_factory=list)
    interpolation: Annotated[Interpolation | None, "By the run's own method."] = None
    basis: Annotated[dict[str, str], "This policy's, in words."] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Traced:
    """``block`` is None for a row whose terms cannot be valued."""

    run: Run
    terms: dict[str, Any]
    result: dict[str, Any]
    block: Block | None
    amount: float
    notes: tuple[str, ...] = ()
    in_force: bool = False  # both as stored and by today's rules
    table: int | None = None  # among the settings' tables

    def method(self, name: str | None) -> Method:
        own = self.block.method if self.block else self.run.settings.method
        if (
            name == "zillmer"
            and self.run.request.zillmer is None
            and not own.zillmer
            and own.name != name
        ):
            message = "Zillmer's method needs an allowance, and this valuation was given none."
            raise InputError({"method": message})
        return replace(own, name=name) if name else own

    def explained(self, method: str | None = None) -> Trace:
        explained = by_year(self.block, self.method(method), self.amount) if self.block else None
        return Trace(
            policy=self.terms,
            result=self.result,
            projection=explained,
            notes=list(self.notes),
            interpolation=interpolation(self.block, self.amount)
            if self.block and self.in_force
            else None,
            basis=self.basis(),
        )

    def basis(self) -> dict[str, str]:
        """Only what applies to this policy: its block's basis, and its own table."""
        if self.table is None:
            return {}
        settings = self.run.settings
        block, lives = settings.tables[self.table]
        source = content.basis_of(self.run, [*map(id, settings.divided)].index(id(block)))
        return {
            **({"Block": block.name} if settings.blocks else {}),
            "Basis": source,
            **dict(content.shifts(self.run)),
            **dict(wording.for_lives(settings, block, lives)),
        }


def trace(run: Run, policy_id: str) -> Traced:
    """One policy of a finished run, with its stored result and what is needed to explain that."""
    run.require_done()
    policy = find_policy(run.portfolio, policy_id)
    return _traced(run, policy.frame, stored_result(run, policy))


def _traced(run: Run, row: pl.DataFrame, result: dict[str, Any]) -> Traced:
    terms = {
        name: value
        for name, value in row.drop(REFUSED).row(0, named=True).items()
        if value is not None
    }
    if result["status"] == "skipped" or states.FLAW in terms:
        return Traced(run, terms, result, None, 0)
    prepared = prepare(row, run.settings.plain)
    notes = tuple(_differences(run, row, result))
    in_force = result["status"] == "valued" and bool(prepared.status[0] == VALUED)
    if not in_force:
        try:
            prepared = prepare(_at_start(row, prepared), run.settings.plain)
        except InputError:  # A terminated row need not have what the basis asks for.
            return Traced(run, terms, result, None, 0)
    block, table = next(
        ((each.block, each.number) for each in prepared.on_tables if len(each.block)), (None, None)
    )
    return Traced(run, terms, result, block, float(prepared.amount[0]), notes, in_force, table)


def _differences(run: Run, row: pl.DataFrame, stored: dict[str, Any]) -> Iterator[str]:
    valued = value_chunk(row, run.settings)
    today = valued.results().row(0, named=True)
    if "deficiency" not in stored:  # Earlier versions gave it only on request.
        today.pop("deficiency", None)
    differing = [
        name for name in _COMPARED if abs(stored.get(name, 0) - today.get(name, 0)) >= 0.005
    ]
    if stored["status"] != today["status"]:
        was, now = (words.label(each["status"]).lower() for each in (stored, today))
        yield f"This policy is stored as {was}. By today's rules it is {now}."
    elif differing:
        was, now = (words.money(each[differing[0]]) for each in (stored, today))
        yield f"The stored {_COMPARED[differing[0]]} is {was}. Today's rules give {now}."
    else:
        return
    yield from list(corrections.reasons(run, valued.prepared)) or [
        "No correction to Lienbook accounts for this. Repeat the valuation, and compare the two."
    ]


def _at_start(row: pl.DataFrame, prepared: Prepared) -> pl.DataFrame:
    """A policy that is not in force still has a projection."""
    policies = prepared.policies
    earliest = max(policies.extended_from[0], policies.altered_at[0])
    start = {"duration": int(earliest), "issue_age": int(policies.age[0])}
    # Its block may go by the year of issue, which the dates no longer give.
    (start["issue_year"],) = years_of_issue(
        prepared.columns, prepared.settings.date, prepared.times.duration
    )
    return row.drop(*TIMES, *states.COLUMNS, "birth_date", strict=False).with_columns(
        pl.lit(value, pl.Int64).alias(name) for name, value in start.items()
    )

"""One policy: traced through a run, or typed in to explore the reserve methods."""

import csv
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl
from rest_framework import serializers

from actuarial import InputError, Method
from actuarial.block import Block
from actuarial.reserves import METHODS
from bases.serializers import ChosenBasisSerializer
from bases.services import chosen_basis
from lienbook.shared import fields
from lienbook.shared.errors import from_file
from lienbook.storage import files
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.reader import Reader
from tabular.records import Options
from tabular.schema import ColumnMapping
from valuation.engine.explain import by_year
from valuation.engine.prepare import Prepared
from valuation.engine.settings import Settings
from valuation.models import Run
from valuation.policyfile.batch import REFUSED
from valuation.policyfile.reading import PolicyFile
from valuation.policyfile.schema import POLICIES
from valuation.runs import MethodFiguresSerializer, require_done

_TIMES = ("issue_date", "duration", "elapsed")


@dataclass(frozen=True, eq=False)
class Traced:
    """``block`` is None for a row that the run skipped."""

    run: Run
    terms: dict[str, Any]
    result: dict[str, Any]
    block: Block | None
    amount: float

    def method(self, name: str | None) -> Method:
        if name == "zillmer" and "zillmer" not in self.run.options:
            message = "Zillmer's method needs an allowance, and this valuation was given none."
            raise InputError({"method": message})
        return replace(self.run.settings.method, name=name) if name else self.run.settings.method

    def as_dict(self, method: str | None = None) -> dict[str, Any]:
        explained = by_year(self.block, self.method(method), self.amount) if self.block else None
        return {"policy": self.terms, "result": self.result, "projection": explained}


def trace(run: Run, policy_id: str) -> Traced:
    require_done(run)
    wanted = policy_id.strip()
    for index, part in enumerate(run.portfolio.parts):
        content = files.read_bytes(part["file"])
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
    if result["status"] == "skipped":
        return Traced(run, terms, result, None, 0)
    prepared = Prepared(row, run.settings.plain, {})
    if result["status"] != "valued":
        prepared = Prepared(_at_start(row, prepared), run.settings.plain, {})
    block = next(each.block for each in prepared.slices if len(each.block))
    return Traced(run, terms, result, block, float(prepared.amount[0]))


def _at_start(row: pl.DataFrame, prepared: Prepared) -> pl.DataFrame:
    """A policy that is not in force still has a projection."""
    policies = prepared.policies
    start = {"duration": int(policies.extended_from[0]), "issue_age": int(policies.age[0])}
    return row.drop(*_TIMES, "birth_date", strict=False).with_columns(
        pl.lit(value, pl.Int64).alias(name) for name, value in start.items()
    )


class ExploreSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    policy = fields.Dict(
        child=serializers.CharField(allow_blank=True, allow_null=True, max_length=2000),
        help_text="Columns of a policy file, such as `plan`, `issue_age` and `sum_assured`.",
    )
    methods = fields.List(
        child=fields.Choice(list(METHODS)),
        default=["net_level"],
        min_length=1,
        max_length=len(METHODS),
    )


def explore(data: Any) -> list[dict[str, Any]]:
    """The policy is read as a one-row file, so it can have all that a portfolio's can."""
    values = fields.validated(ExploreSerializer, data)
    assumptions = chosen_basis(values)[1]
    typed = {name: text for name, text in values["policy"].items() if text}
    if unknown := sorted(
        typed.keys() - POLICIES.by_name.keys() | typed.keys() & {*_TIMES, "birth_date"}
    ):
        raise InputError({f"policy.{unknown[0]}": "This is not one of the policy's terms."})
    if missing := [name for name in ("plan", "issue_age", "sum_assured") if name not in typed]:
        raise InputError({f"policy.{name}": "This is needed." for name in missing})
    row = _read({"policy_id": "1", **typed, "duration": typed.get("extended_from", "0")})
    found = []
    for name in dict.fromkeys(values["methods"]):
        try:
            prepared = Prepared(
                row, Settings.from_options(assumptions, values | {"method": name}), {}
            )
        except InputError as refusal:
            raise refusal.renamed({"method": "methods"}) from None
        _require_none(prepared.problems)
        block = next(each.block for each in prepared.slices if len(each.block))
        found.append(by_year(block, block.method, float(prepared.amount[0])))
    return found


def _read(cells: dict[str, str]) -> pl.DataFrame:
    mapping = ColumnMapping(options=Options(header_row=1, decimal="point"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "policy.csv"
        with path.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([cells, cells.values()])
        try:
            with open_file(path) as file:
                (part,) = PolicyFile(Reader(file, POLICIES, mapping)).parts()
        except ReadError as error:
            raise from_file(error, "policy") from None
    _require_none(part.problems)
    return part.rows


def _require_none(problems: pl.DataFrame) -> None:
    if problems.height:
        raise InputError(
            {
                f"policy.{column}": cause
                for column, cause in problems.select("column", "cause").rows()
            }
        )

"""One policy, typed in to compare the reserve methods."""

import csv
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
from rest_framework import serializers

from actuarial import InputError
from actuarial.reserves import METHODS
from bases.basis.choosing import chosen_basis
from bases.basis.serializers import ChosenBasisSerializer
from foundation import fields
from foundation.errors import from_file
from foundation.records import from_json
from portfolios.placing.prepare import prepare
from portfolios.policyfile.reading import PolicyFile
from portfolios.policyfile.schema import POLICIES
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.reader import Reader
from tabular.records import Options
from tabular.schema import ColumnMapping
from tabular.typed import amount
from valuation.engine.options import RunOptions
from valuation.engine.settings import ValuationSettings
from valuation.runs.requests import MethodFiguresSerializer
from valuation.tools.projection import Projection, by_year
from valuation.tools.trace import TIMES


class _Cell(serializers.CharField):
    """A list by year may be given as a list."""

    def to_internal_value(self, data: Any) -> str:
        joined = ";".join(map(str, data[:200])) + ";" if isinstance(data, list) else data
        return super().to_internal_value(joined)


class ExploreSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    policy = fields.Dict(
        child=_Cell(allow_blank=True, allow_null=True, max_length=2000),
        help_text="Columns of a policy file, such as `plan`, `issue_age` and `sum_assured`.",
    )
    methods = fields.List(
        child=fields.Choice(list(METHODS)),
        default=["net_level"],
        min_length=1,
        max_length=len(METHODS),
    )


def explore(data: Any) -> list[Projection]:
    """The policy is read as a one-row file, so it can have all that a portfolio's can."""
    values = fields.validated(ExploreSerializer, data)
    assumptions = chosen_basis(values)[1]
    typed = {name: text for name, text in values["policy"].items() if text}
    terms = {field.name for field in POLICIES.converted} - {*TIMES, "birth_date"}
    if unknown := sorted(typed.keys() - terms):
        raise InputError({f"policy.{unknown[0]}": "This is not one of the policy's terms."})
    if missing := [name for name in ("plan", "issue_age", "sum_assured") if name not in typed]:
        raise InputError({f"policy.{name}": "This is needed." for name in missing})
    with suppress(ReadError):  # The file's reader says what is wrong with it.
        typed["sum_assured"] = str(amount(typed["sum_assured"]))
    row = _read({"policy_id": "1", **typed, "duration": "0"})
    # It is placed at the earliest duration at which it has these terms.
    starts = [name for name in ("duration", "extended_from", "altered_at") if name in row.columns]
    row = row.with_columns(duration=pl.max_horizontal(starts))
    found = []
    for name in dict.fromkeys(values["methods"]):
        try:
            prepared = prepare(
                row,
                ValuationSettings.from_options(
                    from_json(RunOptions, values | {"method": name}), lambda _: assumptions
                ),
            )
        except InputError as refusal:
            raise refusal.renamed({"method": "methods"}) from None
        _require_none(prepared.problems)
        block = next((each.block for each in prepared.on_tables if len(each.block)), None)
        if block is None:
            raise InputError({"policy": "With these terms the policy is never in force."})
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
                (chunk,) = PolicyFile(Reader(file, POLICIES, mapping)).chunks()
        except ReadError as error:
            raise from_file(error, "policy") from None
    _require_none(chunk.problems)
    return chunk.rows


def _require_none(problems: pl.DataFrame) -> None:
    if problems.height:
        raise InputError(
            {
                f"policy.{column}": cause
                for column, cause in problems.select("column", "cause").rows()
            }
        )

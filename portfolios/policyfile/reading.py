"""Reads a policy file into checked chunks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from actuarial.checks import faults
from portfolios.policyfile import exits, notes, rules, states
from portfolios.policyfile.control_totals import ControlTotals
from portfolios.policyfile.doubts import Doubts
from portfolios.policyfile.duplicates import Duplicates
from portfolios.policyfile.faults import among, field_in, problems_of
from portfolios.policyfile.gaps import Gaps
from portfolios.policyfile.policies import REFUSED, PolicyColumns, policies_in
from portfolios.policyfile.schema import POLICIES
from portfolios.policyfile.spare import SpareColumns
from portfolios.policyfile.tidying import Tidied
from tabular.convert import no_problems
from tabular.errors import ReadError
from tabular.reader import Reader, RowChunk
from tabular.schema import Schema


@dataclass(frozen=True)
class PolicyChunk:
    """``rows`` has every data row in order, with the bad ones marked ``refused``."""

    rows: pl.DataFrame
    problems: pl.DataFrame


class PolicyFile:
    """A file's policies. Its totals and notes are whole once :meth:`chunks` has run out.

    ``by_core_rules=False`` leaves the core's rules to a valuation that follows at once.
    """

    schema: Schema = POLICIES
    tidying = Tidied
    excuses_terminated = True

    def __init__(self, reader: Reader, *, by_core_rules: bool = True) -> None:
        self._reader = reader
        self._by_core_rules = by_core_rules
        self._duplicates = Duplicates()
        self._spare_columns = SpareColumns(reader)
        self._doubts = Doubts(reader)
        self._control_totals = ControlTotals()
        self._row_notes = notes.RowNotes()
        self._gaps = Gaps()
        # The number and the sum assured of the last row that is headed "Total".
        self._stated_total: tuple[int, float] | None = None

    @property
    def headings(self) -> dict[str, str]:
        """The heading of each field that is read from a column."""
        return {name: heading for name, heading in self._reader.mapping.columns.items() if heading}

    @property
    def controls(self) -> dict[str, float]:
        """The control totals: rows in the file = rows taken + rows refused, and so on."""
        return self._control_totals.as_dict()

    @property
    def lacking(self) -> dict[str, dict[str, Any]]:
        """For some fields, how many rows lack it, and the first of them."""
        return self._gaps.as_dict()

    @property
    def notes(self) -> list[str]:
        return [
            *self._reader.notes,
            *self._notes_on_the_total(),
            *notes.on_headings(self.headings),
            *self._row_notes,
            *self._spare_columns.notes,
            *self._doubts.notes,
        ]

    def chunks(self) -> Iterator[PolicyChunk]:
        for chunk in self._reader.chunks():
            self._keep_stated_total(chunk.totals)
            if chunk.rows.is_empty():
                continue
            checked = self._checked(chunk)
            self._control_totals.add(checked.rows)
            self._row_notes.add(checked.rows)
            if self._by_core_rules:
                self._gaps.add(checked.rows)
            yield checked
        if not self.controls["rows_in_file"]:
            raise ReadError("The file has no policies below its column names.")

    def _keep_stated_total(self, total_rows: pl.DataFrame) -> None:
        if total_rows.is_empty() or "sum_assured" not in total_rows.columns:
            return
        totals = total_rows.select("row", "sum_assured").drop_nulls()
        if totals.height:
            self._stated_total = totals.row(-1)

    def _notes_on_the_total(self) -> Iterator[str]:
        if not self._stated_total:
            return
        row, stated = self._stated_total
        added_up = self.controls["sum_assured_in_file"]
        if abs(stated - added_up) > 0.5:
            yield (
                f"The total in row {row} is {stated:,.2f}, but the sums assured in the "
                f"file add up to {added_up:,.2f}. Rows may be missing."
            )

    def _checked(self, chunk: RowChunk) -> PolicyChunk:
        """The chunk's rows, tidied, with every problem that they have."""
        in_months = self._reader.schema.unit_of("duration", self._reader.mapping) == "months"
        tidied = self.tidying(chunk.rows, chunk.text, duration_in_months=in_months)
        rows = tidied.rows

        by_rules = self._problems_by_rules(chunk, tidied)
        by_spare_columns = self._spare_columns.examine(chunk, rows)
        self._doubts.examine(chunk, rows)
        problems = pl.concat([chunk.problems, by_rules, *by_spare_columns])
        # A cell that could not be read is also empty. Only the first of those causes is any use.
        problems = problems.unique(["row", "column"], keep="first", maintain_order=True)
        if self._reader.private:
            problems = _without_echoes(problems)
        duplicates = self._duplicates.find(rows, self.headings.get("policy_id", ""))
        problems = pl.concat([problems, duplicates])
        rows = _with_refused(rows, problems)

        if self._by_core_rules:
            problems = pl.concat([problems, self._problems_by_core_rules(rows)])
            rows = _with_refused(rows, problems)
        problems = problems.sort("row", maintain_order=True)
        if problems.height and self.excuses_terminated:
            return self._excusing_terminated(rows, problems)
        return PolicyChunk(rows, problems)

    def _problems_by_rules(self, chunk: RowChunk, tidied: Tidied) -> pl.DataFrame:
        headings = self.headings
        problems = [no_problems()]
        for name, breaks, cause in rules.evaluated(tidied.rules, tidied.rows):
            if not breaks.any():
                continue
            field = field_in(name, headings)
            for_every_row = tidied.rows.select(
                "row",
                column=pl.lit(headings.get(field, field)),
                value=chunk.text(field) if field in headings else pl.lit(None, pl.String),
                cause=pl.lit(cause),
            )
            problems.append(for_every_row.filter(breaks))
        return pl.concat(problems)

    def _problems_by_core_rules(self, rows: pl.DataFrame) -> pl.DataFrame:
        """For the rows that are not yet refused. An age from dates must wait for a basis."""
        columns = PolicyColumns.read(rows)
        ages = np.where(columns.has_issue_age, columns.issue_age, 0)
        core_faults = among(faults(policies_in(columns, ages)), ~columns.refused)
        return problems_of(rows, core_faults, self.headings)

    def _excusing_terminated(self, rows: pl.DataFrame, problems: pl.DataFrame) -> PolicyChunk:
        """The chunk without the problems of policies that have left, which need no terms.

        Each one's first fault is kept in the column ``flaw``, for a valuation before its exit.
        """
        essential_fields = ["policy_id", "status"] + [field.name for field in exits.FIELDS]
        essential_columns = [self.headings.get(name, name) for name in essential_fields]
        # A problem with no column is that of a row whose cells are out of place.
        inexcusable = problems.filter(pl.col("column").is_in(["", *essential_columns]))
        terminated = rows.filter(states.marked(rows)).select("row")
        excusable = terminated.join(inexcusable, on="row", how="anti")
        excused = problems.join(excusable, on="row", how="semi", maintain_order="left")
        if excused.is_empty():
            return PolicyChunk(rows, problems)

        flaw = pl.format("{}: {}", "column", "cause").alias(states.FLAW)
        flaws = excused.unique("row", keep="first").select("row", flaw)
        rows = rows.join(flaws, on="row", how="left", maintain_order="left")
        if "debt_cover" in rows.columns:  # It is parsed for every row that is not refused.
            rows = rows.with_columns(pl.when(pl.col(states.FLAW).is_null()).then("debt_cover"))
        problems = problems.join(excusable, on="row", how="anti", maintain_order="left")
        return PolicyChunk(_with_refused(rows, problems), problems)


def _without_echoes(problems: pl.DataFrame) -> pl.DataFrame:
    """Only the one problem of a ragged row, whose cells the reader has held back."""
    is_ragged = pl.col("column") == ""
    return problems.filter(is_ragged | ~is_ragged.any().over("row"))


def _with_refused(rows: pl.DataFrame, problems: pl.DataFrame) -> pl.DataFrame:
    """The rows with the column ``refused``, which is true for those that have a problem."""
    if problems.is_empty():
        return rows.with_columns(pl.lit(False).alias(REFUSED))
    return rows.with_columns(pl.col("row").is_in(problems["row"].implode()).alias(REFUSED))

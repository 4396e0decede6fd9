"""Turns a chunk's rows into books for the core."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from actuarial import InputError, Method
from actuarial.arrays import Floats, Ints, compact
from actuarial.cashflows import Book, Surrenders
from actuarial.checks import first_faults
from actuarial.policies import PLANS
from bases.assumptions import Lives
from portfolios.placing.payments import NOT_KNOWN, payments_a_year
from portfolios.placing.prepare import SKIPPED, OnTable, Prepared, prepare
from portfolios.placing.scales import Scales
from portfolios.placing.times import months_run
from portfolios.policyfile.faults import problems_of
from portfolios.policyfile.policies import PolicyColumns, Rows
from projections.engine.premiums import yearly_premiums
from projections.engine.rules import rules
from projections.engine.settings import ProjectionSettings


@dataclass(frozen=True, eq=False)
class Placed:
    """Some ``rows`` of the chunk, which share a block, a table and a surrender scale."""

    rows: Ints | slice
    block: int
    lives: Lives
    book: Book


@dataclass(frozen=True, eq=False)
class Books:
    """A chunk's policies in force, book by book, and the rows that cannot be projected."""

    prepared: Prepared
    placed: list[Placed]
    problems: pl.DataFrame
    months: Floats  # since issue


def books_in(rows: Rows, settings: ProjectionSettings, headings: Mapping[str, str]) -> Books:
    """The books of a chunk. No stress changes them, so they are made once."""
    placing = settings.placing
    columns = PolicyColumns.of(rows)
    prepared = prepare(columns, placing, headings)
    problems = [prepared.problems]
    months = months_run(columns, placing.date, prepared.times)
    payments = payments_a_year(columns, headings)

    faults = first_faults(rules(prepared, settings, months, payments), len(columns))
    if faults:
        problems.append(problems_of(columns.cells, faults, headings))
        prepared = prepared.skipping(np.any([fault.rows for fault in faults], axis=0))
    on_scale = None
    if placing.surrender and placing.surrender.assumptions:
        on_scale = prepared.on(placing.on(placing.surrender.assumptions, Method()))
        if on_scale.problems.height:
            cause = "On the surrender scale's basis: " + pl.col("cause")
            problems.append(on_scale.problems.with_columns(cause=cause))
            prepared = prepared.skipping(on_scale.status == SKIPPED)

    steps_run = months if settings.steps_a_year == 12 else np.ceil(months / 12)
    start = prepared.where_in_force(steps_run).astype(np.int64)
    premium = yearly_premiums(columns, payments)
    if (compact(payments) == NOT_KNOWN).any():
        payments = np.maximum(payments, 1)  # Those rows have nothing left to pay.

    placed: list[Placed] = []
    for table in prepared.occupied_tables:
        book = Book(
            table.true_policies,
            table.block.basis,
            start[table.rows],
            columns.count[table.rows],
            columns.sum_assured[table.rows],
            premium[table.rows],
            payments[table.rows],
        )
        block, lives = placing.tables[table.number]
        whole = Placed(table.rows, placing.divided.index(block), lives, book)
        if placing.surrender:
            placed += _by_scale(whole, table, columns, placing.surrender, on_scale)
        else:
            placed.append(whole)
    if settings.has_mass_lapse:
        _require_rate_for_paid_up(placed, settings)
    return Books(prepared, placed, _in_order(problems), months)


def _require_rate_for_paid_up(placed: list[Placed], settings: ProjectionSettings) -> None:
    """Refuses a mass lapse that pays a share of a reserve for which there is no rate of interest.

    A scale of premiums gives that to paid-up and extended cover, which otherwise never lapses.
    """
    scales = settings.placing.surrender
    if not scales or scales.assumptions:
        return
    for part in placed:
        has_rate = settings.estimates.each[part.block].has_rate
        if not has_rate and not part.book.policies.pays_premiums.all():
            message = (
                "In a mass lapse, paid-up and extended policies get a share of their reserve. "
                "Give the scale a basis, or give contract_interest."
            )
            raise InputError({"surrender.basis": message})


def _in_order(problems: list[pl.DataFrame]) -> pl.DataFrame:
    if len(problems) == 1:
        return problems[0]
    return pl.concat(problems).sort("row", maintain_order=True)


def _by_scale(
    whole: Placed,
    table: OnTable,
    columns: PolicyColumns,
    scales: Scales,
    on_scale: Prepared | None,
) -> Iterator[Placed]:
    """One table's book, divided among the surrender scales and the tables that those rest on."""
    bases = [table.unshifted]
    basis_of_row = np.zeros(len(columns), dtype=np.int64)
    if on_scale is not None:
        bases = [scale_table.unshifted for scale_table in on_scale.on_tables]
        for number, scale_table in enumerate(on_scale.on_tables):
            basis_of_row[scale_table.rows] = number

    positions = np.arange(len(columns))[whole.rows]
    group = basis_of_row[positions] * len(PLANS)
    if scales.by_plan:
        group += whole.book.policies.plan
    for code in np.flatnonzero(np.bincount(group)).tolist():
        basis, plan = divmod(code, len(PLANS))
        chosen = np.flatnonzero(group == code)
        rows = positions[chosen]
        surrenders = Surrenders(
            scales.of_plan(list(PLANS)[plan]),
            bases[basis],
            None if on_scale is None else on_scale.policies.age[rows],
            columns.office_premium_or_nil[rows],
        )
        book = replace(whole.book.take(chosen), surrenders=surrenders)
        yield replace(whole, rows=rows, book=book)

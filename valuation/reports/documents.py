"""A valuation's workbooks: its report, and its results by policy."""

from collections.abc import Iterable
from dataclasses import replace
from typing import IO, Any

from foundation import words
from foundation.storage import files
from foundation.tables import Table, cell_text
from portfolios.calculations.wording import STATUS_NAMES, signing_status
from portfolios.uploads.bad_rows import BadRows
from tabular.excel import EXCEL_ROWS, Book, Column, Page
from valuation.models import Run
from valuation.reports import content, dues, sections, warnings
from valuation.reports.findings import Findings

# More than this goes in a CSV of its own, and the report says so.
_ROWS_IN_A_SHEET = 50_000
# A sheet that is wider than this, in characters, is printed on its side.
_UPRIGHT = 100
# A long schedule stays upright up to this width, in smaller type, which halves its pages.
_UPRIGHT_IF_LONG, _LONG = 160, 40


def _width(table: Table, column: int) -> int:
    """Enough for its cells, and for the longest word of its title."""
    title, kind = table.columns[column]
    cells = [row[column] for row in (*table.rows, *filter(None, [table.total]))]
    cells = [each for each in cells if each is not None]
    if cells and kind != "text":
        cells = [cell_text(each, kind) for each in (min(cells), max(cells))]
    return min(max(7, *(len(str(each)) for each in (*cells, *title.split()))) + 3, 100)


def _columns(table: Table) -> list[Column]:
    return [Column(*column, _width(table, n)) for n, column in enumerate(table.columns)]


def _sheet(book: Book, table: Table, above: str = "") -> None:
    """A table alone on its sheet keeps its headers in sight, and on every printed page."""
    columns = _columns(table)
    widths = [column.width for column in columns]
    widest = _UPRIGHT_IF_LONG if len(table.rows) > _LONG else _UPRIGHT
    page = book.sheet(table.title, widths=widths, upright=sum(widths) <= widest)
    page.heading(table.title)
    if above:
        page.paragraph(above)
    titles = [column.title for column in columns]
    keys = titles.index("Policies") if "Policies" in titles else 1
    page.table(columns, table.rows, total=table.total, freeze=True, keys=max(keys, 1))
    if table.note:
        page.paragraph(table.note)


def _basis_sheet(book: Book, run: Run) -> None:
    page = book.sheet("Basis", widths=(30, 75), upright=True)
    page.heading(run.name)
    for label, value in content.provenance(run):
        page.fact(label, value, "text")
    if said := [*warnings.of_run(run), *warnings.notes(run)]:
        page.heading("Warnings and notes")
        for note in said:
            page.paragraph(note)


def _changes_sheet(book: Book, changes: Table) -> None:
    """One under the other, since a block's basis is too long for a column."""
    page = book.sheet(changes.title, widths=(30, 75), upright=True)
    page.heading(changes.title)
    for setting, *values in changes.rows:
        page.heading(setting)
        for (when, _), value in zip(changes.columns[1:], values, strict=True):
            page.fact(when, value, "text")


def _summary_sheet(book: Book, found: Findings) -> None:
    run = found.run
    page = book.sheet("Summary", widths=(62, 28), upright=True)
    page.heading(run.name)
    page.paragraph(f"{signing_status(run)}.")
    page.fact("Reserve", run.totals["reserve"], "money", strong=True)
    if run.dues:
        page.fact(dues.TITLE, run.dues.total.amount, "money")
        page.fact(dues.total_label(run.dues), run.reserve_and_dues, "money")
    page.fact("Currency", run.request.currency or "Not stated", "figure")
    page.fact("Valuation date", words.day(day) if (day := run.request.date) else "None", "figure")
    if found.previous:
        page.fact(f"Reserve in {found.since}", found.previous.totals["reserve"], "money")
        page.fact("Change since then", found.change, "money")
    page.heading("Warnings and notes")
    for note in (said := warnings.every(found)):
        page.paragraph(note, warning=True)
    if not said:
        page.paragraph("There are none.")
    for table in (content.summary(run), content.row_counts(run)):
        page.heading(table.title)
        page.table(_columns(table), table.rows)


def _dues_sheets(book: Book, run: Run) -> None:
    if table := dues.beside_reserve(run):
        _sheet(book, replace(table, title=dues.WITH_RESERVE))
    lines = dues.listing(run)
    if lines.height > _ROWS_IN_A_SHEET:
        book.sheet(dues.BY_POLICY).note(
            f"This listing has {lines.height:,} rows. Download it as CSV from the run's page."
        )
    elif lines.height:
        _sheet(book, dues.by_policy(lines))


def workbook(found: Findings, stream: IO[bytes]) -> None:
    run = found.run
    with Book(stream, title=f"Valuation {run.pk}: {run.name}") as book:
        _summary_sheet(book, found)
        _dues_sheets(book, run)
        for table in (
            sections.movement(found),
            sections.mortality(found),
            sections.deaths_left_out(found),
            sections.sensitivities(found),
            content.substandard(found.substandard),
            sections.controls(found),
        ):
            if table:
                _sheet(book, table)
        _basis_sheet(book, run)
        if changes := sections.changes_of_basis(found):
            _changes_sheet(book, changes)
        for dimension in content.dimensions(run):
            _sheet(book, content.breakdown(run, dimension, every_measure=True))
        checks = content.checks(run)
        _sheet(book, checks if run.checks else replace(checks, note="No checks were asked for."))
        for check in run.stored_checks:
            if not check.schedule:
                continue
            schedule = files.read_frame(check.schedule)
            if schedule.height > _ROWS_IN_A_SHEET:
                book.sheet(check.name).note(
                    f"This schedule has {schedule.height:,} rows. "
                    "Download it as CSV from the run's page."
                )
            else:
                how = content.how_to_redo(check.check, schedule.columns)
                _sheet(book, content.of_frame(check.name, schedule), above=how)
        _exceptions(book.sheet("Exceptions"), run)


def _exceptions(page: Page, run: Run) -> None:
    problems = BadRows.of(run)
    page.heading("Exceptions")
    for name in ("skipped", "not_yet_issued", "expired", "terminated"):
        page.note(f"{STATUS_NAMES[name]}: {run.counts[name]:,}")
    page.note(
        f"Rows past the table's end, held at their full benefit: {run.counts['past_table_end']:,}"
    )
    if len(problems) > _ROWS_IN_A_SHEET:
        page.note(
            f"Only the first {_ROWS_IN_A_SHEET:,} of {len(problems):,} causes are here. "
            "The run's page has them all as CSV."
        )
    if len(problems):
        columns = [
            Column("Row", "whole"),
            Column("Column"),
            Column("Value"),
            Column("Cause", width=90),
            Column("Policy"),
        ]
        page.table(
            columns, (list(each.values()) for each in problems[:_ROWS_IN_A_SHEET]), freeze=True
        )


def fits_excel(run: Run) -> bool:
    return run.counts["rows"] < EXCEL_ROWS


def policies_workbook(
    run: Run, rows: Iterable[tuple[Any, ...]], names: list[str], stream: IO[bytes]
) -> None:
    kinds = dict.fromkeys(("policy_id", "status", "note", "block", "exit_reason"), "text")
    kinds |= {"duration": "whole", "exit_date": "date"}
    with Book(stream, title=run.name) as book:
        columns = [Column(words.label(name), kinds.get(name, "money")) for name in names]
        book.sheet("Policies").table(columns, rows, freeze=True)
        _basis_sheet(book, run)

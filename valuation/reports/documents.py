"""The valuation report, as a workbook and as a PDF."""

from collections.abc import Iterable
from typing import IO, Any

from foundation import pdf, words
from foundation.accounts.models import Office
from foundation.storage import files
from tabular.excel import EXCEL_ROWS, Book, Column, Page
from valuation.engine.substandard import Substandard
from valuation.models import Run
from valuation.portfolios.bad_rows import BadRows
from valuation.reports import content

# More than this goes in a CSV of its own, and the report says so.
_ROWS_IN_A_SHEET = 50_000
_ROWS_IN_THE_PDF = 40


def _notes(run: Run) -> list[str]:
    return list(dict.fromkeys([*content.notes(run), *run.portfolio.notes]))


def _put(page: Page, table: content.Table, first_width: int = 34) -> None:
    page.heading(table.title)
    columns = [
        Column(title, kind, first_width * (n == 0)) for n, (title, kind) in enumerate(table.columns)
    ]
    page.table(columns, table.rows, total=table.total)


def _basis_sheet(book: Book, run: Run) -> None:
    page = book.sheet("Basis", widths=(30, 90))
    page.heading(run.name)
    for label, value in content.provenance(run):
        page.fact(label, value, "text")
    if notes := _notes(run):
        page.heading("Notes")
        for note in notes:
            page.note(note)


def workbook(run: Run, substandard: Substandard, stream: IO[bytes]) -> None:
    with Book(stream, title=run.name) as book:
        _basis_sheet(book, run)
        page = book.sheet("Summary")
        for table in (
            content.summary(run),
            content.row_counts(run),
            content.substandard(substandard),
        ):
            _put(page, table)
        for dimension in content.dimensions(run):
            table = content.breakdown(run, dimension, every_measure=True)
            _put(book.sheet(table.title), table, 28)
        page = book.sheet("Checks")
        _put(page, content.checks(run), 26)
        if not run.checks:
            page.note("No checks were asked for.")
        for check in run.stored_checks:
            if not check.schedule:
                continue
            schedule, page = files.read_frame(check.schedule), book.sheet(check.name)
            if schedule.height > _ROWS_IN_A_SHEET:
                page.note(
                    f"This schedule has {schedule.height:,} rows. "
                    "Download it as CSV from the run's page."
                )
            else:
                _put(page, content.of_frame(check.name, schedule), 20)
        _exceptions(book.sheet("Exceptions"), run)


def _exceptions(page: Page, run: Run) -> None:
    problems = BadRows(run.problem_files)
    page.heading("Exceptions")
    for name in ("skipped", "not_yet_issued", "expired", "terminated"):
        page.note(f"{content.STATUS_NAMES[name]}: {run.counts[name]:,}")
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
        ]
        page.table(columns, (list(each.values()) for each in problems[:_ROWS_IN_A_SHEET]))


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


def report(run: Run, substandard: Substandard, stream: IO[bytes]) -> None:
    office = Office.get().name
    document = pdf.Document(
        title=run.name,
        author=office,
        footer=f"Valuation {run.pk} · Lienbook {run.software_version}",
    )

    def put(
        table: content.Table, widths: list[float], text_columns: int = 1, small: bool = False
    ) -> None:
        rows = [
            [title for title, _ in table.columns],
            *map(table.written, [*table.rows, *filter(None, [table.total])]),
        ]
        document.write(table.title, "heading")
        document.table(
            rows, widths, total=bool(table.total), text_columns=text_columns, small=small
        )

    document.write("Valuation report", "title")
    document.write(pdf.one_line(" · ".join(filter(None, [office, run.name]))))
    policies = words.trimmed(run.totals["policies"])
    document.write(
        f"The reserve is {words.money(run.totals['reserve'])}, for {policies} policies in force."
    )
    put(content.summary(run), [0.45, 0.25])
    document.write("Basis and inputs", "heading")
    document.table(content.provenance(run), [0.27, 0.73], header=False, text_columns=2)
    for note in _notes(run):
        document.write(pdf.one_line(note), "small")
    put(content.row_counts(run), [0.45, 0.25])
    put(content.substandard(substandard), [0.15, 0.08, 0.16, 0.16, 0.145, 0.16, 0.145], small=True)
    if run.checks:
        put(content.checks(run), [0.19, 0.13, 0.19, 0.15, 0.12, 0.11, 0.11], 2, small=True)
    if len(problems := BadRows(run.problem_files)):
        document.write("Rows that were skipped", "heading")
        for line in problems.in_words(_ROWS_IN_THE_PDF):
            document.write(pdf.one_line(line), "small")
    for dimension in content.dimensions(run):
        put(
            content.breakdown(run, dimension),
            [0.115, 0.075, 0.15, 0.135, 0.13, 0.14, 0.115, 0.14],
            small=True,
        )
    stream.write(document.finish().getvalue())

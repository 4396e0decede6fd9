"""A finished projection's files, for a page or a REST route."""

import io
import tempfile

from django.http import FileResponse

from foundation.tables import Table
from foundation.web.pages import download
from portfolios.calculations.results import by_chunk
from portfolios.calculations.streaming import PLACES
from portfolios.calculations.wording import signing_status
from projections.models import ProjectionRun
from projections.runs import content
from tabular.excel import Book, Column, Page
from tabular.write import write_csv
from valuation.models import Run


def flows_file(run: ProjectionRun, period: str) -> FileResponse:
    """The undiscounted cash flows by month or by year, as CSV."""
    stream = io.BytesIO()
    write_csv([content.flows(run, period)], stream, places=PLACES)
    return download(stream, f"projection {run.pk} cash flows by {period}", "csv")


def results_file(run: ProjectionRun) -> FileResponse:
    """Each policy's present values, as CSV."""
    run.require_done()
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_csv(by_chunk(run), stream, places=PLACES)
    return download(stream, f"projection {run.pk} results", "csv")


def workbook(run: ProjectionRun) -> FileResponse:
    """The result, the stresses, the cash flows, the breakdowns and the assumptions."""
    run.require_done()
    valuation = content.matching_valuation(run)
    stream = io.BytesIO()
    with Book(stream, title=run.name) as book:
        _write_result(book.sheet("Result", widths=(38, 22, 22, 22)), run, valuation)
        for period in reversed(content.PERIODS):
            table = content.flows_table(content.flows(run, period), period)
            _write_table(book.sheet(f"By {period}"), table, freeze=True)
        for dimension, label in content.dimensions(run).items():
            table = content.breakdown(run, dimension, valuation)
            _write_table(book.sheet(label), table, freeze=True)
        page = book.sheet("Assumptions", widths=(30, 110))
        for label, text in content.provenance(run):
            page.fact(label, text, "text")
        for note in content.notes(run):
            page.fact("Note", note, "text")
    return download(stream, f"projection {run.pk}", "xlsx")


def _write_result(page: Page, run: ProjectionRun, valuation: Run | None) -> None:
    page.heading(run.name)
    page.note(signing_status(run))
    page.note(content.LIMITS)
    if valuation and valuation.request.currency:
        page.note(f"Amounts are in {valuation.request.currency}.")
    for warning in content.warnings(run):
        page.note(warning)
    page.heading("Present values")
    _write_table(page, content.present_values(run.totals))
    statutory = content.statutory(run)
    if statutory and statutory.same_policies:
        page.fact(f"Statutory reserve, valuation {statutory.valuation}", statutory.reserve, "money")
    if run.summary["stresses"]:
        page.heading("Stresses")
        _write_table(page, content.stress_table(run))


def _write_table(page: Page, table: Table, *, freeze: bool = False) -> None:
    columns = [Column(title, kind) for title, kind in table.columns]
    page.table(columns, table.rows, total=table.total, freeze=freeze)
    if table.note:
        page.note(table.note)

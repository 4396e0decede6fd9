"""The valuation report for the board, as a PDF."""

from collections.abc import Sequence
from dataclasses import replace
from typing import IO

from foundation import __version__, pdf
from foundation.accounts.models import Office
from foundation.tables import Table
from portfolios.uploads.bad_rows import BadRows
from valuation.reports import content, dues, front_page, sections
from valuation.reports.findings import Findings
from valuation.runs import comparatives

_BAD_ROWS_LISTED = 40
_DUES_LISTED = 200
# These breakdowns fill pages, so they come last.
_LONG = ("issue_year", "attained_age")


def report(found: Findings, stream: IO[bytes]) -> None:
    run, office = found.run, Office.get()
    currency = f"Amounts in {run.request.currency}" if run.request.currency else ""
    document = pdf.Document(
        title=content.title(run),
        author=office.name,
        footer=" · ".join(filter(None, [content.title(run), currency, f"Valuation {run.pk}"])),
    )
    if office.name:
        document.letterhead(office.name, "", office.logo_png)
    front_page.write(document, found)
    _Body(document, found).write()
    stream.write(document.finish().getvalue())


class _Body:
    def __init__(self, document: pdf.Document, found: Findings) -> None:
        self.document, self.found, self.run = document, found, found.run

    def write(self) -> None:
        self._movement()
        self._sensitivities()
        self._substandard()
        self._controls()
        self._basis()
        self._appendix()
        self._dues()

    def _put(
        self, table: Table, widths: Sequence[float], *, text_columns: int = 1, small: bool = False
    ) -> None:
        rows = [
            [title for title, _ in table.columns],
            *map(table.written, [*table.rows, *filter(None, [table.total])]),
        ]
        with self.document.section(table.title):
            self.document.table(
                rows,
                widths,
                total=bool(table.total),
                text_columns=text_columns,
                small=small,
                strong=[n for n, row in enumerate(table.rows, 1) if row[0] == "Reserve"],
            )
            if table.note:
                self.document.write(table.note, "small")

    def _say(self, heading: str, text: str) -> None:
        with self.document.section(heading):
            self.document.write(text)

    def _movement(self) -> None:
        found = self.found
        if table := sections.movement(found):
            self._put(table, [0.6, 0.15, 0.25])
            if table := sections.changes_of_basis(found):
                self._put(table, [0.24, 0.38, 0.38], text_columns=3, small=True)
            if table := sections.mortality(found):
                self._put(table, [0.75, 0.25])
                if table := sections.deaths_left_out(found):
                    self._put(table, [0.65, 0.1, 0.25])
            elif found.previous and not found.previous.counts["valued"]:
                text = "No policy was in force at the earlier date, so there is none."
                self._say("Mortality profit", text)
            else:
                text = "The file gives no status for its policies, so deaths are not known."
                self._say("Mortality profit", text)
        elif found.previous:
            self._say("Movement", f"It could not be worked out. {found.why_no_movement}")
        elif comparatives.were_not_recorded(self.run):
            self._say("Movement", "None was signed with this valuation.")
        else:
            text = "No earlier valuation of these policies was named or found, so there is none."
            self._say("Movement", text)

    def _sensitivities(self) -> None:
        if table := sections.sensitivities(self.found):
            self._put(table, [0.39, 0.1, 0.2, 0.19, 0.12])
        elif self.run.first_signed_at or self.run.final_at:
            self._say("Sensitivities", "None was signed with this valuation.")
        else:
            self._say("Sensitivities", "None has been run.")

    def _substandard(self) -> None:
        if self.found.substandard.groups[-1].policies or self.found.substandard.rows_left_out:
            table = content.substandard(self.found.substandard)
            self._put(table, [0.19, 0.08, 0.15, 0.15, 0.14, 0.15, 0.14], small=True)
        else:
            self._say("Substandard lives", "No policy in force is rated or has a debt.")

    def _dues(self) -> None:
        lines = dues.listing(self.run)
        if lines.height > _DUES_LISTED:
            text = (
                f"The {lines.height:,} policies are listed in a download on the valuation's page."
            )
            self._say(dues.TITLE, text)
        elif lines.height:
            table = replace(dues.by_policy(lines), title=dues.TITLE)
            self._put(table, [0.22, 0.35, 0.25, 0.18], text_columns=2, small=True)

    def _controls(self) -> None:
        self._put(sections.controls(self.found), [0.6, 0.15, 0.25])
        if len(problems := BadRows.of(self.run)):
            with self.document.section("Rows that were skipped", together=False):
                self.document.bullets(problems.in_words(_BAD_ROWS_LISTED), small=True)
        if self.run.checks:
            widths = [0.2, 0.14, 0.17, 0.14, 0.14, 0.1, 0.11]
            self._put(content.checks(self.run), widths, text_columns=2, small=True)

    def _basis(self) -> None:
        lines = content.provenance(self.run)
        if self.run.software_version != __version__:
            lines.append(("This report was made by", f"Lienbook {__version__}"))
        with self.document.section("Basis and inputs"):
            self.document.table(lines, [0.27, 0.73], header=False, text_columns=2)

    def _appendix(self) -> None:
        self.document.new_page()
        self.document.write("Appendix: the reserve in detail", "title")
        self._put(content.summary(self.run), [0.75, 0.25])
        self._put(content.row_counts(self.run), [0.75, 0.25])
        for dimension in sorted(content.dimensions(self.run), key=_LONG.__contains__):
            table = content.breakdown(self.run, dimension)
            self._put(table, [0.15, 0.07, 0.145, 0.125, 0.125, 0.135, 0.115, 0.135], small=True)

"""Excel workbooks, streamed with openpyxl."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.chartsheet import Chartsheet
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS

from tabular import limits
from tabular.formats.workbook import Workbook, cell_text, require_archive
from tabular.formats.xlsx_survey import EXCEL_ROWS, Survey

NO_STORED_VALUE = "#FORMULA-NOT-CALCULATED"


class Xlsx(Workbook):
    def __init__(self, path: Path) -> None:
        self._archive = _Archive(path)
        try:
            require_archive(self._archive)
            loader = _Loader(self._archive)
            with warnings.catch_warnings(action="ignore"):
                loader.load()
        except BaseException:
            self._archive.close()
            raise
        self._book: Any = loader.wb
        self._strings = loader.shared_strings
        self.names = [sheet.title for sheet in self._book.worksheets]

    def rows(self, name: str) -> Iterator[list[str]]:
        """Not by ``iter_rows``, which keeps each row's style and pads it out to its last cell."""
        book, sheet = self._book, self._book[name]
        with sheet._get_source() as part:
            uncalculated = Survey(part, "row").run().uncalculated
        with sheet._get_source() as part, warnings.catch_warnings(action="ignore"):
            parser = WorkSheetParser(
                part,
                self._strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            done = 0
            for number, cells in parser.parse():
                parser.row_dimensions.clear()
                limits.require_at_most(number, EXCEL_ROWS, "rows in a worksheet")
                if number > done:
                    yield from ([] for _ in range(done + 1, number))
                    yield _row(
                        [ReadOnlyCell(sheet, **cell) for cell in cells], uncalculated, number
                    )
                    done = number

    def formulas(self, name: str) -> set[tuple[int, int]]:
        with self._book[name]._get_source() as part, warnings.catch_warnings(action="ignore"):
            return {
                (cell["row"] - 1, cell["column"] - 1)
                for _, cells in _FormulaFinder(part, self._strings).parse()
                for cell in cells
                if cell["data_type"] == "f"
            }

    def close(self) -> None:
        self._archive.close()


class _FormulaFinder(WorkSheetParser):
    def parse_formula(self, element: Any) -> Any:
        """What a formula says is not wanted, and a shared one is slow to work out."""


def _row(cells: list[ReadOnlyCell], uncalculated: set[str], number: int) -> list[str]:
    row: list[str] = []
    for cell in cells:
        if cell.value is not None:
            text = cell_text(cell.value, cell.number_format or "")
        else:
            text = NO_STORED_VALUE if uncalculated and cell.coordinate in uncalculated else ""
        if text:
            if cell.column > limits.COLUMNS:
                limits.require_at_most(cell.column, limits.COLUMNS, f"columns (row {number})")
            row += [""] * (cell.column - len(row))
            row[cell.column - 1] = text
    return row


class _Archive(zipfile.ZipFile):
    """Checks each part that openpyxl reads whole, whatever the part is called."""

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        with self.open(name) as part:
            content = part.read(limits.XML_DOCUMENT_BYTES + 1)
        limits.require_size(len(content), limits.XML_DOCUMENT_BYTES, "for an XML document")
        Survey(io.BytesIO(content)).run()
        return content


class _Loader(ExcelReader):
    """Loads only what the cells need, and checks each part that is streamed before it is."""

    def __init__(self, archive: _Archive) -> None:
        assert archive.fp
        super().__init__(archive.fp, read_only=True, data_only=True, keep_links=False)
        self.archive = archive

    def load(self) -> None:
        try:
            self.read()
        except ValueError as error:
            # openpyxl wraps every ValueError, and so our own refusals too.
            raise error.__cause__ or error from None

    def read_strings(self) -> None:
        if (found := self.package.find(SHARED_STRINGS)) is not None:
            member = self.archive.getinfo(found.PartName[1:])
            limits.require_size(member.file_size, limits.SHARED_TEXT_BYTES, "of text in a workbook")
            with self.archive.open(member) as part:
                Survey(part, "si").run()
        super().read_strings()

    def read_worksheets(self) -> None:
        limits.require_at_most(len(self.parser.sheets), limits.SHEETS, "sheets")
        for _, link in self.parser.find_sheets():
            if link.target in self.valid_files and "chartsheet" not in link.Type:
                with self.archive.open(link.target) as part:
                    Survey(part, "row").run(only_start=True)
        super().read_worksheets()

    def read_chartsheet(self, sheet: Any, rel: Any) -> None:
        """An empty one keeps the sheets' numbering."""
        self.wb._sheets.append(Chartsheet(parent=self.wb))  # type: ignore[attr-defined]

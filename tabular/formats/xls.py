"""Excel 97-2003 workbooks."""

import io
from collections.abc import Iterator
from pathlib import Path

import xlrd

from tabular.formats.workbook import Workbook, cell_text


class Xls(Workbook):
    def __init__(self, path: Path) -> None:
        self._book = xlrd.open_workbook(
            str(path), formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.names = self._book.sheet_names()

    def rows(self, name: str) -> Iterator[list[str]]:
        for row in self._book.sheet_by_name(name).get_rows():
            yield [self._text(cell) for cell in row]
        self._book.unload_sheet(name)

    def _text(self, cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, self._book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
            return cell_text(cell.value, style.format_str if style else "")
        return cell.value

    def close(self) -> None:
        self._book.release_resources()

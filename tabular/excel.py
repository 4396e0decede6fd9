"""Writes formatted workbooks in which users' text stays text."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate
from typing import IO, Any, Self

import xlsxwriter

EXCEL_ROWS = 1_048_576
_A4 = 9
# In characters. Any more across a page would be too small to read.
_PAGE_WIDTH = 250
_LONGEST_LINE = 120
_LINE_POINTS, _MOST_POINTS = 15, 409
_NUMBER_FORMATS = {
    "text": "@",
    "whole": "0",
    "count": "#,##0",
    "money": "#,##0.00",
    "factor": "0.0000",
    "rate": "0.000000",
    "percent": "0.00%",
    "change": "+0.00%;-0.00%;0.00%",
    "date": "yyyy-mm-dd",
    "figure": "General",
    "any": "General",
}


class TooManyRowsError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            f"Excel holds at most {EXCEL_ROWS:,} rows in a sheet. Use the CSV instead."
        )


@dataclass(frozen=True)
class Formula:
    """The only way to write a formula. ``value`` is shown by programs that do not recalculate."""

    text: str
    value: float | str = ""


@dataclass(frozen=True)
class Column:
    title: str
    kind: str = "text"
    width: int = 0


class Book:
    """A workbook written row by row, in constant memory."""

    def __init__(self, stream: IO[bytes], *, title: str) -> None:
        self.title = title
        self._book = xlsxwriter.Workbook(stream, {"constant_memory": True, "remove_timezone": True})
        self._book.set_properties({"title": title})
        self._styles: dict[tuple[Any, ...], Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._book.close()

    def sheet(self, name: str, *, widths: Sequence[int] = (), upright: bool = False) -> "Page":
        """It prints on its side unless ``upright``, and one page wide unless a table is vast."""
        return Page(self, self._book.add_worksheet(name), widths, upright=upright)

    def name(self, name: str, sheet: str, address: str) -> None:
        self._book.define_name(name, f"='{sheet}'!{address}")

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top", **properties})
        return self._styles[key]


class Page:
    """A worksheet. ``row`` is the index of the next row to be written."""

    def __init__(self, book: Book, sheet: Any, widths: Sequence[int], *, upright: bool) -> None:
        self._book, self._sheet = book, sheet
        self._widths: dict[int, int] = {}
        self.row = 0
        sheet.hide_gridlines(2)
        if not upright:
            sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        # In a footer an ampersand starts a code, unless it is doubled.
        title = "".join(filter(str.isprintable, book.title[:80])).replace("&", "&&")
        sheet.set_footer(f'&L&8&"-,Regular"{title}&R&8&A, page &P of &N')
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self._widen(column, width)

    def heading(self, text: str) -> None:
        self.row += self.row > 0
        self.line([text], bold=True, font_size=12 if self.row else 14)

    def note(self, text: str) -> None:
        self.line([text], font_color="#56616d")

    def paragraph(self, text: str, *, warning: bool = False) -> None:
        """Wrapped across the columns that have widths by now, so that all of it is printed."""
        shade = {"bg_color": "#fdf5e1"} if warning else {"font_color": "#56616d"}
        style = self._book.style(text_wrap=True, **shade)
        edges = accumulate(width for _, width in sorted(self._widths.items()))
        within = [edge for edge in edges if edge <= _LONGEST_LINE] or [20]
        lines = len(textwrap.wrap(text, within[-1])) or 1
        self._sheet.set_row(self.row, min(_LINE_POINTS * lines + 3, _MOST_POINTS))
        if last := len(within) - 1:
            self._sheet.merge_range(self.row, 0, self.row, last, "", style)
        self._write(0, text, style)
        self.row += 1

    def fact(
        self,
        label: str,
        value: object,
        kind: str = "any",
        *,
        editable: bool = False,
        strong: bool = False,
    ) -> str:
        """A label with its value beside it. Returns the value's address."""
        weight = {"bold": True, "font_size": 14} if strong else {}
        self._write(0, label, self._book.style(text_wrap=True, **weight))
        shading = {"bg_color": "#fff8dc", "font_color": "#0000cc"} if editable else {}
        align = "left" if kind in ("any", "text") else "right"
        look = {"num_format": _NUMBER_FORMATS[kind], "align": align, "text_wrap": kind == "text"}
        self._write(1, value, self._book.style(**look, **shading, **weight))
        self.row += 1
        return f"$B${self.row}"

    def line(self, cells: Sequence[object], **style: Any) -> None:
        for column, value in enumerate(cells):
            self._write(column, value, self._book.style(**style))
        self.row += 1

    def table(
        self,
        columns: Sequence[Column],
        rows: Iterable[Sequence[object]],
        *,
        total: Sequence[object] = (),
        freeze: bool = False,
        keys: int = 1,
    ) -> None:
        """``freeze`` keeps the header and the first ``keys`` columns in sight, and on each page."""
        for index, column in enumerate(columns):
            self._widen(index, column.width or (20 if column.kind in ("text", "money") else 12))
            style = self._book.style(
                bold=True,
                bottom=1,
                bg_color="#eef2f6",
                text_wrap=True,
                align="left" if column.kind in ("text", "date") else "right",
            )
            self._write(index, column.title, style)
        lines = [len(textwrap.wrap(each.title, self._widths[n])) for n, each in enumerate(columns)]
        if max(lines, default=0) > 1:
            self._sheet.set_row(self.row, _LINE_POINTS * max(lines) + 2)
        self.row += 1
        if freeze:
            self._sheet.freeze_panes(self.row, keys)
            self._sheet.repeat_rows(self.row - 1)
            if (across := math.ceil(sum(self._widths.values()) / _PAGE_WIDTH)) > 1:
                self._sheet.fit_to_pages(across, 0)
                self._sheet.repeat_columns(0, keys - 1)
        self._rows(columns, rows)
        if total:
            self._rows(columns, [total], bold=True, top=1)

    def _rows(
        self, columns: Sequence[Column], rows: Iterable[Sequence[object]], **style: Any
    ) -> None:
        styles = [self._book.style(num_format=_NUMBER_FORMATS[c.kind], **style) for c in columns]
        for cells in rows:
            for index, value in enumerate(cells):
                self._write(index, value, styles[index])
            self.row += 1

    def _widen(self, column: int, width: int) -> None:
        self._widths[column] = max(width, self._widths.get(column, 0))
        self._sheet.set_column(column, column, self._widths[column])

    def _write(self, column: int, value: object, style: Any) -> None:
        if self.row >= EXCEL_ROWS:
            raise TooManyRowsError
        if value is None:
            self._sheet.write_blank(self.row, column, None, style)
        elif isinstance(value, Formula):
            self._sheet.write_formula(self.row, column, value.text, style, value.value)
        elif isinstance(value, date | datetime):
            dated = self._book.style(num_format=_NUMBER_FORMATS["date"], align="left")
            self._sheet.write_datetime(self.row, column, value, dated)
        elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
            self._sheet.write_number(self.row, column, value, style)
        else:
            self._sheet.write_string(self.row, column, str(value), style)

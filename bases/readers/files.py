"""Reads a mortality table from a user's file, in any of the layouts that we know."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from actuarial import InputError, MortalityTable
from bases.readers import choosing, layout, panels, rates, series, soa_csv, xtbml
from bases.readers.grid import in_full, letter
from bases.readers.options import TableOptions
from tabular import limits
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.sheet import Sheet

_SHOWN_ROWS, _SHOWN_COLUMNS = 40, 130


def read_table(path: Path, options: TableOptions, *, name: str = "") -> MortalityTable:
    """Raises :class:`ReadError`, or its subclass :class:`AmbiguityError` with a question."""
    name = name or path.name
    try:
        table = _read(path, options)
    except InputError as error:
        raise ReadError(" ".join(error.messages)) from None
    return replace(table, name=table.name or Path(name).stem, source=table.source or name)


def _is_xml(path: Path) -> bool:
    with path.open("rb") as stream:
        return (
            stream.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"<"
        )


def _read(path: Path, options: TableOptions) -> MortalityTable:
    part = int(options.column) if options.column and options.column.isdecimal() else None
    if _is_xml(path):
        limits.require_size(path.stat().st_size, limits.XML_DOCUMENT_BYTES, "for an XML document")
        with path.open("rb") as stream:
            return xtbml.read(stream).table(part=part, rows=options.rows)
    with open_file(path, encoding=options.encoding) as file:
        sheet = file.sheet(options.sheet, suits=_has_rates)
        rows = sheet.whole()
    if soa_csv.recognises(rows) and not options.age_column:
        return soa_csv.read(rows, decimal=options.decimal).table(part=part, rows=options.rows)
    found = _found(rows, sheet.first_row, options)
    chosen = choosing.chosen(found, options)
    table = rates.table_of(chosen, options, typed=sheet.typed)
    place = [sheet.name if len(file.sheet_names) > 1 else "", chosen.name if len(found) > 1 else ""]
    if where := ", ".join(filter(None, place)):
        columns = (letter(each.index) for each in (chosen.column, chosen.grid.age_column))
        note = "The rates were read from “{}”, in column {}, with the ages in column {}."
        table = replace(table, notes=(note.format(where, *columns), *table.notes))
    return table


def _found(rows: list[list[str]], first_row: int, options: TableOptions) -> list[series.Series]:
    try:
        if found := series.find(layout.grids(rows, first_row, options), options):
            return found
        raise (None if options.age_column else panels.question(rows)) or ReadError(
            "No table was found. It needs a column of single ages, and a column of rates of "
            "death (q) or of survivors (l)."
        )
    except ReadError:
        if options.age_column:
            panels.require_ages(rows, options.age_column)
        raise


def _has_rates(sheet: Sheet) -> bool:
    rows = sheet.whole()
    try:
        grids = layout.grids(rows, sheet.first_row, TableOptions())
        return soa_csv.recognises(rows) or bool(series.find(grids, TableOptions()))
    except ReadError:
        return True


class Glimpse(NamedTuple):
    """The top of a sheet, for a user to point at. ``rows`` are by their numbers."""

    sheets: list[str]
    letters: list[str]
    rows: dict[int, list[str]]


def glimpse(path: Path, options: TableOptions) -> Glimpse:
    """It has no rows if the file is XML or cannot be opened, or if its sheet is still in doubt."""
    sheets: list[str] = []
    with suppress(ReadError), open_file(path, encoding=options.encoding) as file:
        sheets = file.sheet_names
        sheet = file.sheet(options.sheet, suits=_has_rates)
        top = [] if _is_xml(path) else sheet.head(max(_SHOWN_ROWS, (options.header_row or 0) + 10))
        width = min(max(map(len, top), default=0), _SHOWN_COLUMNS)
        padded = ([*map(in_full, row[:width]), *[""] * (width - len(row))] for row in top)
        rows = dict(enumerate(padded, sheet.first_row))
        return Glimpse(sheets, [letter(n) for n in range(width)], rows)
    return Glimpse(sheets, [], {})

"""Reads a mortality table from a user's file, in any of the layouts that we know."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from actuarial import InputError, MortalityTable
from bases.readers import layout, series, soa_csv, xtbml
from tabular import limits
from tabular.errors import AmbiguityError, ReadError
from tabular.files import open_file
from tabular.headings import key
from tabular.sheet import Sheet

_SEXES = {"males": "male", "men": "male", "females": "female", "women": "female"}


@dataclass(frozen=True)
class TableOptions:
    """A user's answers on how to read a table. Whatever is None is worked out, or asked."""

    sheet: str | None = None
    column: str | None = None
    rows: str | None = None
    units: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def read_table(path: Path, options: TableOptions, *, name: str = "") -> MortalityTable:
    """Raises :class:`ReadError`, or its subclass :class:`AmbiguityError` with a question."""
    name = name or path.name
    try:
        table = _read(path, options)
    except InputError as error:
        raise ReadError(" ".join(error.messages)) from None
    return replace(table, name=table.name or Path(name).stem, source=table.source or name)


def _read(path: Path, options: TableOptions) -> MortalityTable:
    part = int(options.column) if options.column and options.column.isdecimal() else None
    with path.open("rb") as stream:
        if stream.read(200).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"<":
            limits.require_size(
                path.stat().st_size, limits.XML_DOCUMENT_BYTES, "for an XML document"
            )
            stream.seek(0)
            return xtbml.read(stream).table(part=part, rows=options.rows)
    with open_file(path, encoding=options.encoding) as file:
        sheet = file.sheet(options.sheet, suits=_has_rates)
        rows = sheet.whole()
    if soa_csv.recognises(rows):
        return soa_csv.read(rows, decimal=options.decimal).table(part=part, rows=options.rows)
    found = series.find(layout.grids(rows, sheet.first_row))
    chosen = _choose(found, options.column)
    table = chosen.table(series.Reading(options.rows, options.units, options.decimal, sheet.typed))
    place = [sheet.name if len(file.sheet_names) > 1 else "", chosen.name if len(found) > 1 else ""]
    if where := ", ".join(filter(None, place)):
        table = replace(table, notes=(f"The rates were read from “{where}”.", *table.notes))
    return table


def _has_rates(sheet: Sheet) -> bool:
    rows = sheet.whole()
    try:
        return soa_csv.recognises(rows) or bool(series.find(layout.grids(rows, sheet.first_row)))
    except ReadError:
        return True


def _choose(found: list[series.Series], wanted: str | None) -> series.Series:
    if not found:
        raise ReadError(
            "No table was found. It needs a column of single ages, and a column of rates of "
            "death (q) or of survivors (l)."
        )
    named = _named(found, wanted) if wanted else found
    usable = _best(named)
    if named and not usable:
        listed = ", ".join(f"“{each.name}”" for each in named[:6])
        raise ReadError(
            f"{listed}: these are not rates of death (q) or survivors (l). A central death rate "
            "(m) is not the same as q, and is never used in its place."
        )
    if len(usable) == 1:
        return usable[0]
    missing = "" if named else f"The file has no column “{wanted}”. "
    raise AmbiguityError(
        f"{missing}Which column holds the table to use?",
        option="column",
        choices={each.name: f"the column “{each.name}”" for each in usable or _best(found)},
    )


def _best(found: list[series.Series]) -> list[series.Series]:
    """Columns headed as rates, else as survivors, with any whose headings say nothing."""
    kinds = {each.kind for each in found}
    named = next((kind for kind in ("rates", "survivors", "person_years") if kind in kinds), None)
    if named == "person_years":
        named = None
    return [
        each
        for each in found
        if each.kind == named or (each.kind == "unknown" and (not named or _like_rates(each)))
    ]


def _like_rates(candidate: series.Series) -> bool:
    cells = [cell for cell in candidate.ultimate.cells if cell]
    return 2 * sum(bool(re.match(r"0?[.,]\d", cell)) for cell in cells) > len(cells)


def _named(found: list[series.Series], wanted: str) -> list[series.Series]:
    """By the whole name, or else by some of its words: "female" finds "Females qx"."""

    def words(text: str) -> set[str]:
        return {_SEXES.get(word, word) for word in re.findall(r"[^\W_]+", text.casefold())}

    exact = [each for each in found if each.name == wanted]
    exact = exact or [each for each in found if key(each.name) == key(wanted)]
    return exact or [each for each in found if words(wanted) <= words(each.name)]

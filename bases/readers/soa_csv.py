"""The Society of Actuaries' CSV and Excel export: metadata, then a grid for each block."""

import polars as pl

from bases.readers.blocks import Published, Section
from tabular import numbers
from tabular.errors import ReadError
from tabular.headings import key

_GRID = "rowcolumn"


def recognises(rows: list[list[str]]) -> bool:
    return any(key(row[0]) == _GRID for row in rows)


def read(rows: list[list[str]], *, decimal: str | None) -> Published:
    facts: dict[str, list[str]] = {}
    blocks: list[Section] = []
    for number, (first, *rest) in enumerate(rows, 1):
        if key(first) != _GRID:
            facts[key(first)] = [cell for cell in rest if cell] or [""]
            continue
        if facts.get("scalingfactor", ["0"])[0] not in ("", "0"):
            raise ReadError("The table has a scaling factor. Only a factor of 0 can be read.")
        axes = facts.get("rowcolumnifapplicableaxisname") or facts.get("rowcolumnifapplicableid")
        block = Section(facts.get("tabledescription", [""])[0], axes or ["Age"])
        _fill(block, rest, rows, number, decimal)
        blocks.append(block)
    identity = facts.get("tableidentity", [""])[0]
    return Published(
        name=facts.get("tablename", [""])[0],
        kind=facts.get("contenttype", [""])[0],
        source=facts.get("tablereference", [""])[0],
        identity=int(identity) if identity.isdecimal() else None,
        blocks=blocks,
    )


def _fill(
    block: Section, columns: list[str], rows: list[list[str]], after: int, decimal: str | None
) -> None:
    places, cells = [], []
    for number, (age, *rates) in enumerate(rows[after:], after + 1):
        if key(age) in ("table", _GRID):
            break
        for column, rate in zip(columns, rates, strict=True):
            if not rate:
                continue
            if not (age.isdecimal() and column.isdecimal()):
                raise ReadError(f"Row {number}: “{rate}” has no age, or no column number above it.")
            places.append((number, int(age), int(column)))
            cells.append(rate)
    text = pl.Series(cells, dtype=pl.String)
    values, per = numbers.parse(
        text, decimal or ("comma" if text.str.contains(",").any() else "point")
    )
    for (number, at, heading), cell, value, out_of in zip(places, cells, values, per, strict=True):
        if value is None:
            raise ReadError(f"Row {number}, column “{heading}”: “{cell}” is not a number.")
        place = (at, heading if len(block.axes) > 1 else None)
        if place in block.rates:
            raise ReadError(f"Row {number}: age {at} is listed twice.")
        block.rates[place] = value / (out_of or 1)

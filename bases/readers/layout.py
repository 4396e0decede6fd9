"""Finds the runs of rows by age in a sheet that somebody laid out by hand."""

from contextlib import suppress
from dataclasses import replace

from bases.readers import pages
from bases.readers.grid import Grid, Names, is_figure
from bases.readers.options import TableOptions
from bases.readers.panels import Panel, panels
from bases.readers.rows import ages_of
from bases.readers.runs import Runs
from bases.readers.tidying import tidied
from tabular.errors import ReadError


def grids(rows: list[list[str]], first_row: int, options: TableOptions) -> list[Grid]:
    """A sheet may stack several, or set them side by side, each under a title or a header."""
    rows = tidied(rows)
    found = _grids(rows, first_row, options)
    if options.age_column and found:
        with suppress(ReadError):
            unstated = _grids(rows, first_row, replace(options, age_column=None))
            return _going_on(found, unstated, options.column or "")
    return found


def _going_on(stated: list[Grid], unstated: list[Grid], wanted: str) -> list[Grid]:
    """To say where a table's ages begin does not cut off its second pair of columns."""
    own = [g for g in unstated if g.further and g.age_column.index == stated[0].age_column.index]
    first = {column.index for grid in own for column in grid.columns}
    pointed = {c.index for grid in stated for c in grid.columns if c.is_at(wanted)}
    if not own or pointed - first:
        return stated
    taken = first.union(*(grid.further for grid in own))
    rest = [replace(g, columns=[c for c in g.columns if c.index not in taken]) for g in stated]
    return own + [grid for grid in rest if any(any(c.cells) for c in grid.columns)]


def _grids(rows: list[list[str]], first_row: int, options: TableOptions) -> list[Grid]:
    start = 0 if options.header_row is None else max(options.header_row + 1 - first_row, 0)
    if start >= max(len(rows), 1):
        raise ReadError(f"The file has no rows below row {options.header_row}.")
    found = panels(
        rows[start:] if options.header_row == 0 else _under(rows, start), options.age_column
    )
    placed = [ages_of(rows, start, panel) for panel in found]
    pieces, names = list[Grid](), Names()
    for panel, own in zip(found, placed, strict=True):
        runs = Runs(panel, found, start and start + first_row, bool(options.age_column))
        for n, row in enumerate(rows):
            # Where one table runs on below another's end, its rows are no heading of that one.
            is_data = any(other[n] is not None for other in placed)
            runs.add(n + first_row, _only(row, panel) if is_data else row, own[n])
        for run in runs.ended():
            names.add(sum(len(column.label) for column in run.columns), len(pieces))
            pieces.append(run)
    whole = pages.joined(pieces)
    if options.header_row and len(found) == 1:  # It names one table of a stack.
        top = min((grid.row_numbers[0] for grid in whole), default=0)
        return [grid for grid in whole if grid.row_numbers[0] == top]
    return whole


def _under(rows: list[list[str]], start: int) -> list[list[str]]:
    """From a stated header on. Its cells are headings even if they are numbers."""
    if not start:
        return rows
    return [[f"“{cell}”" if is_figure(cell) else cell for cell in rows[start - 1]], *rows[start:]]


def _only(row: list[str], panel: Panel) -> list[str]:
    if len(panel.columns) == len(row):
        return row
    return [cell if n in panel.columns else "" for n, cell in enumerate(row)]

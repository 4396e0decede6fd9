"""Finds the runs of rows by age in a sheet that somebody laid out by hand."""

import re

from bases.readers import ages, headers, pages
from bases.readers.grid import Column, Grid, Names, is_figure
from bases.readers.options import TableOptions
from bases.readers.panels import Panel, panels
from tabular.errors import ReadError

_NUMBERED_HEADING = re.compile(r"\d{1,2}|(1[89]|20)\d\d|.*[%‰]")
_TOTAL = re.compile(r"(?i)(grand )?(total|sum|mean|average)")
_NOTHING = {"", "-", "–", "—", ".", "..", "...", "…"}


def grids(rows: list[list[str]], first_row: int, options: TableOptions) -> list[Grid]:
    """A sheet may stack several, or set them side by side, each under a title or a header."""
    rows = [[""] * len(row) if _numbers_the_columns(row) else row for row in rows[:-1]] + rows[-1:]
    start = 0 if options.header_row is None else max(options.header_row + 1 - first_row, 0)
    if start >= max(len(rows), 1):
        raise ReadError(f"The file has no rows below row {options.header_row}.")
    found = panels(
        rows[start:] if options.header_row == 0 else _under(rows, start), options.age_column
    )
    placed = [[*[None] * start, *_ages(rows[start:], panel)] for panel in found]
    runs, names = list[Grid](), Names()
    for panel, own in zip(found, placed, strict=True):
        # Where one table runs on below another's end, its rows are no heading of that one.
        blanked = [
            _only(row, panel) if any(other[n] is not None for other in placed) else row
            for n, row in enumerate(rows)
        ]
        for run in _runs(blanked, own, first_row, start, panel, found):
            names.add(sum(len(column.label) for column in run.columns), len(runs))
            runs.append(run)
    whole = pages.joined(runs)
    if options.header_row:  # It names one table of a stack.
        top = min((grid.row_numbers[0] for grid in whole), default=0)
        return [grid for grid in whole if grid.row_numbers[0] == top] if len(found) == 1 else whole
    return whole


def _under(rows: list[list[str]], start: int) -> list[list[str]]:
    """From a stated header on. Its cells are headings even if they are numbers."""
    if not start:
        return rows
    return [[f"“{cell}”" if is_figure(cell) else cell for cell in rows[start - 1]], *rows[start:]]


def _numbers_the_columns(row: list[str]) -> bool:
    """A row of 1, 2, 3, ... under a header is not the rates at age 1."""
    return len(row) > 2 and all(cell.strip("()") == str(n) for n, cell in enumerate(row, 1))


def _only(row: list[str], panel: Panel) -> list[str]:
    if len(panel.columns) == len(row):
        return row
    return [cell if n in panel.columns else "" for n, cell in enumerate(row)]


def _beside(row: list[str], panel: Panel) -> list[str]:
    return [row[n] for n in panel.columns if n != panel.ages and row[n]]


def _ages(rows: list[list[str]], panel: Panel) -> list[int | None]:
    """Each row's age, or None if it is not a row of the table."""

    def may_be_data(row: list[str]) -> bool:
        cell, beside = row[panel.ages], _beside(row, panel)
        if ages.bare_age(cell) is not None:
            return bool(beside) or cell.isdecimal()
        return ages.age_in(cell) is not None and any(map(is_figure, beside))

    at = [n for n, row in enumerate(rows) if may_be_data(row)]
    found: list[int | None] = [None] * len(rows)
    for n, age in zip(at, ages.settled([rows[n][panel.ages] for n in at]), strict=True):
        found[n] = age
    for n, row in enumerate(rows[1:], 1):
        # An age that is merged down over its durations or its sexes is written only once.
        beside = _beside(row, panel) if found[n - 1] is not None and not row[panel.ages] else []
        if len(beside) > 1 and _has_rates(beside) and not any(map(_TOTAL.match, beside)):
            found[n] = found[n - 1]
    return found


def _runs(
    rows: list[list[str]],
    row_ages: list[int | None],
    first_row: int,
    start: int,
    panel: Panel,
    every: list[Panel],
) -> list[Grid]:
    found: list[Grid] = []
    above: list[list[str]] = []
    under_header = False
    for n, (row, age) in enumerate(zip(rows, row_ages, strict=True)):
        cell = row[panel.ages]
        if (
            (span := ages.span_in(cell))
            and span[1] - span[0] > 1
            and _has_rates(_beside(row, panel))
            and n >= start
        ):
            raise ReadError(
                f"Row {n + first_row}: “{cell}” is a group of ages. "
                "An abridged table cannot be used."
            )
        if age is None:
            if (
                n >= start
                and (found or under_header)
                and _is_broken(row, panel, among_data=under_header or not above)
            ):
                raise ReadError(f"Row {n + first_row}: “{cell}” is not an age.")
            if n < start - 1 and _has_rates(_beside(row, panel)):
                above = []  # This is another table, above the stated header.
            elif any(each.strip("-=_`") for each in row) and (found or not 0 < start <= n):
                above.append(row)
            under_header = n >= start - 1 and (under_header or ages.is_age_heading(cell))
            continue
        if above or not found:
            found.append(_new_grid(headers.read(above, panel, every), panel, found[-1:]))
        above, under_header = [], False
        grid = found[-1]
        grid.row_numbers.append(n + first_row)
        grid.ages.append(age)
        for column in (grid.age_column, *grid.columns):
            column.cells.append("" if row[column.index] in _NOTHING else row[column.index])
    return found


def _has_rates(cells: list[str]) -> bool:
    """Years, durations and percentages may be headings, so they do not count."""
    return any(is_figure(cell) and not _NUMBERED_HEADING.fullmatch(cell) for cell in cells)


def _is_broken(row: list[str], panel: Panel, *, among_data: bool) -> bool:
    """Rates or survivors beside something that is not an age, a header or a total."""
    beside = _beside(row, panel)
    rates = any(is_figure(cell) and re.match(r"0?[.,]\d", cell) for cell in beside)
    return (
        (rates or (among_data and _has_rates(beside)))
        and not ages.is_age_heading(row[panel.ages])
        and not any(_TOTAL.match(row[n]) for n in panel.columns)
    )


def _new_grid(header: headers.Header, panel: Panel, earlier: list[Grid]) -> Grid:
    """Below another, it keeps that one's headings unless it has a whole header of its own."""
    headings, titles = header.headings, header.titles
    for previous in earlier:
        used = [each.index for each in previous.columns if any(each.cells)]
        names_ages = any(map(ages.may_be_age_heading, headings.get(panel.ages, ())))
        if not (names_ages or all(map(headings.get, used))):
            titles = [
                *titles,
                " ".join(dict.fromkeys(t for each in headings.values() for t in each)),
            ]
            headings = {
                each.index: each.headings for each in (previous.age_column, *previous.columns)
            }
        titles = [title for title in titles if title][-1:]
    columns = [Column(n, headings.get(n, [])) for n in panel.columns]
    age_column = columns.pop(panel.columns.index(panel.ages))
    return Grid(
        " ".join(titles), age_column, columns, caption="".join(titles[-1:]), is_sure=panel.is_sure
    )

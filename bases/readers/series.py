"""Lists the tables that a grid of figures may hold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from bases.readers import ages, meanings
from bases.readers.grid import Column, Grid, Names, is_figure, letter
from tabular.headings import key


@dataclass(eq=False)
class Series:
    """One table. It is a single ``column``, unless it has one of the next two.

    ``select`` are the columns of a grid before its ultimate ``column``. If that too is headed by a
    duration, nothing has said that it is ultimate. ``durations`` goes with one rate to a row, where
    an ``ultimate`` column may stand beside the select one.
    """

    name: str
    grid: Grid
    column: Column
    select: list[Column] = field(default_factory=list)
    durations: Column | None = None
    ultimate: Column | None = None

    @cached_property
    def claim(self) -> meanings.Claim:
        claims = (meanings.claim_of(each.headings) for each in (self.column, *self.select[:1]))
        return next((each for each in claims if each != "unknown"), "unknown")

    @property
    def is_select(self) -> bool:
        return bool(self.select or self.durations)

    def alone(self, column: Column) -> "Series":
        return Series(column.label, self.grid, column, durations=self.durations)

    def __str__(self) -> str:
        where = str(self.column)
        if self.select:
            where = f"a select grid, from {self.select[0]} to column {letter(self.column.index)}"
        grid = self.grid
        return (
            f"{where} (ages {min(grid.ages)} to {max(grid.ages)}, from row {grid.row_numbers[0]})"
        )


def find(grids: list[Grid]) -> list[Series]:
    """Every table that the grids hold, each under a name of its own."""
    found: list[Series] = []
    taken, names = set[str](), Names()
    is_stack = len({grid.age_column.index for grid in grids}) < len(grids)
    for number, whole in enumerate(grids, 1):
        for prefix, grid in _unstacked(whole):
            names.add(len(grid.title) + len(prefix), len(found))
            if is_stack:
                prefix = f"{whole.title or f'block {number}'} {prefix}"
            for series in _in_grid(grid):
                series.name = " ".join(f"{prefix} {series.name}".split())
                if series.name in taken:
                    series.name += f" #{len(found) + 1}"
                found.append(series)
                taken.add(series.name)
                names.add(len(series.name), len(found))
    return found


def _unstacked(grid: Grid) -> Iterator[tuple[str, Grid]]:
    """Splits rows that are told apart by a year, a sex or another label."""
    repeats = len(set(grid.ages)) < len(grid.ages)
    labels = [
        column
        for column in grid.columns
        if any(column.cells)
        and not meanings.is_duration(column.heading)
        and (
            meanings.is_label(column.heading)
            or not any(map(is_figure, column.cells))
            or all(re.fullmatch(r"(1[89]|20)\d\d", cell) for cell in column.cells)
        )
    ]
    rest = [column for column in grid.columns if not any(column is label for label in labels)]
    stacks: dict[tuple[str, ...], list[int]] = defaultdict(list)
    current = [""] * len(labels)
    for index in range(len(grid.ages)):
        current = [label.cells[index] or was for label, was in zip(labels, current, strict=True)]
        stacks[tuple(current) if repeats else ()].append(index)
    for name, rows in stacks.items():
        yield (
            " ".join(name),
            replace(
                grid,
                title=" ".join([grid.title, *(label.cells[rows[0]] for label in labels)]),
                row_numbers=[grid.row_numbers[row] for row in rows],
                ages=[grid.ages[row] for row in rows],
                age_column=replace(
                    grid.age_column, cells=[grid.age_column.cells[row] for row in rows]
                ),
                columns=[replace(each, cells=[each.cells[row] for row in rows]) for each in rest],
            ),
        )


def _in_grid(grid: Grid) -> Iterator[Series]:
    # A column headed "T" beside ages that never repeat is a total, and not a duration.
    repeats = len(set(grid.ages)) < len(grid.ages)
    durations = next(
        (
            c
            for c in grid.columns
            if meanings.is_duration(c.heading) and (repeats or len(c.heading) > 1)
        ),
        None,
    )
    columns = [
        column
        for column in grid.columns
        if column is not durations and any(column.cells) and not holds_ages(column, grid)
    ]
    if durations:
        yield from _one_to_a_row(grid, columns, durations)
        return
    select: list[Column] = []
    for column in columns:
        is_numbered = bool(meanings.duration_in(column.heading))
        is_last = meanings.is_ultimate(column.heading) or key(column.heading) in ("q", "qx", "lx")
        if select and is_numbered and _number(column) <= _number(select[-1]):
            yield from _with_no_ultimate(grid, select)
            select = []
        if is_numbered:
            select.append(column)
        elif select and is_last:
            yield Series(select[0].group or "select and ultimate", grid, column, select)
            select = []
        else:
            yield Series(column.label, grid, column)
    yield from _with_no_ultimate(grid, select)


def _number(column: Column) -> int:
    return int(meanings.duration_in(column.heading))


def _with_no_ultimate(grid: Grid, select: list[Column]) -> Iterator[Series]:
    if len(select) > 1:
        yield Series(select[0].group or "select and ultimate", grid, select[-1], select[:-1])
    elif select:
        yield Series(select[0].label, grid, select[0])


def _one_to_a_row(grid: Grid, columns: list[Column], durations: Column) -> Iterator[Series]:
    for before, column, after in zip([None, *columns], columns, [*columns[1:], None], strict=False):
        if not meanings.is_ultimate(column.heading):
            ultimate = after if after and meanings.is_ultimate(after.heading) else None
            yield Series(column.label, grid, column, durations=durations, ultimate=ultimate)
        elif not before or meanings.is_ultimate(before.heading):
            yield Series(column.label, grid, column, durations=durations)


def holds_ages(column: Column, grid: Grid) -> bool:
    """A second column of ages, such as attained ones, or a count of the rows."""
    is_headed = ages.is_age_heading(column.heading) and all(
        ages.age_in(cell) is not None for cell in column.cells if cell
    )
    return is_headed or age_gap(column, grid) is not None


def age_gap(column: Column, grid: Grid) -> int | None:
    """For a second column of ages, such as attained ages, how far it runs ahead of the first."""
    gaps = {
        int(cell) - age if cell.isdecimal() else None
        for cell, age in zip(column.cells, grid.ages, strict=True)
        if cell
    }
    return gaps.pop() if len(gaps) == 1 and sum(map(bool, column.cells)) > 1 else None

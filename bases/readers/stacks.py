"""Splits rows that are told apart by a year, a sex or another label."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from bases.readers import meanings
from bases.readers.grid import Column, Grid, is_figure


def labels_of(grid: Grid) -> list[Column]:
    found = [column for column in grid.columns if _is_label(column)]
    timed = [column for column in grid.columns if meanings.is_duration(column.heading)]
    # A code, such as 1 and 2 for the sexes, tells repeated ages apart.
    for column in filter(_is_code, grid.columns if grid.repeats else ()):
        if _distinct(grid, [*timed, *found, column]) > _distinct(grid, [*timed, *found]):
            found.append(column)
    return found


def _is_label(column: Column) -> bool:
    return (
        any(column.cells)
        and not meanings.is_duration(column.heading)
        and (
            meanings.is_label(column.heading)
            or not any(map(is_figure, column.cells))
            or all(re.fullmatch(r"(1[89]|20)\d\d", cell) for cell in column.cells)
        )
    )


def _is_code(column: Column) -> bool:
    cells = [cell for cell in column.cells if cell]
    return (
        meanings.claim_of(column.headings[-1:]) == "unknown"
        and all(cell.isdecimal() or meanings.is_ultimate(cell) for cell in cells)
        and 1 < len(set(cells)) <= len(column.cells) / 2
    )


def _distinct(grid: Grid, labels: list[Column]) -> int:
    cells = (c.cells if meanings.is_duration(c.heading) else _filled(c, grid) for c in labels)
    return len(set(zip(grid.ages, *cells, strict=True)))


def _filled(label: Column, grid: Grid) -> list[str]:
    """A label covers the empty cells below it. One that is centred covers its whole run of ages."""
    steps = [after - before for before, after in pairwise(grid.ages)]
    way = -1 if steps.count(-1) > steps.count(1) else 1
    starts = [0, *(n for n, step in enumerate(steps, 1) if step * way < 0), len(grid.ages)]
    runs = [label.cells[start:end] for start, end in pairwise(starts)]
    found: list[str] = []
    if not label.cells[0] and not any(meanings.is_duration(c.heading) for c in grid.columns):
        for start, run in zip(starts, runs, strict=False):
            text = " ".join(dict.fromkeys(filter(None, run)))[:100]
            found += [text or f"from row {grid.row_numbers[start]}"] * len(run)
        return found
    if all(sum(map(bool, run)) == 1 for run in runs):
        return [max(run) for run in runs for _ in run]
    for cell in label.cells:
        found.append(cell or "".join(found[-1:]))
    return found


def unstacked(grid: Grid, labels: list[Column]) -> Iterator[tuple[str, Grid]]:
    rest = [column for column in grid.columns if column not in labels]
    filled = [_filled(each, grid) if grid.repeats else each.cells for each in labels]
    stacks: dict[tuple[str, ...], list[int]] = defaultdict(list)
    repeats = grid.repeats
    for index in range(len(grid.ages)):
        stacks[tuple(each[index] for each in filled) if repeats else ()].append(index)
    for name, rows in stacks.items():
        yield (
            " ".join(name),
            replace(
                grid,
                title=" ".join([grid.title, *(each[rows[0]] for each in filled)]),
                row_numbers=[grid.row_numbers[row] for row in rows],
                ages=[grid.ages[row] for row in rows],
                age_column=replace(
                    grid.age_column, cells=[grid.age_column.cells[row] for row in rows]
                ),
                columns=[replace(each, cells=[each.cells[row] for row in rows]) for each in rest],
            ),
        )


def may_be_durations(label: Column) -> bool:
    """Its numbers run on from 0 or 1, whatever it is headed."""
    cells = set(filter(None, label.cells))
    numbers = sorted(int(cell) for cell in cells if cell.isdecimal() and len(cell) < 4)
    return (
        len(cells) > 1
        and len(numbers) >= len(cells) - 1
        and numbers in ([*range(len(numbers))], [*range(1, len(numbers) + 1)])
    )

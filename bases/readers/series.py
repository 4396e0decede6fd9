"""Lists the tables that a grid of figures may hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from bases.readers import ages, durations, meanings, stacks
from bases.readers.grid import Column, Grid, Names, letter
from bases.readers.options import TableOptions

_SELECT = "select and ultimate"
_MOST_OTHERS = 20


@dataclass(eq=False)
class Series:
    """One table. It is a single ``column``, unless it has one of the next two.

    ``select`` are the columns of a grid before its ultimate ``column``. ``durations`` goes with one
    rate to a row, where an ``ultimate`` column may stand beside the select one.
    """

    name: str
    grid: Grid
    column: Column
    select: list[Column] = field(default_factory=list)
    durations: Column | None = None
    ultimate: Column | None = None
    is_open: bool = False  # Nothing says that the last column of its grid is ultimate.
    others: list["Series"] = field(default_factory=list)  # which may then be its ultimate rates
    is_proposed: bool = False  # It is one way to take some other tables together.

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
        if self.durations and self.is_proposed:
            where = f"a select table in {where} with its durations in {self.durations}"
        grid = self.grid
        return (
            f"{where} (ages {min(grid.ages)} to {max(grid.ages)}, from row {grid.row_numbers[0]})"
        )


def find(grids: list[Grid], options: TableOptions) -> list[Series]:
    """Every table that the grids hold, each under a name of its own."""
    found: list[Series] = []
    taken, names = set[str](), Names()
    is_stack = len({grid.age_column.index for grid in grids}) < len(grids)
    for number, whole in enumerate(grids, 1):
        for prefix, grid, held in _in_stacks(whole, options):
            names.add(len(grid.title) + len(prefix), len(found))
            if is_stack:
                prefix = f"{whole.title or f'block {number}'} {prefix}"
            for series in held:
                series.name = " ".join(f"{prefix} {series.name}".split())
                if series.name in taken:
                    series.name += f" #{len(found) + 1}"
                found.append(series)
                taken.add(series.name)
                names.add(len(series.name), len(found))
    plain = [s for s in found if not s.is_select and s.claim != "other"][:_MOST_OTHERS]
    for series in found:
        series.others = plain if series.is_open else []
    return found


def _in_stacks(whole: Grid, options: TableOptions) -> Iterator[tuple[str, Grid, Iterator[Series]]]:
    labels = stacks.labels_of(whole)
    for prefix, grid in stacks.unstacked(whole, labels):
        yield prefix, grid, _in_grid(grid, options)
    if not whole.repeats or any(meanings.is_duration(each.heading) for each in whole.columns):
        return
    for label in [*filter(stacks.may_be_durations, labels)][:3]:
        for prefix, grid in stacks.unstacked(whole, [each for each in labels if each is not label]):
            column = next(each for each in grid.columns if each.index == label.index)
            proposed = (
                Series(f"{each.label} {_SELECT}", grid, each, durations=column, is_proposed=True)
                for each in _of_figures(grid, column)
            )
            yield prefix, grid, proposed


def _of_figures(grid: Grid, but: Column | None) -> list[Column]:
    return [c for c in grid.columns if c is not but and any(c.cells) and not holds_ages(c, grid)]


def _in_grid(grid: Grid, options: TableOptions) -> Iterator[Series]:
    # Beside ages that never repeat, "T" is a total, and years that keep step are one life's.
    timed = (
        column
        for column in grid.columns
        if meanings.is_duration(column.heading)
        and (grid.repeats or (len(column.heading) > 1 and age_gap(column, grid) is None))
    )
    columns = _of_figures(grid, years := next(timed, None))
    if years:
        yield from _one_to_a_row(grid, columns, years)
        return

    def series(group: durations.Group, *, is_proposed: bool = False) -> Series:
        select, last, is_open = group
        name = (select[0].group or _SELECT) if select else last.label
        return Series(name, grid, last, select, is_open=is_open, is_proposed=is_proposed)

    groups, name = durations.groups(columns), options.ultimate_name
    if declared := durations.declared(groups, columns, name, options.column or "") if name else []:
        used = {column for each in declared for column in (*each.select, each.last)}
        groups = declared + [each for each in groups if not used & {*each.select, each.last}]
    yield from map(series, groups)
    yield from (series(each, is_proposed=True) for each in durations.proposed(groups, columns))


def _one_to_a_row(grid: Grid, columns: list[Column], years: Column) -> Iterator[Series]:
    for before, column, after in zip([None, *columns], columns, [*columns[1:], None], strict=False):
        if not meanings.is_ultimate(column.heading):
            ultimate = after if after and meanings.is_ultimate(after.heading) else None
            yield Series(column.label, grid, column, durations=years, ultimate=ultimate)
        elif not before or meanings.is_ultimate(before.heading):
            yield Series(column.label, grid, column, durations=years)


def holds_ages(column: Column, grid: Grid) -> bool:
    """A second column of ages, such as attained ones, or a count of the rows."""
    is_headed = (
        ages.is_age_heading(column.heading) or meanings.rows_in(column.heading) == "attained"
    )
    are_ages = is_headed and all(ages.age_in(cell) is not None for cell in column.cells if cell)
    return are_ages or age_gap(column, grid) is not None


def _whole(cell: str) -> int | None:
    return int(cell) if cell.isdecimal() and len(cell) < 10 else ages.bare_age(cell)


def age_gap(column: Column, grid: Grid) -> int | None:
    """For a second column of ages, such as attained ages, how far it runs ahead of the first."""
    gaps = {
        None if (own := _whole(cell)) is None else own - age
        for cell, age in zip(column.cells, grid.ages, strict=True)
        if cell
    }
    return gaps.pop() if len(gaps) == 1 and sum(map(bool, column.cells)) > 1 else None

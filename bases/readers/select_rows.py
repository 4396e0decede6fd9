"""Select tables with one figure to a row."""

import re
from dataclasses import replace

from bases.readers import ages, meanings, ultimate
from bases.readers.blocks import by_issue_age
from bases.readers.grid import Grid
from bases.readers.options import TableOptions
from bases.readers.select import Figures, Table, Values, ask_rows, by_age, require_no_gap
from bases.readers.series import Series
from tabular.errors import ReadError


def one_to_a_row(series: Series, values: Values, options: TableOptions, notes: list[str]) -> Table:
    """An empty duration, or "ult", marks an ultimate figure."""
    grid, durations = series.grid, _durations(series)
    numbered = sorted({each for each in durations if each is not None})
    require_no_gap(numbered)
    first = min(numbered, default=0)
    own = values(series.column)
    figures = _by_place(grid, durations, own, first)
    rows = options.rows or _rows_by_other_ages(grid, durations, first)
    rows = rows or meanings.rows_in(grid.age_heading)
    unnumbered = [v if t is None else None for t, v in zip(durations, own, strict=True)]
    marked, name = by_age(grid, unnumbered), options.ultimate_name
    if marked and (not name or meanings.is_ultimate(name)):
        is_export = _is_an_export(series, figures)
        if not rows and len(numbered) > 1 and not is_export:
            rows = ask_rows()
        at = ultimate.stated_ages(grid, options, len(numbered))
        if rows != "attained" and not (at or is_export):
            at = _ages_of_marked(series, set(marked), figures, options)
        return by_issue_age(figures) if rows == "attained" else figures, by_age(
            grid, unnumbered, at
        )
    if series.ultimate and (not name or series.ultimate.is_headed(name)):
        later = _by_place(grid, durations, values(series.ultimate), first)
        period = max((t + 1 for (x, t), v in figures.items() if later.get((x, t)) != v), default=0)
    else:
        assert series.durations
        open_ended = next((cell for cell in series.durations.cells if cell.endswith("+")), None)
        stated = replace(options, ultimate=name or open_ended)
        names = [str(each) for each in numbered]
        period = ultimate.which(names, [], stated, notes, {}) if numbered[1:] else 0
        later = {(age, t): value for (age, t), value in figures.items() if t >= period}
    is_attained = len(numbered) < 2 or (rows or ask_rows()) == "attained"
    is_own_age = is_attained or options.ultimate_ages.casefold() == "x"
    found = dict(marked)
    for (age, t), value in later.items():
        attained = age if is_own_age else age + t
        if found.setdefault(attained, value) != value:
            raise ReadError(f"The file gives two different ultimate figures for age {attained}.")
    select = {(age, t): value for (age, t), value in figures.items() if t < period}
    return by_issue_age(select) if is_attained else select, found


def _is_an_export(series: Series, figures: Figures) -> bool:
    """Headed and marked as Lienbook does it, and not starting a year later at each duration."""
    assert series.durations
    columns = (series.grid.age_column, series.durations, series.column)
    starts = {t: age - t for age, t in sorted(figures, reverse=True)}
    return (
        [each.heading.casefold() for each in columns] == ["age", "duration", "q"]
        and not any(map(meanings.is_ultimate, series.durations.cells))
        and (len(starts) < 2 or len(set(starts.values())) > 1)
    )


def _ages_of_marked(
    series: Series, marked: set[int], figures: Figures, options: TableOptions
) -> ultimate.Ages | None:
    """None for their rows' own. If each has its select rates, it may be the end of their run."""
    if column := ultimate.attained_beside(series.grid, series.column):
        given = zip(ultimate.in_column(column), series.grid.ages, strict=True)
        return [own if age is None else age for age, own in given]
    if marked <= {age for age, _ in figures}:
        raise ultimate.question(series.grid, options, max(t + 1 for _, t in figures))
    return None


def _durations(series: Series) -> list[int | None]:
    assert series.durations
    found: list[int | None] = []
    for number, cell in zip(series.grid.row_numbers, series.durations.cells, strict=True):
        match = re.fullmatch(r"(\d{1,3})([.,]0+)? ?\+?", cell)
        if cell and not (match or cell.casefold().startswith("ult")):
            raise ReadError(f"Row {number}: “{cell}” is not a duration.")
        found.append(int(match[1]) if match else None)
    return found


def _by_place(
    grid: Grid, durations: list[int | None], values: list[float | None], first: int
) -> Figures:
    found: Figures = {}
    for number, age, t, value in zip(grid.row_numbers, grid.ages, durations, values, strict=True):
        if t is not None and value is not None:
            if (age, t - first) in found:
                raise ReadError(f"Row {number}: age {age}, duration {t} is repeated.")
            found[age, t - first] = value
    return found


def _rows_by_other_ages(grid: Grid, durations: list[int | None], first: int) -> str | None:
    """A second column of ages runs ahead of ages at issue, or behind attained ones."""
    for column in grid.columns:
        signs = {
            (other - age) / (t - first)
            for age, t, cell in zip(grid.ages, durations, column.cells, strict=True)
            if t not in (None, first) and t and (other := ages.bare_age(cell)) is not None
        }
        if signs in ({1}, {-1}):
            return "issue" if signs == {1} else "attained"
    return None

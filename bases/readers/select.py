"""Select tables: as a grid with a column for each duration, or with one figure to a row."""

import re
from collections.abc import Callable
from dataclasses import replace

from bases.readers import ages, meanings
from bases.readers.blocks import by_issue_age
from bases.readers.grid import BY_LETTER, Column, Grid, letter
from bases.readers.options import ROW_NAMES, TableOptions
from bases.readers.series import Series, age_gap
from tabular.errors import AmbiguityError, ReadError

Figures = dict[tuple[int, int], float]  # by age, and duration from 0
Values = Callable[[Column], list[float | None]]
Table = tuple[Figures, dict[int, float]]


def by_age(grid: Grid, values: list[float | None]) -> dict[int, float]:
    found: dict[int, float] = {}
    for number, age, value in zip(grid.row_numbers, grid.ages, values, strict=True):
        if value is not None and age in found:
            raise ReadError(f"Row {number}: age {age} is listed twice.")
        if value is not None:
            found[age] = value
    return found


def from_a_grid(
    series: Series, values: Values, options: TableOptions, notes: list[str], *, are_rates: bool
) -> Table:
    grid, columns = series.grid, [*series.select, series.column]
    if options.ultimate or meanings.duration_in(series.column.heading):
        names = [meanings.duration_in(each.heading) or each.heading for each in columns]
        at = _ultimate(names, columns, options, notes)
        notes += [f"The columns after {letter(columns[at].index)} were not used."] * (
            at + 1 < len(columns)
        )
        columns = columns[: at + 1]
    *chosen, last = columns
    numbered = [int(meanings.duration_in(each.heading)) for each in chosen]
    _require_no_gap(numbered)
    ultimate = by_age(grid, values(last))
    select = {
        (age, duration): value
        for duration, column in enumerate(chosen)
        for age, value in by_age(grid, values(column)).items()
    }
    if not select or (options.rows or _rows_of_a_grid(series)) == "attained":
        return by_issue_age(select), ultimate
    gaps = (age_gap(each, grid) for each in grid.columns if each.index > grid.age_column.index)
    if (later := next((gap for gap in gaps if gap), None)) is None:
        later = len(chosen)
        if are_rates and not options.ultimate:
            _require_rising(select, ultimate, later)
        notes.append(f"Each ultimate figure was taken to be for its row's age plus {later}.")
    return select, {age + later: value for age, value in ultimate.items()}


def _require_no_gap(durations: list[int]) -> None:
    if durations and (
        durations[0] > 1 or durations != list(range(durations[0], durations[-1] + 1))
    ):
        raise ReadError(
            f"The durations are {durations[:30]}. They must run on from 0 or 1, with no gap."
        )


def _require_rising(select: Figures, ultimate: dict[int, float], period: int) -> None:
    steps = [
        rate >= select[age, period - 1]
        for age, rate in ultimate.items()
        if age >= 30 and (age, period - 1) in select
    ]
    if 2 * sum(steps) < len(steps):
        raise ReadError(
            "The ultimate rates are below the last select rates in their rows, so it is not "
            "clear what ages they are for. If the rows are ages at issue, add a column that "
            "gives each ultimate rate's attained age."
        )


def _ultimate(
    names: list[str], columns: list[Column], options: TableOptions, notes: list[str]
) -> int:
    """Which of some durations is ultimate. ``columns`` is empty if they are not columns."""
    wanted = (options.ultimate or "").strip().casefold().removesuffix("+")
    letters = [letter(each.index).casefold() for each in columns]
    for known in ([name.casefold().removesuffix("+") for name in names], letters):
        if wanted.removeprefix(BY_LETTER) in known:
            return known.index(wanted.removeprefix(BY_LETTER))
    # To say what the rows are is to say that this is a whole select table, which must end so.
    if wanted == "last" or (options.rows and not wanted):
        notes.append(f"The last duration, {names[-1]}, was taken as ultimate.")
        return len(names) - 1
    shown = [f", in {each}" for each in columns] or [""] * len(names)
    why = f"There is no duration “{wanted[:20]}”." if wanted else "No rates are marked as ultimate."
    raise AmbiguityError(
        f"{why} If this is a select table, which duration holds its ultimate rates?"
        + " If these are separate tables, choose one by its column." * bool(columns),
        option="ultimate",
        choices={
            n: f"duration {n}{where}" for n, where in reversed([*zip(names, shown, strict=True)])
        },
    )


def _rows_by_heading(grid: Grid) -> str | None:
    heading = grid.age_heading.casefold()
    if "attained" in heading:
        return "attained"
    return "issue" if re.search(r"issue|entry|select|\[x\]", heading) else None


def _rows_of_a_grid(series: Series) -> str:
    headings = " ".join(each.heading for each in series.select).replace(" ", "")
    if "[x-" in headings:
        return "attained"
    return _rows_by_heading(series.grid) or ("issue" if "[x]+" in headings else _ask_rows())


def _ask_rows() -> str:
    raise AmbiguityError(
        "This is a select table, and nothing says whether each row is an age at issue or an "
        "attained age. The two give different rates. What are the rows?",
        option="rows",
        choices=ROW_NAMES,
    )


def one_to_a_row(
    series: Series, values: Values, options: TableOptions, notes: list[str], *, are_rates: bool
) -> Table:
    """An empty duration, or "ult", marks an ultimate figure at its row's own age."""
    grid, durations = series.grid, _durations(series)
    numbered = sorted({each for each in durations if each is not None})
    _require_no_gap(numbered)
    first = min(numbered, default=0)
    own = values(series.column)
    marked = by_age(grid, [v if t is None else None for t, v in zip(durations, own, strict=True)])
    figures = _by_place(grid, durations, own, first)
    rows = options.rows or _rows_by_other_ages(grid, durations, first) or _rows_by_heading(grid)
    if marked and not options.ultimate:
        return by_issue_age(figures) if rows == "attained" else figures, marked
    if series.ultimate and not options.ultimate:
        later = _by_place(grid, durations, values(series.ultimate), first)
        period = max((t + 1 for (x, t), v in figures.items() if later.get((x, t)) != v), default=0)
    else:
        assert series.durations
        open_ended = next((cell for cell in series.durations.cells if cell.endswith("+")), None)
        stated = replace(options, ultimate=options.ultimate or open_ended)
        period = (
            _ultimate([str(each) for each in numbered], [], stated, notes) if numbered[1:] else 0
        )
        later = {(age, t): value for (age, t), value in figures.items() if t >= period}
    is_attained = len(numbered) < 2 or (rows or _ask_rows()) == "attained"
    ultimate = dict(marked)
    for (age, t), value in later.items():
        attained = age if is_attained else age + t
        if ultimate.setdefault(attained, value) != value:
            raise ReadError(f"The file gives two different ultimate figures for age {attained}.")
    select = {(age, t): value for (age, t), value in figures.items() if t < period}
    return by_issue_age(select) if is_attained else select, ultimate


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

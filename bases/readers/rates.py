"""Reads the one table that has been chosen."""

from dataclasses import replace
from itertools import pairwise

from actuarial import MortalityTable
from bases.readers import figures, meanings, select, select_rows, units
from bases.readers.grid import Column
from bases.readers.options import UNITS, TableOptions
from bases.readers.series import Series
from tabular.errors import ReadError


def table_of(series: Series, options: TableOptions, *, typed: bool) -> MortalityTable:
    grid, notes = series.grid, list(series.grid.notes)
    apart = next((each for each in series.others if each.name == options.ultimate_name), None)
    if series.select and not series.others:
        _require_single_ages(grid.ages)
    values, per = _values(series, options, notes, typed=typed)
    if apart:
        theirs, their_per = _values(apart, options, notes, typed=typed)
        if bool(per) != bool(their_per):
            raise ReadError(
                "The select and ultimate figures must both be rates, or both survivors."
            )
        chosen, _ = select.select_of(grid, [*series.select, series.column], values, options)
        ultimate = select.by_age(apart.grid, theirs(apart.column))
        notes += [*apart.grid.notes, f"The ultimate figures were read from “{apart.name}”."]
    elif series.durations:
        chosen, ultimate = select_rows.one_to_a_row(series, values, options, notes)
    elif series.select:
        chosen, ultimate = select.from_a_grid(series, values, options, notes, are_rates=bool(per))
    else:
        chosen, ultimate = {}, select.alone(series, values, options)
        if not series.column.cells[0]:
            notes.append(f"The column “{series.name}” is empty at age {grid.ages[0]}.")
        notes += units.against_survivors(series, per) if per else []
    if per:
        return MortalityTable(ultimate, chosen, notes=tuple(notes))
    return _from_survivors(ultimate, chosen, notes)


def _require_single_ages(ages: list[int]) -> None:
    step = min((b - a for a, b in pairwise(sorted(set(ages)))), default=1)
    if step > 1:
        raise ReadError(
            f"The ages go up by {step}. A table needs a row for each single age, so one that is "
            "abridged, or has several ages to a row, cannot be used."
        )


def _values(
    series: Series, options: TableOptions, notes: list[str], *, typed: bool
) -> tuple[select.Values, int]:
    """How to read its columns, and what they are out of."""

    def cells(column: Column) -> list[figures.Figure | None]:
        large = options.units == "survivors" or (not options.units and series.claim != "rates")
        return figures.exactly(
            column, series.grid, decimal=options.decimal, large=large, typed=typed
        )

    if options.units:
        per = UNITS[options.units]
    else:
        # To choose a sex is not to say what its figures are.
        wanted = options.column or ""
        is_chosen = series.column.is_at(wanted) or not meanings.names_only_lives(wanted)
        per = units.out_of(series, cells(series.column), notes, is_chosen=is_chosen)
    return lambda column: [each.rate(per) if each else None for each in cells(column)], per


def _from_survivors(
    ultimate: dict[int, float], chosen: select.Figures, notes: list[str]
) -> MortalityTable:
    table = MortalityTable.from_survivors(ultimate)
    if table.last_age == max(ultimate) and ultimate[table.last_age] > 0:
        notes.append(
            f"The table was closed at age {table.last_age}: "
            f"its last {ultimate[table.last_age]:g} survivors are taken to die in that year."
        )
    rates = {}
    period = max((t + 1 for _, t in chosen), default=0)
    for (age, t), alive in chosen.items():
        later = ultimate.get(age + period) if t + 1 == period else chosen.get((age, t + 1))
        if alive and later is not None:
            rates[age, t] = (alive - later) / alive
    return replace(table, select=rates, notes=tuple(notes))

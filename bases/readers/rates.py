"""Reads the one table that has been chosen."""

from dataclasses import replace

from actuarial import MortalityTable
from bases.readers import figures, select, units
from bases.readers.grid import Column
from bases.readers.options import UNITS, TableOptions
from bases.readers.series import Series


def table_of(series: Series, options: TableOptions, *, typed: bool) -> MortalityTable:
    grid, notes = series.grid, list(series.grid.notes)

    def cells(column: Column) -> list[figures.Figure | None]:
        large = options.units == "survivors" or (not options.units and series.claim != "rates")
        return figures.exactly(column, grid, decimal=options.decimal, large=large, typed=typed)

    own = cells(series.column)
    per = UNITS[options.units] if options.units else units.out_of(series, own, notes)

    def values(column: Column) -> list[float | None]:
        return [each.rate(per) if each else None for each in cells(column)]

    if series.is_select:
        read = select.one_to_a_row if series.durations else select.from_a_grid
        chosen, ultimate = read(series, values, options, notes, are_rates=bool(per))
    else:
        chosen, ultimate = {}, select.by_age(grid, values(series.column))
        notes += [f"The column “{series.name}” is empty at age {grid.ages[0]}."] * (not own[0])
        notes += units.against_survivors(series, per) if per else []
    if per:
        return MortalityTable(ultimate, chosen, notes=tuple(notes))
    return _from_survivors(ultimate, chosen, notes)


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

"""Mortality tables, indexed by real age."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from actuarial.arrays import Bools, Floats
from actuarial.errors import InputError

OLDEST_AGE = 150


@dataclass(frozen=True, eq=False)
class MortalityTable:
    """Yearly rates of death, kept as they were published.

    ``ultimate`` maps each of a run of ages to its rate. ``select`` maps (age at issue, duration
    from 0) to a rate, and may be ragged. Calculations take the rate at the last age as 1.

    >>> MortalityTable({0: 0.1, 1: 0.4, 2: 1.0}).last_age
    2
    """

    ultimate: Mapping[int, float]
    select: Mapping[tuple[int, int], float] = field(default_factory=dict)
    name: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.ultimate:
            raise InputError({"table": "The table has no ultimate rates."})
        for age, duration, rate in self.rows():
            if not 0 <= age <= OLDEST_AGE or not 0 <= (duration or 0) <= OLDEST_AGE:
                message = f"Ages and durations run from 0 to {OLDEST_AGE}: see age {age}."
                raise InputError({"table": message})
            if not 0 <= rate <= 1:
                place = f"age {age}" if duration is None else f"age {age}, duration {duration}"
                message = f"The rate at {place} is {rate:g}. A rate of death lies from 0 to 1."
                raise InputError({"table": message})
        for age in range(self.first_age, self.last_age):
            if age not in self.ultimate:
                message = f"The table has no rate at age {age}. It needs one for every single age."
                raise InputError({"table": message})

    @classmethod
    def from_survivors(cls, survivors: Mapping[int, float], *, name: str = "") -> "MortalityTable":
        """A table from ``l_x``, with ``q_x = 1 - l_(x+1)/l_x``. It ends with the last survivor."""
        for age, alive in survivors.items():
            if not 0 <= survivors.get(age + 1, 0) <= alive < math.inf:
                message = f"Survivors cannot rise or be negative, as they do after age {age}."
                raise InputError({"table": message})
        rates = {
            age: (alive - survivors.get(age + 1, 0)) / alive
            for age, alive in survivors.items()
            if alive > 0
        }
        return cls(rates, name=name)

    @classmethod
    def makeham(
        cls, *, a: float, b: float, c: float, first_age: int = 0, last_age: int = 130
    ) -> "MortalityTable":
        """The table whose force of mortality at age x is ``a + b·c^x``.

        >>> round(MortalityTable.makeham(a=0.00022, b=2.7e-6, c=1.124).ultimate[40], 6)
        0.000527
        """
        if not 0 < c < 2:
            raise InputError({"c": "Makeham's c lies between 0 and 2, and is usually near 1.1."})
        mean_growth = 1.0 if c == 1 else (c - 1) / math.log(c)
        rates = {
            age: -math.expm1(-a - b * c**age * mean_growth)
            for age in range(first_age, last_age + 1)
        }
        return cls(rates, name=f"Makeham's law, A = {a:g}, B = {b:g}, c = {c:g}")

    @cached_property
    def first_age(self) -> int:
        """The first age with an ultimate rate. Select rates may start earlier."""
        return min(self.ultimate)

    @cached_property
    def last_age(self) -> int:
        return max(self.ultimate)

    @cached_property
    def select_period(self) -> int:
        return max((duration + 1 for _, duration in self.select), default=0)

    @cached_property
    def lacks_select_rates(self) -> Bools:
        """For each age at issue from 0, whether any rate in its select period is missing."""
        return np.array(
            [
                any(
                    (age, t) not in self.select
                    for t in range(min(self.select_period, self.last_age - age))
                )
                for age in range(self.last_age + 1)
            ]
        )

    @property
    def closing_note(self) -> str | None:
        """What to tell the user if taking the last rate as 1 changes the table."""
        printed = self.ultimate[self.last_age]
        if printed == 1:
            return None
        return (
            f"The table was closed at age {self.last_age}: "
            f"its last rate, {printed:g}, is taken as 1."
        )

    def rows(self) -> Iterator[tuple[int, int | None, float]]:
        """Every rate as (age, duration, q): select rates, then ultimate ones with no duration."""
        for (age, duration), rate in sorted(self.select.items()):
            yield age, duration, rate
        for age, rate in sorted(self.ultimate.items()):
            yield age, None, rate

    def grid(self, *, select: bool) -> Floats:
        """Rates by ``[duration, age at issue]``, with select joined to ultimate.

        A rate that the table lacks is NaN. From the last age on the entry is infinite, so that it
        comes out as 1 under any rating once rates are capped.
        """
        return self._select_grid if select else self._ultimate_grid

    @cached_property
    def _ultimate_grid(self) -> Floats:
        ages = np.arange(self.last_age + 1)
        by_age = np.array([self.ultimate.get(age, np.nan) for age in ages.tolist()], np.float64)
        by_age[-1] = np.inf
        return by_age.take(ages[:, None] + ages, mode="clip")

    @cached_property
    def _select_grid(self) -> Floats:
        grid = self._ultimate_grid.copy()
        for (age, duration), rate in self.select.items():
            if age + duration < self.last_age:
                grid[duration, age] = rate
        return grid

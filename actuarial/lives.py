"""The mortality side of some policies, and the one function that turns it into q.

Nothing else in the core reads a life's rate from a table. So whatever mortality comes to depend on
enters here, and covers, reserve methods and projections need not know of it.
"""

from typing import Any, NamedTuple

import numpy as np

from actuarial.arrays import Bools, Durations, Floats, Ints, as_array, entries
from actuarial.basis import Basis
from actuarial.by_year import ByYear


class Lives(NamedTuple):
    """What mortality depends on, with a row for each policy. None means that no life has it.

    ``multiple_years`` and ``additive_years`` are how long those ratings last, with 0 for life.
    """

    age: Ints
    added_years: Ints | None = None
    multiple: Floats | None = None
    multiple_years: Ints | None = None
    multiple_by_year: ByYear | None = None
    additive_per_mille: Floats | None = None
    additive_years: Ints | None = None
    additive_by_year: ByYear | None = None

    @property
    def rated_age(self) -> Ints:
        """The age at issue at which each life enters the table."""
        if self.added_years is None:
            return self.age
        return self.age + self.added_years

    def take(self, rows: Ints | slice) -> "Lives":
        """Some of the lives. A life may be taken more than once."""
        columns: list[Any] = [None if column is None else column[rows] for column in self]
        return Lives(*columns)

    def standard(self) -> "Lives":
        """The same lives, with no rating."""
        return Lives(self.age)


def mortality_rates(lives: Lives, basis: Basis, duration: Durations) -> Floats:
    """q, the chance of dying in the policy year that starts at ``duration``, in a new array.

    ``q_t = min(1, multiple_t · table(age + added_years, t) + additive_t/1000)``

    Under a stress or a sensitivity it is ``min(1, rate_share · q_t)``.

    A range of durations gives an array by ``[t, life]``. One duration for all the lives, or an
    array with one for each, gives a rate for each life. From the table's last age on, q is 1.
    It is NaN where the table has no rate.

    >>> from actuarial import MortalityTable
    >>> basis = Basis(MortalityTable({0: 0.1, 1: 0.2, 2: 0.5}), interest=0)
    >>> lives = Lives(age=np.array([0, 1]), multiple=np.array([2.0, 1.0]))
    >>> mortality_rates(lives, basis, range(2)).tolist()
    [[0.2, 0.2], [0.4, 1.0]]
    >>> mortality_rates(lives, basis, np.array([1, 0])).tolist()
    [0.4, 0.2]
    """
    rates = entries(basis.grid, duration, lives.rated_age)
    if lives.multiple is not None:
        rates *= _while_it_lasts(lives.multiple, lives.multiple_years, duration, afterwards=1)
    if lives.multiple_by_year is not None:
        lives.multiple_by_year.apply(np.multiply, rates, duration)
    if lives.additive_by_year is not None:
        lives.additive_by_year.apply(np.add, rates, duration, per=1000)
    if lives.additive_per_mille is not None:
        additive = lives.additive_per_mille / 1000
        rates += _while_it_lasts(additive, lives.additive_years, duration, afterwards=0)
    if basis.rate_share != 1:
        is_before_last_age = np.isfinite(rates)
        np.minimum(rates, 1, out=rates, where=is_before_last_age)
        rates *= basis.rate_share
    # Looking is quicker than capping, and most years need no cap.
    if rates.max(initial=0) <= 1:
        return rates
    return np.minimum(rates, 1, out=rates)


def lacks_rates(basis: Basis, ages: Ints, duration: Ints) -> Bools:
    """Which ages at issue need a rate, from that duration on, that the table does not have."""
    last = basis.table.last_age
    gap_ahead = np.logical_or.accumulate(np.isnan(basis.grid)[::-1])[::-1]
    return (ages < 0) | (ages > last) | gap_ahead[duration.clip(0, last), ages.clip(0, last)]


def _while_it_lasts(
    amount: Floats, years: Ints | None, duration: Durations, *, afterwards: float
) -> Floats:
    """``amount`` within a rating's ``years``, and ``afterwards`` beyond them."""
    if years is None:
        return amount
    applies = (years == 0) | (as_array(duration) < years)
    return np.where(applies, amount, afterwards)

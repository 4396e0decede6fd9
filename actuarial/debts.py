"""The shapes of a contingent debt.

A debt of ``fraction`` h and ``term`` m takes ``h·w_t`` from a death claim in policy year t.
A shape gives ``w_t`` for t ≤ m. To add one, write its function and enter it in ``SHAPES``.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.errors import InputError

Rate = float | Floats  # one for all the debts, or one for each


def _level(year: Ints, term: Ints, interest: Rate) -> Floats:
    """Carment's constant debt."""
    return np.ones(np.broadcast_shapes(year.shape, term.shape))


def _linear(year: Ints, term: Ints, interest: Rate) -> Floats:
    """Carment's decreasing debt, and Marx's h₂: the whole debt in year 1."""
    return 1 - (year - 1) / term


def _linear_early(year: Ints, term: Ints, interest: Rate) -> Floats:
    """Marx's h₁: already one step down in year 1, and nil in year m."""
    return 1 - year / term


def _sinking_fund(year: Ints, term: Ints, interest: Rate) -> Floats:
    """The shape for which Marx's closed forms are exact."""
    # s_t/s_m = ((1+i)^t - 1)/((1+i)^m - 1). A tiny rate stands in for 0.
    force = np.log1p(np.where(np.equal(interest, 0), 1e-30, interest))
    return 1 - np.expm1(force * year) / np.expm1(force * term)


SHAPES: dict[str, Callable[[Ints, Ints, Rate], Floats]] = {
    "level": _level,
    "linear": _linear,
    "linear_early": _linear_early,
    "sinking_fund": _sinking_fund,
}


@dataclass(frozen=True)
class Schedule:
    """A shape that a user typed: ``w_t`` for each year in turn, with 1 as the largest."""

    weights: tuple[float, ...]

    @classmethod
    def from_cover(cls, cover: Sequence[float]) -> tuple["Schedule", float]:
        """The shape and the debt fraction that pay these shares of the sum assured, year by year.

        >>> Schedule.from_cover([0.5, 0.75, 1])
        (Schedule(weights=(1.0, 0.5)), 0.5)
        """
        if not all(0 <= share <= 1 for share in cover):
            raise InputError({"debt_cover": "Each year's cover must be from 0 to 100%."})
        debts = [1.0 - share for share in cover]
        while debts and debts[-1] == 0:
            debts.pop()
        if not debts:
            raise InputError({"debt_cover": "At least one year must have less than full cover."})
        fraction = max(debts)
        return cls(tuple(debt / fraction for debt in debts)), fraction


Shape = str | Schedule


def weights(shape: Shape, terms: Ints, *, interest: Rate, years: int) -> Floats:
    """``w_t`` by ``[year - 1, debt]``, for debts of one shape and the given terms."""
    year = np.arange(1, years + 1)[:, None]
    if isinstance(shape, Schedule):
        running = np.array([*shape.weights, 0.0]).take(year - 1, mode="clip")
    else:
        running = SHAPES[shape](year, np.maximum(terms, 1), interest)
    return np.where(year <= terms, running, 0.0)

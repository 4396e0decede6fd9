"""Values a batch of policies, each at its own duration, with no loop over policies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Floats, Ints
from actuarial.basis import Basis
from actuarial.checks import require_valid
from actuarial.contracts import Contracts
from actuarial.errors import InputError
from actuarial.policies import Policies
from actuarial.reserves import METHODS

# Distinct contracts projected at once: few enough for their arrays to stay in the CPU's cache.
_BLOCK = 1024

# Each timing gives s, the share of the year to interpolate by. NaN means the terminal reserve.
TIMINGS: dict[str, Callable[[Floats], Floats]] = {
    "interpolated": lambda elapsed: elapsed,
    "mean": lambda elapsed: np.where(np.isnan(elapsed), np.nan, 0.5),
    "terminal": lambda elapsed: np.full_like(elapsed, np.nan),
}


@dataclass(frozen=True, eq=False)
class Values:
    """One entry for each policy, per unit of sum assured. The reserve has no floor."""

    net_premium: Floats
    valuation_premium: Floats  # due at the start of the current policy year
    debt: Floats  # on a death in the current policy year
    reserve: Floats

    @classmethod
    def zeros(cls, size: int) -> "Values":
        return cls(*np.zeros((len(fields(cls)), size)))


def value(
    policies: Policies,
    basis: Basis,
    *,
    duration: ArrayLike,
    elapsed: ArrayLike = np.nan,
    timing: str = "interpolated",
    method: str = "net_level",
) -> Values:
    """Reserves after ``duration`` completed years and the share ``elapsed`` of the next.

    Between anniversaries the reserve is ``(1-s)·I_t + s·V_(t+1)``, with the initial reserve
    ``I_t = v·(q_t·b_(t+1) + (1-q_t)·V_(t+1))``. Where ``elapsed`` is NaN it is the terminal
    reserve ``V_t``. At or past the end of the term it is the maturity benefit.

    >>> from actuarial import MortalityTable
    >>> basis = Basis(MortalityTable({0: 0.0, 1: 0.0, 2: 1.0}), interest=0)
    >>> value(Policies.of(age=0, plan="endowment", term=2), basis, duration=1).reserve
    array([0.5])
    """
    for field, name, choices in (("timing", timing, TIMINGS), ("method", method, METHODS)):
        if name not in choices:
            raise InputError({field: f"Choose one of {', '.join(choices)}."})
    require_valid(policies, basis)
    durations = np.broadcast_to(duration, len(policies))
    if durations.dtype.kind not in "iu" or (durations < 0).any():
        raise InputError({"duration": "A duration is a whole number of years, from 0."})
    shares = TIMINGS[timing](np.broadcast_to(elapsed, len(policies)).astype(np.float64))
    if ((shares < 0) | (shares > 1)).any():
        raise InputError({"elapsed": "The share of the year gone must be from 0 to 1."})

    values = Values.zeros(len(policies))
    for contracts, rows, cell in blocks(policies, basis):
        reserves = METHODS[method](contracts)
        term = contracts.term[cell]
        running = durations[rows] < term
        t = np.minimum(durations[rows], term - 1)
        opening, closing = reserves.terminal[t, cell], reserves.terminal[t + 1, cell]
        initial = contracts.cost_of_cover[t, cell] + contracts.survival_discount[t, cell] * closing
        s = shares[rows]
        during = np.where(np.isnan(s), opening, (1 - s) * initial + s * closing)
        values.reserve[rows] = np.where(running, during, closing)
        values.net_premium[rows] = contracts.net_premium[cell]
        values.valuation_premium[rows] = reserves.premiums[t, cell] * running
        values.debt[rows] = contracts.debt[t, cell] * running
    return values


def blocks(policies: Policies, basis: Basis) -> Iterator[tuple[Contracts, Ints, Ints]]:
    """Valid policies as blocks of distinct contracts, so that like policies are projected once.

    Yields the contracts, the rows of ``policies`` that they serve, and each row's contract.
    """
    if not len(policies):
        return
    key = _contract_key(policies, basis)
    order = np.argsort(key)
    is_first = np.concatenate(([True], np.diff(key[order]) != 0))
    cell = np.cumsum(is_first) - 1
    starts = np.append(np.flatnonzero(is_first), len(policies))
    for first in range(0, len(starts) - 1, _BLOCK):
        bounds = starts[first : first + _BLOCK + 1]
        served = slice(bounds[0], bounds[-1])
        contracts = Contracts(policies.take(order[bounds[:-1]]), basis)
        yield contracts, order[served], cell[served] - first


def _contract_key(policies: Policies, basis: Basis) -> Ints:
    """A number that two policies share only if all their terms are equal.

    It rises with the term, so a block holds contracts of much the same length.
    """
    key = policies.years_of_cover(basis.table.last_age)
    for _, column in policies.columns():
        low, high = column.min(), column.max()
        if low == high:
            continue
        if column.dtype.kind == "i" and int(high) - int(low) < 2**16:
            codes = column - low
        else:
            codes = np.unique(column, return_inverse=True)[1]
        radix = int(codes.max()) + 1
        if (int(key.max()) + 1) * radix >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
        key = key * radix + codes
    return key

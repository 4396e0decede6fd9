"""A block of business: policies on one basis and method, each at its own point in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarial.arrays import Bools, Floats, Ints, compact
from actuarial.basis import Basis
from actuarial.checks import require_valid
from actuarial.contracts import Contracts
from actuarial.errors import InputError
from actuarial.grouping import combined_key
from actuarial.policies import Policies
from actuarial.reserves import Method, Reserves

# Distinct contracts projected at once: few enough for their arrays to stay in the CPU's cache.
_CONTRACTS_AT_ONCE = 2048

# Each timing gives s, the share of the year to interpolate by. NaN means the terminal reserve.
TIMINGS: dict[str, Callable[[Floats], Floats]] = {
    "interpolated": lambda elapsed: elapsed,
    "mean": lambda elapsed: np.where(np.isnan(elapsed), np.nan, 0.5),
    "terminal": lambda elapsed: np.broadcast_to(np.nan, elapsed.shape),
}


class Projection(NamedTuple):
    """Distinct contracts and their reserves. Policy ``rows[n]`` has the contract ``cell[n]``."""

    contracts: Contracts
    reserves: Reserves
    rows: Ints
    cell: Ints


@dataclass(frozen=True, eq=False)
class Block:
    """Make one with :meth:`of`. ``share`` is s, or NaN for a policy valued at an anniversary."""

    policies: Policies
    basis: Basis
    method: Method
    duration: Ints
    share: Floats
    office_premium: Floats  # the first year's, per unit. NaN if it is not known

    @classmethod
    def of(
        cls,
        policies: Policies,
        basis: Basis,
        *,
        duration: ArrayLike,
        elapsed: ArrayLike = np.nan,
        timing: str = "interpolated",
        method: Method | str = "net_level",
        office_premium: ArrayLike = np.nan,
    ) -> "Block":
        """``duration`` is in completed years, and ``elapsed`` is the share of the next one gone."""
        if timing not in TIMINGS:
            raise InputError({"timing": f"Choose one of {', '.join(TIMINGS)}."})
        method = Method(method) if isinstance(method, str) else method
        method.check(basis)
        require_valid(policies, basis)
        size = len(policies)
        durations = np.broadcast_to(duration, size)
        if size and (durations.dtype.kind not in "iu" or durations.min() < 0):
            raise InputError({"duration": "A duration is a whole number of years, from 0."})
        share = TIMINGS[timing](np.broadcast_to(np.asarray(elapsed, dtype=np.float64), size))
        if ((compact(share) < 0) | (compact(share) > 1)).any():
            raise InputError({"elapsed": "The share of the year gone must be from 0 to 1."})
        office = np.broadcast_to(np.asarray(office_premium, dtype=np.float64), size)
        block = cls(policies, basis, method, durations.astype(np.int64, copy=False), share, office)
        if method.needs_office_premium:
            block.require_office_premiums()
        return block

    def __len__(self) -> int:
        return len(self.policies)

    def require_office_premiums(self) -> None:
        if (np.isnan(self.office_premium) & self.policies.pays_premiums).any():
            raise InputError({"office_premium": "This needs each policy's office premium."})

    def take(self, rows: Ints | Bools) -> "Block":
        return replace(
            self,
            policies=self.policies.take(rows),
            duration=self.duration[rows],
            share=self.share[rows],
            office_premium=self.office_premium[rows],
        )

    def projections(self, *, office_premium_apart: bool = False) -> Iterator[Projection]:
        """Like policies are projected once, among contracts of much the same length.

        With ``office_premium_apart`` the caller applies ``Reserves.office_share`` itself.
        """
        if not len(self):
            return
        policies = self.policies
        columns = [policies.years_of_cover(self.basis.table.last_age)]
        columns += [column for _, column in policies.columns()]
        with_office = self.method.needs_office_premium and not office_premium_apart
        if with_office:
            columns.append(np.nan_to_num(self.office_premium))
        key = combined_key(columns, len(self))
        order = np.argsort(key)
        is_first = np.concatenate(([True], np.diff(key[order]) != 0))
        cell = np.cumsum(is_first) - 1
        starts = np.append(np.flatnonzero(is_first), len(self))
        for first in range(0, len(starts) - 1, _CONTRACTS_AT_ONCE):
            bounds = starts[first : first + _CONTRACTS_AT_ONCE + 1]
            examples, served = order[bounds[:-1]], slice(bounds[0], bounds[-1])
            contracts = Contracts(policies.take(examples), self.basis)
            reserves = self.method.reserves(contracts)
            if with_office:
                reserves = reserves.with_office_premium(contracts, columns[-1][examples])
            yield Projection(contracts, reserves, order[served], cell[served] - first)

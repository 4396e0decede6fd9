"""Commutation columns. Prices and reserves do not use them, so they make an independent check."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from actuarial.arrays import Floats
from actuarial.basis import Basis
from actuarial.contracts import Contracts
from actuarial.policies import Policies

RADIX = 100_000


@dataclass(frozen=True, eq=False)
class Commutation:
    """Columns indexed by duration from the age at issue, with ``N_x = D_x + D_(x+1) + ...``

    Each ends with a 0, for the age after the table's last. A second axis, if any, is for lives.
    Where claims are paid at once, C includes the factor i/δ.
    """

    D: Floats
    C: Floats

    @classmethod
    def of(cls, basis: Basis, *, age: int, radix: float = RADIX, **rating: Any) -> "Commutation":
        """Columns from ``radix`` lives at ``age``, with any rating fields of :class:`Policies`."""
        q = Contracts.of(Policies.of(age=age, plan="whole_life", **rating), basis).q[:, 0]
        columns = cls.from_rates(q, basis.discount, radix * basis.discount**age)
        return cls(columns.D, columns.C * basis.claim_factor)

    @classmethod
    def from_rates(cls, q: Floats, discount: float, first: Floats | float) -> "Commutation":
        """``first`` is D at duration 0."""
        start = np.ones_like(q[:1])
        living = first * np.cumprod(np.concatenate([start, discount * (1 - q)]), axis=0)
        return cls(living, np.concatenate([living[:-1] * q * discount, 0 * start]))

    @cached_property
    def N(self) -> Floats:
        return sum_upwards(self.D)

    @cached_property
    def S(self) -> Floats:
        return sum_upwards(self.N)

    @cached_property
    def M(self) -> Floats:
        return sum_upwards(self.C)

    @cached_property
    def R(self) -> Floats:
        return sum_upwards(self.M)


def sum_upwards(column: Floats) -> Floats:
    return np.cumsum(column[::-1], axis=0)[::-1]

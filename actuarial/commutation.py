"""Commutation columns. Prices and reserves do not use them, so they make an independent check."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.basis import Basis
from actuarial.contracts import Contracts
from actuarial.policies import Policies


@dataclass(frozen=True, eq=False)
class Commutation:
    """The columns for one life, indexed by duration from its age at issue.

    ``N_x = D_x + D_(x+1) + ...`` Each column ends with a 0, for the age after the table's last.
    """

    ages: Ints
    survivors: Floats
    D: Floats
    N: Floats
    S: Floats
    C: Floats
    M: Floats
    R: Floats

    @classmethod
    def of(cls, basis: Basis, *, age: int, radix: float = 100_000, **rating: Any) -> "Commutation":
        """Columns from ``radix`` lives at ``age``, with any rating fields of :class:`Policies`."""
        q = Contracts.of(Policies.of(age=age, plan="whole_life", **rating), basis).q[:, 0]
        ages = age + np.arange(len(q) + 1)
        survivors = radix * np.concatenate(([1.0], np.cumprod(1 - q)))
        living = survivors * basis.discount**ages
        dying = np.append(living[:-1] * q * basis.discount, 0.0)
        annuities, assurances = _sum_upwards(living), _sum_upwards(dying)
        return cls(
            ages=ages,
            survivors=survivors,
            D=living,
            N=annuities,
            S=_sum_upwards(annuities),
            C=dying,
            M=assurances,
            R=_sum_upwards(assurances),
        )


def _sum_upwards(column: Floats) -> Floats:
    return np.cumsum(column[::-1])[::-1]

"""The two terms that Carment (1893) proposed for a debt."""

import math

import numpy as np
from numpy.typing import ArrayLike

from actuarial.basis import Basis
from actuarial.contracts import Contracts
from actuarial.expectancy import expectation
from actuarial.interest import accumulations
from actuarial.policies import Policies


def probationary_term(
    premium: ArrayLike, *, interest: float, premium_term: int, longest: int
) -> int | None:
    """The years in which the premiums paid, per unit, accumulate to the sum assured.

    ``premium`` is one amount, or one for each term from 1 to ``longest`` where it depends on the
    debt's term. The answer is None if they do not get there within ``longest`` years.

    >>> probationary_term(0.0240833, interest=0.04, premium_term=60, longest=60)
    25
    """
    years = np.arange(1, longest + 1)
    paid = np.minimum(years, premium_term)
    fund = accumulations(interest, longest)[paid] * (1 + interest) ** (years - paid + 1)
    reached = np.asarray(premium) * fund >= 1 - 1e-12
    return int(years[reached.argmax()]) if reached.any() else None


def expectation_term(basis: Basis, age: int) -> int:
    """The complete expectation of life of a standard life, to the nearest year."""
    life = Contracts.of(Policies.of(age=age, plan="whole_life"), basis).policies
    return math.floor(expectation(life, basis) + 0.5)

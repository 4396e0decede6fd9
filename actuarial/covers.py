"""Two kinds of cover that are not level: a mortgage's, and cover after a waiting period."""

import numpy as np

from actuarial import grids
from actuarial.arrays import Floats, Ints
from actuarial.policies import Policies


def loan_discount(policies: Policies) -> Floats:
    """v at the loan's rate. It is 0 for any other plan, which makes its cover level."""
    return policies.has_plan("decreasing_term") / (1 + policies.loan_interest)


def decreasing(level: Floats, discount: Floats) -> Floats:
    """``ǟ(n − t)/ǟ(n)``: what is owed on a loan that level yearly amounts repay."""
    owed = grids.backwards(add=level, times=np.broadcast_to(discount, level.shape), last=0)[:-1]
    owed /= np.maximum(owed[0], 1)
    return owed


def years_waiting(months: Ints) -> Ints:
    """The policy years that a wait reaches into."""
    return -(-months // 12)


def within_wait(months: Ints, years: int) -> Floats:
    """The share of each policy year that lies within the wait.

    >>> within_wait(np.array([18]), 3).ravel().tolist()
    [1.0, 0.5, 0.0]
    """
    return np.clip(months / 12 - np.arange(years)[:, None], 0, 1)


def refunded(policies: Policies, premium_pattern: Floats) -> Floats:
    """``refund · min(t, k) · G``: what a natural death in year t gets, if it is within the wait."""
    each_premium = policies.refund * policies.returned_premium * policies.on_death
    return each_premium * np.cumsum(premium_pattern, axis=0)

"""Two kinds of cover that are not level: a mortgage's, and cover after a waiting period."""

import numpy as np

from actuarial import grids
from actuarial.arrays import Floats, Ints
from actuarial.policies import Policies


def face(policies: Policies, term: Ints, years: int) -> Floats:
    """The cover in each year, before any debt.

    For decreasing term it is ``ǟ(n − t)/ǟ(n)`` at the loan's rate, which is what is owed on a loan
    that level yearly amounts repay. With v taken as 0, the same gives any other plan's level cover.
    """
    decreases = policies.has_plan("decreasing_term")
    if not decreases.any():
        return grids.in_first(term, policies.on_death, years=years)
    discount = decreases / (1 + policies.loan_interest)
    repayment = policies.on_death / np.where(decreases, annuity_certain(policies, term), 1)
    return grids.annuities_certain(repayment, discount, count=term, years=years)


def annuity_certain(policies: Policies, years: Ints) -> Floats:
    """``ǟ = (1 − v^n)/(1 − v)`` at the loan's rate. A tiny rate stands in for 0."""
    force = np.log1p(np.maximum(policies.loan_interest, 1e-30))
    return np.expm1(-force * years) / np.expm1(-force)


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
    return each_premium * grids.running_total(premium_pattern)

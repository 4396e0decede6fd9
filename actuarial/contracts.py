"""Policies as arrays by policy year, and their present values.

Every array is indexed ``[t, policy]``, where t is the duration at the start of a policy year.
Plans, ratings and debts only fill these arrays, and everything else is calculated from them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actuarial import debts
from actuarial.arrays import Floats, Ints
from actuarial.basis import Basis
from actuarial.checks import require_valid
from actuarial.policies import PLANS, Policies

_ON_DEATH, _AT_MATURITY = np.array(list(PLANS.values()), dtype=np.float64).T


def rates_of_death(policies: Policies, basis: Basis, years: int) -> Floats:
    """``q_t = min(1, multiple · base(age + added_years, t) + additive_per_mille/1000)``"""
    rates = basis.grid[:years].take(policies.rated_age, axis=1)
    rates *= _for_a_time(policies.multiple, policies.multiple_years, years, then=1)
    if policies.additive_per_mille.any():
        rates += _for_a_time(policies.additive_per_mille / 1000, policies.additive_years, years)
    return np.minimum(rates, 1, out=rates)


def _for_a_time(amount: Floats, lasts: Ints, years: int, then: float = 0) -> Floats:
    if not lasts.any():
        return amount
    return np.where((lasts == 0) | (np.arange(years)[:, None] < lasts), amount, then)


def present_values(due: Floats, survival_discount: Floats) -> Floats:
    """The value at each duration of the amounts ``due`` then and later, if the life is alive.

    Working backwards needs no division by ``D_x``, which is zero once a rate has reached 1.
    """
    years = len(survival_discount)
    values = np.zeros((years + 1, survival_discount.shape[1]))
    values[: len(due)] = due
    for t in range(years - 1, -1, -1):
        values[t] += survival_discount[t] * values[t + 1]
    return values


@dataclass(frozen=True, eq=False)
class Contracts:
    """Some policies on one basis, per unit of sum assured. Make one with :meth:`of`.

    >>> from actuarial import MortalityTable
    >>> basis = Basis(MortalityTable({0: 0.05, 1: 0.2, 2: 0.5}), interest=0)
    >>> Contracts.of(Policies.of(age=0, plan="whole_life"), basis).annuity_due[0].round(2)
    array([2.71])
    """

    policies: Policies
    basis: Basis

    @classmethod
    def of(cls, policies: Policies, basis: Basis) -> "Contracts":
        require_valid(policies, basis)
        return cls(policies, basis)

    @cached_property
    def term(self) -> Ints:
        return self.policies.years_of_cover(self.basis.table.last_age)

    @cached_property
    def premium_term(self) -> Ints:
        return self.policies.years_of_premiums(self.basis.table.last_age)

    @cached_property
    def years(self) -> int:
        """The longest term in the batch."""
        return int(self.term.max(initial=0))

    @cached_property
    def durations(self) -> Ints:
        """0, 1, ..., ``years - 1`` as a column, to compare with one number for each policy."""
        return np.arange(self.years)[:, None]

    @cached_property
    def q(self) -> Floats:
        return rates_of_death(self.policies, self.basis, self.years)

    @cached_property
    def debt(self) -> Floats:
        """``h·w_t``: what is deducted from a claim in each year, unless it is waived."""
        policies = self.policies
        debt = np.zeros((self.years, len(policies)))
        fraction = policies.debt_fraction * _ON_DEATH[policies.plan]
        for position in np.unique(policies.debt_shape[fraction > 0]):
            rows = np.flatnonzero(policies.debt_shape == position)
            terms, term_of = np.unique(policies.debt_term[rows], return_inverse=True)
            weights = debts.weights(
                policies.shapes[position], terms, interest=self.basis.interest, years=self.years
            )
            debt[:, rows] = weights.take(term_of, axis=1)
        debt *= fraction
        return debt

    @cached_property
    def cover(self) -> Floats:
        """What is payable on a death in each year that does not waive the debt."""
        return (self.durations < self.term) * _ON_DEATH[self.policies.plan] - self.debt

    @cached_property
    def death_benefit(self) -> Floats:
        """``b_(t+1)``: the average claim. Accidents, at rate r, waive the debt on r/q of them."""
        accident_rate = self.policies.accident_rate
        if not accident_rate.any():
            return self.cover
        waived = np.minimum(1, accident_rate / np.maximum(self.q, np.finfo(float).tiny))
        return self.cover + self.debt * waived

    @cached_property
    def survival_benefit(self) -> Floats:
        """What is paid to a life that reaches each duration, 0 to ``years``."""
        paid = np.zeros((self.years + 1, len(self.policies)))
        paid[self.term, np.arange(len(self.policies))] = _AT_MATURITY[self.policies.plan]
        return paid

    @cached_property
    def premium_pattern(self) -> Floats:
        """The premium due at the start of each year, for a first premium of 1."""
        return (self.durations < self.premium_term).astype(np.float64)

    @cached_property
    def survival_discount(self) -> Floats:
        """``v·(1 - q_t)``"""
        return self.basis.discount * (1 - self.q)

    @cached_property
    def cost_of_cover(self) -> Floats:
        """``v·q_t·b_(t+1)``"""
        return self.basis.discount * self.q * self.death_benefit

    def value(self, due: Floats) -> Floats:
        return present_values(due, self.survival_discount)

    @cached_property
    def benefits(self) -> Floats:
        """``B_t``: the value of the benefits still to come."""
        due = self.survival_benefit.copy()
        due[:-1] += self.cost_of_cover
        return self.value(due)

    @cached_property
    def annuity_due(self) -> Floats:
        """``ä_t``: the value of the premiums still to come, for a first premium of 1."""
        return self.value(self.premium_pattern)

    @cached_property
    def net_premium(self) -> Floats:
        """``P = B_0/ä_0``, for each policy."""
        return self.benefits[0] / self.annuity_due[0]

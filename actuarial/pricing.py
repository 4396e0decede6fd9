"""Exchanging a contingent debt for premium, exactly, for one life."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actuarial.arrays import Floats
from actuarial.basis import Basis
from actuarial.contracts import Contracts
from actuarial.debts import Schedule, Shape
from actuarial.errors import InputError
from actuarial.policies import Policies


class UnreachableError(InputError):
    """No allowed debt brings the premium down to the target. ``lowest`` is as far as it goes."""

    def __init__(self, lowest: float) -> None:
        super().__init__({"target": f"The lowest net premium within reach is {lowest:.8f}."})
        self.lowest = lowest


@dataclass(frozen=True)
class Solution:
    fraction: float
    term: int
    nearest_term: int | None = None


@dataclass(frozen=True, eq=False)
class DebtPricer:
    """Net premiums ``P(h, m)``, per unit, for one policy under debts of one shape.

    P is linear in the fraction h and falls as the term m grows, so each question has an exact
    answer with no iteration. A premium within ``tolerance`` of a target counts as reaching it,
    and no answer exceeds ``largest_fraction``.
    """

    policy: Policies
    basis: Basis
    shape: Shape = "linear"
    largest_fraction: float = 1.0
    tolerance: float = 1e-13

    @cached_property
    def _full_cover(self) -> Contracts:
        if len(self.policy) != 1:
            raise InputError({"policy": "Debts are solved for one policy at a time."})
        return Contracts.of(self.policy.without_debt(), self.basis)

    @property
    def full_cover_premium(self) -> float:
        return float(self._full_cover.net_premium[0])

    @property
    def longest_term(self) -> int:
        return int(self._full_cover.policies.longest_debt(self.basis.table.last_age)[0])

    def contract(self, fraction: float, term: int) -> Contracts:
        """The policy with this debt on it."""
        policy = self.policy.changed(debt_shape=self.shape, debt_fraction=fraction, debt_term=term)
        return Contracts.of(policy, self.basis)

    def premium(self, fraction: float, term: int) -> float:
        return float(self.contract(fraction, term).net_premium[0])

    @cached_property
    def savings(self) -> Floats:
        """What a debt of 100% takes off the premium, for m = 1, 2, ..., ``longest_term``."""
        if isinstance(self.shape, Schedule):
            raise InputError({"debt_shape": "A typed schedule fixes its own term."})
        terms = np.arange(1, max(self.longest_term, 1) + 1)
        every_term = self.policy.changed(debt_shape=self.shape, debt_fraction=1, debt_term=terms)
        return self.full_cover_premium - Contracts.of(every_term, self.basis).net_premium

    def solve_fraction(self, *, term: int, target: float) -> Solution:
        """The debt of this term that the target premium pays for: 0 if it pays for full cover."""
        saving = self.full_cover_premium - self.premium(1, term)
        self._require_within_reach(target, saving * self.largest_fraction)
        return Solution(self._fraction(target, saving), term)

    def solve_term(self, *, fraction: float, target: float) -> Solution:
        """The shortest term whose premium does not exceed the target, and the nearest one."""
        self.contract(fraction, 1)
        term = self._shortest_sufficient(fraction, target)
        misses = np.abs(self.full_cover_premium - fraction * self.savings - target)
        return Solution(fraction, term, int(misses.argmin()) + 1)

    def solve_shortest(self, *, target: float) -> Solution:
        """The shortest term for which some debt reaches the target, and that debt."""
        term = self._shortest_sufficient(self.largest_fraction, target)
        return Solution(self._fraction(target, self.savings[term - 1]), term, term)

    def equal_cost(self, *, target: float) -> list[Solution]:
        """Every term that can reach the target, each with the debt that does."""
        shortest = self.solve_shortest(target=target).term
        return [
            Solution(self._fraction(target, saving), term)
            for term, saving in enumerate(self.savings[shortest - 1 :], start=shortest)
        ]

    def pays_for_full_cover(self, target: float) -> bool:
        return self._needed(target) <= 0

    def _needed(self, target: float) -> float:
        """The least saving that reaches the target."""
        return self.full_cover_premium - target - self.tolerance

    def _require_within_reach(self, target: float, greatest_saving: float) -> None:
        if not greatest_saving >= self._needed(target):
            raise UnreachableError(self.full_cover_premium - greatest_saving)

    def _shortest_sufficient(self, fraction: float, target: float) -> int:
        savings = fraction * self.savings
        self._require_within_reach(target, float(savings.max()))
        return int((savings >= self._needed(target)).argmax()) + 1

    def _fraction(self, target: float, saving: float) -> float:
        if self.pays_for_full_cover(target):
            return 0.0
        return min(self.largest_fraction, float((self.full_cover_premium - target) / saving))

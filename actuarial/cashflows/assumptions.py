"""What a projection assumes, besides its table of mortality."""

from dataclasses import dataclass, field, replace

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.cashflows.curve import Curve
from actuarial.cashflows.roots import twelfth_root
from actuarial.errors import InputError
from actuarial.lazy import cached_property

# How far through a step its claims and surrenders are paid.
CLAIMS_AT = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True)
class Expenses:
    """In money for each policy. ``renewal`` is yearly. It and ``claim`` rise with ``inflation``."""

    initial: float = 0.0
    renewal: float = 0.0
    premium_share: float = 0.0
    claim: float = 0.0
    inflation: float = 0.0


@dataclass(frozen=True)
class ProjectionAssumptions:
    """``lapses`` and ``commission`` are by policy year, and the last entry of each goes on.

    Only a stress has the last two. ``mass_lapse`` is the share of the policies in force that leaves
    at once. ``catastrophe_per_mille`` is added to every yearly rate in the projection's first year.
    """

    curve: Curve
    lapses: tuple[float, ...] = (0.0,)
    commission: tuple[float, ...] = (0.0,)
    expenses: Expenses = field(default_factory=Expenses)
    steps_a_year: int = 12
    claims_at: str = "middle"
    mass_lapse: float = 0.0
    catastrophe_per_mille: float = 0.0

    def __post_init__(self) -> None:
        if self.steps_a_year not in (1, 12):
            raise InputError({"steps_a_year": "Choose 12 or 1."})
        if self.claims_at not in CLAIMS_AT:
            raise InputError({"claims_at": "Choose start, middle or end."})
        if not self.lapses or not all(0 <= rate <= 1 for rate in self.lapses):
            raise InputError({"lapses": "Give yearly rates from 0 to 100%: 10% is 0.1."})
        if not self.commission or not all(share >= 0 for share in self.commission):
            raise InputError({"commission": "Give shares of the premium: 50% is 0.5."})
        if not 0 <= self.mass_lapse <= 1:
            raise InputError({"mass_lapse": "Give a share from 0 to 100%: 40% is 0.4."})
        if not 0 <= self.catastrophe_per_mille <= 1000:
            raise InputError({"catastrophe_per_mille": "Give from 0 to 1,000 deaths per 1,000."})

    @property
    def catastrophe_steps(self) -> int:
        """For how many steps from now a catastrophe lasts."""
        if self.catastrophe_per_mille:
            return self.steps_a_year
        return 0

    def with_catastrophe(self, q: Floats, step: int) -> Floats:
        """Yearly mortality rates as they are at a step from now."""
        if step >= self.catastrophe_steps:
            return q
        return np.minimum(q + self.catastrophe_per_mille / 1000, 1)

    def surviving(self, yearly_rate: Floats) -> Floats:
        """The share that a yearly rate of exit leaves after one step: ``(1 − rate)^(1/12)``."""
        after_a_year = 1 - yearly_rate
        if self.steps_a_year == 1:
            return after_a_year
        return twelfth_root(after_a_year)

    @cached_property
    def _persistency(self) -> Floats:
        return self.surviving(np.array(self.lapses, dtype=np.float64))

    def not_lapsing(self, year: Ints) -> Floats:
        """The persistency: the share of a step's survivors that stay, while premiums are due."""
        return self._persistency.take(year, mode="clip")

    def commission_in(self, year: Ints) -> Floats:
        """The share of the premium that is paid in commission, in each policy year from 0."""
        return np.array(self.commission, dtype=np.float64).take(year, mode="clip")

    @property
    def lasting_commission(self) -> float:
        """The share that every premium bears. What is above it mostly ends in a year or two."""
        if self.commission[-1] == min(self.commission):
            return self.commission[-1]
        return 0.0

    def without_lasting_commission(self) -> "ProjectionAssumptions":
        """The same assumptions, with only the commission above :attr:`lasting_commission`."""
        above = tuple(share - self.lasting_commission for share in self.commission)
        return replace(self, commission=above)

    def falling_due(self, step: Ints, payments: Ints | int) -> Floats:
        """The share of a year's premiums that is due at the start of one of its steps."""
        payments = np.minimum(payments, self.steps_a_year)
        return (step * payments % self.steps_a_year == 0) / payments

    def prices(self, steps: int) -> Floats:
        """The index by which expenses rise, at each step from now."""
        return (1 + self.expenses.inflation) ** (np.arange(steps) / self.steps_a_year)

    def discounts(self, steps: int) -> tuple[Floats, Floats]:
        """Discount factors by step from now: for what is paid at its start, and for its claims."""
        begins = np.arange(steps)
        return (
            self.curve.discount(begins / self.steps_a_year),
            self.curve.discount((begins + CLAIMS_AT[self.claims_at]) / self.steps_a_year),
        )

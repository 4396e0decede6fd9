"""Assumptions as they are stored and as REST names them. None is "not given"."""

from foundation import words
from foundation.records import record


@record
class StatedExpenses:
    initial: float | None = None
    renewal: float | None = None
    premium_share: float | None = None
    claim: float | None = None
    inflation: float | None = None


@record
class ForPlan:
    """What one plan does not state is as for all the others."""

    basis: int | str | None = None
    table: str | None = None
    select: bool | None = None
    mortality_share: float | None = None
    lapses: tuple[float, ...] | None = None
    commission: tuple[float, ...] | None = None
    expenses: StatedExpenses | None = None

    @property
    def names_mortality(self) -> bool:
        return self.basis is not None or self.table is not None


@record
class StatedAssumptions(ForPlan):
    age_rule: str | None = None
    interest: float | dict[str, float] | None = None
    curve: int | str | None = None
    between: str = "forward"
    steps_a_year: int = 12
    claims_at: str = "middle"
    new_business: bool = False
    contract_interest: float | None = None
    by_plan: dict[str, ForPlan] | None = None


@record
class Stress:
    """One change to the assumptions."""

    mortality_share: float = 1.0
    lapse_share: float = 1.0
    expense_share: float = 1.0
    interest_change: float = 0.0
    mass_lapse: float = 0.0
    inflation_change: float = 0.0
    catastrophe_per_mille: float = 0.0

    def __str__(self) -> str:
        shares = {
            "Mortality": self.mortality_share,
            "Lapses": self.lapse_share,
            "Expenses": self.expense_share,
        }
        changes = [
            f"{name} at {words.percent(share, 4)}" for name, share in shares.items() if share != 1
        ]
        if self.interest_change:
            changes.append(f"Curve {_in_points(self.interest_change)}")
        if self.mass_lapse:
            changes.append(f"Mass lapse of {words.percent(self.mass_lapse, 4)}")
        if self.inflation_change:
            changes.append(f"Inflation {_in_points(self.inflation_change)}")
        if self.catastrophe_per_mille:
            deaths = words.trimmed(self.catastrophe_per_mille, 4)
            changes.append(f"Catastrophe of {deaths} per 1,000")
        return ", ".join(changes) or "No change"


def _in_points(change: float) -> str:
    """A change of a rate in words, such as "up 1 point"."""
    points = words.trimmed(100 * abs(change), 4)
    way = "up" if change > 0 else "down"
    unit = "point" if points == "1" else "points"
    return f"{way} {points} {unit}"

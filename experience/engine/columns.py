"""A chunk of a history as typed columns: a policy file's, and those that only a study reads."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from actuarial.arrays import Bools, Dates, Floats, Ints, compact, in_full
from actuarial.policies import PLANS
from experience.engine.history import CAUSE
from portfolios.policyfile import arrays, states
from portfolios.policyfile.arrays import Texts
from portfolios.policyfile.policies import NO_SCHEDULE, STATUS_CHOICES, PolicyColumns

_FOR_LIFE = np.array([plan.for_life for plan in PLANS.values()])
_DECREASES = np.array([plan.decreases for plan in PLANS.values()])


@dataclass(frozen=True, eq=False)
class HistoryColumns:
    """Make one with :meth:`read`. A row of a history need have no plan and no sum assured."""

    policy: PolicyColumns
    cause: Ints  # of its exit, among STATUS_CHOICES
    observed_from: Dates
    last_contact: Dates
    follow_up_months: Floats  # or NaN, as are the days. Years are among these.
    follow_up_days: Floats
    begins_policy: Bools  # It is not a later spell of a policy that another row begins.
    has_flat_extra: Bools  # in any year
    debt_deducted: Floats  # or NaN
    impairments: Texts
    underwriter: Texts

    @classmethod
    def read(cls, rows: pl.DataFrame) -> "HistoryColumns":
        has_flat_extra = arrays.figures(rows, "flat_extra", 0.0) > 0
        if "flat_extra_by_year" in rows.columns:
            has_flat_extra |= arrays.flags(rows["flat_extra_by_year"].str.contains("[1-9]"))
        years = arrays.figures(rows, "follow_up_years", np.nan)
        months = arrays.figures(rows, "follow_up_months", np.nan)
        return cls(
            policy=PolicyColumns.read(rows),
            cause=arrays.choices(rows, CAUSE, list(states.STATUS.choices)),
            observed_from=arrays.dates(rows, "observed_from"),
            last_contact=arrays.dates(rows, "last_contact"),
            follow_up_months=np.fmax(12 * years, months),
            follow_up_days=arrays.figures(rows, "follow_up_days", np.nan),
            begins_policy=arrays.figures(rows, "continues", 0) == 0,
            has_flat_extra=has_flat_extra,
            debt_deducted=arrays.figures(rows, "debt_deducted", np.nan),
            impairments=arrays.texts(rows, "impairments"),
            underwriter=arrays.texts(rows, "underwriter"),
        )

    def __len__(self) -> int:
        return len(self.policy)

    def has_cause(self, *causes: str | None) -> Bools:
        """Which rows give one of these as their cause of exit. None stands for no cause."""
        is_named = np.array([cause in causes for cause in STATUS_CHOICES])
        return in_full(is_named[compact(self.cause)], len(self))

    @property
    def is_for_life(self) -> Bools:
        """Which rows state a plan that has no term."""
        return self.policy.has_plan & _FOR_LIFE[self.policy.plan]

    @property
    def decreases(self) -> Bools:
        """Which rows state a plan whose cover follows a loan down."""
        return self.policy.has_plan & _DECREASES[self.policy.plan]

    @property
    def has_sum_assured(self) -> Bools:
        return ~np.isnan(self.policy.sum_assured)

    @property
    def has_debt(self) -> Bools:
        """Which rows have a debt of any kind. A waiting period is one."""
        policy = self.policy
        is_typed = policy.debt_schedule != NO_SCHEDULE
        return (policy.term("debt_fraction") > 0) | (policy.term("waiting_months") > 0) | is_typed

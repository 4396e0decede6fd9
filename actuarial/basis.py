"""The assumptions that one life is priced or valued on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from actuarial.arrays import Bools, Floats, Ints
from actuarial.errors import InputError
from actuarial.mortality import MortalityTable

LOWEST_INTEREST = -0.05
HIGHEST_INTEREST = 0.5


def check_interest(interest: float) -> None:
    if not LOWEST_INTEREST <= interest <= HIGHEST_INTEREST:
        limits = f"{LOWEST_INTEREST:.0%} to {HIGHEST_INTEREST:.0%}"
        raise InputError({"interest": f"Interest must be from {limits} a year."})


@dataclass(frozen=True)
class Basis:
    """A table, a yearly rate of interest (0.035 for 3.5%), and whether to use select rates.

    A claim is paid at the end of the year of death, unless ``claims_at_once``. A stress or a
    sensitivity sets ``rate_share``, which multiplies each life's whole rate, with its rating.
    """

    table: MortalityTable
    interest: float
    select: bool = False
    claims_at_once: bool = False
    rate_share: float = 1.0

    def __post_init__(self) -> None:
        check_interest(self.interest)

    @property
    def discount(self) -> float:
        """``v = 1/(1+i)``"""
        return 1 / (1 + self.interest)

    @property
    def rate_of_discount(self) -> float:
        """``d = iv``"""
        return self.interest * self.discount

    @property
    def claim_factor(self) -> float:
        """What a claim of 1 has cost by the year's end: ``i/δ`` if it is paid at once."""
        if not (self.claims_at_once and self.interest):
            return 1.0
        return self.interest / math.log1p(self.interest)

    @property
    def grid(self) -> Floats:
        return self.table.grid(select=self.select)

    @cached_property
    def issue_ages(self) -> Ints:
        """The ages at issue from which the table has a rate for every later year."""
        return np.flatnonzero(~np.isnan(self.grid).any(axis=0))

    def is_off_table(self, ages: Ints) -> Bools:
        """Which ages at issue are not among ``issue_ages``."""
        known = self.issue_ages
        outside = (ages < known[0]) | (ages > known[-1])
        has_holes = len(known) <= known[-1] - known[0]
        return ~np.isin(ages, known) if has_holes else outside

    def lacks_select_rates(self, ages: Ints) -> Bools:
        """Which ages at issue fall back on ultimate rates within a select table's select period."""
        if not (self.select and self.table.select):
            return np.zeros(len(ages), dtype=bool)
        return self.table.lacks_select_rates.take(ages, mode="clip")

    @property
    def notes(self) -> list[str]:
        """What a user must be told about any figure that rests on this basis."""
        notes = [note for note in self.table.notes if self.select or "select rates" not in note]
        if self.select and not self.table.select:
            notes.append("The table has no select rates, so its ultimate rates were used.")
        if self.table.closing_note:
            notes.append(self.table.closing_note)
        return notes

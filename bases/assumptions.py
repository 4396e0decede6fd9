"""A choice of tables by sex and smoking, with interest and an age rule. Needs no Django."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from actuarial import Basis, InputError, MortalityTable
from actuarial.basis import check_interest
from actuarial.derived import derive

SEXES = ("male", "female")
# A sex and whether the life smokes. None is "any" for a table, and "not known" for a life.
Lives = tuple[str | None, bool | None]


def require_plausible(interest: float, typed_as: object) -> None:
    """A bare rate above 20% is far more likely to be a percentage that lost its sign."""
    if abs(interest) > 0.2 and "%" not in str(typed_as):
        message = f"{interest:g} would be {interest * 100:g}% a year. For {interest:g}%, write "
        raise InputError({"interest": f"{message}{interest:g}% or {interest / 100:g}."})


def describe(lives: Lives) -> str:
    sex, smoker = lives
    smoking = {True: "smokers", False: "non-smokers", None: "lives"}[smoker]
    return f"{sex or 'all'} {smoking}"


@dataclass(frozen=True)
class Assumptions:
    tables: Mapping[Lives, MortalityTable]
    interest: float
    select: bool = False
    age_rule: str = "nearest"
    claims_at_once: bool = False
    # Those of the tables before a shift, since a note quotes rates as they were printed.
    unshifted_notes: tuple[str, ...] | None = field(default=None, compare=False)
    rate_share: float = 1.0

    def __post_init__(self) -> None:
        check_interest(self.interest)

    @classmethod
    def on(
        cls,
        table: MortalityTable,
        interest: float,
        select: bool = False,
        age_rule: str = "nearest",
        claims_at_once: bool = False,
    ) -> "Assumptions":
        return cls({(None, None): table}, interest, select, age_rule, claims_at_once)

    @cached_property
    def bases(self) -> dict[Lives, Basis]:
        return {
            lives: Basis(table, self.interest, self.select, self.claims_at_once, self.rate_share)
            for lives, table in self.tables.items()
        }

    def lives_for(self, sex: str | None, smoker: bool | None) -> Lives:
        """The most particular table that fits a life."""
        for lives in ((sex, smoker), (sex, None), (None, smoker), (None, None)):
            if lives in self.tables:
                return lives
        if sex is None and any(each for each, _ in self.tables):
            raise InputError({"sex": "This basis depends on sex. Give male or female."})
        suits_sex = any(each in (sex, None) for each, _ in self.tables)
        if smoker is None and suits_sex:
            raise InputError({"smoker": "This basis depends on smoking. Say if the life smokes."})
        message = f"This basis has no table for {describe((sex, smoker))}."
        raise InputError({"smoker" if suits_sex else "sex": message})

    def basis_for(self, sex: str | None, smoker: bool | None) -> Basis:
        return self.bases[self.lives_for(sex, smoker)]

    @property
    def notes(self) -> list[str]:
        if self.unshifted_notes is not None:
            return list(self.unshifted_notes)
        several = len(self.tables) > 1
        return [
            f"For {describe(lives)}: {note}" if several else note
            for lives, basis in self.bases.items()
            for note in basis.notes
        ]

    def varied(self, *, interest_change: float = 0, mortality_share: float = 1) -> "Assumptions":
        """For a stress or a sensitivity. The share is of each life's rate, with its rating."""
        return replace(
            self,
            interest=round(self.interest + interest_change, 12),
            rate_share=round(self.rate_share * mortality_share, 12),
        )

    def with_tables_at(self, share: float) -> "Assumptions":
        """The same, with a share of each table's rates. A life's rating goes on top of that."""
        if share == 1:
            return self
        tables = {
            lives: replace(derive([(table, 1)], share=share), name=table.name, notes=table.notes)
            for lives, table in self.tables.items()
        }
        return replace(self, tables=tables, unshifted_notes=tuple(self.notes))

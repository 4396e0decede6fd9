"""Joins the blocks of a published table (XTbML, or the SOA's CSV export) into one table."""

import re
import statistics
from dataclasses import dataclass, field

from actuarial import InputError, MortalityTable
from tabular.errors import AmbiguityError

_MORTALITY_KINDS = re.compile(r"mortality|cso|group life|life table", re.IGNORECASE)
# Some tables of other things are filed under a mortality kind, and only their names tell.
_OTHER_THINGS = re.compile(r"remarriage|adjustment factors|factoring out", re.IGNORECASE)

# These list each select rate against the attained age, not the age at issue.
_SELECT_BY_ATTAINED_AGE = {2360, 2361, 2362, 2363}
# These list each ultimate rate against the age at issue, a whole select period earlier.
_ULTIMATE_BY_ISSUE_AGE = {3601, 3602, 3603, 3604}


@dataclass
class Section:
    """One grid. ``rates`` is keyed by (row, column), with column None where there is only one."""

    description: str
    axes: list[str]
    rates: dict[tuple[int, int | None], float] = field(default_factory=dict)

    @property
    def ages(self) -> list[int]:
        return sorted({age for age, _ in self.rates})

    @property
    def by_single_age(self) -> bool:
        ages = self.ages
        return bool(ages) and len(ages) == ages[-1] - ages[0] + 1

    @property
    def is_column(self) -> bool:
        return len({column for _, column in self.rates}) == 1

    def column(self) -> dict[int, float]:
        return {age: rate for (age, _), rate in self.rates.items()}


@dataclass
class Published:
    """A table as its publisher laid it out. ``identity`` is its number in the SOA's catalogue."""

    name: str
    kind: str
    source: str
    identity: int | None
    blocks: list[Section]

    def table(self, *, part: int | None = None, rows: str | None = None) -> MortalityTable:
        """Raises :class:`InputError`, naming the table, unless it is mortality by single age."""
        self._require_mortality()
        blocks, name = self._chosen(part)
        *early, last = blocks
        if not last.is_column:
            raise self._refusal("has no ultimate rates by single age")
        if not last.by_single_age:
            raise self._refusal("is abridged: it has rates for groups of ages, not for each age")
        ultimate = last.column()
        notes: list[str] = []
        if max(ultimate.values()) > 1:
            raise self._refusal("lists numbers above 1, such as survivors, not rates of death")

        select: dict[tuple[int, int], float] = {}
        if len(early) == 1 and early[0].by_single_age:
            select = self._select(early[0], rows, notes)
        elif early:
            notes.append("The select rates are for groups of ages, so they were left out.")
        if self.identity in _ULTIMATE_BY_ISSUE_AGE:
            ultimate = _moved_to_attained_age(ultimate, select, notes)
        _drop_padding(ultimate, select, notes)
        return MortalityTable(ultimate, select, name=name, source=self.source, notes=tuple(notes))

    def _refusal(self, reason: str) -> InputError:
        return InputError({"table": f"“{self.name}” cannot be used: it {reason}."})

    def _require_mortality(self) -> None:
        if self.kind and not _MORTALITY_KINDS.search(self.kind):
            raise self._refusal(f"is a table of the kind “{self.kind}”, not of mortality")
        if _OTHER_THINGS.search(self.name):
            raise self._refusal("holds factors or other decrements, not rates of death")
        if not self.blocks or not all(block.rates for block in self.blocks):
            raise self._refusal("has no rates")
        for block in self.blocks:
            # "dura" and "duat": the catalogue spells this axis in two ways.
            if not re.fullmatch(r"age( du[ra]\w+)?", " ".join(block.axes).lower()):
                raise self._refusal(f"is by {' and '.join(block.axes).lower()}, not by age alone")
        if any(block.is_column and not block.by_single_age for block in self.blocks):
            raise self._refusal("is abridged: it has rates for groups of ages, not for each age")

    def _chosen(self, part: int | None) -> tuple[list[Section], str]:
        """Some entries hold several tables, such as employees and pensioners. Take just one."""
        first = self.blocks[0]
        is_select = len(first.axes) == 2 or "select" in first.description.lower()
        if len(self.blocks) == 1 or is_select:
            if part is not None:
                raise self._refusal("has no separate parts to choose from")
            return self.blocks, self.name
        if part is None or not 1 <= part <= len(self.blocks):
            raise AmbiguityError(
                f"“{self.name}” holds {len(self.blocks)} separate tables. Which one is meant?",
                option="column",
                choices={str(n): block.description for n, block in enumerate(self.blocks, 1)},
            )
        return [self.blocks[part - 1]], self.blocks[part - 1].description

    def _select(
        self, block: Section, rows: str | None, notes: list[str]
    ) -> dict[tuple[int, int], float]:
        first_column = min(column or 0 for _, column in block.rates)
        rates = {(age, (col or 0) - first_column): q for (age, col), q in block.rates.items()}
        attained = rows == "attained" if rows else self.identity in _SELECT_BY_ATTAINED_AGE
        if not attained:
            return rates
        notes.append("The select rates are listed by attained age, and were read diagonally.")
        return by_issue_age(rates)


def by_issue_age(rates: dict[tuple[int, int], float]) -> dict[tuple[int, int], float]:
    """Select rates keyed by (attained age, duration), moved to their ages at issue."""
    moved = {(age - duration, duration): q for (age, duration), q in rates.items()}
    return {(age, duration): q for (age, duration), q in moved.items() if (age, 0) in moved}


def _moved_to_attained_age(
    ultimate: dict[int, float], select: dict[tuple[int, int], float], notes: list[str]
) -> dict[int, float]:
    """Moves the column only if the rates bear it out, so a corrected copy is left alone."""
    period = max((duration for _, duration in select), default=-1) + 1
    steps = [
        select[age, period - 1] / ultimate[age + period]
        for age in range(30, 60)
        if (age, period - 1) in select and ultimate.get(age + period)
    ]
    if not steps or statistics.median(steps) > 0.5:
        return ultimate
    notes.append(
        f"The ultimate rates are listed by age at issue, and were moved up {period} years."
    )
    return {age + period: rate for age, rate in ultimate.items()}


def _drop_padding(
    ultimate: dict[int, float], select: dict[tuple[int, int], float], notes: list[str]
) -> None:
    """Zeros after a rate of nearly 1 fill out the grid. They are not years in which nobody dies."""
    end = max((age for age, rate in ultimate.items() if rate > 0), default=None)
    if end is not None and end < max(ultimate) and ultimate[end] > 0.99:
        notes.append(f"The zeros after age {end} are padding, and were left out.")
        for age in [age for age in ultimate if age > end]:
            del ultimate[age]
    for (age, duration), rate in sorted(select.items()):
        before = select.get((age, duration - 1), 1.0 if duration else 0.0)
        if rate == 0 and before > 0.99:
            del select[age, duration]

"""Which group each cell of exposure is in, under each way of grouping."""

import re
from collections.abc import Mapping

import numpy as np

from actuarial import InputError
from actuarial.arrays import Bools, Floats, Ints
from actuarial.experience import Exposure
from actuarial.policies import PLANS
from bases.assumptions import SEXES
from experience.engine.columns import HistoryColumns
from foundation import words
from portfolios.policyfile.arrays import Texts
from underwriting.guide.entries import plain, unpunctuated

STANDARD = "Standard"
NOT_STATED = "Not stated"
NO_IMPAIRMENT = "None recorded"
FLAT_ONLY = "Flat extra only"
NO_TABLE = -1  # in place of its table, for a life that must not correct one
_EDGES = np.array([1 - 1e-9, *(edge + 1e-9 for edge in (1, 1.5, 2, 3, 4))])
_LISTED = {
    "rating": (
        "Better than standard",
        STANDARD,
        "Up to +50%",
        "Over +50% to +100%",
        "Over +100% to +200%",
        "Over +200% to +300%",
        "Over +300%",
        FLAT_ONLY,
    ),
    "debt": ("No debt", "Debt"),
    "sex": (*map(words.label, SEXES), NOT_STATED),
    "smoker": ("Non-smoker", "Smoker", NOT_STATED),
    "plan": (*map(words.label, PLANS), NOT_STATED),
}
_AGES_IN_A_BAND = 5
_MOST_NAMES = 2000
_LONGEST_NAME = 100
_AFTER_LISTED = 10**6
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)")
_NO_NAME = {"", "-", "none", "nil", "null", "n/a"}


class _Names:
    """Numbers the different cells of a column of text, alike in every chunk.

    Names that differ only in case or spacing are one, spelt as they first came.
    """

    def __init__(self, column: str, empty: str, *, codes: Mapping[str, str], lists: bool) -> None:
        self._column = column
        self._empty = empty
        self._codes = codes
        self._holds_lists = lists
        self._spellings: dict[str, str] = {}
        self._numbers: dict[tuple[str, ...], int] = {(empty,): 0}
        self.with_commas: dict[str, str] = {}  # names that may be lists

    def numbers(self, texts: Texts) -> Ints:
        """Each row's number, which is 0 if it names nothing."""
        numbers = [
            self._numbers.setdefault(self._names_in(cell), len(self._numbers))
            for cell in texts.distinct
        ]
        return texts.for_each_row(numbers)

    def _names_in(self, cell: str) -> tuple[str, ...]:
        parts = cell.split(";") if self._holds_lists else [cell]
        names = set()
        for part in parts:
            name = " ".join(part.split())
            key = plain(name)
            if key in _NO_NAME:
                continue
            code = self._codes.get(key) or self._codes.get(unpunctuated(key))
            spelling = self._spellings.setdefault(key, code or name[:_LONGEST_NAME])
            names.add(spelling)
            if "," in name and not code:
                self.with_commas[key] = spelling
        if len(self._spellings) > _MOST_NAMES:
            message = (
                f"The column {self._column} cannot be grouped. "
                f"It has over {_MOST_NAMES:,} different names. Use codes, or leave it out."
            )
            raise InputError({self._column: message})
        return tuple(sorted(names)) or (self._empty,)

    @property
    def by_number(self) -> list[tuple[str, ...]]:
        return list(self._numbers)


class Groups:
    """Gives each row or cell a number under each of a study's dimensions, and names them later."""

    def __init__(self, dimensions: set[str], codes: Mapping[str, str]) -> None:
        self._dimensions = dimensions
        self._impairments = _Names("impairments", NO_IMPAIRMENT, codes=codes, lists=True)
        self._underwriters = _Names("underwriter", NOT_STATED, codes={}, lists=False)

    def of_rows(self, columns: HistoryColumns) -> dict[str, Ints]:
        """The groups that a policy stays in."""
        policy = columns.policy
        groups = {
            "debt": columns.has_debt.astype(np.int64),
            "sex": policy.sex,
            "smoker": policy.smoker,
            "plan": np.where(policy.has_plan, policy.plan, _LISTED["plan"].index(NOT_STATED)),
        }
        if self._dimensions & {"impairment", "sole_impairment"}:
            groups["impairment"] = self._impairments.numbers(columns.impairments)
            # Deaths that a flat extra pays for must not raise a debit.
            groups["sole_impairment"] = np.where(columns.has_flat_extra, 0, groups["impairment"])
        if "underwriter" in self._dimensions:
            groups["underwriter"] = self._underwriters.numbers(columns.underwriter)
        return {name: numbers for name, numbers in groups.items() if name in self._dimensions}

    def tables_of(self, columns: HistoryColumns, on_tables: Mapping[int, Ints]) -> Ints:
        """The table that each row may correct, or ``NO_TABLE``.

        A flat extra, a debt or a named impairment marks a life as not standard, even unrated.
        """
        tables = np.full(len(columns), NO_TABLE)
        for table, rows in on_tables.items():
            tables[rows] = table
        is_impaired = self._impairments.numbers(columns.impairments) > 0
        has_debt_fraction = columns.policy.term("debt_fraction") > 0
        tables[is_impaired | has_debt_fraction | columns.has_flat_extra] = NO_TABLE
        return tables

    @property
    def notes(self) -> list[str]:
        if not self._impairments.with_commas:
            return []
        name = next(iter(self._impairments.with_commas.values()))
        return [
            f"A name with a comma, such as “{name}”, was read as one impairment. "
            "Put a semicolon between several."
        ]

    def of_cells(
        self, cells: Exposure, ages: Ints, standard: Floats, rated: Floats, has_flat_extra: Bools
    ) -> dict[str, Ints]:
        """The groups that change as a policy runs. ``standard`` and ``rated`` are its q."""
        groups = {}
        if "rating" in self._dimensions:
            groups["rating"] = _rating_bands(standard, rated, has_flat_extra)
        if "policy_year" in self._dimensions:
            groups["policy_year"] = cells.duration
        if "age" in self._dimensions:
            groups["age"] = (ages[cells.policy] + cells.duration) // _AGES_IN_A_BAND
        if "calendar_year" in self._dimensions:
            groups["calendar_year"] = cells.calendar_year
        return groups

    def labels(self, dimension: str, numbers: list[int]) -> list[tuple[str, ...]]:
        """Each number's groups. Only impairments can give several, or none."""
        if dimension == "underwriter":
            underwriters = self._underwriters.by_number
            return [underwriters[number] for number in numbers]
        if dimension not in ("impairment", "sole_impairment"):
            return [(_label(dimension, number),) for number in numbers]
        impairments = self._impairments.by_number
        if dimension == "sole_impairment":
            impairments = [names if len(names) == 1 else () for names in impairments]
        return [impairments[number] for number in numbers]


def _rating_bands(standard: Floats, rated: Floats, has_flat_extra: Bools) -> Ints:
    """The band of all the rating in force in each cell's year, as a multiple of standard."""
    unrated = _LISTED["rating"].index(STANDARD)
    band = np.full(len(rated), unrated)
    is_rated = np.flatnonzero(rated != standard)
    multiple = rated[is_rated] / np.maximum(standard[is_rated], 1e-300)
    band[is_rated] = np.searchsorted(_EDGES, multiple)
    band[has_flat_extra & (band == unrated)] = _LISTED["rating"].index(FLAT_ONLY)
    return band


def _label(dimension: str, number: int) -> str:
    if dimension in _LISTED:
        return _LISTED[dimension][number]
    if dimension == "age":
        return f"{number * _AGES_IN_A_BAND}–{(number + 1) * _AGES_IN_A_BAND - 1}"
    if dimension == "policy_year":
        return str(number + 1)
    return str(number)


def place_of(dimension: str, label: str) -> tuple[int, list[str | float], str]:
    """A key to sort groups by: alphabetical, with numbers by their size, and no name last.

    >>> sorted(["10", "B", "2", "a10", "a9"], key=lambda name: place_of("underwriter", name))
    ['2', '10', 'a9', 'a10', 'B']
    """
    if label in _LISTED.get(dimension, ()):
        return _LISTED[dimension].index(label), [], label
    if label in (NOT_STATED, NO_IMPAIRMENT):
        return _AFTER_LISTED + 1, [], label
    # Text and numbers alternate, so like is always compared with like.
    parts = _NUMBER.split(label.casefold())
    key = [float(part) if place % 2 else part for place, part in enumerate(parts)]
    return _AFTER_LISTED, key, label

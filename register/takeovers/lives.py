"""Who a book's file says that each life is. No portfolio holds that, so it is read only here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils import timezone

from portfolios.models import Portfolio
from portfolios.policyfile import personal, states
from portfolios.policyfile.schema import POLICIES
from register.models import Policy
from register.takeovers.remarks import Remarks
from tabular.headings import key
from tabular.reader import RowChunk
from tabular.schema import ColumnMapping
from terms.status import PolicyStatus
from underwriting.authority.matching import Identity

Row = Mapping[str, Any]
CONTACTS = ("address", "email", "telephone")
_LONGEST = {"name": 200, "address": 500, "email": 254, "telephone": 40}
_NAME_PARTS = [field.name for field in personal.NAME_PARTS]
_ADDRESS_PARTS = [field.name for field in personal.ADDRESS_PARTS]
# What systems write for "none". Two rows named "Unknown" are not one life.
_BLANK = re.compile(r"(?i)\W*(?:(?:none|null|n/a|#n/a|unknown|not known|redacted|withheld)\W*)?")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f]")


@dataclass(frozen=True, slots=True)
class Life:
    """The life of one row. ``contacts`` has those of ``CONTACTS`` that the row gives."""

    row: int
    identity: Identity
    contacts: Mapping[str, str]


def _personal_columns(portfolio: Portfolio) -> set[str]:
    """The personal fields that its headings suggest. An earlier release stored none of them."""
    headings = portfolio.layout.get("headings", [])
    stated = POLICIES.respelt(ColumnMapping.from_dict(portfolio.mapping))
    guessed = POLICIES.guess_personal(headings, POLICIES.guess(headings, stated), lambda _: [])
    return {field.name for field in personal.FIELDS if guessed.columns.get(field.name)}


def has_names(portfolio: Portfolio) -> bool:
    return not _personal_columns(portfolio).isdisjoint(("name", "surname"))


class Lives:
    """The personal cells of a portfolio's rows, and their dates of death."""

    def __init__(self, portfolio: Portfolio, remarks: Remarks) -> None:
        self.is_wanted = has_names(portfolio) or "death_date" in portfolio.headings
        self._remarks = remarks
        self._today = timezone.localdate()
        self._status_heading = portfolio.headings.get("status", "")
        self._headings: dict[str, str] = {}
        self._cells: dict[int, list[str | None]] = {}
        self._deaths: dict[int, date] = {}

    def add(self, chunk: RowChunk, columns: Mapping[str, str]) -> None:
        names = [field.name for field in personal.FIELDS]
        self._headings = {name: columns[name] for name in names if columns.get(name)}
        cells = [chunk.cells(heading).to_list() for heading in self._headings.values()]
        for row, *of_the_row in zip(chunk.rows["row"].to_list(), *cells, strict=True):
            self._cells[row] = of_the_row
        if "death_date" in chunk.rows.columns:
            self._deaths.update(chunk.rows.select("row", "death_date").drop_nulls().iter_rows())

    def ended_by_death(self, row: Row) -> bool:
        """Whether a row with no cause of exit has its date of exit from the column of deaths."""
        is_vague = row.get("status") in (None, *states.LEFT_WITHOUT_CAUSE)
        death_date = self._deaths.get(row["row"])
        return is_vague and death_date is not None and death_date == row.get("exit_date")

    def of(self, row: Row, policy: Policy) -> Life | None:
        """The life of a row, if it has a name. A detail that cannot be kept gets a remark."""
        number = row["row"]
        written = zip(self._headings, self._cells.get(number, ()), strict=False)
        cells = {name: cell for name, cell in written if cell and not _BLANK.fullmatch(cell)}
        name = self._checked(number, "name", _name_in(cells))
        if not name:
            return None
        stated = {
            "address": _address_in(cells),
            "email": _one_line(cells.get("email", "")),
            "telephone": _one_line(cells.get("telephone", "")),
        }
        contacts = {
            field: text for field, text in stated.items() if self._checked(number, field, text)
        }
        born = row.get("birth_date")
        identity = Identity(
            name=name,
            birth_date=born,
            birth_year=None if born else policy.start_date.year - policy.terms["issue_age"],
            sex=policy.terms.get("sex") or "",
            death_date=self._death_date(number, policy),
        )
        return Life(number, identity, contacts)

    def _checked(self, row: int, field: str, text: str) -> str:
        """The text, or else nothing if a person cannot have it."""
        if len(text) > _LONGEST[field]:
            cause = f"This is over {_LONGEST[field]} characters long"
        elif field == "email" and text and not _is_an_email(text):
            cause = "This is not an e-mail address"
        else:
            return text
        outcome = "the policy has no name" if field == "name" else "it was left out"
        heading = self._headings.get(field) or self._headings.get("surname", field)
        self._remarks.add(row, heading, f"{cause}, so {outcome}.")
        return ""

    def _death_date(self, row: int, policy: Policy) -> date | None:
        day = self._deaths.get(row)
        if policy.opening_status == PolicyStatus.DIED:
            # A row with no date of exit is stored as leaving on the day that it began.
            day = policy.opening_exit if policy.opening_exit != policy.start_date else day
            if day is None:
                cause = "This death has no date, so it is not recorded on the person. Notify it."
                self._remarks.add(row, self._status_heading, cause)
        if day and policy.start_date <= day <= self._today:
            return day
        return None


def _one_line(cell: str) -> str:
    return " ".join(_UNPRINTABLE.sub(" ", cell).split())


def _name_in(cells: Mapping[str, str]) -> str:
    """A row's whole name. Beside a surname, a column headed "Name" may hold just the first."""
    whole = _one_line(cells.get("name", ""))
    parts = {part: _one_line(cells[part]) for part in _NAME_PARTS if part in cells}
    if "surname" not in parts:
        return whole or " ".join(parts.values())
    if "first_name" in parts:
        return " ".join(parts.values())
    surname = {key(word) for word in parts["surname"].split()}
    if surname <= {key(word) for word in whole.split()}:
        return whole
    return " ".join([whole, *parts.values()]).strip()


def _address_in(cells: Mapping[str, str]) -> str:
    lines = [line for part in _ADDRESS_PARTS for line in cells.get(part, "").splitlines()]
    return "\n".join(filter(None, map(_one_line, lines)))


def _is_an_email(text: str) -> bool:
    try:
        validate_email(text)
    except ValidationError:
        return False
    return True

"""Finds the ages and the columns of figures in a sheet that somebody laid out by hand."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise

from tabular import limits
from tabular.errors import ReadError
from tabular.headings import key, split_unit

_AGE = re.compile(
    r"(?:ages? ?)?\[?(\d{1,3})(?:[.,]0+)?\]? ?(?:years?|yrs?|ans|jahre)? ?"
    r"(?:\+|(?:and|or|&) (?:over|older|above|more))?(?: years)?"
)
_AGE_RANGE = re.compile(r"(\d{1,3}) ?(?:-|–|to) ?(\d{1,3})(?: ?years?)?")
_AGE_HEADING = re.compile(
    r"(exact|attained|issue|entry|select)?(ages?|alter|edad|eta|leeftijd)"
    r"(x|atentry|atissue|atselection|attained|lastbirthday|nearest|group|interval)?|x|y"
)
_FIGURE = re.compile(r"[-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)? ?[%‰]?")
_NUMBERED_HEADING = re.compile(r"\d{1,2}|(1[89]|20)\d\d|.*[%‰]")
_NOTHING = {"", "-", "–", "—", ".", "..", "...", "…"}


def age_in(cell: str) -> int | None:
    """The age in "40", "40 years", "[40]", "110+" or "40-41".

    The last is the year from exact age 40 to 41. A wider range is refused by :func:`grids`.
    """
    text = unicodedata.normalize("NFKC", cell).casefold()
    if match := _AGE.fullmatch(text) or _AGE_RANGE.fullmatch(text):
        return int(match[1])
    if re.fullmatch(r"\d(\.\d+)?e\+?0{0,2}[012]", text) and float(text).is_integer():
        return int(float(text))
    return 0 if re.fullmatch(r"(under|less than|<) ?1( year)?", text) else None


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(unicodedata.normalize("NFKC", cell)))


def is_age_heading(cell: str) -> bool:
    return bool(_AGE_HEADING.fullmatch(key(cell)) or _AGE_HEADING.fullmatch(split_unit(cell)[0]))


@dataclass
class Column:
    """``heading`` is the column's own name, and ``group`` a name above that it shares."""

    heading: str
    group: str
    cells: list[str]

    @property
    def label(self) -> str:
        return f"{self.group} {self.heading}".strip()


@dataclass
class Grid:
    """Rows under one header. ``title`` is the text just above it."""

    title: str
    age_heading: str
    row_numbers: list[int] = field(default_factory=list)
    ages: list[int] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)


class Names:
    """A title or label is copied into the name of each table below it, so copies are counted."""

    def __init__(self) -> None:
        self._characters = 0

    def add(self, characters: int, tables: int) -> None:
        self._characters += characters
        limits.require_at_most(
            self._characters, limits.SMALL_FILE_CHARACTERS, "characters in tables' names"
        )
        limits.require_at_most(tables, limits.SMALL_FILE_TABLES, "tables")


def grids(rows: list[list[str]], first_row: int) -> list[Grid]:
    """Each run of rows by age. A sheet may stack several, each under its own title or header."""
    at = _age_column(rows)
    if at is None:
        return []
    is_data = [_is_data(row, at) for row in rows]
    _unmark_numbered_headers(rows, is_data, at)
    found: list[Grid] = []
    above: list[list[str]] = []
    under_header, names = False, Names()
    for number, (row, data) in enumerate(zip(rows, is_data, strict=True), first_row):
        if not data:
            if (found or under_header) and _is_broken(
                row, at, among_data=under_header or not above
            ):
                raise ReadError(f"Row {number}: “{row[at]}” is not an age.")
            above += [row] if any(cell.strip("-=_`") for cell in row) else []
            under_header = under_header or is_age_heading(row[at])
            continue
        span = _AGE_RANGE.fullmatch(row[at].casefold())
        if span and int(span[2]) - int(span[1]) > 1:
            raise ReadError(
                f"Row {number}: “{row[at]}” is a group of ages. An abridged table cannot be used."
            )
        age = age_in(row[at]) or 0
        if not found or (above and age != found[-1].ages[-1] + 1):
            found.append(_new_grid(above, at, len(row), found[-1] if found else None))
            names.add(sum(len(column.group) for column in found[-1].columns), len(found))
        above, under_header = [], False
        grid = found[-1]
        grid.row_numbers.append(number)
        grid.ages.append(age)
        for column, cell in zip(grid.columns, row[:at] + row[at + 1 :], strict=True):
            column.cells.append("" if cell in _NOTHING else cell)
    return found


def _is_data(row: list[str], at: int) -> bool:
    others = [cell for cell in row[:at] + row[at + 1 :] if cell]
    return age_in(row[at]) is not None and (bool(others) or row[at].isdecimal())


def _is_broken(row: list[str], at: int, *, among_data: bool) -> bool:
    """Rates or survivors beside something that is not an age, a header or a total."""
    figures = [cell for cell in row[:at] + row[at + 1 :] if is_figure(cell)]
    rates = any(re.match(r"0?[.,]\d", cell) for cell in figures)
    # Years, durations and percentages may be headings.
    amounts = among_data and any(not _NUMBERED_HEADING.fullmatch(cell) for cell in figures)
    return (
        (rates or amounts)
        and not is_age_heading(row[at])
        and not any(re.match(r"(?i)(grand )?(total|sum|mean|average)", cell) for cell in row)
    )


def _unmark_numbered_headers(rows: list[list[str]], is_data: list[bool], at: int) -> None:
    """A row that numbers the columns (1, 2, 3, ...) under a header is not the rates at age 1."""
    for n, row in enumerate(rows[:-1]):
        if is_data[n] and len(row) > 2 and row == [str(each + 1) for each in range(len(row))]:
            is_data[n] = False
            rows[n] = [""] * len(row)


def _age_column(rows: list[list[str]]) -> int | None:
    """The first column headed as ages with ages below, or else one that counts up by 1."""
    for n, row in enumerate(rows[:200]):
        for at, cell in enumerate(row):
            if is_age_heading(cell) and any(_is_data(below, at) for below in rows[n + 1 : n + 8]):
                return at
    for at in range(len(rows[0]) if rows else 0):
        ages = [age for row in rows if (age := age_in(row[at])) is not None]
        steps = sum(after - before == 1 for before, after in pairwise(ages))
        if steps >= max(1, 0.8 * (len(ages) - 1)):
            return at
    return None


def _new_grid(above: list[list[str]], at: int, width: int, previous: Grid | None) -> Grid:
    header = _header_rows(above, at)
    titles = [" ".join(filter(None, row)) for row in above[: len(above) - len(header)]]
    title = " ".join(titles[-1:] if previous else titles)
    if previous and not header:
        columns = [Column(each.heading, each.group, []) for each in previous.columns]
        return Grid(title, previous.age_heading, columns=columns)
    grid = Grid(title, " ".join(filter(None, (row[at] for row in header))))
    *upper, lowest = header or [[""] * width]
    groups = [""] * len(upper)
    for index in range(width):
        for level, row in enumerate(upper):
            spans = index > 0 and index - 1 != at and bool(lowest[index])
            groups[level] = row[index] or (groups[level] if spans else "")
        if index != at:
            group = " ".join(filter(None, groups))
            heading = lowest[index] or group or f"column {index + 1}"
            grid.columns.append(Column(heading, group if lowest[index] else "", []))
    return grid


def _header_rows(above: list[list[str]], at: int) -> list[list[str]]:
    """Up to three rows above the data. A row of text that stands alone on the left is a title."""
    header: list[list[str]] = []
    for row in reversed(above[-3:]):
        filled = [index for index, cell in enumerate(row) if cell]
        complete = any(is_age_heading(each[at]) for each in header)
        if filled == [0] and not is_age_heading(row[0]):
            break
        if complete and row[0] and not is_age_heading(row[at]):
            break
        header.insert(0, row)
    return header

"""Rows by age under one header, as they are found in a sheet."""

import re
import unicodedata
from dataclasses import dataclass, field
from decimal import Decimal

from tabular import limits

# Marks a letter as a letter, where a heading might have the same name.
BY_LETTER = "col:"
_FIGURE = re.compile(r"[-+]?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)? ?[%‰]?")


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(unicodedata.normalize("NFKC", cell)))


def letter(index: int) -> str:
    """
    >>> letter(0), letter(25), letter(26)
    ('A', 'Z', 'AA')
    """
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def in_full(cell: str) -> str:
    """As a spreadsheet shows a small number.

    >>> in_full("9.7e-05"), in_full("1E5")
    ('0.000097', '1E5')
    """
    return f"{Decimal(cell):f}" if re.fullmatch(r"[0-9](\.[0-9]+)?e-0[0-9]", cell) else cell


def described(index: int, headings: list[str], cells: list[str]) -> str:
    """A column as a choice: its letter, every heading above it, and its first values."""
    under = f" “{' / '.join(each[:60] for each in headings)}”" if headings else ""
    first = [cell for cell in cells if cell][:3]
    return f"column {letter(index)}{under}: {', '.join(in_full(c)[:12] for c in first)}, …"


@dataclass(eq=False)
class Column:
    """``headings`` are all that stand above it, from the top. The last is its own."""

    index: int
    headings: list[str]
    cells: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return self.headings[-1] if self.headings else f"column {self.index + 1}"

    @property
    def group(self) -> str:
        return " ".join(self.headings[:-1])

    @property
    def label(self) -> str:
        return f"{self.group} {self.heading}".strip()

    def is_at(self, wanted: str) -> bool:
        return wanted.strip().removeprefix(BY_LETTER).upper() == letter(self.index)

    def is_headed(self, wanted: str) -> bool:
        return wanted.strip().casefold() == self.heading.casefold()

    def __str__(self) -> str:
        return described(self.index, self.headings, self.cells)


@dataclass(eq=False)
class Grid:
    """``title`` is the text above the header. ``age_column`` has the ages as they were written."""

    title: str
    age_column: Column
    columns: list[Column]
    row_numbers: list[int] = field(default_factory=list)
    ages: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    title_lines: list[str] = field(default_factory=list)
    is_sure: bool = True  # that those are the ages
    footer: str = ""
    further: frozenset[int] = frozenset()  # the other columns of the sheet in which it goes on

    @property
    def repeats(self) -> bool:
        return len(set(self.ages)) < len(self.ages)

    @property
    def text_around(self) -> str:
        return f"{self.title} {self.age_heading} {self.footer}"

    @property
    def age_heading(self) -> str:
        return " ".join(self.age_column.headings)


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

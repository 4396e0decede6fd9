"""Rows by age under one header, as they are found in a sheet."""

import re
import unicodedata
from dataclasses import dataclass, field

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


def described(index: int, headings: list[str], cells: list[str]) -> str:
    """A column as a choice: its letter, every heading above it, and its first values."""
    under = f" “{' / '.join(each[:60] for each in headings)}”" if headings else ""
    return f"column {letter(index)}{under}: {', '.join([c[:12] for c in cells if c][:3])}, …"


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
    caption: str = ""  # the last line of the title
    is_sure: bool = True  # that those are the ages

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

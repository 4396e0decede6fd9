"""Takes out of a sheet what a printer or a program has put in, before any table is looked for."""

import re

from bases.readers import ages
from bases.readers.grid import is_figure

_MARKED = re.compile(r"([\d.,' ]*\d[+%‰]?)(?: ?[⁰¹²³⁴-⁹*†‡⁽⁾ᵃ-ᵛ]+\)?| \(?\w\)|[(\[]\w[)\]])")
_ROWS_LOOKED_AT = 100


def tidied(rows: list[list[str]]) -> list[list[str]]:
    rows = [[""] * len(row) if _numbers_the_columns(row) else row for row in rows[:-1]] + rows[-1:]
    rows = [[unmarked(cell) for cell in row] for row in rows]
    for n, row in enumerate(rows[:_ROWS_LOOKED_AT]):
        if _is_one_short(header := _parted(row), rows[n + 1 : n + _ROWS_LOOKED_AT]):
            rows[n] = ["", *header[:-1]]
            break
    return rows


def unmarked(cell: str) -> str:
    """A number without its footnote mark, which must not become one of its digits.

    >>> [unmarked(each) for each in ("0¹", "0.35*", "0 1)", "(12)", "q²")]
    ['0', '0.35', '0', '(12)', 'q²']
    """
    return match[1] if len(cell) < 40 and (match := _MARKED.fullmatch(cell)) else cell


def _numbers_the_columns(row: list[str]) -> bool:
    """A row of 1, 2, 3, ... under a header is not the rates at age 1."""
    return len(row) > 2 and all(cell.strip("()") == str(n) for n, cell in enumerate(row, 1))


def _parted(row: list[str]) -> list[str]:
    """In text aligned with spaces, a header that is one short comes as a single cell."""
    names = [] if any(row[1:]) else [each.strip('"') for each in row[0].split()]
    return [*names, ""] if len(names) == len(row) - 1 else row


def _is_one_short(header: list[str], below: list[list[str]]) -> bool:
    """R names its rows, and gives that column no heading, not even an empty one."""
    if len(header) < 3 or header[-1] or not all(header[:-1]) or len(below) < 2:
        return False
    at = [n for n, cell in enumerate(header) if ages.is_age_heading(cell)]
    rows = [row for row in below if any(row)]
    return (
        len(at) == 1
        and all(row[0] and row[-1] for row in rows)
        and any(is_figure(row[-1]) for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and ages.counts_up([row[at[0] + 1] for row in rows], repeating=True)
    )

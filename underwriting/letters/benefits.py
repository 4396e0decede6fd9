"""The table of amounts payable on death."""

from collections.abc import Callable, Sequence
from itertools import groupby

from foundation import pdf

_LONGEST_COLUMN = 12


def table(
    document: pdf.Document,
    *,
    headings: Sequence[str],
    payable: Callable[[int], list[str]],
    months: range,
    for_life: bool,
) -> None:
    """``payable`` gives a month's cells. Months with the same ones share a row."""
    runs = [(paid, list(run)) for paid, run in groupby(months, payable)]
    in_years = all(run[0] % 12 == 0 for _, run in runs)
    rows = [
        [
            _span(run[0], None if for_life and run[-1] == months[-1] else run[-1] + 1, in_years),
            *paid,
        ]
        for paid, run in runs
    ]
    head, first = ["Year" if in_years else "When", *headings], 0.1 if in_years else 0.2
    if not in_years or len(rows) <= _LONGEST_COLUMN or len(headings) > 3:
        first += 0.04
        widths = [min(0.2, (1 - first) / len(headings))] * len(headings)
        document.table([head, *rows], [first, *widths])
        return
    # A long, narrow table is folded in two.
    half = (len(rows) + 1) // 2
    right = rows[half:] + [[""] * len(head)] * (len(rows) % 2)
    folded = [[*a, *b] for a, b in zip([head, *rows[:half]], [head, *right], strict=True)]
    widths = [min(0.16, 0.37 / len(headings))] * len(headings)
    document.table(folded, [first, *widths, first + 0.06, *widths])


def _span(start: int, end: int | None, in_years: bool) -> str:
    """Some months, counted from 0, as policy years if they are whole ones."""
    size = 1 if start % 12 or (end or 0) % 12 else 12
    unit = "" if in_years else "Month" if size == 1 else "Year"
    first = start // size + 1
    if end is None:
        return f"{unit} {first} on".strip()
    several = first < end // size
    return f"{unit}{'s' * bool(unit and several)} {first}{f' to {end // size}' * several}".strip()

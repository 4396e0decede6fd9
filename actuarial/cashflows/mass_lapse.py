"""A mass lapse: a share of the policies in force leaves at once, before any cash flow."""

from dataclasses import replace

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.cashflows.assumptions import ProjectionAssumptions
from actuarial.cashflows.book import Book
from actuarial.cashflows.steps import Years

# More, and their arrays by policy year leave the cache.
_AT_ONCE = 4_000


def after_mass_lapse(book: Book, assumptions: ProjectionAssumptions) -> tuple[Book, Floats]:
    """The book of those who stay, and what is paid on each row to those who leave.

    A policy that is not yet issued cannot leave.
    """
    leaving = np.where(book.start >= 0, assumptions.mass_lapse * book.count, 0)
    staying = replace(book, count=book.count - leaving)
    paid = np.zeros(len(book))
    if not book.surrenders:
        return staying, paid

    scale = book.surrenders.scale
    on_reserve = replace(book.surrenders, scale=replace(scale, of="reserve"))
    by_premiums = scale.rests_on_premiums(book.policies)
    for surrenders, chosen in ((book.surrenders, by_premiums), (on_reserve, ~by_premiums)):
        rows = np.flatnonzero(chosen & (leaving > 0))
        values = _surrender_values(replace(book, surrenders=surrenders), assumptions, rows)
        paid[rows] = leaving[rows] * values
    return staying, paid


def _surrender_values(book: Book, assumptions: ProjectionAssumptions, rows: Ints) -> Floats:
    """What one policy of each row gets now, which is the end of the month before its ``start``."""
    values = np.empty(len(rows))
    for first in range(0, len(rows), _AT_ONCE):
        batch = slice(first, first + _AT_ONCE)
        some = book.take(rows[batch])
        year = np.maximum(some.start - 1, 0) // assumptions.steps_a_year
        month = some.start - 1 - year * assumptions.steps_a_year  # It is -1 at issue.
        per_unit = Years(some, assumptions).surrender_value(year, month, np.arange(len(some)))
        values[batch] = per_unit * some.surrender_base
    return values

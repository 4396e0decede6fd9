"""The fast way for like policies: each family of them is projected once, from issue.

A family has one contract, except that some end sooner. A policy that has run ``d₀`` months has its
family's flows from there to its own end, over ``l(d₀)``. They are worth ``Σ v(d − d₀)·flow(d)``.
One policy year's part of that, for every d₀ and family, is a matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from actuarial.arrays import Bools, Floats, Ints, compact, is_uniform
from actuarial.cashflows.book import Book
from actuarial.cashflows.outlook import Outlook
from actuarial.cashflows.steps import Steps
from actuarial.cashflows.streams import Part, Streams, size_of
from actuarial.grouping import like_rows
from actuarial.lazy import cached_property

_FEWEST_LEFT = 1e-100
_FEW_FAMILIES = 200
# Families times starts: what stays in the cache, and what costs as much as one policy apart.
_CELLS_AT_ONCE, _CELLS_TO_A_POLICY = 100_000, 9


@dataclass(frozen=True, eq=False)
class Families:
    """Policy ``rows[n]`` is like ``examples[family[n]]``. The rows are by rising term."""

    examples: Ints
    rows: Ints
    family: Ints


def families(book: Book) -> Iterator[Families]:
    """None at all, if there are too many for this way to be the faster."""
    term = book.term
    columns = [each for name, each in book.policies.columns() if name != "term"]
    columns += [book.payments, book.on_the_scale.age]
    examples, family = like_rows([term * _depends_on_term(book), *columns], len(book))
    cells = int(np.count_nonzero(np.bincount(book.start - book.start.min()))) + 48
    if len(examples) > max(_FEW_FAMILIES, _CELLS_TO_A_POLICY * len(book) // cells):
        return
    longest = np.zeros(len(examples), dtype=np.int64)
    np.maximum.at(longest, family, term)
    eldest = np.flatnonzero(term == longest.take(family))
    examples[family[eldest]] = eldest
    spans = -(-len(examples) * cells // _CELLS_AT_ONCE)
    size = -(-len(examples) // spans)
    key = (np.arange(len(examples)) // size * 256).take(family) + term
    order = np.argsort(key.astype(np.min_scalar_type(256 * spans)), kind="stable")
    ends = np.cumsum(np.bincount(family))[size - 1 : -1 : size]
    for first, rows in zip(range(0, len(examples), size), np.split(order, ends), strict=True):
        yield Families(examples[first : first + size], rows, family.take(rows) - first)


def _depends_on_term(book: Book) -> Bools:
    """Whether a policy's years would differ from these, had it a longer term."""
    policies = book.policies
    if book.surrenders and book.surrenders.scale.of == "reserve":
        return np.ones(1, dtype=bool)
    shaped = policies.has_plan("decreasing_term") | policies.has_plan("whole_life")
    return shaped | compact(policies.is_extended) | (compact(policies.survival_bonus) > 0)


def project_alike(book: Book, outlook: Outlook, worth: Streams, those: Families) -> Part:
    """It leaves out any policy that has outlived all those issued, as after a rate of 1."""
    steps, rows, family = Steps(book.take(those.examples), outlook), those.rows, those.family
    start = book.start.take(rows, mode="clip")
    left = steps.reaching.take(np.maximum(start, 0) * len(those.examples) + family)
    if not (fit := left > _FEWEST_LEFT).all():
        those = replace(those, rows=rows[fit], family=family[fit])
        rows, start, left = those.rows, start[fit], left[fit]
    if not len(rows):
        return Part(rows, {}, {})
    places = _Places(those, start, book.term.take(rows, mode="clip"), outlook.steps_a_year)
    issued, values, flows = (
        (book.count[0] if is_uniform(book.count) else book.count[rows]) / left,
        {},
        {},
    )
    for name, factors in worth.items():
        each = compact(size_of(book, name))
        size = issued * (each.take(rows, mode="clip") if len(each) > 1 else each)
        values[name], flows[name] = np.zeros(len(rows)), np.zeros(len(factors))
        if name != "maturities" or steps.years.contracts.pays_survivors_early:
            stream = getattr(steps, name)
            values[name] = size * places.present_values(stream, factors)
            flows[name] = places.totals(stream, size, len(factors))
        if name == "maturities":
            end = places.term * outlook.steps_a_year
            paid = size * steps.reaching[end, those.family] * steps.years.at_the_end[those.family]
            values[name] += paid * factors[end - start]
            flows[name] += np.bincount(end - start, paid, len(factors))
    return Part(rows, values, flows)


class _Places:
    """Each policy's cell in a table by ``[start, family]``."""

    def __init__(self, those: Families, start: Ints, term: Ints, steps: int) -> None:
        self.term, self._steps, least = term, steps, start.min()
        present = np.bincount(start - least) > 0
        self._starts = np.flatnonzero(present) + least
        self._shape = len(self._starts), len(those.examples)
        self._cell = ((np.cumsum(present) - 1) * self._shape[1]).take(start - least) + those.family

    @cached_property
    def _years(self) -> list[tuple[slice, Ints, slice]]:
        """Each policy year's months, how far off they are, and the policies that end with it.

        How far is by ``[start, month]`` and counts from 1, with 0 for a month that has gone.
        """
        found, steps = [], self._steps
        edges = np.searchsorted(self.term, np.arange(self.term[-1] + 1), side="right").tolist()
        for year in range(self.term[-1]):
            months = np.arange(year * steps, (year + 1) * steps)
            begun = self._starts[self._starts <= months[-1]]
            ahead = np.maximum(months - begun[:, None] + 1, 0)
            found.append((slice(months[0], months[-1] + 1), ahead, slice(*edges[year : year + 2])))
        return found

    def _paying_years(self, stream: Floats) -> int:
        """After these the stream is nil for every family, as first commission soon is."""
        months = np.flatnonzero(stream[: self.term[-1] * self._steps].any(axis=1))
        return int(months[-1]) // self._steps + 1 if len(months) else 0

    def present_values(self, stream: Floats, factors: Floats) -> Floats:
        so_far, found, worth = (
            np.zeros(self._shape),
            np.empty(len(self.term)),
            np.append(0, factors),
        )
        done = 0
        for months, ahead, ending in self._years[: self._paying_years(stream)]:
            so_far[: len(ahead)] += worth.take(ahead, mode="clip") @ stream[months]
            so_far.take(self._cell[ending], out=found[ending], mode="clip")
            done = ending.stop
        so_far.take(self._cell[done:], out=found[done:], mode="clip")
        return found

    def totals(self, stream: Floats, size: Floats, steps: int) -> Floats:
        """It works back from the last year, so that policies are added and never taken away."""
        if not (years := self._years[: self._paying_years(stream)]):
            return np.zeros(steps)
        held, slots, paid = np.zeros(self._shape), [], []
        later = slice(years[-1][2].stop, None)
        np.add.at(held.ravel(), self._cell[later], size[later])
        for months, ahead, ending in reversed(years):
            np.add.at(held.ravel(), self._cell[ending], size[ending])
            slots.append(ahead.ravel())
            paid.append((held[: len(ahead)] @ stream[months].T).ravel())
        found = np.bincount(np.concatenate(slots), np.concatenate(paid), steps + 1)
        return found[1:].astype(np.float64, copy=False)

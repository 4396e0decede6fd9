"""The fast way for policies that are all different: a policy year at a time.

Within a year the same share stays each month, and each life has the same flows. So with the lives
of its twelve months as a matrix, one product gives a year's present values, and one its totals.
"""

from collections.abc import Iterator

import numpy as np

from actuarial.arrays import Floats, Ints, compact
from actuarial.cashflows.book import Book
from actuarial.cashflows.outlook import Outlook
from actuarial.cashflows.steps import Years
from actuarial.cashflows.streams import Part, Streams, size_of

# Fewer, and the time goes in calls to numpy. More, and a year's arrays leave the cache.
_AT_ONCE = 11_000


def cohorts(book: Book, rows: Ints, steps: int) -> Iterator[Ints]:
    """Policies in the same month of their year, with those that have longest to run first."""
    start = book.start[rows]
    month = np.where(start < 0, steps - start, start % steps)
    key = month * 256 + 255 - (book.term[rows] - np.maximum(start, 0) // steps)
    order = np.argsort(key.astype(np.min_scalar_type(key.max(initial=0))), kind="stable")
    for some in np.split(rows[order], np.cumsum(np.bincount(month))[:-1]):
        if len(some):
            yield from np.array_split(some, -(-len(some) // _AT_ONCE))


def project_apart(book: Book, outlook: Outlook, worth: Streams, rows: Ints) -> Part:
    """``rows`` are one of the :func:`cohorts`."""
    cohort = _Cohort(book.take(rows), outlook, worth)
    left = cohort.contracts.term - cohort.year
    for running in np.cumsum(np.bincount(left)[::-1])[-2::-1].tolist():
        cohort.live_a_year(running)
    return Part(rows, cohort.finished(), cohort.flows)


class _Cohort:
    def __init__(self, book: Book, outlook: Outlook, worth: Streams) -> None:
        self._book, self._outlook, self._worth = book, outlook, worth
        self._years = Years(book, outlook)
        self.contracts, steps = self._years.contracts, outlook.steps_a_year
        self.year, first = np.maximum(book.start, 0) // steps, int(book.start[0])
        self._now, self._month = max(-first, 0), max(first, 0) % steps
        self._cell = self.year * len(book) + self.contracts.each
        self._alive, self._lives = book.count.copy(), np.empty((steps, len(book)))
        policies, self._pay_early = book.policies, self.contracts.pays_survivors_early
        self._pay_throughout = compact(policies.pays_premiums).all() and not (
            policies.has("premium_term") or self.contracts.is_stepped
        )
        # A line is a stream that each life has evenly over a year, or else at one frequency.
        frequencies = np.flatnonzero(np.bincount(compact(book.payments))).tolist()
        self._premiums = {each: book.premium * (book.payments == each) for each in frequencies}
        self._lines: list[tuple[str, int]] = [
            (name, 0) for name in ("policies", "deaths", "claims") if name in worth
        ]
        self._lines += [
            (n, f) for f in frequencies for n in ("premiums", "commission") if n in worth
        ]
        months = np.arange(steps)
        self._due = np.array(
            [outlook.falling_due(months, f) if f else np.ones(steps) for _, f in self._lines]
        )
        self._factors = np.array([worth[name] for name, _ in self._lines])
        self._totals = np.zeros(self._factors.shape)
        self._for_each_life = np.ones((len(self._lines), len(book)))
        self._line_values = np.zeros(self._for_each_life.shape)
        self._values = {name: np.zeros(len(book)) for name in worth}
        self.flows = {name: np.zeros(len(factors)) for name, factors in worth.items()}

    def live_a_year(self, running: int) -> None:
        """The first ``running`` policies go on to their next anniversary."""
        some, outlook, due = slice(running), self._outlook, self._due[:, self._month :]
        year, cell = self.year[some], self._cell[some]
        when = slice(self._now, self._now + due.shape[1])
        dying = outlook.in_a_step(self.contracts.q.take(cell))
        paying = np.ones(1) if self._pay_throughout else self._years.paying.take(cell)
        staying = 1 - dying
        leaving = outlook.lapsing(year) * staying
        if not self._pay_throughout:
            leaving *= paying > 0
        staying -= leaving

        lives = self._lives[self._month :, some]
        lives[0] = self._alive[some]
        for before, after in zip(lives, [*lives[1:], self._alive[some]], strict=True):
            np.multiply(before, staying, out=after)

        amounts = self._amounts(some, dying, paying)
        self._totals[:, when] = due * (amounts @ lives.T)
        value = (due * self._factors[:, when]) @ lives
        value *= amounts
        self._line_values[:, some] += value
        if "surrenders" in self._worth:
            months = np.arange(self._month, outlook.steps_a_year)[:, None]
            paid = lives * self._years.surrender_value(year, months, self.contracts.each[some])
            self._pay("surrenders", some, when, paid, leaving)
        if self._pay_early and not self._month:
            paid = self.contracts.survival_benefit.take(cell)
            self._pay("maturities", some, slice(self._now, self._now + 1), lives[:1], paid)
        year += 1
        cell += len(self._book)
        self._now, self._month = when.stop, 0

    def _amounts(self, some: slice, dying: Floats, paying: Floats) -> Floats:
        """What each life has of each line in a month of this year, if any is due."""
        amounts, cell = self._for_each_life[:, some], self._cell[some]
        if self.contracts.extension:
            amounts[0] = self._years.running.take(cell)
        for n, (name, frequency) in enumerate(self._lines):
            if name == "deaths":
                np.multiply(dying, amounts[0], out=amounts[n])
            elif name == "claims":
                np.multiply(dying, self.contracts.death_benefit.take(cell), out=amounts[n])
                amounts[n] *= self._book.sum_assured[some]
            elif name == "premiums":
                np.multiply(paying, self._premiums[frequency][some], out=amounts[n])
            elif name == "commission":
                share = self._outlook.commission_in(self.year[some])
                np.multiply(amounts[n - 1], share, out=amounts[n])
        return amounts

    def _pay(self, name: str, some: slice, when: slice, by_month: Floats, share: Floats) -> None:
        amount = share * size_of(self._book, name)[some]
        self._values[name][some] += amount * (self._worth[name][when] @ by_month)
        self.flows[name][when] += by_month @ amount

    def finished(self) -> Streams:
        """Each policy's present values, once all have reached the end of their terms."""
        for (name, _), value, total in zip(
            self._lines, self._line_values, self._totals, strict=True
        ):
            self._values[name] += value
            self.flows[name] += total
        if "maturities" in self._worth:
            book, factors, contracts = self._book, self._worth["maturities"], self.contracts
            paid = self._alive * self._years.at_the_end * book.sum_assured
            at = contracts.term * self._outlook.steps_a_year - book.start
            self._values["maturities"] += paid * factors[at]
            self.flows["maturities"] += np.bincount(at, paid, len(factors))
        return self._values

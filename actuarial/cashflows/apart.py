"""The fast way for policies that are all different: a policy year at a time.

Within a year the same share stays each month, and each life has the same flows. So with the lives
of its twelve months as a matrix, one product gives a stream's present values, and one its totals.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from actuarial.arrays import Floats, Ints, compact
from actuarial.cashflows.assumptions import ProjectionAssumptions
from actuarial.cashflows.book import Book
from actuarial.cashflows.steps import Years
from actuarial.cashflows.streams import Part, Streams
from actuarial.cashflows.yearly import Yearly

# Fewer, and the time goes in calls to numpy. More, and a year's arrays leave the cache.
_AT_ONCE = 24_000


def project_apart(
    book: Book, assumptions: ProjectionAssumptions, worth: Streams, rows: Ints
) -> Iterator[Part]:
    """The projection of some ``rows`` of a book, a cohort at a time.

    It uses one thread. A year's calls to numpy are so short that two would wait on each other.
    """
    for cohort_book, cohort_rows in _cohorts(book, rows, assumptions.steps_a_year):
        yield _Cohort(cohort_book, assumptions, worth).project(cohort_rows)


def _cohorts(book: Book, rows: Ints, steps_a_year: int) -> Iterator[tuple[Book, Ints]]:
    """Policies in the same month of their year, with those that have longest to run first."""
    start = book.start
    term = book.term
    if len(rows) < len(book):
        start = start[rows]
        term = term[rows]
    year = np.maximum(start, 0) // steps_a_year
    # Those not yet issued have a cohort for each month of issue, after the year's own months.
    month = np.where(start < 0, steps_a_year - start, start - year * steps_a_year)
    years_left = term - year
    longest = years_left.max()
    key = month * (longest + 1) + (longest - years_left)
    # Neighbours that are in the same policy year also read their figures side by side.
    key = key * (year.max() + 1) + year
    narrow_key = key.astype(np.min_scalar_type(key.max()))
    rows = rows[np.argsort(narrow_key, kind="stable")]
    ordered = book.take(rows)

    first = 0
    for size in filter(None, np.bincount(month).tolist()):
        cohorts = math.ceil(size / _AT_ONCE)
        edges = [first + size * number // cohorts for number in range(cohorts + 1)]
        for begin, end in pairwise(edges):
            yield ordered.take(slice(begin, end)), rows[begin:end]
        first += size


class _Cohort:
    """Policies whose anniversaries fall in the same month, with the longest to run first."""

    def __init__(self, book: Book, assumptions: ProjectionAssumptions, worth: Streams) -> None:
        self._book = book
        self._assumptions = assumptions
        self._worth = worth
        self._years = Years(book, assumptions)
        self._contracts = self._years.contracts
        self._yearly = Yearly(self._contracts)
        self._pay_throughout = compact(book.policies.pays_premiums).all() and not (
            book.policies.has("premium_term") or self._contracts.is_stepped
        )
        self._pay_survivors_early = self._contracts.pays_survivors_early

        steps_a_year = assumptions.steps_a_year
        start = int(book.start[0])
        self._first_year = np.maximum(book.start, 0) // steps_a_year
        self._step = max(-start, 0)  # of the projection
        self._month = max(start, 0) % steps_a_year  # of the policy year
        self._in_force = book.count.copy()
        self._in_force_by_month = np.empty((steps_a_year, len(book)))
        self._values = {stream: np.zeros(len(book)) for stream in worth}
        self._flows = {stream: np.zeros(len(factors)) for stream, factors in worth.items()}
        self._one_each = np.ones(len(book))
        # For each frequency of payment: what is due in each month, and each policy's premium.
        self._instalments = [
            (
                assumptions.falling_due(np.arange(steps_a_year), payments),
                book.premium * (book.payments == payments),
            )
            for payments in np.flatnonzero(np.bincount(compact(book.payments))).tolist()
        ]

    def project(self, rows: Ints) -> Part:
        """Each policy's present values, and the totals by step. ``rows`` are their places."""
        years_left = self._contracts.term - self._first_year
        ended = np.cumsum(np.bincount(years_left))[:-1]
        for years_passed, running in enumerate((len(rows) - ended).tolist()):
            self._project_a_year(running, years_passed)
        if "maturities" in self._worth:
            self._pay_maturities()
        return Part(rows, self._values, self._flows)

    def _project_a_year(self, running: int, years_passed: int) -> None:
        """Takes the first ``running`` policies on to their next anniversary."""
        months = self._assumptions.steps_a_year - self._month
        months_of_catastrophe = self._assumptions.catastrophe_steps - self._step
        if 0 < months_of_catastrophe < months:
            self._project_months(running, years_passed, months_of_catastrophe)
            months -= months_of_catastrophe
        self._project_months(running, years_passed, months)
        self._month = 0

    def _project_months(self, running: int, years_passed: int, months: int) -> None:
        """Takes the first ``running`` policies on by some months, in which no rate changes."""
        assumptions = self._assumptions
        year = self._first_year[:running] + years_passed
        # Once every policy is past the ends of the lists by year, any one of them speaks for all.
        listed_years = max(len(assumptions.lapses), len(assumptions.commission))
        year_in_lists = year[:1] if years_passed + 1 >= listed_years else year

        q = assumptions.with_catastrophe(self._yearly.q(year), self._step)
        survival_rate = assumptions.surviving(q)
        persistency = assumptions.not_lapsing(year_in_lists)
        paying = None
        if not self._pay_throughout:
            paying = self._yearly.read(self._years.paying, year)
            persistency = np.where(paying > 0, persistency, 1)
        in_force = self._roll_forward(survival_rate * persistency, months)

        self._add_policies_and_claims(in_force, year, mortality_rate=1 - survival_rate)
        self._add_premiums(in_force, paying, assumptions.commission_in(year_in_lists))
        if "surrenders" in self._worth:
            month = np.arange(self._month, self._month + months)[:, None]
            values = self._years.surrender_value(year, month, self._contracts.each[:running])
            lapses = survival_rate * (1 - persistency)
            base = self._book.surrender_base[:running]
            self._add("surrenders", in_force * values, lapses * base)
        if self._pay_survivors_early and self._month == 0:
            benefit = self._yearly.read(self._contracts.survival_benefit, year)
            self._add("maturities", in_force[:1], benefit * self._book.sum_assured[:running])
        self._step += months
        self._month += months

    def _roll_forward(self, staying: Floats, months: int) -> Floats:
        """``l·s^j``: those in force in each of the next months, by ``[month, policy]``.

        It also moves the count in force on to the end of those.
        """
        running = len(staying)
        in_force = self._in_force_by_month[:months, :running]
        in_force[0] = self._in_force[:running]
        for this_month, next_month in pairwise(in_force):
            np.multiply(this_month, staying, out=next_month)
        np.multiply(in_force[-1], staying, out=self._in_force[:running])
        return in_force

    def _add_policies_and_claims(
        self, in_force: Floats, year: Ints, *, mortality_rate: Floats
    ) -> None:
        """Adds a year of policies in force, deaths and claims. The rate is a month's."""
        running = len(year)
        if self._contracts.extension:
            is_covered = self._yearly.read(self._years.running, year)
        else:
            is_covered = self._one_each[:running]
        self._add("policies", in_force, is_covered)
        if "deaths" in self._worth:
            self._add("deaths", in_force, mortality_rate * is_covered)
        claims = self._yearly.death_benefit(year)
        claims *= self._book.sum_assured[:running]
        claims *= mortality_rate
        self._add("claims", in_force, claims)

    def _add_premiums(self, in_force: Floats, paying: Floats | None, commission: Floats) -> None:
        """Adds a year of premiums and commission. ``paying`` is None if all pay as at first."""
        months, running = in_force.shape
        for due_by_month, first_premium in self._instalments:
            due = due_by_month[self._month : self._month + months]
            premium = first_premium[:running]
            if paying is not None:
                premium = premium * paying
            self._add("premiums", in_force, premium, due)
            if commission.any():
                self._add("commission", in_force, premium * commission, due)

    def _add(self, stream: str, by_month: Floats, amount: Floats, due: Floats | float = 1) -> None:
        """Adds ``due[month] · by_month[month, policy] · amount[policy]``, from this step on."""
        months, running = by_month.shape
        steps = slice(self._step, self._step + months)
        self._flows[stream][steps] += due * (by_month @ amount)
        values = (due * self._worth[stream][steps]) @ by_month
        values *= amount
        self._values[stream][:running] += values

    def _pay_maturities(self) -> None:
        """Pays those who are left, once every policy has reached the end of its term."""
        factors = self._worth["maturities"]
        paid = self._in_force * self._years.at_the_end * self._book.sum_assured
        step = self._contracts.term * self._assumptions.steps_a_year - self._book.start
        self._values["maturities"] += paid * factors[step]
        self._flows["maturities"] += np.bincount(step, paid, len(factors))

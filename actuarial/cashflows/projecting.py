"""Projects a book: each policy's present values, and the totals by month."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from actuarial.arrays import Floats, inverse
from actuarial.cashflows.alike import families, project_alike
from actuarial.cashflows.apart import project_apart
from actuarial.cashflows.assumptions import ProjectionAssumptions
from actuarial.cashflows.book import Book
from actuarial.cashflows.mass_lapse import after_mass_lapse
from actuarial.cashflows.streams import Part, Streams, worth_of_streams

OUTGO = ("claims", "maturities", "surrenders", "expenses", "commission")
CASH = ("premiums", *OUTGO)


@dataclass(frozen=True, eq=False)
class Projected:
    """A book's projection. Both parts include the count, and have the names in ``CASH``.

    ``values`` are each policy's present values. ``flows`` are the undiscounted totals for each step
    from now, and the ``policies`` in force in it.
    """

    values: Streams
    flows: Streams

    @property
    def liability(self) -> Floats:
        """The best estimate liability (BEL): outgo less premiums. It may be negative."""
        return sum(self.values[name] for name in OUTGO) - self.values["premiums"]


def project(book: Book, outlook: ProjectionAssumptions) -> Projected:
    """Each policy's present values, and the book's cash flows by step, on these assumptions.

    A policy at or past the end of its term is paid at once.

    >>> from actuarial import Basis, MortalityTable, Policies
    >>> from actuarial.cashflows import Curve
    >>> basis = Basis(MortalityTable({0: 0.1, 1: 1.0}), interest=0)
    >>> policy = Policies.of(age=0, plan="term", term=1)
    >>> book = Book.of(policy, basis, sum_assured=1000, premium=120)
    >>> project(book, ProjectionAssumptions(Curve.flat(0))).liability.round(2)
    array([-20.])
    """
    end = book.term * outlook.steps_a_year
    book = replace(book, start=np.minimum(book.start, end))
    paid_at_once = None
    if outlook.mass_lapse:
        book, paid_at_once = after_mass_lapse(book, outlook)
    steps = int((end - book.start).max(initial=0)) + 1
    # Contracts of several lengths are projected together, so some steps lie past every end.
    room = int(end.max(initial=0) - book.start.min(initial=0)) + 1
    # What every premium bears in commission needs no projection of its own.
    lasting_commission = outlook.lasting_commission
    assumptions = outlook.without_lasting_commission()
    worth = worth_of_streams(book, assumptions, room)

    gathered = _Gathered(len(book), worth)
    # A catastrophe strikes each policy of a family in another month from issue.
    if len(book) and not assumptions.catastrophe_steps:
        for span in families(book):
            gathered.add(project_alike(book, assumptions, worth, span))
    if gathered.is_waiting.any():
        gathered.add(project_apart(book, assumptions, worth, np.flatnonzero(gathered.is_waiting)))

    values = gathered.values
    flows = {name: totals[:steps] for name, totals in gathered.flows.items()}
    if lasting_commission:
        for streams in (values, flows):
            lasting = lasting_commission * streams["premiums"]
            streams["commission"] = lasting + streams.get("commission", 0)
    _add_expenses(book, assumptions, values, flows)
    if paid_at_once is not None:
        values["surrenders"] = values.get("surrenders", 0) + paid_at_once
        flows.setdefault("surrenders", np.zeros(steps))[0] += paid_at_once.sum()
    return Projected(
        {name: values[name] if name in values else np.zeros(len(book)) for name in CASH},
        {name: flows.get(name, np.zeros(steps)) for name in ("policies", *CASH)},
    )


class _Gathered:
    """The parts of a projection, put together. ``is_waiting`` marks the rows in no part yet."""

    def __init__(self, size: int, worth: Streams) -> None:
        self.values = {name: np.zeros(size) for name in worth}
        self.flows = {name: np.zeros(len(factors)) for name, factors in worth.items()}
        self.is_waiting = np.ones(size, dtype=bool)

    def add(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if len(part.rows) == len(self.is_waiting):
                # To pick figures out is faster than to put them in.
                places = inverse(part.rows)
                self.is_waiting[:] = False
                for name, values in part.values.items():
                    self.values[name] = values.take(places, mode="clip")
            else:
                self.is_waiting[part.rows] = False
                for name, values in part.values.items():
                    self.values[name][part.rows] = values
            for name, flows in part.flows.items():
                self.flows[name] += flows


def _add_expenses(
    book: Book, assumptions: ProjectionAssumptions, values: Streams, flows: Streams
) -> None:
    """Enters the expenses in ``values`` and ``flows``, from the policies, deaths and premiums."""
    expenses = assumptions.expenses
    steps = len(flows["policies"])
    renewal = expenses.renewal / assumptions.steps_a_year
    values["expenses"] = renewal * values["policies"] + expenses.premium_share * values["premiums"]
    at_todays_prices = renewal * flows["policies"]
    if expenses.claim:
        values["expenses"] += expenses.claim * values["deaths"]
        at_todays_prices += expenses.claim * flows["deaths"]
    flows["expenses"] = at_todays_prices * assumptions.prices(steps)
    flows["expenses"] += expenses.premium_share * flows["premiums"]

    new_business = np.flatnonzero(book.start <= 0)
    if expenses.initial and len(new_business):
        paid = expenses.initial * book.count[new_business]
        step_of_issue = -book.start[new_business]
        at_start, _ = assumptions.discounts(steps)
        values["expenses"][new_business] += paid * at_start[step_of_issue]
        flows["expenses"] += np.bincount(step_of_issue, paid, steps)

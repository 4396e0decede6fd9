"""Policies with no database, on tables so simple that their figures can be done in the head."""

from datetime import date
from decimal import Decimal

from actuarial import Basis, Method, MortalityTable
from terms.cells import terms_from
from terms.contract import Contract
from terms.history import Event, History
from terms.money import correction, review
from terms.money.review_cost import Proposed
from terms.ratings import Rating
from terms.status import PolicyStatus


def level_table(q):
    return MortalityTable(dict.fromkeys(range(100), q))


# With no deaths and no interest, the usual policy's net premium is 1,200, and its reserve is the
# net premiums paid.
NO_DEATHS = Basis(level_table(0.0), interest=0)
ONE_IN_A_HUNDRED = Basis(level_table(0.01), interest=0)
USUAL = {
    "plan": "endowment",
    "issue_age": 40,
    "term": 10,
    "sum_assured": 12000,
    "office_premium": 1320,
}
day = date.fromisoformat


def policy(basis=NO_DEATHS, *, start="2020-01-01", method="net_level", factor=None, **cells):
    """The history of a policy on which nothing has happened."""
    exit_in_file = cells.pop("exit_in_file", None)
    issued = Contract(terms_from(USUAL | cells), day(start), lambda life: basis)
    return History(issued, (), Method(method), factor, exit_in_file)


def lapsed(history, on):
    return history.then(Event("lapse", day(on), PolicyStatus.LAPSED))


def reviewed(history, duration, *, rating=None, pay=None, scale=None, today=None, **more):
    """The outcome of a review. Unless ``today`` is given, it is recorded on its own day."""
    proposed = Proposed(
        duration=duration, rating=None if rating is None else Rating(rating), **more
    )
    today = day(today) if today else history.issued.anniversary(duration)
    return review.review(history, proposed, scale=scale, loading=1.1, today=today, pay=pay)


def after_review(history, duration, **request):
    return history.then(reviewed(history, duration, **request).as_event("change"))


def corrected(history, on, age, *, sex=None, scale=None, stated=None, premium=None):
    """The outcome of a correction, by the ratio of net premiums unless ``premium`` is a list."""
    prices = correction.Prices(premium=premium, loading=lambda contract: 1.1)
    life = correction.TrueLife(age, sex)
    return correction.correction(history, on, life, prices=prices, scale=scale, stated=stated)


def money(amount):
    return None if amount is None else Decimal(str(amount))

"""A corrected policy against the plain arithmetic of the true life: 45, where 40 was stated."""

import pytest
from pytest import approx

from actuarial import Basis, InputError, Method, SurrenderScale
from bases.readers import catalogue
from terms.money import carrying, conversion, instalments, surrender
from tests import plain
from tests.terms.making import after_review, corrected, day, lapsed, money, policy

TABLE = catalogue.load("soa:257")
TERMS = {"plan": "endowment", "term": 25, "multiple": 2, "debt_fraction": 0.5, "debt_term": 25}
SCALE = SurrenderScale(0.9)
ON = day("2028-06-01")
TENTH = day("2030-01-01")


def slow(age, interest=0.025, **changes):
    return plain.policy(TABLE, interest, age=age, **TERMS | changes)


def listed(contract):
    return 1.1 * contract.scaled(contract.arrays.net_premium[0]) + 50


PREMIUM = round(110000 * slow(40).premium + 50, 2)
BOUGHT = (PREMIUM - 50) / 1.1 / slow(45).premium


def sold(**cells):
    cells = {"sum_assured": 100000, "office_premium": PREMIUM} | TERMS | cells
    return policy(Basis(TABLE, 0.025), **cells)


def at_45(history, **more):
    outcome = corrected(history, ON, 45, **{"scale": SCALE, "premium": listed} | more)
    return history.then(outcome.as_event("correction"))


def sum_assured(history):
    return float(history.recorded(ON).contract.terms.cover.sum_assured)


def converted(history, kind, stated=None):
    on = day("2026-01-01")
    cash = surrender.cash_to_apply(history, SCALE, on, stated=stated)
    return history.then(getattr(conversion, kind)(history, on, cash).as_event(kind))


def test_the_cover_reserve_and_cash_value_are_those_of_the_true_life():
    history = at_45(sold())
    assert sum_assured(history) == approx(BOUGHT, abs=0.006)
    reserve = BOUGHT * slow(45).reserve(10)
    assert history.recorded(TENTH).contract.reserve(TENTH) == approx(reserve, abs=0.01)
    assert float(surrender.surrender_value(history, SCALE, TENTH)) == approx(
        0.9 * reserve, abs=0.02
    )


def test_with_no_price_list_it_is_the_ratio_of_net_premiums():
    outcome = corrected(sold(office_premium=None), ON, 45)
    ratio = slow(40).premium / slow(45).premium
    assert float(outcome.terms.cover.sum_assured) == approx(100000 * ratio, abs=0.006)
    assert "ratio of net premiums" in outcome.figures.working[0]


def test_a_rounded_premium_keeps_its_rounding():
    assert sum_assured(at_45(sold(office_premium=3500))) == approx(BOUGHT, abs=0.2)


@pytest.mark.parametrize("years", [3, 25])
def test_flat_extras_buy_cover_too_and_no_payment_moves(years):
    before = sold(flat_extra_by_year=[5] * years + [0])
    after = at_45(before)
    true = slow(45)
    flat = 0.005 * true.annuity(0, years) / true.annuity()
    bought = (PREMIUM - 50 + 100000 * flat) / (1.1 * true.premium + flat)
    assert sum_assured(after) == approx(bought, abs=0.006)
    whole_term = (before.start, day("2045-01-01"))
    assert instalments.due(after.as_corrected(), *whole_term) == instalments.due(
        before, *whole_term
    )


def test_a_lapsed_policy_has_the_true_lifes_value_on_lapsing():
    history = at_45(lapsed(sold(), "2026-01-01"))
    cash = surrender.surrender_value(history, SCALE, TENTH)
    assert float(cash) == approx(0.9 * BOUGHT * slow(45).reserve(6), abs=0.02)


@pytest.mark.parametrize("pay", ["yearly", "single", "none"])
def test_a_review_is_run_again_with_what_was_paid_for_it(pay):
    before = after_review(sold(), 5, keep=0, pay=pay)
    history = at_45(before)
    review = before.events[0]
    held, lifted = slow(45), slow(45, debt_fraction=0)
    single = float(review.amount) / 1.1
    premium = BOUGHT * held.premium + (float(review.terms.premiums.office_premium) - PREMIUM) / 1.1
    funds = BOUGHT * held.reserve(5) + single + premium * lifted.annuity(5)
    bought = BOUGHT if pay == "none" else funds / lifted.benefits(5)
    assert sum_assured(history) == approx(bought, abs=0.02)
    reserve = bought * lifted.benefits(10) - premium * lifted.annuity(10)
    assert history.recorded(TENTH).contract.reserve(TENTH) == approx(reserve, abs=0.02)


def test_on_another_basis_the_reserve_is_carried_on_the_true_life():
    history = at_45(after_review(sold(), 5, keep=0, pay="yearly"))
    held, lifted = slow(45, 0.04), slow(45, 0.04, debt_fraction=0)
    bought = sum_assured(history)
    premium = (bought * lifted.benefits(5) - BOUGHT * held.reserve(5)) / lifted.annuity(5)
    valued = carrying.for_valuation(history, TENTH, Method(), lambda life: Basis(TABLE, 0.04))
    reserve = bought * lifted.benefits(10) - premium * lifted.annuity(10)
    assert valued.reserve(TENTH) == approx(reserve, abs=0.02)


def test_paid_up_cover_is_what_the_true_cash_value_buys():
    bought = 0.9 * BOUGHT * slow(45).reserve(6) / slow(45).benefits(6)
    assert sum_assured(at_45(converted(sold(), "paid_up"))) == approx(bought, abs=0.03)


def test_extended_term_is_that_of_a_policy_sold_at_the_true_age():
    history = at_45(converted(sold(), "extended_term"))
    true = converted(sold(issue_age=45, sum_assured=round(BOUGHT, 2)), "extended_term")
    assert history.recorded(ON).contract.terms == true.recorded(ON).contract.terms


@pytest.mark.parametrize(
    "history",
    [
        lambda: sold(paid_up="yes"),
        lambda: sold(altered_at=3, altered_reserve=9000),
        lambda: converted(sold(), "paid_up", stated=money(15000)),
        lambda: after_review(sold(office_premium=None), 5, keep=0, pay="yearly"),
    ],
)
def test_cover_that_cannot_be_worked_out_must_be_stated(history):
    with pytest.raises(InputError, match="Give the new sum assured"):
        at_45(history(), premium=None)
    after = at_45(history(), premium=None, stated=money(20000))
    assert (sum_assured(after), after.recorded(ON).contract.terms.life.age) == (20000, 45)


def test_cover_that_can_be_worked_out_cannot_be_stated():
    with pytest.raises(InputError, match="Leave it out"):
        at_45(sold(), stated=money(20000))


def test_an_age_beyond_the_table_is_refused():
    with pytest.raises(InputError, match="voided instead"):
        corrected(sold(), ON, 100)

import pytest
from pytest import approx

from actuarial import DebtPricer, Formula, Policies, RateBook, carment, value
from tests.cases import soa
from tests.published import CARMENT, CARMENT_DURATIONS

HM = soa(253, 0.04)
LIFE = Policies.of(age=30, plan="whole_life", added_years=5)
BOOK = RateBook({30: 24.0833, 35: 27.6667})
DEBTS = [column[1:] for column in list(CARMENT)[2:]]


@pytest.mark.parametrize("column", CARMENT)
def test_his_table_of_policy_values(column):
    added, shape, term, debt = column
    policies = LIFE.changed(
        age=[30] * 8, added_years=added, debt_shape=shape, debt_term=term, debt_fraction=debt / 100
    )
    reserves = value(policies, HM, duration=CARMENT_DURATIONS).reserve
    assert 100 * reserves == approx(CARMENT[column], abs=0.01)


def test_the_loading_in_the_rate_book():
    tariff = BOOK.tariff(LIFE, HM, 100)
    assert tariff.scale / 100 - 1 == approx(0.405, abs=0.001)
    assert 100 * tariff.net(tariff.standard_premium) == approx(1.714, abs=0.001)
    assert Formula().tariff(LIFE, HM, 100).standard_premium == approx(1.669, abs=0.001)
    assert 100 * DebtPricer(LIFE, HM).full_cover_premium == approx(1.969, abs=0.001)


@pytest.mark.parametrize(("shape", "term", "debt"), DEBTS[:3])
def test_debts_from_his_rounded_premium(shape, term, debt):
    solved = DebtPricer(LIFE, HM, shape).solve_fraction(term=term, target=0.01714)
    assert 100 * solved.fraction == approx(debt, abs=0.005)


@pytest.mark.parametrize(
    ("loading", "column"), list(zip([BOOK] * 3 + [Formula()] * 3, DEBTS, strict=True))
)
def test_debts_from_unrounded_rates(loading, column):
    shape, term, debt = column
    tariff = loading.tariff(LIFE, HM, 100)
    target = tariff.net(tariff.standard_premium)
    solved = DebtPricer(LIFE, HM, shape).solve_fraction(term=term, target=target)
    assert 100 * solved.fraction == approx(debt, abs=0.03)


def test_his_two_terms():
    assert carment.probationary_term(0.0240833, interest=0.04, premium_term=63, longest=62) == 25
    assert carment.expectation_term(HM, 30) == 35


def test_premiums_that_stop_go_on_earning_interest():
    # 0.5 paid once doubles at 4% in ln 2 / ln 1.04 = 17.7 years.
    assert carment.probationary_term(0.5, interest=0.04, premium_term=1, longest=40) == 18
    assert carment.probationary_term(0.5, interest=0.04, premium_term=1, longest=17) is None

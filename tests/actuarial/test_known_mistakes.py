"""Edge cases that actuarial libraries have got wrong, and modern reference values."""

import numpy as np
import pytest
from pytest import approx

from actuarial import Basis, Contracts, DebtPricer, InputError, MortalityTable, Policies, value
from actuarial.dates import AGE_RULES, completed_years, policy_time
from tests.cases import SHAPES, soa

UNIFORM = MortalityTable.from_survivors({age: 100 - 10 * age for age in range(10)})
STEEP = MortalityTable({0: 0.1, 1: 0.4, 2: 0.6, 3: 1})
OPEN_ENDED = MortalityTable({0: 0.05, 1: 0.2, 2: 0.5})


def whole_life(basis, age, **rating):
    contract = Contracts.of(Policies.of(age=age, plan="whole_life", **rating), basis)
    return contract.benefits[0, 0], contract.annuity_due[0, 0]


def days(*dates):
    return np.array(dates, dtype="datetime64[D]")


@pytest.mark.parametrize(
    ("table", "age", "interest", "multiple", "expected"),
    [
        pytest.param(UNIFORM, 7, 0.04, 1, (0.925030, 1.949211), id="the last year counts"),
        pytest.param(UNIFORM, 7, 0, 1, (1, 2), id="zero interest"),
        pytest.param(OPEN_ENDED, 0, 0, 1, (1, 2.71), id="a table that does not end on 1"),
        pytest.param(STEEP, 0, 0.05, 2, (0.909189, 1.907029), id="a multiple takes q above 1"),
        pytest.param(STEEP, 0, 0, 0.5, (1, 3.242), id="a multiple below 1 leaves nobody"),
    ],
)
def test_whole_life_values(table, age, interest, multiple, expected):
    assert whole_life(Basis(table, interest), age, multiple=multiple) == approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "first_two_weights"), list(zip(SHAPES, [2, 1.5, 0.5, 0.5], strict=True))
)
def test_every_debt_shape_prices_at_zero_interest(shape, first_two_weights):
    pricer = DebtPricer(Policies.of(age=7, plan="whole_life"), Basis(UNIFORM, 0), shape)
    assert pricer.premium(0.6, 2) == approx((1 - 0.6 * first_two_weights / 3) / 2)


def test_closing_a_table_is_noted_only_when_it_changes_a_rate():
    assert "closed at age 2" in Basis(OPEN_ENDED, 0).notes[0]
    assert Basis(STEEP, 0).notes == []


def test_select_hands_over_to_ultimate():
    basis = soa(2360, 0.04, select=True)
    q = Contracts.of(Policies.of(age=40, plan="term", term=3), basis).q[:, 0]
    assert q == approx([0.000788, 0.000962, 0.001104])
    assert whole_life(basis, 50)[1] == approx(17.454, abs=0.001)
    assert whole_life(soa(2360, 0.04), 30)[1] == approx(21.834, abs=0.001)


def test_select_rates_asked_of_an_ultimate_table():
    asked = soa(897, 0.04, select=True)
    assert whole_life(asked, 40) == whole_life(soa(897, 0.04), 40)
    assert any("no select rates" in note for note in asked.notes)


def test_standard_ultimate_life_table():
    basis = Basis(MortalityTable.makeham(a=0.00022, b=2.7e-6, c=1.124), 0.05)
    for age, assurance, annuity in [(40, 0.12106, 18.4578), (65, 0.35477, 13.5498)]:
        assert whole_life(basis, age)[0] == approx(assurance, abs=1e-5)
        assert whole_life(basis, age)[1] == approx(annuity, abs=1e-4)


def test_a_life_in_force_after_its_rate_reached_1_has_a_finite_reserve():
    policy = Policies.of(age=0, plan="whole_life", multiple=3)
    premium = (0.3 / 1.05 + 0.7 / 1.05**2) / (1 + 0.7 / 1.05)
    assert value(policy, Basis(STEEP, 0.05), duration=2).reserve == approx(1 / 1.05 - premium)


def test_a_leap_day_anniversary_does_not_drift():
    on = days("2021-02-27", "2021-02-28", "2021-03-01", "2024-02-28", "2024-02-29")
    assert completed_years(days("2020-02-29"), on).tolist() == [0, 1, 1, 3, 4]


def test_the_share_of_the_year_counts_both_days():
    on = days("2020-01-01", "2020-12-31", "2021-01-01", "2019-12-31")
    years, share = policy_time(days("2020-01-01"), on)
    assert years.tolist() == [0, 0, 1, -1]
    assert share[:3] == approx([1 / 366, 1, 1 / 365])


@pytest.mark.parametrize(
    ("rule", "ages"), [("last", [39, 40, 40]), ("next", [40, 41, 41]), ("nearest", [40, 40, 41])]
)
def test_age_rules(rule, ages):
    on = days("2020-06-14", "2020-12-01", "2020-12-31")
    assert AGE_RULES[rule](days("1980-06-15"), on).tolist() == ages


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("age", {"age": 5}),
        ("age", {"age": 112}),
        ("age", {"age": 40.5}),
        ("added_years", {"added_years": 80}),
        ("term", {"term": 73}),
        ("term", {"term": 0}),
        ("term", {"plan": "whole_life"}),
        ("premium_term", {"premium_term": 26}),
        ("debt_fraction", {"debt_fraction": 1.01, "debt_term": 5}),
        ("debt_fraction", {"debt_fraction": float("nan"), "debt_term": 5}),
        ("debt_term", {"debt_fraction": 0.5}),
        ("debt_term", {"debt_fraction": 0.5, "debt_term": 26}),
        ("debt_term", {"plan": "whole_life", "term": 0, "debt_fraction": 0.5, "debt_term": 72}),
        ("multiple", {"multiple": 200}),
        ("multiple", {"multiple": float("nan")}),
        ("multipel", {"multipel": 2}),
        ("plan", {"plan": "annuity"}),
    ],
)
def test_bad_policies_are_refused_by_field(field, change):
    terms = {"age": 40, "plan": "endowment", "term": 25} | change
    with pytest.raises(InputError) as refusal:
        Contracts.of(Policies.of(**terms), soa(257, 0.025))
    assert list(refusal.value.errors) == [field]


@pytest.mark.parametrize("rates", [{}, {0: 0.1, 2: 1}, {0: 1.5}, {0: float("nan")}, {-1: 1}])
def test_bad_tables_are_refused(rates):
    with pytest.raises(InputError, match="table"):
        MortalityTable(rates)

"""The monthly projection, against a plain loop, an identity and published figures."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from pytest import approx

from actuarial import Basis, Contracts, InputError, Method, MortalityTable, Policies, SurrenderScale
from actuarial.block import Block
from actuarial.cashflows import (
    Book,
    Curve,
    Expenses,
    ProjectionAssumptions,
    Surrenders,
    alike,
    profit_test,
    project,
)
from actuarial.cashflows import projecting as engine
from actuarial.cashflows.roots import twelfth_root
from actuarial.debts import Schedule
from actuarial.reserves import net_level
from actuarial.seriatim import value_block
from tests import cases, plain, plain_flows

USUAL = {
    "lapses": (0.1, 0.08, 0.06, 0.04, 0.02),
    "commission": (0.5, 0.025),
    "expenses": Expenses(initial=300, renewal=60, inflation=0.02),
}
STRESSES = [
    {},
    {"rate_share": 0.7},
    {"rate_share": 1.6},
    {"mass_lapse": 0.4},
    {"catastrophe_per_mille": 25},
]


@pytest.fixture(params=["alike", "apart"])
def either_way(request, monkeypatch):
    if request.param == "apart":
        monkeypatch.setattr(engine, "families", lambda book: [])


def random_assumptions(rng):
    spot = {t: rng.uniform(-0.01, 0.06) for t in range(rng.choice([0, 1]), rng.choice([2, 12]))}
    names = ("initial", "renewal", "claim")
    costs = {name: rng.choice([0, 75]) for name in names}
    return {
        "interest": spot,
        "between": rng.choice(["forward", "step"]),
        "steps_a_year": rng.choice([12, 12, 1]),
        "claims_at": rng.choice(["start", "middle", "end"]),
        "lapses": rng.choice([(0,), (0.2, 0.1, 0.03), (0.1, 1, 0.05)]),
        "commission": rng.choice([(0,), (1.2, 0.3, 0.02)]),
        "expenses": costs | {"premium_share": 0.04, "inflation": rng.choice([0, 0.03])},
    }


def assumptions_of(stated):
    rest = {name: each for name, each in stated.items() if name not in ("interest", "between")}
    curve = Curve(stated["interest"], stated["between"])
    return ProjectionAssumptions(curve, **rest | {"expenses": Expenses(**stated["expenses"])})


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("stress", STRESSES, ids=str)
def test_every_value_and_every_month_agrees_with_a_plain_loop(seed, stress, either_way):
    rng = cases.seeded(10)[seed]
    basis, stated = cases.random_basis(rng), random_assumptions(rng)
    terms = [cases.random_policy(rng) for _ in range(8)]
    # Some that differ only in term, as one family does.
    terms += [each | {"term": each["term"] + 3} for each in terms if each["term"]]
    policies = [plain.policy(basis.table, basis.interest, select=basis.select, **t) for t in terms]
    steps = stated["steps_a_year"]
    own = [
        {
            "sum_assured": rng.uniform(1e3, 1e6),
            "premium": rng.uniform(10, 1e4),
            "payments": rng.choice([1, 2, 4, 12] if seed % 2 else [12]),
            "count": rng.choice([1, 0, 2.5]),
            "start": rng.choice([0, -3, steps * each.n, *[rng.randrange(steps * each.n)] * 4]),
        }
        for each in policies
    ]
    scale = Surrenders(SurrenderScale(0.9, after_years=2), basis) if seed % 3 == 0 else None
    stated |= stress
    share = stated.pop("rate_share", 1)
    stressed = replace(basis, rate_share=share)
    book = Book.of(
        Policies.of(**cases.columns(terms)), stressed, **cases.columns(own), surrenders=scale
    )
    found = project(book, assumptions_of(stated))

    totals = {name: np.zeros_like(each) for name, each in found.flows.items()}
    for n, (policy, its) in enumerate(zip(policies, own, strict=True)):
        cash = plain_flows.on_reserve(policy, its["sum_assured"], 0.9, 2) if scale else None
        life = plain.policy(
            basis.table, basis.interest, select=basis.select, share=share, **terms[n]
        )
        values, flows = plain_flows.project(life, **its, **stated, surrender=cash)
        ours = {name: each[n] for name, each in found.values.items()}
        assert ours | {"liability": found.liability[n]} == approx(values, rel=1e-9, abs=1e-6)
        for (name, month), amount in flows.items():
            totals[name][month] += amount
    for name, expected in totals.items():
        assert found.flows[name] == approx(expected, rel=1e-9, abs=1e-6), name


@pytest.mark.parametrize("seed", range(6))
def test_with_no_lapses_or_expenses_it_is_the_gross_premium_reserve(seed, either_way):
    drawn = cases.random_block(cases.seeded(6)[seed], "gross_premium")
    policies, basis, office = drawn.policies, drawn.basis, drawn.office_premium
    block = Block.of(
        policies, basis, duration=drawn.duration, method="gross_premium", office_premium=office
    )
    book = Book.of(policies, basis, sum_assured=1, premium=office, start=drawn.duration)
    assumptions = ProjectionAssumptions(Curve.flat(basis.interest), steps_a_year=1, claims_at="end")
    assert project(book, assumptions).liability == approx(value_block(block).reserve, abs=1e-11)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("of", [None, "reserve", "premiums"])
def test_both_fast_ways_agree_on_special_benefits(seed, of, monkeypatch):
    rng = cases.seeded(4)[seed]
    drawn = cases.random_block(rng, "net_level", size=90)
    rows = np.repeat(np.arange(90), 2)
    policies = drawn.policies.take(rows)
    policies = policies.changed(term=policies.term + (policies.term > 0) * (np.arange(180) % 2))
    book = Book.of(
        policies,
        drawn.basis,
        sum_assured=1000,
        premium=30,
        payments=4,
        start=12 * drawn.duration[rows] + [rng.randrange(12) for _ in rows],
        surrenders=of
        and Surrenders(SurrenderScale(0.8, of, 1, Method("crvm")), cases.soa(300, 0.03)),
    )
    assumptions = ProjectionAssumptions(
        Curve({1: 0.01, 2: 0.02}), **USUAL | {"expenses": Expenses(9, 5, 0, 40, 0.02)}
    )
    as_families = project(book, assumptions)
    monkeypatch.setattr(engine, "families", lambda book: [])
    apart = project(book, assumptions)
    for name in as_families.values:
        assert as_families.values[name] == approx(apart.values[name], abs=1e-8), name
    for name in as_families.flows:
        assert as_families.flows[name] == approx(apart.flows[name], abs=1e-7), name


@pytest.mark.parametrize("seed", range(8))
def test_simple_policies_read_from_the_tables_agree_with_a_plain_loop(seed, monkeypatch):
    monkeypatch.setattr(engine, "families", lambda book: [])
    monkeypatch.setattr(Contracts, "death_benefit", None)
    monkeypatch.setattr(Contracts, "q", None)
    rng = cases.seeded(8)[seed]
    basis, stated = cases.random_basis(rng), random_assumptions(rng)
    terms = [simple(cases.random_policy(rng, plans=cases.PLANS[:4])) for _ in range(10)]
    policies = [plain.policy(basis.table, basis.interest, select=basis.select, **t) for t in terms]
    starts = [rng.randrange(-3, stated["steps_a_year"] * each.n + 1) for each in policies]
    money = {"sum_assured": 1e5, "premium": 900}
    book = Book.of(Policies.of(**cases.columns(terms)), basis, start=starts, **money)
    expected = [
        plain_flows.project(policy, start=start, **money, **stated)[0]["liability"]
        for policy, start in zip(policies, starts, strict=True)
    ]
    assert project(book, assumptions_of(stated)).liability == approx(expected, rel=1e-9, abs=1e-6)


def simple(terms):
    names = "age plan term premium_term multiple added_years debt_shape debt_fraction debt_term"
    return {name: terms[name] for name in names.split()}


@pytest.mark.parametrize(
    "one",
    [
        {"plan": "decreasing_term"},
        {"multiple_years": 3},
        {"additive_per_mille": 5},
        {"multiple": 1, "multiple_by_year": [3, 1.5]},
        {"additive_by_year": [9, 0]},
        {"debt_shape": "sinking_fund", "debt_interest": 0.2},
        {"debt_shape": Schedule((1, 0.2, 0.9, 0.4)), "debt_term": 4},
        {"debt_fraction": 0, "debt_term": 0, "waiting_months": 40},
        {"accident_rate": 0.001},
        {"bonus": 0.1},
        {"returned_premium": 0.03, "return_years": 9},
        {"extended_until": 7.5},
    ],
    ids=str,
)
def test_one_more_term_on_a_simple_policy_is_not_overlooked(one, monkeypatch):
    terms = {"age": 40, "plan": "term", "term": 20, "multiple": 2}
    policy = Policies.of(**terms | {"debt_fraction": 0.5, "debt_term": 10} | one)
    book = Book.of(policy, cases.soa(257, 0.03), sum_assured=1e5, premium=900, start=14)
    assumptions = ProjectionAssumptions(Curve.flat(0.03), **USUAL)
    as_families = project(book, assumptions).liability
    monkeypatch.setattr(engine, "families", lambda book: [])
    assert project(book, assumptions).liability == approx(as_families, abs=1e-7)


def test_a_mass_lapse_on_a_scale_of_premiums_gives_paid_up_cover_its_reserve():
    basis = cases.soa(257, 0.03)
    terms = {"age": 40, "plan": "endowment", "term": 20}
    book = Book.of(
        Policies.of(**terms, paid_up=[False, True]),
        basis,
        sum_assured=1e5,
        premium=[4000, 0],
        start=60,
        surrenders=Surrenders(SurrenderScale(0.5, "premiums"), basis),
    )
    projected = project(book, ProjectionAssumptions(Curve.flat(0.03), mass_lapse=1))
    reserve = 1e5 * plain.policy(basis.table, 0.03, **terms).benefits(5)
    assert projected.liability == approx([0.5 * 5 * 4000, 0.5 * reserve])


def test_the_twelfth_root_is_right_to_the_last_digits():
    rng = np.random.default_rng(0)
    chances = np.concatenate([[0, 1], rng.random(2000), 1 - 10 ** rng.uniform(-16, 0, 2000)])
    chances = np.concatenate([chances, 10 ** rng.uniform(-17, 0, 2000)])
    exact = [float(Decimal(chance) ** (Decimal(1) / 12)) for chance in chances.tolist()]
    assert twelfth_root(chances) == approx(exact, rel=4e-16, abs=0)
    assert twelfth_root(chances).max() == 1


def test_a_large_book_is_split_and_put_together_again():
    rng, size, basis = np.random.default_rng(7), 30_000, cases.soa(257, 0.03)
    term = rng.integers(10, 31, size)
    terms = {"age": rng.integers(20, 61, size), "term": term, "multiple": rng.integers(1, 9, size)}
    start, assumptions = (
        rng.integers(0, 12 * term),
        ProjectionAssumptions(Curve.flat(0.03), **USUAL),
    )
    for multiple in (terms["multiple"], rng.uniform(1, 3, size)):
        policies = Policies.of(plan="endowment", **terms | {"multiple": multiple})
        book = Book.of(policies, basis, sum_assured=1e4, premium=500, start=start)
        found = project(book, assumptions).liability
        for n in range(0, size, 1500):
            own = {"age": int(terms["age"][n]), "term": int(term[n]), "multiple": multiple[n]}
            values, _ = plain_flows.project(
                plain.policy(basis.table, 0.03, plan="endowment", **own),
                sum_assured=1e4,
                premium=500,
                start=int(start[n]),
                interest=0.03,
                **USUAL | {"expenses": vars(USUAL["expenses"])},
            )
            assert found[n] == approx(values["liability"])


def test_extended_term_stops_costing_when_its_cover_ends(either_way):
    policy = Policies.of(age=35, plan="whole_life", extended_until=23.5)
    book = Book.of(policy, cases.soa(300, 0.035), sum_assured=1, premium=0, start=240)
    flows = project(book, ProjectionAssumptions(Curve.flat(0.035), **USUAL)).flows
    assert flows["expenses"][:48].all()
    assert not any(each[48:].any() for each in flows.values())


def test_a_scale_of_premiums_returns_the_instalments_paid(either_way):
    basis = Basis(MortalityTable({0: 0, 1: 0, 2: 1}), 0)
    scale = Surrenders(SurrenderScale(0.5, "premiums"), basis)
    policy = Policies.of(age=0, plan="term", term=2)
    book = Book.of(policy, basis, sum_assured=1, premium=400, payments=4, surrenders=scale)
    flows = project(book, ProjectionAssumptions(Curve.flat(0), lapses=(1 - 0.9**12,))).flows
    each = flows["surrenders"][:24] / (0.1 * flows["policies"][:24])
    assert each == approx(np.repeat(np.arange(1, 9), 3) * 50)


def test_the_textbooks_profit_signature():
    """Dickson, Hardy and Waters, Actuarial Mathematics for Life Contingent Risks, chapter 13."""

    def basis(first, interest):
        return Basis(MortalityTable({60 + t: first + 0.001 * t for t in range(12)}), interest)

    policy = Policies.of(age=60, plan="term", term=10)
    costs = Expenses(initial=700, premium_share=0.035)
    found = profit_test(
        Book.of(policy, basis(0.010, 0), sum_assured=100_000, premium=1500),
        ProjectionAssumptions(Curve.flat(0.055), expenses=costs, steps_a_year=1, claims_at="end"),
        reserves=net_level(Contracts.of(policy, basis(0.011, 0.04))).terminal[:, 0],
        risk_discount=0.1,
    )
    printed = [-700, 121.17, 125.72, 128.95, 130.84, 131.39, 130.56, 128.35, 124.75, 119.76, 113.37]
    assert found.signature == approx(printed, abs=0.0101)
    assert found.value == approx(74.13, abs=0.005)
    assert found.rate_of_return == approx(0.124, abs=0.0005)
    assert found.margin == approx(0.0077, abs=0.00005)


@pytest.mark.parametrize("seed", range(12))
def test_at_the_rate_earned_reserves_make_no_difference_to_the_profit(seed):
    rng = cases.seeded(12)[seed]
    basis = cases.random_basis(rng)
    policy = Policies.of(**cases.random_specials(rng, cases.random_policy(rng)))
    scale = Surrenders(SurrenderScale(0.9), basis)
    book = Book.of(policy, basis, sum_assured=1e5, premium=3e3, payments=12, surrenders=scale)
    assumptions = ProjectionAssumptions(
        Curve.flat(0.04), **USUAL | {"expenses": Expenses(9, 5, 0.1, 40, 0.02)}
    )
    reserves = np.array([rng.random() for _ in range(120)])
    found = profit_test(book, assumptions, reserves=reserves, risk_discount=0.04)
    assert found.value == approx(-project(book, assumptions).liability[0])


def test_the_worked_term_policy():
    policies = Policies.of(age=40, plan="term", term=25, multiple=[1, 1.5])
    book = Book.of(policies, cases.soa(257, 0.025), sum_assured=1e5, premium=1100, payments=12)
    found = project(book, ProjectionAssumptions(Curve.flat(0.025), **USUAL))
    first = [found.values[name][0] for name in ("premiums", "claims", "expenses", "commission")]
    assert first == approx([13_033.16, 8_495.41, 1_167.87, 818.02], abs=0.005)
    assert found.liability == approx([-2_551.86, 1_414.31], abs=0.005)


@pytest.mark.parametrize(
    ("spot", "said"),
    [
        ({1: 0.01, 3: 0.02}, "none for 2"),
        ({2: 0.01}, "none for 1"),
        ({1: 3.5}, "350%"),
        ({}, "terms"),
    ],
)
def test_a_curve_with_a_gap_or_a_percentage_is_refused(spot, said):
    with pytest.raises(InputError, match=said):
        Curve(spot)


@pytest.mark.parametrize("seed", range(6))
def test_families_in_several_spans_agree_with_policies_apart(seed, monkeypatch):
    rng, size = np.random.default_rng(seed), 400
    term = rng.integers(1, 15, size)
    policies = Policies.of(
        age=rng.choice([30, 31, 90], size),
        plan=rng.choice(["term", "endowment"], size),
        term=term,
        multiple=rng.choice([1, 2, 6], size),  # At 90, the last kills all in a year.
        coupon=0.01 * (seed % 2),
    )
    book = Book.of(
        policies,
        cases.soa(257, 0.03),
        sum_assured=rng.uniform(1e3, 1e5, size),
        premium=rng.uniform(10, 900, size),
        payments=rng.choice([1, 12], size),
        start=rng.integers(-9 if seed < 4 else 30, 12 * term + 31),
        count=rng.integers(0, 4, size) if seed % 3 else 2,
    )
    assumptions = ProjectionAssumptions(Curve({1: 0.01, 2: 0.02}), **USUAL)
    monkeypatch.setattr(alike, "_CELLS_AT_ONCE", 1100 + 300 * seed)
    assert len(list(alike.families(book))) > 2
    together = project(book, assumptions)
    monkeypatch.setattr(engine, "families", lambda book: [])
    apart = project(book, assumptions)
    for name in apart.values:
        assert together.values[name] == approx(apart.values[name], abs=1e-7), name
    for name in apart.flows:
        assert together.flows[name] == approx(apart.flows[name], abs=1e-6), name

import random

import numpy as np
import pytest
from pytest import approx

from actuarial import Basis, Contracts, InputError, Method, MortalityTable, Policies, value
from actuarial.block import Block
from actuarial.contracts import present_values
from actuarial.reserves import METHOD_NAMES, METHODS
from actuarial.seriatim import deficiency
from tests import plain
from tests.cases import columns, method_named, random_basis, random_block, random_policy, soa
from tests.published import WARD, WARD_POLICIES

AMERICAN = soa(300, 0.035)


def life(plan="whole_life", age=35, **terms):
    return plain.policy(AMERICAN.table, 0.035, age=age, plan=plan, **terms)


def reserves(method, plan="whole_life", **terms):
    found = Method(method).reserves(Contracts.of(Policies.of(age=35, plan=plan, **terms), AMERICAN))
    return found.premiums[:, 0], found.terminal[:, 0]


@pytest.mark.parametrize("method", WARD)
def test_the_ward_table(method):
    plan, term, premium_term = (np.repeat(each, 2) for each in zip(*WARD_POLICIES, strict=True))
    policies = Policies.of(age=35, plan=plan, term=term, premium_term=premium_term)
    found = value(policies, AMERICAN, duration=[1, 4] * 5, method=method_named(method))
    assert 1000 * found.reserve == approx(WARD[method], abs=0.001)


def test_full_preliminary_term_on_the_standard_ultimate_life_table():
    basis = Basis(MortalityTable.makeham(a=0.00022, b=2.7e-6, c=1.124), 0.05)
    found = value(Policies.of(age=40, plan="endowment", term=30), basis, duration=10, method="fpt")
    assert 1000 * found.reserve[0] == approx(180.11, abs=0.01)


@pytest.mark.parametrize(
    ("method", "terms", "years", "yardstick"),
    [
        pytest.param("ohio", {"premium_term": 10}, 10, 0, id="pi 1"),
        pytest.param("ohio", {"plan": "endowment", "term": 25}, 25, 0, id="pi 2"),
        pytest.param(
            "ohio", {"plan": "endowment", "term": 25, "premium_term": 15}, 15, 0, id="pi 3"
        ),
        pytest.param("illinois", {"premium_term": 10}, 10, 19, id="pi 4"),
        pytest.param("illinois", {"plan": "endowment", "term": 15}, 15, 19, id="pi 5"),
        pytest.param("illinois", {"plan": "endowment", "term": 25}, 20, 19, id="pi 6"),
    ],
)
def test_wards_pure_endowment_premiums(method, terms, years, yardstick):
    """She adds π to a preliminary term policy, to buy its shortfall on net level at year j."""
    policy, base = life(**terms), life(age=36, premium_term=yardstick)
    shortfall = policy.reserve(years) - base.reserve(years - 1)
    pi = shortfall * policy.endowment(0, years) / policy.annuity(0, years)
    premiums, terminal = reserves(method, **terms)
    assert premiums[:2] == approx([policy.v * policy.q[0] + pi, base.premium + pi])
    assert terminal[7] == approx(
        base.reserve(6) + pi * policy.annuity(0, 7) / policy.endowment(0, 7)
    )


def test_wards_new_jersey_and_canadian_premiums():
    policy, renewal = life(), life(age=36)
    pi = (
        (policy.reserve(20) - renewal.reserve(19))
        * policy.endowment(0, 20)
        / (policy.annuity(0, 20) - 1)
    )
    premiums, _ = reserves("new_jersey")
    assert premiums[[1, 19, 20]] == approx([renewal.premium + pi] * 2 + [policy.premium])

    limited = life(premium_term=20)
    pi = (policy.premium - policy.v * policy.q[0]) / (limited.annuity() - 1)
    _, terminal = reserves("canadian", premium_term=20)
    assert terminal[7] == approx(limited.benefits(7) - (limited.premium + pi) * limited.annuity(7))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_agrees_with_plain_arithmetic(method):
    for seed in range(3):
        rng = random.Random(f"{method}{seed}")
        basis = random_basis(rng) if method != "select_ultimate" else soa(257, 0.03)
        terms = [random_policy(rng) for _ in range(40)]
        times, expected = [], []
        for each in terms:
            p = plain.policy(basis.table, basis.interest, select=basis.select, **each)
            terminal = plain.terminal_reserves(
                p, method, office=0.04, expense_share=0.1, zillmer=0.03
            )
            t, s = min(rng.choice([0, 1, 2, 5, 19, 21]), p.n - 1), rng.choice([np.nan, 0.3])
            q = plain.new_york(p).q[t] if method == "select_ultimate" else p.q[t]
            initial = p.v * (q * p.death[t] + (1 - q) * terminal[t + 1])
            times.append((t, s))
            expected.append(terminal[t] if np.isnan(s) else 0.7 * initial + 0.3 * terminal[t + 1])
        duration, elapsed = zip(*times, strict=True)
        found = value(
            Policies.of(**columns(terms)),
            basis,
            duration=duration,
            elapsed=elapsed,
            method=method_named(method),
            office_premium=0.04,
        )
        assert found.reserve == approx(expected, abs=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_valuation_premiums_have_the_value_of_the_benefits(method):
    block = random_block(random.Random(method), method)
    for contracts, found, _, _ in block.projections():
        q, v, paid = found.rates(contracts), block.basis.discount, contracts.survival_benefit
        outgo = paid[:-1] + v * q * contracts.death_benefit - found.premiums
        assert present_values(outgo, v * (1 - q), paid[-1]) == approx(found.terminal, abs=1e-11)
        ordinary = contracts.paid_up_value == 0
        assert method == "gross_premium" or not found.terminal[0, ordinary].any()


def test_illinois_reaches_net_level_by_year_20_where_it_modifies():
    rng = random.Random(1)
    terms = [random_policy(rng, plans=["endowment"]) | {"term": 30} for _ in range(200)]
    contracts = Contracts.of(Policies.of(**columns(terms)), AMERICAN)
    illinois, level = Method("illinois").reserves(contracts), Method().reserves(contracts)
    modified = [n for n in range(200) if illinois.rule_name(n) == "illinois"]
    assert len(modified) > 50
    assert illinois.terminal[20:, modified] == approx(level.terminal[20:, modified])
    assert (illinois.terminal[1, modified] <= level.terminal[1, modified] + 1e-12).all()


def test_deficiency_is_the_value_of_the_premiums_above_the_office_premium():
    slow = life("endowment", term=20)
    policies = Policies.of(age=[35] * 3, plan="endowment", term=20)
    office = [slow.premium - 0.002, slow.premium - 0.002, slow.premium + 0.001]
    block = Block.of(
        policies, AMERICAN, duration=5, elapsed=[np.nan, 0.25, 0.25], office_premium=office
    )
    between = 0.75 * (slow.annuity(5) - 1) + 0.25 * slow.annuity(6)
    assert deficiency(block) == approx([0.002 * slow.annuity(5), 0.002 * between, 0])


def test_a_method_that_lacks_what_it_needs_is_refused():
    policy = Policies.of(age=35, plan="whole_life")
    with pytest.raises(InputError, match="office_premium"):
        value(policy, AMERICAN, duration=1, method="gross_premium")
    with pytest.raises(InputError, match="select rates off"):
        value(policy, soa(2360, 0.04, select=True), duration=1, method="select_ultimate")
    with pytest.raises(InputError, match="zillmer"):
        Method("zillmer", zillmer=3)


def test_every_method_has_a_name():
    assert list(METHOD_NAMES) == list(METHODS)

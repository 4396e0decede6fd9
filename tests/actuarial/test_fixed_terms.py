"""Terms that are fixed at issue or at an alteration, whatever the basis."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from actuarial import Basis, InputError, Policies, flows, value
from actuarial.block import Block
from actuarial.derived import derive
from actuarial.reserves import METHODS
from actuarial.seriatim import cover_ends
from tests import plain
from tests.cases import SHAPES, method_named, random_policy, seeded, soa

AMERICAN = soa(300, 0.035)
MARX = {"age": 40, "plan": "endowment", "term": 25, "multiple": 2}
FUND = {"debt_shape": "sinking_fund", "debt_fraction": 0.5, "debt_term": 25}


def test_a_sinking_fund_runs_off_at_its_own_rate():
    found = value(Policies.of(**MARX, **FUND, debt_interest=0.025), soa(257, 0.04), duration=12)
    assert 1e5 * found.debt == approx(27837, abs=0.5)
    assert 1e5 * found.reserve == approx(36956.91, abs=0.005)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_policy_has_its_own_rate_and_only_a_sinking_fund_uses_it(shape):
    rates = [0, -0.01, 0.08, np.inf]
    policies = Policies.of(**MARX, **FUND | {"debt_shape": shape}, debt_interest=rates)
    expected = [0.5 * plain.weight(shape, 8, 25, rate) for rate in (*rates[:3], 0.035)]
    assert value(policies, AMERICAN, duration=7).debt == approx(expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("interest", "share", "expected"),
    [(0.035, 1, 7348.71), (0.025, 1, 7531.15), (0.035, 1.3, 9467.16)],
)
def test_extended_term_covers_until_its_stated_duration(method, interest, share, expected):
    basis = Basis(derive([(AMERICAN.table, 1)], share=share), interest)
    policy = Policies.of(age=35, plan="whole_life", extended_until=24)
    found = value(policy, basis, duration=20, method=method_named(method))
    assert 1e5 * found.reserve == approx(expected, abs=0.005)
    assert found.valuation_premium == approx(0)


def test_a_part_year_and_an_endowment():
    terms = {"age": [35, 35], "plan": "endowment", "term": 20}
    policies = Policies.of(**terms, extended_until=[11.25, 20], extended_endowment=[0, 0.4])
    slow = plain.policy(AMERICAN.table, 0.035, **terms | {"age": 35})
    expected = [replace(slow, death=[1] * 11 + [0.25], maturity=0), replace(slow, maturity=0.4)]
    block = Block.of(policies, AMERICAN, duration=9)
    assert value(policies, AMERICAN, duration=9).reserve == approx(
        [p.benefits(9) for p in expected]
    )
    assert cover_ends(block) == approx([11.25, 20])


@pytest.mark.parametrize(("elapsed", "years"), [(np.nan, 4), (0.25, 4), (0.75, 3)])
def test_a_run_off_stops_counting_extended_term_when_its_cover_ends(elapsed, years):
    policy = Policies.of(age=35, plan="whole_life", extended_until=24.5)
    block = Block.of(policy, AMERICAN, duration=20, elapsed=elapsed)
    found = flows.run_off(block, count=np.ones(1), sum_assured=np.ones(1))
    assert np.flatnonzero(found["policies"]).tolist() == list(range(years))


@pytest.mark.parametrize("method", METHODS)
def test_an_altered_policy_values_the_premium_that_its_reserve_leaves(method):
    for rng in seeded(12):
        terms, carried = random_policy(rng), rng.uniform(-0.05, 0.3)
        slow = plain.policy(AMERICAN.table, 0.035, **terms)
        at = rng.randint(1, min(slow.n - 1, 8))
        t, share = rng.randint(at, slow.n - 1), rng.random()
        premium = (slow.benefits(at) - carried) / slow.annuity(at) if at < slow.k else 0
        premium = 0.9 * 0.04 if method == "gross_premium" else premium
        now, later = (slow.benefits(u) - premium * slow.annuity(u) for u in (t, t + 1))
        lists = {name: [terms[name]] * 3 for name in terms}
        found = value(
            Policies.of(**lists, altered_at=at, altered_reserve=carried),
            AMERICAN,
            duration=[t, t, at],
            elapsed=[np.nan, share, np.nan],
            method=method_named(method),
            office_premium=0.04,
        )
        between = (1 - share) * (now + premium * (t < slow.k)) + share * later
        assert found.reserve[:2] == approx([now, between])
        if method != "gross_premium":
            assert found.net_premium == approx([premium] * 3)
            assert found.reserve[2] == approx(carried if at < slow.k else slow.benefits(at))


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"extended_until": 26}, "extended_until"),
        ({"extended_until": 2, "extended_from": 3}, "extended_until"),
        ({"extended_endowment": 0.1}, "extended_until"),
        ({"plan": "pure_endowment", "extended_until": 9}, "extended_until"),
        ({"debt_interest": 2.5}, "debt_interest"),
        ({"altered_reserve": 0.1}, "altered_at"),
        ({"altered_at": 6}, "altered_at"),
        ({"altered_at": 25}, "altered_at"),
        ({"altered_at": 2, "altered_reserve": np.nan}, "altered_reserve"),
    ],
)
def test_terms_that_make_no_sense_are_refused(terms, field):
    with pytest.raises(InputError) as refusal:
        value(Policies.of(**MARX | terms), AMERICAN, duration=5)
    assert list(refusal.value.errors) == [field]

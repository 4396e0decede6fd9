"""Seeded properties of pricing and of the net level reserve."""

import random

import numpy as np
import pytest
from pytest import approx

from actuarial import Commutation, Contracts, DebtPricer, Policies, UnreachableError, marx, value
from actuarial.policies import RATING
from tests import plain
from tests.cases import columns, random_basis, random_policy, seeded, soa

WITH_COVER = ("whole_life", "endowment", "term")


def test_a_batch_agrees_with_plain_arithmetic_on_every_timing():
    for rng in seeded(6):
        basis = random_basis(rng)
        terms = [random_policy(rng) for _ in range(60)] * 2
        slow = [plain.policy(basis.table, basis.interest, select=basis.select, **t) for t in terms]
        times = [(rng.randrange(each.n), rng.random()) for each in slow]
        duration, elapsed = zip(*times, strict=True)
        for timing in ("terminal", "mean", "interpolated"):
            found = value(
                Policies.of(**columns(terms)),
                basis,
                duration=duration,
                elapsed=elapsed,
                timing=timing,
            )
            expected = [
                each.reserve(t)
                if timing == "terminal"
                else each.between(t, 0.5 if timing == "mean" else s)
                for each, (t, s) in zip(slow, times, strict=True)
            ]
            assert found.reserve == approx(expected, abs=1e-10)
            assert found.net_premium == approx([each.premium for each in slow], abs=1e-12)


def test_a_large_batch_gives_what_each_policy_gives_alone():
    rng = random.Random(7)
    basis = soa(2360, 0.04, select=True)
    policies = Policies.of(**columns([random_policy(rng) for _ in range(6000)]))
    together = value(policies, basis, duration=1, elapsed=0.25).reserve
    for row in range(0, 6000, 211):
        alone = value(policies.take(slice(row, row + 1)), basis, duration=1, elapsed=0.25)
        assert together[row] == approx(alone.reserve[0], abs=1e-13)


def test_the_reserve_at_and_past_the_end_is_the_maturity_benefit():
    policies = Policies.of(
        age=40, plan=["endowment", "term", "whole_life", "whole_life"], term=[10, 10, 0, 0]
    )
    assert value(policies, soa(257, 0.03), duration=[10, 10, 72, 80]).reserve.tolist() == [
        1,
        0,
        1,
        1,
    ]


def test_prospective_equals_retrospective():
    for rng in seeded(60):
        basis, terms = random_basis(rng), random_policy(rng) | {"multiple": rng.choice([1, 2])}
        terms["multiple_by_year"] = None
        policy = Policies.of(**terms)
        contract = Contracts.of(policy, basis)
        life = Commutation.of(basis, age=terms["age"], **{name: terms[name] for name in RATING})
        t = rng.randint(1, min(contract.years, 20))
        paid = contract.net_premium[0] * (life.N[0] - life.N[min(t, contract.premium_term[0])])
        claimed = life.C[:t] @ contract.death_benefit[:t, 0]
        assert value(policy, basis, duration=t).reserve[0] == approx(
            (paid - claimed) / life.D[t], abs=1e-9
        )


def test_commutation_columns_hang_together():
    life, d = Commutation.of(soa(300, 0.035), age=35), 0.035 / 1.035
    assert approx(life.D - d * life.N) == life.M
    assert approx(life.N - d * life.S) == life.R
    assert life.D[0] == approx(100_000 / 1.035**35)


def test_closed_forms_equal_direct_pricing():
    for rng in seeded(80):
        basis = random_basis(rng)
        terms = random_policy(rng, plans=WITH_COVER, debts=False) | {"accident_rate": 0}
        policy = Policies.of(**terms)
        pricer, forms = (
            DebtPricer(policy, basis, "sinking_fund"),
            marx.ClosedForms.of(policy, basis),
        )
        h, m = rng.uniform(0.1, 1), rng.randint(2, min(pricer.longest_term, 25))
        direct = pricer.premium(h, m)
        assert forms.premium(h, m) == approx(direct, abs=1e-12)
        if terms["plan"] == "term" or terms["premium_term"]:
            continue
        annuity = forms.annuity_from(direct)
        assert forms.annuity(h, m) == approx(annuity)
        assert forms.fraction(annuity, m) == approx(h)
        assert forms.required_f(annuity, h) == approx(forms.f(m))
        assert forms.premium_from(forms.annuity_under_full_debt(m)) == approx(pricer.premium(1, m))
        if terms["plan"] == "endowment":
            whole_term = pricer.premium(h, forms.term)
            assert forms.premium_under_whole_term_debt(h) == approx(whole_term)
            assert forms.premium_from(forms.annuity_under_whole_term_debt(h)) == approx(whole_term)


def test_solving_then_pricing_returns_the_target():
    for rng in seeded(80):
        terms = random_policy(rng, plans=WITH_COVER, debts=False) | {"accident_rate": 0}
        pricer = DebtPricer(Policies.of(**terms), random_basis(rng), terms["debt_shape"])
        h, m = rng.uniform(0.1, 1), rng.randint(2, min(pricer.longest_term, 10))
        target = pricer.premium(h, m)
        assert pricer.solve_fraction(term=m, target=target).fraction == approx(h)
        solved = pricer.solve_term(fraction=h, target=target)
        assert (solved.term, solved.nearest_term) == (m, m)
        shortest = pricer.solve_shortest(target=target)
        assert shortest.term == 1 or pricer.premium(1, shortest.term - 1) > target
        for each in pricer.equal_cost(target=target)[:4]:
            assert pricer.premium(each.fraction, each.term) == approx(target)
        assert (np.diff(pricer.savings) >= -1e-15).all()


def test_targets_beyond_either_end():
    pricer = DebtPricer(Policies.of(age=50, plan="term", term=10, multiple=6), soa(257, 0.03))
    assert pricer.solve_fraction(term=5, target=1).fraction == 0
    with pytest.raises(UnreachableError) as refusal:
        pricer.solve_fraction(term=5, target=0.001)
    slow = plain.policy(
        pricer.basis.table,
        0.03,
        age=50,
        plan="term",
        term=10,
        multiple=6,
        debt_fraction=1,
        debt_term=5,
    )
    assert refusal.value.lowest == approx(slow.premium)

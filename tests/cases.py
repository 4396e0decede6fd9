"""Seeded random policies for property tests."""

import random

from actuarial import Basis
from bases.readers import catalogue

SHAPES = ("level", "linear", "linear_early", "sinking_fund")
PLANS = ("whole_life", "endowment", "term", "pure_endowment")


def soa(number, interest, *, select=False):
    return Basis(catalogue.load(f"soa:{number}"), interest, select)


def random_basis(rng):
    number, select = rng.choice([(257, False), (257, True), (2360, True), (300, False)])
    return soa(number, rng.choice([-0.01, 0, 0.025, 0.04, 0.09]), select=select)


def random_policy(rng, *, plans=PLANS, debts=True):
    """Keywords for ``Policies.of`` and ``plain.policy``, valid on every ``random_basis``."""
    plan = rng.choice(plans)
    years = rng.randint(2, 25)
    debt = debts and rng.random() < 0.6
    return {
        "age": rng.randint(22, 60),
        "plan": plan,
        "term": 0 if plan == "whole_life" else years,
        "premium_term": rng.choice([0, 0, 1, rng.randint(1, years)]),
        "multiple": rng.choice([1, 1, 0.75, 1.5, 2, 4, 12]),
        "multiple_years": rng.choice([0, 0, 5]),
        "added_years": rng.choice([0, 0, 5, -2]),
        "additive_per_mille": rng.choice([0, 0, 7.5]),
        "additive_years": rng.choice([0, 3]),
        "debt_shape": rng.choice(SHAPES),
        "debt_fraction": round(rng.uniform(0.05, 1), 4) if debt else 0,
        "debt_term": rng.randint(1, years) if debt else 0,
        "accident_rate": rng.choice([0, 0, 0.0005, 0.01]),
    }


def seeded(count):
    return [random.Random(seed) for seed in range(count)]


def columns(policies):
    return {name: [policy[name] for policy in policies] for name in policies[0]}

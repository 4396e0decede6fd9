"""Seeded random policies for property tests."""

import random

from actuarial import Basis, Method, Policies
from actuarial.block import Block
from actuarial.policies import DEFAULTS
from bases.readers import catalogue

SHAPES = ("level", "linear", "linear_early", "sinking_fund")
PLANS = ("whole_life", "endowment", "term", "pure_endowment", "decreasing_term")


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
    terms = {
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
        "loan_interest": rng.choice([0, 0.06, 0.15]) if plan == "decreasing_term" else 0,
        "multiple_by_year": None,
        "additive_by_year": None,
        "waiting_months": 0,
        "refund": 0,
        "returned_premium": 0,
    }
    if rng.random() < 0.25:
        listed = [rng.choice([0.8, 1, 1.5, 2.5, 6]) for _ in range(rng.randint(1, 9))]
        terms |= {"multiple": 1, "multiple_years": 0, "multiple_by_year": listed}
    if rng.random() < 0.15:
        listed = [rng.choice([0, 2.5, 20]) for _ in range(rng.randint(1, 30))]
        terms |= {"additive_per_mille": 0, "additive_years": 0, "additive_by_year": listed}
    if debts and not debt and rng.random() < 0.5:
        terms["waiting_months"] = rng.randint(1, min(40, 12 * years))
        terms |= {"refund": rng.choice([0, 1, 1.1]), "returned_premium": rng.uniform(0.01, 0.03)}
    return terms


def seeded(count):
    return [random.Random(seed) for seed in range(count)]


def columns(policies):
    return {name: [policy[name] for policy in policies] for name in policies[0]}


def random_specials(rng, policy):
    """Every special-benefit column, with one benefit or none in use."""
    plan, years = policy["plan"], policy["term"] or 20
    options = [
        {},
        {"step_after": 2, "step_ratio": 1.8, "second_step_after": 5, "second_step_ratio": 0.7},
        {"coupon": 0.004, "coupon_increase": rng.choice([0, 0.0005])},
        {"returned_premium": 0.03, "return_years": rng.randint(1, years)},
        {"bonus": 0.15},
        {"survival_bonus": 0.2, "survival_bonus_term": rng.randint(1, years)},
        {"paid_up": 1, "bonus": 0.1},
    ]
    if plan != "whole_life":
        options.append({"extra_maturity": 0.5})
    if plan != "pure_endowment":
        options.append({"extended_from": 1, "cash_value": rng.uniform(0.01, 0.5), "loan": 0.05})
    defaults = {name: default for name, default in DEFAULTS.items() if name not in policy}
    return policy | defaults | rng.choice(options)


def method_named(name):
    return Method(name, expense_share=0.1, zillmer=0.03)


def random_block(rng, method, size=150):
    """Policies with special benefits, each somewhere in its term, on a basis that suits."""
    basis = random_basis(rng)
    if method == "select_ultimate":
        basis = Basis(basis.table, basis.interest)
    terms = [random_specials(rng, random_policy(rng)) for _ in range(size)]
    return Block.of(
        Policies.of(**columns(terms)),
        basis,
        duration=[rng.randint(each["extended_from"], (each["term"] or 30) - 1) for each in terms],
        elapsed=[rng.choice([float("nan"), rng.random()]) for _ in terms],
        method=method_named(method),
        office_premium=[rng.uniform(0.005, 0.08) for _ in terms],
    )


def as_row(terms, sum_assured):
    """A ``random_policy`` as the cells of a policy file."""
    row = {name: value or None for name, value in terms.items()}
    row |= {"sum_assured": sum_assured, "issue_age": row.pop("age")}
    row["office_premium"] = (row.pop("returned_premium") or 0) * sum_assured
    row["loan_interest"] = terms["loan_interest"]
    return row | ({"debt_shape": "waiting"} if terms["waiting_months"] else {})


def file_of(rows):
    names = ["policy_id", *dict.fromkeys(name for row in rows for name in row)]

    def cell(value):
        text = ";".join(map(str, value)) if isinstance(value, list) else value
        return "" if value is None else f'"{text}"'

    lines = [[n, *map(row.get, names[1:])] for n, row in enumerate(rows)]
    return "\n".join([",".join(names), *(",".join(map(cell, line)) for line in lines)])

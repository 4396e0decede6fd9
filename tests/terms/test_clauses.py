"""Days of grace, the suicide clause, and shares. The usual policy pays 1,320 a year for 12,000."""

import random
from dataclasses import replace
from decimal import Decimal

import pytest

from actuarial import InputError
from terms.history import Event
from terms.money import claims, shares
from terms.status import PolicyStatus
from tests.terms.making import day, lapsed, money, policy

MONTHLY = {"frequency": "monthly"}
WAIT = MONTHLY | {"debt_shape": "waiting", "waiting_months": 18, "refund": 1.1}
DEBT = {"debt_shape": "linear", "debt_fraction": 0.5, "debt_term": 4}


@pytest.mark.parametrize(
    ("terms", "grace_days", "lapse", "death", "cause", "payable"),
    [
        ({}, 0, "2021-01-01", "2021-01-01", "illness", 0),
        ({}, 30, "2021-01-01", "2020-12-31", "illness", 12000),
        ({}, 30, "2021-01-01", "2021-01-01", "illness", 12000 - 1320),
        ({}, 30, "2021-01-01", "2021-01-31", "illness", 12000 - 1320),
        ({}, 30, "2021-01-01", "2021-02-01", "illness", 0),
        (DEBT, 30, "2021-01-01", "2021-01-15", "illness", 7500 - 1320),
        ({"flat_extra_by_year": [5, 5, 0]}, 30, "2021-01-01", "2021-01-15", "other", 12000 - 1380),
        (MONTHLY, 30, "2021-02-01", "2021-03-02", "illness", 12000 - 2 * 110),
        (MONTHLY, 60, "2029-12-01", "2030-01-01", "illness", 0),  # The term is over.
        # A waiting period refunds the three that were paid, and takes nothing for the fourth.
        (WAIT, 30, "2020-04-01", "2020-04-15", "illness", 363),
        (WAIT, 30, "2020-04-01", "2020-04-15", "accident", 12000 - 110),
    ],
)
def test_a_death_in_the_days_of_grace(terms, grace_days, lapse, death, cause, payable):
    history = lapsed(replace(policy(**terms), grace_days=grace_days), lapse)
    assert claims.claim(history, day(death), cause).amount_payable == payable


def test_a_missed_premium_needs_no_lapse_on_record():
    history = replace(policy(), grace_days=30)
    death = claims.Death(day("2021-01-20"), "illness", unpaid_from=day("2021-01-01"))
    claim = claims.claim_for(history, death)
    assert (claim.amount_payable, claim.unpaid_premiums) == (10680, 1320)


@pytest.mark.parametrize(
    ("grace_days", "unpaid_from", "death"),
    [
        (0, "2021-01-01", "2021-01-01"),
        (30, "2021-01-02", "2021-01-20"),
        (30, "2021-01-01", "2021-02-01"),
        (30, "2021-01-01", "2020-12-31"),
        (30, "2020-01-01", "2020-01-10"),
    ],
)
def test_a_missed_premium_must_be_one_that_grace_covers(grace_days, unpaid_from, death):
    history = replace(policy(), grace_days=grace_days)
    with pytest.raises(InputError) as refusal:
        claims.claim_for(history, claims.Death(day(death), "illness", day(unpaid_from)))
    assert list(refusal.value.errors) == ["unpaid_from"]


@pytest.mark.parametrize(
    ("terms", "months", "death", "payable", "is_declined"),
    [
        ({}, 0, "2020-01-01", 12000, None),
        ({}, 24, "2020-06-01", 1320, True),
        ({}, 24, "2021-12-31", 2640, True),
        ({}, 24, "2022-01-01", 12000, None),
        (DEBT, 24, "2022-01-01", 9000, None),
        ({"loan": 300}, 24, "2020-06-01", 1020, True),
        (WAIT | {"refund": 0}, 24, "2020-06-01", 0, True),  # Never more than a natural death.
    ],
)
def test_the_suicide_clause_refunds_the_premiums(terms, months, death, payable, is_declined):
    claim = claims.claim(replace(policy(**terms), suicide_months=months), day(death), "suicide")
    assert (claim.amount_payable, claim.is_declined) == (payable, is_declined)


@pytest.mark.parametrize(
    ("death", "payable"), [("2026-02-28", 6 * 1320 + 1325), ("2026-03-01", 12000)]
)
def test_a_reinstatement_starts_the_suicide_clause_again(death, payable):
    history = lapsed(replace(policy(), suicide_months=12), "2025-01-01")
    arrears = money(1325)
    back = Event("reinstatement", day("2025-03-01"), PolicyStatus.IN_FORCE, amount=arrears)
    history = history.then(back)
    assert claims.claim(history, day(death), "suicide").amount_payable == payable


@pytest.mark.parametrize("seed", range(20))
def test_shares_add_up_and_each_is_within_a_cent(seed):
    rng = random.Random(seed)
    amount = Decimal(rng.randrange(10**9)) / 100
    weights = [rng.randint(1, 50) for _ in range(rng.randint(1, 12))]
    parts = shares.divided(amount, [weight / sum(weights) for weight in weights])
    assert sum(parts) == amount
    for part, weight in zip(parts, weights, strict=True):
        assert abs(part - amount * weight / sum(weights)) < money(0.01)

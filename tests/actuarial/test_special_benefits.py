from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from actuarial import Contracts, InputError, Policies, SurrenderScale, value
from actuarial.block import Block
from actuarial.seriatim import cover_ends
from actuarial.surrender import Nonforfeiture
from tests import plain
from tests.cases import soa

BASIS = soa(300, 0.035)
TERMS = {"age": 35, "plan": "endowment", "term": 20}
SLOW = plain.policy(BASIS.table, 0.035, **TERMS)


def reserve(t, method="net_level", **special):
    return value(Policies.of(**TERMS | special), BASIS, duration=t, method=method).reserve[0]


def test_a_maturity_amount_unlike_the_sum_assured():
    assert reserve(8, extra_maturity=1) == approx(replace(SLOW, maturity=2).reserve(8))


def test_stepped_premiums_are_a_uniform_share_of_the_office_premiums():
    pattern = [1] * 5 + [2] * 5 + [1.5] * 10
    steps = {"step_after": 5, "step_ratio": 2, "second_step_after": 10, "second_step_ratio": 1.5}
    level = SLOW.benefits() / SLOW.value(pattern)
    renewal = SLOW.benefits(1) / SLOW.value(pattern, 1)
    assert reserve(8, **steps) == approx(SLOW.benefits(8) - level * SLOW.value(pattern, 8))
    assert reserve(8, "fpt", **steps) == approx(SLOW.benefits(8) - renewal * SLOW.value(pattern, 8))


def test_coupons():
    coupons = [0] + [0.01 + 0.002 * n for n in range(19)]
    premium = (SLOW.benefits() + SLOW.value(coupons)) / SLOW.annuity()
    expected = SLOW.benefits(8) + SLOW.value(coupons, 8) - premium * SLOW.annuity(8)
    assert reserve(8, coupon=0.01, coupon_increase=0.002) == approx(expected)
    # Ward: on a preliminary term basis a level coupon needs no extra reserve.
    assert reserve(8, "fpt", coupon=0.01) == approx(reserve(8, "fpt"))


@pytest.mark.parametrize("method", ["net_level", "fpt"])
def test_return_of_premiums(method):
    slow = replace(SLOW, death=[1 + 0.05 * t * (t <= 12) for t in range(1, 21)])
    found = reserve(8, method, returned_premium=0.05, return_years=12)
    assert found == approx(plain.terminal_reserves(slow, method)[8])


@pytest.mark.parametrize("method", ["net_level", "illinois", "new_jersey_original", "zillmer"])
def test_bonuses_add_their_single_premium_and_leave_the_method_alone(method):
    assert reserve(3, method, bonus=0.2) - reserve(3, method) == approx(0.2 * SLOW.benefits(3))
    added = reserve(3, method, survival_bonus=0.2, survival_bonus_term=15) - reserve(3, method)
    assert added == approx(0.2 * SLOW.endowment(3, 15))


@pytest.mark.parametrize("method", ["net_level", "fpt", "gross_premium"])
def test_a_paid_up_policy_is_worth_its_benefits(method):
    assert reserve(8, method, paid_up=1) == approx(SLOW.benefits(8))


def test_extended_term_lasts_as_long_as_the_cash_pays_for():
    def term_cost(start, end):
        return replace(SLOW, death=[1.1] * end, maturity=0).benefits(start)

    cash = (term_cost(5, 11) + term_cost(5, 12)) / 2
    special = {"extended_from": 5, "cash_value": cash, "bonus": 0.3, "loan": 0.2}
    assert reserve(5, **special) == approx(cash)
    assert reserve(9, **special) == approx((term_cost(9, 11) + term_cost(9, 12)) / 2)
    assert cover_ends(Block.of(Policies.of(**TERMS | special), BASIS, duration=5)) == approx(11.5)
    spare = (0.6 - term_cost(5, 20)) / SLOW.endowment(5, 20)
    assert reserve(20, **special | {"cash_value": 0.6}) == approx(spare)


@pytest.mark.parametrize(
    ("special", "field"),
    [
        ({"step_ratio": 2}, "step_after"),
        ({"return_years": 5}, "returned_premium"),
        ({"extended_from": 3}, "cash_value"),
        ({"extended_from": 20, "cash_value": 0.1}, "extended_from"),
        ({"bonus": -1}, "bonus"),
        ({"plan": "whole_life", "term": 0, "survival_bonus": 0.1}, "survival_bonus_term"),
        ({"plan": "whole_life", "term": 0, "extra_maturity": 0.1}, "extra_maturity"),
    ],
)
def test_incomplete_benefits_are_refused(special, field):
    with pytest.raises(InputError, match=field):
        reserve(5, **special)


def test_surrender_values_rest_on_the_true_reserve():
    debt = {"multiple": 3, "debt_fraction": 0.6, "debt_term": 15}
    slow = plain.policy(BASIS.table, 0.035, **TERMS, **debt)
    contract = Contracts.of(Policies.of(**TERMS, **debt), BASIS)
    found = Nonforfeiture.of(contract, SurrenderScale(0.9, after_years=3), 0.05)
    assert found.surrender_value[:4] == approx([0, 0, 0.9 * slow.reserve(3), 0.9 * slow.reserve(4)])
    assert found.paid_up[3] == approx(0.9 * slow.reserve(4) / slow.benefits(4))
    whole, part = divmod(found.extended_years[3], 1)
    end = 4 + int(whole)
    bought = replace(slow, death=[*slow.death[:end], part * slow.death[end]], maturity=0)
    assert bought.benefits(4) == approx(found.surrender_value[3])


def test_a_scale_of_the_premiums_paid():
    policies = Policies.of(**TERMS | {"age": [35] * 4, "premium_term": 10})
    block = Block.of(
        policies,
        BASIS,
        duration=[2, 4, 4, 15],
        elapsed=[0.5, np.nan, 0.5, 0.5],
        office_premium=0.06,
    )
    assert SurrenderScale(0.5, "premiums", 3).values(block) == approx([0, 0.12, 0.15, 0.3])

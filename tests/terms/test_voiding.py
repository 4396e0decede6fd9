"""The refund on voiding. The usual policy pays 1,320 each 1 January from 2020."""

from dataclasses import replace

import pytest

from actuarial import InputError
from terms.history import Exit
from terms.money import arrears, conversion, surrender
from terms.money.claims import Death
from terms.money.voiding import voiding
from terms.status import PolicyStatus
from tests.terms.making import ONE_IN_A_HUNDRED, day, lapsed, money, policy, reviewed


def refund(history, on, **more):
    return voiding(history, day(on), refunds=True, **more).figures.amount


@pytest.mark.parametrize(("on", "paid"), [("2020-01-01", 1), ("2023-01-01", 3), ("2023-01-02", 4)])
def test_the_premiums_that_had_fallen_due_are_refunded(on, paid):
    assert refund(policy(), on) == 1320 * paid


def test_flat_extras_and_instalments_count_as_they_were_paid():
    history = policy(frequency="monthly", factor=0.1, flat_extra_by_year=[10, 0])
    assert refund(history, "2021-03-15") == 12 * 144 + 3 * 132


def test_none_is_paid_while_lapsed_until_the_arrears_are():
    history = lapsed(policy(), "2022-01-01")
    assert refund(history, "2024-06-01") == 2 * 1320
    back = arrears.reinstatement(history, day("2023-06-01"))
    assert refund(history.then(back.as_event("reinstatement")), "2024-06-01") == 5 * 1320


@pytest.mark.parametrize("kind", ["paid_up", "extended_term"])
def test_none_is_paid_after_a_conversion(kind):
    history, on = policy(ONE_IN_A_HUNDRED), day("2023-01-01")
    outcome = getattr(conversion, kind)(history, on, surrender.cash_to_apply(history, None, on))
    assert refund(history.then(outcome.as_event(kind)), "2026-06-01") == 3 * 1320


@pytest.mark.parametrize("pay", ["single", "yearly"])
def test_what_was_paid_for_a_review_is_refunded(pay):
    history = policy(ONE_IN_A_HUNDRED, debt_fraction=0.5, debt_term=10)
    outcome = reviewed(history, 2, keep=0, pay=pay)
    paid = 2 * 1320 + 3 * outcome.terms.premiums.office_premium + outcome.figures.amount
    assert refund(history.then(outcome.as_event("change")), "2024-06-01") == paid > 5 * 1320


def test_at_a_claim_the_premium_of_the_day_counts_unless_it_was_unpaid():
    death = Death(day("2023-01-01"), "illness")
    assert refund(policy(), "2023-01-01", death=death) == 4 * 1320
    unpaid = replace(death, unpaid_from=death.day)
    assert refund(replace(policy(), grace_days=30), "2023-01-01", death=unpaid) == 3 * 1320


def test_a_loan_and_all_that_was_paid_out_come_off():
    history = policy(loan=500, coupon=100)
    assert refund(history, "2023-06-01", already_paid=money(40)) == 4 * 1320 - 500 - 300 - 40
    assert refund(policy(loan=9000), "2023-06-01") == 0


@pytest.mark.parametrize(
    "unknown",
    [
        {"office_premium": None},
        {"paid_up": "yes"},
        {"altered_at": 2, "altered_reserve": 2400},
        {"exit_in_file": Exit(PolicyStatus.LAPSED, day("2020-01-01"))},
    ],
)
def test_premiums_that_a_file_leaves_unknown_are_stated(unknown):
    history = policy(loan=100, **unknown)
    with pytest.raises(InputError, match="not on record"):
        refund(history, "2023-06-01")
    assert refund(history, "2023-06-01", stated=money(900)) == 800
    assert voiding(history, day("2023-06-01"), refunds=False).figures.payer == "nobody"


@pytest.mark.parametrize("refunds", [True, False])
def test_no_other_amount_can_be_stated(refunds):
    with pytest.raises(InputError, match="amount"):
        voiding(policy(), day("2023-06-01"), refunds=refunds, stated=money(1))

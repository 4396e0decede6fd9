"""The tables of W. T. Gray, JIA 19 (1876). Amounts are allowed 10 for his rounding."""

import pytest
from pytest import approx

from actuarial.model_office import ModelOffice
from tests.cases import soa

OFFICE = ModelOffice(soa(253, 0.04))
YEARLY = OFFICE.accounts(interval=1, negative_values=True)
SEPTENNIAL = OFFICE.accounts(interval=7, negative_values=True)


def figures(text):
    return [int(each) for each in text.split()]


def test_the_experience():
    entered, died, left = OFFICE.experience
    assert entered.tolist() == figures("1000 930 880 837 800 767 738 710 685 662 641 621 602 584")
    assert died.tolist() == figures("10 10 9 9 9 9 10 10 10 10 10 10 11 11")
    assert left.tolist() == figures("60 40 34 28 24 20 18 15 13 11 10 9 7 7")
    assert OFFICE.valued.tolist() == figures(
        "990 920 871 828 791 758 728 700 675 652 631 611 591 573"
    )


@pytest.mark.parametrize(
    ("found", "printed"),
    [
        (OFFICE.values, "-13151 -7877 -3209 1103 5123 8880 12381 15658 18780 21752 24622 27378 "
                        "29973 32491"),
        (OFFICE.reserve(negative_values=True), "-13151 -21028 -24237 -23134 -18011 -9131 3250 "
                                               "18908 37688 59440 84062 111440 141413 173904"),
        (OFFICE.reserve(negative_values=False)[[6, 13]], "27487 198141"),
        (OFFICE.cash["premiums"][7:], "63955 70531 76886 83040 89002 94781 100387"),
        (OFFICE.cash["claims"][7:], "22800 25800 28800 31800 34800 38100 41400"),
        (OFFICE.cash["surrenders"][7:], "1062 1350 1641 1923 2210 2499 2745"),
        (OFFICE.cash["expenses"][7:], "6396 7053 7689 8304 8900 9478 10039"),
        (YEARLY.opening_funds, "3250 18908 37688 59440 84062 111440 141413"),
        (YEARLY.closing_funds, "37872 56943 79071 104133 132016 162303 195189"),
        (YEARLY.divided, "18964 19255 19631 20071 20576 20890 21285"),
        (SEPTENNIAL.closing_funds, "37872 76780 119963 167443 219235 275061 334990"),
        (SEPTENNIAL.divided, "0 0 0 0 0 0 161086"),
        (YEARLY.accumulated(0.045), "24696 23995 23411 22905 22470 21830 21285"),
        (YEARLY.accumulated(0.046036), "24844 24115 23503 22973 22514 21852 21285"),
        ([YEARLY.accumulated(0.045).sum()], "160592"),
    ],
)  # fmt: skip
def test_his_tables(found, printed):
    assert list(found) == approx(figures(printed), abs=10)


@pytest.mark.parametrize("negative_values", [True, False])
def test_valuing_less_often_changes_nothing_but_the_timing(negative_values):
    assert OFFICE.effective_interest == approx(0.046036, abs=1e-6)
    yearly, seldom = (OFFICE.accounts(interval=n, negative_values=negative_values) for n in (1, 7))
    assert yearly.accumulated(OFFICE.effective_interest).sum() == approx(seldom.divided.sum())

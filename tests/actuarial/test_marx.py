"""Figures from A. Marx, "Some notes on contingent debts", Mitteilungen VSVM 59 (1959)."""

import pytest
from pytest import approx

from actuarial import Contracts, DebtPricer, Policies, Schedule, marx
from tests.cases import soa

A49 = soa(257, 0.025)
STANDARD = Policies.of(age=40, plan="endowment", term=25)
RATED = STANDARD.changed(multiple=2)


def premium(policy, basis=A49):
    return Contracts.of(policy, basis).net_premium[0]


def pricer(shape):
    return DebtPricer(RATED, A49, shape)


# m: (S_m, {age: (exact, formula 1, formula 2)}). His column for (1) at m = 30 is misprinted,
# and the recomputed values stand in its place.
APPENDIX_1 = {
    10: (84.7, {20: (84.7, 84.8, 84.9), 30: (84.8, 84.8, 85.0), 40: (84.8, 84.8, 85.2),
                50: (84.9, 85.0, 85.8), 60: (85.4, 85.4, 87.6), 70: (86.5, 86.6, 92.2)}),
    15: (52.2, {20: (52.3, 52.3, 52.4), 30: (52.3, 52.3, 52.4), 40: (52.4, 52.4, 52.6),
                50: (52.7, 52.7, 53.2), 60: (53.5, 53.6, 54.6), 70: (55.4, 55.4, 57.8)}),
    20: (36.1, {20: (36.2, 36.2, 36.2), 30: (36.3, 36.3, 36.3), 40: (36.5, 36.5, 36.5),
                50: (37.0, 37.0, 37.0), 60: (38.3, 38.3, 38.3), 65: (39.4, 39.3, 39.3)}),
    25: (26.6, {20: (26.8, 26.8, 26.7), 30: (26.9, 26.9, 26.8), 40: (27.2, 27.2, 27.0),
                50: (28.0, 28.0, 27.5), 60: (29.8, 29.7, 28.6)}),
    30: (20.4, {20: (20.6, 20.64, 20.5), 30: (20.8, 20.81, 20.6), 40: (21.2, 21.30, 20.8),
                50: (22.4, 22.39, 21.3), 55: (23.4, 23.21, 21.6)}),
}  # fmt: skip


@pytest.mark.parametrize("m", APPENDIX_1)
def test_appendix_1(m):
    basis = soa(256, 0.03)
    saving, rows = APPENDIX_1[m]
    for age, printed in rows.items():
        policy = Policies.of(age=age, plan="endowment", term=m)
        exact = DebtPricer(policy, basis, "linear_early").premium(1, m)
        found = (exact, *marx.rising_cover_premiums(basis, age=age, term=m))
        assert [1000 * each for each in found] == approx(printed, abs=0.1)
        forms = marx.ClosedForms.of(policy, basis)
        assert 1000 * forms.sinking_fund_premium(m) == approx(saving, abs=0.1)


def test_appendix_2_data():
    assert 1000 * premium(STANDARD) == approx(31.59, abs=0.01)
    assert 1000 * premium(RATED) == approx(34.62, abs=0.01)
    assert Contracts.of(STANDARD, A49).annuity_due[0, 0] == approx(17.862, abs=0.001)
    assert Contracts.of(RATED, A49).annuity_due[0, 0] == approx(16.945, abs=0.001)


@pytest.mark.parametrize(
    ("shape", "fraction", "within"),
    [("sinking_fund", 0.5, 0.001), ("linear_early", 0.57, 0.01), ("linear", 0.51, 0.01)],
)
def test_appendix_2_example_1(shape, fraction, within):
    solved = pricer(shape).solve_fraction(term=25, target=premium(STANDARD))
    assert solved.fraction == approx(fraction, abs=within)


@pytest.mark.parametrize(
    ("shape", "fraction", "printed"),
    [
        ("sinking_fund", 0.5, "515 530 545 561 577 594 610 628 646 664 683 702 722 742 762 784 "
                              "805 828 851 874 898 922 948 974 1000"),
        ("linear_early", 0.57, "453 476 498 521 544 567 590 612 635 658 681 704 726 749 772 795 "
                               "818 840 863 886 909 932 954 977 1000"),
        ("linear", 0.51, "490 510 531 551 572 592 612 633 653 674 694 714 735 755 776 796 816 "
                         "837 857 878 898 918 939 959 980"),
    ],
)  # fmt: skip
def test_appendix_2_example_1_death_benefits(shape, fraction, printed):
    cover = pricer(shape).contract(fraction, 25).cover[:, 0]
    assert 1000 * cover == approx([int(each) for each in printed.split()], abs=1)


@pytest.mark.parametrize(
    ("shape", "printed", "benefits"),
    [
        ("sinking_fund", 33.40, [528, 647, 812, 961, 1000, 1000]),
        ("linear_early", 33.49, [533, 667, 833, 967, 1000, 1000]),
        ("linear", 33.28, [500, 633, 800, 933, 967, 1000]),
    ],
)
def test_appendix_2_example_2(shape, printed, benefits):
    contract = pricer(shape).contract(0.5, 15)
    assert 1000 * contract.net_premium[0] == approx(printed, abs=0.01)
    assert 1000 * contract.cover[[0, 4, 9, 13, 14, 15], 0] == approx(benefits, abs=1)


def test_appendix_2_example_3():
    solved = pricer("sinking_fund").solve_term(fraction=0.4, target=premium(STANDARD) + 0.00181)
    assert (solved.nearest_term, solved.term) == (17, 18)
    assert 1000 * pricer("sinking_fund").premium(0.4, 17) == approx(33.417, abs=0.001)
    assert 1000 * pricer("linear").premium(0.4, 17) == approx(33.34, abs=0.01)
    assert 1000 * pricer("linear_early").premium(0.4, 17) == approx(33.52, abs=0.01)
    forms = marx.ClosedForms.of(RATED, A49)
    assert forms.required_f(17.303, 0.4) == approx(0.9482, abs=0.0001)
    assert forms.f(17) == approx(0.9488, abs=0.0001)


def test_appendix_2_example_4():
    solved = pricer("sinking_fund").solve_shortest(target=premium(STANDARD) + 0.00181)
    assert solved.term == 10
    assert solved.fraction == approx(0.94, abs=0.01)
    forms = marx.ClosedForms.of(RATED, A49)
    assert (forms.f(9), forms.f(10)) == approx((0.9813, 0.9780), abs=0.0001)
    shape, fraction = Schedule.from_cover([year / 10 for year in range(1, 11)])
    assert 1000 * pricer(shape).premium(fraction, 9) == approx(33.40, abs=0.01)


def test_appendix_2_example_5():
    standard = Policies.of(age=60, plan="whole_life")
    rated = standard.changed(multiple=3)
    assert 1000 * premium(standard) == approx(49.64, abs=0.01)
    assert 1000 * premium(rated) == approx(95.18, abs=0.01)
    with_debt = DebtPricer(rated, A49, "sinking_fund").premium(0.667, 15)
    assert 1000 * with_debt == approx(65.43, abs=0.01)
    assert marx.ClosedForms.of(rated, A49).annuity(0.667, 15) == approx(11.133, abs=0.001)


# age: {multiple: ratios for terms 5, 10, ...}. He leaves the heaviest, longest cases blank.
APPENDIX_3 = {
    20: {2: [2.0] * 6, 3: [3.0] * 6, 4: [4.0] * 6, 6: [6.0, 6.0, 6.1, 6.1, 6.1]},
    30: {2: [2.0] * 6, 3: [3.0] * 6, 4: [4.0] * 6, 6: [6.0, 6.1, 6.1, 6.1, 6.0, 5.9]},
    40: {2: [2.0] * 6, 3: [3.0] * 5 + [2.9], 4: [4.0] * 5 + [3.9],
         6: [6.1, 6.1, 6.1, 6.1, 5.9, 5.6]},
    50: {2: [2.0] * 5 + [1.9], 3: [3.0, 3.1, 3.1, 3.1, 3.0, 2.8],
         4: [4.1, 4.1, 4.2, 4.1, 3.9, 3.6], 6: [6.2, 6.3, 6.4, 6.2, 5.8, 5.1]},
    60: {2: [2.0, 2.1, 2.1, 2.0, 2.0, 1.9], 3: [3.1, 3.2, 3.2, 3.1, 2.9, 2.6],
         4: [4.2, 4.4, 4.3, 4.1, 3.7], 6: [6.5, 6.8, 6.7, 6.0]},
    70: {2: [2.1, 2.1, 2.1, 2.0], 3: [3.3, 3.4, 3.2, 3.0], 4: [4.6, 4.7, 4.4, 3.9], 6: [7.4, 7.4]},
}  # fmt: skip


@pytest.mark.parametrize("age", APPENDIX_3)
def test_appendix_3(age):
    for multiple, printed in APPENDIX_3[age].items():
        for term, ratio in zip(range(5, 35, 5), printed, strict=False):
            policy = Policies.of(age=age, plan="endowment", term=term, multiple=multiple)
            standard = marx.Approximations.of(A49, age=age, term=term, multiple=multiple)
            assert standard.risk_ratio(marx.ClosedForms.of(policy, A49)) == approx(ratio, abs=0.1)


def test_appendix_4_example_1():
    """He prints 16.39 for formula (15), and 15.778 once for the annuity. Both are misprints."""
    rated = marx.ClosedForms.of(Policies.of(age=45, plan="endowment", term=25, multiple=2), A49)
    rough = marx.Approximations.of(A49, age=45, term=25, multiple=2)
    assert rated.life[[15, 25]] == approx([11.778, 15.775], abs=0.001)
    assert rough.standard.life[[15, 25]] == approx([12.221, 17.192], abs=0.001)
    assert rated.annuity(0.5, 15) == approx(16.36, abs=0.01)
    assert rough.annuity(15) == approx(16.36, abs=0.01)


def test_appendix_4_example_2():
    rated = marx.ClosedForms.of(Policies.of(age=50, plan="endowment", term=20, multiple=4), A49)
    rough = marx.Approximations.of(A49, age=50, term=20, multiple=4)
    assert rated.life[[12, 20]] == approx([8.800, 11.026], abs=0.001)
    assert rough.standard.life[[12, 20]] == approx([10.043, 14.406], abs=0.001)
    assert rated.annuity(0.5, 12) == approx(12.00, abs=0.01)
    assert rough.premium(0.5, 12) == approx(0.05841, abs=0.00001)
    assert rated.annuity_from(rough.premium(0.5, 12)) == approx(12.08, abs=0.01)


def test_the_approximations_reduce_to_one_another():
    rough = marx.Approximations.of(A49, age=45, term=20, multiple=3)
    as_annuity, u = rough.standard.annuity_from, 2 / 3
    assert rough.annuity(1) == approx(rough.rated_annuity())
    assert rough.annuity(20) == approx(rough.standard.life[20])
    assert as_annuity(rough.premium(u, 12)) == approx(rough.annuity(12))
    assert as_annuity(rough.premium(1, 12)) == approx(rough.annuity_under_full_debt(12))
    assert rough.premium(0.3, 20) == approx(rough.premium_under_whole_term_debt(0.3))


def test_the_rule_of_thumb_is_out_by_epsilon():
    rough = marx.Approximations.of(A49, age=40, term=25, multiple=2)
    error = rough.rule_of_thumb_error(marx.ClosedForms.of(RATED, A49))
    assert pricer("sinking_fund").premium(0.5, 25) - premium(STANDARD) == approx(error)
    assert premium(RATED) - premium(STANDARD) - rough.rule_of_thumb_extra == approx(2 * error)

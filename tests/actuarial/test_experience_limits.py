import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from actuarial.experience import credibility, limits_by_amounts, poisson_limits

# Deaths, then the published chi-square points: 2.5% on 2n degrees, and 97.5% on 2n + 2.
CHI_SQUARE = [
    (0, 0, 7.378),
    (1, 0.0506, 11.143),
    (2, 0.484, 14.449),
    (5, 3.247, 23.337),
    (10, 9.591, 36.781),
    (14, 15.308, 46.979),
]


@pytest.mark.parametrize(("deaths", "low", "high"), CHI_SQUARE)
def test_the_limits_are_half_the_published_chi_square_points(deaths, low, high):
    assert [2 * each for each in poisson_limits(deaths)] == approx([low, high], abs=5e-4)


def test_a_hundred_degrees_of_freedom():
    assert (2 * poisson_limits(50)[0], 2 * poisson_limits(49)[1]) == approx(
        (74.222, 129.561), abs=5e-4
    )


@given(st.integers(1, 3000))
def test_each_limit_leaves_one_chance_in_forty(deaths):
    def at_most(count, mean):
        return sum(
            math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(count + 1)
        )

    low, high = poisson_limits(deaths)
    assert (1 - at_most(deaths - 1, low), at_most(deaths, high)) == approx((0.025, 0.025), rel=1e-8)


@given(st.floats(-4, 9))
def test_any_count_lies_between_its_limits(power):
    low, high = poisson_limits(deaths := 10**power)
    assert 0 <= low < deaths < high
    if deaths > 1e4:
        assert (high - low) / math.sqrt(deaths) == approx(2 * 1.959964, rel=0.005)


def test_equal_sums_have_the_limits_of_their_count():
    found = limits_by_amounts(10 * 500, expected=7 * 500, squares=7 * 500**2)
    assert found == approx((500 * 9.591 / 2, 500 * 36.781 / 2), rel=1e-4)


def test_credibility():
    assert [credibility(n) for n in (0, 270.5, 1082, 5000)] == [0, 0.5, 1, 1]
    assert credibility(25, 100) == 0.5

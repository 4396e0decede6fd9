"""How far a count of deaths can be trusted."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

FULL_CREDIBILITY = 1082  # deaths, for a 90% chance of being within 5%
_TAIL = 0.025


def poisson_limits(deaths: float) -> tuple[float, float]:
    """The exact 95% limits of a Poisson mean: ``χ²(2.5%, 2n)/2`` and ``χ²(97.5%, 2n + 2)/2``.

    >>> [round(limit, 3) for limit in poisson_limits(10)]
    [4.795, 18.39]
    """
    return _gamma_quantile(_TAIL, deaths), _gamma_quantile(1 - _TAIL, deaths + 1)


def limits_by_amounts(claims: float, *, expected: float, squares: float) -> tuple[float, float]:
    """95% limits for a total of claims. ``expected`` is ``Σ S·e·q`` and ``squares`` ``Σ S²·e·q``.

    The total has the mean and variance of a Poisson count of claims of size ``squares/expected``,
    and takes that count's limits. They are exact where all the sums are equal.
    """
    size = squares / expected
    low, high = poisson_limits(claims / size)
    return low * size, high * size


def credibility(deaths: float, standard: float = FULL_CREDIBILITY) -> float:
    """``Z = min(1, √(n/standard))``"""
    return min(1.0, math.sqrt(deaths / standard))


@lru_cache(maxsize=4096)
def _gamma_quantile(share: float, shape: float) -> float:
    """By Newton's method on ln x, from Wilson and Hilferty's approximation."""
    if shape < 0.02:  # The quantile is below 1e-80.
        return 0.0
    root = 1 - 1 / (9 * shape) + NormalDist().inv_cdf(share) / (3 * math.sqrt(shape))
    if shape > 1e7:  # The approximation is by now closer than the series can be summed.
        return shape * root**3
    x = shape * root**3 if shape >= 1 else (share * math.gamma(shape + 1)) ** (1 / shape)
    for _ in range(50):
        slope = math.exp(shape * math.log(x) - x - math.lgamma(shape))
        # P(a, x) = x^a·e^(−x)/Γ(a+1) · (1 + x/(a+1) + x²/((a+1)(a+2)) + ...)
        terms = np.cumprod(x / (shape + np.arange(1, 60 + 12 * math.sqrt(shape))))
        step = (1 + float(terms.sum())) / shape - share / slope
        x *= math.exp(-step)
        if abs(step) < 1e-11:
            break
    return x

"""Compound interest. Everything is summed, not divided by the rate, so 0% needs no special case."""

import numpy as np

from actuarial.arrays import Floats


def annuities_certain(interest: float, years: int) -> Floats:
    """Values of 1 a year in advance for 0, 1, ..., ``years`` years.

    >>> annuities_certain(0.025, 25)[25].round(3).item()
    18.885
    """
    return _running_total((1 + interest) ** -np.arange(years, dtype=np.float64))


def accumulations(interest: float, years: int) -> Floats:
    """``s_t = 1 + (1+i) + ... + (1+i)^(t-1)`` for t = 0, 1, ..., ``years``."""
    return _running_total((1 + interest) ** np.arange(years, dtype=np.float64))


def _running_total(terms: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(terms)))

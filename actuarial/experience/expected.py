"""What was expected of each cell of exposure: its rates of death, its cover and its debt."""

from typing import NamedTuple

import numpy as np

from actuarial import covers
from actuarial.arrays import Bools, Floats, Ints
from actuarial.basis import Basis
from actuarial.contracts import Contracts, rates_of_death
from actuarial.experience.exposure import Exposure
from actuarial.policies import Policies


def lacks_rates(basis: Basis, ages: Ints, duration: Ints) -> Bools:
    """Which ages at issue need a rate, from that duration on, that the table does not have."""
    last = basis.table.last_age
    gap_ahead = np.logical_or.accumulate(np.isnan(basis.grid)[::-1])[::-1]
    return (ages < 0) | (ages > last) | gap_ahead[duration.clip(0, last), ages.clip(0, last)]


def rates_in(cells: Exposure, policies: Policies, basis: Basis) -> tuple[Floats, Floats]:
    """q on the standard table, and on the rated life. Past the table's end both are 1."""
    t = np.minimum(cells.duration, basis.table.last_age)
    standard = np.minimum(basis.grid[t, policies.age[cells.policy]], 1)
    if not policies.is_rated.any():
        return standard, standard
    return standard, rates_of_death(policies, basis, int(t.max()) + 1)[t, cells.policy]


def cover_in(cells: Exposure, policies: Policies) -> Floats:
    """The share of the sum assured that is insured, before any debt. Only a mortgage's falls."""
    cover = np.ones(len(cells.policy))
    if (falls := policies.has_plan("decreasing_term")).any():
        at = np.flatnonzero(falls[cells.policy])
        own = policies.take(cells.policy[at])
        owed = covers.annuity_certain(own, own.term - cells.duration[at])
        cover[at] = owed / covers.annuity_certain(own, own.term)
    return cover


class DebtsIn(NamedTuple):
    """Per unit, in each cell: what a death has taken off, and the yearly premium forgone."""

    deducted: Floats
    forgone: Floats


def debts_in(cells: Exposure, policies: Policies, basis: Basis) -> DebtsIn:
    """The premium forgone is the rated life's net premium for full cover, less that with the debt.

    Where an accident waives the debt, the deduction is the average over all causes of death.
    """
    granted, full = Contracts(policies, basis), Contracts(policies.without_debt(), basis)
    t, policy = np.minimum(cells.duration, granted.years - 1), cells.policy
    deducted = full.death_benefit[t, policy] - granted.death_benefit[t, policy]
    saved = (full.net_premium - granted.net_premium)[policy]
    return DebtsIn(deducted, saved * granted.premium_pattern[t, policy])

"""Values a block policy by policy, with no Python loop over policies."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.basis import Basis
from actuarial.block import Block, Projection
from actuarial.contracts import present_values
from actuarial.policies import Policies

# A reserve that is zero in theory comes out within this of it, and must not count as negative.
_ROUNDING = 1e-14
_POLICIES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Values:
    """One entry for each policy, per unit of sum assured. The reserve has no floor."""

    net_premium: Floats
    valuation_premium: Floats  # due at the start of the current policy year
    debt: Floats  # on a death in the current policy year
    reserve: Floats


def value(policies: Policies, basis: Basis, **timing_and_method: Any) -> Values:
    """Reserves for some policies. The keywords are those of :meth:`Block.of`.

    Between anniversaries the reserve is ``(1-s)·I_t + s·V_(t+1)``, where the initial reserve
    ``I_t`` is ``V_t`` plus the valuation premium. Where ``elapsed`` is NaN it is the terminal
    reserve ``V_t``. At or past the end of the term it is the maturity benefit.

    >>> from actuarial import MortalityTable
    >>> basis = Basis(MortalityTable({0: 0.0, 1: 0.0, 2: 1.0}), interest=0)
    >>> value(Policies.of(age=0, plan="endowment", term=2), basis, duration=1).reserve
    array([0.5])
    """
    return value_block(Block.of(policies, basis, **timing_and_method))


def value_block(block: Block) -> Values:
    values = Values(*np.zeros((len(fields(Values)), len(block))))
    for contracts, reserves, rows, cell in block.projections(office_premium_apart=True):
        term = contracts.term[cell]
        running = block.duration[rows] < term
        t = np.minimum(block.duration[rows], term - 1)
        opening, closing = reserves.terminal[t, cell], reserves.terminal[t + 1, cell]
        premium = reserves.premiums[t, cell]
        if reserves.office_share:
            paying = contracts.policies.pays_premiums[cell]
            counted = np.where(paying, reserves.office_share * block.office_premium[rows], 0)
            opening -= counted * contracts.annuity_due[t, cell]
            closing -= counted * contracts.annuity_due[t + 1, cell]
            premium += counted * contracts.premium_pattern[t, cell]
        initial = opening + premium - contracts.survival_benefit[t, cell]
        during = interpolated(block.share[rows], opening, initial, closing)
        values.reserve[rows] = np.where(running, during, closing)
        values.net_premium[rows] = contracts.net_premium[cell]
        values.valuation_premium[rows] = premium * running
        values.debt[rows] = contracts.debt[t, cell] * running
    values.reserve[np.abs(values.reserve) < _ROUNDING] = 0
    return values


def interpolated(share: Floats, opening: Floats, initial: Floats, closing: Floats) -> Floats:
    return np.where(np.isnan(share), opening, (1 - share) * initial + share * closing)


def deficiency(block: Block) -> Floats:
    """The value of the future valuation premiums in excess of the office premium, per unit."""
    block.require_office_premiums()
    found = np.zeros(len(block))
    office = np.nan_to_num(block.office_premium)
    for projection in block.projections():
        contracts, reserves, rows, cell = projection
        pattern = contracts.premium_pattern
        highest = (reserves.premiums / np.where(pattern > 0, pattern, np.inf)).max(axis=0)
        short = (office[rows] < highest[cell]) & contracts.policies.pays_premiums[cell]
        short &= block.duration[rows] < contracts.term[cell]
        for some, their in in_slices(projection, np.flatnonzero(short)):
            excess = reserves.premiums[:, their] - office[some] * pattern[:, their]
            excess = np.maximum(excess, 0) * (pattern[:, their] > 0)
            worth = present_values(excess, contracts.survival_discount[:, their])
            t, each = block.duration[some], np.arange(len(some))
            initial = worth[t, each] - excess[t, each]
            found[some] = interpolated(
                block.share[some], worth[t, each], initial, worth[t + 1, each]
            )
    return found


def in_slices(projection: Projection, chosen: Ints) -> list[tuple[Ints, Ints]]:
    """Rows and their contracts, few enough at a time to give each policy arrays of its own."""
    slices = np.array_split(chosen, range(_POLICIES_AT_ONCE, len(chosen), _POLICIES_AT_ONCE))
    return [(projection.rows[each], projection.cell[each]) for each in slices if len(each)]


def cover_ends(block: Block) -> Floats:
    """The time from issue, in years, at which each policy's cover runs out."""
    ends = block.policies.years_of_cover(block.basis.table.last_age).astype(np.float64)
    if not block.policies.has("extended_from"):
        return ends
    extended = np.flatnonzero(block.policies.extended_from > 0)
    for contracts, _, rows, cell in block.take(extended).projections():
        assert contracts.extension
        ends[extended[rows]] = (contracts.policies.extended_from + contracts.extension.years)[cell]
    return ends

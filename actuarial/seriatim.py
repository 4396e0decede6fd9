"""Values a block policy by policy, with no Python loop over policies."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from actuarial.arrays import Floats, Ints
from actuarial.basis import Basis
from actuarial.block import Block, Projection
from actuarial.contracts import present_values
from actuarial.lookup import Lookup, for_each_policy
from actuarial.policies import Policies
from actuarial.reserves import Method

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
    """Each policy's premiums, debt and reserve, at its own point in time."""

    def formula(lookup: Lookup) -> tuple[Floats, ...]:
        level_premium = _level_premium(lookup, block.method)
        if level_premium is None:
            premium = lookup.this_year("premiums")
        else:
            premium = level_premium * lookup.premium_pattern()
        reserve = _terminal(lookup, level_premium)
        if lookup.is_mid_year:
            initial = initial_reserve(reserve, premium, lookup.this_year("paid_out"))
            closing = _terminal(lookup, level_premium, a_year_on=True)
            between = interpolated(lookup.of_policy("share"), reserve, initial, closing)
            between[lookup.ended] = reserve[lookup.ended]
            reserve = between
        reserve[np.abs(reserve) < _ROUNDING] = 0
        return lookup.of_contract("net_premium"), premium, lookup.debt(), reserve

    return Values(*for_each_policy(block, formula, len(fields(Values))))


def _level_premium(lookup: Lookup, method: Method) -> Floats | None:
    """``π = fixed + share·G``, or None unless one premium is valued throughout."""
    if lookup.has("terminal"):
        return None
    if not method.needs_office_premium:
        return lookup.of_contract("fixed")
    office = np.nan_to_num(lookup.of_policy("office_premium"))
    return lookup.of_contract("fixed") + lookup.of_contract("office_share") * office


def _terminal(lookup: Lookup, level_premium: Floats | None, *, a_year_on: bool = False) -> Floats:
    """``V_t`` or ``V_(t+1)``. A method with no level premium has worked them out already."""
    if level_premium is None:
        return lookup.at("terminal", a_year_on=a_year_on)
    benefits, annuity_due = lookup.present_values(a_year_on=a_year_on)
    return prospective(benefits, level_premium, annuity_due)


def prospective(benefits: Floats, premium: Floats, annuity_due: Floats) -> Floats:
    """``V_t = B_t − π·ä_t``"""
    return benefits - premium * annuity_due


def initial_reserve(terminal: Floats, premium: Floats, paid_out: Floats) -> Floats:
    """``I_t = V_t + π_t − e_t``, where ``e_t`` is what a survivor is paid at duration t."""
    return terminal + premium - paid_out


def interpolated(share: Floats, opening: Floats, initial: Floats, closing: Floats) -> Floats:
    """``(1 − s)·I_t + s·V_(t+1)``, or ``V_t`` where s is NaN."""
    return np.where(np.isnan(share), opening, (1 - share) * initial + share * closing)


def deficiency(block: Block) -> Floats:
    """The value of the future valuation premiums in excess of the office premium, per unit."""
    block.require_office_premiums()
    if block.method.needs_office_premium:  # It values no more than the office premium.
        return np.zeros(len(block))
    if block.method.values_one_premium and not block.policies.has("altered_at"):
        return _level_deficiency(block)
    return _deficiency_by_year(block)


def known_deficiency(block: Block, net_premium: Floats) -> Floats:
    """The deficiency per unit, which is 0 for a policy whose office premium is not known."""
    may_be_short = ~np.isnan(block.office_premium)
    if block.method.values_one_premium:
        may_be_short &= block.office_premium < net_premium
    if may_be_short.all():
        return deficiency(block)
    deficiencies = np.zeros(len(block))
    if may_be_short.any():
        rows = np.flatnonzero(may_be_short)
        deficiencies[rows] = deficiency(block.take(rows))
    return deficiencies


def _level_deficiency(block: Block) -> Floats:
    """``(P − G)·ä_t``, where the net premium P is above the office premium G."""

    def formula(lookup: Lookup) -> tuple[Floats]:
        office = np.nan_to_num(lookup.of_policy("office_premium"))
        excess = np.maximum(lookup.of_contract("fixed") - office, 0)
        _, annuity = lookup.present_values()
        if lookup.is_mid_year:
            _, closing = lookup.present_values(a_year_on=True)
            initial = annuity - lookup.premium_pattern()
            annuity = interpolated(lookup.of_policy("share"), annuity, initial, closing)
        worth = excess * annuity
        worth[lookup.ended] = 0
        return (worth,)

    (deficiencies,) = for_each_policy(block, formula, 1)
    return np.where(block.policies.pays_premiums, deficiencies, 0.0)


def _deficiency_by_year(block: Block) -> Floats:
    """For valuation premiums that may be above the office premium in only some years."""
    deficiencies = np.zeros(len(block))
    office = np.nan_to_num(block.office_premium)
    for projection in block.projections():
        contracts, reserves, rows, cell = projection
        pattern = contracts.premium_pattern
        survival_discount = reserves.survival_discount(contracts)
        highest = (reserves.premiums / np.where(pattern > 0, pattern, np.inf)).max(axis=0)
        short = (office[rows] < highest[cell]) & contracts.policies.pays_premiums[cell]
        short &= block.duration[rows] < contracts.term[cell]
        for some, their in in_slices(projection, np.flatnonzero(short)):
            excess = reserves.premiums[:, their] - office[some] * pattern[:, their]
            excess = np.maximum(excess, 0) * (pattern[:, their] > 0)
            worth = present_values(excess, survival_discount[:, their])
            t = block.duration[some]
            column = np.arange(len(some))
            opening = worth[t, column]
            initial = opening - excess[t, column]
            closing = worth[t + 1, column]
            deficiencies[some] = interpolated(block.share[some], opening, initial, closing)
    return deficiencies


def deferred_share(payments_a_year: Ints, months_begun: Floats) -> Floats:
    """``u/m``: the share of a policy year's m instalments that are still to come.

    Each falls due at the start of a month, and the first of them has been paid.

    >>> deferred_share(np.array([12, 4, 4, 1]), np.array([3.0, 3.0, 4.0, 3.0]))
    array([0.75, 0.75, 0.5 , 0.  ])
    """
    paid = np.ceil(np.clip(months_begun, 1, 12) * payments_a_year / 12)
    return (payments_a_year - paid) / payments_a_year


def in_slices(projection: Projection, chosen: Ints) -> list[tuple[Ints, Ints]]:
    """Rows and their contracts, few enough at a time to give each policy arrays of its own."""
    slices = np.array_split(chosen, range(_POLICIES_AT_ONCE, len(chosen), _POLICIES_AT_ONCE))
    return [(projection.rows[some], projection.cell[some]) for some in slices if len(some)]


def cover_ends(block: Block) -> Floats:
    """The time from issue, in years, at which each policy's cover runs out."""
    ends = block.policies.years_of_cover(block.basis.table.last_age).astype(np.float64)
    if not block.policies.any_extended:
        return ends
    extended = np.flatnonzero(block.policies.is_extended)
    for contracts, _, rows, cell in block.take(extended).projections():
        ends[extended[rows]] = contracts.ends[cell]
    return ends

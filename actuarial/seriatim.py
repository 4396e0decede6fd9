"""Values a block policy by policy, with no Python loop over policies."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from actuarial.arrays import Floats, Ints, compact
from actuarial.basis import Basis
from actuarial.block import Block, Projection, rows_of
from actuarial.contracts import present_values
from actuarial.policies import Policies
from actuarial.reserves import METHODS, Uniform

# A reserve that is zero in theory comes out within this of it, and must not count as negative.
_ROUNDING = 1e-14
_POLICIES_AT_ONCE = 4096
_CONTRACTS_IN_ONE_TABLE = 30_000
_MOST_THREADS = 4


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
    """Policies look their figures up in the projections of the distinct contracts.

    A few contracts are projected first, and all policies then look up at once. Many are dealt
    with a span at a time, on as many cores as there are.
    """
    if not len(block):
        return Values(*np.zeros((len(fields(Values)), 0)))
    examples, kind = block.contract_kinds()
    spans = block.spans(examples)
    if len(spans) == 1 or len(examples) <= min(len(block) // 4, _CONTRACTS_IN_ONE_TABLE):
        tables = _Tables.joined([_Tables.of(block, examples[span]) for span in spans])
        return tables.look_up(block, slice(None), kind)
    values = Values(*np.empty((len(fields(Values)), len(block))))

    def value_span(span: slice, rows: Ints) -> None:
        tables = _Tables.of(block, examples[span])
        for name, figures in vars(tables.look_up(block, rows, kind[rows] - span.start)).items():
            getattr(values, name)[rows] = figures

    alone = len(examples) == len(block)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        list(
            pool.map(
                value_span,
                spans,
                [examples[span] for span in spans] if alone else rows_of(kind, spans),
            )
        )
    return values


@dataclass(frozen=True, eq=False)
class _Tables:
    """Projections laid flat: a contract's figure for duration t is at ``start + t·stride``."""

    yearly: dict[str, Floats]
    start: Ints
    stride: Ints
    term: Ints
    net_premium: Floats
    fixed: Floats
    office_share: Floats

    @classmethod
    def of(cls, block: Block, examples: Ints) -> "_Tables":
        contracts = block.contracts(examples)
        found, nothing = (
            METHODS[block.method.name](contracts, block.method),
            np.zeros(len(examples)),
        )
        if isinstance(found, Uniform):
            premium = found.fixed, found.office_share
            yearly = {
                "terminal": contracts.benefits,
                "annuity": contracts.annuity_due,
                "premiums": contracts.premium_pattern,
            }
        else:
            premium, yearly = (
                (nothing, nothing),
                {"terminal": found.terminal, "premiums": found.premiums},
            )
        if contracts.policies.has("debt_fraction"):
            yearly["debt"] = contracts.debt
        if contracts.pays_survivors_early:
            yearly["paid_out"] = contracts.survival_benefit
        flat = {name: array.ravel() for name, array in yearly.items()}
        stride = np.full(len(examples), len(examples))
        return cls(flat, contracts.each, stride, contracts.term, contracts.net_premium, *premium)

    @classmethod
    def joined(cls, parts: list["_Tables"]) -> "_Tables":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0, *(len(part.yearly["terminal"]) for part in parts)])
        yearly = {name: np.empty(offsets[-1]) for name in {n for p in parts for n in p.yearly}}
        for part, offset, end in zip(parts, offsets, offsets[1:], strict=False):
            for name, joined in yearly.items():
                flat = part.yearly.get(name, joined[:0])
                joined[offset : offset + len(flat)] = flat
                joined[offset + len(flat) : end] = 0
        start = np.concatenate(
            [part.start + offset for part, offset in zip(parts, offsets, strict=False)]
        )
        rest = (
            np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)[2:]
        )
        return cls(yearly, start, *rest)

    def look_up(self, block: Block, rows: Ints | slice, cell: Ints) -> Values:
        duration = block.duration[rows]
        term, stride = (each.take(cell, mode="clip") for each in (self.term, self.stride))
        at = np.minimum(duration, term)
        at *= stride
        at += self.start.take(cell, mode="clip")
        ended = np.flatnonzero(duration >= term)

        def this_year(name: str) -> Floats:
            if name not in self.yearly:
                return np.zeros(len(at))
            figures = self.yearly[name].take(at, mode="clip")
            figures[ended] = 0
            return figures

        is_uniform, level = "annuity" in self.yearly, self.fixed.take(cell, mode="clip")
        if self.office_share.any():
            level += np.nan_to_num(block.office_premium[rows]) * self.office_share.take(
                cell, mode="clip"
            )

        def terminal(places: Ints) -> Floats:
            figures = self.yearly["terminal"].take(places, mode="clip")
            if is_uniform:
                figures -= level * self.yearly["annuity"].take(places, mode="clip")
            return figures

        reserve, premium = terminal(at), this_year("premiums")
        if is_uniform:
            premium *= level
        if not np.isnan(compact(block.share)).all():
            share = np.where(duration < term, block.share[rows], np.nan)
            initial = (
                reserve + premium - (this_year("paid_out") if "paid_out" in self.yearly else 0)
            )
            reserve = interpolated(share, reserve, initial, terminal(at + stride))
        reserve[np.abs(reserve) < _ROUNDING] = 0
        return Values(self.net_premium.take(cell, mode="clip"), premium, this_year("debt"), reserve)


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

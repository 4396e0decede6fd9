"""Places each row of a chunk in time and on a table, ready for the core."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarial import Basis, Policies, promises
from actuarial.arrays import Bools, Element, Floats, Ints, compact
from actuarial.block import TIMINGS, Block
from actuarial.checks import first_faults, rule
from actuarial.seriatim import cover_ends
from portfolios.placing import blocks, sifting, terminations
from portfolios.placing.settings import TREATMENTS, Settings
from portfolios.placing.times import Times, ages_of, times_of
from portfolios.policyfile import states
from portfolios.policyfile.policies import PolicyColumns, Rows, policies_in

STATUSES = ("valued", "not_yet_issued", "expired", "skipped", "terminated")
VALUED, NOT_YET_ISSUED, EXPIRED, SKIPPED, TERMINATED = range(5)
Statuses = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class OnTable:
    """The policies in force on one table. ``rows`` are their positions in the chunk."""

    number: int  # among the settings' tables
    unshifted: Basis
    rows: Ints | slice
    block: Block  # as the run treats them
    true_policies: Policies  # with their debts and ratings, whatever the treatment


@dataclass(frozen=True, eq=False)
class Prepared:
    """A chunk whose rows have been placed. Make one with :func:`prepare`."""

    columns: PolicyColumns
    settings: Settings
    headings: Mapping[str, str]
    policies: Policies
    times: Times
    status: Statuses
    past_table_end: Bools
    on_tables: list[OnTable]
    problems: pl.DataFrame  # the rows that do not suit this run
    in_block: Ints
    # The rows that leave a promise to the basis, by the column that would state it.
    unstated: dict[str, Bools]

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def in_force(self) -> Bools:
        return self.status == VALUED

    @cached_property
    def amount(self) -> Floats:
        """The sums assured of all the policies that each row stands for."""
        if (compact(self.columns.count) == 1).all():
            return self.columns.sum_assured
        return self.columns.sum_assured * self.columns.count

    @property
    def occupied_tables(self) -> list[OnTable]:
        """The tables that have some policy on them."""
        return [table for table in self.on_tables if len(table.block)]

    @property
    def ran_out(self) -> Bools:
        """The rows whose term is over, though the file gives their status as in force."""
        return (self.status == EXPIRED) & self.columns.has_status(states.IN_FORCE)

    @property
    def maturity_due(self) -> Bools:
        """Those of the rows that ran out which have something to pay."""
        policies = self.policies
        due = np.where(policies.is_extended, policies.extended_endowment, policies.at_maturity)
        return self.ran_out & (due > 0)

    @property
    def maturities_due(self) -> float | None:
        """What those rows come to, if there are any: with bonuses, and before any loan."""
        if not (self.status == EXPIRED).any() or not self.maturity_due.any():
            return None
        policies = self.policies
        bonus = np.where(policies.is_term_cover, 0, policies.bonus)
        per_unit = np.where(
            policies.is_extended, policies.extended_endowment, policies.at_maturity + bonus
        )
        is_at_the_end = policies.survival_bonus_term == policies.term
        is_at_the_end |= policies.survival_bonus_term == 0
        per_unit += np.where(is_at_the_end, policies.survival_bonus, 0)
        return float((per_unit * self.amount)[self.maturity_due].sum())

    def status_counts(self) -> dict[str, int]:
        """How many rows have each status."""
        return {name: how_many(self.status == code) for code, name in enumerate(STATUSES)}

    def where_in_force(self, figures: NDArray[Element]) -> NDArray[Element]:
        """The figures of the rows in force, and 0 for the others."""
        if self.in_force.all():
            return figures
        return np.where(self.in_force, figures, 0)

    def skipping(self, rows: Bools) -> "Prepared":
        """The chunk prepared again without these rows, nor the problems that it has already."""
        refused = rows | (self.status == SKIPPED)
        return prepare(replace(self.columns, refused=refused), self.settings, self.headings)

    def on(self, settings: Settings) -> "Prepared":
        """The same policies on another basis. What this basis promised them is kept."""
        promised = {}
        if compact(self.unstated["debt_interest"]).any():
            promised["debt_interest"] = self.policies.debt_interest
        if compact(self.unstated["extended_until"]).any():
            endowment = self.policies.extended_endowment * self.columns.sum_assured
            promised["extended_until"] = self.policies.extended_until
            promised["extended_endowment"] = endowment
        columns = replace(self.columns.stating(promised), refused=self.status == SKIPPED)
        return prepare(columns, settings, self.headings)


def prepare(rows: Rows, settings: Settings, headings: Mapping[str, str] | None = None) -> Prepared:
    """Each row's policy, time, block, table and status. ``headings`` are the file's own.

    Raises :class:`InputError` if the run cannot be done. Bad rows come back as ``problems``.
    """
    columns = PolicyColumns.of(rows)
    headings = headings or {}
    has_left = terminations.terminated(columns, settings.date)
    sifted = sifting.Sifted(columns, headings, kept=~(columns.refused | has_left))
    sifted = sifted.without(sifting.flaws(columns))

    times = times_of(columns, settings.date, sifted.kept)
    in_block, block_faults = blocks.place(columns, settings.divided, settings.date, times.duration)
    age_rules = [block.assumptions.age_rule for block in settings.divided]
    ages, age_faults = ages_of(columns, age_rules, in_block)
    policies = policies_in(columns, ages)

    unmet_needs = sifting.unmet_needs(columns, policies, times.duration, in_block, settings)
    sifted = sifted.without(first_faults(iter(block_faults), len(columns)))
    sifted = sifted.without(age_faults)
    sifted = sifted.without(first_faults(unmet_needs, len(columns)))
    tables, table_faults = sifting.by_table(sifted, in_block, settings)
    sifted = sifted.without(table_faults)
    sifted = sifting.fit_for_tables(sifted, policies, tables, settings)

    unstated = {
        "debt_interest": promises.lacks_debt_interest(policies),
        "extended_until": promises.lacks_end_of_cover(policies),
    }
    if any(compact(lacking).any() for lacking in unstated.values()):
        lacks_promise = (unstated["debt_interest"] | unstated["extended_until"]) & sifted.kept
        policies = _with_promises(policies, lacks_promise, tables, settings)

    def on_tables(status: Statuses) -> list[OnTable]:
        in_force = status == VALUED
        return [
            _on_table(number, chosen & in_force, columns, policies, times, settings)
            for number, chosen in tables.items()
        ]

    status, past_table_end = _statuses(sifted.kept, policies, times, tables, settings)
    if policies.any_extended:
        status[_extension_has_ended(on_tables(status), times)] = EXPIRED
    past_exit = terminations.in_force_past_exit(columns, settings.date) & (status == VALUED)
    if past_exit.any():
        cause = "The status is in force, but this is not after the valuation date."
        sifted = sifted.without([rule("exit_date", past_exit, cause)])
        status[past_exit] = SKIPPED
    status[has_left] = TERMINATED
    return Prepared(
        columns=columns,
        settings=settings,
        headings=headings,
        policies=policies,
        times=times,
        status=status,
        past_table_end=past_table_end & sifted.kept,
        on_tables=on_tables(status),
        problems=sifted.problems,
        in_block=in_block,
        unstated=unstated,
    )


def how_many(rows: Bools) -> int:
    """How many rows are marked. It is much quicker than their sum."""
    return int(np.count_nonzero(rows))


def named(positions: NDArray[np.integer], names: Sequence[str | None]) -> pl.Series:
    """A column of results that has, for each row, the name at its position."""
    choices = _as_choices(tuple(names))
    if len(positions) and positions.min() == positions.max():
        return choices.new_from_index(int(positions[0]), len(positions))
    return choices.gather(positions.astype(np.uint32))


@lru_cache(maxsize=16)
def _as_choices(names: tuple[str | None, ...]) -> pl.Series:
    return pl.Series(names, dtype=pl.Enum([name for name in names if name is not None]))


def _with_promises(
    policies: Policies, lacking: Bools, tables: Mapping[int, Bools], settings: Settings
) -> Policies:
    """The policies with what they leave to the basis written in.

    Promises are made on the true policy and the unshifted basis, before anything is valued.
    """
    promised = {name: getattr(policies, name).copy() for name in promises.PROMISES}
    for number, chosen in tables.items():
        block, lives = settings.tables[number]
        rows = np.flatnonzero(chosen & lacking)
        if len(rows):
            on_basis = promises.promised_on(policies.take(rows), block.unshifted.bases[lives])
            for name, figures in on_basis.items():
                promised[name][rows] = figures
    changed = {
        name: figures
        for name, figures in promised.items()
        if (figures != getattr(policies, name)).any()
    }
    return policies.changed(**changed)


def _statuses(
    kept: Bools, policies: Policies, times: Times, tables: Mapping[int, Bools], settings: Settings
) -> tuple[Statuses, Bools]:
    """Each row's status by its term, and which whole-life policies have outlived their table."""
    term = _years_of_cover(policies, tables, settings)
    for_life = policies.is_for_life
    has_ended = times.duration >= term
    expired = has_ended & ~for_life
    if expired.any():
        # A policy is paid by the close of its maturity date, but not at a stated duration.
        expired &= (times.duration > term) | ~np.isnan(times.elapsed)

    status = np.full(len(kept), VALUED, dtype=np.uint8)
    status[expired] = EXPIRED
    status[times.duration < 0] = VALUED if settings.new_business else NOT_YET_ISSUED
    status[~kept] = SKIPPED
    return status, has_ended & for_life


def _years_of_cover(policies: Policies, tables: Mapping[int, Bools], settings: Settings) -> Ints:
    """Each policy's term. Whole life runs to the end of its own table."""
    term = policies.term
    usual_last_age = None
    for number, chosen in tables.items():
        block, lives = settings.tables[number]
        last_age = block.assumptions.tables[lives].last_age
        if usual_last_age is None:
            usual_last_age = last_age
            term = policies.years_of_cover(last_age)
        elif last_age != usual_last_age:
            term = np.where(chosen, policies.years_of_cover(last_age), term)
    return term


def _extension_has_ended(on_tables: list[OnTable], times: Times) -> Bools:
    """The rows on extended term whose cover has run out, with no endowment still to come."""
    years = times.years
    has_ended = np.zeros(len(years), dtype=bool)
    for table in on_tables:
        is_past_cover = years[table.rows] > cover_ends(table.block)
        has_ended[table.rows] = is_past_cover & table.block.policies.is_extended
    return has_ended


def _on_table(
    number: int,
    chosen: Bools,
    columns: PolicyColumns,
    policies: Policies,
    times: Times,
    settings: Settings,
) -> OnTable:
    rows = sifting.positions_of(chosen)
    run_block, lives = settings.tables[number]
    true_policies = policies.take(rows)
    premium_per_unit = np.broadcast_to(np.nan, len(true_policies))
    if columns.has("office_premium"):
        premium_per_unit = columns.office_premium[rows] / columns.sum_assured[rows]
    block = Block(
        policies=TREATMENTS[settings.debts](true_policies),
        basis=run_block.assumptions.bases[lives],
        method=run_block.method,
        duration=times.duration[rows],
        share=TIMINGS[settings.timing](times.elapsed[rows]),
        office_premium=premium_per_unit,
    )
    return OnTable(number, run_block.unshifted.bases[lives], rows, block, true_policies)

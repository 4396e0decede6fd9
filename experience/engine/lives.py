"""Turns a chunk's rows into histories on tables, and finds those that cannot be studied."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from actuarial import Basis, InputError, Policies
from actuarial.arrays import Bools, Dates, Ints
from actuarial.checks import Fault, faults, rule
from actuarial.dates import completed_years
from actuarial.experience import NEVER, Histories
from actuarial.experience.expected import lacks_rates
from actuarial.experience.exposure import last_day_of_cover, months_after
from actuarial.mortality import OLDEST_AGE
from actuarial.terms import RATING
from experience.engine.columns import HistoryColumns
from experience.engine.settings import StudySettings
from portfolios.placing import sifting
from portfolios.placing.prepare import how_many
from portfolios.placing.settings import Settings
from portfolios.placing.times import ages_of
from portfolios.policyfile import states
from terms.per_unit import policies_per_unit

_LIFE_ENDS = 90  # A whole-life term that reaches this age is only a way of writing "for life".
_EARLIEST_DAY = np.datetime64("0001-01-01")


@dataclass(frozen=True, eq=False)
class StudiedLives:
    """The lives of one chunk. ``policies`` have just what gives rates of death and cover.

    ``on_tables`` has the exposed rows on each of the basis's tables, by its number.
    """

    columns: HistoryColumns
    histories: Histories
    policies: Policies
    on_tables: dict[int, Ints]
    problems: pl.DataFrame
    counts: Counter[str]


def lives_in(
    columns: HistoryColumns, settings: StudySettings, headings: Mapping[str, str]
) -> StudiedLives:
    """Each row's history and table, and the rows that cannot be studied."""
    has_sums = "sum_assured" in headings or columns.has_sum_assured.any()
    if settings.needs_amounts and not has_sums:
        raise InputError({"amounts": "A study by amounts needs the column sum_assured."})
    in_block = np.zeros(len(columns), np.int64)
    ages, age_faults = ages_of(columns.policy, [settings.assumptions.age_rule], in_block)
    policies = _policies(columns, ages)
    histories = _histories(columns, settings.period.first)
    first_day, last_day = histories.within(settings.period)
    in_period = first_day <= last_day

    sifted = sifting.Sifted(columns.policy, headings, kept=~columns.policy.refused)
    sifted = sifted.without(age_faults)
    sifted = sifted.without(faults(policies))
    sifted = sifted.without(list(_rules(columns, policies, histories, settings, in_period)))
    # A row that is never exposed needs no table.
    not_exposed = sifted.kept & ~in_period
    sifted = replace(sifted, kept=sifted.kept & in_period)
    tables, table_faults = sifting.by_table(sifted, in_block, Settings(settings.assumptions))
    sifted = sifted.without(table_faults)

    bases = list(settings.assumptions.bases.values())
    first_duration = completed_years(histories.issued, first_day)
    on_ultimate = np.zeros(len(columns), bool)
    for number, chosen in tables.items():
        basis = bases[number]
        sifted = sifted.without(_off_table(chosen, policies, first_duration, basis))
        if basis.select:
            is_select = chosen & (first_duration < basis.table.select_period)
            on_ultimate |= is_select & basis.lacks_select_rates(policies.rated_age)

    exposed = sifted.kept
    on_tables = {number: np.flatnonzero(chosen & exposed) for number, chosen in tables.items()}
    counts = _counts(columns, histories, settings, exposed, not_exposed)
    counts["on_ultimate"] = how_many(on_ultimate & exposed)
    return StudiedLives(columns, histories, policies, on_tables, sifted.problems, counts)


def _dates_or(dates: Dates, default: np.datetime64) -> Dates:
    return np.where(np.isnat(dates), default, dates)


def _last_seen(columns: HistoryColumns, issued: Dates) -> Dates:
    """Where each row's follow-up time ends, or else its last contact, or else ``NEVER``."""
    last_seen = _dates_or(columns.last_contact, NEVER)
    # A time that is out of range has been refused, but must not overflow.
    in_months = np.flatnonzero(~np.isnan(columns.follow_up_months))
    months = columns.follow_up_months[in_months].clip(0, 24 * OLDEST_AGE)
    last_seen[in_months] = months_after(issued[in_months], months)
    in_days = np.flatnonzero(~np.isnan(columns.follow_up_days))
    days = columns.follow_up_days[in_days].clip(0, 732 * OLDEST_AGE)
    last_seen[in_days] = issued[in_days] + np.rint(days).astype("timedelta64[D]")
    return last_seen


def _histories(columns: HistoryColumns, first_day: np.datetime64) -> Histories:
    """When each row is watched. One with no date of issue enters on the study's ``first_day``."""
    policy = columns.policy
    issued = _dates_or(policy.issue_date, first_day)
    term = np.where(columns.is_for_life, 0, policy.term("term"))
    extended_until = policy.term("extended_until")
    years_of_cover = np.where(extended_until > 0, extended_until, term)
    last_seen = _last_seen(columns, issued)
    left = np.where(np.isnat(policy.exit_date), last_seen, policy.exit_date)
    left = np.where(columns.has_cause(*states.IN_FORCE), np.minimum(left, last_seen), left)
    # A cancellation with no date is taken to be from the start.
    never_began = columns.has_cause("cancelled") & (left == NEVER)
    return Histories(
        issued=issued,
        entered=_dates_or(columns.observed_from, _EARLIEST_DAY),
        left=np.where(never_began, issued - np.timedelta64(1, "D"), left),
        cover_ends=last_day_of_cover(issued, years_of_cover.clip(0, 2 * OLDEST_AGE)),
        died=columns.has_cause("died"),
        lapsed=columns.has_cause("lapsed", "surrendered"),
    )


def _policies(columns: HistoryColumns, ages: Ints) -> Policies:
    """Each row's rating and cover. Level cover of any plan is taken as whole life's."""
    policy = columns.policy
    terms: dict[str, Any] = {
        name: column for name, column in policy.terms.items() if name in (*RATING, "term")
    }
    terms |= policy.ratings_by_year
    terms["age"] = ages
    terms["plan"] = np.broadcast_to(0, len(columns))
    decreases = columns.decreases & (policy.term("term") > 0)
    if decreases.any():
        terms["plan"] = np.where(decreases, policy.plan, 0)
        terms["loan_interest"] = np.where(decreases, policy.term("loan_interest"), 0.0)
    return policies_per_unit(terms, sum_assured=1.0)


def _rules(
    columns: HistoryColumns,
    policies: Policies,
    histories: Histories,
    settings: StudySettings,
    in_period: Bools,
) -> Iterator[Fault]:
    last_day = np.minimum(histories.cover_ends, settings.period.last)
    left_in_time = histories.left <= last_day
    has_exit = columns.policy.exit_date <= last_day
    cause = (
        "The status is in force, but this is not after the study's end. "
        "If it is the date of last contact, map the status to alive."
    )
    yield rule("exit_date", columns.has_cause(*states.IN_FORCE) & has_exit, cause)
    cause = "A claim may be a death or not. Map this status to died, or to what it was."
    yield rule("status", columns.has_cause("claimed") & left_in_time & in_period, cause)
    ends_early = (policies.term > 0) & (policies.age + policies.term < _LIFE_ENDS)
    cause = "A whole-life policy runs for life, so leave the term empty."
    yield rule("term", columns.is_for_life & ends_early, cause)
    if settings.needs_amounts:
        cause = "A study by amounts needs the sum assured."
        yield rule("sum_assured", ~columns.has_sum_assured & in_period, cause)


def _off_table(chosen: Bools, policies: Policies, duration: Ints, basis: Basis) -> list[Fault]:
    """The chosen rows for which the table has no rates from ``duration`` on."""
    span = f"Its ultimate rates run from age {basis.table.first_age} to {basis.table.last_age}."
    age = policies.age
    rated_age = policies.rated_age
    by_age = chosen & lacks_rates(basis, age, duration)
    by_rated_age = chosen & ~by_age & lacks_rates(basis, rated_age, duration)
    return [
        Fault("age", by_age, lambda row: f"Age {age[row]} is off the table. {span}"),
        Fault(
            "added_years",
            by_rated_age,
            lambda row: f"The rated age, {rated_age[row]}, is off the table. {span}",
        ),
    ]


def _counts(
    columns: HistoryColumns,
    histories: Histories,
    settings: StudySettings,
    exposed: Bools,
    not_exposed: Bools,
) -> Counter[str]:
    """Where the rows went, and those that the warnings speak of."""
    period = settings.period
    left = histories.left
    cover_ends = histories.cover_ends
    left_in_period = (period.first <= left) & (left <= period.last)
    skipped = ~(exposed | not_exposed)
    no_cause = columns.has_cause(None, "terminated")
    states_an_exit = ~(no_cause | columns.has_cause(*states.IN_FORCE))
    fixed_term = columns.policy.has_plan & ~columns.is_for_life
    is_in_force = columns.has_cause(*states.IN_FORCE)
    has_exit_date = ~np.isnat(columns.policy.exit_date)
    # Its time ends only because it was not seen again.
    is_censored = (left < NEVER) & ~has_exit_date & (columns.has_cause(None) | is_in_force)
    is_undated = exposed & np.isnat(columns.policy.issue_date)
    rows = {
        "rows": np.ones(len(columns), bool),
        "exposed": exposed,
        "not_exposed": not_exposed,
        "skipped": skipped,
        "deaths_skipped": skipped & histories.died,
        "exits": ((left < NEVER) & ~is_censored) | states_an_exit,
        "deaths_listed": histories.died,
        "no_cause": exposed & left_in_period & no_cause & ~is_censored & (left < cover_ends),
        "censored": exposed & is_censored & (left < period.last),
        "in_force_unseen": exposed & is_in_force & (columns.last_contact < period.last),
        "undated": is_undated,
        "cut_short": is_undated & (left > period.last),
        "died_after_term": ~skipped & left_in_period & histories.died & (left > cover_ends),
        "no_term": exposed & fixed_term & (cover_ends == NEVER) & (left > period.last),
        "no_sum": exposed & ~columns.has_sum_assured,
    }
    return Counter({name: how_many(chosen) for name, chosen in rows.items()})

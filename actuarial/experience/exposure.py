"""Cuts policies' time under study into policy years. Both the first and the last day count."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from actuarial.arrays import Bools, Dates, Floats, Ints
from actuarial.dates import anniversary, completed_years, months_on

NEVER = np.datetime64("9999-12-31", "D")
_DAY = np.timedelta64(1, "D")


class Period(NamedTuple):
    first: np.datetime64
    last: np.datetime64


@dataclass(frozen=True, eq=False)
class Histories:
    """A policy is watched from ``entered`` until it ``left``, which may be ``NEVER``.

    ``cover_ends`` is the last day of its term. ``died`` and ``lapsed`` say why it left.
    """

    issued: Dates
    entered: Dates
    left: Dates
    cover_ends: Dates
    died: Bools
    lapsed: Bools

    def take(self, rows: Ints) -> "Histories":
        return Histories(*(getattr(self, each.name)[rows] for each in fields(self)))

    def within(self, period: Period) -> tuple[Dates, Dates]:
        """The first and last days exposed. For a policy that never was, they are out of order."""
        first = np.maximum(np.maximum(self.issued, self.entered), period.first)
        return first, np.minimum(np.minimum(self.left, self.cover_ends), period.last)

    def lapse_days(self) -> Dates:
        """The day on which each lapse counts, or ``NEVER`` if there was none within the term.

        One dated on an anniversary counts on the day before, in the policy year that it ends.
        """
        rows = np.flatnonzero(self.lapsed & (self.left <= self.cover_ends) & (self.left < NEVER))
        issued = self.issued[rows]
        left = self.left[rows]
        is_anniversary = (left > issued) & (
            left == anniversary(issued, completed_years(issued, left))
        )
        days = np.full(len(self.left), NEVER)
        days[rows] = np.where(is_anniversary, left - _DAY, left)
        return days


def last_day_of_cover(issued: Dates, years: Floats) -> Dates:
    """The last day wholly within a term, which may have a fraction. A term of 0 is for life."""
    whole = years.astype(np.int64)
    ends = anniversary(issued, whole)
    if (part := years - whole).any():
        days = (anniversary(issued, whole + 1) - ends).astype(np.int64)
        ends = ends + (part * days + 1e-9).astype(np.int64).astype("timedelta64[D]")
    return np.where(years > 0, ends - _DAY, NEVER)


def months_after(days: Dates, months: Floats) -> Dates:
    """The day that is so many months later. A part of a month is taken to the nearest day."""
    whole = months.astype(np.int64)
    start = months_on(days, whole)
    length = (months_on(days, whole + 1) - start).astype(np.int64)
    return start + np.rint((months - whole) * length).astype("timedelta64[D]")


@dataclass(frozen=True, eq=False)
class Exposure:
    """One cell for each policy and policy year, or for each part of one in a calendar year.

    ``deaths`` and ``lapses`` are the cells in which those fell, and ``after_death`` and
    ``after_lapse`` what was then left of the policy year. ``already_lapsed`` are the cells of one
    day, an anniversary, whose lapse counts in the year before.
    """

    policy: Ints
    duration: Ints
    first_day: Ints  # from 1970, as is the last
    last_day: Ints
    days_in_year: Ints
    deaths: Ints
    lapses: Ints
    after_death: Floats
    after_lapse: Floats
    already_lapsed: Ints

    @cached_property
    def lived(self) -> Floats:
        return (self.last_day - self.first_day + 1) / self.days_in_year

    @cached_property
    def to_death(self) -> Floats:
        """The exposure for a study of deaths: a death is exposed to its policy year's end."""
        years = self.lived.copy()
        years[self.deaths] += self.after_death
        return years

    @cached_property
    def to_lapse(self) -> Floats:
        """The exposure for a study of lapses: a lapse is exposed to its policy year's end."""
        years = self.lived.copy()
        years[self.lapses] += self.after_lapse
        years[self.already_lapsed] = 0
        return years

    @cached_property
    def calendar_year(self) -> Ints:
        """That of each cell's first day."""
        earliest = int(self.first_day.min())
        days = np.arange(earliest, self.first_day.max() + 1).astype("datetime64[D]")
        return (days.astype("datetime64[Y]").astype(np.int64) + 1970)[self.first_day - earliest]

    def by_calendar_year(self) -> "Exposure":
        """Split at each 1 January. What follows an exit stays in the year of that exit.

        So each year has the figures of a study of that year alone.
        """
        earliest = int(self.calendar_year.min())
        following = np.arange(earliest, self.calendar_year.max() + 1) - 1969
        januaries = following.astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
        new_year = januaries[self.calendar_year - earliest]
        split = np.flatnonzero(self.last_day >= new_year)
        last_part = np.arange(len(self.policy))
        last_part[split] = len(self.policy) + np.arange(len(split))
        return replace(
            self,
            policy=np.concatenate((self.policy, self.policy[split])),
            duration=np.concatenate((self.duration, self.duration[split])),
            first_day=np.concatenate((self.first_day, new_year[split])),
            last_day=np.concatenate(
                (np.minimum(self.last_day, new_year - 1), self.last_day[split])
            ),
            days_in_year=np.concatenate((self.days_in_year, self.days_in_year[split])),
            deaths=last_part[self.deaths],
            lapses=last_part[self.lapses],
        )


def exposure_of(histories: Histories, period: Period) -> Exposure:
    """For at least one policy. An exit after the period, or after the term, is no exit."""
    first, last = histories.within(period)
    issued = histories.issued
    is_exposed = first <= last
    opening = completed_years(issued, first)
    cells = (completed_years(issued, last) - opening + 1) * is_exposed
    ends = np.cumsum(cells)
    policy = np.repeat(np.arange(len(issued)), cells)
    duration = np.arange(len(policy)) - (ends - cells - opening)[policy]
    begins, following = _anniversaries(issued, policy, duration)
    last_day = np.minimum(following - 1, last.astype(np.int64)[policy])
    length = following - begins

    def rest_of_year(at: Ints) -> Floats:
        until = np.minimum(following[at] - 1, histories.cover_ends[policy[at]].astype(np.int64))
        return (until - last_day[at]) / length[at]

    last_cell = ends - 1
    deaths = last_cell[histories.died & is_exposed & (histories.left == last)]
    lapse_day = histories.lapse_days()
    outlasts_lapse = is_exposed & (lapse_day < last)
    lapse_cell = np.where(outlasts_lapse, last_cell - 1, last_cell)
    lapses = lapse_cell[(first <= lapse_day) & (lapse_day <= last)]
    return Exposure(
        policy=policy,
        duration=duration,
        first_day=np.maximum(begins, first.astype(np.int64)[policy]),
        last_day=last_day,
        days_in_year=length,
        deaths=deaths,
        lapses=lapses,
        after_death=rest_of_year(deaths),
        after_lapse=rest_of_year(lapses),
        already_lapsed=last_cell[outlasts_lapse],
    )


def _anniversaries(issued: Dates, policy: Ints, duration: Ints) -> tuple[Ints, Ints]:
    """``anniversary`` at each duration and the next, by a table of months. It is far quicker."""
    months = issued.astype("datetime64[M]")
    earliest = months.min()
    day = (issued - months.astype("datetime64[D]")).astype(np.int64)[policy]
    month = (months - earliest).astype(np.int64)[policy] + 12 * duration
    listed = earliest + np.arange(month.max(initial=0) + 14).astype("timedelta64[M]")
    starts = listed.astype("datetime64[D]").astype(np.int64)
    this, following = (
        np.minimum(starts[later:][month] + day, (starts[later + 1 :] - 1)[month])
        for later in (0, 12)
    )
    return this, following

"""The core's rules for dates, for one date at a time."""

import math
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from actuarial import dates
from actuarial.arrays import Dates


def _one(day: date) -> Dates:
    return np.array([day], dtype="datetime64[D]")


def eve_of(day: date) -> date:
    return day - timedelta(1)


@lru_cache(maxsize=50_000)  # A book has far fewer days than policies.
def months_on(start: date, months: int) -> date:
    return dates.months_on(_one(start), np.array([months]))[0].item()


def anniversary(start: date, years: int) -> date:
    return months_on(start, 12 * years)


def completed_years(start: date, day: date) -> int:
    return int(dates.completed_years(_one(start), _one(day))[0])


def completed_months(start: date, day: date) -> int:
    return int(dates.completed_months(_one(start), _one(day))[0])


def next_anniversary(start: date, day: date) -> int:
    """The duration at the first anniversary on or after a day."""
    years = completed_years(start, day)
    return years if anniversary(start, years) == day else years + 1


def time_on(start: date, day: date) -> tuple[int, float]:
    """The completed years, and the share of the next that has gone by the close of a day.

    On an anniversary the share is NaN, which tells the core that the premium is still unpaid.
    """
    years, shares = dates.policy_time(_one(start), _one(day))
    duration = int(years[0])
    if anniversary(start, duration) == day:
        return duration, math.nan
    return duration, float(shares[0])


def years_run(start: date, day: date) -> float:
    """:func:`time_on` as one figure."""
    duration, share = time_on(start, day)
    return duration if math.isnan(share) else duration + share


def after(start: date, years: float) -> date:
    """The first day that does not lie wholly within some years from the start."""
    year_began = anniversary(start, int(years))
    days_in_year = (anniversary(start, int(years) + 1) - year_began).days
    return year_began + timedelta(int(years % 1 * days_in_year + 1e-9))


def every(start: date, months: int, *, first: date, last: date) -> list[tuple[date, int]]:
    """The days on and between two that are whole periods from the start, with their durations."""
    count = completed_months(start, last) // months + 1
    steps = np.arange(max(count, 0)) * months
    days = dates.months_on(_one(start), steps).tolist()
    durations = (steps // 12).tolist()
    return [(day, duration) for day, duration in zip(days, durations, strict=True) if day >= first]

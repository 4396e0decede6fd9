"""Exposure counted a day at a time, with nothing from the code under test."""

from datetime import date, timedelta

DAY = timedelta(1)


def anniversary(issued, years):
    try:
        return issued.replace(year=issued.year + years)
    except ValueError:
        return date(issued.year + years, 2, 28)


def lapse_day(issued, left, term=None):
    """The day before, for a lapse on an anniversary within the term."""
    years = left.year - issued.year
    if 0 < years < (term or 999) and left == anniversary(issued, years):
        return left - DAY
    return left


def exposure(issued, start, end, *, left=None, counted=False, term=None):
    """Years by (duration, calendar year), and the place of the exit if it is ``counted``."""
    found, exit_at, t, day = {}, None, 0, max(issued, start)
    while day <= min(end, left or end):
        while anniversary(issued, t + 1) <= day:
            t += 1
        if term and t >= term:
            break
        following, days = anniversary(issued, t + 1), 1
        if counted and day == left:
            exit_at, days = (t, day.year), (following - day).days
        length = (following - anniversary(issued, t)).days
        found[t, day.year] = found.get((t, day.year), 0) + days / length
        day += DAY
    return found, exit_at

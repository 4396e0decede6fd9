"""What a column's figures show it to be, alone or beside another."""

import statistics
from itertools import pairwise

from bases.readers import review
from bases.readers.figures import Rough
from bases.readers.options import UNITS

# Beyond rounding, published q and l may differ by this share, as when one has been smoothed.
_SLACK = 0.01
_MOST_AT_ODDS = 0.2


def is_falling(figures: list[float]) -> bool:
    return (
        len(figures) > 2 and figures[0] > figures[-1] and all(a >= b for a, b in pairwise(figures))
    )


def starts_at_a_radix(figures: dict[int, float]) -> bool:
    """Survivors start from a round number. Expectations, populations and annuities also fall.

    So does a commutation column from the same radix, but by a year's interest even in youth.
    """
    values = list(figures.values())
    if not (is_falling(values) and values[0] >= 1000 and len(f"{values[0]:.3f}".strip("0.")) == 1):
        return False
    young = [
        1 - figures[x + 1] / figures[x] for x in range(5, 41) if figures.get(x) and x + 1 in figures
    ]
    return not young or statistics.median(young) < 0.02


def falls_as_lives_do(figures: dict[int, float]) -> bool:
    """Hardly at all in youth, unlike a sum or anything discounted, and then ever faster."""
    q = {x: 1 - figures[x + 1] / n for x, n in figures.items() if n > 0 and x + 1 in figures}
    young, old = ([q[x] for x in ages if x in q] for ages in (range(5, 41), range(60, 91)))
    return (
        is_falling([*figures.values()])
        and max(figures.values()) >= 1000
        and min(len(young), len(old)) >= 5
        and statistics.median(young) < min(0.005, statistics.median(old) / 3)
        and not review.implausibility(q)
    )


def rises_as_deaths_do(figures: Rough) -> bool:
    values = [*figures.by_age.values()]
    is_rising = are_fractions(figures) and values[-1] > 2 * min(values)
    return is_rising and not review.implausibility(figures.by_age, room=0.4)


def ages_at_odds(rates: Rough, survivors: Rough, per: int) -> list[int] | None:
    """The ages at which q is not the fall in l, beyond their rounding. None if few ages agree."""
    q, alive = rates.by_age, survivors.by_age
    common = [age for age in q if alive.get(age) and age + 1 in alive]
    at_odds = []
    for age in common:
        deaths = alive[age] - alive[age + 1]
        rounding = survivors.digit + alive[age] * rates.digit / per / 2
        if abs(alive[age] * q[age] / per - deaths) > rounding + _SLACK * abs(deaths):
            at_odds.append(age)
    # Rounding must not be all that makes them agree.
    died = sum(alive[age] - alive[age + 1] for age in common)
    expected = sum(alive[age] * q[age] / per for age in common)
    is_near = bool(common) and died / 2 <= expected <= died * 2
    return at_odds if is_near and len(at_odds) <= _MOST_AT_ODDS * len(common) else None


def unit_by_survivors(rates: Rough, survivors: Rough) -> int | None:
    """What the rates must be out of, if they are these survivors' own."""
    units = filter(None, UNITS.values())
    return next((per for per in units if ages_at_odds(rates, survivors, per) is not None), None)


def are_deaths_of(deaths: Rough, survivors: Rough) -> bool:
    alive, rounding = survivors.by_age, survivors.digit + deaths.digit
    gaps = [
        abs(alive[x] - alive[x + 1] - d)
        for x, d in deaths.by_age.items()
        if {x, x + 1} <= alive.keys()
    ]
    return len(gaps) > 1 and max(gaps) <= rounding


def _mostly(agreements: list[bool]) -> bool:
    return len(agreements) > 1 and agreements.count(False) <= _MOST_AT_ODDS * len(agreements)


def are_years_lived(years: Rough, survivors: Rough) -> bool:
    """Half way from each age's survivors to the next's."""
    alive, rounding = survivors.by_age, survivors.digit + years.digit
    return _mostly(
        [
            abs((alive[x] + alive[x + 1]) / 2 - lived) <= rounding + (alive[x] - alive[x + 1]) / 20
            for x, lived in years.by_age.items()
            if {x, x + 1} <= alive.keys()
        ]
    )


def are_central_rates_of(central: Rough, other: Rough) -> bool:
    """``other`` may be q or survivors."""
    q, digit = other.by_age, central.digit + other.digit
    if is_falling([*q.values()]):
        digit = central.digit + other.digit / statistics.median(n for n in q.values() if n)
        q = {x: 1 - q[x + 1] / n for x, n in q.items() if n and x + 1 in q}
    pairs = [(m, q[x]) for x, m in central.by_age.items() if x in q and m >= 0]
    return _mostly([abs(m / (1 + m / 2) - rate) <= digit + _SLACK * rate for m, rate in pairs])


def are_deaths_over_exposure(rates: Rough, deaths: Rough, exposure: Rough) -> bool:
    """In any unit. Deaths over their own survivors are q, and so do not count."""
    common = [x for x in rates.by_age if x in deaths.by_age and exposure.by_age.get(x, 0) > 1]
    return not are_deaths_of(deaths, exposure) and any(
        _mostly(
            [
                abs(rates.by_age[x] / per * exposure.by_age[x] - deaths.by_age[x])
                <= deaths.digit / 2 + _SLACK * deaths.by_age[x]
                for x in common
            ]
        )
        for per in filter(None, UNITS.values())
    )


def are_complements(one: Rough, other: Rough) -> bool:
    """As p is of q."""
    sums = [figure + other.by_age[x] for x, figure in one.by_age.items() if x in other.by_age]
    return len(sums) > 1 and all(abs(each - 1) <= one.digit + other.digit for each in sums)


def are_fractions(figures: Rough) -> bool:
    values = figures.by_age.values()
    return 2 * sum(0 < each < 1 for each in values) > len(values)


def are_alike(one: Rough, other: Rough) -> bool:
    """Of much the same size at nearly every age, and rising or falling together."""
    pairs = [(a, b) for x, a in one.by_age.items() if a > 0 and (b := other.by_age.get(x, 0)) > 0]
    if not pairs or sum(0.2 < a / b < 5 for a, b in pairs) < 0.8 * len(pairs):
        return False
    (a, b), (last_a, last_b) = pairs[0], pairs[-1]
    return (last_a > a) == (last_b > b)

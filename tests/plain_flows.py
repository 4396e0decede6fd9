"""The monthly projection again, as one loop in plain Python."""

import math
from collections import defaultdict

NAMES = ("premiums", "claims", "maturities", "surrenders", "expenses", "commission")


def discount(spot, years, between="forward"):
    last = max(spot)
    if between == "step":
        return (1 + spot[min(max(math.floor(years), min(spot)), last)]) ** -years
    factor = 1
    for term in range(1, math.ceil(years) + 1):
        t = min(term, last)
        forward = (1 + spot[t]) ** t / ((1 + spot[t - 1]) ** (t - 1) if t > 1 else 1)
        factor /= forward ** min(1, years - term + 1)
    return factor


def project(
    policy,
    *,
    sum_assured,
    premium,
    interest,
    start=0,
    payments=1,
    count=1,
    between="forward",
    steps_a_year=12,
    claims_at="middle",
    lapses=(0,),
    commission=(0,),
    expenses=None,
    surrender=None,
    mass_lapse=0,
    catastrophe_per_mille=0,
):
    """``policy`` is a ``plain.Policy``. ``surrender(year, share gone, share paid)`` is in money."""
    spot = {int(t): r for t, r in interest.items()} if isinstance(interest, dict) else {1: interest}
    costs, m = defaultdict(float, expenses or {}), steps_a_year
    payments, late = min(payments, m), {"start": 0, "middle": 0.5, "end": 1}[claims_at]
    values, flows = dict.fromkeys(NAMES, 0), defaultdict(float)
    alive, paid = count, 0

    def pay(name, amount, tau, delay=0):
        values[name] += amount * discount(spot, (tau + delay) / m, between)
        flows[name, tau] += amount

    if mass_lapse and start >= 0:
        if surrender and start > 0:
            y, j = divmod(start - 1, m)
            paid = len(range(0, j + 1, m // payments)) / payments
            pay("surrenders", alive * mass_lapse * surrender(y, (j + 1) / m, paid), 0)
        alive *= 1 - mass_lapse
    for d in range(max(start, 0), m * policy.n):
        tau, (y, j) = d - start, divmod(d, m)
        prices = (1 + costs["inflation"]) ** (tau / m)
        flows["policies", tau] += alive
        paid = len(range(0, j + 1, m // payments)) / payments
        if y < policy.k and j % (m // payments) == 0:
            received = alive * premium / payments
            pay("premiums", received, tau)
            pay("commission", received * commission[min(y, len(commission) - 1)], tau)
            pay("expenses", received * costs["premium_share"], tau)
        pay("expenses", alive * (costs["initial"] * (d == 0) + costs["renewal"] / m * prices), tau)
        q = min(1, policy.q[y] + catastrophe_per_mille / 1000) if tau < m else policy.q[y]
        deaths = alive * (1 - (1 - q) ** (1 / m))
        pay("claims", deaths * sum_assured * policy.death[y], tau, late)
        pay("expenses", deaths * costs["claim"] * prices, tau, late)
        alive -= deaths
        if y < policy.k:
            leaving = alive * (1 - (1 - lapses[min(y, len(lapses) - 1)]) ** (1 / m))
            alive -= leaving
            if surrender:
                pay("surrenders", leaving * surrender(y, (j + 1) / m, paid), tau, late)
    pay("maturities", alive * sum_assured * policy.maturity, m * policy.n - start)
    values["liability"] = sum(values.values()) - 2 * values["premiums"]
    return values, flows


def on_reserve(policy, sum_assured, share, after_years=0):
    """The net level reserve, less the year's premiums that have not been paid."""
    reserves, premium = [policy.reserve(t) for t in range(policy.n + 1)], policy.premium

    def value(year, gone, paid):
        held = (1 - gone) * (reserves[year] + premium) + gone * reserves[year + 1]
        held -= premium * (1 - paid)
        return share * sum_assured * max(held, 0) * (year + gone >= after_years)

    return value

"""The arithmetic again, in plain Python, sharing no code with the product.

Values are forward sums over the probability of survival, where the core works backwards.
"""

from dataclasses import dataclass, replace
from functools import cached_property


def rates(
    table,
    age,
    *,
    select=False,
    multiple=1,
    multiple_years=0,
    added_years=0,
    additive_per_mille=0,
    additive_years=0,
    multiple_by_year=None,
    additive_by_year=None,
):
    start, last = age + added_years, max(table.ultimate)
    found = []
    for t in range(last - start):
        base = table.select.get((start, t)) if select else None
        q = table.ultimate[start + t] if base is None else base
        if not multiple_years or t < multiple_years:
            q *= multiple
        if multiple_by_year:
            q *= multiple_by_year[min(t, len(multiple_by_year) - 1)]
        if additive_by_year:
            q += additive_by_year[min(t, len(additive_by_year) - 1)] / 1000
        if not additive_years or t < additive_years:
            q += additive_per_mille / 1000
        found.append(min(1, q))
    return [*found, 1]


def at_share(q, share):
    """A life's rates under a stress. The last closes the table, and stays."""
    return [min(1, share * rate) for rate in q[:-1]] + [1]


def weight(shape, t, m, interest):
    if t > m:
        return 0

    def saved(years):
        return sum((1 + interest) ** j for j in range(years))

    return {
        "level": 1,
        "linear": 1 - (t - 1) / m,
        "linear_early": 1 - t / m,
        "sinking_fund": 1 - saved(t) / saved(m),
    }[shape]


def loan_left(years, rate):
    """The balance of a loan of 1 as each year opens, by running its account forwards."""
    repayment = 1 / sum((1 + rate) ** -year for year in range(1, years + 1))
    owed = [1]
    while len(owed) < years:
        owed.append(owed[-1] * (1 + rate) - repayment)
    return owed


@dataclass
class Policy:
    """``death[t]`` is paid at the end of the year that starts at duration t."""

    q: list
    interest: float
    death: list
    maturity: float
    k: int
    claims_at_once: bool = False

    @property
    def n(self):
        return len(self.death)

    @property
    def v(self):
        return 1 / (1 + self.interest)

    @cached_property
    def claim(self):
        """The value, as a year opens, of 1 on a death in it. Paid at once, it is spread evenly."""
        if not self.claims_at_once:
            return self.v
        return sum(self.v ** ((n + 0.5) / 200) for n in range(200)) / 200

    def endowment(self, start, end):
        value = 1
        for t in range(start, end):
            value *= self.v * (1 - self.q[t])
        return value

    def value(self, payments, t=0):
        """The value at duration t of payments at the start of each year."""
        total, factor = 0, 1
        for s in range(t, min(len(payments), self.n)):
            total += factor * payments[s]
            factor *= self.v * (1 - self.q[s])
        return total

    def benefits(self, t=0):
        claims = [self.claim * q * b for q, b in zip(self.q, self.death, strict=False)]
        return self.value(claims, t) + self.maturity * self.endowment(t, self.n)

    def annuity(self, t=0, years=None):
        return self.value([1] * (self.k if years is None else years), t)

    @property
    def premium(self):
        return self.benefits() / self.annuity()

    def reserve(self, t):
        return self.benefits(t) - self.premium * self.annuity(t) if t else 0

    def between(self, t, s):
        initial = self.reserve(t) + (self.premium if t < self.k else 0)
        return (1 - s) * initial + s * self.reserve(t + 1)


def policy(
    table,
    interest,
    *,
    age,
    plan,
    term=0,
    premium_term=0,
    debt_shape="linear",
    debt_fraction=0,
    debt_term=0,
    accident_rate=0,
    loan_interest=0,
    waiting_months=0,
    refund=0,
    returned_premium=0,
    share=1,
    **rating,
):
    q = at_share(rates(table, age, **rating), share)
    n = len(q) if plan == "whole_life" else term
    death = []
    for t in range(1, n + 1):
        cover = loan_left(n, loan_interest)[t - 1] if plan == "decreasing_term" else 1
        natural = max(0, 1 - accident_rate / q[t - 1])
        waiting = natural * sum(12 * (t - 1) + month < waiting_months for month in range(12)) / 12
        benefit = cover * (1 - debt_fraction * weight(debt_shape, t, debt_term, interest) * natural)
        refunded = refund * min(t, premium_term or n) * returned_premium
        death.append(benefit * (1 - waiting) + waiting * refunded)
    if plan == "pure_endowment":
        death = [0] * n
    return Policy(q, interest, death, 0 if plan.endswith("term") else 1, premium_term or n)


def above(amount, yardstick):
    return amount > yardstick * (1 + 1e-9)


def new_york(p):
    shares = [0.5, 0.65, 0.75, 0.85, 0.95] + [1] * len(p.q)
    return replace(p, q=[q if q == 1 else q * s for q, s in zip(p.q, shares, strict=False)])


def terminal_reserves(p, method, *, office=0, expense_share=0, zillmer=0):
    """V_0 to V_n for one ``Policy``, with each method's rule written out on its own."""
    level = [p.reserve(t) for t in range(p.n + 1)]
    if method == "zillmer":
        return [0] + [level[t] - zillmer * p.annuity(t) / p.annuity() for t in range(1, p.n + 1)]
    if method == "gross_premium":
        return [p.benefits(t) - (1 - expense_share) * office * p.annuity(t) for t in range(p.n + 1)]
    if method == "select_ultimate":
        light = new_york(p)
        return [0] + [light.benefits(t) - p.premium * light.annuity(t) for t in range(1, p.n + 1)]
    c = p.claim * p.q[0] * p.death[0]
    if method == "net_level" or p.k == 1 or not above(p.premium, c):
        return level
    size = sum(p.death[1:10]) / len(p.death[1:10])
    life = Policy(p.q, p.interest, [size] * len(p.q), 0, len(p.q), p.claims_at_once)
    if method not in ("canadian_1910", "new_jersey_original"):
        premiums = _modified_premiums(p, method, c, life)
        return [0] + [p.benefits(t) - p.value(premiums, t) for t in range(1, p.n + 1)]
    cheap = above(life.premium, p.premium)
    if method == "canadian_1910":
        amount, years = 0 if cheap else life.premium - c, 4
    else:
        amount, years = (level[1], 4) if cheap else (life.reserve(1), 6)
    for t in range(1, min(years + 1, p.k)):
        level[t] -= max(amount, 0) * (years + 1 - t) / years
    return level


def _modified_premiums(p, method, c, life):
    premium, full = p.premium, p.benefits(1) / p.annuity(1)
    nineteen, twenty = life.benefits(1) / life.annuity(1, 20), min(p.k, 20)
    first, years, gap = c, p.k, None
    if method == "ohio" and above(premium, life.benefits() / life.annuity(0, 20)):
        gap = life.benefits(1) / life.annuity(1) - c
    elif method in ("illinois", "crvm", "new_jersey") and above(full, nineteen):
        gap, years = nineteen - c, p.k if method == "crvm" else twenty
    elif method == "new_jersey" and above(full, 1.5 * c):
        years = twenty
    elif method == "canadian" and above(premium, life.premium):
        first = premium - max(life.premium - c, 0)
    annuity = p.annuity(0, years)
    if gap is not None:
        first = premium + max(gap, 0) / annuity - max(gap, 0)
    renewal = (premium * annuity - first) / (annuity - 1)
    return [first] + [renewal] * (years - 1) + [premium] * (p.k - years)

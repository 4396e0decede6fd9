"""Section-by-section arithmetic in plain Python, sharing no code with the product.

Values are forward sums over the probability of survival, where the core works backwards.
"""

from dataclasses import dataclass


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
):
    start, last = age + added_years, max(table.ultimate)
    found = []
    for t in range(last - start):
        base = table.select.get((start, t)) if select else None
        q = table.ultimate[start + t] if base is None else base
        if not multiple_years or t < multiple_years:
            q *= multiple
        if not additive_years or t < additive_years:
            q += additive_per_mille / 1000
        found.append(min(1, q))
    return [*found, 1]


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


@dataclass
class Policy:
    """``death[t]`` is paid at the end of the year that starts at duration t."""

    q: list
    interest: float
    death: list
    maturity: float
    k: int

    @property
    def n(self):
        return len(self.death)

    @property
    def v(self):
        return 1 / (1 + self.interest)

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
        claims = [self.v * q * b for q, b in zip(self.q, self.death, strict=False)]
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
    **rating,
):
    q = rates(table, age, **rating)
    n = len(q) if plan == "whole_life" else term
    death = [
        1
        - debt_fraction
        * weight(debt_shape, t, debt_term, interest)
        * max(0, 1 - accident_rate / q[t - 1])
        for t in range(1, n + 1)
    ]
    if plan == "pure_endowment":
        death = [0] * n
    return Policy(q, interest, death, 0 if plan == "term" else 1, premium_term or n)

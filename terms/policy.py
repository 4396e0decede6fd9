"""What a policy says. A quote, an offer, a policy on any day and a file's row each give one.

None means that a term is not stated, and so has its usual value. ``cells.py`` reads and writes
these types as they are stored, and ``per_unit.py`` takes them into the core.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal

from actuarial.plans import PLANS, Plan
from foundation.money import cents


@dataclass(frozen=True, kw_only=True)
class MortalityRating:
    """How far a life's rates of death lie above the table's. Years count from issue."""

    multiple: float | None = None
    multiple_years: int | None = None
    added_years: int | None = None
    additive_per_mille: float | None = None
    additive_years: int | None = None
    multiple_by_year: tuple[float, ...] | None = None
    additive_by_year: tuple[float, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Life:
    """All that mortality depends on. ``age`` is that at issue."""

    age: int
    sex: str | None = None
    smoker: bool | None = None
    rating: MortalityRating = field(default_factory=MortalityRating)


@dataclass(frozen=True, kw_only=True)
class Cover:
    """What the policy pays, before any debt. Only a policy file gives the special benefits."""

    plan: str
    sum_assured: Decimal
    term: int | None = None
    loan_interest: float | None = None  # of the mortgage that decreasing term follows
    maturity_amount: Decimal | None = None
    bonus: Decimal | None = None
    survival_bonus: Decimal | None = None
    survival_bonus_term: int | None = None
    coupon: Decimal | None = None
    coupon_increase: Decimal | None = None
    return_years: int | None = None  # in which a death also returns the premiums

    def scaled(self, share: float) -> "Cover":
        """The same cover, with every benefit changed in one proportion."""

        def part_of(benefit: Decimal | None) -> Decimal | None:
            return None if benefit is None else cents(float(benefit) * share)

        return replace(
            self,
            sum_assured=cents(float(self.sum_assured) * share),
            maturity_amount=part_of(self.maturity_amount),
            bonus=part_of(self.bonus),
            survival_bonus=part_of(self.survival_bonus),
            coupon=part_of(self.coupon),
            coupon_increase=part_of(self.coupon_increase),
        )


@dataclass(frozen=True, kw_only=True)
class Premiums:
    """What the client pays. ``office_premium`` is the first year's, without any flat extra."""

    term: int | None = None
    office_premium: Decimal | None = None
    frequency: str | None = None
    instalment: Decimal | None = None
    flat_extras: tuple[float, ...] | None = None  # per 1,000 by year, ending in a 0
    step_after: int | None = None
    step_ratio: float | None = None
    second_step_after: int | None = None
    second_step_ratio: float | None = None
    paid_up: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Debt:
    """What comes off an early death claim: a contingent debt (a lien), or a waiting period."""

    shape: str | None = None
    fraction: float | None = None
    term: int | None = None
    cover: str | None = None  # a schedule as it was typed, such as "50%;75%"
    interest: float | None = None  # at which a sinking fund runs off
    waiting_months: int | None = None
    refund: float | None = None  # times the premiums paid, on a natural death in the wait
    accident_rate: float | None = None

    @property
    def is_waived_on_accident(self) -> bool:
        return bool(self.waiting_months or self.accident_rate)


@dataclass(frozen=True, kw_only=True)
class Extension:
    """Extended term: cover from one duration until another, and perhaps a sum at maturity."""

    since: int | None = None
    until: float | None = None
    endowment: Decimal | None = None
    cash_value: Decimal | None = None  # that bought it, where a file gives no end


@dataclass(frozen=True, kw_only=True)
class Alteration:
    """The duration from which the terms have applied, and the reserve carried into them."""

    duration: int | None = None
    reserve: float | None = None


@dataclass(frozen=True, kw_only=True)
class PolicyTerms:
    life: Life
    cover: Cover
    premiums: Premiums = field(default_factory=Premiums)
    debt: Debt = field(default_factory=Debt)
    extension: Extension = field(default_factory=Extension)
    alteration: Alteration = field(default_factory=Alteration)
    loan: Decimal | None = None  # to the client, as a book's file gave it
    product_code: str | None = None
    without_profits: bool | None = None

    @property
    def plan(self) -> Plan:
        return PLANS[self.cover.plan]

    def rated(self, rating: MortalityRating) -> "PolicyTerms":
        """The same terms, with the life on another rating."""
        return replace(self, life=replace(self.life, rating=rating))

    def altered(self, duration: int, reserve: float) -> "PolicyTerms":
        """The same terms, as applying from a duration at which a reserve was carried into them."""
        return replace(self, alteration=Alteration(duration=duration, reserve=round(reserve, 6)))

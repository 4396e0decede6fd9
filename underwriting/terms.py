"""What a product allows and charges. A quote with no product gets the defaults, which allow all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from actuarial import InputError, RateBook
from actuarial.debts import SHAPES
from actuarial.policies import PLANS
from lienbook.shared import words

SCHEDULE = "schedule"
ALL_SHAPES = (*SHAPES, SCHEDULE)
SHAPE_NAMES = {
    "linear": "Falling evenly",
    "level": "Level",
    "linear_early": "Falling evenly, a year early",
    "sinking_fund": "Falling like a sinking fund",
    SCHEDULE: "A typed schedule",
}
PAYMENTS_A_YEAR = {"yearly": 1, "half_yearly": 2, "quarterly": 4, "monthly": 12}
FREQUENCY_NAMES = {name: name.replace("_", "-").capitalize() for name in PAYMENTS_A_YEAR}


@dataclass(frozen=True)
class Terms:
    currency: str = ""
    plans: Sequence[str] = tuple(PLANS)
    limits: Mapping[str, Any] = field(default_factory=dict)
    premium_factors: Mapping[str, float] = field(default_factory=dict)
    debt_shapes: Sequence[str] = ALL_SHAPES
    largest_debt: float = 1.0
    debt_step: float = 0.05
    fall_step: float = 0.005
    premium_step: Decimal = Decimal("0.01")

    @property
    def usual_shape(self) -> str | None:
        return next(
            (shape for shape in SHAPE_NAMES if shape in self.debt_shapes and shape != SCHEDULE),
            None,
        )

    def check(self, *, plan: str, age: int, term: int, sum_assured: Decimal | None) -> None:
        errors = {}
        if plan not in self.plans:
            offered = ", ".join(words.label(each).lower() for each in self.plans)
            errors["plan"] = f"This product offers only: {offered}."
        values = {"age": age, "term": term or None, "sum_assured": sum_assured}
        for name, value in values.items():
            low, high = (self.limits.get(f"{end}_{name}") for end in ("min", "max"))
            if value is not None and low is not None and value < Decimal(low):
                errors[name] = f"The least that this product takes is {words.trimmed(low)}."
            if value is not None and high is not None and value > Decimal(high):
                errors[name] = f"The most that this product takes is {words.trimmed(high)}."
        if errors:
            raise InputError(errors)

    def check_debt(self, shape: str, fraction: float) -> None:
        if shape not in self.debt_shapes:
            allowed = ", ".join(self.debt_shapes) or "none"
            raise InputError(
                {"debt_shape": f"The debt shapes that this product allows are: {allowed}."}
            )
        if fraction > self.largest_debt + 1e-12:
            largest = words.percent(self.largest_debt, 4)
            raise InputError({"debt_fraction": f"The largest debt on this product is {largest}."})


def rate_book_for(rows: Sequence[Mapping[str, Any]], **cover: Any) -> RateBook:
    """The rates by age for one plan, term and premium term.

    A row with no sex or smoker fits either, and gives way to one that names it.
    """

    def fits(row: Mapping[str, Any]) -> bool:
        return (
            row["plan"] == cover["plan"]
            and (row.get("term") or 0) == cover["term"]
            and (row.get("premium_term") or row.get("term") or 0)
            == (cover["premium_term"] or cover["term"])
            and all(row.get(name) in (None, cover[name]) for name in ("sex", "smoker"))
        )

    def particularity(row: Mapping[str, Any]) -> tuple[bool, bool]:
        return row.get("sex") is not None, row.get("smoker") is not None

    rates = {row["age"]: row["rate"] for row in sorted(filter(fits, rows), key=particularity)}
    if not rates:
        message = "The product's rate book has no rates for this plan, term, sex and smoking."
        raise InputError({"term" if cover["term"] else "plan": message})
    return RateBook(rates)

"""A row's premiums, as the register keeps them: level, with any flat extra apart."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from foundation.money import cents
from underwriting.contracts import days
from underwriting.contracts.contract import FLAT
from underwriting.models import Standing
from underwriting.policies.timeline import first_status
from underwriting.terms.names import PAYMENTS_A_YEAR

Row = Mapping[str, Any]


def years_paying(row: Row, last_age: int) -> int:
    if first_status(row) != Standing.IN_FORCE:
        return 0
    return int(row.get("premium_term") or row.get("term") or last_age + 1 - row["issue_age"])


def without_flat_extra(row: Row, day: datetime.date) -> dict[str, float]:
    """For an instalment that includes the flat extra of that day."""
    if not (row.get(FLAT) and row.get("instalment") and row.get("office_premium")):
        return {}
    t = min(max(days.completed_years(row["issue_date"], day), 0), len(row[FLAT]) - 1)
    flat, paid, premium = (
        row[FLAT][t] * row["sum_assured"] / 1000,
        row["instalment"],
        row["office_premium"],
    )
    # With no office premium of its own, the row was given a year's instalments as that.
    if abs(paid * PAYMENTS_A_YEAR[row.get("frequency") or "yearly"] - premium) < 0.005:
        premium = max(round(premium - flat, 2), 0)
    return {"office_premium": premium, "instalment": paid * premium / (premium + flat or 1)}


def factor_of(row: Row, factors: Mapping[str, float]) -> float | None:
    """Each instalment's share of a year's premium: the row's own, or else its product's."""
    instalment, premium = row.get("instalment"), row.get("office_premium")
    if not (premium and row.get("frequency")):
        return None
    usual = factors.get(row["frequency"])
    if not instalment or (usual and float(instalment_at(premium, usual)) == round(instalment, 2)):
        return usual
    return float(instalment / premium)


def instalment_at(premium: float, factor: float) -> Decimal:
    return cents(Decimal(repr(premium)) * Decimal(repr(factor)))

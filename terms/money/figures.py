"""What an event shows before it is saved. It is then stored with the event, as it was shown."""

import datetime
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Any, Literal

from foundation.money import NIL
from foundation.records import record
from terms.cells import terms_from
from terms.history import Event, Restated
from terms.policy import PolicyTerms
from terms.status import PolicyStatus

Payer = Literal["office", "client", "nobody"]


@record
class Claim:
    date: datetime.date
    policy_year: int
    sum_assured: Decimal
    debt: Annotated[Decimal, "What is deducted."]
    debt_waived: Decimal
    amount_payable: Decimal
    working: list[str]
    refund: Annotated[Decimal | None, "Of premiums, on a natural death in a waiting period."] = None
    unpaid_premiums: Annotated[Decimal | None, "Taken off, on a death in the days of grace."] = None
    already_paid: Annotated[Decimal | None, "Taken off: paid before the death was known."] = None
    overpaid: Annotated[Decimal | None, "By how much that passed the whole claim."] = None
    by_contract: Annotated[Decimal | None, "If the office has fixed another amount."] = None
    is_declined: Annotated[bool | None, "By an exclusion, or by the suicide clause."] = None


@record
class Review:
    effective_date: datetime.date
    duration: int
    rating: str
    debt_before: Annotated[Decimal, "On a death in the coming year."]
    debt_after: Decimal
    cost_of_cover: Annotated[Decimal, "The value of the cover given back, on the new rating."]
    gain_from_rating: Annotated[Decimal, "What the new rating releases from the reserve."]
    net_cost: Annotated[Decimal, "The first less the second. Negative if the office gains."]
    single_premium: Annotated[Decimal, "To charge once, with the product's loading."]
    extra_premium: Annotated[Decimal | None, "Or each year. Null if premiums have ended."]
    free_reduction: Annotated[float, "The share of the debt that costs nothing to lift."]
    working: list[str]
    flat_extras_forgone: Annotated[Decimal | None, "Their value. No part of the net cost."] = None


@record
class RestatedTerms:
    terms: Annotated[dict[str, Any], "As the cells of a policy file."]
    into_reserve: Decimal


@record
class Correction:
    sum_assured_before: Decimal
    sum_assured_after: Decimal
    restated: Annotated[
        list[RestatedTerms], "On the true life: at issue, and after each review and conversion."
    ]


def restated_by(correction: Correction | None) -> list[Restated]:
    """A correction's restated terms, as a history takes them."""
    if correction is None:
        return []
    return [Restated(terms_from(row.terms), row.into_reserve) for row in correction.restated]


@record
class Figures:
    date: Annotated[datetime.date, "When it takes effect."]
    status: Annotated[str, "The policy's, from then."]
    amount: Decimal
    payer: Payer
    summary: str
    working: list[str]
    claim: Claim | None = None
    review: Review | None = None
    correction: Correction | None = None
    into_reserve: Annotated[Decimal | None, "What a change adds to the reserve at once."] = None
    arrears: Annotated[
        Decimal | None, "Of premium, on a backdated change. Negative is a refund."
    ] = None
    paid_on: Annotated[datetime.date | None, "Of a maturity, if that was not its due date."] = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    """What an event comes to."""

    figures: Figures
    terms: PolicyTerms | None = None  # all of them, if any change

    def as_event(self, kind: str) -> Event:
        figures = self.figures
        return Event(
            kind,
            figures.date,
            PolicyStatus(figures.status),
            self.terms,
            figures.amount,
            figures.into_reserve or NIL,
            restated_by(figures.correction),
        )


def payer_of(amount: Decimal, payer: Payer) -> Payer:
    """Who pays an amount. If it is nil, nobody does."""
    return payer if amount else "nobody"

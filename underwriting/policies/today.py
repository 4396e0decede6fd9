"""What a policy would pay on a day."""

import datetime
from decimal import Decimal
from typing import Annotated, Any

from actuarial import InputError
from foundation.records import record
from underwriting.contracts import days
from underwriting.contracts.contract import end_of
from underwriting.models import Standing
from underwriting.policies import cash, claims
from underwriting.policies.timeline import Timeline


@record
class Position:
    """An amount is null where it does not apply, or is not known."""

    date: datetime.date
    status: str
    since: datetime.date
    ends_on: Annotated[datetime.date | None, "The first day without cover."]
    terms: Annotated[dict[str, Any], "As the cells of a policy file."]
    rating: str
    debt: str
    instalment: Decimal | None
    on_death: Annotated[Decimal | None, "By natural causes."]
    on_accident: Decimal | None
    on_surrender: Decimal | None
    at_maturity: Decimal | None


def position(timeline: Timeline, day: datetime.date) -> Position:
    state, start = timeline.on(day), timeline.policy.start_date
    contract, t = state.contract, max(days.completed_years(start, day), 0)
    ends_on, matures = end_of(contract.terms, start)
    is_live = state.is_covered or state.status in (Standing.NOT_STARTED, Standing.DUE)
    on_death = on_accident = on_surrender = None
    try:
        if state.is_covered:
            on_accident = claims.payable(timeline, day, "accident").amount_payable
            on_death = claims.payable(timeline, day, "illness").amount_payable
            on_surrender = cash.cash_value(timeline, contract, day).by_scale
    except InputError:  # A book that was taken over may lack what these need.
        pass
    arrays = contract.arrays
    return Position(
        date=day,
        status=state.status,
        since=state.since,
        ends_on=ends_on,
        terms=dict(contract.terms),
        rating=contract.rating(t).understood,
        debt=contract.debt_in_words,
        instalment=(timeline.instalment(contract, t) or None) if is_live else None,
        on_death=on_death,
        on_accident=on_accident,
        on_surrender=on_surrender,
        at_maturity=contract.money(arrays.survival_benefit[-1, 0]) if matures and is_live else None,
    )

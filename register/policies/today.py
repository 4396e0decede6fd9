"""What a policy would pay on a day."""

import datetime
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any

from actuarial import InputError
from foundation.records import record
from register.policies.timeline import Timeline
from terms import wording
from terms.cells import cells_of
from terms.money import claims, instalments, loans, surrender
from terms.status import PolicyStatus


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
    loan: Annotated[Decimal | None, "From a book's file. The amounts are after it."] = None


def position(timeline: Timeline, day: datetime.date) -> Position:
    history = timeline.history
    state = history.on(day)
    contract = state.contract
    duration = contract.duration_on(day)
    ends_on, matures = timeline.ending(state)
    on_death = on_accident = on_surrender = instalment = at_maturity = None
    with suppress(InputError):  # A book that was taken over may lack what these need.
        if claims.covers(history, day):
            on_accident = claims.claim(history, day, claims.ACCIDENT).amount_payable
            on_death = claims.claim(history, day, claims.ILLNESS).amount_payable
        if state.is_covered or state.status == PolicyStatus.LAPSED:
            on_surrender = surrender.surrender_value(history, timeline.scale, day)
    if state.is_covered or state.status in (PolicyStatus.NOT_STARTED, PolicyStatus.DUE):
        instalment = instalments.instalment(contract, history.payments, duration) or None
        if matures:
            at_maturity = claims.payable_at_maturity(contract)
    return Position(
        date=day,
        status=state.status,
        since=state.since,
        ends_on=ends_on,
        terms=cells_of(contract.terms),
        rating=wording.rating_in_words(contract.terms, duration),
        debt=wording.debt_in_words(contract),
        instalment=instalment,
        on_death=on_death,
        on_accident=on_accident,
        on_surrender=on_surrender,
        at_maturity=at_maturity,
        loan=loans.stated(contract.terms) or None,
    )

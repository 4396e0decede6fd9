"""What a claim comes to, from the policy's events: by the contract, as estimated, or as decided."""

from datetime import date
from decimal import Decimal

from actuarial import InputError
from foundation.money import NIL
from register.models import PolicyEvent
from register.policies.timeline import Timeline
from terms.history import PAYMENT
from terms.money import claims
from terms.money.figures import Claim


def paid_in_ignorance(timeline: Timeline) -> list[PolicyEvent]:
    """The events after the death on which the office paid out, before it knew."""
    return [event for event in timeline.after_the_death if event.figures["payer"] == "office"]


def already_paid(timeline: Timeline) -> Decimal:
    """What those events came to."""
    return sum((Decimal(event.figures["amount"]) for event in paid_in_ignorance(timeline)), NIL)


def death_on(
    timeline: Timeline, day: date, cause: str, unpaid_from: date | None = None
) -> claims.Death:
    """The death, with whatever the office paid out on the policy in ignorance of it."""
    return claims.Death(day, cause, unpaid_from, already_paid(timeline))


def by_contract(timeline: Timeline, day: date, cause: str) -> Claim:
    """What a death would pay, whether or not a claim has been made."""
    return claims.claim_for(timeline.history.before_claim(), death_on(timeline, day, cause))


def expected(timeline: Timeline, day: date, cause: str = "") -> Claim | None:
    """How an undecided claim is likely to be settled. None if a book's file leaves it unknown.

    A cause that would cut the claim is not counted on, until someone has decided so.
    """
    assumed = claims.ACCIDENT if cause == claims.ACCIDENT else claims.ILLNESS
    try:
        return by_contract(timeline, day, assumed)
    except InputError:
        return None


def estimate(timeline: Timeline, day: date, cause: str = "") -> Decimal | None:
    """What to allow for a claim that is not yet decided, if that can be worked out."""
    claim = expected(timeline, day, cause)
    return claim.amount_payable if claim else None


def amount_of(timeline: Timeline, cause: str = "") -> Decimal | None:
    """The amount of the policy's claim: as paid, or else as decided, or else as estimated."""
    if event := timeline.latest_of(PAYMENT) or timeline.decision:
        return Decimal(event.figures["amount"])
    assert timeline.death_date
    return estimate(timeline, timeline.death_date, cause)

"""From a request to void a policy to its money and its stake."""

from datetime import date

from actuarial import InputError
from register.policies import claim_amounts
from register.policies.results import EventResult, Request
from register.policies.timeline import Timeline
from terms.money import claims, voiding
from underwriting.authority.rule import Concern, Stake

_VOIDS = Concern("voiding", "it voids a policy")


def work_out(timeline: Timeline, day: date, request: Request) -> EventResult:
    """Voids the policy. That declines any claim on it, whose payment is then the refund."""
    _require_complete(timeline, request)
    death = claim_amounts.death_on(timeline, day, claims.ILLNESS, request.get("unpaid_from"))
    outcome = voiding.voiding(
        timeline.history.before_claim(),
        day,
        refunds=request["refund"],
        stated=request.get("amount"),
        death=death if timeline.has_claim else None,
        already_paid=death.already_paid,
    )
    return EventResult(outcome, Stake(payment=outcome.figures.amount, concerns=[_VOIDS]))


def _require_complete(timeline: Timeline, request: Request) -> None:
    errors = {}
    if not request.get("reason"):
        errors["reason"] = "Give the reason. The letter to the client states it."
    if "refund" not in request:
        errors["refund"] = "Say whether the premiums are refunded."
    if "unpaid_from" in request and not timeline.has_claim:
        errors["unpaid_from"] = "This is only for a claim. Record the lapse first."
    if errors:
        raise InputError(errors)

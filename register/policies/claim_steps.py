"""The steps of a claim that a user asks for: deciding it, and paying it. ``deaths.py`` opens it."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from actuarial import InputError
from foundation import words
from foundation.errors import ConflictError
from foundation.money import NIL
from register.policies import claim_amounts, claim_stakes, misstatement
from register.policies.results import EventResult, Request
from register.policies.timeline import Timeline
from terms.history import CORRECTION
from terms.money import claims
from terms.money.figures import Claim, Figures, Outcome, payer_of
from terms.status import PolicyStatus


def exclusions(timeline: Timeline) -> list[str]:
    case = timeline.policy.case
    return case.exclusions if case else []


def causes(timeline: Timeline) -> dict[str, str]:
    """The causes of death that a claim on the policy can have, with their names."""
    if exclusions(timeline):
        return claims.CAUSES
    return {name: label for name, label in claims.CAUSES.items() if name != claims.EXCLUDED}


def claim_on(timeline: Timeline, day: date, cause: str) -> Claim:
    """What a death would pay, whatever the policy's state."""
    _require_possible_cause(timeline, cause)
    return claim_amounts.by_contract(timeline, day, cause)


def _require_possible_cause(timeline: Timeline, cause: str) -> None:
    if cause == claims.EXCLUDED and not exclusions(timeline):
        raise InputError({"cause": "This policy has no exclusions."})


def admission(timeline: Timeline, day: date, request: Request) -> EventResult:
    """Decides the claim by the contract, or for an amount that the request gives with a reason."""
    if "cause" not in request:
        raise InputError({"cause": "Give the cause of death, since an accident may waive a debt."})
    _require_possible_cause(timeline, request["cause"])
    _require_corrections_kept(timeline)
    history = timeline.history.before_claim()
    death = claim_amounts.death_on(timeline, day, request["cause"], request.get("unpaid_from"))
    if "amount" in request:
        decision = claims.at_stated_amount(history, death, request["amount"])
    else:
        decision = claims.claim_for(history, death)
    if decision.by_contract is not None:
        _require_reason(request, "Say why the amount is not the contract's.")
    warnings = [
        f"The policy was issued for another {what} than the person's. Unless that is corrected "
        "first, this amount is for the life as it was stated."
        for what in misstatement.misstated(timeline)
    ]
    figures = replace(claims.decided(decision).figures, warnings=warnings)
    return EventResult(Outcome(figures), claim_stakes.of_admission(timeline, decision))


def _require_corrections_kept(timeline: Timeline) -> None:
    """A late notice sets aside a correction with all else after the death. It is still true."""
    set_aside = [event for event in timeline.after_the_death if event.kind == CORRECTION]
    again = timeline.latest_of(CORRECTION)
    if set_aside and not (again and again.number > set_aside[-1].number):
        message = (
            f"The age or sex was corrected on {words.day(set_aside[-1].date)}, after the death. "
            "Record that correction again on the claim, and then admit it."
        )
        raise ConflictError({"kind": message})


def refusal(timeline: Timeline, day: date, request: Request) -> EventResult:
    """Declines the claim, for a reason that the claimant is told."""
    _require_reason(request, "Give the reason. The letter to the claimant states it.")
    figures = Figures(
        date=day,
        status=PolicyStatus.DIED,
        amount=NIL,
        payer="nobody",
        summary="The claim is declined.",
        working=[],
    )
    return EventResult(Outcome(figures), claim_stakes.of_refusal())


def payment(timeline: Timeline, day: date, request: Request) -> EventResult:
    """Records that the amount which was decided has been paid, or more, such as with interest."""
    claim = timeline.policy.claim
    assert timeline.decision
    due = Decimal(timeline.decision.figures["amount"])
    if not due:
        raise ConflictError({"kind": "Nothing is payable on this claim."})
    if not request.get("reference"):
        raise InputError({"reference": "Give the reference of the payment."})
    if not (claim.payees or timeline.policy.erased_at):
        raise InputError({"payees": "Say who is to be paid first."})
    amount = request.get("amount", due)
    working = []
    if amount < due:
        raise InputError({"amount": f"The {words.money(due)} that is due is paid in one sum."})
    if amount > due:
        if not request["comment"]:
            raise InputError({"comment": "Say why this is more than is due."})
        working.append(f"That is {words.money(amount - due)} more than was due.")
    figures = Figures(
        date=day,
        status=timeline.latest.status,
        amount=amount,
        payer=payer_of(amount, "office"),
        summary=f"The claim is paid, with {words.money(amount)}.",
        working=working,
    )
    return EventResult(Outcome(figures), claim_stakes.of_payment(claim, amount, due=due))


def _require_reason(request: Request, message: str) -> None:
    if not request.get("reason"):
        raise InputError({"reason": message})

"""What each step of a claim would commit the office to, as far as its own policy tells."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from foundation import words
from register.models import Claim, PolicyEvent
from register.policies import misstatement
from register.policies.timeline import Timeline
from terms import days
from terms.history import CLAIM_STEPS, CONVERSIONS, REINSTATEMENT, REVIEW
from terms.money import figures
from underwriting.authority.rule import Concern, Stake

REFUSES = Concern("refusal", "it refuses a claim")
# The events that can give cover which was not there before them.
_GIVING_COVER = {
    REINSTATEMENT: "reinstatement",
    REVIEW: "change of terms",
    **dict.fromkeys(CONVERSIONS, "conversion"),
}


def of_admission(timeline: Timeline, decision: figures.Claim) -> Stake:
    day = decision.date
    concerns = [
        Concern("recorded late", f"the death came before the {what} was recorded")
        for what in _recorded_after(timeline, day)
    ]
    for what in misstatement.misstated(timeline):
        concerns.append(Concern("misstated", f"the policy has another {what} than the person"))
    if decision.by_contract is not None:
        concerns.append(_not_as_due(decision.amount_payable, decision.by_contract))
    if decision.is_declined:
        concerns.append(REFUSES)
    covered_since = timeline.history.before_claim().covered_since(day)
    return Stake(
        payment=decision.amount_payable,
        months_covered=days.completed_months(covered_since, day),
        concerns=concerns,
    )


def _recorded_after(timeline: Timeline, day: date) -> list[str]:
    """Each thing on which the cover at a death rests, and which was entered after that death."""
    policy = timeline.policy
    late = []
    if policy.case_id and timezone.localdate(policy.created_at) > day:
        late.append("acceptance")
    by_id = {event.pk: event for event in timeline.all_events}
    for event in timeline.all_events:
        if timezone.localdate(event.recorded_at) <= day:
            continue
        if event.kind in _GIVING_COVER and event in timeline.events:
            late.append(_GIVING_COVER[event.kind])
        elif event.reverses_id and _had_cut_the_cover(by_id[event.reverses_id], day):
            late.append("reversal of an earlier event")
    return late


def _had_cut_the_cover(undone: PolicyEvent, day: date) -> bool:
    return undone.date <= day and undone.kind not in CLAIM_STEPS


def _not_as_due(amount: Decimal, due: Decimal) -> Concern:
    side = "more" if amount >= due else "less"
    return Concern("amount", f"it pays {words.money(abs(amount - due))} {side} than the contract")


def of_refusal() -> Stake:
    return Stake(concerns=[REFUSES])


def of_payment(claim: Claim, amount: Decimal, *, due: Decimal) -> Stake:
    """Whoever decided a claim authorised its payment, but only to the payees that it then had."""
    concerns = [_not_as_due(amount, due)] if amount > due else []
    if concerns or claim.has_new_payees or claim.is_historic:
        return Stake(payment=amount, concerns=concerns)
    return Stake()

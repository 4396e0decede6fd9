"""Keeps a claim's row in step with its policy's events."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from foundation.accounts.models import User
from register.models import Claim, Policy
from register.policies import claim_amounts
from register.policies.timeline import Timeline
from terms.history import DEATH, PAYMENT, REFUSAL, VOIDING
from terms.status import ClaimStatus


def claim_on(policy: Policy) -> Claim | None:
    """The policy's claim, as it is now stored. It may have been withdrawn."""
    return Claim.objects.filter(policy=policy).first()


def follow(timeline: Timeline, request: Mapping[str, Any], user: User) -> None:
    """Opens, moves on or withdraws the claim, after the event that ``request`` asked for.

    A claim that is opened again keeps its evidence and its payees.
    """
    policy = timeline.policy
    claim = claim_on(policy)
    status = timeline.claim_status
    if status is None:
        if claim:
            _withdraw(claim)
        return
    if claim is None or claim.status == ClaimStatus.WITHDRAWN:
        claim = claim or Claim(policy=policy)
        claim.notified_on = request.get("notified_on") or timezone.localdate()
        claim.notified_by = user
        claim.payees = claim.payees or usual_payees(policy)
    if not policy.erased_at:
        _keep_words(claim, request)
    _summarise(claim, timeline, status)
    claim.save()


def usual_payees(policy: Policy) -> list[dict[str, Any]]:
    """The beneficiaries, or else the policy's owner. With neither, someone must name them."""
    if policy.beneficiaries:
        return policy.beneficiaries
    if policy.policyholder:
        return [policy.policyholder | {"share": 1.0}]
    return []


def _withdraw(claim: Claim) -> None:
    claim.status = ClaimStatus.WITHDRAWN
    claim.amount = None
    claim.cause = ""
    claim.reason = ""
    claim.is_historic = False
    claim.has_new_payees = False
    claim.save()


def _keep_words(claim: Claim, request: Mapping[str, Any]) -> None:
    """Keeps what an event cannot, since an erasure must be able to remove it."""
    claim.cause = request.get("cause") or claim.cause
    if request["kind"] in (DEATH, REFUSAL, VOIDING):
        claim.reason = request.get("reason", "")
    if request["kind"] == PAYMENT:
        claim.payment_reference = request["reference"]


def _summarise(claim: Claim, timeline: Timeline, status: ClaimStatus) -> None:
    assert timeline.death_date
    payment = timeline.latest_of(PAYMENT)
    claim.status = status
    claim.death_date = timeline.death_date
    claim.amount = claim_amounts.amount_of(timeline, claim.cause)
    claim.paid_on = payment.date if payment else None
    if not payment:
        claim.payment_reference = ""
    if status == ClaimStatus.NOTIFIED:
        claim.reason = ""
        claim.is_historic = False
        claim.has_new_payees = False

"""What can be changed on a claim without an event: its cause, and who is to be paid."""

from typing import Any

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register import parties
from register.medical import PolicyAccess
from register.models import Claim
from register.policies import claim_amounts, claim_steps, deaths, events, pending
from register.policies.timeline import Timeline
from terms.money import claims
from terms.status import ClaimStatus
from underwriting.models import Person, PersonEvent
from underwriting.people import records


class ClaimChangeSerializer(fields.Strict):
    cause = fields.Choice(list(claims.CAUSES), required=False, help_text="Until it is decided.")
    payees = parties.shares_field(required=False, help_text="Until it is paid.")


def update_claim(*, user: User, claim: Claim, data: Any) -> Claim:
    """The claim, with the fields given changed. Any figures that a user was shown then lapse."""
    values = fields.validated(ClaimChangeSerializer, data)
    with events.locked(claim.policy) as (timeline, _):
        claim.refresh_from_db()
        if pending.on(timeline.policy):
            message = "A step is waiting for approval. Withdraw or decide that first."
            raise ConflictError({"referral": message})
        changed = [name for name in values if values[name] != getattr(claim, name)]
        if "cause" in values:
            PolicyAccess(user).require_claim(timeline.policy)
            _set_cause(claim, timeline, values["cause"])
        if "payees" in changed:
            _set_payees(claim, values["payees"])
        claim.save()
        if changed:
            _note_change(claim, deaths.person_of(timeline.policy), user, changed)
        timeline.policy.revision += 1
        timeline.policy.save(update_fields=["revision"])
    claim.refresh_from_db()
    return claim


def _note_change(claim: Claim, person: Person, user: User, changed: list[str]) -> None:
    facts = {"fields": changed, "policy": claim.policy_id, "claim": claim.pk}
    records.note(person, user, PersonEvent.Action.CHANGED, **facts)


def _set_cause(claim: Claim, timeline: Timeline, cause: str) -> None:
    if cause == claim.cause:
        return
    if claim.status != ClaimStatus.NOTIFIED:
        raise ConflictError({"cause": f"The claim is {claim.status}, so its cause is settled."})
    if timeline.policy.erased_at:
        raise ConflictError({"cause": "An erased person's cause of death is not kept."})
    if cause not in claim_steps.causes(timeline):
        raise InputError({"cause": "This policy has no exclusions."})
    claim.cause = cause
    claim.amount = claim_amounts.amount_of(timeline, cause)


def _set_payees(claim: Claim, payees: list[dict[str, Any]]) -> None:
    if claim.status in (ClaimStatus.PAID, ClaimStatus.WITHDRAWN):
        raise ConflictError({"payees": f"The claim is {claim.status}, so its payees are settled."})
    if claim.policy.erased_at:
        raise ConflictError({"payees": "An erased person's payees are not kept."})
    claim.payees = payees
    claim.has_new_payees = claim.status != ClaimStatus.NOTIFIED

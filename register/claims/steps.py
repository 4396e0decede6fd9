"""A claim's steps by their own names. Each is an event on the claim's policy."""

from collections.abc import Mapping
from typing import Any

from foundation.errors import ConflictError
from register.models import Claim
from register.policies import sequence
from register.policies.timeline import REVERSAL, Timeline
from terms.history import DEATH, NOTICE, PAYMENT, REFUSAL

ADMIT = "admit"
DECLINE = "decline"
PAY = "pay"
REVERSE = "reverse"
KIND_OF = {ADMIT: DEATH, DECLINE: REFUSAL, PAY: PAYMENT, REVERSE: REVERSAL}
_DONE = {ADMIT: "admitted", DECLINE: "declined", PAY: "paid"}


def next_steps(timeline: Timeline) -> list[str]:
    """The steps that would take the policy's claim forward."""
    if not timeline.has_claim:
        return []
    possible = sequence.possible(timeline)
    return [step for step in _DONE if KIND_OF[step] in possible]


def can_be_reversed(timeline: Timeline) -> bool:
    """Whether the claim has a step to reverse. Its notice is withdrawn from the person instead."""
    return timeline.has_claim and timeline.events[-1].kind != NOTICE


def require_possible(claim: Claim, timeline: Timeline, step: str) -> None:
    if step == REVERSE:
        if not can_be_reversed(timeline):
            raise ConflictError({"status": "This claim has no step to reverse."})
    elif step not in next_steps(timeline):
        why = f"it is {claim.status}"
        if step == PAY and timeline.decision and not claim.amount:
            why = "nothing is payable"
        raise ConflictError({"status": f"This claim cannot be {_DONE[step]}: {why}."})


def as_event(claim: Claim, step: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The request for the step's event. A decision takes the claim's cause unless given another."""
    request = {**values, "kind": KIND_OF[step]}
    if step in (ADMIT, DECLINE) and claim.cause:
        request.setdefault("cause", claim.cause)
    return request

"""Which letters a policy's events and its claim have, and giving each out."""

from django.http import Http404

from actuarial import InputError
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register import documents
from register.letters import claims, events, paper
from register.medical import PolicyAccess
from register.models import Claim, Policy
from register.policies import claim_rows
from register.policies.timeline import Timeline
from terms.status import ClaimStatus
from underwriting.models import Document

STEPS = tuple(str(step) for step in claims.KINDS)


def claim_obstacle(claim: Claim) -> InputError | None:
    """Why none of a claim's letters can be written, if none can."""
    if claim.policy.erased_at:
        message = "The personal details have been erased, so the claim has no letters."
        return ConflictError({"status": message})
    return paper.obstacle(claim.policy, claims.texts_of(claim))


def claim_letter(*, user: User, claim: Claim, step: str) -> Document:
    """The letter for a step that the claim has reached, with a sheet for each payee."""
    if step not in STEPS:
        raise Http404("A claim has no such step.")
    policy = claim.policy
    PolicyAccess(user).require_claim(policy)
    if refusal := claim_obstacle(claim):
        raise refusal
    timeline = Timeline(policy)
    event = claims.steps_of(timeline, claim).get(step)
    if event is None:
        raise ConflictError({"step": _why_not_reached(claim, step)})
    letter = claims.ClaimLetter(timeline, claim, step).written()
    return documents.kept(
        user=user, policy=policy, kind=claims.KINDS[step], letter=letter, event=event, claim=claim
    )


def _why_not_reached(claim: Claim, step: str) -> str:
    if claim.is_historic and step == ClaimStatus.PAID:
        return "This claim was admitted before payments were recorded, so it has no such letter."
    return f"The claim is {claim.status}, so it has no such letter."


def event_letter(*, user: User, policy: Policy, number: int) -> Document:
    """The letter on a standing event. That on a step of a claim is the claim's."""
    timeline = Timeline(policy)
    if claim := claim_rows.claim_on(policy):
        steps = {event.number: step for step, event in claims.steps_of(timeline, claim).items()}
        if number in steps:
            return claim_letter(user=user, claim=claim, step=steps[number])
    access = PolicyAccess(user)
    access.require(policy.case)
    event = next((event for event in timeline.events if event.number == number), None)
    if event is None or event.kind not in events.KINDS:
        message = (
            "A letter is written for a lapse, a surrender, a conversion, a maturity, a voiding or "
            "a step of a claim, while that event stands."
        )
        raise ConflictError({"event": message})
    documents.require_sight_of_reason(access, event)
    letter = events.EventLetter(timeline, event).written()
    return documents.kept(
        user=user, policy=policy, kind=events.KINDS[event.kind], letter=letter, event=event
    )


def events_with_letters(timeline: Timeline, access: PolicyAccess) -> set[int]:
    """The numbers of the events that have a letter which the user is shown."""
    policy = timeline.policy
    numbers = set()
    if access.sees(policy.case):
        lettered = [event for event in timeline.events if event.kind in events.KINDS]
        numbers = {
            event.number for event in lettered if not event.reason or access.sees_event(event)
        }
    if claim := claim_rows.claim_on(policy):
        steps = {event.number for event in claims.steps_of(timeline, claim).values()}
        return numbers | steps if access.sees_claim(policy) else numbers - steps
    return numbers

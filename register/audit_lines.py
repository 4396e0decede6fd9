"""What the audit log says of policies and people: never a name, date, amount, cause or comment."""

from foundation.audit.changes import Line
from foundation.audit.models import Action
from register.models import PolicyEvent
from underwriting.models import PersonEvent


def event_saved(event: PolicyEvent) -> Line:
    action = Action.EVENT_RECORDED
    detail = f"event {event.number}: {event.kind}"
    if event.reverses:
        action = Action.EVENT_REVERSED
        detail += f" of event {event.reverses.number}"
    if event.approved_by:
        detail += f", referred by {event.user.username}"
    return Line(action, f"policies/{event.policy_id}", detail)


def person_event_saved(event: PersonEvent) -> Line | None:
    """An erasure writes its own lines. Any other but a change has an action of the same name."""
    facts = event.facts
    person = f"people/{event.person_id}"
    if event.action == PersonEvent.Action.ERASED:
        return None
    if event.action != PersonEvent.Action.CHANGED:
        other = f"people/{facts['other']}" if "other" in facts else ""
        return Line(Action(event.action), person, other)
    changed = ", ".join(facts["fields"])
    if "claim" in facts:
        return Line(Action.CLAIM_CHANGED, f"claims/{facts['claim']}", changed)
    if {"policyholder", "beneficiaries"}.intersection(facts["fields"]):
        return Line(Action.POLICY_CHANGED, f"policies/{facts['policy']}", changed)
    return Line(Action.PERSON_CHANGED, person, changed)

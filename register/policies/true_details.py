"""Gives a person the birth and sex that a correction states, and takes them back on its reversal.

What they were before is kept in the event's note, which an erasure removes.
"""

from datetime import date
from typing import Any

from foundation.accounts.models import User
from register.models import Policy, PolicyEvent, PolicyNote
from register.policies.results import Request
from underwriting.models import Person, PersonEvent
from underwriting.people import distinctions, records


def changes(policy: Policy, request: Request) -> dict[str, Any]:
    """The details that a correction would change on the policy's person, with their new values."""
    person = policy.person
    if policy.erased_at or (person and person.erased_at):
        return {}
    details = {name: request[name] for name in ("birth_date", "sex") if name in request}
    born = person.birth_date if person else None
    if request.get("birth_date", born) != born:
        details["birth_year"] = request["birth_date"].year
    elif "age" in request and not born:
        details["birth_year"] = policy.start_date.year - request["age"]
    return {name: value for name, value in details.items() if getattr(person, name, None) != value}


def alters_record(policy: Policy, request: Request) -> bool:
    """Whether it contradicts the person's details, and does not just fill them in."""
    person = policy.person
    if person is None:
        return False
    changed = changes(policy, request)
    if any(name in changed and getattr(person, name) for name in ("birth_date", "sex")):
        return True
    if person.birth_date or not (person.birth_year and "birth_year" in changed):
        return False
    # A year that an age gave may be one out.
    leeway = 1 if "birth_date" in request else 0
    return abs(changed["birth_year"] - person.birth_year) > leeway


def give(person: Person, event: PolicyEvent, request: Request, user: User) -> None:
    """Puts the correction's details on the person, who is locked."""
    details = changes(event.policy, request)
    if not details:
        return
    kept = {name: [getattr(person, name), value] for name, value in details.items()}
    PolicyNote.objects.update_or_create(event=event, defaults={"person_changes": kept})
    _change(person, details, user)


def take_back(person: Person, undone: PolicyEvent, user: User) -> None:
    """Restores what a reversed correction changed, but for a detail that has changed since."""
    note = PolicyNote.objects.filter(event=undone).first()
    if not (note and note.person_changes) or person.erased_at:
        return
    details = {}
    for name, stored in note.person_changes.items():
        before, after = (_as_typed(name, value) for value in stored)
        if getattr(person, name) == after:
            details[name] = before
    if person.birth_date and "birth_date" not in details:
        details.pop("birth_year", None)
    if details:
        _change(person, details, user)


def _as_typed(name: str, stored: Any) -> Any:
    return date.fromisoformat(stored) if stored and name == "birth_date" else stored


def _change(person: Person, details: dict[str, Any], user: User) -> None:
    for name, value in details.items():
        setattr(person, name, value)
    records.save(person)
    named = sorted({"birth_date" if name == "birth_year" else name for name in details})
    records.note(person, user, PersonEvent.Action.CHANGED, fields=named)
    distinctions.doubt_after_change(person, user, named)

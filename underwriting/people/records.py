"""Locking and saving a person. Every change to one goes through here."""

from typing import Any

from django.db.models import QuerySet

from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting import issued_policies
from underwriting.authority import lives, names
from underwriting.models import Person, PersonEvent

DETAILS = ("name", "birth_date", "birth_year", "sex", "address", "email", "telephone")
_NOTIFIED = PersonEvent.Action.DEATH_NOTIFIED
_WITHDRAWN = PersonEvent.Action.DEATH_WITHDRAWN


def for_update() -> QuerySet[Person]:
    # A weaker lock than the usual, so that a new row may still point to the person.
    return Person.objects.select_for_update(no_key=True)


def locked(person: Person) -> Person:
    """The person as they now stand. Nobody else can change them, or a case or policy of theirs.

    Locks are taken in this order: people by id, a case, a policy, the thresholds. Whoever holds a
    person may take the others in any order, since no other writer can be holding them.
    """
    fresh = for_update().filter(pk=person.pk).first()
    if fresh is None:
        raise ConflictError({"person": "This person has just been removed."})
    if fresh.merged_into_id:
        message = f"This record has been merged into person {fresh.survivor().pk}. Use that one."
        raise ConflictError({"person": message})
    return fresh


def lock_person_of(row: QuerySet[Any]) -> Person | None:
    """Locks the person of the one case or policy that ``row`` selects, if it has one.

    A merge may move it while this waits, so it is read again once the lock is held.
    """
    while person_id := row.values_list("person", flat=True).first():
        person = for_update().filter(pk=person_id).first()
        if row.filter(person=person_id).exists():
            return person
    return None


def index(person: Person) -> Person:
    """Sets the columns by which the person is found. A nameless or erased one is not found."""
    name = "" if person.erased_at else person.name
    person.name_key = names.key_of(name)
    person.search_text = names.searchable(name)
    return person


def save(person: Person) -> Person:
    """Saves a new person, or one that is locked."""
    if person.pk is None:
        index(person).save()
        return person
    found_by = person.search_text
    person.revision += 1
    index(person).save()
    if person.search_text != found_by:
        issued_policies.register().follow_person(person)
    return person


def note(person: Person, user: User, action: PersonEvent.Action, **facts: Any) -> PersonEvent:
    """Adds a line to the person's history. The facts must not identify anyone."""
    return person.events.create(action=action, user=user, facts=facts)


def notifiers(person: Person) -> list[User]:
    """Who gave each notice of the person's death that stands, on their record or a duplicate."""
    lines = PersonEvent.objects.filter(
        person__in=lives.with_duplicates(person), action__in=(_NOTIFIED, _WITHDRAWN)
    )
    last_words = {line.person_id: line for line in lines.select_related("user")}
    return [line.user for line in last_words.values() if line.action == _NOTIFIED]

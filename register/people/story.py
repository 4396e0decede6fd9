"""A person's history in sentences."""

from collections.abc import Sequence
from typing import NamedTuple

from foundation import words
from register.models import Policy
from underwriting.authority import lives
from underwriting.models import Case, Person, PersonEvent

Action = PersonEvent.Action
_DETAILS = {
    "birth_date": "date of birth",
    "birth_year": "year of birth",
    "death_date": "date of death",
    "email": "e-mail address",
    "telephone": "telephone number",
    "policyholder": "owner",
}
_PLAIN: dict[str, str] = {
    Action.DEATH_NOTIFIED: "notified the death",
    Action.DEATH_WITHDRAWN: "withdrew the notice of death",
    Action.ERASED: "erased the personal details",
}


class Line(NamedTuple):
    event: PersonEvent
    sentence: str


def told(person: Person) -> list[Line]:
    """Each event with its sentence, the latest first. Those of merged records are among them."""
    events = PersonEvent.objects.filter(person__in=lives.with_duplicates(person))
    events = events.select_related("user").order_by("-pk")
    return [Line(event, _sentence(event, person)) for event in events if not _echoes(event, person)]


def _echoes(event: PersonEvent, person: Person) -> bool:
    """Whether it is the other record's note of a parting, which the person's own already tells."""
    return event.action == Action.PARTED and event.facts["other"] == person.pk


def _sentence(event: PersonEvent, person: Person) -> str:
    sentence = f"{event.user} {_deed(event)}"
    if takeover := event.facts.get("takeover"):
        sentence += f", through takeover {takeover}"
    if event.person_id != person.pk:
        return f"On the record of person {event.person_id}, {sentence}."
    return f"{sentence}."


def details_in_words(names: Sequence[str]) -> str:
    return _listed([_DETAILS.get(name, name) for name in names])


def _listed(items: Sequence[str]) -> str:
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def _deed(event: PersonEvent) -> str:
    if event.action in _PLAIN:
        return _PLAIN[event.action]
    if event.action == Action.CHANGED:
        return _change(event)
    other = _other(event)
    if event.action == Action.TOLD_APART:
        return f"said that {other} is a different person"
    if event.action == Action.PARTED:
        return f"parted {other} from this person"
    moved = []
    if cases := event.facts["cases"]:
        moved.append(words.counted(len(cases), "case"))
    if policies := event.facts["policies"]:
        moved.append(words.counted(len(policies), "policy", "policies"))
    if moved:
        return f"merged {other} into this person, with {_listed(moved)}"
    return f"merged {other} into this person"


def _change(event: PersonEvent) -> str:
    deed = f"changed the {details_in_words(event.facts['fields'])}"
    if case := Case.objects.filter(pk=event.facts.get("case")).first():
        return f"{deed}, on case {case}"
    if policy := Policy.objects.filter(pk=event.facts.get("policy")).first():
        if "claim" in event.facts:
            return f"{deed} of the claim on policy {policy}"
        return f"{deed} of policy {policy}"
    return deed


def _other(event: PersonEvent) -> str:
    """The other record, by the name that it has now, since the history keeps none."""
    number = event.facts["other"]
    other = Person.objects.filter(pk=number, erased_at=None).exclude(name="").first()
    if other:
        return f"{other} (person {number})"
    return f"person {number}"

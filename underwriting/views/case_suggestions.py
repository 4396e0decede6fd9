"""The choice, on a new case's form, of who the applicant is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from actuarial import InputError
from foundation.web import forms
from underwriting.models import Person
from underwriting.people import suggesting

_MOST_SHOWN = 10
_NOT = "not"


@dataclass(frozen=True)
class Suggestions:
    """``someone_else`` lists those it is said of, so it never holds of people who came up later."""

    people: list[Person]
    someone_else: str
    chosen: str
    more: int


def for_form(values: Mapping[str, Any]) -> Suggestions:
    """The suggestions for what has been typed so far. Whoever is chosen stays among them."""
    applicant = forms.given(values, ("birth_date", "age", "start_date"))
    try:
        near = suggesting.suggest({"name": values.get("applicant"), **applicant})
    except InputError:
        near = []
    people = near[:_MOST_SHOWN]
    someone_else = " ".join([_NOT, *(str(person.pk) for person in people)])
    chosen = values.get("who") or ""
    if (person := person_with_id(chosen)) and person not in people:
        people.insert(0, person)
    return Suggestions(people, someone_else, chosen, more=len({*near} - {*people}))


def person_with_id(text: str) -> Person | None:
    """The person for whom a case can be opened under this id, if there is one."""
    if not text.isdecimal():
        return None
    return Person.objects.filter(pk=text[:15], merged_into=None, erased_at=None).first()


def as_request(chosen: str) -> dict[str, Any]:
    """What the choice adds to the request for a new case."""
    words = chosen.split()
    if not words:
        return {}
    if words[0] == _NOT:
        return {"different_from": words[1:]}
    return {"person": chosen}


def initial_for(person: Person) -> dict[str, Any]:
    """The start of a new case for this person."""
    return {
        "who": str(person.pk),
        "applicant": person.name,
        "birth_date": person.birth_date,
        "sex": person.sex,
        "address": person.address,
    }

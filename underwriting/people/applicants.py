"""Which person a case is for, when it is opened and when its applicant is changed."""

from collections.abc import Mapping
from typing import Any

from actuarial import InputError
from foundation import words
from foundation.accounts.models import User
from underwriting import issued_policies
from underwriting.authority import lives, matching, names
from underwriting.authority.matching import Identity
from underwriting.models import Case, Person, PersonEvent
from underwriting.people import distinctions, records

# Each detail of a person, and the field of a case that also gives it.
_ON_A_CASE = {"name": "applicant", "birth_date": "birth_date", "sex": "sex", "address": "address"}


def link_new(case: Case, user: User, request: Mapping[str, Any]) -> None:
    """Gives an unsaved case its person: the one chosen, or a certain match, or else a new one."""
    identity = lives.identity_on(case)
    different = [find(pk, "different_from") for pk in request.get("different_from", ())]
    if "person" in request:
        person = find(request["person"], "person")
        _require_agreement(person, identity)
        if person in different:
            raise InputError({"different_from": "That is the person who was chosen."})
    else:
        person = _known(identity, besides=different) or new_person(case)
    case.person = records.locked(person)
    _fill_gaps(case)
    for other in different:
        distinctions.record(case.person, other, user)


def find(pk: int, field: str) -> Person:
    """The person with this id, or whoever they were merged into."""
    person = Person.objects.filter(pk=pk).first()
    if person is None:
        raise InputError({field: f"There is no person {pk}."})
    person = person.survivor()
    if person.erased_at:
        raise InputError({field: f"Person {pk} has been erased."})
    return person


def _known(identity: Identity, *, besides: list[Person]) -> Person | None:
    person = lives.certain_match(identity)
    return None if person in besides else person


def new_person(case: Case) -> Person:
    """A person of the case's own, with the details that it gives."""
    return records.save(Person(**details_on(case), erased_at=case.erased_at))


def _require_agreement(person: Person, identity: Identity) -> None:
    if not matching.could_be_born_together(lives.identity_of(person), identity):
        born = f"about {person.birth_year}"
        if person.birth_date:
            born = f"on {words.day(person.birth_date)}"
        field = "birth_date" if identity.birth_date else "age"
        raise InputError({field: f"The person chosen was born {born}."})
    if person.sex and identity.sex and person.sex != identity.sex:
        raise InputError({"sex": f"The person chosen is {person.sex}."})


def _fill_gaps(case: Case) -> None:
    """Gives the person any detail that the case has and they lack."""
    person = case.life_assured
    gaps = {
        name: getattr(case, on_case)
        for name, on_case in _ON_A_CASE.items()
        if getattr(case, on_case) and not getattr(person, name)
    }
    for name, value in gaps.items():
        setattr(person, name, value)
    if gaps:
        records.save(person)


def details_on(case: Case) -> dict[str, Any]:
    """What the case says of its person."""
    details = {name: getattr(case, on_case) for name, on_case in _ON_A_CASE.items()}
    return details | {"birth_year": lives.identity_on(case).birth_year}


def follow(case: Case, user: User, before: Mapping[str, Any]) -> None:
    """Carries a change to the case over to its person, who is locked.

    An undecided case that no longer describes a person with other business goes to another.
    """
    person = case.life_assured
    now = details_on(case)
    if now == before:
        return
    changed = [name for name in _ON_A_CASE if now[name] != before[name]]
    is_shared = _has_other_business(person, besides=case)
    if is_shared and case.is_open and not _still_describes(person, case, before):
        case.person = _known(lives.identity_on(case), besides=[person]) or new_person(case)
        return
    if is_shared:  # One application cannot take away what the others have said.
        changed = [name for name in changed if now[name]]
        if "name" in changed and person.name != before["name"]:
            changed.remove("name")
    else:
        person.birth_year = lives.identity_on(case).birth_year
    for name in changed:
        setattr(person, name, now[name])
    records.save(person)
    if changed:
        records.note(person, user, PersonEvent.Action.CHANGED, fields=changed, case=case.pk)
        distinctions.doubt_after_change(person, user, changed)


def _has_other_business(person: Person, *, besides: Case) -> bool:
    """Whether anything but this case rests on who the person is."""
    if person.death_date or person.cases.exclude(pk=besides.pk).exists():
        return True
    if person.duplicates.exists():
        return True
    return issued_policies.register().has_policies(person, besides=besides)


def _still_describes(person: Person, case: Case, before: Mapping[str, Any]) -> bool:
    if not matching.could_be_born_together(lives.identity_of(person), lives.identity_on(case)):
        return False
    if person.sex and case.sex and person.sex != case.sex:
        return False
    return case.applicant == before["name"] or names.is_same(case.applicant, person.name)

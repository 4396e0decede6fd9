"""Finds the people who may be one life, and says whose cover counts against a limit."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from foundation.money import NIL
from underwriting.authority import matching, names
from underwriting.authority.matching import Identity
from underwriting.models import Case, Distinction, Event, Person

_MOST_SHOWN = 10
_OF_A_CASE = ("person", "applicant", "birth_date", "start_date", "age", "sex")
_OF_A_PERSON = ("name", "birth_date", "birth_year", "sex", "merged_into")


def identity_of(person: Person) -> Identity:
    year = None if person.birth_date else person.birth_year
    return Identity(person.name, person.birth_date, year, person.sex)


def identity_on(case: Case) -> Identity:
    """Who an application says that it is for."""
    return Identity(case.applicant, case.birth_date, case.start_date.year - case.age, case.sex)


def with_duplicates(person: Person) -> list[Person]:
    """The person, and every record that has been merged into them."""
    records = [person]
    for record in records:
        records.extend(record.duplicates.all())
    return records


def identities_of(person: Person) -> list[Identity]:
    """Each name and birth that a person is known by: their own, their duplicates' and cases'."""
    records = [record for record in with_duplicates(person) if record.name_key]
    cases = person.cases.exclude(life_key="").only(*_OF_A_CASE)
    return list({*map(identity_of, records), *map(identity_on, cases)})


def _candidates(identities: Sequence[Identity]) -> dict[int, list[Identity]]:
    """By the id of their person, the records with one of these names or dates of birth."""
    keys = {identity.key for identity in identities} - {""}
    is_born_then = Q(birth_date__in={identity.birth_date for identity in identities} - {None})
    people = Person.objects.filter(Q(name_key__in=keys) | is_born_then).exclude(name_key="")
    cases = Case.objects.filter(Q(life_key__in=keys) | is_born_then).exclude(life_key="")
    candidates = defaultdict(list)
    for person in people.order_by().only(*_OF_A_PERSON):
        candidates[person.survivor().pk].append(identity_of(person))
    for case in cases.exclude(person=None).order_by().only(*_OF_A_CASE):
        assert case.person_id
        candidates[case.person_id].append(identity_on(case))
    return candidates


def _near_to(identities: Sequence[Identity]) -> set[int]:
    """The ids of the people who are a near match for any of these."""
    return {
        person_id
        for person_id, theirs in _candidates(identities).items()
        if any(matching.is_near(one, other) for one in identities for other in theirs)
    }


def suggestions(identity: Identity) -> list[Person]:
    """The people whom a new application, or a new name, may be."""
    return list(Person.objects.filter(pk__in=_near_to([identity])))


def certain_match(identity: Identity) -> Person | None:
    """The one person who has this date of birth, and agrees with it under every name they have."""
    if identity.birth_date is None:
        return None
    matches = [
        person
        for person in suggestions(identity)
        if person.birth_date == identity.birth_date
        and all(matching.can_be_joined(identity, known) for known in identities_of(person))
    ]
    return matches[0] if len(matches) == 1 else None


@dataclass(frozen=True)
class SameLife:
    """A person, and all who may be the same life.

    Nobody has said that those ``near`` are different. A user with limits has said so of those
    ``told_apart``, which holds only as far as that user's authority.
    """

    person: Person
    near: list[Person]
    told_apart: dict[Person, Distinction]

    @property
    def others(self) -> list[Person]:
        return [*self.near, *self.told_apart]

    @property
    def people(self) -> list[Person]:
        return [self.person, *self.others]

    def total(self, amounts: Mapping[int, Decimal], *, beside: Decimal) -> Decimal:
        """The sum of the amounts, by person's id, that count against a limit ``beside`` another."""
        total = sum(amounts.values(), NIL)
        at_stake = total + beside
        for other, distinction in self.told_apart.items():
            if distinction.sum_limit is None or at_stake <= distinction.sum_limit:
                total -= amounts.get(other.pk, NIL)
        return total


def same_life(person: Person) -> SameLife:
    """The person with their near matches. An erased or nameless person has none of those."""
    near = _near_to(identities_of(person))
    told_apart = {}
    own_ids = {record.pk for record in with_duplicates(person)}
    for distinction in _distinctions(own_ids):
        other = distinction.second if distinction.first_id in own_ids else distinction.first
        if not distinction.is_final:
            told_apart[other.survivor()] = distinction
        elif person.pk in (distinction.first_id, distinction.second_id):
            # It was said of these two records, and not of any that they have since joined.
            near.discard(other.pk)
    told_apart.pop(person, None)
    near -= {person.pk, *(other.pk for other in told_apart)}
    return SameLife(person, list(Person.objects.filter(pk__in=near)), told_apart)


def _distinctions(ids: Collection[int]) -> Iterable[Distinction]:
    rows = Distinction.objects.filter(Q(first__in=ids) | Q(second__in=ids))
    return rows.select_related("first", "second", "user")


def likely_duplicates(case: Case) -> list[Case]:
    """Some other cases that are, or may be, on this case's life. Namesakes come last."""
    if not (case.life_key and case.person):
        return []
    others = Case.objects.exclude(pk=case.pk).select_related("person").order_by("-pk")
    on_the_life = list(others.filter(person__in=same_life(case.person).people)[:_MOST_SHOWN])
    namesakes = [
        other
        for other in others.filter(life_key=case.life_key)[: 2 * _MOST_SHOWN]
        if other not in on_the_life and names.share_a_word(case.applicant, other.applicant)
    ]
    return [*on_the_life, *namesakes][:_MOST_SHOWN]


def has_aged_truly(case: Case, since: Event, age: int, start: date) -> bool:
    """Whether an age has kept pace with the start of cover, from what they were at an event."""
    then: dict[str, Any] = {}
    for changes in case.events.filter(pk__lte=since.pk).values_list("changes", flat=True):
        then |= {name: changes[name][1] for name in ("age", "start_date") if name in changes}
    years = (start - date.fromisoformat(then["start_date"])).days / 365.25
    return abs(age - then["age"] - years) < 1

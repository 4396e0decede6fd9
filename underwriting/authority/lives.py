"""Finds the people who may be one life, and says whose cover counts against a limit."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, prefetch_related_objects

from foundation.money import NIL
from underwriting.authority import matching, names
from underwriting.authority.matching import Identity
from underwriting.models import Case, Distinction, Event, Person

_MOST_SHOWN = 10
_OF_A_CASE = ("person", "applicant", "life_key", "birth_date", "start_date", "age", "sex")
_OF_A_PERSON = ("name", "name_key", "birth_date", "birth_year", "sex", "merged_into")


def identity_of(person: Person) -> Identity:
    year = None if person.birth_date else person.birth_year
    return Identity(person.name, person.birth_date, year, person.sex)


def identity_on(case: Case) -> Identity:
    """Who an application says that it is for."""
    return Identity(case.applicant, case.birth_date, case.start_date.year - case.age, case.sex)


def _with_duplicates(people: Iterable[Person]) -> dict[int, list[Person]]:
    """By each person's id, that person and every record that has been merged into them."""
    records = {person.pk: [person] for person in people}
    stands_for = {pk: pk for pk in records}
    while stands_for:
        merged = Person.objects.filter(merged_into__in=stands_for).order_by()
        stands_for = {record.pk: stands_for[record.merged_into_id or 0] for record in merged}
        for record in merged:
            records[stands_for[record.pk]].append(record)
    return records


def with_duplicates(person: Person) -> list[Person]:
    """The person, and every record that has been merged into them."""
    return _with_duplicates([person])[person.pk]


def _identities(records: Mapping[int, list[Person]]) -> dict[int, set[Identity]]:
    identities = {
        pk: {identity_of(record) for record in theirs if record.name_key}
        for pk, theirs in records.items()
    }
    cases = Case.objects.filter(person__in=records).exclude(life_key="")
    for case in cases.order_by().only(*_OF_A_CASE):
        assert case.person_id
        identities[case.person_id].add(identity_on(case))
    return identities


def identities_of(person: Person) -> list[Identity]:
    """Each name and birth that a person is known by: their own, their duplicates' and cases'."""
    return list(_identities(_with_duplicates([person]))[person.pk])


def _load_survivors(records: Iterable[Person]) -> None:
    """Reads whoever these were merged into, so that ``survivor`` needs no query for each."""
    while merged := [record for record in records if record.merged_into_id]:
        prefetch_related_objects(merged, "merged_into")
        records = [record.merged_into for record in merged if record.merged_into]


class _Candidates:
    """The records that have the name or the date of birth of any of some identities."""

    def __init__(self, identities: Collection[Identity]) -> None:
        keys = {identity.key for identity in identities} - {""}
        is_born_then = Q(birth_date__in={identity.birth_date for identity in identities} - {None})
        people = Person.objects.filter(Q(name_key__in=keys) | is_born_then).exclude(name_key="")
        cases = Case.objects.filter(Q(life_key__in=keys) | is_born_then).exclude(life_key="")
        self._shelves: dict[object, set[tuple[int, Identity]]] = defaultdict(set)
        records = list(people.order_by().only(*_OF_A_PERSON))
        _load_survivors(records)
        for person in records:
            self._shelve(person.survivor().pk, person.name_key, identity_of(person))
        for case in cases.exclude(person=None).order_by().only(*_OF_A_CASE):
            assert case.person_id
            self._shelve(case.person_id, case.life_key, identity_on(case))

    def _shelve(self, person_id: int, key: str, identity: Identity) -> None:
        for shelf in (key, identity.birth_date):
            if shelf:
                self._shelves[shelf].add((person_id, identity))

    def near_to(self, identities: Iterable[Identity]) -> set[int]:
        """The ids of the people who are a near match for any of these."""
        return {
            person_id
            for one in identities
            for person_id, other in self._shelves[one.key] | self._shelves[one.birth_date]
            if matching.is_near(one, other)
        }


def suggestions(identity: Identity) -> list[Person]:
    """The people whom a new application, or a new name, may be."""
    return list(Person.objects.filter(pk__in=_Candidates([identity]).near_to([identity])))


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
    return same_lives([person])[person.pk]


def same_lives(people: Sequence[Person]) -> dict[int, SameLife]:
    """The same for many people, by their ids, in as few queries as one takes."""
    records = _with_duplicates(people)
    identities = _identities(records)
    candidates = _Candidates([identity for theirs in identities.values() for identity in theirs])
    near = {pk: candidates.near_to(theirs) - {pk} for pk, theirs in identities.items()}
    matches = Person.objects.in_bulk({pk for ids in near.values() for pk in ids})
    distinctions = _distinctions([record.pk for theirs in records.values() for record in theirs])
    return {
        person.pk: _settled(
            person,
            [matches[pk] for pk in sorted(near[person.pk] & matches.keys(), reverse=True)],
            records[person.pk],
            distinctions,
        )
        for person in people
    }


def _settled(
    person: Person, near: list[Person], records: list[Person], distinctions: list[Distinction]
) -> SameLife:
    """The life, once what users have said of the person's records is allowed for."""
    own_ids = {record.pk for record in records}
    told_apart = {}
    different = set()
    for distinction in distinctions:
        if own_ids.isdisjoint((distinction.first_id, distinction.second_id)):
            continue
        other = distinction.second if distinction.first_id in own_ids else distinction.first
        if not distinction.is_final:
            told_apart[other.survivor()] = distinction
        elif person.pk in (distinction.first_id, distinction.second_id):
            # It was said of these two records, and not of any that they have since joined.
            different.add(other)
    told_apart.pop(person, None)
    unsettled = [other for other in near if other not in different and other not in told_apart]
    return SameLife(person, unsettled, told_apart)


def _distinctions(ids: Collection[int]) -> list[Distinction]:
    rows = Distinction.objects.filter(Q(first__in=ids) | Q(second__in=ids))
    distinctions = list(rows.select_related("first", "second", "user"))
    _load_survivors([person for row in distinctions for person in (row.first, row.second)])
    return distinctions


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

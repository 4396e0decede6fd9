"""Which rows of a book are one life, and which of those are someone whom the office has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from register.takeovers.lives import Life
from underwriting.authority import lives, matching
from underwriting.authority.matching import Identity
from underwriting.models import Case, Person


@dataclass(frozen=True, slots=True)
class Group:
    """The rows of one life. ``known`` is their person, if the office has one already.

    ``has_other_death`` is true if a record that is otherwise the same died on another day.
    """

    lives: list[Life]
    known: Person | None = None
    has_other_death: bool = False


def groups_of(book: Sequence[Life], *, renamed: Iterable[Person] = ()) -> Iterator[Group]:
    """A group for each life. ``renamed`` are people with names that have yet to be saved."""
    by_birth: dict[date, list[Life]] = defaultdict(list)
    for life in book:
        if life.identity.birth_date:
            by_birth[life.identity.birth_date].append(life)
        else:
            yield Group([life])
    known: dict[date | None, list[Person]] = defaultdict(list)
    named = Person.objects.filter(merged_into=None).exclude(name_key="").exclude(birth_date=None)
    for person in (*named.order_by().iterator(), *renamed):
        if person.birth_date in by_birth:
            known[person.birth_date].append(person)
    aliases = _aliases() if known else {}
    for born, born_together in by_birth.items():
        yield from _groups_born_together(born_together, known[born], aliases)


def _aliases() -> dict[int, list[Identity]]:
    """By the id of their person, the identities on cases and on records that were merged."""
    aliases = defaultdict(list)
    cases = Case.objects.exclude(life_key="").exclude(person=None).order_by()
    for case in cases.only("person", "applicant", "birth_date", "start_date", "age", "sex"):
        assert case.person_id
        aliases[case.person_id].append(lives.identity_on(case))
    for duplicate in Person.objects.exclude(merged_into=None).exclude(name_key=""):
        aliases[duplicate.survivor().pk].append(lives.identity_of(duplicate))
    return aliases


def _groups_born_together(
    rows: list[Life], people: list[Person], aliases: Mapping[int, list[Identity]]
) -> Iterator[Group]:
    """The office's people are grouped with the rows, so a row that fits two joins neither."""
    records: list[Life | Person] = [*rows, *people]
    identities = [life.identity for life in rows]
    identities += [replace(lives.identity_of(one), death_date=one.death_date) for one in people]
    dead = [identity for identity in identities if identity.death_date]
    for places in matching.grouped(dict(enumerate(identities))):
        members = [records[place] for place in places]
        own = [member for member in members if isinstance(member, Life)]
        if not own:
            continue
        known = [member for member in members if isinstance(member, Person)]
        if len(known) == 1 and _agree(own, aliases.get(known[0].pk, [])):
            yield Group(own, known[0])
        else:
            yield Group(own, has_other_death=_has_other_death(own, dead))


def _agree(rows: list[Life], aliases: list[Identity]) -> bool:
    """Whether the rows fit each other name of a person, whose own record has settled the death."""
    return all(
        matching.can_be_joined(replace(life.identity, death_date=None), alias)
        for alias in aliases
        for life in rows
    )


def _has_other_death(rows: list[Life], dead: list[Identity]) -> bool:
    own_days = {life.identity.death_date for life in rows}
    return any(
        other.death_date not in own_days and matching.is_same_life(rows[0].identity, other)
        for other in dead
    )

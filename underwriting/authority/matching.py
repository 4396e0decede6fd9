"""Whether two records are of one life, from their names and births. Needs no database.

A released migration groups the stored cases by :func:`grouped`, so this module keeps its path.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeVar

from underwriting.authority import names

Key = TypeVar("Key", bound=Hashable)
# An age alone leaves the year of birth this much in doubt, as the rules for ages differ.
_YEARS_IN_DOUBT = 2


@dataclass(frozen=True)
class Identity:
    """What one record says of who someone is. Without a date of birth, an age gives the year."""

    name: str
    birth_date: date | None = None
    birth_year: int | None = None
    sex: str = ""
    death_date: date | None = None

    @cached_property
    def key(self) -> str:
        return names.key_of(self.name)

    @property
    def year(self) -> int | None:
        if self.birth_year is None and self.birth_date:
            return self.birth_date.year
        return self.birth_year


def could_be_born_together(one: Identity, other: Identity) -> bool:
    """Whether the births agree, as far as they are known."""
    if one.birth_date and other.birth_date:
        return one.birth_date == other.birth_date
    if one.year is None or other.year is None:
        return True
    return abs(one.year - other.year) <= _YEARS_IN_DOUBT


def is_same_life(one: Identity, other: Identity) -> bool:
    """Whether the names and the births agree. Nothing less makes two records one person.

    A middle name or an initial may differ only where both have the same date of birth.
    """
    if not could_be_born_together(one, other):
        return False
    if one.key != other.key and not _share_a_birthday(one, other):
        return False
    return names.is_same(one.name, other.name)


def is_near(one: Identity, other: Identity) -> bool:
    """Whether they may be one life: under a nickname, a married name or a slip of the keys."""
    if is_same_life(one, other):
        return True
    if _share_a_birthday(one, other):
        return names.share_a_word(one.name, other.name) or names.look_alike(one.name, other.name)
    return _have_day_and_month_swapped(one, other) and names.is_respelt(one.name, other.name)


def _share_a_birthday(one: Identity, other: Identity) -> bool:
    return one.birth_date is not None and one.birth_date == other.birth_date


def _have_day_and_month_swapped(one: Identity, other: Identity) -> bool:
    first = one.birth_date
    second = other.birth_date
    if not (first and second):
        return False
    return (first.year, first.month, first.day) == (second.year, second.day, second.month)


def can_be_joined(one: Identity, other: Identity) -> bool:
    """Whether two records can be made one person with nobody asked."""
    if one.sex and other.sex and one.sex != other.sex:
        return False
    if one.death_date and other.death_date and one.death_date != other.death_date:
        return False
    # A death stops every policy, which is too much to rest on a name and an age.
    if one.death_date != other.death_date and not _share_a_birthday(one, other):
        return False
    return is_same_life(one, other)


def grouped(records: Mapping[Key, Identity]) -> list[list[Key]]:
    """The records in groups, each of one person. Every two in a group can be joined.

    A record that fits two different people, as “J. Smith” may fit twins, is put with neither.
    """
    neighbours = _neighbours(records)
    clear = {
        key for key, near in neighbours.items() if all(near <= neighbours[other] for other in near)
    }
    groups = defaultdict(list)
    for key in records:
        # Two clear records that can be joined have the same neighbours.
        groups[frozenset(neighbours[key]) if key in clear else key].append(key)
    return list(groups.values())


def _neighbours(records: Mapping[Key, Identity]) -> dict[Key, set[Key]]:
    """For each record, itself and all that it can be joined to."""
    neighbours = {key: {key} for key in records}
    earlier: dict[object, list[Key]] = defaultdict(list)
    for key, identity in records.items():
        shelves: list[object] = [identity.key] if identity.key else []
        if identity.birth_date:
            shelves += [(identity.birth_date, piece) for piece in names.pieces(identity.name)]
        for other in {other for shelf in shelves for other in earlier[shelf]}:
            if can_be_joined(identity, records[other]):
                neighbours[key].add(other)
                neighbours[other].add(key)
        for shelf in shelves:
            earlier[shelf].append(key)
    return neighbours

"""Saying that two people who look alike are different. ``authority.lives`` says what follows."""

from collections.abc import Collection
from decimal import Decimal

from django.db.models import Q, QuerySet

from foundation.accounts.models import User
from underwriting.authority import rule
from underwriting.models import Distinction, Person, PersonEvent
from underwriting.people import records

_IDENTIFYING = {"name", "birth_date"}


def between(one: Person, other: Person) -> QuerySet[Distinction]:
    first, second = sorted([one.pk, other.pk])
    return Distinction.objects.filter(first=first, second=second)


def record(person: Person, other: Person, user: User) -> None:
    """Keeps the user's word that they differ, unless that of a higher authority is on record."""
    first, second = sorted([person.pk, other.pk])
    earlier = between(person, other).first()
    if earlier and not outweighs(user, earlier):
        return
    distinction = _word_of(user, first_id=first, second_id=second)
    distinction.pk = earlier.pk if earlier else None
    distinction.save()
    records.note(person, user, PersonEvent.Action.TOLD_APART, other=other.pk)


def outweighs(user: User, earlier: Distinction) -> bool:
    """Whether the user's word would hold further than the one on record."""
    return _weight(_word_of(user)) > _weight(earlier)


def _word_of(user: User, **people: int) -> Distinction:
    is_final = not rule.has_limits(user)
    return Distinction(user=user, sum_limit=user.sum_limit, is_final=is_final, **people)


def _weight(distinction: Distinction) -> tuple[bool, Decimal]:
    limit = distinction.sum_limit
    return distinction.is_final, Decimal("Infinity") if limit is None else limit


def doubt_after_change(person: Person, user: User, changed: Collection[str]) -> None:
    """Drops what was settled of a person whom a user with limits has renamed or given a birth.

    It was said of someone else, who could otherwise be edited into the other's double.
    """
    if rule.has_limits(user) and _IDENTIFYING.intersection(changed):
        Distinction.objects.filter(Q(first=person) | Q(second=person), is_final=True).delete()

"""What becomes of a book's people when its takeover is undone."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import Q, QuerySet

from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.models import Takeover
from register.policies import deaths, notices
from register.takeovers import bulk
from register.takeovers.lives import CONTACTS
from terms.status import PolicyStatus
from underwriting.models import Distinction, Person, PersonEvent
from underwriting.people import records

Action = PersonEvent.Action
_AT_ONCE = 5000


def locked_people(takeover: Takeover) -> list[int]:
    """Locks a book's people, and then its policies. Gives the ids of those it did not bring."""
    of_policies = takeover.policies.exclude(person=None).values_list("person", flat=True)
    changed = PersonEvent.objects.filter(facts__takeover=takeover.pk).values("person")
    is_of_the_book = Q(pk__in=of_policies) | Q(takeover=takeover.pk) | Q(pk__in=changed)
    people = records.for_update().filter(is_of_the_book).order_by("pk")
    brought_by = dict(people.values_list("pk", "takeover"))
    list(takeover.policies.select_for_update().values_list("pk"))
    if not set(of_policies) <= brought_by.keys():
        raise ConflictError({"takeover": "One of its policies has just been changed. Try again."})
    return [pk for pk, book in brought_by.items() if book != takeover.pk]


def release(others: list[int], *, takeover: int, user: User) -> None:
    """Once the book's policies have gone, removes or restores its people.

    Someone whom an earlier book brought goes too, if that was undone and only this one kept them.
    """
    for people in [Person.objects.filter(takeover=takeover), *_in_batches(others)]:
        brought = people.exclude(takeover=None)
        _require_unmerged(brought)
        unneeded = brought.filter(cases=None, policies=None, merged_into=None, duplicates=None)
        _require_untouched(unneeded)
        PersonEvent.objects.filter(person__in=unneeded).delete()
        Distinction.objects.filter(Q(first__in=unneeded) | Q(second__in=unneeded)).delete()
        bulk.delete(unneeded)
    lines = PersonEvent.objects.filter(facts__takeover=takeover).select_related("person")
    for line in lines.order_by("-pk"):
        line.person.refresh_from_db()
        if line.person.erased_at:
            continue
        if line.person.merged_into_id:
            raise _refusal(line.person_id, "has been merged with another")
        if line.action == Action.CHANGED:
            _empty_again(line, user)
        else:
            _withdraw_death(line, user)


def _in_batches(ids: list[int]) -> Iterator[QuerySet[Person]]:
    remaining = iter(ids)
    while some := list(islice(remaining, _AT_ONCE)):
        yield Person.objects.filter(pk__in=some)


def _refusal(person_id: int, what: str) -> ConflictError:
    return ConflictError({"takeover": f"Person {person_id} {what}, so this cannot be undone."})


def _require_unmerged(people: QuerySet[Person]) -> None:
    is_merged = Q(merged_into__isnull=False) | Q(duplicates__isnull=False)
    if person := people.filter(is_merged, erased_at=None).first():
        raise _refusal(person.pk, "has been merged with another")


def _require_untouched(people: QuerySet[Person]) -> None:
    """Refuses if removing one of these would lose what a user has said of them."""
    unerased = people.filter(erased_at=None)
    by_users = PersonEvent.objects.filter(person__in=unerased).exclude(facts__has_key="takeover")
    worked_on = [
        by_users.values_list("person", flat=True),
        Distinction.objects.filter(first__in=unerased).values_list("first", flat=True),
        Distinction.objects.filter(second__in=unerased).values_list("second", flat=True),
    ]
    for ids in worked_on:
        if person_id := ids.first():
            raise _refusal(person_id, "has been worked on")


def _empty_again(line: PersonEvent, user: User) -> None:
    """Takes away the details that the book filled in, but for those changed since.

    A name and a date of birth stay, since whatever still needs the person has found them by those.
    """
    person = line.person
    later = person.events.filter(pk__gt=line.pk, action=Action.CHANGED)
    changed_since = {name for event in later for name in event.facts.get("fields", ())}
    filled = [name for name in line.facts["fields"] if name in ("sex", *CONTACTS)]
    names = [name for name in filled if name not in changed_since]
    if not names:
        return
    for name in names:
        setattr(person, name, "")
    records.save(person)
    records.note(person, user, Action.CHANGED, fields=names, takeover=line.facts["takeover"])


def _withdraw_death(line: PersonEvent, user: User) -> None:
    """Takes away a death that the book gave, unless it has been withdrawn or another gives it."""
    person = line.person
    of_death = person.events.filter(action__in=[Action.DEATH_NOTIFIED, Action.DEATH_WITHDRAWN])
    if not person.death_date or of_death.filter(pk__gt=line.pk).exists():
        return
    if other := person.policies.filter(opening_status=PolicyStatus.DIED).first():
        records.note(person, user, Action.DEATH_NOTIFIED, takeover=other.takeover)
        return
    if notices.decided(person):
        raise _refusal(person.pk, "has a decided claim on the death that this book gave")
    deaths.withdraw(person, user, "The takeover that gave this death was undone.")

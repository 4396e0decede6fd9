"""Gives the named rows of a book their people: new ones, or those whom the office has."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db.models import Max

from actuarial import InputError
from foundation.accounts.models import User
from register.models import Claim, Policy
from register.policies import deaths
from register.takeovers.bulk import PreparedRows
from register.takeovers.grouping import Group, groups_of
from register.takeovers.lives import Life
from register.takeovers.remarks import Remarks
from terms.status import ClaimStatus, PolicyStatus
from underwriting.models import Person, PersonEvent
from underwriting.people import records

Action = PersonEvent.Action
_LOCKED_AT_ONCE = 5000
_OTHER_DEATH = (
    "Someone with this name and date of birth is recorded as dying on a day that this row does "
    "not give, so they were kept apart. If they are one life, merge them."
)
_CHANGED = "Someone whom it names has just been changed, so nothing was saved. Try again."


class People:
    """Make it before the transaction, since matching is slow. Then save, and follow the deaths.

    ``nameless`` has, by row, the people that policies were given before their names were known.
    """

    def __init__(
        self,
        lives: Sequence[Life],
        *,
        takeover: int,
        remarks: Remarks,
        nameless: dict[int, Person] | None = None,
    ) -> None:
        self._takeover = takeover
        self._by_row: dict[int, Person] = {}
        self._made: list[Person] = []
        self._known: dict[int, Person] = {}
        self._filled: dict[int, list[str]] = {}  # the fields that known people were given
        self._claims_opened = 0
        nameless = nameless or {}
        for life in lives:
            if life.row in nameless:
                self._add(Group([life], nameless[life.row]))
        self._renamed = set(self._known)
        others = [life for life in lives if life.row not in nameless]
        for group in groups_of(others, renamed=list(self._known.values())):
            self._add(group)
            if group.has_other_death:
                remarks.add(group.lives[0].row, "", _OTHER_DEATH)
        self._remarks = remarks
        self._new_rows = PreparedRows(Person, self._made)

    def _add(self, group: Group) -> None:
        details = _details_of(group.lives)
        if group.known:
            person = self._known.setdefault(group.known.pk, group.known)
            gaps = [name for name in details if not getattr(person, name)]
            for name in gaps:
                setattr(person, name, details[name])
            self._filled.setdefault(person.pk, []).extend(gaps)
        else:
            person = Person(**details, takeover=self._takeover)
            self._made.append(person)
        records.index(person)
        for life in group.lives:
            self._by_row[life.row] = person

    def of(self, row: int) -> Person | None:
        return self._by_row.get(row)

    def id_of(self, row: int) -> int | None:
        """That of a row's person, once they are saved."""
        person = self._by_row.get(row)
        return person.pk if person else None

    @property
    def controls(self) -> dict[str, int]:
        return {
            "people_made": len(self._made),
            "people_joined": len(self._known) - len(self._renamed),
            "claims_opened": self._claims_opened,
            "remarks": len(self._remarks),
        }

    def lock(self) -> None:
        """Locks the people whom the office has, and refuses if any has changed since the match."""
        ids = iter(sorted(self._known))
        while some := list(islice(ids, _LOCKED_AT_ONCE)):
            rows = records.for_update().filter(pk__in=some).order_by("pk")
            revisions = dict(rows.values_list("pk", "revision"))
            if any(revisions.get(pk) != self._known[pk].revision for pk in some):
                raise InputError({"portfolio": _CHANGED})

    def save(self, user: User) -> None:
        """Saves the new people, and what the others have gained. Call :meth:`lock` first."""
        last_id = Person.objects.aggregate(last=Max("pk"))["last"] or 0
        self._new_rows.insert()
        new = Person.objects.filter(takeover=self._takeover, pk__gt=last_id).order_by("pk")
        for person, pk in zip(self._made, new.values_list("pk", flat=True), strict=True):
            person.pk = pk
        lines: list[tuple[Person, PersonEvent.Action, dict[str, Any]]] = [
            (person, Action.DEATH_NOTIFIED, {}) for person in self._made if person.death_date
        ]
        for pk, filled in self._filled.items():
            person = self._known[pk]
            if filled:
                records.save(person)
            if details := [name for name in filled if name != "death_date"]:
                lines.append((person, Action.CHANGED, {"fields": details}))
            if "death_date" in filled:
                lines.append((person, Action.DEATH_NOTIFIED, {}))
        PersonEvent.objects.bulk_create(
            PersonEvent(
                person_id=person.pk,
                action=action,
                user=user,
                facts=facts | {"takeover": self._takeover},
            )
            for person, action, facts in lines
        )

    def follow_deaths(self, user: User) -> None:
        """Opens the claims of the people who are dead. Their policies must point to them."""
        dead = {person.pk for person in self._by_row.values() if person.death_date}
        if not dead:
            return
        # Most of a book's dead have only the policy that their death ended.
        others = Policy.objects.exclude(opening_status=PolicyStatus.DIED)
        with_others = others.filter(person__death_date__isnull=False).values_list(
            "person", flat=True
        )
        for pk in sorted(dead.intersection(with_others)):
            claims = Claim.objects.filter(policy__person=pk, status=ClaimStatus.NOTIFIED)
            before = claims.count()
            deaths.follow(Person.objects.get(pk=pk), user, {"by_takeover": self._takeover})
            self._claims_opened += claims.count() - before


def _details_of(lives: Iterable[Life]) -> dict[str, Any]:
    """What the rows of one life say: the fullest name, and the last of each other detail."""
    details: dict[str, Any] = {}
    for life in lives:
        identity = life.identity
        stated = {
            "name": max(details.get("name", ""), identity.name, key=len),
            "birth_date": identity.birth_date,
            "birth_year": identity.birth_year,
            "sex": identity.sex,
            "death_date": identity.death_date,
            **life.contacts,
        }
        details |= {name: value for name, value in stated.items() if value}
    return details

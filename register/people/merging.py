"""Making two records one person, parting them again, and saying that two people differ."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q

from actuarial import InputError
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import GENERAL, ConflictError
from register.medical import PolicyAccess
from register.models import Policy
from register.policies import deaths
from underwriting import issued_policies
from underwriting.authority import lives, matching, rule
from underwriting.models import Case, Person, PersonEvent
from underwriting.people import applicants, distinctions, records

Action = PersonEvent.Action
_FILLED = (*records.DETAILS, "death_date")
_IDENTIFYING = ("name", "birth_date", "birth_year", "sex")


class OtherSerializer(fields.Strict):
    other = fields.Id(help_text="The other person's id.")


class PartingSerializer(fields.Strict):
    """Give one of these."""

    duplicate = fields.Id(required=False, help_text="A record that was merged into this one.")
    case = fields.Id(required=False, help_text="A case that is someone else's, with its policy.")
    policy = fields.Id(required=False, help_text="Likewise.")


def _locked_pair(user: User, person: Person, data: Any) -> tuple[Person, Person]:
    """The person and the other whom the request names, both locked."""
    other = applicants.find(fields.validated(OtherSerializer, data)["other"], "other")
    if other == person:
        raise InputError({"other": "That is the same record."})
    fresh = {one.pk: records.locked(one) for one in sorted([person, other], key=lambda p: p.pk)}
    if fresh[person.pk].erased_at or fresh[other.pk].erased_at:
        raise ConflictError({"status": "An erased person cannot be changed."})
    PolicyAccess(user).require_person(fresh[person.pk])
    return fresh[person.pk], fresh[other.pk]


@transaction.atomic
def tell_apart(*, user: User, person: Person, data: Any) -> Person:
    """The person, once it is on record that the other is someone else.

    Past the user's own limit the other still counts, so that a case then goes for approval.
    """
    person, other = _locked_pair(user, person, data)
    distinctions.record(person, other, user)
    return person


@transaction.atomic
def merge(*, user: User, person: Person, data: Any) -> Person:
    """The person, with the other's cases and policies, and any details that they lacked.

    If either has died, a claim opens on the other's policies.
    """
    person, duplicate = _locked_pair(user, person, data)
    require_mergeable(user, person, duplicate)
    filled = lacking(person, duplicate)
    for name in filled:
        setattr(person, name, getattr(duplicate, name))
    if person.death_date:
        deaths.require_born_by(person, person.death_date, "other")
    cases = list(duplicate.cases.values_list("pk", flat=True))
    policies = list(duplicate.policies.values_list("pk", flat=True))
    duplicate.merged_into = person
    records.save(duplicate)
    records.save(person)
    distinctions.between(person, duplicate).delete()
    _move(cases, policies, source=duplicate, target=person)
    facts = {"other": duplicate.pk, "cases": cases, "policies": policies, "filled": filled}
    records.note(person, user, Action.MERGED, **facts)
    deaths.follow(person, user)
    return person


def lacking(person: Person, other: Person) -> list[str]:
    """The details that the other has and the person has not, which a merge would give them."""
    names = [name for name in _FILLED if getattr(other, name) and not getattr(person, name)]
    if person.birth_date or other.birth_date:
        return [name for name in names if name != "birth_year"]
    return names


def require_mergeable(user: User, person: Person, other: Person) -> None:
    """Refuses a merge that cannot be true, or that is beyond the user's authority."""
    access = PolicyAccess(user)
    access.require_person(person)
    access.require_person(other)
    if _differ(person, other, "death_date"):
        assert person.death_date
        assert other.death_date
        days = f"{words.day(person.death_date)} and {words.day(other.death_date)}"
        raise InputError({"other": f"These two died on different days: {days}."})
    _require_born_before_policies(person, other)
    if not rule.has_limits(user):
        return
    births = [lives.identity_of(person), lives.identity_of(other)]
    if not matching.could_be_born_together(*births) or _differ(person, other, "sex"):
        raise PermissionDenied(
            "Only a user with no limits can merge people whose date of birth or sex differs."
        )
    if settled := distinctions.between(person, other).filter(is_final=True).first():
        raise PermissionDenied(
            f"{settled.user} has said that these are different people. Only a user with no limits "
            "can merge them."
        )


def _require_born_before_policies(person: Person, other: Person) -> None:
    born = person.birth_date or other.birth_date
    if born is None:
        return
    if policy := Policy.objects.filter(person__in=[person, other], start_date__lt=born).first():
        message = f"Policy {policy} started before the date of birth, {words.day(born)}."
        raise InputError({"other": message})


def _differ(one: Person, other: Person, name: str) -> bool:
    """Whether both have this detail, and disagree."""
    first = getattr(one, name)
    second = getattr(other, name)
    return bool(first and second and first != second)


def _move(cases: list[int], policies: list[int], *, source: Person, target: Person) -> None:
    """Moves those of the cases and policies that the source has. A policy goes with its case."""
    Case.objects.filter(person=source, pk__in=cases).update(person=target)
    is_moved = Q(pk__in=policies) | Q(case__in=cases)
    Policy.objects.filter(is_moved, person=source).update(person=target)
    issued_policies.register().follow_person(target)


@transaction.atomic
def part(*, user: User, person: Person, data: Any) -> Person:
    """The other person, once a duplicate, a case or a policy has been parted from this one.

    A death stays with the record that it was notified on.
    """
    request = fields.validated(PartingSerializer, data)
    if len(request) != 1:
        raise InputError({GENERAL: "Give one of: duplicate, case, policy."})
    person = records.locked(person)
    PolicyAccess(user).require_person(person)
    if person.erased_at:
        raise ConflictError({"status": "An erased person cannot be changed."})
    if person.death_date and rule.has_limits(user):
        raise PermissionDenied("Only a user with no limits can part a person who has died.")
    if "duplicate" in request:
        other = _restore(person, request["duplicate"])
    else:
        other = _split_off(person, request)
    if rule.has_limits(user):
        for earlier in _parted_before(person, other):
            distinctions.record(other, earlier, user)
    records.note(person, user, Action.PARTED, other=other.pk)
    records.note(other, user, Action.PARTED, other=person.pk)
    distinctions.record(person, other, user)
    for one in (person, other):
        deaths.follow(one, user, {"comment": "The death was that of another person."})
    return other


def _parted_before(person: Person, other: Person) -> list[Person]:
    """Those who were parted from the person, and still count with them against a limit.

    They must count with the other too, or two partings would do what one cannot.
    """
    partings = PersonEvent.objects.filter(
        person__in=lives.with_duplicates(person), action=Action.PARTED
    )
    parted = Person.objects.filter(pk__in=[line.facts["other"] for line in partings])
    survivors = {record.survivor() for record in parted} - {other}
    return [one for one in lives.same_life(person).told_apart if one in survivors]


def _restore(person: Person, duplicate_id: int) -> Person:
    """Undoes a merge. What was added to the person since then stays with them."""
    duplicate = person.duplicates.filter(pk=duplicate_id).first()
    merged = person.events.filter(action=Action.MERGED, facts__other=duplicate_id).last()
    if not (duplicate and merged):
        raise InputError({"duplicate": f"Record {duplicate_id} was not merged into this person."})
    if duplicate.death_date != person.death_date:  # It had none, or that has been withdrawn.
        duplicate.death_date = None
    for name in merged.facts["filled"]:
        if getattr(person, name) == getattr(duplicate, name):
            setattr(person, name, getattr(Person(), name))
    duplicate.merged_into = None
    records.save(duplicate)
    records.save(person)
    _move(merged.facts["cases"], merged.facts["policies"], source=person, target=duplicate)
    return duplicate


def _split_off(person: Person, request: dict[str, int]) -> Person:
    """Gives one case or policy a person of its own."""
    ((field, pk),) = request.items()
    if field == "case":
        case = person.cases.filter(pk=pk).first()
        policy = person.policies.filter(case=pk).first()
    else:
        policy = person.policies.filter(pk=pk).first()
        case = policy.case if policy else None
    if not (case or policy):
        raise InputError({field: f"That {field} is not this person's."})
    if person.cases.count() + person.policies.filter(case=None).count() == 1:
        raise InputError({field: "This person has nothing else. Change their details instead."})
    if case:
        other = applicants.new_person(case)
    else:
        origin = _brought_by(person, pk)
        other = records.save(Person(**{name: getattr(origin, name) for name in _IDENTIFYING}))
    _move([case.pk] if case else [], [policy.pk] if policy else [], source=person, target=other)
    return other


def _brought_by(person: Person, policy_id: int) -> Person:
    """The named record that had a policy before any merge, so that parting cannot rename it."""
    for duplicate in person.duplicates.all():
        merged = person.events.filter(action=Action.MERGED, facts__other=duplicate.pk).last()
        if merged and policy_id in merged.facts["policies"]:
            origin = _brought_by(duplicate, policy_id)
            return origin if origin.name else person
    return person

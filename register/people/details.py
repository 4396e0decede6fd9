"""Adding a person, and changing their details."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from bases.assumptions import SEXES
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.medical import PolicyAccess
from register.models import Policy
from register.policies import deaths, events
from underwriting import synthetic
from underwriting.authority import concerns, lives, matching, names, rule
from underwriting.cases import history
from underwriting.models import Case, Person, PersonEvent, Thresholds
from underwriting.people import distinctions, records

_DETAILS = ("name", "birth_date", "sex", "address", "email", "telephone")


class PersonInputSerializer(fields.Strict):
    name = serializers.CharField(max_length=200)
    birth_date = fields.Day(allow_null=True, default=None)
    sex = fields.Choice(SEXES, allow_blank=True, default="")
    address = serializers.CharField(max_length=500, allow_blank=True, default="")
    email = serializers.EmailField(max_length=254, allow_blank=True, default="")
    telephone = serializers.CharField(max_length=40, allow_blank=True, default="")


class PersonChangeSerializer(PersonInputSerializer):
    revision = fields.Id(required=False, help_text="Refuses it if the person has since changed.")


def create_person(*, user: User, data: Any) -> Person:
    """A new person, for whom a case can then be opened."""
    person = Person(**fields.validated(PersonInputSerializer, data))
    _require_possible_birth(person, person.birth_date)
    with transaction.atomic():
        synthetic.require_room("name")
        return records.save(person)


def name_life_of(*, user: User, policy: Policy, data: Any) -> Person:
    """The person of a policy, with these details. A book may have given the policy none."""
    with events.locked(policy) as (timeline, _):
        return update_person(user=user, person=deaths.person_of(timeline.policy), data=data)


@transaction.atomic
def update_person(*, user: User, person: Person, data: Any) -> Person:
    """The person, with the fields given changed. Their cases follow a new name or address."""
    person = records.locked(person)
    PolicyAccess(user).require_person(person)
    before = {name: getattr(person, name) for name in _DETAILS}
    values = fields.validated(PersonChangeSerializer, fields.merged(before, data))
    if values.pop("revision", person.revision) != person.revision:
        message = "This person has been changed since you opened the page. Look, and try again."
        raise ConflictError({"revision": message})
    if person.erased_at:
        raise ConflictError({"status": "This person is erased, and cannot be changed."})
    changed = [name for name in _DETAILS if values[name] != before[name]]
    if not changed:
        return person
    if "birth_date" in changed:
        _require_possible_birth(person, values["birth_date"])
    _require_authority(user, person, values)
    if "name" in changed and person.name:
        person.former_names = [*(person.former_names or ()), person.name]
    for name in changed:
        setattr(person, name, values[name])
    _require_open_cases_agree(person, changed)
    records.save(person)
    records.note(person, user, PersonEvent.Action.CHANGED, fields=changed)
    distinctions.doubt_after_change(person, user, changed)
    _carry_to_cases(person, user, before)
    return person


def _require_authority(user: User, person: Person, values: Mapping[str, Any]) -> None:
    """A policy, a death or another user's refusal must not be moved to another life.

    So once there is one, a user with limits may only respell the name, and fill in what is missing.
    """
    if not rule.has_limits(user):
        return
    is_renamed = bool(person.name) and not names.is_respelt(values["name"], person.name)
    is_altered = any(
        getattr(person, name) and getattr(person, name) != values[name]
        for name in ("birth_date", "sex")
    )
    as_given = matching.Identity(values["name"], values["birth_date"])
    fits_the_age = matching.could_be_born_together(lives.identity_of(person), as_given)
    if (is_renamed or is_altered or not fits_the_age) and _is_decided(user, person):
        raise PermissionDenied(
            "This person has a policy or a decision on record, so only a user with no limits can "
            "change the name, the date of birth or the sex."
        )


def _is_decided(user: User, person: Person) -> bool:
    if person.death_date or person.policies.exists():
        return True
    refusals = concerns.refusals(person.cases.all(), Thresholds.get())
    return any(not refusal.is_by(user) for refusal in refusals)


def _require_possible_birth(person: Person, born: date | None) -> None:
    if born is None:
        return
    if born > timezone.localdate():
        raise InputError({"birth_date": "The date of birth is after today."})
    if person.death_date:
        deaths.require_born_by(Person(birth_date=born), person.death_date, "birth_date")
    if person.pk and (policy := person.policies.filter(start_date__lt=born).first()):
        message = f"Policy {policy} started before that, on {words.day(policy.start_date)}."
        raise InputError({"birth_date": message})


def _require_open_cases_agree(person: Person, changed: list[str]) -> None:
    """An open case is priced on its own birth and sex, which must not be left behind."""
    identity = lives.identity_of(person)
    for case in person.cases.all():
        if not case.is_open:
            continue
        message = f"Case {case} is priced on another. Change it on that case."
        if "sex" in changed and case.sex and case.sex != person.sex:
            raise InputError({"sex": message})
        agrees = matching.could_be_born_together(identity, lives.identity_on(case))
        if "birth_date" in changed and not agrees:
            raise InputError({"birth_date": message})


def _carry_to_cases(person: Person, user: User, before: Mapping[str, Any]) -> None:
    """Gives the new name or address to each case that had the old one."""
    for case in person.cases.filter(erased_at=None):
        changes = _changes_for(case, person, before)
        if not changes:
            continue
        with history.changing(case, user=user, action="changed", by_policy=True) as change:
            for name, value in changes.items():
                setattr(change.case, name, value)


def _changes_for(case: Case, person: Person, before: Mapping[str, Any]) -> dict[str, str]:
    changes = {}
    if case.applicant == before["name"] != person.name:
        changes["applicant"] = person.name
    if case.address == before["address"] != person.address:
        changes["address"] = person.address
    return changes

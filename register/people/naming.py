"""Saying whose life a policy is on, when its book gave no name."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register.models import Policy
from register.people import details, merging
from register.policies import deaths, events
from underwriting.models import Person
from underwriting.people import applicants, records


class LifeSerializer(details.PersonInputSerializer):
    """Give a `name` with any other details, or else only a `person`."""

    name = serializers.CharField(max_length=200, required=False)
    person = fields.Id(required=False, help_text="Someone who is on record already.")


def obstacle(policy: Policy) -> str:
    """Why the policy's life cannot be named, or nothing."""
    person = policy.person
    if policy.erased_at or (person and person.erased_at):
        return "The personal details on this policy are erased, so nobody can be named on it."
    if person and person.name:
        return f"The life assured is person {person.pk}. Change, merge or part that person."
    return ""


@transaction.atomic
def name_life(*, user: User, policy: Policy, data: Any) -> Person:
    """The policy's person: one with the details given, or the one whom the request names."""
    values = fields.validated(LifeSerializer, data)
    if "person" in values:
        return _link(user, policy, values["person"], data)
    if "name" not in values:
        raise InputError({"name": "Give the name, or a person who is on record."})
    _nameless_person_of(policy)
    given = {name: value for name, value in data.items() if name != "person"}
    return details.name_life_of(user=user, policy=policy, data=given)


def _nameless_person_of(policy: Policy) -> Person:
    with events.locked(policy) as (timeline, _):
        if reason := obstacle(timeline.policy):
            raise ConflictError({"status": reason})
        return deaths.person_of(timeline.policy)


def _link(user: User, policy: Policy, person_id: int, data: Mapping[str, Any]) -> Person:
    """Merges the policy's nameless person into the one chosen, so that it can be parted again."""
    if others := [name for name, value in data.items() if name != "person" and value]:
        raise InputError(dict.fromkeys(others, "Give a person or their details, and not both."))
    person = applicants.find(person_id, "person")
    for one in Person.objects.filter(pk__in=[person.pk, policy.person_id]).order_by("pk"):
        records.locked(one)  # People are locked before a policy is.
    nameless = _nameless_person_of(policy)
    try:
        return merging.merge(user=user, person=person, data={"other": nameless.pk})
    except InputError as refusal:
        raise refusal.renamed({"other": "person"}) from None

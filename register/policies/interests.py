"""Who owns a policy, and who benefits from a claim on it."""

from typing import Any

from django.db import transaction

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.errors import GENERAL, ConflictError
from register import parties
from register.models import Policy
from register.policies import deaths, events, listing, pending
from terms.status import PolicyStatus
from underwriting.models import PersonEvent
from underwriting.people import records

_INTERESTS = ("policyholder", "beneficiaries")


class InterestsSerializer(fields.Strict):
    policyholder = parties.PartySerializer(
        required=False, allow_null=True, help_text="Its owner. Null if that is the life assured."
    )
    beneficiaries = parties.shares_field(required=False, help_text="All of them, or none.")
    revision = fields.Id(required=False, help_text="Refuses it if the policy has moved on.")


class PolicyChangeSerializer(InterestsSerializer):
    review_on = fields.Day(
        required=False, allow_null=True, help_text="When its rating is to be reviewed."
    )


@transaction.atomic
def update_policy(*, user: User, policy: Policy, data: Any) -> Policy:
    """The policy, with the fields given changed: all of them, or none."""
    values = fields.validated(PolicyChangeSerializer, data)
    if not values.keys() - {"revision"}:
        raise InputError({GENERAL: "Give review_on, policyholder or beneficiaries."})
    interests = {name: data[name] for name in values if name != "review_on"}
    if interests:
        set_interests(user=user, policy=policy, data=interests)
    if "review_on" in values:
        listing.set_review(user=user, policy=policy, data={"review_on": values["review_on"]})
    return policy


def set_interests(*, user: User, policy: Policy, data: Any) -> Policy:
    """The policy, with a new owner or beneficiaries. Its person's history says who changed them."""
    values = fields.validated(InterestsSerializer, data)
    with events.locked(policy) as (timeline, _):
        fresh = timeline.policy
        if values.get("revision", fresh.revision) != fresh.revision:
            message = "This policy has been changed since you opened the page. Look, and try again."
            raise ConflictError({"revision": message})
        given = {name: values[name] or None for name in _INTERESTS if name in values}
        changed = [name for name in given if given[name] != (getattr(fresh, name) or None)]
        if not changed:
            return policy
        if reason := obstacle(fresh):
            raise ConflictError({"status": reason})
        for name in changed:
            setattr(fresh, name, given[name])
        fresh.revision += 1
        fresh.save(update_fields=[*changed, "revision"])
        person = deaths.person_of(fresh)
        records.note(person, user, PersonEvent.Action.CHANGED, fields=changed, policy=fresh.pk)
    return policy


def obstacle(policy: Policy) -> str:
    """Why the policy's owner and beneficiaries cannot be changed, or nothing."""
    person = policy.person
    if policy.erased_at or (person and person.erased_at):
        return "The personal details on this policy are erased, so nobody can be named on it."
    if (person and person.death_date) or listing.state_of(policy) == PolicyStatus.DIED:
        return "The life assured has died, so the owner and beneficiaries can no longer change."
    if pending.on(policy):
        return "An event on this policy is waiting for approval. Withdraw or decide that first."
    return ""

"""Erasing a person from a policy. Its terms and events stay, as the office's accounts."""

from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from foundation.accounts.models import User
from foundation.storage import sqlite
from register.models import Policy, PolicyNote, Referral
from register.policies import pending
from register.signals import impairments_erased
from underwriting import erasure as case_erasure
from underwriting.authority.names import searchable
from underwriting.batches import searching, uploading
from underwriting.batches.mentions import Person
from underwriting.cases import claims, documents
from underwriting.contracts.issuing import free_number
from underwriting.models import BatchSearch, Case


def erase_policy(*, user: User, policy: Policy, data: Any = None) -> Policy:
    """The policy, once it is erased together with its case and the batches that name it."""
    if policy.case:
        case_erasure.erase_case(user=user, case=policy.case, data=data)
    else:
        replace_number = case_erasure.replaces_reference(data)
        batches = searching.batches_with(_person_of(policy))
        with transaction.atomic():
            policy.locked()
            case_erasure.delete_batches(batches, subject=f"policies/{policy.pk}")
            _erase(policy)
            searching.forget()
            if replace_number:
                renumber(policy, f"P{policy.pk:06}")
        uploading.delete_leftovers()
    policy.refresh_from_db()
    return policy


@transaction.atomic
def start_search(policy: Policy) -> BatchSearch | None:
    """A search of the batches for the number of a policy with no case, for a page to show."""
    return searching.start(_person_of(policy.locked()))


def _person_of(policy: Policy) -> Person:
    return Person(names=(), references=[policy.number])


def erase_policy_of(case: Case) -> None:
    """The register's share of erasing a case."""
    policy = Policy.objects.filter(case=case).first()
    if policy is None:
        return
    _erase(policy)
    if case.impairments:
        impairments_erased.send(Case)


def renumber(policy: Policy, wanted: str) -> None:
    """Gives an erased policy a number that says nothing of the person."""
    number = free_number(Policy.objects.exclude(pk=policy.pk), wanted)
    if number != policy.number:
        Policy.objects.filter(pk=policy.pk).update(
            number=number, search_text=searchable(number), revision=F("revision") + 1
        )


def _erase(policy: Policy) -> None:
    Policy.objects.filter(pk=policy.pk, erased_at=None).update(erased_at=timezone.now())
    PolicyNote.objects.filter(event__policy=policy).delete()
    for death in policy.events.filter(kind="death"):
        figures = claims.event_without_working(death.figures)
        policy.events.filter(pk=death.pk).update(figures=figures)
    for referral in Referral.objects.filter(policy=policy):  # A claim must still be decided.
        referral.request = pending.erased(referral.request, referral.figures)
        referral.save(update_fields=["request"])
    policy.closed_referrals.update(comment="", answer="")
    documents.delete_with_files(policy.documents.all())
    transaction.on_commit(sqlite.scrub)

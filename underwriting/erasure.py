"""Erasing a person: from their case and its policy, and from the batches that hold them."""

import re
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from foundation import fields
from foundation.accounts.models import User
from foundation.audit import log
from foundation.audit.models import Action
from foundation.jobs.managing import purge
from foundation.storage import sqlite
from underwriting import issued_policies
from underwriting.authority import lives
from underwriting.batches import searching, uploading
from underwriting.batches.mentions import Person
from underwriting.cases import claims, documents, history
from underwriting.cases.editing import ERASED, made_reference
from underwriting.guide import applying
from underwriting.models import Batch, BatchSearch, Case, PersonalDetails

# A reason for approval cites the other cases on the life, as `authority.concerns` words them.
_CITED_CASE = re.compile(r"(this life [a-z ]*on \d+ \w+ \d{4}) \(.*?\)(?=; |$)")


class ErasureSerializer(serializers.Serializer):
    # Not strict: the routes were released as taking any body, and clients may send one.
    replace_reference = serializers.BooleanField(
        default=False,
        help_text="Also replaces the reference and the policy's number, which may hold a name.",
    )


def replaces_reference(data: Any) -> bool:
    """Whether a request to erase asks for that. The request may have no body."""
    request = fields.validated(ErasureSerializer, data if isinstance(data, Mapping) else {})
    return bool(request["replace_reference"])


def person_of(case: Case) -> Person:
    """The applicant, under every name and reference that the case has had."""
    names = {case.applicant}
    references = {case.reference}
    for event in case.events.select_related("personal"):
        names.update(event.all_changes.get("applicant", ()))
        references.update(event.all_changes.get("reference", ()))
    if policy := issued_policies.register().policy_of(case):
        references.add(policy.number)
    names.discard(ERASED)
    return Person(names=filter(None, names), references=filter(None, references))


@transaction.atomic
def start_search(case: Case) -> BatchSearch | None:
    """A search of the batches for the applicant, for a page to show.

    The lock keeps it from writing down a name that is being erased at that moment.
    """
    return searching.start(person_of(Case.objects.select_for_update().get(pk=case.pk)))


def other_cases(case: Case) -> list[Case]:
    """The cases that may be on the same life.

    They may be a namesake's, so an admin must judge each, and none is erased with this one.
    """
    return lives.likely_duplicates(case)


def erase_case(*, user: User, case: Case, data: Any = None) -> Case:
    """The case, once it is erased together with its policy and the batches that name it.

    The files are searched first. If the storage is away, the name is still there next time.
    """
    replace_reference = replaces_reference(data)
    batches = searching.batches_with(person_of(case))
    with transaction.atomic():
        delete_batches(batches, subject=f"cases/{case.pk}")
        with history.changing(case, user=user, action="erased") as change:
            _erase(change.case)
            if replace_reference:
                change.case.reference = made_reference(change.case)
                issued_policies.register().renumber(change.case)
        if replace_reference:
            _erase_earlier_references(case)
    uploading.delete_leftovers()
    return case


def _erase(case: Case) -> None:
    """Removes what identifies the applicant, from the case and its history. The figures stay."""
    case.applicant = ERASED
    case.address = ""
    case.notes = ""
    case.birth_date = None
    case.impairments = [applying.without_identity(row) for row in case.impairments]
    case.dropped = None
    case.exclusions = [ERASED for _ in case.exclusions]
    if case.claim:
        case.claim = claims.without_working(case.claim)
    case.idempotency_key = ""  # A client may make its key of the name.
    case.request_digest = ""
    case.erased_at = case.erased_at or timezone.now()
    case.save()
    PersonalDetails.objects.filter(event__case=case).delete()
    documents.delete_with_files(case.documents.all())
    issued_policies.register().erase(case)
    searching.forget()
    transaction.on_commit(sqlite.scrub)


def _erase_earlier_references(case: Case) -> None:
    """Leaves no reference or policy number in the case's history but the present ones.

    The triggers allow just these three changes, and only once the case is erased.
    """
    policy = issued_policies.register().policy_of(case)
    for event in case.events.all():
        changes = dict(event.changes)
        if "reference" in changes:
            changes["reference"] = [
                reference if reference in (None, case.reference) else ERASED
                for reference in changes["reference"]
            ]
        if policy and "policy" in changes:
            changes["policy"] = [None, policy.number]
        if "reason" in changes:
            _, reason = changes["reason"]
            changes["reason"] = [None, _CITED_CASE.sub(r"\1", reason)]
        if changes != event.changes:
            case.events.filter(pk=event.pk).update(changes=changes)


def delete_batches(batches: list[Batch], *, subject: str) -> None:
    """Logs the erasure of a subject, and deletes the batches that hold them.

    Each goes whole, since a file with rows taken out would no longer be what was uploaded.
    """
    addresses = ", ".join(f"batches/{batch.pk}" for batch in batches)
    log.record(Action.ERASED, subject, f"With {addresses}" if batches else "")
    for batch in batches:
        purge(batch)

"""Erasing a person's own records and their cases. ``register.erasure`` does the whole of it."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import Q
from django.utils import timezone
from rest_framework import serializers

from foundation import fields
from foundation.accounts.models import User
from underwriting import issued_policies
from underwriting.cases import claims, documents, history
from underwriting.cases.editing import ERASED, made_reference
from underwriting.guide import applying
from underwriting.models import Case, Distinction, Event, Person, PersonalDetails, PersonEvent
from underwriting.people import records

# A reason for approval cites the other cases on the life, as `authority.concerns` words them.
_CITED_CASE = re.compile(r"(this life [a-z ]*on \d+ \w+ \d{4}) \(.*?\)(?=; |$)")


class ErasureSerializer(serializers.Serializer):
    # Not strict: the routes were released as taking any body, and clients may send one.
    replace_reference = serializers.BooleanField(
        default=False,
        help_text="Also replaces the references and the policies' numbers, which may hold a name.",
    )


def replaces_reference(data: Any) -> bool:
    """Whether a request to erase asks for that. The request may have no body."""
    request = fields.validated(ErasureSerializer, data if isinstance(data, Mapping) else {})
    return bool(request["replace_reference"])


def every_value(case: Case, field: str) -> set[str]:
    """Each applicant, or each reference, that the case has had."""
    values = {getattr(case, field)}
    for event in case.events.select_related("personal"):
        values.update(event.all_changes.get(field, ()))
    return values - {None, "", ERASED}


def erase_records(person: Person, duplicates: list[Person], user: User) -> None:
    """Empties the records of a person who is locked. The sex and any date of death stay."""
    people = [person, *duplicates]
    for record in people:
        record.name = ERASED if record.name else ""
        record.former_names = None
        record.birth_date = None
        record.birth_year = None
        record.address = ""
        record.email = ""
        record.telephone = ""
        record.erased_at = record.erased_at or timezone.now()
        records.save(record)
    # Through one of these, the other's cases would go on citing this person's.
    Distinction.objects.filter(Q(first__in=people) | Q(second__in=people)).delete()
    records.note(person, user, PersonEvent.Action.ERASED)


def erase_case(case: Case, user: User, *, replace_reference: bool) -> None:
    """Erases a case whose person is locked, and may give it and its policy a new reference."""
    with history.changing(case, user=user, action="erased") as change:
        _erase(change.case)
        if replace_reference:
            change.case.reference = made_reference(change.case)
            issued_policies.register().renumber(change.case)
    if replace_reference:
        _erase_earlier_references(case)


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


def erase_citations(references: Collection[str]) -> None:
    """Takes these references out of every case's reasons for approval, as the triggers allow."""
    cited = {f"({reference})" for reference in references}

    def without_citation(match: re.Match[str]) -> str:
        return match[1] if match[0].removeprefix(f"{match[1]} ") in cited else match[0]

    for event in list(Event.objects.filter(changes__reason__1__icontains=" this life on ")):
        _, reason = event.changes["reason"]
        shorter = _CITED_CASE.sub(without_citation, reason)
        if shorter != reason:
            changes = event.changes | {"reason": [None, shorter]}
            Event.objects.filter(pk=event.pk).update(changes=changes)

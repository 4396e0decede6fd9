"""Finds what belongs together in the audit log, which holds only ids."""

import re

from django.db.models import Q

from register.models import Policy
from underwriting.audit_subjects import cases_meant_by
from underwriting.authority import lives
from underwriting.models import Person


def meant_by(text: str) -> list[str]:
    """The log's names for a policy with its case and claim, or for all that is a person's."""
    subjects = []
    is_meant = Q(number__iexact=text) | Q(case__in=cases_meant_by(text))
    if claim_id := _id_in(text, "claims"):
        is_meant |= Q(claim=claim_id)
    if person := Person.objects.filter(pk=_id_in(text, "people")).first():
        person = person.survivor()
        is_meant |= Q(person=person)
        subjects += [f"people/{record.pk}" for record in lives.with_duplicates(person)]
        subjects += [f"cases/{pk}" for pk in person.cases.values_list("pk", flat=True)]
    for ids in Policy.objects.filter(is_meant).values_list("pk", "case", "claim"):
        sections = zip(("policies", "cases", "claims"), ids, strict=True)
        subjects += [f"{section}/{pk}" for section, pk in sections if pk]
    return subjects


def _id_in(text: str, section: str) -> int:
    """The id in an address such as people/12, or else 0."""
    address = re.fullmatch(rf"/?{section}/([0-9]{{1,15}})/?", text.lower())
    return int(address[1]) if address else 0

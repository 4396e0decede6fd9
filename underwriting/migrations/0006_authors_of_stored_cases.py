"""Gives each stored case what the rule of authority needs, from its own history."""

from collections import defaultdict
from typing import Any

from django.db import migrations

from underwriting.authority.names import key_of

_AUTHORING = ("opened", "offer_saved", "offers_saved", "offer_withdrawn", "referred", "changed")
_NOT_TERMS = {"address", "notes", "reference"}


def fill(apps: Any, editor: Any) -> None:
    authors = defaultdict(set)
    events = apps.get_model("underwriting", "Event").objects.filter(action__in=_AUTHORING)
    for case, user, action, changes, personal in events.values_list(
        "case", "user", "action", "changes", "personal__changes"
    ).iterator():
        if action != "changed" or {*changes, *(personal or ())} - _NOT_TERMS:
            authors[case].add(user)
    cases = apps.get_model("underwriting", "Case").objects
    names = ("pk", "applicant", "erased_at", "owner", "impairments", "extra_mortality")
    for pk, applicant, erased_at, owner, impairments, extra in list(cases.values_list(*names)):
        in_per_cent = [row["amount"] for row in impairments if row["kind"] == "extra_mortality"]
        cases.filter(pk=pk).update(
            life_key="" if erased_at else key_of(applicant),
            opened_by=owner,
            authors=sorted(authors[pk] | {owner}),
            credit=max(-sum(each for each in in_per_cent if each < 0), -extra, 0),
        )
    # No product was for study when these were authorised, and the upgrade marks some so.
    cases.filter(status__in=("approved", "offered")).update(cleared=["study"])


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0005_authority_and_documents")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]

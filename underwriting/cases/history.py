"""Every change to a case goes through here, which locks it, tests its revision and records it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction

from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting import issued_policies
from underwriting.authority import cases as authority
from underwriting.authority.medical import MedicalAccess
from underwriting.authority.names import key_of, searchable
from underwriting.cases import impairments, story
from underwriting.models import Case, Event, PersonalDetails
from underwriting.people import records


@dataclass
class Change:
    """``remarks`` are further lines for the history. They must not identify the applicant."""

    case: Case
    action: str
    comment: str = ""
    remarks: dict[str, str] = field(default_factory=dict)


def _impairment(row: dict[str, Any]) -> str:
    """An impairment as the history words it, with where in the guide it came from."""
    text = f"{row['description']} {impairments.describe(row)}".strip()
    if "code" not in row:
        return text
    source = [row["code"]]
    if row.get("severity"):
        source.append(row["severity"])
    source.append(f"guide version {row['guide_version']}")
    if "reason" in row:
        source.append(f"because: {row['reason']}")
    return f"{text} ({', '.join(source)})"


def _snapshot(case: Case) -> dict[str, Any]:
    """All that the history records of a case, as JSON would give it back."""
    values = {name: getattr(case, name) for name in (*Event.FIGURES, *Event.PERSONAL)}
    values |= {
        "product": str(case.product),
        "owner": str(case.owner),
        "exclusions": "; ".join(case.exclusions),
        "rating": case.rating_in_words,
        "impairments": "; ".join(map(_impairment, case.impairments)),
    }
    return json.loads(json.dumps(values, cls=DjangoJSONEncoder))


@contextmanager
def changing(
    case: Case,
    *,
    user: User,
    action: str,
    revision: int | None = None,
    comment: str = "",
    by_policy: bool = False,
) -> Iterator[Change]:
    """Yields the case as it now stands. With a ``revision``, it must not have moved on.

    A change to anything that an approver sees makes the user an author, and voids any approval.
    A user who is not shown its medical details is refused, unless the change comes ``by_policy``,
    whose own rules have allowed it.
    """
    with transaction.atomic():
        person = records.lock_person_of(Case.objects.filter(pk=case.pk))
        fresh = Case.objects.select_for_update().get(pk=case.pk)
        fresh.person = person
        if not by_policy:
            MedicalAccess(user).require(fresh)
        if revision is not None and revision != fresh.revision:
            last = fresh.events.exclude(action=Event.LETTER_KEPT).last()
            assert last
            raise ConflictError(
                {
                    "revision": f"{story.headline(last)} That was after you opened it. Look at "
                    "the change, and try again."
                }
            )
        before = _snapshot(fresh)
        status_before = fresh.status
        subject_before = authority.subject_of_approval(fresh)
        change = Change(fresh, action, comment)
        yield change
        has_moved = authority.subject_of_approval(fresh) != subject_before
        if has_moved and fresh.status != Case.Status.ACCEPTED:
            _start_again(change, user, status_before)
        fresh.revision += 1
        save(change, user, before)
    case.refresh_from_db()


def _start_again(change: Change, user: User, status_before: str) -> None:
    """Makes the user an author, and sends an open case back to draft."""
    case = change.case
    add_author(case, user)
    if not case.is_open:
        return
    if status_before == Case.Status.APPROVED:
        change.remarks["void"] = "the approval"
    elif status_before == Case.Status.OFFERED:
        change.remarks["void"] = "the offer"
    back_to_draft(case)


def add_author(case: Case, user: User) -> None:
    case.authors = sorted({*case.authors, user.pk})


def back_to_draft(case: Case) -> None:
    case.status = Case.Status.DRAFT
    case.referred_by = None
    case.referred_to = None
    case.approved_by = None


def save(change: Change, user: User, before: dict[str, Any]) -> None:
    """Saves the case, and an event that says how it differs from the snapshot ``before``."""
    case = change.case
    case.search_text = searchable(f"{case.reference} {case.applicant}")
    case.life_key = "" if case.erased_at else key_of(case.applicant)
    case.save()
    if case.status == Case.Status.ACCEPTED:
        issued_policies.register().follow(case)
    changes = _differences(before, _snapshot(case))
    personal = {name: changes.pop(name) for name in Event.PERSONAL if name in changes}
    for name, remark in change.remarks.items():
        changes[name] = [None, remark]
    event = Event.objects.create(
        case=case, user=user, user_name=str(user), action=change.action, changes=changes
    )
    if (personal or change.comment) and not case.erased_at:
        PersonalDetails.objects.create(event=event, changes=personal, comment=change.comment)


def _differences(before: dict[str, Any], after: dict[str, Any]) -> dict[str, list[Any]]:
    """[before, after] for each field that has changed. A new case's empty fields have not."""
    changes = {}
    for name, value in after.items():
        if name not in before and value == "":
            continue
        if value != before.get(name):
            changes[name] = [before.get(name), value]
    return changes

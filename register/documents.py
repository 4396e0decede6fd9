"""Keeping a policy's papers as they were given out, and marking those that no longer hold."""

import hashlib
import json

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils import timezone

from foundation import pdf
from foundation.accounts.models import User
from register.medical import PolicyAccess
from register.models import Claim, Policy, PolicyEvent
from register.policies.timeline import standing
from underwriting.cases import documents as case_documents
from underwriting.models import Case, Document

Kind = Document.Kind


def kept(
    *,
    user: User,
    policy: Policy,
    kind: Document.Kind,
    letter: pdf.Document,
    event: PolicyEvent | None = None,
    claim: Claim | None = None,
) -> Document:
    """The paper as it was first given out, if that says the same. Otherwise this one is kept."""
    unsaved = Document(
        case=policy.case,
        policy=policy,
        event=event,
        claim=claim,
        kind=kind,
        name=f"{kind.label} {policy}",
    )
    unsaved.parties_digest = _digest_of_parties(unsaved)
    owner_row: QuerySet[Case] | QuerySet[Policy]
    if policy.case_id:  # Erasure locks the case, if there is one.
        owner_row = Case.objects.filter(pk=policy.case_id)
    else:
        owner_row = Policy.objects.filter(pk=policy.pk)
    return case_documents.kept(
        user=user,
        unsaved=unsaved,
        letter=letter,
        owner_row=owner_row,
        holds=lambda given: not _is_readdressed(given),
    )


def require_sight_of_reason(access: PolicyAccess, event: PolicyEvent) -> None:
    """Refuses an event's letter to a user who is not shown the reason that it states."""
    if event.reason and not access.sees_event(event):
        raise PermissionDenied("Medical details are restricted, and this letter gives a reason.")


def as_download(user: User, document: Document) -> FileResponse:
    """A policy's paper as it was kept, for a user who is shown it."""
    access = PolicyAccess(user)
    if document.claim:
        access.require_claim(document.claim.policy)
    else:
        access.require(document.case)
    if document.event and document.kind == Kind.VOIDING:
        require_sight_of_reason(access, document.event)
    return case_documents.as_download(document, mark_of(document))


def mark_of(document: Document) -> str:
    """Why a paper no longer holds: "void" or "superseded". It is empty for one that does.

    An endorsement or a letter is void once its event is undone. A schedule names the last event
    that had taken effect when it was printed, and is superseded while any other is the last.
    """
    if not document.policy or document.kind == Kind.EVIDENCE:
        return ""
    events = standing(document.policy.events.defer("terms", "figures"))
    if document.kind == Kind.SCHEDULE:
        happened = [event.pk for event in events if event.date <= timezone.localdate()]
        last = happened[-1] if happened else None
        if last != document.event_id:
            return "superseded"
    elif not any(event.pk == document.event_id for event in events):
        return "void"
    return "superseded" if _is_readdressed(document) else ""


def _is_readdressed(document: Document) -> bool:
    """Whether those whom a paper names have changed, or a letter has since been written afresh."""
    if document.parties_digest != _digest_of_parties(document):
        return True
    if document.kind in (Kind.SCHEDULE, Kind.ENDORSEMENT):
        return False
    same_letter = Document.objects.filter(event=document.event_id, kind=document.kind)
    return same_letter.filter(pk__gt=document.pk).exists()


def _digest_of_parties(document: Document) -> str:
    """Stands for a claim's payees now, or a schedule's owner and beneficiaries. Empty if none."""
    parties = []
    if document.claim:
        parties = document.claim.payees
    elif document.policy and document.kind == Kind.SCHEDULE:
        parties = [document.policy.policyholder, document.policy.beneficiaries or None]
    if not any(parties):
        return ""
    return hashlib.sha256(json.dumps(parties, sort_keys=True).encode()).hexdigest()

"""Evidence on a claim. It belongs to the claim alone, and is not among its case's or policy's."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse

from foundation.accounts.models import User
from register.medical import PolicyAccess
from register.models import Claim
from register.policies import events, pending
from terms.status import ClaimStatus
from underwriting.cases import documents
from underwriting.letters import marks
from underwriting.models import Document


def shown(access: PolicyAccess, claim: Claim) -> QuerySet[Document]:
    """The claim's evidence and letters, or none of them. Even a file's name may be medical."""
    papers = claim.documents.select_related("created_by")
    return papers if access.sees_claim(claim.policy) else papers.none()


def attach(*, user: User, claim: Claim, data: Any) -> Document:
    """The uploaded file, as new evidence on the claim."""
    PolicyAccess(user).require_claim(claim.policy)
    with documents.uploaded(user, data) as evidence, events.locked(claim.policy) as (timeline, _):
        documents.require_room(claim.documents.all(), timeline.policy.erased_at, "claim")
        evidence.claim = claim
        evidence.save()
    return evidence


def may_remove(user: User, claim: Claim, document: Document) -> bool:
    """Whether the user may. Once a claim is decided or referred, its evidence is on the record."""
    if document.kind != Document.Kind.EVIDENCE:
        return False
    if user.is_admin:
        return True
    is_undecided = claim.status in (ClaimStatus.NOTIFIED, ClaimStatus.WITHDRAWN)
    return is_undecided and document.created_by_id == user.pk and not pending.on(claim.policy)


def remove(*, user: User, claim: Claim, document: Document) -> None:
    PolicyAccess(user).require_claim(claim.policy)
    with events.locked(claim.policy):
        claim.refresh_from_db(fields=["status"])
        if not may_remove(user, claim, document):
            raise PermissionDenied(
                "Evidence is removed by an admin, or by whoever attached it until the claim is "
                "referred or decided. A letter is never removed."
            )
        documents.delete_with_files(claim.documents.filter(pk=document.pk))


def as_download(user: User, claim: Claim, document: Document) -> FileResponse:
    PolicyAccess(user).require_claim(claim.policy)
    return documents.as_download(document, marks.mark_of(document))

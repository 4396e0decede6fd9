"""Evidence on a case, and the letters that were sent."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse
from rest_framework import serializers

from actuarial import InputError
from foundation import fields, pdf
from foundation.accounts.models import User
from foundation.accounts.roles import require_writer
from foundation.errors import ConflictError
from foundation.storage import files
from foundation.web.pages import download
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import history
from underwriting.models import Case, Document, Event

LARGEST_MB = 20
MOST_ON_A_CASE = 100
TYPES_IN_WORDS = "PDF, JPEG, PNG, TIFF or Word (.docx)"


class _FileType(NamedTuple):
    signatures: tuple[bytes, ...]  # how such a file starts
    endings: tuple[str, ...]  # that its name may have


_TYPES = {
    "pdf": _FileType((b"%PDF-",), ("pdf",)),
    "jpg": _FileType((b"\xff\xd8\xff",), ("jpg", "jpeg")),
    "png": _FileType((b"\x89PNG\r\n\x1a\n",), ("png",)),
    "tiff": _FileType((b"II*\0", b"MM\0*"), ("tif", "tiff")),
    "docx": _FileType((b"PK\x03\x04",), ("docx",)),
}


class EvidenceSerializer(fields.Strict):
    file = serializers.FileField(help_text=f"{TYPES_IN_WORDS}, of at most {LARGEST_MB} MB.")


def _type_of(file: Any) -> str:
    """The usual extension for what a file holds, with which its name must agree."""
    if file.size > LARGEST_MB * 1024**2:
        raise InputError({"file": f"Evidence can be at most {LARGEST_MB} MB a file."})
    extension = _type_by_signature(file.read(8))
    if not extension or (extension == "docx" and not _is_plain_word(file)):
        raise InputError({"file": f"Evidence must be a {TYPES_IN_WORDS} file."})
    ending = PurePosixPath(file.name).suffix.lower().removeprefix(".")
    if ending not in _TYPES[extension].endings:
        message = f"This file holds a {extension.upper()}, but its name does not end in"
        raise InputError({"file": f"{message} .{extension}."})
    return extension


def _type_by_signature(start: bytes) -> str | None:
    for extension, file_type in _TYPES.items():
        if start.startswith(file_type.signatures):
            return extension
    return None


def _is_plain_word(file: Any) -> bool:
    """Whether a zip file is a Word document with no macros."""
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False
    has_macros = any("vbaproject" in name.lower() for name in names)
    return "word/document.xml" in names and not has_macros


@contextmanager
def uploaded(user: User, data: Any) -> Iterator[Document]:
    """The uploaded file as unsaved evidence with no owner. It is deleted if the block fails."""
    file = fields.validated(EvidenceSerializer, data)["file"]
    extension = _type_of(file)
    name = pdf.one_line(PurePosixPath(file.name).stem)[:200]
    stored = files.store("documents", file)
    try:
        yield Document(
            kind=Document.Kind.EVIDENCE,
            name=name or "Evidence",
            extension=extension,
            file=stored,
            created_by=user,
        )
    except BaseException:
        files.delete(stored)
        raise


def require_room(documents: QuerySet[Document], erased_at: datetime | None, owner: str) -> None:
    """Refuses more evidence to a case or a claim that is erased, or has all that it can."""
    _require_not_erased(erased_at)
    if documents.filter(kind=Document.Kind.EVIDENCE).count() >= MOST_ON_A_CASE:
        raise ConflictError({"file": f"A {owner} can have {MOST_ON_A_CASE} files."})


def attach(*, user: User, case: Case, data: Any) -> Document:
    """The uploaded file, as new evidence on the case."""
    MedicalAccess(user).require(case)
    # A file's name may say whose it is, so it goes in the comment, which erasure removes.
    with (
        uploaded(user, data) as evidence,
        history.changing(
            case, user=user, action="evidence_attached", comment=evidence.name
        ) as change,
    ):
        require_room(case.documents.all(), change.case.erased_at, "case")
        evidence.case = case
        evidence.save()
    return evidence


def may_remove(user: User, document: Document) -> bool:
    """Whether the user may. Once a case is put to someone, its evidence is part of the record."""
    if document.kind != Document.Kind.EVIDENCE:
        return False
    if user.is_admin:
        return True
    is_on_a_draft = document.case is not None and document.case.status == Case.Status.DRAFT
    return is_on_a_draft and document.created_by_id == user.pk


def remove(*, user: User, case: Case, document: Document) -> None:
    with history.changing(
        case, user=user, action="evidence_removed", comment=document.name
    ) as change:
        document.case = change.case
        if not may_remove(user, document):
            raise PermissionDenied(
                "Evidence is removed by an admin, or by whoever attached it while the case is a "
                "draft. A letter is never removed."
            )
        document.delete()
        transaction.on_commit(lambda: files.delete(document.file))


def delete_with_files(documents: QuerySet[Document]) -> None:
    """Deletes the rows now, and their files once the transaction has committed."""
    stored = [document.file for document in documents]
    documents.delete()
    transaction.on_commit(lambda: files.delete(*stored))


def _require_not_erased(erased_at: datetime | None) -> None:
    if erased_at:
        raise ConflictError({"status": "Its personal details are erased, so it has no documents."})


def kept(
    *,
    user: User,
    unsaved: Document,
    letter: pdf.Document,
    owner_row: QuerySet[Any],
    holds: Callable[[Document], bool] = bool,
) -> Document:
    """The letter as it was first given out, if that says the same and still ``holds``.

    Otherwise ``unsaved``, which gives the letter's kind, name and owners, is saved with it.
    ``owner_row`` selects the row that an erasure would lock and mark.
    """
    same_letters = Document.objects.filter(
        case=unsaved.case_id,
        policy=unsaved.policy_id,
        event=unsaved.event_id,
        kind=unsaved.kind,
        digest=letter.digest,
    )

    def given_before() -> Document | None:
        latest = same_letters.last()
        return latest if latest and holds(latest) else None

    if earlier := given_before():
        return earlier
    require_writer(user, "This has not been given out yet, and a read-only token cannot do that.")
    unsaved.digest = letter.digest
    unsaved.file = files.store("documents", letter.finish())
    unsaved.extension = "pdf"
    unsaved.created_by = user
    with transaction.atomic():
        owner = owner_row.select_for_update().first()
        if owner is None:
            raise ConflictError({"status": "It has just been removed, so it has no documents."})
        _require_not_erased(owner.erased_at)
        if earlier := given_before():
            transaction.on_commit(lambda: files.delete(unsaved.file))
            return earlier
        if unsaved.case:
            unsaved.case.events.create(
                user=user,
                user_name=str(user),
                action=Event.LETTER_KEPT,
                changes={"letter": [None, unsaved.get_kind_display()]},
            )
        unsaved.save()
    return unsaved


def as_download(document: Document, mark: str = "") -> FileResponse:
    name = f"{document.name} ({mark})" if mark else document.name
    return download(io.BytesIO(files.read_bytes(document.file)), name, document.extension)

"""Small helpers for views."""

from typing import IO, Any

from django.core.paginator import Page, Paginator
from django.http import FileResponse, HttpRequest, QueryDict
from django.utils.text import slugify

from actuarial import InputError

PAGE_SIZE = 50
_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
    "png": "image/png",
    "jpg": "image/jpeg",
    "tiff": "image/tiff",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xml": "application/xml",
}


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to."""
    return request.POST if request.method == "POST" else None


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE, *, name: str = "page") -> Page:
    return Paginator(rows, size).get_page(request.GET.get(name))


def download(stream: IO[bytes], name: str, extension: str) -> FileResponse:
    stream.seek(0)
    return FileResponse(
        stream,
        as_attachment=True,
        filename=f"{slugify(name, allow_unicode=True)[:80] or 'lienbook'}.{slugify(extension)}",
        content_type=_TYPES.get(extension, "application/octet-stream"),
    )


def require_valid(search: Any) -> None:
    """Refuses a list's search, with its messages by field, unless every filter in it is valid."""
    if not search.is_valid():
        raise InputError({name: list(map(str, errors)) for name, errors in search.errors.items()})

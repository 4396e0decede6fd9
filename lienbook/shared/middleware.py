"""Headers and refusals that apply to every response."""

import errno
from collections.abc import Callable
from contextlib import suppress

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse, UnreadablePostError
from django.http.response import HttpResponseBase
from django.template.loader import render_to_string

from actuarial import InputError
from lienbook.shared.errors import GENERAL, ConflictError
from tabular import limits

CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
DISK_FULL = "The server has run out of disk space. Free some, and try again."
Handler = Callable[[HttpRequest], HttpResponseBase]


def is_disk_full(error: BaseException) -> bool:
    """Libraries written in Rust and C give only the text of the system's error."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return True
    return any(text in str(error) for text in ("No space left on device", "disk is full"))


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def problem(request: HttpRequest, title: str, message: str, status: int) -> HttpResponse:
    """A refusal as JSON or as a page. It reads nothing from the database, which may be down."""
    if is_api(request):
        return JsonResponse({"errors": {GENERAL: [message]}}, status=status)
    page = render_to_string("problem.html", {"title": title, "message": message})
    return HttpResponse(page, status=status)


class PrivateHeaders:
    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "private, no-store")
        return response


class Refusals:
    """Turns the failures that a user can understand and act on into plain answers."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with suppress(ValueError):
            if int(request.META.get("CONTENT_LENGTH") or 0) > limits.FILE_BYTES:
                limit = f"A file may have at most {limits.FILE_BYTES // limits.MEGABYTE:,} MB."
                return problem(request, "Too large", limit, 413)
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            return problem(request, "Not understood", "The address holds a NUL character.", 400)
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            status = 409 if isinstance(error, ConflictError) else 400
            return problem(request, "That cannot be done", " ".join(error.messages), status)
        if is_disk_full(error):
            return problem(request, "No room", DISK_FULL, 507)
        if isinstance(error, UnreadablePostError):
            return problem(request, "Cut short", "The upload did not arrive whole.", 400)
        if isinstance(error, OperationalError | InterfaceError):
            message = "The database is not answering. Try again in a moment."
            return problem(request, "Not available", message, 503)
        return None

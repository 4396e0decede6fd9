"""Writing to the log. Who acted, and from where, is taken from the request that is under way."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta

from django.http import HttpRequest
from django.utils import timezone

from foundation.accounts.throttle import client_address
from foundation.audit.models import Action, Channel, Entry
from foundation.web.middleware import is_api

_request: ContextVar[HttpRequest | None] = ContextVar("request", default=None)
# These lines say better than a count of rows what the request deleted.
_EXPLAIN_DELETIONS = (Action.ERASED, Action.TOKEN_REVOKED, Action.USER_CHANGED)


@contextmanager
def during(request: HttpRequest) -> Iterator[None]:
    token = _request.set(request)
    try:
        yield
    finally:
        _request.reset(token)


def explain_deletions() -> None:
    """What this request deletes is a step in something that has its own record."""
    if request := _request.get():
        request.deletions_are_explained = True  # type: ignore[attr-defined]


def record(
    action: Action,
    subject: str = "",
    detail: str = "",
    *,
    user: str | None = None,
    once_in: timedelta | None = None,
) -> None:
    """With ``once_in``, a line that the log has had so lately is not written again. One that
    differs only in its detail is, unless it is a view.

    Never pass a file's name, a reference, a search or anything else that may name a client.
    """
    origin = {"user": user or "", "channel": Channel.COMMAND.value, "address": ""}
    if request := _request.get():
        origin["channel"] = Channel.REST if is_api(request) else Channel.PAGE
        origin["address"] = client_address(request)
        if user is None:
            origin["user"] = request.user.get_username()
    line = {"action": action, "subject": subject[:100], **origin}
    if action in _EXPLAIN_DELETIONS:
        explain_deletions()
    if once_in:
        alike = line if action == Action.VIEWED else line | {"detail": detail}
        # Only the index on subject and time is wanted, so the rest is compared here.
        lately = Entry.objects.filter(subject=line["subject"], at__gt=timezone.now() - once_in)
        if alike in lately.order_by().values(*alike):
            return
    Entry.objects.create(detail=detail, **line)

"""Every way in ends here. A user with a second factor is not signed in until they give a code."""

import time
from dataclasses import asdict, dataclass

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect

from foundation.accounts import second_factor
from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web.middleware import problem

# How long a sign-in may be left half done, and how long a finished one counts as recent.
RECENT_SECONDS = 10 * 60
_WAITING, _DEVICE, _PROVED_AT, _BY_PROVIDER = "waiting", "device", "proved_at", "by_provider"


@dataclass(frozen=True)
class Waiting:
    """A sign-in that still needs its code."""

    user_id: int
    password_mark: str
    device_id: int | None
    target: str
    by_provider: bool
    began: float


def admit(
    request: HttpRequest, user: User, target: str, *, by_provider: bool = False
) -> HttpResponse:
    """For a user who has shown a password, a one-time link or the provider's word."""
    if refusal := _refusal(user, by_provider=by_provider):
        note_failure(request, user)
        return problem(request, "Not signed in", refusal, 403)
    mark, device_id = user.get_session_auth_hash(), second_factor.device_id(user)
    waiting = Waiting(user.pk, mark, device_id, target, by_provider, time.time())
    if device_id is None:
        return enter(request, user, waiting)
    if request.user.is_authenticated:
        auth.logout(request)
    request.session.cycle_key()
    request.session[_WAITING] = asdict(waiting)
    return redirect("sign-in-code")


def _refusal(user: User, *, by_provider: bool) -> str:
    if not user.is_active:
        return "Your account is switched off. An admin can switch it on."
    # Otherwise a password would outlast the role that the provider has taken away.
    if user.needs_provider and not by_provider:
        return f"Your account is linked to {settings.OIDC['name']}. Sign in with that."
    return ""


def waiting_in(request: HttpRequest) -> tuple[User, Waiting] | None:
    """None if there is no such sign-in, or it is old, or the user has changed since."""
    if _WAITING not in request.session:
        return None
    waiting = Waiting(**request.session[_WAITING])
    user = User.objects.filter(pk=waiting.user_id).first()
    if (
        user is None
        or _refusal(user, by_provider=waiting.by_provider)
        or user.get_session_auth_hash() != waiting.password_mark
        or second_factor.device_id(user) != waiting.device_id
        or time.time() - waiting.began > RECENT_SECONDS
    ):
        return None
    return user, waiting


def enter(request: HttpRequest, user: User, waiting: Waiting) -> HttpResponse:
    request.session.pop(_WAITING, None)
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    request.session.update(
        {_BY_PROVIDER: waiting.by_provider, _DEVICE: waiting.device_id, _PROVED_AT: time.time()}
    )
    return HttpResponseRedirect(waiting.target)


def note_proof(request: HttpRequest) -> None:
    """The user has just added or removed a second factor, with a code. This session goes on."""
    request.session[_DEVICE] = second_factor.device_id(user_of(request))
    request.session[_PROVED_AT] = time.time()


def note_failure(request: HttpRequest, user: User | None) -> None:
    credentials = {"username": user.username if user else ""}
    user_login_failed.send(sender=__name__, credentials=credentials, request=request)


def is_recent(request: HttpRequest) -> bool:
    """Adding a way in needs this, so that a browser left open is not enough."""
    return time.time() - request.session.get(_PROVED_AT, 0) <= RECENT_SECONDS


def end_if_outdated(request: HttpRequest) -> None:
    """A session lasts only while the user has the second factor that it was opened with."""
    user = request.user
    if isinstance(user, User) and request.session.get(_DEVICE) != second_factor.device_id(user):
        auth.logout(request)


def must_enrol(request: HttpRequest) -> bool:
    return (
        request.user.is_authenticated
        and request.session.get(_DEVICE) is None
        and second_factor.is_required(by_provider=request.session.get(_BY_PROVIDER, False))
    )

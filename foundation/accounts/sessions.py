"""Every way in ends here. A user with a second factor is not signed in until they give a code."""

import time
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.signals import user_login_failed
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.utils import timezone

from foundation.accounts import second_factor, signals, tokens
from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web.middleware import problem

# How long a sign-in may be left half done, and how long a finished one counts as recent.
RECENT_SECONDS = 10 * 60
_WAITING, _DEVICE, _PROVED_AT, _BY_PROVIDER = "waiting", "device", "proved_at", "by_provider"


class Refusal(NamedTuple):
    message: str  # for the person
    why: str  # for the audit log


SWITCHED_OFF = Refusal(
    "Your account is switched off. An admin can switch it on.", "the user is switched off"
)
NO_ROLE = Refusal(
    "The provider gives you no role in Lienbook. Ask whoever looks after it for one, and then sign "
    "in through the provider.",
    "the provider gives no role",
)


@dataclass(frozen=True)
class Waiting:
    """A sign-in that still needs its code."""

    user_id: int
    password_mark: str
    device_id: int | None
    target: str
    by_provider: bool
    began: float
    # What was asked for at a one-time link. A link alone must not be enough to do either.
    new_password_hash: str = ""
    revokes_tokens: bool = False


def admit(
    request: HttpRequest,
    user: User,
    target: str,
    *,
    by_provider: bool = False,
    new_password_hash: str = "",
    revokes_tokens: bool = False,
) -> HttpResponse:
    """For a user who has shown a password, a one-time link or the provider's word."""
    if refusal := _refusal(user, by_provider=by_provider):
        way = "Single sign-on" if by_provider else "Link" if new_password_hash else "Password"
        note_failure(request, user, f"{way}: {refusal.why}.")
        return problem(request, "Not signed in", refusal.message, 403)
    mark = user.get_session_auth_hash()
    device_id = second_factor.device_id(user)
    waiting = Waiting(
        user.pk,
        mark,
        device_id,
        target,
        by_provider,
        time.time(),
        new_password_hash,
        revokes_tokens,
    )
    if device_id is None:
        return enter(request, user, waiting)
    if request.user.is_authenticated:
        auth.logout(request)
    request.session.cycle_key()
    request.session[_WAITING] = asdict(waiting)
    return redirect("sign-in-code")


def _refusal(user: User, *, by_provider: bool) -> Refusal | None:
    if not user.is_active:
        return SWITCHED_OFF
    if user.is_withdrawn:
        return NO_ROLE
    # Otherwise a password would outlast the role that the provider has taken away.
    if user.needs_provider and not by_provider:
        message = f"Your account is linked to {settings.OIDC['name']}. Sign in with that."
        return Refusal(message, "the user must use single sign-on")
    return None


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
    if waiting.new_password_hash:
        _follow_link(user, waiting)
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    # Left to itself, Django starts a session's time again whenever anything is written to it.
    request.session.set_expiry(timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE))
    request.session.update(
        {_BY_PROVIDER: waiting.by_provider, _DEVICE: waiting.device_id, _PROVED_AT: time.time()}
    )
    return HttpResponseRedirect(waiting.target)


@transaction.atomic
def _follow_link(user: User, waiting: Waiting) -> None:
    user.password = waiting.new_password_hash
    user.save(update_fields=["password"])
    signals.credentials_changed.send(User, user=user, what="password set at a one-time link")
    if waiting.revokes_tokens:
        tokens.revoke_all(user)


def note_proof(request: HttpRequest) -> None:
    """The user has just added or removed a second factor, with a code. This session goes on."""
    request.session[_DEVICE] = second_factor.device_id(user_of(request))
    request.session[_PROVED_AT] = time.time()


def note_failure(request: HttpRequest, user: User | None, why: str) -> None:
    """``why`` goes in the audit log, so it must hold nothing that a stranger chose."""
    credentials = {"username": user.username if user else ""}
    user_login_failed.send(sender=__name__, credentials=credentials, request=request, why=why)


def is_recent(request: HttpRequest) -> bool:
    """Adding a way in needs this, so that a browser left open is not enough."""
    return time.time() - request.session.get(_PROVED_AT, 0) <= RECENT_SECONDS


def end_if_outdated(request: HttpRequest) -> None:
    """A session lasts only while the user has a role, and the second factor that opened it."""
    user = request.user
    if isinstance(user, User) and (
        user.is_withdrawn or request.session.get(_DEVICE) != second_factor.device_id(user)
    ):
        auth.logout(request)


def must_enrol(request: HttpRequest) -> bool:
    return (
        request.user.is_authenticated
        and request.session.get(_DEVICE) is None
        and second_factor.is_required(by_provider=request.session.get(_BY_PROVIDER, False))
    )

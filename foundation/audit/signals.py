"""Sign-ins, and changes to users and their tokens."""

from datetime import timedelta
from typing import Any

from django.contrib.auth import signals as auth
from django.db.models.signals import post_delete, post_save
from django_otp.plugins.otp_totp.models import TOTPDevice
from knox.models import AuthToken

from foundation.accounts.models import SignInRule, User
from foundation.audit import changes, log
from foundation.audit.models import Action, Privacy

_POWERS = ("role", "sum_limit", "extra_mortality_limit", "is_active")


def connect() -> None:
    auth.user_logged_in.connect(_signed_in)
    auth.user_logged_out.connect(_signed_out)
    auth.user_login_failed.connect(_failed)
    changes.watch(User, ("username", "sso_subject", *_POWERS), _user_saved)
    changes.watch_settings(Privacy, "privacy")
    changes.watch_settings(SignInRule, "signing-in")
    post_save.connect(_enrolled, TOTPDevice)
    post_delete.connect(_reset, TOTPDevice)
    post_save.connect(_token_saved, AuthToken)
    post_delete.connect(_token_deleted, AuthToken)


def _signed_in(user: User, **_: Any) -> None:
    log.record(Action.SIGNED_IN, f"users/{user.pk}", user=user.username)


def _signed_out(user: User | None, **_: Any) -> None:
    if user:
        log.record(Action.SIGNED_OUT, f"users/{user.pk}", user=user.username)


def _failed(credentials: dict[str, Any], **_: Any) -> None:
    """What was typed as a name is sometimes a password, so only a real user's name is kept."""
    typed = str(credentials.get("username") or "")[:150]
    if known := User.objects.filter(username__iexact=typed).first():
        log.record(Action.SIGN_IN_FAILED, f"users/{known.pk}", user=known.username)
    else:
        unknown = "No user has the name that was given."
        log.record(Action.SIGN_IN_FAILED, "users", unknown, user="", once_in=timedelta(minutes=1))


def _user_saved(user: User, changed: list[str], is_new: bool) -> None:
    if is_new:
        changed = [f"{name} {changes.said(getattr(user, name))}" for name in _POWERS]
    # Django holds a new password here until it is saved, but not one that it has only hashed anew.
    if getattr(user, "_password", None) is not None:
        changed.append("password set")
    if changed:
        action = Action.USER_ADDED if is_new else Action.USER_CHANGED
        log.record(action, f"users/{user.pk}", f"{user.username}: {'; '.join(changed)}")


def _enrolled(instance: TOTPDevice, created: bool, **_: Any) -> None:
    if created:
        _user_saved(instance.user, ["second factor set up"], False)


def _reset(instance: TOTPDevice, **_: Any) -> None:
    _user_saved(instance.user, ["second factor removed"], False)


def _token_saved(instance: AuthToken, created: bool, **_: Any) -> None:
    if created:
        _record_token(Action.TOKEN_MADE, instance)


def _token_deleted(instance: AuthToken, **_: Any) -> None:
    _record_token(Action.TOKEN_REVOKED, instance)


def _record_token(action: Action, token: AuthToken) -> None:
    """It is named by the characters that its user's page shows."""
    expiry = f", to {token.expiry:%Y-%m-%d}" if token.expiry else ""
    log.record(
        action, f"users/{token.user_id}", f"{token.user.username}: {token.token_key[:8]}…{expiry}"
    )

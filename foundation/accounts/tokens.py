"""API tokens. django-rest-knox keeps only a hash of each."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox import auth
from knox.models import AuthToken
from rest_framework import serializers
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from actuarial import InputError
from foundation import fields, words
from foundation.accounts import granting, signals
from foundation.accounts.models import TokenDetails, User
from foundation.accounts.throttle import count_stranger
from foundation.web.middleware import Handler

# A token's last use is written down no more often than this.
USE_NOTED_EVERY = timedelta(minutes=5)
_LONGEST_LIFE = timedelta(days=3653)


class TokenTermsSerializer(fields.Strict):
    expires_on = fields.Day(
        required=False, allow_null=True, help_text="The last day that it works. Null is never."
    )
    read_only = serializers.BooleanField(required=False, help_text="It can change nothing.")  # type: ignore[assignment]


@dataclass(frozen=True)
class Token:
    key: str
    created: datetime
    expires_on: date | None
    is_expired: bool
    read_only: bool
    last_used: datetime | None


def described(row: AuthToken) -> Token:
    details = getattr(row, "details", None) or TokenDetails()
    return Token(
        key=row.token_key,
        created=row.created,
        expires_on=row.expiry and timezone.localdate(row.expiry),
        is_expired=bool(row.expiry and row.expiry < timezone.now()),
        read_only=details.read_only,
        last_used=details.last_used,
    )


def listed(user: User) -> list[Token]:
    rows = AuthToken.objects.filter(user=user).select_related("details").order_by("created")
    return [described(row) for row in rows]


@transaction.atomic
def issue(
    user: User, data: Any = None, *, by: User | None = None, using: AuthToken | None = None
) -> tuple[AuthToken, str]:
    """The stored row, and the token itself, which cannot be shown again.

    ``by`` is the user who asks, by a page or REST. It may not outlive a token they are ``using``.
    """
    granting.require_may_let_in(user, by, option="--token")
    terms = fields.validated(TokenTermsSerializer, {} if data is None else data)
    day = terms.get("expires_on")
    today = timezone.localdate()
    if day and not today <= day <= today + _LONGEST_LIFE:
        raise InputError({"expires_on": "Give a day from today to ten years ahead, or none."})
    if using and (last := described(using).expires_on) and (day or date.max) > last:
        raise InputError({"expires_on": f"Your own token ends on {last}. Give no later a day."})
    life = day and timezone.make_aware(datetime.combine(day, time(23, 59, 58))) - timezone.now()
    row, token = AuthToken.objects.create(user, life)
    TokenDetails.objects.create(token=row, read_only=terms.get("read_only", False))
    signals.token_made.send(User, user=user, token=row)
    return row, token


def require_lasting(by: AuthToken | None) -> None:
    """Whoever holds a link can choose a password, which would outlive the token."""
    if by and by.expiry:
        raise PermissionDenied("A token that expires cannot make a password link.")


@transaction.atomic
def revoke_all(user: User) -> int:
    rows = list(AuthToken.objects.filter(user=user))
    for row in rows:
        row.delete()
    return len(rows)


def days_after_sign_on(user: User) -> int | None:
    """For how long each sign-on keeps the user's tokens working. None if they need no sign-on.

    The provider is asked only at a sign-on, and someone who has left never makes another.
    """
    if not user.needs_provider:
        return None
    return settings.OIDC["token_days"]


def _refusal(token: Token, user: User) -> str:
    """Why a token that is known does not work now, or nothing."""
    if token.is_expired:
        return f"The token expired at the end of {token.expires_on}."
    if user.is_withdrawn:
        return "The sign-on provider gives this token's user no role."
    days = days_after_sign_on(user)
    absence = timezone.now() - (user.last_login or user.date_joined)
    if days and absence.days >= days:
        return (
            f"This token's user has not signed on for {words.counted(days, 'day')}. "
            "It works again once they do."
        )
    return ""


class TokenAuthentication(auth.TokenAuthentication):
    """Wrong tokens count against the limit for their address."""

    def authenticate(self, request: Request) -> Any:
        try:
            credentials = super().authenticate(request)
        except (AuthenticationFailed, ValueError):
            count_stranger(request)
            raise AuthenticationFailed("The token is not valid.") from None
        if credentials:
            user, row = credentials
            token = described(row)
            if refusal := _refusal(token, user):
                count_stranger(request)
                raise AuthenticationFailed(refusal)
            user.is_read_only = token.read_only
        return credentials

    def _cleanup_token(self, auth_token: AuthToken) -> bool:
        """knox would delete an expired token. It is kept, so that its owner can see what ended."""
        return False


class LastUse:
    """Notes a token's use after the answer is sent, so that no read waits for the write."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        row = getattr(request, "auth", None)
        now = timezone.now()
        if isinstance(row, AuthToken) and response.status_code != 403:
            last = described(row).last_used
            if last is None or now - last >= USE_NOTED_EVERY:
                # Django ignores an error there, so a full disk does not stop a read.
                response._resource_closers.append(lambda: _note_use(row.pk, now))  # type: ignore[attr-defined]
        return response


def _note_use(digest: str | None, now: datetime) -> None:
    is_noted = TokenDetails.objects.filter(pk=digest).update(last_used=now)
    if not is_noted and AuthToken.objects.filter(pk=digest).exists():
        TokenDetails.objects.get_or_create(pk=digest, defaults={"last_used": now})


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        description = "The word `Token`, a space, and the token."
        return {
            "type": "apiKey",
            "in": "header",
            "name": "Authorization",
            "description": description,
        }

"""API tokens. django-rest-knox keeps only a hash of each."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox import auth
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from foundation.accounts.models import User
from foundation.accounts.throttle import count_stranger


def issue(user: User) -> tuple[AuthToken, str]:
    """The stored row, and the token itself, which cannot be shown again."""
    return AuthToken.objects.create(user)


class TokenAuthentication(auth.TokenAuthentication):
    """Wrong tokens count against the limit for their address."""

    def authenticate(self, request: Request) -> Any:
        try:
            return super().authenticate(request)
        except (AuthenticationFailed, ValueError):
            count_stranger(request)
            raise AuthenticationFailed("The token is not valid.") from None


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

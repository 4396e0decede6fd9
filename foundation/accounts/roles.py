"""Who may use a page or a route. Without one of these, any signed-in user may."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from foundation.accounts.models import Role, User
from foundation.accounts.throttle import count_stranger

EVERYONE = frozenset(Role)
ACTUARIES = frozenset({Role.ACTUARY, Role.ADMIN})
ADMINS = frozenset({Role.ADMIN})
View = Callable[..., HttpResponseBase]


def user_of(request: HttpRequest | Request) -> User:
    assert isinstance(request.user, User)
    return request.user


def require(user: User, roles: frozenset[Role]) -> None:
    if user.role not in roles:
        who = "an admin" if roles == ADMINS else "an actuary or an admin"
        raise PermissionDenied(f"Only {who} can do this.")


def require_writer(user: User, message: str = "This token is read-only.") -> None:
    if user.is_read_only:
        raise PermissionDenied(message)


def only(roles: frozenset[Role]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            require(user_of(request), roles)
            return view(request, **arguments)

        return guarded

    return decorate


class HasRole(BasePermission):
    """Reads the view's ``readers`` and ``writers``, and its ``calculations``.

    Those are the actions that take a POST but store nothing, so a read-only token may ask for them.
    """

    def has_permission(self, request: Request, view: object) -> bool:
        if not request.user.is_authenticated:
            count_stranger(request)  # Permissions are checked before the rate limit is.
            return False
        roles = getattr(view, "readers", EVERYONE)
        if request.method not in SAFE_METHODS:
            roles = getattr(view, "writers", roles)
            if getattr(view, "action", None) not in getattr(view, "calculations", ()):
                require_writer(user_of(request))
        require(user_of(request), roles)
        return True

"""What a linked admin may not give, since they could keep it once the provider takes their role.

The provider makes admins. Any other admin, and any other way in for one, comes from the server's
own command, or from an admin whom the server trusts with a password. In each function, ``by`` is
the admin who asks, by a page or REST.
"""

from collections.abc import Mapping
from typing import Any

from foundation.accounts.models import Role, User
from foundation.errors import ConflictError


def may_let_in(user: User, by: User | None) -> bool:
    """Whether ``by`` may make a token or a password link for the user."""
    if by is None or not by.needs_provider:
        return True
    return user == by or not user.is_admin


def require_may_let_in(user: User, by: User | None, *, option: str) -> None:
    """``option`` is the one with which the server's command does the same."""
    if not may_let_in(user, by):
        raise _refusal("user", "give another admin a way in", f"{user.username} {option}")


def require_may_save(user: User | None, values: Mapping[str, Any], by: User | None) -> None:
    """Refuses valid ``values`` that would make an admin, or let one in without the provider."""
    if by is None or not by.needs_provider or values["role"] != Role.ADMIN:
        return
    if user is None or not user.is_admin:
        raise _refusal(
            "role", "make an admin except at the provider", f"{values['username']} --role admin"
        )
    subject = values.get("subject", user.subject)
    if user.subject and not subject:
        raise _refusal("subject", "unlink an admin", f"{user.username} --subject ''")
    is_switched_on = values.get("is_active") and not user.is_active
    if is_switched_on and (user.is_emergency or not subject):
        message = (
            "You use single sign-on, so you cannot switch on an admin who signs in without it. "
            "Give them another role as you do."
        )
        raise ConflictError({"is_active": message})


def _refusal(field: str, what: str, arguments: str) -> ConflictError:
    message = (
        f"You use single sign-on, so you cannot {what}. "
        f"The server's command can: lienbook user {arguments}"
    )
    return ConflictError({field: message})

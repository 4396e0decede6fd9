"""Which user the provider's claims stand for. Only the issuer and the subject can say."""

import logging
import re
from typing import Any, NamedTuple

from django.conf import settings
from django.db import IntegrityError, transaction

from actuarial import InputError
from foundation.accounts import services, sessions, tokens
from foundation.accounts.models import STARTING_LIMITS, Role, User

logger = logging.getLogger(__name__)
Claims = dict[str, Any]


class RefusedError(Exception):
    """Its message is for the person who is signing in, and ``why`` for the audit log."""

    def __init__(
        self, message: str, why: str, *, status: int = 403, user: User | None = None
    ) -> None:
        super().__init__(message)
        self.why, self.status, self.user = why, status, user


class Arrival(NamedTuple):
    """Who has signed on, and how many tokens they lost by becoming an admin."""

    user: User
    tokens_revoked: int = 0


def role_values(claims: Claims) -> list[Any] | None:
    """The values of the claim that gives roles, or None if there is no such claim.

    Dots lead into objects, unless a claim has that name.
    """
    name = settings.OIDC["role_claim"]
    steps = [name] if name in claims else name.split(".")
    value: Any = claims
    for step in steps:
        value = value.get(step) if isinstance(value, dict) else None
    if value is None or isinstance(value, list):
        return value
    return [value]


def role_in(claims: Claims) -> Role | None:
    """The highest that the claim gives."""
    values = role_values(claims) or []
    for role in (Role.ADMIN, Role.ACTUARY, Role.UNDERWRITER):
        if any(value in values for value in settings.OIDC["roles"][role]):
            return role
    return None


def _require_role(claims: Claims, subject: str, connecting: User | None = None) -> Role:
    """Call it outside any transaction, or the refusal would undo the withdrawal."""
    if role := role_in(claims):
        return role
    if _is_claim_held_elsewhere(claims):
        raise _roles_unknown(connecting or User.linked_to(subject).first())
    _log_no_role(claims)
    with transaction.atomic():
        admins = services.locked_admins()
        user = User.linked_to(subject).select_for_update().first()
        if user and not _is_last_admin(user, admins):
            _set_withdrawn(user, True)
    raise RefusedError(*sessions.NO_ROLE, user=connecting or user)


def _is_claim_held_elsewhere(claims: Claims) -> bool:
    """Whether the provider only points to the role claim (OpenID Connect Core, 5.6.2).

    Entra does so for a person in more than 200 groups.
    """
    name = settings.OIDC["role_claim"]
    elsewhere = claims.get("_claim_names")
    if role_values(claims) is not None or not isinstance(elsewhere, dict):
        return False
    return name in elsewhere or name.partition(".")[0] in elsewhere


def _roles_unknown(user: User | None) -> RefusedError:
    logger.error(
        "A sign-on was refused: the provider left out the claim %r, and named it in _claim_names. "
        "Entra does so above 200 groups. Send only the application's groups, or use app roles.",
        settings.OIDC["role_claim"],
    )
    return RefusedError(
        "The provider left out your groups, as it does when there are too many, so your role is "
        "not known. Your account is unchanged. Ask whoever looks after the provider to send only "
        "the groups that Lienbook uses.",
        "the provider left out the role claim, as it does for too many groups",
        user=user,
    )


def _log_no_role(claims: Claims) -> None:
    """Says which setting to look at. The claims' values are personal, so none is logged."""
    name = settings.OIDC["role_claim"]
    if role_values(claims) is None:
        logger.warning(
            "A sign-on was refused: neither the ID token nor the user info has the claim %r "
            "(LIENBOOK_OIDC_ROLE_CLAIM). They have %r.",
            name,
            sorted(claims),
        )
    else:
        logger.warning(
            "A sign-on was refused: no value of the claim %r is in LIENBOOK_OIDC_ADMINS, "
            "LIENBOOK_OIDC_ACTUARIES or LIENBOOK_OIDC_UNDERWRITERS.",
            name,
        )


def _set_withdrawn(user: User, is_withdrawn: bool) -> None:
    if user.is_withdrawn != is_withdrawn:
        user.is_withdrawn = is_withdrawn
        user.save(update_fields=["is_withdrawn"])


def _is_last_admin(user: User, admins: list[User]) -> bool:
    """An admin who has no way in, such as the one that a first start makes, is no successor."""
    others = (admin for admin in admins if admin != user)
    return user in admins and not any(a.subject or a.has_usable_password() for a in others)


def arrival_of(claims: Claims) -> Arrival:
    """The linked user, with the role that the claim now gives. A new person is made a user."""
    subject = _subject(claims)
    return _with_role(claims, subject, _require_role(claims, subject))


@transaction.atomic
def _with_role(claims: Claims, subject: str, role: Role) -> Arrival:
    admins = services.locked_admins()
    user = User.linked_to(subject).select_for_update().first()
    if user is None:
        return Arrival(_new_user(claims, subject, role))
    if not user.is_active:
        raise RefusedError(*sessions.SWITCHED_OFF, user=user)
    tokens_revoked = 0
    if role == Role.ADMIN and not user.is_admin:
        # A linked admin may have made one and kept it, which they could not do for an admin.
        tokens_revoked = tokens.revoke_all(user)
    if role != user.role and not _is_last_admin(user, admins):
        _change_role(user, role)
    _set_withdrawn(user, False)
    return Arrival(user, tokens_revoked)


def _change_role(user: User, role: Role) -> None:
    has_limit = user.sum_limit is not None or user.extra_mortality_limit is not None
    limits = STARTING_LIMITS if role == Role.UNDERWRITER and not has_limit else {}
    services.save_user(data={"role": role, **limits}, user=user)


def connect(user: User, claims: Claims) -> None:
    """Links a user who has signed in both here and at the provider."""
    subject = _subject(claims)
    _require_role(claims, subject, user)
    try:
        services.save_user(data={"subject": subject}, user=User.objects.get(pk=user.pk))
    except (InputError, IntegrityError):
        message = "That account at the provider is linked to another user. An admin can unlink it."
        raise RefusedError(message, "the subject is linked to another user", user=user) from None


def _subject(claims: Claims) -> str:
    subject = claims["sub"]
    if not (isinstance(subject, str) and re.fullmatch(r"[!-~]([ -~]{0,253}[!-~])?", subject)):
        message = "The provider's subject for you is not 1 to 255 ASCII characters."
        raise RefusedError(message, "the subject is not well formed")
    return subject


def _new_user(claims: Claims, subject: str, role: Role) -> User:
    name = _text(claims, "preferred_username") or _text(claims, "email") or subject
    name = re.sub(r"[^\w.@+-]", "-", User.normalize_username(name))[:150]
    data = {"username": name, "full_name": _text(claims, "name"), "role": role, "subject": subject}
    try:
        return services.save_user(data=data)
    except (InputError, IntegrityError):
        raise RefusedError(
            f"There is a user named “{name}” already. If that is you, sign in with your password "
            "and connect from your account page. Otherwise, ask an admin to make you a user with "
            f"the subject “{subject}”.",
            "a new person has the name of a user who is not linked to them",
        ) from None


def _text(claims: Claims, name: str) -> str:
    value = claims.get(name)
    return "".join(filter(str.isprintable, value)).strip()[:150] if isinstance(value, str) else ""

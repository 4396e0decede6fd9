"""Changes to users and to the office."""

from typing import Any

from axes.utils import reset as lift_lockouts
from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.tokens import default_token_generator
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.accounts import granting, signals
from foundation.accounts.models import STARTING_LIMITS, Office, Role, User
from foundation.errors import ConflictError


class UserSerializer(fields.Strict):
    id = serializers.IntegerField(read_only=True)
    username = serializers.CharField(max_length=150, validators=[UnicodeUsernameValidator()])
    full_name = serializers.CharField(max_length=150, allow_blank=True, required=False)
    role = fields.Choice(Role.values)
    is_active = serializers.BooleanField(required=False)
    sum_limit = fields.Money(allow_null=True, required=False, help_text="Null is no limit.")
    extra_mortality_limit = fields.Whole(
        allow_null=True, required=False, max_value=5000, help_text="In per cent. Null is no limit."
    )
    subject = serializers.CharField(
        max_length=255,
        allow_blank=True,
        required=False,
        help_text="The single sign-on provider's `sub` for this user. Empty if not linked.",
    )
    has_second_factor = serializers.BooleanField(read_only=True)
    is_withdrawn = serializers.BooleanField(
        read_only=True, help_text="The provider last gave them no role, so they have no access."
    )
    is_emergency = serializers.BooleanField(
        read_only=True, help_text="A linked admin who may use a password too. Set on the server."
    )


class OfficeSerializer(fields.Strict):
    name = serializers.CharField(max_length=200)
    address = serializers.CharField(max_length=500, allow_blank=True, default="")


def _admins() -> QuerySet[User]:
    return User.objects.filter(role=Role.ADMIN, is_active=True, is_withdrawn=False)


def locked_admins() -> list[User]:
    """The active ones. Of two changes that would each leave one admin, the second waits here."""
    return list(_admins().select_for_update())


@transaction.atomic
def save_user(
    *,
    data: Any,
    user: User | None = None,
    by: User | None = None,
    password: str | None = None,
    is_emergency: bool | None = None,
) -> User:
    """Makes a user, or changes the fields given. A new user needs no password: see the next.

    ``by`` is the admin who asks, by a page or REST. The last two are for the server's own command.
    """
    admins = locked_admins()
    if user:  # A sign-on may have changed them since they were read.
        user.refresh_from_db(from_queryset=User.objects.select_for_update())
    present = UserSerializer(user).data if user else {}
    values = fields.validated(UserSerializer, fields.merged(present, data))
    namesakes = User.objects.filter(username__iexact=values["username"])
    if namesakes.exclude(pk=user.pk if user else 0).exists():
        raise InputError({"username": "This user name is taken."})
    if values.get("subject"):
        _require_free(values["subject"], user)
    if user:
        _require_not_own_link(user, values, by)
    granting.require_may_save(user, values, by)
    if user is None:
        user = User(**STARTING_LIMITS if values["role"] == Role.UNDERWRITER else {})
        user.set_unusable_password()
    has_new_subject = user.subject != values.get("subject", user.subject)
    if has_new_subject or ("subject" in data and not user.subject):
        user.is_withdrawn = False  # That was the provider's word on a link which now ends.
    if has_new_subject:
        user.is_emergency = False
    for name, value in values.items():
        setattr(user, name, value)
    _set_emergency(user, is_emergency)
    if admins == [user] and not (user.is_admin and user.is_active):
        raise InputError({"role": "This is the only active admin. Make another one first."})
    if password is not None:
        _set_password(user, password)
    user.save()
    return user


def _require_not_own_link(user: User, values: dict[str, Any], by: User | None) -> None:
    if user == by and user.subject and user.subject != values.get("subject", user.subject):
        message = "You cannot change or empty your own subject. Ask another admin."
        raise ConflictError({"subject": message})


def _set_emergency(user: User, is_emergency: bool | None) -> None:
    """Makes or ends an emergency account. One ends by itself when its user is no longer admin."""
    if is_emergency and not (user.subject and user.is_admin):
        message = "Only an admin who is linked to the sign-on provider can be an emergency account."
        raise InputError({"emergency": message})
    if is_emergency is False and user.is_emergency and user.subject:
        user.set_unusable_password()  # This ends the sessions that it opened.
    if is_emergency is not None:
        user.is_emergency = is_emergency
    if not user.is_admin:
        user.is_emergency = False


def _set_password(user: User, password: str) -> None:
    if user.needs_provider:
        raise _no_password(user)
    try:
        validate_password(password, user)
    except ValidationError as refusal:
        raise InputError({"password": refusal.messages}) from None
    user.set_password(password)


def _no_password(user: User) -> ConflictError:
    """The refusal of a password, or of a link to choose one, with what to do instead."""
    if user.is_withdrawn:
        why = "has no role at the sign-on provider"
    else:
        why = "is linked to the sign-on provider"
    if user.is_admin and not user.is_withdrawn:
        remedy = f"Only the server can give them a password: {emergency_command(user)}"
    else:
        remedy = "To give them a password, first empty their subject."
    return ConflictError({"subject": f"{user.username} {why}, and signs in there. {remedy}"})


def emergency_command(user: User) -> str:
    return f"lienbook user {user.username} --emergency --link"


def _require_free(subject: str, user: User | None) -> None:
    if not settings.OIDC:
        raise InputError({"subject": "Single sign-on is not set up. Set LIENBOOK_OIDC_ISSUER."})
    if other := User.linked_to(subject).exclude(pk=user.pk if user else 0).first():
        raise InputError({"subject": f"This subject is linked to {other.username}."})


def sign_in_path(user: User, *, by: User | None = None) -> str:
    """A link at which the user chooses a password. It works once, for three days.

    ``by`` is the admin who asks, by a page or REST. None of them gets one for a linked user.
    """
    if not user.takes_password or (by and user.subject):
        raise _no_password(user)
    granting.require_may_let_in(user, by, option="--link")
    signals.link_made.send(User, user=user)
    lift_lockouts(username=user.username)
    token = default_token_generator.make_token(user)
    return reverse("choose-password", args=[urlsafe_base64_encode(str(user.pk).encode()), token])


def first_admin() -> User | None:
    """The admin who needs a way in, if no admin's password works. Made if there is none.

    It is one who needs the provider only if they all do.
    """
    admins = list(_admins().order_by("pk"))
    if any(admin.has_working_password for admin in admins):
        return None
    if admins:
        return next((admin for admin in admins if admin.takes_password), admins[0])
    taken = User.objects.filter(username__iexact="admin").exists()
    name = f"admin{User.objects.count() + 1}" if taken else "admin"
    return save_user(data={"username": name, "role": Role.ADMIN})


def save_office(*, data: Any) -> Office:
    values = fields.validated(OfficeSerializer, data)
    return Office.objects.update_or_create(pk=1, defaults=values)[0]

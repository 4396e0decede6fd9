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
from foundation.accounts import signals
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


class OfficeSerializer(fields.Strict):
    name = serializers.CharField(max_length=200)
    address = serializers.CharField(max_length=500, allow_blank=True, default="")


def _admins() -> QuerySet[User]:
    return User.objects.filter(role=Role.ADMIN, is_active=True, is_withdrawn=False)


def locked_admins() -> list[User]:
    """The active ones. Of two changes that would each leave one admin, the second waits here."""
    return list(_admins().select_for_update())


@transaction.atomic
def save_user(*, data: Any, user: User | None = None, password: str | None = None) -> User:
    """Makes a user, or changes the fields given. A new user needs no password: see the next."""
    admins = locked_admins()
    present = UserSerializer(user).data if user else {}
    values = fields.validated(UserSerializer, fields.merged(present, data))
    namesakes = User.objects.filter(username__iexact=values["username"])
    if namesakes.exclude(pk=user.pk if user else 0).exists():
        raise InputError({"username": "This user name is taken."})
    if values.get("subject"):
        _require_free(values["subject"], user)
    if user is None:
        user = User(**STARTING_LIMITS if values["role"] == Role.UNDERWRITER else {})
        user.set_unusable_password()
    if "subject" in data and not (user.subject and user.subject == values.get("subject")):
        user.is_withdrawn = False  # That was the provider's word on a link which now ends.
    for name, value in values.items():
        setattr(user, name, value)
    if admins == [user] and not (user.is_admin and user.is_active):
        raise InputError({"role": "This is the only active admin. Make another one first."})
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as refusal:
            raise InputError({"password": refusal.messages}) from None
        user.set_password(password)
    user.save()
    return user


def _require_free(subject: str, user: User | None) -> None:
    if not settings.OIDC:
        raise InputError({"subject": "Single sign-on is not set up. Set LIENBOOK_OIDC_ISSUER."})
    if other := User.linked_to(subject).exclude(pk=user.pk if user else 0).first():
        raise InputError({"subject": f"This subject is linked to {other.username}."})


def sign_in_path(user: User) -> str:
    """A link at which the user chooses a password. It works once, for three days."""
    if not user.takes_password:
        why = "has no role at" if user.is_withdrawn else "is linked to"
        message = (
            f"{user.username} {why} the sign-on provider, so a password would not let them in. "
            "To give them one, first empty their subject."
        )
        raise ConflictError({"subject": message})
    signals.link_made.send(User, user=user)
    lift_lockouts(username=user.username)
    token = default_token_generator.make_token(user)
    return reverse("choose-password", args=[urlsafe_base64_encode(str(user.pk).encode()), token])


def first_admin() -> User | None:
    """The admin who needs a way in, if no admin has a password yet. Made if there is none."""
    admins = list(_admins().order_by("pk"))
    if any(admin.has_usable_password() for admin in admins):
        return None
    if admins:
        return admins[0]
    taken = User.objects.filter(username__iexact="admin").exists()
    name = f"admin{User.objects.count() + 1}" if taken else "admin"
    return save_user(data={"username": name, "role": Role.ADMIN})


def save_office(*, data: Any) -> Office:
    values = fields.validated(OfficeSerializer, data)
    return Office.objects.update_or_create(pk=1, defaults=values)[0]

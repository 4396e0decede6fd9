"""The setting that keeps medical details to those who need them."""

from typing import Any

from rest_framework import serializers

from foundation import fields
from foundation.audit.models import Privacy


class PrivacySerializer(fields.Strict):
    restrict_medical = serializers.BooleanField(
        help_text="Shows medical details only to a case's owner, its approvers and admins."
    )


def save_privacy(*, data: Any) -> Privacy:
    values = fields.validated(PrivacySerializer, data)
    return Privacy.objects.update_or_create(pk=1, defaults=values)[0]

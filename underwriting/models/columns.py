"""Two kinds of column that many models have."""

from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


def json_field(**options: Any) -> models.JSONField:
    return models.JSONField(encoder=DjangoJSONEncoder, **options)


def user_field(**options: Any) -> models.ForeignKey:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", **options)

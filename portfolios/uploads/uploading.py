"""Uploading a portfolio, and reading it another way."""

from typing import Any

from django.db import transaction
from rest_framework import serializers

from foundation import fields
from foundation.accounts.models import User
from foundation.jobs.models import Status
from foundation.uploads.serializers import MappingField
from portfolios.models import Portfolio
from portfolios.uploads import demo, supplied


class NewPortfolioSerializer(fields.Strict):
    file = serializers.FileField()
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    mapping = MappingField(
        required=False, help_text="Unless given, the one last used for a file with these headings."
    )


def upload(*, user: User | None, data: Any) -> Portfolio:
    """A new portfolio, with its file stored and queued to be read."""
    values = fields.validated(NewPortfolioSerializer, data)
    portfolio = Portfolio(
        name=values.get("name", ""), mapping=values.get("mapping", {}), created_by=user
    )
    portfolio.start(values["file"], "uploads")
    return portfolio


def demonstration(*, user: User | None) -> Portfolio:
    return supplied.from_frame(user=user, name=demo.NAME, frame=demo.portfolio())


@transaction.atomic
def remap(*, user: User, portfolio: Portfolio, mapping: dict[str, Any]) -> Portfolio:
    """Reads the file again. If runs rest on how it was read, the new reading is a new portfolio."""
    portfolio = Portfolio.objects.select_for_update().get(pk=portfolio.pk)
    if any(runs.exclude(chunks=None).exists() for runs in portfolio.calculations()):
        portfolio = Portfolio.objects.create(
            name=f"{portfolio.name[:185]} (read again)",
            file_name=portfolio.file_name,
            original=portfolio.original,
            dues=portfolio.dues,
            synthetic=portfolio.synthetic,
            status=Status.FAILED,
            created_by=user,
        )
    return portfolio.read_again(mapping)

from typing import Self

from django.db import models

from foundation.accounts.models import User
from foundation.jobs.models import Job
from foundation.storage.models import FilesField, Stored
from foundation.uploads.models import Upload
from underwriting.models.products import Product


class Batch(Upload):
    """A file of cases, quoted by a worker."""

    is_express = True
    noun = "batch"
    route = "batch"

    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="+")
    results = FilesField(null=True)
    quoted = models.PositiveIntegerField(default=0)
    refused = models.PositiveIntegerField(default=0)

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        """A user's own batches, or all of them for an admin."""
        batches = super().visible_to(user)
        if user.is_admin:
            return batches
        return batches.filter(created_by=user)

    def loose_files(self) -> list[Stored]:
        loose = super().loose_files()
        if self.results:
            loose.append(self.results)
        return loose


class BatchSearch(Job):
    """A search of every batch for a person who is to be erased."""

    is_express = True
    noun = "search"

    # Emptied when it is done. Until then, any erasure deletes the row.
    names = models.JSONField(default=list)
    references = models.JSONField(default=list)
    # The ids of the batches that hold the person, and of those that could not be read to the end.
    holding = models.JSONField(default=list)
    unsearchable = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Search {self.pk}"

    def holding_batches(self) -> list[Batch]:
        return _remaining(self.holding)

    def unsearchable_batches(self) -> list[Batch]:
        return _remaining(self.unsearchable)


def _remaining(ids: list[int]) -> list[Batch]:
    """These batches, less any that have been deleted since."""
    return list(Batch.objects.filter(pk__in=ids).select_related("created_by").order_by("pk"))

from django.db import models

from foundation.storage.models import FilesField
from foundation.uploads.models import Upload
from underwriting.models.products import Product


class Batch(Upload):
    """A file of cases, quoted by a worker."""

    is_express = True

    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="+")
    results = FilesField(null=True)
    quoted = models.PositiveIntegerField(default=0)
    refused = models.PositiveIntegerField(default=0)

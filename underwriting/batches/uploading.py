"""Starting, listing and deleting batches."""

from contextlib import suppress
from typing import Any

from django.db import transaction
from rest_framework import serializers

from foundation import fields
from foundation.accounts.models import User
from foundation.storage import files, orphans
from foundation.storage.errors import OutageError, outages
from foundation.storage.listing import names_in
from foundation.uploads.serializers import MappingField, UploadSerializer
from underwriting.models import Batch, Product
from underwriting.products import listing

_FOLDER = "batches"


class NewBatchSerializer(fields.Strict):
    file = serializers.FileField()
    product = serializers.CharField(required=False, help_text="For rows that name none.")
    mapping = MappingField(required=False)


class BatchSerializer(UploadSerializer):
    product = serializers.IntegerField(source="product_id", allow_null=True)
    quoted = serializers.IntegerField()
    refused = serializers.IntegerField()


def start_batch(*, user: User, data: Any) -> Batch:
    values = fields.validated(NewBatchSerializer, data)
    product = Product.find(values["product"], "product") if "product" in values else None
    if product:
        listing.on_sale(product)
    batch = Batch(product=product, mapping=values.get("mapping", {}), created_by=user)
    batch.start(values["file"], _FOLDER)
    return batch


def visible_to(user: User) -> Any:
    return Batch.objects.all() if user.is_admin else Batch.objects.filter(created_by=user)


@transaction.atomic
def delete_batch(batch: Batch) -> None:
    """The row is read again, since a worker may just have given it results."""
    if fresh := batch.row().select_for_update().first():
        fresh.delete()
        transaction.on_commit(lambda: files.delete(fresh.original, fresh.results))


def delete_leftovers() -> None:
    """Files that no batch refers to, such as the results that earlier releases replaced."""
    held = Batch.objects.values_list("original", "results")
    with suppress(OutageError), outages():  # `lienbook tidy` will have them.
        if set(names_in(_FOLDER)) - {each["name"] for row in held for each in row if each}:
            orphans.delete(orphans.find([_FOLDER]))

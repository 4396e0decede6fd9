"""Starting, listing and deleting batches."""

from typing import Any

from rest_framework import serializers

from foundation import fields
from foundation.accounts.models import User
from foundation.storage import files
from foundation.uploads.serializers import MappingField, UploadSerializer
from underwriting.models import Batch, Product
from underwriting.products import listing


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
    batch.start(values["file"], "batches")
    return batch


def visible_to(user: User) -> Any:
    return Batch.objects.all() if user.is_admin else Batch.objects.filter(created_by=user)


def delete_batch(batch: Batch) -> None:
    batch.delete()
    files.delete(batch.original, batch.results)

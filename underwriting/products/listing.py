"""Which products are on sale, which is offered first, and which are only for study."""

from typing import Any

from django.db import transaction
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from underwriting.models import Listing, Product

State = Listing.State


class ListingSerializer(fields.Strict):
    """It holds for every version of the product."""

    state = fields.Choice(State.values, help_text="A retired product takes no new case or offer.")
    is_default = serializers.BooleanField(help_text="Pages offer it first.")


@transaction.atomic
def save_listing(*, user: User, product: Product, data: Any) -> Listing:
    """Changes the fields given."""
    listing = Listing.of(product.name)
    present = {"state": listing.state, "is_default": listing.is_default}
    values = fields.validated(ListingSerializer, fields.merged(present, data))
    if values["state"] != State.ON_SALE:
        if values["is_default"] and not listing.is_default:
            raise InputError({"is_default": "Only a product that is on sale can be the default."})
        values["is_default"] = False
    if values["is_default"]:
        Listing.objects.update(is_default=False)
    defaults = values | {"created_by": user}
    return Listing.objects.update_or_create(name=product.name, defaults=defaults)[0]


def on_sale(product: Product) -> Product:
    """Its latest version, unless it is retired."""
    if Listing.of(product.name).state == State.RETIRED:
        raise InputError({"product": f"{product.name} is retired. Choose another product."})
    return product.latest()


def choices(*, keeping: str = "") -> dict[str, str]:
    """For a page: the default, the office's own, the samples, and then those for study."""
    listed = {each.name: each for each in Listing.objects.all()}
    found = [
        (listed.get(name) or Listing(name=name), maker is None)
        for name, maker in Product.current().values_list("name", "created_by")
    ]
    found.sort(key=lambda each: (not each[0].is_default, each[0].state != State.ON_SALE, each[1]))
    synthetic = _synthetic()
    found.sort(key=lambda each: each[0].name not in synthetic)
    remarks = {State.STUDY.value: " (for study)", State.RETIRED.value: " (retired)"}
    return {
        listing.name: listing.name + remarks.get(listing.state, "")
        for listing, _ in found
        if listing.state != State.RETIRED or listing.name == keeping
    }


def _synthetic() -> set[str]:
    return set(Product.objects.filter(synthetic=True).values_list("name", flat=True))


def for_cases(*, keeping: str = "") -> dict[str, str]:
    """While the demonstration office is here, its product is the only one that takes a case."""
    only = _synthetic()
    return {
        name: said for name, said in choices(keeping=keeping).items() if not only or name in only
    }


def warning(product: Product) -> str:
    state = Listing.of(product.name).state
    if state == State.STUDY:
        return f"{product.name} is only for study, and is not meant to be sold."
    return f"{product.name} has been retired." if state == State.RETIRED else ""


def is_sample(product: Product) -> bool:
    """A sample becomes the office's own once an actuary has changed it, or put it on sale."""
    return not (product.created_by_id or Listing.of(product.name).created_by_id)


def why_not_for_sale(product: Product) -> str:
    if Listing.of(product.name).state == State.STUDY:
        return warning(product)
    if product.synthetic or is_sample(product):
        return f"{product.name} has synthetic prices, and is not meant to be sold."
    return ""


def plans() -> dict[str, list[str]]:
    return dict(Product.current().values_list("name", "plans"))

"""The products that a new installation starts with."""

from typing import Any

from django.db import transaction

from bases.basis import ready
from bases.models import Basis
from underwriting.models import Listing, Product
from underwriting.products.saving import save_product

FUNERAL = "Sample funeral plan"
_FIRST = "Sample UK life"
_SYNTHETIC = "A synthetic product, to try the site with."
OFFICE_TERMS: dict[str, Any] = {
    "description": _SYNTHETIC,
    "plans": ["whole_life", "endowment", "term", "decreasing_term"],
    "limits": {
        "min_age": 18,
        "max_age": 75,
        "min_term": 5,
        "max_term": 45,
        "min_sum_assured": 1000,
    },
    "loading": {"share": 0.1, "per_mille": 1, "fee": 30},
    "premium_factors": {"half_yearly": 0.51, "quarterly": 0.26, "monthly": 0.0875},
    "largest_debt": 0.9,
    "surrender": {"share": 0.9, "after_years": 2},
}
READY: dict[str, dict[str, Any]] = {
    "A1949-52 net premiums": {"basis": ready.MARX, "description": "Marx's basis, with no loading."},
    "HM net premiums": {"basis": ready.CARMENT, "description": "Carment's basis, with no loading."},
    "Sample UK life": {**OFFICE_TERMS, "basis": ready.BRITISH, "currency": "GBP"},
    "Sample US life": {
        **OFFICE_TERMS,
        "basis": ready.AMERICAN,
        "currency": "USD",
        "accident_rate": 0.0003,
    },
    FUNERAL: {
        "description": "A synthetic funeral plan, on which every life waits two years.",
        "basis": ready.MARX,
        "plans": ["whole_life"],
        "limits": {
            "min_age": 50,
            "max_age": 80,
            "min_sum_assured": 1000,
            "max_sum_assured": 25000,
        },
        "loading": {"share": 0.2, "fee": 36},
        "premium_factors": {"monthly": 0.085},
        "debt_shapes": ["waiting"],
        "accident_rate": 0.001,
        "waiting": {"months": 24, "refund": 1.1, "required": True},
    },
}


@transaction.atomic
def install_ready() -> None:
    """The bases and products that a new installation starts with."""
    if not Basis.objects.exists():
        ready.install()
        for name, product in READY.items():
            save_product(user=None, data={"name": name, **product})
    # The first release had no funeral plan.
    is_lacking = not Product.objects.filter(name__iexact=FUNERAL).exists()
    if is_lacking and Basis.objects.filter(name=ready.MARX).exists():
        save_product(user=None, data={"name": FUNERAL, **READY[FUNERAL]})
    if not Listing.objects.exists():
        _list_ready()


def _list_ready() -> None:
    """An office that has products of its own gets no sample as its default."""
    own = set(Product.objects.exclude(created_by=None).values_list("name", flat=True))
    for name in Product.objects.filter(name__in=READY.keys() - own).values_list("name", flat=True):
        state = Listing.State.ON_SALE if "loading" in READY[name] else Listing.State.STUDY
        Listing.objects.create(name=name, state=state, is_default=name == _FIRST and not own)

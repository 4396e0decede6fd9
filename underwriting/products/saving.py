"""Saving a product."""

from typing import Any

from actuarial import InputError
from bases.models import AssumptionSet, Basis
from foundation import fields
from foundation.accounts.models import User
from underwriting.models import Product
from underwriting.products.pricing import scale_of
from underwriting.products.serializers import ProductSerializer
from underwriting.synthetic import CURRENCY


def save_product(
    *, user: User | None, data: Any, replaces: Product | None = None, synthetic: bool = False
) -> Product:
    values = fields.validated(ProductSerializer, data)
    basis = Basis.find(values.pop("basis_id"), "basis")
    if values["loading"] and values["rate_book"]:
        raise InputError({"rate_book": "Use a loading formula or a rate book, not both."})
    seen: dict[tuple[Any, ...], float] = {}
    for row in values["rate_book"]:
        term = row.get("term") or 0
        place = (
            row["plan"],
            term,
            row.get("premium_term") or term,
            *map(row.get, ("sex", "smoker", "age")),
        )
        if seen.setdefault(place, row["rate"]) != row["rate"]:
            raise InputError(
                {"rate_book": f"There are two rates for {row['plan']} at age {row['age']}."}
            )
    if scale := scale_of(values["surrender"]):
        for each in basis.assumptions.bases.values():
            scale.method.check(each)
    named = values.pop("assumptions_id")
    values["assumptions"] = AssumptionSet.find(named, "assumptions") if named else None
    if values["debts_by"] == "equal_profit" and not named:
        raise InputError({"debts_by": "Equal profit needs assumptions."})
    if values["debts_by"] == "equal_profit" and values["waiting"]:
        raise InputError({"debts_by": "A waiting period is priced by net premiums alone."})
    values["synthetic"] = replaces.synthetic if replaces else synthetic
    values["currency"] = CURRENCY if values["synthetic"] else values["currency"].upper()
    return Product(**values, basis=basis, created_by=user).add(replaces=replaces)

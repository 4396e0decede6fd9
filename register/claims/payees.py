"""Who is paid on a claim, and how much each."""

from decimal import Decimal
from typing import Any

from register.models import Claim, Policy
from terms.money import shares

_ESTATE = "The estate of "


def with_amounts(claim: Claim, total: Decimal | None) -> list[dict[str, Any]]:
    """The payees, each with their part of a total, or with None if that is not known."""
    if total is None or not claim.payees:
        return [payee | {"amount": None} for payee in claim.payees]
    amounts = shares.divided(total, [payee["share"] for payee in claim.payees])
    return [payee | {"amount": amount} for payee, amount in zip(claim.payees, amounts, strict=True)]


def estate(policy: Policy) -> dict[str, Any]:
    """The payee of a policy that names nobody."""
    person = policy.person
    name = person.name if person and person.name else "the life assured"
    address = person.address if person else ""
    return {"name": f"{_ESTATE}{name}"[:200], "address": address, "share": 1.0}


def is_estate(payee: dict[str, Any]) -> bool:
    """Whether the payee is an estate, which is written to through whoever acts for it."""
    return bool(payee["name"].lower().startswith(_ESTATE.lower()))

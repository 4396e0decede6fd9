"""Whom a policy's letters go to, and what they call the life assured."""

from dataclasses import dataclass
from typing import Any

from foundation import pdf
from register.claims import payees
from register.models import Claim, Policy
from underwriting.models import PersonEvent


@dataclass(frozen=True)
class Addressee:
    name: str
    address: str
    dear: str = ""  # for the greeting, where the name will not do


def name_of_life(policy: Policy) -> str:
    """It is empty if a book gave none."""
    if policy.person and policy.person.name:
        return policy.person.name
    return policy.case.applicant if policy.case else ""


def the_life(policy: Policy) -> str:
    """The life assured, as a sentence names them."""
    return pdf.one_line(name_of_life(policy)) or "the life assured"


def present_address(policy: Policy) -> str:
    if policy.person:
        return policy.person.address
    return policy.case.address if policy.case else ""


def address_on_schedule(policy: Policy) -> str:
    """The address on the application, until someone has changed the person's details."""
    person = policy.person
    is_changed = person and person.events.filter(action=PersonEvent.Action.CHANGED).exists()
    if policy.case and not is_changed:
        return policy.case.address
    return present_address(policy)


def has_died(policy: Policy) -> bool:
    return bool(policy.person and policy.person.death_date)


def holder_of(policy: Policy) -> Addressee:
    """The policy's owner, or else the person, or else their personal representatives."""
    if owner := policy.policyholder:
        return Addressee(owner["name"], owner.get("address", ""))
    address = present_address(policy)
    if has_died(policy):
        name = f"The personal representatives of {the_life(policy)}"
        return Addressee(name, address, dear="Sir or Madam")
    if name := name_of_life(policy):
        return Addressee(name, address)
    return Addressee("The policyholder", address, dear="Policyholder")


def claimants_of(claim: Claim) -> list[Addressee]:
    """The payees in their order, or else whoever holds the policy."""
    return [_payee(payee) for payee in claim.payees] or [holder_of(claim.policy)]


def _payee(payee: dict[str, Any]) -> Addressee:
    dear = "Sir or Madam" if payees.is_estate(payee) else ""
    return Addressee(payee["name"], payee.get("address", ""), dear)

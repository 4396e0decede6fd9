"""The price list that a policy was sold on, for its own life or for another."""

from contextlib import suppress
from functools import partial

from actuarial import InputError
from foundation.money import CENT
from register.models import Policy
from terms.contract import Contract
from terms.money.correction import Prices
from underwriting.models import Product
from underwriting.quoting.proposal import proposal_for


def prices_of(policy: Policy, issued: Contract) -> Prices:
    """A policy that was taken over has its product's list only if that gives its premium."""
    product = policy.product
    premium = None
    if product and (policy.case_id or _gives_premium(product, issued)):
        premium = partial(_premium, product)
    return Prices(premium=premium, loading=partial(loading_of, policy, issued))


def _premium(product: Product, contract: Contract) -> float:
    proposal = proposal_for(contract.terms, product)
    return proposal.tariff.office(proposal.price(contract.arrays))


def _gives_premium(product: Product, issued: Contract) -> bool:
    premium = issued.terms.premiums.office_premium
    if not premium or issued.terms.alteration.duration or not issued.is_paying(0):
        return False
    try:
        return abs(_premium(product, issued) - float(premium)) <= CENT
    except InputError:
        return False


def loading_of(policy: Policy, as_sold: Contract, as_corrected: Contract) -> float:
    """What 1 of net premium costs the client at a review.

    A rate book's loading is that of the true life, if the book has a rate for it.
    """
    product = policy.product
    if product and policy.case_id:
        with suppress(InputError):
            return _loading(product, as_corrected)
        return _loading(product, as_sold)
    if product and product.loading:
        return 1 + product.loading.get("share", 0)
    return 1.0


def _loading(product: Product, contract: Contract) -> float:
    return proposal_for(contract.terms, product).tariff.scale / contract.scaled(1)

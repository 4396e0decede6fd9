"""A life, its cover and its rating, on a basis: everything in a quote but the debt."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from django.utils import timezone

from actuarial import (
    Basis,
    Contracts,
    DebtPricer,
    Formula,
    InputError,
    Policies,
    SurrenderScale,
)
from actuarial.arrays import Floats
from actuarial.checks import LOAN_NEEDED, ONLY_DECREASING, require_valid
from actuarial.dates import AGE_RULES
from actuarial.debts import Shape
from actuarial.loadings import Loading, RateBook, Tariff
from actuarial.plans import PLANS
from actuarial.waiting import Wait, WaitPricer
from bases.basis.choosing import chosen_basis, refuse_beside
from bases.estimates.loaded import BestEstimates
from foundation.money import NIL, cents
from terms.conditions import Conditions
from terms.payments import Payments, flat_extra
from terms.per_unit import policy_per_unit
from terms.policy import Cover, Debt, Life, PolicyTerms, Premiums
from terms.ratings import Rating
from underwriting.inputs.requests import REQUEST_NAMES
from underwriting.products.pricing import scale_of
from underwriting.quoting.payments import payments_for
from underwriting.quoting.prospects import Prospects

# A quote that names nothing saved loads no model, so that the command starts fast.
if TYPE_CHECKING:
    from underwriting.models import Product

_SET_BY_PRODUCT = (
    "basis",
    "table",
    "select",
    "interest",
    "age_rule",
    "claims_at_once",
    "loading",
    "office_rates",
    "accident_rate",
    "surrender",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Proposal:
    """``terms`` are for full cover. ``rating`` is as it was stated, with any flat extra."""

    basis: Basis
    terms: PolicyTerms
    rating: Rating
    loading: Loading
    conditions: Conditions
    surrender: SurrenderScale | None
    product: "Product | None"
    payments: Payments

    @cached_property
    def policy(self) -> Policies:
        return policy_per_unit(self.terms)

    @property
    def age(self) -> int:
        return self.terms.life.age

    @property
    def sum_assured(self) -> Decimal:
        return self.terms.cover.sum_assured

    @cached_property
    def rated(self) -> Contracts:
        """Full cover, on the life's own rates."""
        return Contracts.of(self.policy, self.basis)

    @cached_property
    def standard(self) -> Contracts:
        return Contracts.of(self.policy.standard(), self.basis)

    @property
    def premium_term(self) -> int:
        return int(self.rated.premium_term[0])

    @property
    def longest_debt(self) -> int:
        return int(self.policy.longest_debt(self.basis.table.last_age)[0] * self.policy.on_death[0])

    @property
    def required_wait(self) -> Wait | None:
        return self.conditions.required_wait if self.policy.on_death[0] else None

    @cached_property
    def tariff(self) -> Tariff:
        amount = float(self.sum_assured)
        return self.loading.tariff(self.policy, self.basis, amount, wait=self.required_wait)

    @cached_property
    def flat_extras(self) -> list[Decimal]:
        """In money, for each year of the policy."""
        years = self.rated.years
        rates = self.rating.flat_extras(self.premium_term)[:years]
        charged = [flat_extra(rate, self.sum_assured) for rate in rates]
        return charged + [NIL] * (years - len(charged))

    @property
    def flat_extra(self) -> Decimal:
        """The first year's."""
        return self.flat_extras[0]

    @property
    def flat_extra_years(self) -> int:
        """Up to the last year that has one."""
        return max((year for year, each in enumerate(self.flat_extras, 1) if each), default=0)

    @cached_property
    def prospects(self) -> Prospects | None:
        """Raises :class:`InputError` if the product's assumptions do not reach this life."""
        saved = self.product.assumptions if self.product else None
        return self.prospects_on(saved.estimates) if saved else None

    def prospects_on(self, estimates: BestEstimates) -> Prospects:
        return Prospects.of(
            estimates,
            self.terms,
            self.policy,
            pricing=self.basis,
            scale=self.surrender,
            payments=self.payments,
        )

    @cached_property
    def standard_profit(self) -> float:
        assert self.prospects
        premium, standard = float(self.standard_premium), self.standard
        if wait := self.required_wait:
            standard = wait.on(standard, premium / float(self.sum_assured))
        return self.prospects.profit(standard.policies, premium)

    @cached_property
    def _profit_to_equal(self) -> float:
        """At the standard premium before it is rounded, as net premiums are compared."""
        assert self.prospects
        return self.prospects.profit(self.standard.policies, self.tariff.standard_premium)

    def _of_equal_profit(self, contracts: Contracts) -> Floats:
        assert self.prospects
        office = self.prospects.premiums_for(contracts.policies, self._profit_to_equal)
        return (office - self.tariff.fixed) / self.tariff.scale

    def price(self, contract: Contracts) -> float:
        """The net premium per unit, or what stands for it where offers are of equal profit."""
        by_profit = self.conditions.is_by_profit
        return float((self._of_equal_profit(contract) if by_profit else contract.net_premium)[0])

    def worth_of_premiums(self, contract: Contracts) -> float:
        """What a further 1 a year is worth, on whatever the offers are priced."""
        if not (self.conditions.is_by_profit and self.prospects):
            return float(contract.annuity_due[0, 0])
        with_it, without = (self.prospects.profit(contract.policies, each) for each in (1, 0))
        return with_it - without

    def quoted(self, net_premium: float) -> Decimal:
        """The first year's premium in money, for a net premium per unit."""
        return cents(self.tariff.office(net_premium)) + self.flat_extra

    @property
    def standard_premium(self) -> Decimal:
        return cents(self.tariff.standard_premium)

    @cached_property
    def rated_premium(self) -> Decimal:
        wait = self.required_wait
        contract = self.wait_pricer(wait.refund).contract(wait.months) if wait else self.rated
        return self.quoted(self.price(contract))

    @property
    def tolerance(self) -> float:
        """A premium that rounds to the target reaches it, unless cents are coarse for the sum."""
        return min(0.005 / self.tariff.scale, 1e-6)

    def wait_pricer(self, refund: float) -> WaitPricer:
        amount, tariff = float(self.sum_assured), self.tariff
        return WaitPricer(self.rated, refund, tariff.scale / amount, tariff.fixed / amount)

    @cached_property
    def _pricers(self) -> dict[Shape, DebtPricer]:
        return {}

    def pricer(self, shape: Shape) -> DebtPricer:
        largest = self.conditions.largest_debt
        price = self._of_equal_profit if self.conditions.is_by_profit else None
        made = DebtPricer(self.policy, self.basis, shape, largest, self.tolerance, price)
        return self._pricers.setdefault(shape, made)

    @property
    def notes(self) -> list[str]:
        notes = self.basis.notes
        if self.basis.lacks_select_rates(self.policy.rated_age)[0]:
            notes.append(
                f"The table lacks some select rates for age {self.policy.rated_age[0]}, so "
                "ultimate rates stand in for them."
            )
        return notes


def age_on(birth_date: date, day: date, rule: str) -> int:
    return int(AGE_RULES[rule](*np.array([[birth_date], [day]], dtype="datetime64[D]"))[0])


def age_of(values: Mapping[str, Any], rule: str) -> int:
    if "birth_date" not in values:
        if "age" not in values:
            raise InputError({"age": "Give the age, or the date of birth."})
        return values["age"]
    start = values.get("start_date") or timezone.localdate()
    if values["birth_date"] > start:
        raise InputError({"birth_date": "The date of birth is after the start of cover."})
    age = age_on(values["birth_date"], start, rule)
    if values.get("age", age) != age:
        message = f"The date of birth gives age {age} ({rule} birthday). Leave the age out."
        raise InputError({"age": message})
    return age


def proposal_from(
    values: Mapping[str, Any], *, product: "Product | None" = None, any_sum: bool = False
) -> Proposal:
    """From the fields of ``ProposalSerializer``. ``any_sum`` lifts the product's limits on it."""
    names = REQUEST_NAMES | (
        {"age": "birth_date"} if "age" not in values and "birth_date" in values else {}
    )
    if product is None and "product" in values:
        from underwriting.models import Product

        refuse_beside("product", values, _SET_BY_PRODUCT)
        product = Product.find(values["product"], "product")
    if values.get("rating", {}).get("temporary_extra_mortality"):
        names["multiple_by_year"] = REQUEST_NAMES["temporary_extra_mortality"]
    # At this stage the only wait is the product's own.
    names |= {"waiting_months": "term", "refund": "sum_assured"}
    if product:
        names["office_rates"] = names.get("age", "age")
    try:
        return _proposal(values, product, any_sum)
    except InputError as refusal:
        raise refusal.renamed(names) from None


def _proposal(values: Mapping[str, Any], product: "Product | None", any_sum: bool) -> Proposal:
    assumptions = product.basis.assumptions if product else chosen_basis(values)[1]
    terms = _unrated(values, product, assumptions.age_rule)
    life = terms.life
    conditions = product.conditions if product else Conditions()
    conditions.require_cover(
        plan=terms.cover.plan,
        age=life.age,
        term=terms.cover.term,
        sum_assured=None if any_sum else terms.cover.sum_assured,
    )
    require_loan(values)
    basis = assumptions.basis_for(life.sex, life.smoker)
    rating = Rating(values.get("rating", {}))
    terms = terms.rated(rating.on_mortality(terms, basis))
    require_valid(policy_per_unit(terms), basis)
    loading = _loading(values, product, terms)
    surrender = scale_of(product.surrender if product else values.get("surrender"))
    payments = payments_for(terms.premiums.frequency or "yearly", product)
    proposal = Proposal(
        basis=basis,
        terms=terms,
        rating=rating,
        loading=loading,
        conditions=conditions,
        surrender=surrender,
        product=product,
        payments=payments,
    )
    if proposal.premium_term == 1 and payments.a_year > 1:
        raise InputError({"frequency": "A single premium is paid all at once."})
    proposal.rated_premium  # noqa: B018 (a rate book that lacks the age is refused here)
    return proposal


def proposal_for(terms: PolicyTerms, product: "Product") -> Proposal:
    """That of a policy's terms, to price them again. The product's limits do not apply."""
    full_cover = replace(terms, debt=Debt(accident_rate=product.accident_rate))
    return Proposal(
        basis=product.basis.assumptions.basis_for(terms.life.sex, terms.life.smoker),
        terms=full_cover,
        rating=Rating({}),
        loading=_loading({}, product, terms),
        conditions=product.conditions,
        surrender=scale_of(product.surrender),
        product=product,
        payments=payments_for(terms.premiums.frequency or "yearly", product),
    )


def _unrated(values: Mapping[str, Any], product: "Product | None", age_rule: str) -> PolicyTerms:
    """The terms that a request states, for a standard life with no debt."""
    age = age_of(values, age_rule)
    accident_rate = product.accident_rate if product else values.get("accident_rate")
    return PolicyTerms(
        life=Life(age=age, sex=values.get("sex") or None, smoker=values.get("smoker")),
        cover=Cover(
            plan=values["plan"],
            sum_assured=values["sum_assured"],
            term=values.get("term"),
            loan_interest=values.get("loan_interest"),
        ),
        premiums=Premiums(term=values.get("premium_term"), frequency=values.get("frequency")),
        debt=Debt(accident_rate=accident_rate),
    )


def _loading(values: Mapping[str, Any], product: "Product | None", terms: PolicyTerms) -> Loading:
    """How the office premium follows from the net one: by a rate book, or else by a formula."""
    if "loading" in values and "office_rates" in values:
        raise InputError({"office_rates": "Give a loading or office rates, not both."})
    if product and product.rate_book:
        from underwriting.products.rate_books import rate_book_for

        return rate_book_for(product.rate_book, terms)
    if "office_rates" in values:
        return RateBook(values["office_rates"])
    formula = product.loading if product else values.get("loading")
    return Formula(**formula or {})


def require_loan(values: Mapping[str, Any]) -> None:
    """Refuses a request that lacks the loan's rate which its plan needs, or has a stray one."""
    is_needed = PLANS[values["plan"]].needs_loan_rate
    if is_needed and "loan_interest" not in values:
        raise InputError({"loan_interest": LOAN_NEEDED})
    if not is_needed and "loan_interest" in values:
        raise InputError({"loan_interest": ONLY_DECREASING})

"""What the office knows of some lives. Each thing is read when first needed, for all at once."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, cached_property

from underwriting import issued_policies
from underwriting.authority import concerns, lives
from underwriting.authority.lives import SameLife
from underwriting.authority.rule import Concern
from underwriting.guide import finding
from underwriting.issued_policies import PolicyCover
from underwriting.models import Case, Listing, Offer, Person, Product, Thresholds

# The office is bound by these, or has been asked to be.
_COUNTED = (Case.Status.REFERRED, Case.Status.APPROVED, Case.Status.OFFERED)


class Survey:
    """It is for one request, and does not see what changes after it has looked."""

    def __init__(self, people: Iterable[Person]) -> None:
        self._people = list(people)

    @cached_property
    def _lives(self) -> dict[int, SameLife]:
        return lives.same_lives(self._people)

    def life_of(self, person: Person) -> SameLife:
        return self._lives[person.pk]

    @cached_property
    def everyone(self) -> list[Person]:
        """The people, with all who may be the same lives."""
        return list({person for life in self._lives.values() for person in life.people})

    @cached_property
    def cases(self) -> dict[int, list[Case]]:
        """Everyone's cases, by the id of their person."""
        rows = Case.objects.filter(person__in=self.everyone).order_by()
        cases = defaultdict(list)
        for case in rows.only("person", "reference", "status", "sum_assured"):
            assert case.person_id
            cases[case.person_id].append(case)
        return cases

    @cached_property
    def _covers(self) -> dict[int, list[PolicyCover]]:
        covers = defaultdict(list)
        for cover in issued_policies.register().cover_in_force(self.everyone):
            covers[cover.person_id].append(cover)
        return covers

    def other_cover(
        self, life: SameLife, *, beside: Decimal, case_id: int | None, policy_id: int | None = None
    ) -> Decimal:
        """What counts against a limit, of all that the life is offered or has in force today.

        The case and the policy that are at stake are left out. A case's policy goes with it.
        """
        amounts: dict[int, Decimal] = defaultdict(Decimal)
        for person in life.people:
            for case in self.cases.get(person.pk, ()):
                if case.status in _COUNTED and case.pk != case_id:
                    amounts[person.pk] += case.sum_assured
            for cover in self._covers.get(person.pk, ()):
                is_the_case_s = case_id is not None and cover.case_id == case_id
                if not (is_the_case_s or cover.policy_id == policy_id):
                    amounts[person.pk] += cover.amount
        return life.total(amounts, beside=beside)


class CaseSurvey(Survey):
    """The same for the lives of some cases, with the rest that their stakes turn on."""

    def __init__(self, cases: Iterable[Case], thresholds: Thresholds) -> None:
        self._at_stake = list(cases)
        super().__init__(case.life_assured for case in self._at_stake)
        self.thresholds = thresholds
        self.listing = cache(Listing.of)
        self.edition = cache(finding.edition)
        self.latest = cache(Product.latest)

    @cached_property
    def offers(self) -> dict[int, list[Offer]]:
        """The offers that have not been withdrawn, by the id of their case."""
        offers: dict[int, list[Offer]] = {case.pk: [] for case in self._at_stake}
        current = list(Offer.objects.filter(case__in=offers, withdrawn_at=None))
        products = {case.product_id: case.product for case in self._at_stake}
        products |= Product.objects.in_bulk({offer.product_id for offer in current} - set(products))
        for offer in current:
            offer.product = products[offer.product_id]
            offers[offer.case_id].append(offer)
        return offers

    @cached_property
    def _refusals(self) -> dict[int, list[Concern]]:
        everyone_s = [case for cases in self.cases.values() for case in cases]
        return concerns.refusals_by_case(everyone_s, self.thresholds)

    def refusals(self, life: SameLife) -> list[Concern]:
        """The declines and postponements that stand against the life."""
        ids = {case.pk for person in life.people for case in self.cases.get(person.pk, ())}
        return [refusal for pk in sorted(ids) for refusal in self._refusals.get(pk, ())]

"""A product's profit test, as a grid by age, term and rating."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

import msgspec
import numpy as np
from rest_framework import serializers

from actuarial import Contracts, InputError, Method
from actuarial.cashflows import profit_test
from actuarial.policies import PLANS
from actuarial.reserves import SURRENDER_METHODS
from bases.assumptions import SEXES
from bases.basis.serializers import Interest
from bases.models import AssumptionSet, Basis
from foundation import fields, words
from foundation.jobs import awaited
from foundation.jobs.models import AwaitedJob
from foundation.money import CENT, cents
from foundation.records import record
from terms.names import PAYMENTS_A_YEAR
from terms.ratings import Rating
from underwriting.inputs.requests import Multiple, request_field
from underwriting.models import Product
from underwriting.quoting import waiting
from underwriting.quoting.options import usual_term
from underwriting.quoting.payments import payments_for
from underwriting.quoting.profit import LAPSES_FOR_NOTHING
from underwriting.quoting.proposal import Proposal, proposal_from, require_loan
from underwriting.quoting.solving import solve

OFFERS = {"extra_premium": "An extra premium", "debt": "A debt, at the standard premium"}
AGES, TERMS, MULTIPLES = [25, 35, 45, 55, 65], [10, 15, 20, 25, 30], [1.0, 1.5, 2.0, 3.0]
MOST_CELLS = 600
_TASK = "underwriting.profit_test"
_REPORT_EVERY = 25  # cells


class ProfitTestSerializer(fields.Strict):
    assumptions = serializers.CharField(required=False, help_text="The product's, unless given.")
    plan = fields.Choice(list(PLANS), required=False, help_text="Its first, unless given.")
    premium_term = request_field("premium_term")
    loan_interest = request_field("loan_interest")
    sex = fields.Choice(SEXES, required=False)
    smoker = serializers.BooleanField(required=False)
    sum_assured = fields.Amount(min_value=CENT, required=False, help_text="100,000 if it allows.")
    frequency = fields.Choice(list(PAYMENTS_A_YEAR), default="yearly")
    offer = fields.Choice(list(OFFERS), default="extra_premium", help_text="What a rated life has.")
    ages = fields.List(child=fields.Whole(), default=AGES, min_length=1, max_length=30)
    terms = fields.List(child=fields.Whole(min_value=1), default=TERMS, min_length=1, max_length=10)
    multiples = fields.List(
        child=Multiple(min_value=0.1, max_value=50), default=MULTIPLES, min_length=1, max_length=8
    )
    risk_discount = Interest(min_value=0, max_value=0.5, default=0.1)
    reserve_basis = serializers.CharField(required=False, help_text="The product's, unless given.")
    reserve_method = fields.Choice(
        SURRENDER_METHODS, required=False, help_text="That basis's own, unless given."
    )


@record
class ProfitCell:
    age: int
    term: Annotated[int, "0 is whole life."]
    multiple: float
    reason: Annotated[str, "Why it has no figures."] = ""
    premium: Decimal | None = None
    debt: Annotated[str | None, "In words."] = None
    value: Annotated[Decimal | None, "Of the profits, at the risk discount rate."] = None
    margin: Annotated[float | None, "That, over the value of the premiums."] = None
    rate_of_return: Annotated[float | None, "Left out unless just one rate repays the outlay."] = (
        None
    )
    signature: Annotated[list[Decimal] | None, "At issue, then at each year's end."] = None


@record
class ProfitGrid:
    title: str
    risk_discount: float
    notes: list[str]
    warnings: list[str]
    cells: Annotated[list[ProfitCell], "By multiple, then age, then term."]


def usual_sum(product: Product) -> Decimal:
    least, most = (product.limits.get(f"{end}_sum_assured") for end in ("min", "max"))
    return cents(min(max(Decimal(100_000), Decimal(least or 0)), Decimal(most or "Infinity")))


def profit_grid(product: Product, data: Any) -> ProfitGrid:
    """The grid, which a worker works out while the caller waits."""
    return _decoded(awaited.answer(_TASK, _request(product, data)))


def grid_job(product: Product, data: Any) -> AwaitedJob:
    """The job that works the grid out. Asking again for the same gives the same job."""
    return awaited.shared_job(_TASK, _request(product, data))


def grid_of(job: AwaitedJob) -> ProfitGrid:
    return _decoded(awaited.answer_of(job))


def _decoded(answer: bytes) -> ProfitGrid:
    return msgspec.json.decode(answer, type=ProfitGrid)


def _request(product: Product, data: Any) -> dict[str, Any]:
    """A valid request for a worker, with all that it names pinned to a version."""
    values = {"plan": product.plans[0], "sum_assured": usual_sum(product)}
    values |= fields.validated(ProfitTestSerializer, data)
    tester = _Tester(product, values)
    count = len(_places(values))
    if count > MOST_CELLS:
        raise InputError({"ages": f"That is {count:,} cases. Ask for at most {MOST_CELLS}."})
    values["assumptions"] = str(tester.assumptions.pk)
    values["reserve_basis"] = str(tester.reserving.pk)
    return {"product": str(product.pk), "values": values}


def _places(values: Mapping[str, Any]) -> list[tuple[int, int, float]]:
    """Each cell's age, term and multiple."""
    terms = [0] if PLANS[values["plan"]].for_life else values["terms"]
    return [(a, t, m) for m in values["multiples"] for a in values["ages"] for t in terms]


def work_out(job: AwaitedJob) -> bytes:
    """What a worker does. Each cell is a whole quote, so that it is just what would be offered."""
    values = job.request["values"]
    values["sum_assured"] = Decimal(values["sum_assured"])
    tester = _Tester(Product.find(job.request["product"], "product"), values)
    places = dict.fromkeys(_places(values))
    cells = []
    for place in places:
        cells.append(tester.cell(*place))
        if len(cells) % _REPORT_EVERY == 0:
            job.report(progress=len(cells) / len(places))
    return msgspec.json.encode(_grid(tester, values, cells))


def _grid(tester: "_Tester", values: Mapping[str, Any], cells: list[ProfitCell]) -> ProfitGrid:
    losing = sum(cell.value is not None and cell.value < 0 for cell in cells)
    warnings = []
    if losing:
        priced = sum(not cell.reason for cell in cells)
        rate = words.percent(values["risk_discount"], 4)
        warnings.append(
            f"At a risk discount rate of {rate}, {losing:,} of these {priced:,} cases lose money."
        )
    if tester.lapses_for_nothing:
        warnings.append(LAPSES_FOR_NOTHING)
    return ProfitGrid(
        title=f"{words.label(values['plan'])} of {words.money(values['sum_assured'])}",
        risk_discount=values["risk_discount"],
        notes=[
            f"On the assumptions {tester.assumptions}.",
            f"Reserves are {words.label(tester.method.name).lower()} on {tester.reserving}, and "
            "never below nil. They earn the curve's forward rates.",
            *tester.assumptions.estimates.notes,
        ],
        warnings=warnings,
        cells=cells,
    )


class _Tester:
    def __init__(self, product: Product, values: Mapping[str, Any]) -> None:
        """What would be wrong in every cell is refused here."""
        self._product, self._values, self.lapses_for_nothing = product, values, False
        named = values.get("assumptions")
        if not (
            saved := AssumptionSet.find(named, "assumptions") if named else product.assumptions
        ):
            raise InputError({"assumptions": "The product has none, so choose some."})
        self.assumptions = saved
        basis = values.get("reserve_basis")
        self.reserving = Basis.find(basis, "reserve_basis") if basis else product.basis
        usual = self.reserving.method if self.reserving.method in SURRENDER_METHODS else "net_level"
        self.method = Method(values.get("reserve_method", usual))
        lives = values.get("sex"), values.get("smoker")
        self._basis = self.reserving.assumptions.basis_for(*lives)
        try:
            self.method.check(self._basis)
        except InputError as refusal:
            raise refusal.renamed({"method": "reserve_method"}) from None
        for assumed in (product.basis.assumptions, saved.estimates.for_plan(values["plan"]).lives):
            assumed.basis_for(*lives)
        age = int(product.limits.get("min_age") or 0)
        product.conditions.require_cover(
            plan=values["plan"], age=age, term=0, sum_assured=values["sum_assured"]
        )
        payments_for(values["frequency"], product)
        require_loan(values)

    def cell(self, age: int, term: int, multiple: float) -> ProfitCell:
        place: dict[str, Any] = {"age": age, "term": term, "multiple": multiple}
        life = {"age": age, "term": term, "rating": Rating({"multiple": multiple}).stated}
        try:
            proposal = proposal_from({**self._values, **life}, product=self._product)
            return ProfitCell(**place, **self._tested(proposal))
        except InputError as refusal:
            return ProfitCell(**place, reason=refusal.messages[0])

    def _tested(self, proposal: Proposal) -> dict[str, Any]:
        question: dict[str, Any] = {"solve": "premium"}
        if self._values["offer"] == "debt" and proposal.rated_premium > proposal.standard_premium:
            question = {"solve": "term"}
            if not waiting.applies(proposal, question):
                question = {"solve": "fraction", "debt": {"term": usual_term(proposal)}}
        debt = (waiting.solve if waiting.applies(proposal, question) else solve)(
            proposal, question, []
        )
        contract = debt.contract if debt else proposal.rated
        premium = proposal.quoted(proposal.price(contract))
        prospects = proposal.prospects_on(self.assumptions.estimates)
        book = prospects.book(contract.policies, float(premium))
        reserves = self.method.reserves(Contracts.of(book.policies, self._basis)).terminal[:, 0]
        found = profit_test(
            book,
            prospects.outlook,
            reserves=np.maximum(reserves, 0),
            risk_discount=self._values["risk_discount"],
        )
        self.lapses_for_nothing |= prospects.lapses_for_nothing(proposal.policy)
        said = None
        if debt and debt.wait:
            said = waiting.in_words(debt.wait)
        elif debt:
            said = f"a debt of {words.percent(debt.fraction)}, for {words.years(debt.term)}"
        return {
            "premium": premium,
            "debt": said,
            "value": cents(found.value),
            "margin": found.margin,
            "rate_of_return": found.rate_of_return,
            "signature": [cents(each) for each in found.signature.tolist()],
        }

"""A later review: what it costs to reduce or lift a debt, on the life's rating as it now is.

The change takes effect at an anniversary. Its net cost is the reserve that the policy then needs,
with the same premium, less the reserve that the office holds for it.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from actuarial import Contracts, InputError
from actuarial.terms import DEFAULTS, RATING
from foundation import fields, words
from foundation.errors import ConflictError
from foundation.money import cents
from foundation.records import record
from underwriting.cases.claims import accepted_offer, anniversary, years_in_force
from underwriting.cases.editing import quote_request
from underwriting.cases.offers import debt_of, rating_terms
from underwriting.models import Case
from underwriting.quoting.proposal import proposal_from
from underwriting.terms.ratings import Rating
from underwriting.terms.requests import REQUEST_NAMES, RatingSerializer


class ReviewInputSerializer(fields.Strict):
    date = fields.Day(help_text="The change takes effect at the first anniversary from this day.")
    rating = RatingSerializer(
        required=False,
        help_text="As at issue, unless given. Its years count from issue, and an expectation of "
        "life from the review.",
    )
    keep = fields.Share(default=0.0, help_text="The share of the debt that stays. 0 lifts it.")


@record
class Review:
    effective_date: date
    duration: int
    rating: str
    debt_before: Annotated[Decimal, "On a death in the coming year."]
    debt_after: Decimal
    cost_of_cover: Annotated[Decimal, "The value of the cover given back, on the new rating."]
    gain_from_rating: Annotated[Decimal, "What the new rating releases from the reserve."]
    net_cost: Annotated[Decimal, "The first less the second. Negative if the office gains."]
    single_premium: Annotated[Decimal, "To charge once, with the product's loading."]
    extra_premium: Annotated[Decimal | None, "Or each year. Null if premiums have ended."]
    free_reduction: Annotated[float, "The share of the debt that costs nothing to lift."]
    working: list[str]


def review(*, case: Case, data: Any) -> Review:
    values = fields.validated(ReviewInputSerializer, data)
    offer = accepted_offer(case)
    if case.death_date:
        raise ConflictError({"status": "A death is recorded on this policy."})
    t = years_in_force(case, values["date"])
    t += anniversary(case, t) < values["date"]
    request, rating = quote_request(case), Rating(values.get("rating", case.rating))
    before = debt_of(offer, proposal_from(request, product=offer.product))
    if not before or t >= before.term:
        cause = (
            f"The debt has run off by {words.day(anniversary(case, t))}."
            if before
            else "This policy has no debt."
        )
        raise InputError({"date": cause})
    held, amount, keep = before.contract, float(case.sum_assured), values["keep"]
    if before.wait and 0 < keep < 1:
        raise InputError({"keep": "A waiting period is lifted whole, or not at all."})
    try:
        terms = rating_terms(offer)
        if "rating" in values:
            terms = rating.on_mortality(before.proposal.policy, held.basis, duration=t)
        now = held.policies.changed(**{name: DEFAULTS[name] for name in RATING} | terms)
        kept, lifted = (Contracts.of(each, held.basis) for each in (now, now.without_debt()))
    except InputError as refusal:
        raise refusal.renamed(
            REQUEST_NAMES | dict.fromkeys(("debt_term", "waiting_months"), "rating")
        ) from None

    premium, annuity = held.net_premium[0], float(kept.annuity_due[t, 0])
    reserve = amount * float(held.benefits[t, 0] - premium * held.annuity_due[t, 0])
    needed = amount * float(kept.benefits[t, 0] - premium * annuity)
    whole_debt = amount * float(lifted.benefits[t, 0] - kept.benefits[t, 0])
    cost, gain = (1 - keep) * whole_debt, reserve - needed
    charge = max(cost - gain, 0) * before.proposal.tariff.scale / amount
    debt = amount * float(held.debt[t, 0])
    return Review(
        effective_date=anniversary(case, t),
        duration=t,
        rating=rating.understood,
        debt_before=cents(debt),
        debt_after=cents(debt * keep),
        cost_of_cover=cents(cost),
        gain_from_rating=cents(gain),
        net_cost=cents(cost) - cents(gain),
        single_premium=cents(charge),
        extra_premium=cents(charge / annuity) if annuity else None,
        free_reduction=min(max(gain / whole_debt, 0.0), 1.0) if whole_debt > 0 else 1.0,
        working=[
            f"After {words.years(t)} the office holds a reserve of {words.money(reserve)}.",
            f"On the new rating, with the same premium and debt, it needs {words.money(needed)}.",
            f"The whole of the debt still to run is worth {words.money(whole_debt)} on that "
            f"rating, and {words.percent(1 - keep)} of it is given up.",
        ],
    )

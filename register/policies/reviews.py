"""From a request for a review to what the rules of money take."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from actuarial import InputError
from foundation import fields
from register.models import Policy
from register.policies import price_lists
from terms.history import History
from terms.money.review_cost import Proposed
from terms.ratings import Rating
from underwriting.inputs.requests import REQUEST_NAMES

# A new rating can take any of these terms past the table's end.
_SPOILT_BY_A_RATING = ("debt_term", "waiting_months", "premium_term", "altered_at", "term")
_NAMES_IN_A_REQUEST = REQUEST_NAMES | dict.fromkeys(_SPOILT_BY_A_RATING, "rating")


def years_from_field() -> fields.Choice:
    return fields.Choice(
        ["issue", "change"],
        required=False,
        help_text="Where the rating's years count from: issue, unless given.",
    )


def proposed_by(request: Mapping[str, Any], duration: int) -> Proposed:
    return Proposed(
        duration=duration,
        rating=Rating(request["rating"]) if "rating" in request else None,
        years_from=duration if request.get("years_from") == "change" else 0,
        keep=request.get("keep", 1.0),
    )


@contextmanager
def naming_the_request() -> Iterator[None]:
    """Gives the core's refusals of a new rating under the request's own fields."""
    try:
        yield
    except InputError as refusal:
        raise refusal.renamed(_NAMES_IN_A_REQUEST) from None


def loading_of(policy: Policy, history: History) -> float:
    """What 1 of net premium costs the client: as on the accepted offer, or else the product."""
    return price_lists.loading_of(policy, history.issued, history.as_corrected().issued)

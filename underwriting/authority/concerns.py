"""What is known of a life or a product, outside a case, that a user with limits must refer."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta

from django.utils import timezone

from foundation import words
from underwriting.authority.rule import Concern
from underwriting.guide import applying, dropping, finding
from underwriting.models import Case, Event, Listing, Offer, Person, Product, Thresholds

Status = Case.Status
REFUSALS = (Status.DECLINED, Status.POSTPONED)
# A new version that differs in none of these leaves an offer as good as it was.
_PRICING = (
    *("basis_id", "currency", "plans", "limits", "loading", "rate_book", "premium_factors"),
    *("debt_shapes", "largest_debt", "premium_step", "accident_rate", "surrender", "waiting"),
    *("debts_by", "profit_assumptions", "grace_days", "suicide_months"),
)


def refusals(cases: Iterable[Case], thresholds: Thresholds) -> list[Concern]:
    """Declines, and postponements that have not run their time. One with no date runs a year."""
    return [
        refusal for theirs in refusals_by_case(cases, thresholds).values() for refusal in theirs
    ]


def refusals_by_case(cases: Iterable[Case], thresholds: Thresholds) -> dict[int, list[Concern]]:
    """The same, by the id of the case."""
    references = {case.pk: case.reference for case in cases}
    since = timezone.now() - timedelta(days=366 * thresholds.decline_years)
    concerns = defaultdict(list)
    for event in Event.objects.filter(case__in=references, action__in=REFUSALS, at__gt=since):
        day = timezone.localdate(event.at)
        until = event.postponed_until or day + timedelta(days=365)
        if event.action == Status.POSTPONED and until <= timezone.localdate():
            continue
        reference = references[event.case_id]
        reason = f"{event.user_name} {event.action} this life on {words.day(day)} ({reference})"
        concerns[event.case_id].append(Concern(f"refusal {event.pk}", reason, event.user_id))
    return concerns


def deaths(people: Iterable[Person]) -> list[Concern]:
    """The death of each of these people, who may be the same life as the one at stake."""
    return [
        Concern(
            f"death of {person.pk}",
            "someone who may be this life is recorded as having died on "
            f"{words.day(person.death_date)}",
        )
        for person in people
        if person.death_date
    ]


def of_product(
    case: Case, offers: Iterable[Offer], listing: Listing, latest: Product
) -> list[Concern]:
    """That the case's product is not on sale, or has been repriced since it was quoted.

    Only an actuary's own listing counts: an office may have been selling a ready product.
    """
    name = case.product.name
    concerns = []
    if listing.state != Listing.State.ON_SALE and listing.created_by_id:
        state = "retired" if listing.state == Listing.State.RETIRED else "only for study"
        concerns.append(Concern(listing.state, f"{name} is {state}"))
    if case.status == Status.OFFERED:  # The client has its price, which holds until it expires.
        return concerns
    older = {offer.product for offer in offers if offer.product_id != latest.pk}
    if any(_is_priced_otherwise(version, latest) for version in older):
        concerns.append(Concern(f"version {latest.pk}", f"{name} has changed since it was quoted"))
    return concerns


def _is_priced_otherwise(one: Product, other: Product) -> bool:
    return any(getattr(one, field) != getattr(other, field) for field in _PRICING)


def of_guide(case: Case, thresholds: Thresholds, editions: finding.Editions) -> list[Concern]:
    """Where the rating guide refuses the life, is silent, has been got round, or has changed.

    No entry is named, since these words go into the part of the history that is never erased.
    """
    concerns = []
    refused = applying.refusals(case.impairments, case.age, editions)
    for action in sorted({action for _, action in refused}):
        concerns.append(Concern(f"guide says {action}", f"the guide says to {action}"))
    if applying.is_silent(case.impairments, case.age, editions):
        concerns.append(Concern("guide silent", "the life is outside the guide's ages or builds"))
    concerns += _of_dropped_impairments(case, thresholds)
    if case.status != Status.OFFERED and applying.outdated(case.impairments, case.age, editions):
        key = f"guide {editions(None).version}"
        concerns.append(Concern(key, "the guide has changed since the life was rated"))
    return concerns


def _of_dropped_impairments(case: Case, thresholds: Thresholds) -> list[Concern]:
    dropped = case.dropped or []
    was_dropped = "was removed, reworded or regraded"
    concerns = []
    if any(row["needed_approval"] for row in dropped):
        reason = f"an impairment that needed approval {was_dropped}"
        concerns.append(Concern("guide dropped", reason))
    lost = dropping.lost(dropped)
    if lost and lost + (case.departure or 0) > thresholds.largest_departure:
        reason = f"an impairment {was_dropped}, which took off {words.trimmed(lost, 1)}% mortality"
        concerns.append(Concern("guide debit dropped", reason))
    return concerns

"""What is known of a life or a product, outside a case, that a user with limits must refer."""

from datetime import date, timedelta

from django.utils import timezone

from foundation import words
from underwriting.authority.rule import Concern
from underwriting.guide import applying, dropping, finding
from underwriting.models import Case, Event, Listing, Thresholds

Status = Case.Status
REFUSALS = (Status.DECLINED, Status.POSTPONED)
# A new version that differs in none of these leaves an offer as good as it was.
_PRICING = (
    *("basis_id", "currency", "plans", "limits", "loading", "rate_book", "premium_factors"),
    *("debt_shapes", "largest_debt", "premium_step", "accident_rate", "surrender", "waiting"),
    *("debts_by", "profit_assumptions"),
)


def refusals(cases: list[Case], thresholds: Thresholds) -> list[Concern]:
    """Declines, and postponements that have not run their time. One with no date runs a year."""
    today, references = timezone.localdate(), {case.pk: case.reference for case in cases}
    since = timezone.now() - timedelta(days=366 * thresholds.decline_years)
    found = []
    for event in Event.objects.filter(case__in=references, action__in=REFUSALS, at__gt=since):
        day = timezone.localdate(event.at)
        stated = event.changes.get("until")
        until = date.fromisoformat(stated[1]) if stated else day + timedelta(days=365)
        if event.action == Status.DECLINED or today < until:
            case = references[event.case_id]
            said = f"{event.user_name} {event.action} this life on {words.day(day)} ({case})"
            found.append(Concern(f"refusal {event.pk}", said, event.user_id))
    return found


def deaths(cases: list[Case]) -> list[Concern]:
    return [
        Concern(
            f"death {case.pk}",
            f"this life is recorded as having died on {words.day(case.death_date)} ({case})",
        )
        for case in cases
        if case.death_date
    ]


def of_product(case: Case) -> list[Concern]:
    """Only an actuary's own listing counts: an office may have been selling a ready product."""
    name, latest, found = case.product.name, case.product.latest(), []
    listing = Listing.of(name)
    if listing.state != Listing.State.ON_SALE and listing.created_by_id:
        said = "is retired" if listing.state == Listing.State.RETIRED else "is only for study"
        found.append(Concern(listing.state, f"{name} {said}"))
    if case.status == Status.OFFERED:  # The client has its price, which holds until it expires.
        return found
    older = {offer.product for offer in case.current_offers if offer.product_id != latest.pk}
    if any(getattr(old, field) != getattr(latest, field) for old in older for field in _PRICING):
        found.append(Concern(f"version {latest.pk}", f"{name} has changed since it was quoted"))
    return found


def of_guide(case: Case, thresholds: Thresholds) -> list[Concern]:
    """No entry is named, since these words go into the part of the history that is never erased."""
    actions = sorted({action for _, action in applying.refusals(case.impairments, case.age)})
    found = [Concern(f"guide says {each}", f"the guide says to {each}") for each in actions]
    if applying.is_silent(case.impairments, case.age):
        found.append(Concern("guide silent", "the life is outside the guide's ages or builds"))
    dropped, gone = case.dropped or [], "was removed, reworded or regraded"
    if any(each["needed_approval"] for each in dropped):
        found.append(Concern("guide dropped", f"an impairment that needed approval {gone}"))
    lost = dropping.lost(dropped)
    if lost and lost + (case.departure or 0) > thresholds.largest_departure:
        said = f"an impairment {gone}, which took off {words.trimmed(lost, 1)}% mortality"
        found.append(Concern("guide debit dropped", said))
    if case.status != Status.OFFERED and applying.outdated(case.impairments, case.age):
        key = f"guide {finding.edition().version}"
        found.append(Concern(key, "the guide has changed since the life was rated"))
    return found

"""My work: what one user has to do next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from typing import TypeVar

from django.db.models import Exists, Min, OuterRef, Q, QuerySet
from django.utils import timezone

from foundation.accounts.models import User
from register.claims.listing import IS_OPEN
from register.models import Claim, ClosedReferral, Policy, PolicyEvent, Referral
from register.policies import listing, referrals
from register.policies.kinds import KINDS
from terms.history import CLAIM_STEPS
from terms.status import PolicyStatus
from underwriting.authority import referring
from underwriting.authority.cases import approvable_by
from underwriting.cases.worklist import cases
from underwriting.models import Case, Offer, Person, Thresholds

Status = Case.Status
MOST_LISTED = 20
_EXPIRING_DAYS = 10
_REFUSED_DAYS = 14
_REVIEW_DAYS = 31
_CLOSED = (Status.ACCEPTED, Status.DECLINED, Status.POSTPONED, Status.NOT_TAKEN_UP)
Row = TypeVar("Row")


class Listed(list[Row]):
    """The first ``MOST_LISTED`` of some rows."""

    def __init__(self, rows: Iterable[Row]) -> None:
        if isinstance(rows, QuerySet):
            rows = rows[: MOST_LISTED + 1]
        first = list(islice(rows, MOST_LISTED + 1))
        super().__init__(first[:MOST_LISTED])
        self.is_cut_short = len(first) > MOST_LISTED


@dataclass(frozen=True)
class Work:
    """Each list starts with the longest waiting. The drafts start with the latest."""

    to_approve: Listed[Case]
    approved: Listed[Case]
    expiring: Listed[Case]
    follow_ups: Listed[Case]
    drafts: Listed[Case]
    stopped: Listed[Case]
    events_to_approve: Listed[Referral]
    events_referred: Listed[Referral]
    events_refused: Listed[ClosedReferral]
    reviews: Listed[Policy]
    claims: Listed[Claim]
    maturities: Listed[Policy]
    to_wind_up: Listed[Policy]

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def cut_short(self) -> list[str]:
        """The names of the lists that have more than is shown."""
        return [name for name, rows in vars(self).items() if rows.is_cut_short]

    @property
    def approvals(self) -> Listed[Case | Referral]:
        """The cases and the events to approve, as one list: claims first, then the oldest."""
        waiting: list[Case | Referral] = [*self.to_approve, *self.events_to_approve]
        approvals = Listed(sorted(waiting, key=_turn))
        if self.to_approve.is_cut_short or self.events_to_approve.is_cut_short:
            approvals.is_cut_short = True
        return approvals


def _turn(waiting: Case | Referral) -> tuple[bool, datetime]:
    if isinstance(waiting, Case):
        return True, waiting.updated_at
    return waiting.request["kind"] not in CLAIM_STEPS, waiting.created_at


def work_of(user: User) -> Work:
    """All that is waiting for the user today."""
    today = timezone.localdate()
    own_cases = cases().filter(owner=user).exclude(person__in=_the_dead())
    approved = own_cases.filter(~_has_expired_offer(today), status=Status.APPROVED)
    referred = Referral.objects.filter(user=user).select_related("policy", "user", "referred_to")
    return Work(
        to_approve=Listed(_to_approve(user, today)),
        approved=Listed(approved.order_by("updated_at", "pk")),
        expiring=_expiring(own_cases, today),
        follow_ups=Listed(own_cases.filter(follow_up__lte=today).order_by("follow_up")),
        drafts=Listed(own_cases.filter(status=Status.DRAFT)),
        stopped=_stopped(user),
        events_to_approve=Listed(referrals.to_decide_by(user)),
        events_referred=Listed(referred.order_by("pk")),
        events_refused=_events_refused(user),
        reviews=_reviews(user, today),
        claims=_claims(user),
        maturities=_maturities(user),
        to_wind_up=_to_wind_up(user),
    )


def _the_dead() -> QuerySet[Person]:
    return Person.objects.filter(death_date__isnull=False)


def _to_approve(user: User, today: date) -> Iterator[Case]:
    """The cases that the user could approve, of those put to them or to anyone."""
    referred = Case.objects.filter(
        referring.is_put_to(user), ~_has_expired_offer(today), status=Status.REFERRED
    )
    referred = referred.exclude(referred_by=user).exclude(person__in=_the_dead())
    if user.sum_limit is not None:
        referred = referred.filter(sum_assured__lte=user.sum_limit)
    if user.extra_mortality_limit is not None:
        referred = referred.filter(extra_mortality__lte=user.extra_mortality_limit)
    oldest = referred.order_by("updated_at", "pk").values_list("pk", "authors")
    ids = (pk for pk, authors in oldest if user.pk not in authors)
    thresholds = Thresholds.get()
    rows = cases().select_related("referred_by", "referred_to").order_by("updated_at", "pk")
    while some := list(islice(ids, referring.JUDGED_TOGETHER)):
        yield from approvable_by(user, list(rows.filter(pk__in=some)), thresholds)


def _stopped(user: User) -> Listed[Case]:
    """The open cases of people who have died. Those of an owner who has left are everyone's."""
    is_theirs = Q(owner=user) | referring.has_left("owner")
    # Asking for the open statuses would have SQLite read every such case, and not just the dead's.
    rows = cases().filter(is_theirs, person__in=_the_dead()).exclude(status__in=_CLOSED)
    return Listed(rows.order_by("person__death_date", "pk"))


def _is_in_the_care_of(user: User, prefix: str = "") -> Q:
    """Selects the policies that the user owns, and those that are everyone's.

    Those are the ones whose owner has left, and the ones from a book, which nobody underwrote.
    """
    is_own = Q(**{f"{prefix}owner": user})
    return is_own | Q(**{f"{prefix}case": None}) | referring.has_left(f"{prefix}owner")


def _claims(user: User) -> Listed[Claim]:
    """The claims to decide or to pay, on the user's policies or of deaths that they notified."""
    rows = Claim.objects.filter(IS_OPEN)
    rows = rows.filter(_is_in_the_care_of(user, "policy__") | Q(notified_by=user))
    is_referred = Exists(Referral.objects.filter(policy=OuterRef("policy")))
    rows = rows.select_related("policy__person").annotate(is_referred=is_referred)
    return Listed(rows.order_by("notified_on", "pk"))


def _maturities(user: User) -> Listed[Policy]:
    due = listing.in_state(listing.policies(), PolicyStatus.DUE)
    return Listed(due.filter(_is_in_the_care_of(user)).order_by("ends_on", "pk"))


def _to_wind_up(user: User) -> Listed[Policy]:
    """The policies that gave no cover at their person's death, and still have a step to take.

    One that is due is among the maturities.
    """
    states = {state for kind in KINDS.values() for state in kind.after_death} - {PolicyStatus.DUE}
    is_left_open = Q()
    for state in states:
        is_left_open |= listing.is_in_state(state)
    of_the_dead = Policy.objects.filter(person__in=_the_dead()).values("pk")
    rows = listing.policies().filter(is_left_open, _is_in_the_care_of(user), pk__in=of_the_dead)
    return Listed(rows.order_by("person__death_date", "pk"))


def _has_offer_ending_by(last_day: date) -> Exists:
    current = Offer.objects.filter(case=OuterRef("pk"), withdrawn_at=None)
    return Exists(current.filter(expires_on__lte=last_day))


def _has_expired_offer(today: date) -> Exists:
    return _has_offer_ending_by(today - timedelta(1))


def _expiring(own_cases: QuerySet[Case], today: date) -> Listed[Case]:
    """The cases whose offers are running out, each with the first such day as ``expires_on``.

    Those that have expired stay until they are dealt with.
    """
    not_yet_offered = (Status.REFERRED, Status.APPROVED)
    ends_soon = Q(_has_offer_ending_by(today + timedelta(_EXPIRING_DAYS)), status=Status.OFFERED)
    has_ended = Q(_has_expired_offer(today), status__in=not_yet_offered)
    # The statuses are named again, so that the index on owner and status is used.
    rows = own_cases.filter(ends_soon | has_ended, status__in=(*not_yet_offered, Status.OFFERED))
    first_end = Min("offers__expires_on", filter=Q(offers__withdrawn_at=None))
    return Listed(rows.annotate(expires_on=first_end).order_by("expires_on"))


def _events_refused(user: User) -> Listed[ClosedReferral]:
    """The user's referrals that were lately refused, and not referred again or recorded since."""
    since = timezone.now() - timedelta(_REFUSED_DAYS)
    refused = ClosedReferral.objects.filter(user=user, closed_at__gt=since).exclude(closed_by=user)
    recorded_since = PolicyEvent.objects.filter(
        policy=OuterRef("policy"), kind=OuterRef("kind"), recorded_at__gt=OuterRef("closed_at")
    )
    refused = refused.exclude(policy__referral__user=user).exclude(Exists(recorded_since))
    return Listed(refused.select_related("policy__claim", "policy__person", "user", "closed_by"))


def _reviews(user: User, today: date) -> Listed[Policy]:
    """The user's policies whose ratings are marked for review, from a month before."""
    due = listing.policies().filter(owner=user, review_on__lte=today + timedelta(_REVIEW_DAYS))
    is_running = Q(ends_on=None) | Q(ends_on__gt=today)
    return Listed(
        due.filter(is_running, status__in=KINDS["change"].allowed_in).order_by("review_on")
    )

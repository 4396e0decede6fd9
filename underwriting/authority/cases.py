"""What is at stake in a case, and what an approval of it covers."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q
from django.utils import timezone

from foundation import words
from foundation.accounts.models import User
from underwriting.authority import lives, rule
from underwriting.models import Case, Event, Offer, Policy, Thresholds
from underwriting.models.policies import COVERED

Status = Case.Status
# The office has said that it will be bound by these.
_BINDING = (Status.APPROVED, Status.OFFERED)
_SEEN = (
    *("applicant", "birth_date", "sex", "smoker", "age", "impairments", "rating", "exclusions"),
    *("plan", "term", "premium_term", "loan_interest", "sum_assured", "frequency", "start_date"),
)


def seen(case: Case) -> list[Any]:
    """All that an approval is of. ``history.changing`` voids it if any of this changes."""
    offers = case.offers.filter(withdrawn_at=None).values_list("pk", flat=True)
    return [*(getattr(case, name) for name in _SEEN), case.product.name, list(offers)]


def cover_on(others: list[Case]) -> Decimal:
    """A policy counts for what it now covers."""
    running = Q(ends_on=None) | Q(ends_on__gt=timezone.localdate())
    accepted = [each.pk for each in others if each.status == Status.ACCEPTED]
    policies = Policy.objects.filter(running, case__in=accepted, status__in=COVERED)
    offered = [each.sum_assured for each in others if each.status in _BINDING]
    return sum([*offered, *policies.values_list("sum_assured", flat=True)], Decimal(0))


def stake_in(case: Case, thresholds: Thresholds) -> rule.Stake:
    same = lives.others(case).same
    return rule.Stake(
        cover=case.sum_assured,
        other_cover=cover_on(same),
        extra_mortality=case.extra_mortality,
        credit=case.credit,
        given_away=[_rounded(offer) for offer in case.current_offers if offer.answer["rounding"]],
        start=case.start_date,
        refusals=refusals([case, *same], thresholds),
    )


def _rounded(offer: Offer) -> tuple[Decimal, Decimal, str]:
    """The yearly loss, out of the extra premium that the rating calls for."""
    answer = offer.answer
    rated, standard, flat = (
        Decimal(answer[name]) for name in ("rated_premium", "standard_premium", "flat_extra")
    )
    lost = -Decimal(answer["rounding"]["yearly_gain"])
    # The product's own rounding of the premium is not the underwriter's doing.
    is_slight = lost <= max(offer.product.premium_step / 2, Decimal("0.01"))
    extra = max(rated - standard - flat, Decimal(0))
    return Decimal(0) if is_slight else lost, extra, f"the rounding of offer {offer.number}"


def refusals(cases: list[Case], thresholds: Thresholds) -> list[rule.Refusal]:
    """Declines, and postponements that have not run their time. One with no date runs a year."""
    today, references = timezone.localdate(), {case.pk: case.reference for case in cases}
    since = timezone.now() - timedelta(days=366 * thresholds.decline_years)
    events = Event.objects.filter(
        case__in=references, action__in=(Status.DECLINED, Status.POSTPONED), at__gt=since
    )
    found = []
    for event in events:
        day = timezone.localdate(event.at)
        stated = event.changes.get("until")
        until = date.fromisoformat(stated[1]) if stated else day + timedelta(days=365)
        if event.action == Status.DECLINED or today < until:
            case = references[event.case_id]
            said = f"{event.user_name} {event.action} this life on {words.day(day)} ({case})"
            found.append(rule.Refusal(event.user_id, said))
    return found


class Authority:
    """One case's stake, ready to be set against any user."""

    def __init__(self, case: Case, thresholds: Thresholds | None = None) -> None:
        self.case, self.thresholds = case, thresholds or Thresholds.get()
        self._stake: rule.Stake | None = None

    def reasons(self, user: User, stake: rule.Stake | None = None) -> list[str]:
        if not rule.has_limits(user):
            return []
        if not stake:
            stake = self._stake = self._stake or stake_in(self.case, self.thresholds)
        return rule.beyond(user, stake, self.thresholds, timezone.localdate())

    def to_act(self, user: User, stake: rule.Stake | None = None) -> str:
        return rule.to_act(self.reasons(user, stake))

    def to_approve(self, user: User) -> str:
        return rule.to_approve(user, self.case.authors, self.reasons(user))

    def approvers(self, *, besides: User) -> list[User]:
        users = User.objects.filter(is_active=True).exclude(pk=besides.pk)
        return [user for user in users if not self.to_approve(user)]

    def to_rename(self, user: User, name: str, born: date | None) -> str:
        """A policy, or another user's refusal, must not be moved to another life."""
        is_same = lives.key_of(name) == self.case.life_key and self.case.birth_date in (born, None)
        if is_same or not rule.has_limits(user):
            return ""
        refused = any(each.user_id != user.pk for each in refusals([self.case], self.thresholds))
        if self.case.status != Status.ACCEPTED and not refused:
            return ""
        return "This case has been decided, so only a user with no limits can change whose it is."

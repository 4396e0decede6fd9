"""What is at stake in a case, and what an approval of it covers."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone

from foundation.accounts.models import User
from underwriting import issued_policies
from underwriting.authority import concerns, lives, names, rule
from underwriting.models import Case, Offer, Person, Thresholds

Status = Case.Status
# The office is bound by these, or has been asked to be.
_COUNTED = (Status.REFERRED, Status.APPROVED, Status.OFFERED)
_APPROVED_FIELDS = (
    *("applicant", "birth_date", "sex", "smoker", "age", "impairments", "rating", "exclusions"),
    *("plan", "term", "premium_term", "loan_interest", "sum_assured", "frequency", "start_date"),
)


def subject_of_approval(case: Case) -> list[Any]:
    """All that an approval is of. ``history.changing`` voids it if any of this changes."""
    values = [getattr(case, name) for name in _APPROVED_FIELDS]
    offer_ids = list(case.offers.filter(withdrawn_at=None).values_list("pk", flat=True))
    return [*values, case.product.name, offer_ids]


def cover_by_person(
    people: Sequence[Person], *, case: Case | None = None, policy_id: int | None = None
) -> dict[int, Decimal]:
    """By each person's id, the cover that their cases offer and that their policies give today.

    The ``case`` that is at stake is left out with its policy, as is the policy with that id.
    """
    register = issued_policies.register()
    offered = Case.objects.filter(person__in=people, status__in=_COUNTED)
    if case:
        offered = offered.exclude(pk=case.pk)
        if case.status == Status.ACCEPTED and (issued := register.policy_of(case)):
            policy_id = issued.id
    cover = defaultdict(Decimal, register.cover_in_force(people, besides=policy_id))
    for person_id, sum_assured in offered.values_list("person", "sum_assured"):
        assert person_id
        cover[person_id] += sum_assured
    return cover


def stake_in(case: Case, thresholds: Thresholds) -> rule.Stake:
    """All that offering the case would commit the office to."""
    life = lives.same_life(case.life_assured)
    cases = Case.objects.filter(person__in=life.people).only("reference")
    return rule.Stake(
        cover=case.sum_assured,
        other_cover=life.total(cover_by_person(life.people, case=case), beside=case.sum_assured),
        extra_mortality=case.extra_mortality,
        credit=case.credit,
        departure=case.departure or 0,
        given_away=[_rounded(offer) for offer in case.current_offers if offer.answer["rounding"]],
        start=case.start_date,
        concerns=[
            *concerns.deaths(life.others),
            *concerns.refusals(cases, thresholds),
            *concerns.of_product(case),
            *concerns.of_guide(case, thresholds),
        ],
    )


def _rounded(offer: Offer) -> tuple[Decimal, Decimal, str]:
    """The yearly loss by rounding a debt, the extra premium that it is out of, and its cause."""
    answer = offer.answer
    loss = -Decimal(answer["rounding"]["yearly_gain"])
    # The product's own rounding of the premium is not the underwriter's doing.
    if loss <= max(offer.product.premium_step / 2, Decimal("0.01")):
        loss = Decimal(0)
    extra_premium = (
        Decimal(answer["rated_premium"])
        - Decimal(answer["standard_premium"])
        - Decimal(answer["flat_extra"])
    )
    return loss, max(extra_premium, Decimal(0)), f"the rounding of offer {offer.number}"


class Authority:
    """One case's stake, ready to be set against any user."""

    def __init__(self, case: Case, thresholds: Thresholds | None = None) -> None:
        self.case = case
        self.thresholds = thresholds or Thresholds.get()

    @cached_property
    def stake(self) -> rule.Stake:
        return stake_in(self.case, self.thresholds)

    @property
    def total_cover(self) -> Decimal:
        return self.stake.cover + self.stake.other_cover

    def reasons(self, user: User, stake: rule.Stake | None = None) -> list[str]:
        """Each way in which the case, or another stake in it, passes the user's authority."""
        if not rule.has_limits(user):
            return []
        return rule.beyond(user, stake or self.stake, self.thresholds, timezone.localdate())

    @property
    def for_the_approver(self) -> list[str]:
        """Why a referred case needs approval as things now stand."""
        referrer = self.case.referred_by
        return self.reasons(rule.measured_by(referrer)) if referrer else []

    @property
    def shown(self) -> str:
        """A digest of what an approver is told that the case's own revision does not cover."""
        facts = [f"{self.total_cover:.2f}", *self.for_the_approver]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    @property
    def news(self) -> list[rule.Concern]:
        """What has come up since an approved or offered case was authorised."""
        if self.case.status not in (Status.APPROVED, Status.OFFERED):
            return []
        news = [concern for concern in self.stake.concerns if concern.key not in self.case.cleared]
        if self.case.approved_by:
            # The approver never saw a later decline, even one by the user who now goes on.
            return [replace(concern, user_id=None) for concern in news]
        return news

    def to_go_on(self, user: User) -> str:
        """Why the user may not go on with a case that has been authorised, or nothing."""
        if not rule.has_limits(user):
            return ""
        obstacle = self.to_act(user, rule.Stake(concerns=self.news))
        return f"{obstacle} Take it back to draft, and refer it." if obstacle else ""

    def to_act(self, user: User, stake: rule.Stake | None = None) -> str:
        """Why the user may not act alone, or nothing."""
        return rule.to_act(self.reasons(user, stake))

    def to_approve(self, user: User) -> str:
        """Why the user may not approve the case, or nothing."""
        stake = self.stake if rule.has_limits(user) else rule.Stake()  # This spares the search.
        today = timezone.localdate()
        return rule.to_approve(user, self.case.authors, stake, self.thresholds, today)

    def approvers(self, *, besides: User) -> list[User]:
        """The active users who could approve the case."""
        users = User.objects.filter(is_active=True).exclude(pk=besides.pk)
        return [user for user in users if not self.to_approve(user)]

    def to_rename(self, user: User, values: Mapping[str, Any]) -> str:
        """Why the user may not give the case these values, or nothing.

        A policy, or another user's refusal, must not be moved to another life.
        """
        if not rule.has_limits(user):
            return ""
        refusals = concerns.refusals([self.case], self.thresholds)
        is_refused_by_another = any(not refusal.is_by(user) for refusal in refusals)
        is_decided = self.case.status == Status.ACCEPTED or is_refused_by_another
        if not is_decided or self._is_same_life(values):
            return ""
        return (
            "This case has been decided, so only a user with no limits can change the name, the "
            "date of birth or the age."
        )

    def _is_same_life(self, values: Mapping[str, Any]) -> bool:
        case = self.case
        name = values["applicant"]
        if name != case.applicant and not names.is_respelt(name, case.applicant):
            return False
        if values.get("birth_date") != case.birth_date:
            return False
        if case.birth_date:
            return True
        age = values.get("age", case.age)
        start = values.get("start_date", timezone.localdate())
        if age == case.age and start == case.start_date:
            return True
        decision = case.events.filter(action__in=(*concerns.REFUSALS, Status.ACCEPTED)).last()
        return decision is not None and lives.has_aged_truly(case, decision, age, start)

"""What is at stake in a case, and what an approval of it covers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone

from foundation import words
from foundation.accounts.models import User
from underwriting.authority import concerns, lives, names, referring, rule
from underwriting.authority.referring import Referred
from underwriting.authority.survey import CaseSurvey
from underwriting.models import Case, Offer, Thresholds

Status = Case.Status
_APPROVED_FIELDS = (
    *("applicant", "birth_date", "sex", "smoker", "age", "impairments", "rating", "exclusions"),
    *("plan", "term", "premium_term", "loan_interest", "sum_assured", "frequency", "start_date"),
)


def subject_of_approval(case: Case) -> list[Any]:
    """All that an approval is of. ``history.changing`` voids it if any of this changes."""
    values = [getattr(case, name) for name in _APPROVED_FIELDS]
    offer_ids = list(case.offers.filter(withdrawn_at=None).values_list("pk", flat=True))
    return [*values, case.product.name, offer_ids]


def own_stake(case: Case) -> rule.Stake:
    """What the case's own row says is at stake. Whatever else is found can only add to it."""
    return rule.Stake(
        cover=case.sum_assured,
        extra_mortality=case.extra_mortality,
        credit=case.credit,
        departure=case.departure or 0,
        start=case.start_date,
    )


def stake_in(case: Case, survey: CaseSurvey) -> rule.Stake:
    """All that offering the case would commit the office to."""
    life = survey.life_of(case.life_assured)
    offers = survey.offers[case.pk]
    product = case.product
    return replace(
        own_stake(case),
        other_cover=survey.other_cover(life, beside=case.sum_assured, case_id=case.pk),
        given_away=[_rounded(offer) for offer in offers if offer.answer["rounding"]],
        concerns=[
            *concerns.deaths(life.others),
            *survey.refusals(life),
            *concerns.of_product(
                case, offers, survey.listing(product.name), survey.latest(product)
            ),
            *concerns.of_guide(case, survey.thresholds, survey.edition),
        ],
    )


def approvable_by(user: User, cases: Sequence[Case], thresholds: Thresholds) -> list[Case]:
    """Those of some referred cases that the user may approve."""
    hopeful = [case for case in cases if not referring.is_beyond(user, own_stake(case), thresholds)]
    survey = CaseSurvey(hopeful, thresholds)
    return [case for case in hopeful if not Authority(case, survey=survey).to_approve(user)]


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

    def __init__(
        self, case: Case, thresholds: Thresholds | None = None, *, survey: CaseSurvey | None = None
    ) -> None:
        self.case = case
        self._survey = survey
        self.thresholds = survey.thresholds if survey else thresholds or Thresholds.get()

    @cached_property
    def stake(self) -> rule.Stake:
        return stake_in(self.case, self._survey or CaseSurvey([self.case], self.thresholds))

    @property
    def total_cover(self) -> Decimal:
        return self.stake.cover + self.stake.other_cover

    def reasons(self, user: User, stake: rule.Stake | None = None) -> list[str]:
        """Each way in which the case, or another stake in it, passes the user's authority."""
        if not rule.has_limits(user):
            return []
        return rule.beyond(user, stake or self.stake, self.thresholds, timezone.localdate())

    @property
    def stopped(self) -> str:
        """Why the case can go no further towards cover, or nothing."""
        died_on = self.case.life_assured.death_date
        return f"This person is recorded as having died on {words.day(died_on)}." if died_on else ""

    @cached_property
    def referred(self) -> Referred:
        """The case, while it waits for approval."""
        return self.if_referred_by(self.case.referred_by)

    def if_referred_by(self, user: User | None) -> Referred:
        """The case as it would wait, once this user had referred it."""
        return Referred(
            referrer=user,
            referred_to=self.case.referred_to,
            authors=[*self.case.authors, user.pk] if user else self.case.authors,
            thresholds=self.thresholds,
            stake_for=lambda _: self.stake,
            figures=lambda: f"{self.total_cover:.2f}",  # The case's revision covers the rest.
            stopped=self.stopped,
        )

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
        return self.referred.to_approve(user)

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
        if self.case.status == Status.ACCEPTED:
            return (
                "This case has been accepted, so only a user with no limits can change the name. "
                "A misstated age or sex is corrected on its policy."
            )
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

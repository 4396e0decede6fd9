"""Adds to an event's stake what is known of the life, beyond the one policy."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.utils import timezone

from foundation.accounts.models import User
from register.medical import PolicyAccess
from register.models import Policy, PolicyEvent
from register.policies import claim_amounts, cover
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline, timelines_of
from terms.history import CLAIM_STEPS, DEATH, NOTICE, PAYMENT
from terms.money import claims
from terms.status import ClaimStatus
from underwriting.authority import concerns, rule
from underwriting.authority.lives import SameLife
from underwriting.authority.rule import Concern, Stake
from underwriting.authority.survey import Survey
from underwriting.models import Person
from underwriting.people import records

_SLIP_DAYS = 7


class PolicySurvey(Survey):
    """What is known of some policies' lives, with every policy that a claim may be made on."""

    def __init__(self, policies: Iterable[Policy]) -> None:
        super().__init__(policy.person for policy in policies if policy.person)

    @cached_property
    def _timelines(self) -> dict[int | None, list[Timeline]]:
        policies = Policy.objects.filter(person__in=self.everyone).select_related("claim")
        timelines = defaultdict(list)
        for timeline in timelines_of(policies):
            timelines[timeline.policy.person_id].append(timeline)
        return timelines

    def timelines(self, person: Person, *, besides: Policy) -> list[Timeline]:
        return [other for other in self._timelines[person.pk] if other.policy != besides]


class EventStake:
    """One event's stake, ready to be set against any user."""

    def __init__(
        self,
        timeline: Timeline,
        request: Request,
        result: EventResult,
        survey: PolicySurvey | None = None,
    ) -> None:
        self.timeline = timeline
        self.request = request
        self.result = result
        self._survey = survey or PolicySurvey([timeline.policy])

    def own(self, user: User) -> Stake:
        """What its own policy tells. Whatever is found on the life can only add to it."""
        return self._as_taken_by(user, self.result.stake)

    def whole(self, user: User) -> Stake:
        """All that it would commit the office to. A user with no limits is spared the search."""
        if not rule.has_limits(user):
            return self.result.stake
        stake = self._as_taken_by(user, self._with_the_life)
        return replace(stake, concerns=[*stake.concerns, *self._of_other_causes(user)])

    def _of_other_causes(self, user: User) -> list[Concern]:
        """That a decided claim gives another cause. An exclusion is each policy's own."""
        policy = self.timeline.policy
        if self.request["kind"] != DEATH or policy.person is None:
            return []
        others = self._survey.timelines(policy.person, besides=policy)
        decided = [other.policy for other in others if other.decision and other.policy.claim.cause]
        if not decided:
            return []
        # Otherwise a withheld cause could be found, by trying each in turn.
        if not all(map(PolicyAccess(user).deals_with_claim, decided)):
            return [Concern("cause", "another claim on this life has a cause that is withheld")]
        if {other.claim.cause for other in decided} - {self.request["cause"], claims.EXCLUDED}:
            return [Concern("cause", "another claim on this life gives a different cause")]
        return []

    def _as_taken_by(self, user: User, stake: Stake) -> Stake:
        if self.request["kind"] == REVERSAL:
            return _as_a_reversal(stake, user, self.timeline.events[-1])
        return stake

    @cached_property
    def _with_the_life(self) -> Stake:
        person = self.timeline.policy.person
        if person is None:
            return self.result.stake
        life = self._survey.life_of(person)
        if self.request["kind"] in CLAIM_STEPS:
            return self._with_other_claims(life)
        stake = self._with_other_cover(life)
        if self.request["kind"] == REVERSAL and self.timeline.events[-1].kind == NOTICE:
            # Whoever merged two records wrote this notice, but another may have told of the death.
            undoes = [_reverses(user) for user in records.notifiers(person)]
            stake = replace(stake, concerns=[*stake.concerns, *undoes])
        if self.request["kind"] == REVERSAL and not self.timeline.without_last().death_date:
            stake = replace(stake, claims_closed=self._claims_of(person))
        return stake

    def _claims_of(self, person: Person) -> Decimal:
        """All the claims on the death that this policy has taken in, if it has taken one in."""
        day = self.timeline.death_date
        if day is None:
            return Decimal(0)
        timelines = [self.timeline, *self._survey.timelines(person, besides=self.timeline.policy)]
        return sum((_claim_on(timeline, day, "") for timeline in timelines), Decimal(0))

    def _with_other_cover(self, life: SameLife) -> Stake:
        stake = self.result.stake
        stake = replace(stake, concerns=[*stake.concerns, *concerns.deaths(life.others)])
        if not stake.cover:
            return stake
        policy = self.timeline.policy
        other_cover = self._survey.other_cover(
            life, beside=stake.cover, case_id=policy.case_id, policy_id=policy.pk
        )
        return replace(stake, other_cover=other_cover)

    def _with_other_claims(self, life: SameLife) -> Stake:
        """Counts every other claim on the life, with those that this death has yet to open."""
        stake = self.result.stake
        day = self.timeline.death_date or self.result.figures.date
        raised = list(stake.concerns)
        if self.request["kind"] == DEATH:
            raised += concerns.deaths(other for other in life.others if other.death_date != day)
            others = self._survey.timelines(life.person, besides=self.timeline.policy)
            if any(other.claim_status == ClaimStatus.DECLINED for other in others):
                raised.append(Concern("declined", "another claim on this life was declined"))
        payment = stake.payment
        if self.request["kind"] == PAYMENT and self._has_outgrown_its_decision(life):
            payment = self.result.figures.amount
        if not payment:
            return replace(stake, concerns=raised)
        other_claims = self._other_claims(life, beside=payment)
        return replace(stake, concerns=raised, payment=payment, other_claims=other_claims)

    def _has_outgrown_its_decision(self, life: SameLife) -> bool:
        """Whether the claims now pass the limit of whoever decided this one, as after a merge."""
        decision = self.timeline.decision
        assert decision
        limit = (decision.approved_by or decision.user).sum_limit
        amount = self.result.figures.amount
        return limit is not None and amount + self._other_claims(life, beside=amount) > limit

    def _other_claims(self, life: SameLife, *, beside: Decimal) -> Decimal:
        """All else that the death costs, with what was paid out before it was known."""
        day = self.timeline.death_date or self.result.figures.date
        cause = self.request.get("cause", "")
        amounts: dict[int, Decimal] = defaultdict(Decimal)
        amounts[life.person.pk] = claim_amounts.already_paid(self.timeline)
        for person in life.people:
            for other in self._survey.timelines(person, besides=self.timeline.policy):
                amounts[person.pk] += _claim_on(other, day, cause)
        return life.total(amounts, beside=beside)


def _claim_on(timeline: Timeline, day: date, cause: str) -> Decimal:
    """What a policy pays for a death. Where that is not known, its cover stands in."""
    if timeline.has_claim:
        amount = claim_amounts.amount_of(timeline, cause)
    elif claims.covers(timeline.history, day):
        amount = claim_amounts.estimate(timeline, day, cause)
    else:
        return Decimal(0)
    if amount is None:
        return cover.at_stake(timeline.on(day).contract, day)
    return amount + claim_amounts.already_paid(timeline)


def _reverses(decided_by: User) -> Concern:
    return Concern("reversal", f"it reverses a decision by {decided_by}", decided_by.pk)


def _as_a_reversal(stake: Stake, user: User, undone: PolicyEvent) -> Stake:
    decided_by = undone.approved_by or undone.user
    if decided_by != user:
        return replace(stake, concerns=[*stake.concerns, _reverses(decided_by)])
    # Putting right a slip of one's own adds no risk, unless other cover now rests on it.
    is_recent = timezone.now() - undone.recorded_at < timedelta(_SLIP_DAYS)
    if is_recent and stake.cover and not (undone.approved_by or stake.other_cover):
        return Stake(concerns=stake.concerns, claims_closed=stake.claims_closed)
    return stake

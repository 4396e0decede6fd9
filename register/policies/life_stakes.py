"""Adds to an event's stake what is known of the life, beyond the one policy."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from django.utils import timezone

from foundation.accounts.models import User
from register.models import Claim, Policy, PolicyEvent
from register.policies import claim_amounts, cover
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import CLAIM_STEPS, DEATH
from terms.money import claims
from terms.status import ClaimStatus
from underwriting.authority import cases, concerns, lives, rule
from underwriting.authority.rule import Concern, Stake

_SLIP_DAYS = 7


def stake_for(user: User, timeline: Timeline, request: Request, result: EventResult) -> Stake:
    """All that an event would commit the office to. A user with no limits is spared the search."""
    stake = result.stake
    if not rule.has_limits(user):
        return stake
    policy = timeline.policy
    if policy.person:
        life = lives.same_life(policy.person)
        if request["kind"] in CLAIM_STEPS:
            day = timeline.death_date or result.figures.date
            stake = _with_other_claims(stake, life, policy, day, request)
        else:
            stake = _with_other_cover(stake, life, policy)
    if request["kind"] == REVERSAL:
        stake = _as_a_reversal(stake, user, timeline.events[-1])
    return stake


def _with_other_cover(stake: Stake, life: lives.SameLife, policy: Policy) -> Stake:
    stake = replace(stake, concerns=[*stake.concerns, *concerns.deaths(life.others)])
    if not stake.cover:
        return stake
    amounts = cases.cover_by_person(life.people, policy_id=policy.pk)
    return replace(stake, other_cover=life.total(amounts, beside=stake.cover))


def _with_other_claims(
    stake: Stake, life: lives.SameLife, policy: Policy, day: date, request: Request
) -> Stake:
    """Counts every other claim on the life, with those that this death has yet to open."""
    raised = list(stake.concerns)
    if request["kind"] == DEATH:
        raised += concerns.deaths(other for other in life.others if other.death_date != day)
        raised += _of_other_causes(life, policy, request["cause"])
    if not stake.payment:
        return replace(stake, concerns=raised)
    amounts: dict[int, Decimal] = defaultdict(Decimal)
    others = Policy.objects.filter(person__in=life.people).exclude(pk=policy.pk)
    for other in others.select_related("basis", "product"):
        assert other.person_id
        amounts[other.person_id] += _claim_on(Timeline(other), day, request.get("cause", ""))
    return replace(stake, concerns=raised, other_claims=life.total(amounts, beside=stake.payment))


def _claim_on(timeline: Timeline, day: date, cause: str) -> Decimal:
    """What a policy pays for a death. Where that is not known, its cover stands in."""
    if timeline.has_claim:
        amount = claim_amounts.amount_of(timeline, cause)
    elif claims.covers(timeline.history, day):
        amount = claim_amounts.estimate(timeline, day, cause)
    else:
        return Decimal(0)
    return cover.at_stake(timeline.on(day).contract, day) if amount is None else amount


def _of_other_causes(life: lives.SameLife, policy: Policy, cause: str) -> list[Concern]:
    """That a decided claim gives another cause. An exclusion is each policy's own."""
    decided = Claim.objects.filter(policy__person=life.person).exclude(policy=policy)
    decided = decided.exclude(status__in=(ClaimStatus.NOTIFIED, ClaimStatus.WITHDRAWN))
    if decided.exclude(cause__in=("", cause, claims.EXCLUDED)).exists():
        return [Concern("cause", "another claim on this life gives a different cause")]
    return []


def _as_a_reversal(stake: Stake, user: User, undone: PolicyEvent) -> Stake:
    decided_by = undone.approved_by or undone.user
    if decided_by != user:
        reverses = Concern("reversal", f"it reverses a decision by {decided_by}", decided_by.pk)
        return replace(stake, concerns=[*stake.concerns, reverses])
    # Putting right a slip of one's own adds no risk, unless other cover now rests on it.
    is_recent = timezone.now() - undone.recorded_at < timedelta(_SLIP_DAYS)
    if is_recent and stake.cover and not (undone.approved_by or stake.other_cover):
        return Stake(concerns=stake.concerns)
    return stake

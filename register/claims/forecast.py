"""What notifying a death would do, worked out with nothing saved."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from foundation import json
from register.claims import uncovered
from register.models import Policy
from register.policies import claim_amounts, deaths, notices, pending
from register.policies.kinds import noun_of
from register.policies.timeline import Timeline
from terms.status import PolicyStatus
from underwriting.authority import lives
from underwriting.models import Case, Person


@dataclass(frozen=True)
class Effect:
    """What the death would mean for one policy."""

    policy: Policy
    has_claim: bool
    estimate: Decimal | None = None
    why_not: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Forecast:
    day: date
    effects: list[Effect]
    cases: list[Case]  # that are open, and would stop
    left_out: list[Person]  # who may be the same life

    @property
    def claims(self) -> int:
        return sum(effect.has_claim for effect in self.effects)

    @property
    def shown(self) -> str:
        """Stands for this forecast, so that a death is not notified on another."""
        policies = [(effect.policy.pk, effect.policy.revision) for effect in self.effects]
        told = json.dumps([self.day, policies, [case.pk for case in self.cases]])
        return hashlib.sha256(told.encode()).hexdigest()[:32]


def of_person(person: Person, data: Any) -> Forecast:
    notice = notices.notice_in(data)
    deaths.require_notifiable(person, notice["date"])
    return Forecast(
        notice["date"],
        [_effect(policy, notice) for policy in person.policies.order_by("pk")],
        [case for case in person.cases.order_by("pk") if case.is_open],
        living_matches(person),
    )


def on_policy(policy: Policy, data: Any) -> Forecast:
    """The same, for the person of a policy, who may not be on record yet."""
    if policy.person:
        return of_person(policy.person, data)
    notice = notices.notice_in(data)
    deaths.require_notifiable(deaths.nameless(policy), notice["date"])
    return Forecast(notice["date"], [_effect(policy, notice)], [], [])


def living_matches(person: Person) -> list[Person]:
    """Those who may be this person, and whose policies a notice of the death does not reach."""
    return [other for other in lives.same_life(person).near if not other.death_date]


def _effect(policy: Policy, notice: dict[str, Any]) -> Effect:
    day = notice["date"]
    timeline = Timeline(policy)
    figures = deaths.notice_for(timeline, day)
    warnings = [*(figures.warnings if figures else []), *_of_referral(policy, day)]
    if figures is None or figures.status != PolicyStatus.DIED:
        return Effect(policy, False, why_not=uncovered.reason(timeline, day), warnings=warnings)
    estimate = claim_amounts.estimate(timeline.until(day), day, notice.get("cause", ""))
    if estimate is not None:
        estimate = max(estimate - _paid_since(timeline, day), Decimal(0))
    return Effect(policy, True, estimate, warnings=warnings)


def _paid_since(timeline: Timeline, day: date) -> Decimal:
    later = [event.figures for event in timeline.events if event.date > day]
    paid = [Decimal(figures["amount"]) for figures in later if figures["payer"] == "office"]
    return sum(paid, Decimal(0))


def _of_referral(policy: Policy, day: date) -> list[str]:
    referral = pending.on(policy)
    if referral is None or not deaths.stops(referral, day):
        return []
    return [f"The {noun_of(referral.request['kind'])} that waits for approval is closed."]

"""A person's cases, policies and claims, and the cover that they come to."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils import timezone

from foundation.money import NIL
from register.models import Claim, Policy
from register.policies import cover, listing, misstatement, sequence
from register.policies.timeline import Timeline
from terms.status import ClaimStatus, PolicyStatus
from underwriting.cases import worklist
from underwriting.models import Case, Person


@dataclass(frozen=True)
class HeldPolicy:
    policy: Policy
    status: PolicyStatus
    cover: Decimal  # today, as a limit counts it
    misstated: list[str]
    can_be_corrected: bool


@dataclass
class Cover:
    currency: str
    in_force: Decimal = NIL
    applied_for: Decimal = NIL


class Holdings:
    """What one person has with the office. Nothing in it is medical."""

    def __init__(self, person: Person) -> None:
        self.person = person

    @cached_property
    def cases(self) -> list[Case]:
        return list(worklist.cases().filter(person=self.person).order_by("-pk"))

    @cached_property
    def policies(self) -> list[HeldPolicy]:
        policies = self.person.policies.prefetch_related("basis", "product", "events")
        cases = {case.pk: case for case in self.cases}
        for policy in policies:
            if policy.case_id in cases:
                policy.case = cases[policy.case_id]
        return [_held(policy) for policy in policies]

    @cached_property
    def voided(self) -> set[int]:
        return listing.voided_among(held.policy for held in self.policies)

    @cached_property
    def claims(self) -> list[Claim]:
        """Those that stand. One that was withdrawn is only in its policy's timeline."""
        claims = Claim.objects.filter(policy__person=self.person).select_related("policy")
        return list(claims.exclude(status=ClaimStatus.WITHDRAWN))

    @property
    def can_be_split(self) -> bool:
        """Whether a case or policy could go to another person, and leave this one something."""
        taken_over = [held for held in self.policies if not held.policy.case_id]
        return len(self.cases) + len(taken_over) > 1

    @cached_property
    def cover(self) -> list[Cover]:
        """By currency, since amounts in two cannot be added. Someone who has died has none."""
        if self.person.death_date:
            return []
        totals: dict[str, Cover] = {}
        for held in self.policies:
            if held.cover:
                currency = held.policy.currency
                totals.setdefault(currency, Cover(currency)).in_force += held.cover
        for case in self.cases:
            if case.is_open:
                currency = case.product.currency
                totals.setdefault(currency, Cover(currency)).applied_for += case.sum_assured
        return [totals[currency] for currency in sorted(totals)]


def _held(policy: Policy) -> HeldPolicy:
    timeline = Timeline(policy, list(policy.events.all()))
    misstated = misstatement.misstated(timeline)
    return HeldPolicy(
        policy,
        status=listing.state_of(policy),
        cover=cover.on(timeline, timezone.localdate()),
        misstated=misstated,
        can_be_corrected=bool(misstated) and "correction" in sequence.possible(timeline),
    )

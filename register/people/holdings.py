"""A person's cases, policies and claims, and the cover that they come to."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils import timezone

from foundation.money import NIL
from register.models import Claim, Policy
from register.policies import cover, listing, misstatement
from register.policies.timeline import Timeline
from terms.status import PolicyStatus
from underwriting.cases import worklist
from underwriting.models import Case, Person


@dataclass(frozen=True)
class HeldPolicy:
    policy: Policy
    status: PolicyStatus
    cover: Decimal  # today, as a limit counts it
    misstated: list[str]


@dataclass
class Cover:
    """In one currency."""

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
        policies = self.person.policies.select_related("case").prefetch_related("basis", "product")
        return [_held(policy) for policy in policies]

    @cached_property
    def claims(self) -> list[Claim]:
        claims = Claim.objects.filter(policy__person=self.person).select_related("policy")
        return list(claims.defer("cause", "reason"))

    @cached_property
    def cover(self) -> dict[str, Cover]:
        """By currency, since amounts in two cannot be added. Someone who has died has none."""
        if self.person.death_date:
            return {}
        totals: dict[str, Cover] = defaultdict(Cover)
        for held in self.policies:
            if held.cover:
                totals[held.policy.currency].in_force += held.cover
        for case in self.cases:
            if case.is_open:
                totals[case.product.currency].applied_for += case.sum_assured
        return dict(sorted(totals.items()))


def _held(policy: Policy) -> HeldPolicy:
    timeline = Timeline(policy)
    return HeldPolicy(
        policy,
        status=listing.state_of(policy),
        cover=cover.on(timeline, timezone.localdate()),
        misstated=misstatement.misstated(timeline),
    )

"""How policies and their events appear over REST."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from foundation import fields
from foundation.accounts.models import User
from foundation.web.described import described, money
from register import parties
from register.medical import PolicyAccess
from register.models import Policy, Referral
from register.policies import listing, pending, referrals, sequence
from register.policies.timeline import Timeline
from register.policies.today import Position, position
from terms.money.figures import Figures


class PolicySummarySerializer(s.Serializer):
    id = s.IntegerField()
    number = s.CharField()
    status = s.SerializerMethodField(help_text="Today's.")
    revision = s.IntegerField()
    case = s.IntegerField(source="case_id", allow_null=True)
    takeover = s.IntegerField(allow_null=True)
    holder = s.SerializerMethodField(help_text="The name of the life assured, if it is known.")
    person = s.IntegerField(source="person_id", allow_null=True)
    death_date = s.DateField(source="person.death_date", allow_null=True, help_text="Its person's.")
    claim = s.SerializerMethodField(help_text="Its id, unless it was withdrawn.")
    plan = s.CharField()
    currency = s.CharField(allow_blank=True)
    sum_assured = money()
    start_date = s.DateField()
    review_on = s.DateField(allow_null=True)

    def get_holder(self, policy: Policy) -> str | None:
        if policy.case:
            return policy.case.applicant
        if policy.person and policy.person.name:
            return policy.person.name
        return None

    def get_claim(self, policy: Policy) -> int | None:
        claim = listing.claim_of(policy)
        return claim.pk if claim else None

    def get_status(self, policy: Policy) -> str:
        return listing.state_of(policy)


class ReferralSerializer(s.Serializer):
    id = s.IntegerField()
    policy = s.IntegerField(source="policy_id")
    request = s.DictField()
    figures = described(Figures)()
    reasons = s.ListField(child=s.CharField())
    user = s.CharField(source="user.username")
    referred_to = s.CharField(source="referred_to.username", allow_null=True)
    created_at = s.DateTimeField()


class EventApprovalSerializer(s.Serializer):
    reasons = s.ListField(child=s.CharField(), help_text="Today's.")
    shown = s.CharField(help_text="Send it to approve. It covers the figures and these reasons.")


class WaitingReferralSerializer(ReferralSerializer):
    approval = s.SerializerMethodField(help_text="What an approver is told.")

    @extend_schema_field(EventApprovalSerializer)
    def get_approval(self, referral: Referral) -> Any:
        return EventApprovalSerializer(self.context["referred"]).data


def waiting_referral(user: User, timeline: Timeline) -> Any:
    """The referral that waits on a policy, as the user is shown it, or None."""
    referral = pending.on(timeline.policy)
    if referral is None:
        return None
    waiting = referrals.as_today(referral, timeline)
    can_approve = not waiting.referred.to_decide(user)
    shown = PolicyAccess(user).referral(waiting.referral, can_approve=can_approve)
    return WaitingReferralSerializer(shown, context={"referred": waiting.referred}).data


class ClosedReferralSerializer(s.Serializer):
    policy = s.IntegerField(source="policy_id")
    kind = s.CharField()
    date = s.DateField()
    summary = s.CharField()
    comment = s.CharField(allow_blank=True)
    user = s.CharField(source="user.username")
    outcome = s.CharField(help_text="refused or withdrawn")
    answer = s.CharField(allow_blank=True, help_text="The comment of whoever closed it.")
    closed_by = s.CharField(source="closed_by.username")
    closed_at = s.DateTimeField()


class PolicySerializer(PolicySummarySerializer):
    basis = s.IntegerField(source="basis_id")
    product = s.IntegerField(source="product_id", allow_null=True)
    terms = s.DictField(help_text="At issue, as the cells of a policy file.")
    policyholder = parties.PartySerializer(allow_null=True, help_text="Null for the life assured.")
    beneficiaries = s.SerializerMethodField()
    position = s.SerializerMethodField(help_text="Today, or on the `date` asked for.")
    possible_events = s.SerializerMethodField(help_text="A claim has its own `next_steps`.")
    possible_corrections = s.SerializerMethodField(help_text="Of correction and voiding.")
    referral = s.SerializerMethodField()
    erased_at = s.DateTimeField(allow_null=True)

    def to_representation(self, policy: Policy) -> Any:
        self._timeline = Timeline(policy)
        return super().to_representation(policy)

    @extend_schema_field(described(Position))
    def get_position(self, policy: Policy) -> Any:
        day = self.context.get("date") or timezone.localdate()
        return described(Position)(position(self._timeline, day)).data

    @extend_schema_field(WaitingReferralSerializer(allow_null=True))
    def get_referral(self, policy: Policy) -> Any:
        return waiting_referral(self.context["request"].user, self._timeline)

    @extend_schema_field(parties.ShareSerializer(many=True))
    def get_beneficiaries(self, policy: Policy) -> Any:
        return policy.beneficiaries or []

    def get_possible_events(self, policy: Policy) -> list[str]:
        return sequence.ordinary(self._timeline)

    def get_possible_corrections(self, policy: Policy) -> list[str]:
        return sequence.corrections(self._timeline)


class OnDateSerializer(fields.Strict):
    date = fields.Day(required=False)


class PolicyEventSerializer(s.Serializer):
    number = s.IntegerField()
    kind = s.CharField()
    date = s.DateField()
    status = s.CharField(help_text="The policy's, from that date.")
    amount = money(source="figures.amount")
    figures = described(Figures)()
    terms = s.DictField(allow_null=True, help_text="From that date, if any changed.")
    reverses = s.IntegerField(source="reverses.number", allow_null=True)
    comment = s.CharField(allow_blank=True)
    reason = s.CharField(allow_blank=True, help_text="The part of that which the client is told.")
    user = s.CharField(source="user.username")
    approved_by = s.CharField(source="approved_by.username", allow_null=True)
    recorded_at = s.DateTimeField()


class PreviewSerializer(s.Serializer):
    figures = described(Figures)(source="result.figures")
    terms = s.DictField(source="result.cells", allow_null=True)
    shown = s.CharField(help_text="Send it with the event, to save these figures and no others.")
    referral_reasons = s.ListField(source="reasons", child=s.CharField())

"""How claims appear over REST, and what their routes take."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from foundation import fields
from foundation.web.described import money
from register import parties
from register.api.policy_serializers import WaitingReferralSerializer, waiting_referral
from register.claims import payees, steps
from register.medical import PolicyAccess
from register.models import Claim
from register.policies import notices
from register.policies.kinds import KINDS
from register.policies.referrals import ReferralInputSerializer
from register.policies.timeline import Timeline
from terms.history import DEATH, PAYMENT, REFUSAL


class PayeeSerializer(parties.ShareSerializer):
    amount = money(allow_null=True, help_text="Their part of the claim's.")


class DeathClaimSummarySerializer(s.Serializer):
    id = s.IntegerField()
    policy = s.IntegerField(source="policy_id")
    policy_number = s.CharField(source="policy.number")
    person = s.IntegerField(source="policy.person_id", allow_null=True)
    status = s.CharField(help_text="notified, admitted, declined, paid or withdrawn")
    is_open = s.BooleanField(help_text="Still to be decided, or to be paid.")
    is_historic = s.BooleanField(help_text="Admitted before payments were recorded.")
    revision = s.IntegerField(source="policy.revision", help_text="Its policy's.")
    death_date = s.DateField()
    notified_on = s.DateField()
    notified_by = s.CharField(source="notified_by.username")
    cause = s.CharField(allow_blank=True, help_text="Empty if it is not known, or is withheld.")
    reason = s.CharField(allow_blank=True, help_text="For a refusal, or for another amount.")
    currency = s.CharField(source="policy.currency", allow_blank=True)
    amount = money(allow_null=True, help_text="An estimate, until the claim is decided.")
    payees = s.SerializerMethodField()
    paid_on = s.DateField(allow_null=True)
    payment_reference = s.CharField(allow_blank=True)

    def to_representation(self, claim: Claim) -> Any:
        if not hasattr(self, "_access"):
            self._access = PolicyAccess(self.context["request"].user)
        return super().to_representation(self._access.claim(claim))

    @extend_schema_field(PayeeSerializer(many=True))
    def get_payees(self, claim: Claim) -> Any:
        return PayeeSerializer(payees.with_amounts(claim, claim.amount), many=True).data


class DeathClaimSerializer(DeathClaimSummarySerializer):
    next_steps = s.SerializerMethodField(help_text="Of admit, decline and pay.")
    referral = s.SerializerMethodField(help_text="It is decided on the policy's `referrals/`.")

    def to_representation(self, claim: Claim) -> Any:
        self._timeline = Timeline(claim.policy)
        return super().to_representation(claim)

    def get_next_steps(self, claim: Claim) -> list[str]:
        return steps.next_steps(self._timeline)

    @extend_schema_field(WaitingReferralSerializer(allow_null=True))
    def get_referral(self, claim: Claim) -> Any:
        if not self._timeline.has_claim:
            return None
        return waiting_referral(self.context["request"].user, self._timeline)


class NewClaimsSerializer(notices.NoticeSerializer):
    person = fields.Id(required=False, help_text="Who has died.")
    policy = fields.Id(required=False, help_text="Or any policy of theirs, even a nameless one.")


class _StepSerializer(fields.Strict):
    """Its fields are those of the step's event, so that each is declared once."""

    takes: tuple[str, ...]

    refer = s.BooleanField(default=False, help_text="Asks for approval, and records nothing.")

    def get_fields(self) -> dict[str, Any]:
        of_events = ReferralInputSerializer().get_fields()
        names = (*self.takes, "comment", "revision", "shown", "to")
        return {name: of_events[name] for name in names} | super().get_fields()


class AdmissionSerializer(_StepSerializer):
    takes = KINDS[DEATH].takes


class RefusalSerializer(_StepSerializer):
    takes = KINDS[REFUSAL].takes


class PaymentSerializer(_StepSerializer):
    takes = ("date", *KINDS[PAYMENT].takes)

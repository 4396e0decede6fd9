"""How cases, offers and history appear over REST."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from foundation.web.described import described, money
from terms.money.figures import Claim
from underwriting import issued_policies
from underwriting.authority import lives
from underwriting.authority.cases import Authority
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import offers, story
from underwriting.cases.impairments import SavedImpairmentSerializer
from underwriting.cases.workflow import next_steps
from underwriting.letters import marks
from underwriting.models import Case, Document, Event
from underwriting.quoting.answers import Quote


def _username(source: str) -> s.CharField:
    return s.CharField(source=f"{source}.username", allow_null=True)


class CaseSummarySerializer(s.Serializer):
    id = s.IntegerField()
    reference = s.CharField()
    status = s.ChoiceField(Case.Status.values)
    revision = s.IntegerField()
    applicant = s.CharField()
    person = s.IntegerField(source="person_id")
    death_date = s.DateField(source="person.death_date", allow_null=True, help_text="Its person's.")
    product = s.IntegerField(source="product_id")
    product_name = s.CharField(source="product.name")
    age = s.IntegerField()
    plan = s.CharField()
    term = s.IntegerField(allow_null=True)
    sum_assured = money()
    rating = s.DictField(help_text="What the impairments add up to.")
    owner = _username("owner")
    updated_at = s.DateTimeField()
    follow_up = s.DateField(allow_null=True)


class OfferSerializer(s.Serializer):
    number = s.IntegerField()
    product = s.IntegerField(source="product_id")
    basis = s.IntegerField(source="product.basis_id")
    software_version = s.CharField()
    request = s.DictField(help_text="A quote request that gives this answer again.")
    quote = described(Quote)(source="answer")
    created_by = _username("created_by")
    created_at = s.DateTimeField()
    withdrawn_at = s.DateTimeField(allow_null=True)
    expires_on = s.DateField(allow_null=True, help_text="Its last day. Null if it has none.")


class ApprovalSerializer(s.Serializer):
    reasons = s.ListField(source="referred.reasons", child=s.CharField(), help_text="Today's.")
    total_cover = money(help_text="All the cover on the life, with this case's.")
    shown = s.CharField(
        source="referred.shown",
        help_text="Send it with the step, which is refused if these have changed.",
    )


class CaseSerializer(CaseSummarySerializer):
    address = s.CharField(allow_blank=True)
    birth_date = s.DateField(allow_null=True)
    notes = s.CharField(allow_blank=True)
    start_date = s.DateField()
    sex = s.CharField(allow_blank=True)
    smoker = s.BooleanField(allow_null=True)
    premium_term = s.IntegerField(allow_null=True)
    loan_interest = s.FloatField(allow_null=True)
    frequency = s.CharField()
    impairments = SavedImpairmentSerializer(many=True)
    extra_mortality = s.FloatField(help_text="The whole rating in per cent, as limits see it.")
    approved_by = _username("approved_by")
    offers = OfferSerializer(source="current_offers", many=True)
    accepted_offer = s.IntegerField(source="accepted_offer.number", allow_null=True)
    policy = s.SerializerMethodField(help_text="Its id, once the case is accepted.")
    claim = described(Claim)(allow_null=True)
    erased_at = s.DateTimeField(allow_null=True)
    exclusions = s.ListField(child=s.CharField())
    review_after = s.IntegerField(allow_null=True)
    referred_to = _username("referred_to")
    next_steps = s.SerializerMethodField()
    referral_reasons = s.SerializerMethodField(help_text="Why you could not offer it alone.")
    approval = s.SerializerMethodField(help_text="What an approver is told, while it is referred.")
    warnings = s.SerializerMethodField()
    likely_duplicates = s.SerializerMethodField(help_text="The ids of cases on a like life.")
    medical_withheld = s.SerializerMethodField(
        help_text="If so, `impairments`, `notes`, `exclusions`, `claim`, "
        "`referral_reasons`, and the approval's `reasons` and `shown` are given as empty."
    )

    def to_representation(self, case: Case) -> Any:
        self._authority = Authority(case)
        self._access = MedicalAccess(self.context["request"].user)
        return super().to_representation(self._access.case(case))

    def get_medical_withheld(self, case: Case) -> bool:
        return not self._access.sees(case)

    def get_next_steps(self, case: Case) -> list[str]:
        return next_steps(self.context["request"].user, self._authority)

    def get_referral_reasons(self, case: Case) -> list[str]:
        if not (case.is_open and self._access.sees(case)):
            return []
        return self._authority.reasons(self.context["request"].user)

    @extend_schema_field(ApprovalSerializer(allow_null=True))
    def get_approval(self, case: Case) -> Any:
        if case.status != Case.Status.REFERRED:
            return None
        return self._access.approval(case, ApprovalSerializer(self._authority).data)

    def get_policy(self, case: Case) -> int | None:
        policy = issued_policies.register().policy_of(case)
        return policy.id if policy else None

    def get_warnings(self, case: Case) -> list[str]:
        return offers.warnings(case)

    def get_likely_duplicates(self, case: Case) -> list[int]:
        return [other.pk for other in lives.likely_duplicates(case)]


class DocumentSerializer(s.Serializer):
    id = s.IntegerField()
    kind = s.CharField(help_text="evidence, or the kind of letter.")
    name = s.CharField()
    extension = s.CharField()
    bytes = s.IntegerField(source="file.bytes")
    sha256 = s.CharField(source="file.sha256")
    created_by = _username("created_by")
    created_at = s.DateTimeField()
    mark = s.SerializerMethodField(help_text="superseded or void, if it no longer holds.")

    def get_mark(self, document: Document) -> str:
        return marks.mark_of(document)


class EventSerializer(s.Serializer):
    at = s.DateTimeField()
    user = _username("user")
    action = s.CharField()
    changes = s.DictField(source="all_changes", help_text="[before, after] for each field.")
    comment = s.CharField(allow_blank=True)
    summary = s.SerializerMethodField(help_text="The same, in sentences.")

    def get_summary(self, event: Event) -> str:
        return " ".join([story.headline(event), *story.details(event)])

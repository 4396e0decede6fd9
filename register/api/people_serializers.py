"""How people appear over REST."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from foundation.web.described import money
from register.api.policy_serializers import PolicySummarySerializer
from register.people import story
from register.people.holdings import Holdings
from underwriting.api.case_serializers import CaseSummarySerializer
from underwriting.models import Person
from underwriting.people import matches


class PersonSummarySerializer(s.Serializer):
    id = s.IntegerField()
    name = s.CharField(allow_blank=True, help_text="Empty if a book gave none.")
    birth_date = s.DateField(allow_null=True)
    birth_year = s.IntegerField(allow_null=True, help_text="Roughly, if only an age was given.")
    sex = s.CharField(allow_blank=True)
    address = s.CharField(allow_blank=True)
    email = s.CharField(allow_blank=True)
    telephone = s.CharField(allow_blank=True)
    death_date = s.DateField(allow_null=True)
    revision = s.IntegerField()
    erased_at = s.DateTimeField(allow_null=True)


class CoverSerializer(s.Serializer):
    currency = s.CharField(allow_blank=True)
    in_force = money(help_text="Today, with bonuses and before any debt.")
    applied_for = money(help_text="On cases that are open.")


class ToldApartSerializer(s.Serializer):
    person = PersonSummarySerializer()
    user = s.CharField(source="distinction.user.username", help_text="Who said so.")
    at = s.DateTimeField(source="distinction.at")
    is_settled = s.BooleanField(help_text="Whether that user had no limits.")
    holds_up_to = money(allow_null=True, help_text="Past this on the two together, both count.")


class MisstatementSerializer(s.Serializer):
    policy = s.IntegerField(source="policy.pk")
    misstated = s.ListField(child=s.CharField(), help_text="age, sex or both.")


class PersonEventSerializer(s.Serializer):
    at = s.DateTimeField(source="event.at")
    user = s.CharField(source="event.user.username")
    action = s.CharField(source="event.action")
    summary = s.CharField(source="sentence")


class PersonSerializer(PersonSummarySerializer):
    merged_into = s.SerializerMethodField(help_text="The record that now stands for this one.")
    cases = s.SerializerMethodField()
    policies = s.SerializerMethodField()
    claims = s.SerializerMethodField(help_text="Their ids.")
    cover = s.SerializerMethodField(help_text="In each currency.")
    misstatements = s.SerializerMethodField(help_text="Policies issued for another age or sex.")
    near_matches = s.SerializerMethodField(help_text="They count against limits as this life.")
    told_apart = s.SerializerMethodField(help_text="Those who are said to be different people.")
    duplicates = PersonSummarySerializer(many=True, help_text="Records merged into this one.")
    history = s.SerializerMethodField(help_text="The latest first.")

    def to_representation(self, person: Person) -> Any:
        self._holdings = Holdings(person)
        self._matches = []
        if not person.merged_into_id:
            self._matches = matches.of(person, self.context["request"].user)
        return super().to_representation(person)

    def get_merged_into(self, person: Person) -> int | None:
        return person.survivor().pk if person.merged_into_id else None

    @extend_schema_field(CaseSummarySerializer(many=True))
    def get_cases(self, person: Person) -> Any:
        return CaseSummarySerializer(self._holdings.cases, many=True).data

    @extend_schema_field(PolicySummarySerializer(many=True))
    def get_policies(self, person: Person) -> Any:
        policies = [held.policy for held in self._holdings.policies]
        return PolicySummarySerializer(policies, many=True).data

    def get_claims(self, person: Person) -> list[int]:
        return [claim.pk for claim in self._holdings.claims]

    @extend_schema_field(CoverSerializer(many=True))
    def get_cover(self, person: Person) -> Any:
        return CoverSerializer(self._holdings.cover, many=True).data

    @extend_schema_field(MisstatementSerializer(many=True))
    def get_misstatements(self, person: Person) -> Any:
        misstated = [held for held in self._holdings.policies if held.misstated]
        return MisstatementSerializer(misstated, many=True).data

    @extend_schema_field(PersonSummarySerializer(many=True))
    def get_near_matches(self, person: Person) -> Any:
        near = [match.person for match in self._matches if not match.distinction]
        return PersonSummarySerializer(near, many=True).data

    @extend_schema_field(ToldApartSerializer(many=True))
    def get_told_apart(self, person: Person) -> Any:
        told_apart = [match for match in self._matches if match.distinction]
        return ToldApartSerializer(told_apart, many=True).data

    @extend_schema_field(PersonEventSerializer(many=True))
    def get_history(self, person: Person) -> Any:
        return PersonEventSerializer(story.told(person), many=True).data

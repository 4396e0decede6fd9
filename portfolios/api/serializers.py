"""How a portfolio, a bad row and any calculation appear over REST."""

from rest_framework import serializers

from foundation.jobs.serializers import JobSerializer
from foundation.uploads.serializers import UploadSerializer


class PortfolioSerializer(UploadSerializer):
    sha256 = serializers.CharField(
        allow_blank=True,
        help_text="Of the original file. Empty while a worker has yet to write the register's.",
    )
    controls = serializers.DictField(
        child=serializers.FloatField(), help_text="In the file = taken + refused."
    )


class ProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField()
    column = serializers.CharField(allow_blank=True)
    value = serializers.CharField(allow_null=True, allow_blank=True)
    cause = serializers.CharField()
    policy_id = serializers.CharField(
        required=False, allow_null=True, help_text="Not for a portfolio."
    )


class CalculationSerializer(JobSerializer):
    name = serializers.CharField()
    portfolio = serializers.IntegerField(source="portfolio_id")
    options = serializers.DictField()
    software_version = serializers.CharField()
    totals = serializers.DictField(
        child=serializers.FloatField(), help_text="Empty until the run is done."
    )
    counts = serializers.DictField(child=serializers.IntegerField())
    notes = serializers.ListField(child=serializers.CharField())
    final_by = serializers.CharField(source="final_by.username", allow_null=True)
    final_at = serializers.DateTimeField(allow_null=True)
    first_signed_by = serializers.CharField(
        source="first_signed_by.username", allow_null=True, help_text="Where two must sign."
    )
    first_signed_at = serializers.DateTimeField(allow_null=True)
    supersedes = serializers.ListField(
        child=serializers.IntegerField(), source="declared.supersedes"
    )
    reason = serializers.CharField(source="declared.reason", help_text="Why it supersedes those.")
    superseded_by = serializers.IntegerField(source="superseded_by_id", allow_null=True)

from typing import Any

from rest_framework import serializers as s

from foundation.jobs.serializers import JobSerializer
from foundation.uploads.serializers import UploadSerializer
from valuation.models import Run
from valuation.reports import content, work
from valuation.reports.warnings import of_standing


class PortfolioSerializer(UploadSerializer):
    controls = s.DictField(child=s.FloatField(), help_text="In the file = taken + refused.")


class ProblemSerializer(s.Serializer):
    row = s.IntegerField()
    column = s.CharField(allow_blank=True)
    value = s.CharField(allow_null=True, allow_blank=True)
    cause = s.CharField()
    policy_id = s.CharField(required=False, allow_null=True, help_text="Not for a portfolio.")


class CheckSerializer(s.Serializer):
    check = s.CharField()
    total = s.FloatField(help_text="Before the floor, with what it cannot cover valued seriatim.")
    difference = s.FloatField()
    relative_error = s.FloatField(help_text="Against the seriatim reserve of what it covers.")
    policies_covered = s.FloatField()
    policies_apart = s.FloatField()
    agrees = s.BooleanField(
        allow_null=True, help_text="Null if it is approximate, or covers no policy."
    )


class CalculationSerializer(JobSerializer):
    name = s.CharField()
    portfolio = s.IntegerField(source="portfolio_id")
    options = s.DictField()
    software_version = s.CharField()
    totals = s.DictField(child=s.FloatField(), help_text="Empty until the run is done.")
    counts = s.DictField(child=s.IntegerField())
    notes = s.ListField(child=s.CharField())
    final_by = s.CharField(source="final_by.username", allow_null=True)
    final_at = s.DateTimeField(allow_null=True)
    first_signed_by = s.CharField(
        source="first_signed_by.username", allow_null=True, help_text="Where two must sign."
    )
    first_signed_at = s.DateTimeField(allow_null=True)
    supersedes = s.ListField(child=s.IntegerField(), source="declared.supersedes")
    reason = s.CharField(source="declared.reason", help_text="Why it supersedes those.")
    superseded_by = s.IntegerField(source="superseded_by_id", allow_null=True)


class RunSerializer(CalculationSerializer):
    previous = s.IntegerField(source="previous_id", allow_null=True)
    checks = CheckSerializer(many=True, source="stored_checks")


class RunDetailSerializer(RunSerializer):
    provenance = s.SerializerMethodField()
    breakdowns = s.SerializerMethodField()
    warnings = s.SerializerMethodField(
        help_text="Of other signatures. The report `warnings` has all that a signer should read."
    )

    def get_warnings(self, run: Run) -> list[str]:
        return list(of_standing(run))

    def get_provenance(self, run: Run) -> dict[str, str]:
        return dict(content.provenance(run))

    def get_breakdowns(self, run: Run) -> dict[str, list[dict[str, Any]]]:
        return {
            name: content.breakdown_rows(run, name)
            for name in content.dimensions(run)
            if run.is_done
        }


class ReportRequestSerializer(s.Serializer):
    kind = s.ChoiceField(list(work.KINDS))
    previous = s.IntegerField(required=False, help_text="For `movement`, `surplus` and `listing`.")
    surplus = s.FloatField(required=False, help_text="For `surplus`.")
    earned_interest = s.FloatField(required=False, help_text="For `surplus`.")
    item = s.CharField(required=False, help_text="For `listing`: an item of the movement.")
    by = s.CharField(required=False, help_text="For `listing`: a breakdown.")
    code = s.IntegerField(required=False, help_text="For `listing`: a line of that breakdown.")


class ReportSerializer(JobSerializer):
    valuation = s.IntegerField(source="run_id")
    kind = s.CharField()
    parameters = s.DictField()
    figures = s.DictField(allow_null=True)
    sha256 = s.CharField(source="file.sha256", allow_null=True, help_text="Null if it has no file.")

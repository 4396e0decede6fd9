from typing import Any

from rest_framework import serializers as s

from foundation.jobs.serializers import JobSerializer
from foundation.web.described import described
from portfolios.api.serializers import CalculationSerializer
from portfolios.dues import Dues
from valuation.models import Run
from valuation.reports import content, work
from valuation.reports.warnings import of_standing, of_totals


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


class RunSerializer(CalculationSerializer):
    previous = s.IntegerField(source="previous_id", allow_null=True)
    checks = CheckSerializer(many=True, source="stored_checks")
    dues = described(Dues)(
        allow_null=True,
        help_text="Claims and maturities due and unpaid. Null unless it values the register.",
    )
    reserve_and_dues = s.FloatField(allow_null=True, help_text="The reserve, and their total.")


class RunDetailSerializer(RunSerializer):
    provenance = s.SerializerMethodField()
    breakdowns = s.SerializerMethodField()
    warnings = s.SerializerMethodField(
        help_text="Of other signatures, and of a deficiency. The report `warnings` has all that a "
        "signer should read."
    )

    def get_warnings(self, run: Run) -> list[str]:
        if not run.is_done:
            return []
        return [*of_standing(run), *of_totals(run)]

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

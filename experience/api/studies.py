"""The REST routes for studies."""

from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from experience.engine.debts import Debts
from experience.engine.findings import Finding
from experience.engine.settings import DIMENSIONS, Grouping, grouping_of
from experience.models import Study
from experience.studies import adopting, proposals, requests, starting
from experience.studies.results import Results, is_withheld
from experience.studies.workbook import workbook
from foundation import fields, json
from foundation.accounts.roles import user_of
from foundation.jobs.api import CancelAndRetryRoutes
from foundation.records import as_json
from foundation.uploads.serializers import RemapSerializer, UploadSerializer, validated_mapping
from foundation.versions.serializers import VersionSerializer
from foundation.web.api import FILE
from foundation.web.described import described
from portfolios.api.bad_rows import BadRowRoutes

_BY = [OpenApiParameter("by", description=f"One or two of {', '.join(DIMENSIONS)}, with a comma.")]
_FINDINGS = described(Finding)(many=True)


class StudySerializer(UploadSerializer):
    sha256 = serializers.SerializerMethodField(help_text="Of the file. Null for the register.")  # type: ignore[assignment]
    options = serializers.DictField()
    software_version = serializers.CharField()
    total = serializers.SerializerMethodField(help_text="Null until the study is done.")
    debts = serializers.SerializerMethodField()
    counts = serializers.SerializerMethodField()
    warnings = serializers.ListField(child=serializers.CharField())

    def get_sha256(self, study: Study) -> str | None:
        return study.original["sha256"] if study.original else None

    @extend_schema_field(described(Finding)(allow_null=True))
    def get_total(self, study: Study) -> Any:
        return study.total

    @extend_schema_field(described(Debts)(allow_null=True))
    def get_debts(self, study: Study) -> Any:
        return study.summary.get("debts")

    def get_counts(self, study: Study) -> dict[str, int]:
        return study.summary.get("counts", {})


class StudyDetailSerializer(StudySerializer):
    groups = serializers.SerializerMethodField(help_text="By what the request named.")
    medical_withheld = serializers.SerializerMethodField(
        help_text="If so, you are given no groups by impairment."
    )

    def get_medical_withheld(self, study: Study) -> bool:
        return is_withheld(study, user_of(self.context["request"]))

    @extend_schema_field(_FINDINGS)
    def get_groups(self, study: Study) -> Any:
        if not study.is_done:
            return []
        results = Results(study, user_of(self.context["request"]))
        if not results.shows(study.by):
            return []
        return as_json(results.groups(study.by))


class GroupsSerializer(serializers.Serializer):
    total = described(Finding)()
    groups = described(Finding)(many=True)


_ACCEPTED = {202: StudySerializer}


class Studies(CancelAndRetryRoutes, BadRowRoutes):
    """Actual against expected deaths. A worker does each: poll it until `done` or `failed`."""

    queryset = Study.objects.all()
    parser_classes = [json.Parser, MultiPartParser]
    calculations = ("proposal",)

    def get_serializer_class(self) -> type[StudySerializer]:
        return StudyDetailSerializer if self.action == "retrieve" else StudySerializer

    def _by(self, study: Study) -> Grouping:
        return grouping_of(self.request.query_params.getlist("by")) or study.by

    @extend_schema(request=requests.NewStudySerializer, responses=_ACCEPTED)
    def create(self, request: Request) -> Response:
        return self.accepted(starting.start_study(user=user_of(request), data=request.data))

    @extend_schema(request=None, responses=_ACCEPTED)
    @action(["post"], detail=False)
    def demonstration(self, request: Request) -> Response:
        """Studies a synthetic history, in which one impairment is under-rated on purpose."""
        return self.accepted(starting.demonstration(user=user_of(request)))

    @extend_schema(request=RemapSerializer, responses=_ACCEPTED)
    @action(["post"], detail=True)
    def mapping(self, request: Request, pk: str) -> Response:
        """Reads the file again with these choices: as a new study, if this one is done."""
        return self.accepted(
            starting.read_again(self.get_object(), validated_mapping(request.data))
        )

    @extend_schema(responses=GroupsSerializer, parameters=_BY)
    @action(["get"], detail=True)
    def groups(self, request: Request, pk: str) -> Response:
        """Any grouping, with no need to run the study again. Each group has its lapses too."""
        results = Results(self.get_object(), user_of(request))
        groups = results.groups(self._by(results.study))
        return Response(as_json({"total": results.total, "groups": groups}))

    @extend_schema(responses=FILE, parameters=_BY)
    @action(["get"], detail=True)
    def workbook(self, request: Request, pk: str) -> HttpResponseBase:
        results = Results(self.get_object(), user_of(request))
        return workbook(results, self._by(results.study))

    @extend_schema(request=requests.ProposingSerializer, responses=described(proposals.Proposal))
    @action(["post"], detail=True)
    def proposal(self, request: Request, pk: str) -> Response:
        """What the study suggests for a debit, a table or lapse rates. Nothing is saved."""
        results = Results(self.get_object(), user_of(request))
        values = fields.validated(requests.ProposingSerializer, request.data)
        return Response(as_json(proposals.propose(results, values)))

    @extend_schema(request=requests.AdoptingSerializer, responses={201: VersionSerializer})
    @action(["post"], detail=True)
    def adopt(self, request: Request, pk: str) -> Response:
        """Saves the proposal as a new version of the guide, a table or the set."""
        version = adopting.adopt(user=user_of(request), study=self.get_object(), data=request.data)
        return Response(VersionSerializer(version).data, status.HTTP_201_CREATED)

from collections.abc import Mapping
from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from actuarial.reserves import METHODS
from foundation.accounts.roles import ACTUARIES, ADMINS, require, user_of
from foundation.jobs.api import CancelAndRetryRoutes
from foundation.web.api import FILE, one_of
from foundation.web.described import described
from foundation.web.pages import download
from portfolios.api.bad_rows import BadRowRoutes
from portfolios.calculations.signing import SigningRuleSerializer, SignOffSerializer, save_rule
from portfolios.models import SigningRule
from tabular.keywords import spelt
from valuation.api import serializers
from valuation.api.serializers import ReportSerializer, RunDetailSerializer, RunSerializer
from valuation.engine.settings import CHECKS
from valuation.models import Report, Run
from valuation.reports import asking, comparison
from valuation.reports.work import KINDS
from valuation.runs import accepted, requests, results, signing, starting
from valuation.tools import explorer, live_workbook, model_office, trace
from valuation.tools.projection import Projection
from valuation.tools.trace import Trace

_UNPAGED: dict[str, Any] = {"pagination_class": None, "filter_backends": []}
_ONE_POLICY = [
    OpenApiParameter("policy_id", required=True),
    OpenApiParameter("method", enum=list(METHODS)),
]


def _report_response(report: Report) -> Response:
    code = status.HTTP_200_OK if asking.require_built(report).is_done else status.HTTP_202_ACCEPTED
    return Response(ReportSerializer(report).data, code)


class Valuations(CancelAndRetryRoutes, BadRowRoutes):
    """Valuation runs. Workers do each one: poll it until its status is `done` or `failed`."""

    queryset = Run.objects.select_related("portfolio", "final_by", "first_signed_by")
    filterset_fields = ["portfolio"]
    calculations = ("explore", "model_office")

    def get_serializer_class(self) -> type[RunSerializer]:
        return RunDetailSerializer if self.action == "retrieve" else RunSerializer

    @extend_schema(request=requests.NewRunSerializer, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        return self.accepted(starting.start_run(user=user_of(request), data=request.data))

    @extend_schema(request=accepted.AcceptedSerializer, responses={202: RunSerializer(many=True)})
    @action(["post"], detail=False, url_path="accepted", **_UNPAGED)
    def value_accepted(self, request: Request) -> Response:
        """Values the register, in one run for each currency and basis, with a file's options."""
        return self.accepted(
            accepted.value_accepted(user=user_of(request), data=request.data), many=True
        )

    @extend_schema(request=requests.VariationsSerializer, responses={202: RunSerializer(many=True)})
    @action(["post"], detail=True, **_UNPAGED)
    def variations(self, request: Request, pk: str) -> Response:
        """Starts runs on other methods, interest or mortality. `{}` repeats this one."""
        return self.accepted(
            starting.vary(user=user_of(request), run=self.get_object(), data=request.data),
            many=True,
        )

    @extend_schema(
        responses=OpenApiTypes.OBJECT,
        parameters=[OpenApiParameter("runs", required=True, description="Ids, as in 1,2,3.")],
    )
    @action(["get"], detail=False)
    def compare(self, request: Request) -> Response:
        return Response(
            {
                "runs": comparison.compare(
                    comparison.runs_named(request.query_params.getlist("runs"))
                )
            }
        )

    @extend_schema(request=SigningRuleSerializer, responses=SigningRuleSerializer)
    @action(["get", "put"], detail=False, url_path="signing-rule", **_UNPAGED)
    def signing_rule(self, request: Request) -> Response:
        """Whether a run needs a second signer. Only an admin can change it."""
        if request.method != "PUT":
            return Response(SigningRuleSerializer(SigningRule.get()).data)
        require(user_of(request), ADMINS)
        return Response(SigningRuleSerializer(save_rule(data=request.data)).data)

    @extend_schema(request=SignOffSerializer, responses=RunDetailSerializer)
    @action(["post"], detail=True, url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        """Signs the run. Once it is final, it and its inputs can be neither changed nor deleted."""
        signed = signing.sign_off(user=user_of(request), run=self.get_object(), data=request.data)
        return Response(RunDetailSerializer(signed).data)

    @extend_schema(responses={**FILE, 202: ReportSerializer})
    @action(["get"], detail=True)
    def results(self, request: Request, pk: str) -> HttpResponseBase:
        """The results by policy, as CSV. For a large run it answers 202 until they are ready."""
        report = asking.obtain(self.get_object(), "csv", {}, is_poll=True)
        return asking.file_of(report) if report.is_done else _report_response(report)

    @extend_schema(
        request=serializers.ReportRequestSerializer,
        responses={200: ReportSerializer, 202: ReportSerializer},
    )
    @action(["post"], detail=True)
    def reports(self, request: Request, pk: str) -> Response:
        """Asks for a report. After a 202, poll `reports/{id}/`. Fetch `reports/{id}/file/`."""
        data = dict(request.data) if isinstance(request.data, Mapping) else {}
        kind = str(spelt(data.pop("kind", ""), KINDS))
        return _report_response(asking.obtain(self.get_object(), kind, data))

    @extend_schema(responses=FILE, parameters=[one_of("check", CHECKS)])
    @action(["get"], detail=True, url_path=r"checks/(?P<check>\w+)")
    def schedule(self, request: Request, pk: str, check: str) -> HttpResponseBase:
        """A check's schedule, as CSV."""
        return results.schedule_file(self.get_object(), check)

    def _traced(self) -> tuple[trace.Traced, str | None]:
        query = self.request.query_params
        method = spelt(query.get("method"), METHODS)
        return trace.trace(self.get_object(), query.get("policy_id", "")), method

    @extend_schema(responses=described(Trace), parameters=_ONE_POLICY)
    @action(["get"], detail=True)
    def trace(self, request: Request, pk: str) -> Response:
        """One policy, year by year."""
        traced, method = self._traced()
        return Response(traced.explained(method))

    @extend_schema(responses=FILE, parameters=_ONE_POLICY)
    @action(["get"], detail=True, url_path="trace/workbook")
    def trace_workbook(self, request: Request, pk: str) -> HttpResponseBase:
        """The same, as a workbook with live formulas."""
        return download(live_workbook.workbook(*self._traced()), "policy", "xlsx")

    @extend_schema(request=explorer.ExploreSerializer, responses=described(Projection)(many=True))
    @action(["post"], detail=False, **_UNPAGED)
    def explore(self, request: Request) -> Response:
        """One policy's reserves and valuation premiums under several methods."""
        return Response(explorer.explore(request.data))

    @extend_schema(request=model_office.ModelOfficeSerializer, responses=OpenApiTypes.OBJECT)
    @action(["post"], detail=False, url_path="model-office")
    def model_office(self, request: Request) -> Response:
        """Gray's model office."""
        return Response(model_office.model_office(request.data))


class Reports(mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Reports that were asked for at `valuations/{id}/reports/`."""

    queryset = Report.objects.all()
    serializer_class = ReportSerializer
    readers = ACTUARIES

    def get_object(self) -> Report:
        return asking.told(super().get_object())

    @extend_schema(responses=FILE)
    @action(["get"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        return asking.file_of(self.get_object())

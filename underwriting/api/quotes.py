from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from lienbook.accounts.roles import user_of
from lienbook.jobs.serializers import RemapSerializer, checked_mapping
from lienbook.shared import json
from lienbook.shared.api import FILE, one_of
from lienbook.shared.pages import download
from underwriting import batches, reckoner
from underwriting.cases.worklist import EXPORTS
from underwriting.models import Batch
from underwriting.quoting.answers import OptionsSerializer, QuoteSerializer
from underwriting.quoting.options import options
from underwriting.quoting.quotes import quote
from underwriting.quoting.request import OptionsRequestSerializer, QuoteRequestSerializer
from underwriting.views import batches as batch_views

_LIFE = {
    "table": "soa:257",
    "interest": 0.025,
    "age": 40,
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "rating": {"multiple": 2},
}
_DEBT = {"debt": {"shape": "linear", "term": 25}, "solve": "fraction"}


def _example(value: dict[str, object]) -> list[OpenApiExample]:
    return [OpenApiExample("Marx's first example", value, request_only=True)]


class Quotes(viewsets.ViewSet):
    @extend_schema(
        request=QuoteRequestSerializer, responses=QuoteSerializer, examples=_example(_LIFE | _DEBT)
    )
    def create(self, request: Request) -> Response:
        """Prices one case. Nothing is saved."""
        return Response(quote(request.data))

    @extend_schema(
        request=OptionsRequestSerializer, responses=OptionsSerializer, examples=_example(_LIFE)
    )
    @action(["post"], detail=False, url_path="options")
    def side_by_side(self, request: Request) -> Response:
        """Equivalent offers, and the trade between a debt's size and its length."""
        return Response(options(request.data))

    @extend_schema(request=reckoner.ReckonerInputSerializer, responses=reckoner.ReckonerSerializer)
    @action(["post"], detail=False, url_path="reckoner")
    def ready_reckoner(self, request: Request) -> Response:
        """Tables of debts, extra premiums and f(m), for a product."""
        return Response(reckoner.reckoner(request.data))

    @extend_schema(request=reckoner.ReckonerInputSerializer, responses=FILE)
    @action(["post"], detail=False, url_path="reckoner/workbook")
    def reckoner_workbook(self, request: Request) -> HttpResponseBase:
        return download(reckoner.workbook(reckoner.reckoner(request.data)), "reckoner", "xlsx")


class Batches(
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    viewsets.GenericViewSet,
):
    """Files of cases, quoted by a worker. Each user sees their own, and an admin sees all."""

    queryset = Batch.objects.none()
    serializer_class = batches.BatchSerializer
    parser_classes = [json.Parser, MultiPartParser]

    def get_queryset(self) -> QuerySet[Batch]:
        return batches.visible_to(user_of(self.request))

    def perform_destroy(self, instance: Batch) -> None:
        batches.delete_batch(instance)

    @extend_schema(request=batches.NewBatchSerializer, responses={202: batches.BatchSerializer})
    def create(self, request: Request) -> Response:
        batch = batches.start_batch(user=user_of(request), data=request.data)
        return Response(self.get_serializer(batch).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=RemapSerializer, responses={202: batches.BatchSerializer})
    @action(["post"], detail=True)
    def mapping(self, request: Request, pk: str) -> Response:
        """Reads the file again, with these choices."""
        batch = self.get_object().read_again(checked_mapping(request.data))
        return Response(self.get_serializer(batch).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=FILE, parameters=[one_of("extension", EXPORTS)])
    @action(["get"], detail=True, url_path=r"results/(?P<extension>\w+)")
    def results(self, request: Request, pk: str, extension: str) -> HttpResponseBase:
        return batch_views.results(request, self.get_object().pk, extension)

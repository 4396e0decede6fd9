from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiExample, OpenApiResponse, extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.web.api import FILE
from foundation.web.described import described
from foundation.web.pages import download
from underwriting.quoting import reckoner
from underwriting.quoting.answers import Options, Quote
from underwriting.quoting.options import options
from underwriting.quoting.quotes import quote
from underwriting.quoting.request import OptionsRequestSerializer, QuoteRequestSerializer

_NEVER = "Not given. It stays for clients that were generated from an earlier schema."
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
    calculations = ("create", "side_by_side", "ready_reckoner", "reckoner_workbook")

    @extend_schema(
        request=QuoteRequestSerializer,
        responses={200: described(Quote), 201: OpenApiResponse(described(Quote), _NEVER)},
        examples=_example(_LIFE | _DEBT),
    )
    def create(self, request: Request) -> Response:
        """Prices one case. Nothing is saved."""
        return Response(quote(request.data))

    @extend_schema(
        request=OptionsRequestSerializer, responses=described(Options), examples=_example(_LIFE)
    )
    @action(["post"], detail=False, url_path="options")
    def side_by_side(self, request: Request) -> Response:
        """Equivalent offers, and the trade between a debt's size and its length."""
        return Response(options(request.data))

    @extend_schema(request=reckoner.ReckonerInputSerializer, responses=described(reckoner.Reckoner))
    @action(["post"], detail=False, url_path="reckoner")
    def ready_reckoner(self, request: Request) -> Response:
        """Tables of debts, extra premiums and f(m), for a product."""
        return Response(reckoner.reckoner(request.data))

    @extend_schema(request=reckoner.ReckonerInputSerializer, responses=FILE)
    @action(["post"], detail=False, url_path="reckoner/workbook")
    def reckoner_workbook(self, request: Request) -> HttpResponseBase:
        return download(reckoner.workbook(reckoner.reckoner(request.data)), "reckoner", "xlsx")

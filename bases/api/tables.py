from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from bases.models import Table
from bases.readers import catalogue
from bases.tables import downloads, export, saving, serializers
from foundation import json
from foundation.accounts.roles import ACTUARIES, user_of
from foundation.versions.api import Versions
from foundation.web.api import FILE, one_of

_NEW_TABLE = extend_schema(
    request=serializers.NewTableSerializer, responses={201: serializers.TableSerializer}
)


@extend_schema_view(create=_NEW_TABLE, update=_NEW_TABLE)
class Tables(Versions):
    """Saved mortality tables, and the Society of Actuaries' catalogue."""

    queryset = Table.objects.defer("rates")
    serializer_class = serializers.TableSerializer
    parser_classes = [json.Parser, MultiPartParser]
    writers = ACTUARIES
    calculations = ("preview",)

    def save(self, data: Any, replaces: Table | None) -> Table:
        return saving.save_table(user=user_of(self.request), data=data, replaces=replaces)

    @extend_schema(request=serializers.NewTableSerializer, responses=serializers.RatesSerializer)
    @action(["post"], detail=False)
    def preview(self, request: Request) -> Response:
        """The rates as they would be read, with warnings. Nothing is saved."""
        return Response(serializers.RatesSerializer(saving.read(data=request.data)).data)

    @extend_schema(responses=serializers.RatesSerializer)
    @action(["get"], detail=True)
    def rates(self, request: Request, pk: str) -> Response:
        return Response(serializers.RatesSerializer(self.get_object().mortality).data)

    @extend_schema(
        responses=FILE,
        parameters=[one_of("extension", export.FORMATS)],
    )
    @action(["get"], detail=True, url_path=r"export/(?P<extension>\w+)")
    def export(self, request: Request, pk: str, extension: str) -> HttpResponseBase:
        """As CSV or XTbML."""
        return downloads.rates(self.get_object(), extension)

    @extend_schema(
        responses=serializers.EntrySerializer(many=True),
        parameters=[OpenApiParameter(name) for name in ("text", "country", "kind")],
    )
    @action(["get"], detail=False, filter_backends=[])
    def catalogue(self, request: Request) -> Response:
        """Searches the catalogue by words or number, country and kind."""
        asked = {name: request.query_params.get(name, "") for name in ("text", "country", "kind")}
        page = self.paginate_queryset(catalogue.search(**asked))
        return self.get_paginated_response(serializers.EntrySerializer(page, many=True).data)

from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from bases import export, serializers, services, views
from bases.models import Basis, Table
from bases.readers import catalogue
from lienbook.accounts.roles import ACTUARIES, user_of
from lienbook.shared import json
from lienbook.shared.api import FILE, one_of
from lienbook.shared.fields import merged
from lienbook.shared.versions_api import Versions

_NEW_TABLE = extend_schema(
    request=serializers.NewTableSerializer, responses={201: serializers.TableSerializer}
)
_NEW_BASIS = extend_schema(responses={201: serializers.BasisSerializer})


@extend_schema_view(create=_NEW_TABLE, update=_NEW_TABLE)
class Tables(Versions):
    """Saved mortality tables, and the Society of Actuaries' catalogue."""

    queryset = Table.objects.defer("rates")
    serializer_class = serializers.TableSerializer
    parser_classes = [json.Parser, MultiPartParser]
    writers = ACTUARIES

    def save(self, data: Any, replaces: Table | None) -> Table:
        return services.save_table(user=user_of(self.request), data=data, replaces=replaces)

    @extend_schema(request=serializers.NewTableSerializer, responses=serializers.RatesSerializer)
    @action(["post"], detail=False)
    def preview(self, request: Request) -> Response:
        """The rates as they would be read, with warnings. Nothing is saved."""
        return Response(serializers.RatesSerializer(services.read(data=request.data)).data)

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
        return views.export_table(request, self.get_object().pk, extension)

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


@extend_schema_view(create=_NEW_BASIS, update=_NEW_BASIS, partial_update=_NEW_BASIS)
class Bases(Versions):
    """Choices of tables by sex and smoking, with interest and an age rule."""

    queryset = Basis.objects.all()
    serializer_class = serializers.BasisSerializer
    writers = ACTUARIES

    def save(self, data: Any, replaces: Basis | None) -> Basis:
        return services.save_basis(user=user_of(self.request), data=data, replaces=replaces)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Saves the next version, with the fields given changed."""
        basis = self.get_object()
        present = dict(self.get_serializer(basis).data)
        if isinstance(request.data, dict) and "table" in request.data:
            del present["tables"]
        return self.saved(merged(present, request.data), basis)

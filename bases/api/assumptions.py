from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from bases.assumption_sets import saving
from bases.assumption_sets.serializers import AssumptionSetSerializer
from bases.curves import saving as curves
from bases.curves import serializers
from bases.models import AssumptionSet, Curve
from foundation import json
from foundation.accounts.roles import ACTUARIES, user_of
from foundation.versions.api import Versions

_NEW_SET = extend_schema(responses={201: AssumptionSetSerializer})
_NEW_CURVE = extend_schema(
    request=serializers.NewCurveSerializer, responses={201: serializers.CurveSerializer}
)


@extend_schema_view(create=_NEW_SET, update=_NEW_SET, partial_update=_NEW_SET)
class Assumptions(Versions):
    """What the office expects of mortality, lapses, commission, expenses and interest."""

    queryset = AssumptionSet.objects.all()
    serializer_class = AssumptionSetSerializer
    writers = ACTUARIES

    def save(self, data: Any, replaces: AssumptionSet | None) -> AssumptionSet:
        return saving.save_assumptions(user=user_of(self.request), data=data, replaces=replaces)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Saves the next version, with the fields given changed."""
        present = self.get_object()
        return self.saved(saving.changed(self.get_serializer(present).data, request.data), present)


@extend_schema_view(create=_NEW_CURVE, update=_NEW_CURVE)
class Curves(Versions):
    """Yield curves: annual spot rates by whole term."""

    queryset = Curve.objects.all()
    serializer_class = serializers.CurveSerializer
    parser_classes = [json.Parser, MultiPartParser]
    writers = ACTUARIES
    calculations = ("preview",)

    def save(self, data: Any, replaces: Curve | None) -> Curve:
        return curves.save_curve(user=user_of(self.request), data=data, replaces=replaces)

    @extend_schema(
        request=serializers.CurveSourceSerializer, responses=serializers.CurveRatesSerializer
    )
    @action(["post"], detail=False)
    def preview(self, request: Request) -> Response:
        """The rates as they would be read, with any doubts. Nothing is saved."""
        return Response(serializers.CurveRatesSerializer(curves.preview(data=request.data)).data)

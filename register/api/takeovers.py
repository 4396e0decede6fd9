from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import user_of
from foundation.jobs.api import JobRoutes
from foundation.jobs.serializers import JobSerializer
from portfolios.api.serializers import ProblemSerializer
from register.models import Takeover
from register.takeovers import managing

_REMARKS = "The first 200, on details that were left out and people who were kept apart."


class NamingSerializer(JobSerializer):
    portfolio = serializers.IntegerField(source="portfolio_id", allow_null=True)
    controls = serializers.DictField(child=serializers.FloatField())
    remarks = ProblemSerializer(many=True, help_text=_REMARKS)


class TakeoverSerializer(JobSerializer):
    name = serializers.CharField()
    portfolio = serializers.IntegerField(source="portfolio_id", allow_null=True)
    options = serializers.DictField()
    controls = serializers.DictField(
        child=serializers.FloatField(), help_text="In the file = in force + terminated + refused."
    )
    problems = ProblemSerializer(many=True, help_text="The first 200.")
    remarks = ProblemSerializer(many=True, help_text=_REMARKS)
    namings = NamingSerializer(many=True, help_text="Names that were added later, newest first.")


class Takeovers(JobRoutes):
    """Loads a portfolio into the register. Deleting a takeover takes its policies out again."""

    queryset = Takeover.objects.prefetch_related("namings")
    serializer_class = TakeoverSerializer

    @extend_schema(request=managing.NewTakeoverSerializer, responses={202: TakeoverSerializer})
    def create(self, request: Request) -> Response:
        return self.accepted(managing.start(user=user_of(request), data=request.data))

    @extend_schema(request=managing.NewNamingSerializer, responses={202: NamingSerializer})
    @action(["post"], detail=True)
    def names(self, request: Request, pk: str) -> Response:
        """Names the book's nameless lives from a portfolio. Follow the job in `namings`."""
        takeover = self.get_object()
        naming = managing.start_naming(user=user_of(request), takeover=takeover, data=request.data)
        return Response(NamingSerializer(naming).data, status.HTTP_202_ACCEPTED)

    def perform_destroy(self, instance: Any) -> None:
        managing.undo(user=user_of(self.request), takeover=instance)

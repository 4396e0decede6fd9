from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import user_of
from foundation.jobs.api import JobRoutes
from foundation.jobs.serializers import JobSerializer
from portfolios.api.serializers import ProblemSerializer
from register.models import Takeover
from register.takeovers import managing


class TakeoverSerializer(JobSerializer):
    name = serializers.CharField()
    portfolio = serializers.IntegerField(source="portfolio_id", allow_null=True)
    options = serializers.DictField()
    controls = serializers.DictField(
        child=serializers.FloatField(), help_text="In the file = in force + terminated + refused."
    )
    problems = ProblemSerializer(many=True, help_text="The first 200.")


class Takeovers(JobRoutes):
    """Loads a portfolio into the register. Deleting a takeover takes its policies out again."""

    queryset = Takeover.objects.all()
    serializer_class = TakeoverSerializer

    @extend_schema(request=managing.NewTakeoverSerializer, responses={202: TakeoverSerializer})
    def create(self, request: Request) -> Response:
        return self.accepted(managing.start(user=user_of(request), data=request.data))

    def perform_destroy(self, instance: Any) -> None:
        managing.undo(user=user_of(self.request), takeover=instance)

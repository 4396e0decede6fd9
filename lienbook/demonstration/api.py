from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.accounts.roles import ADMINS, user_of
from foundation.jobs.serializers import JobSerializer
from lienbook.demonstration import making, removing
from lienbook.demonstration.models import Demonstration


class DemonstrationJobSerializer(JobSerializer):
    made = serializers.DictField(
        child=serializers.IntegerField(), help_text="The ids of what there is to look at."
    )


class DemonstrationSerializer(serializers.Serializer):
    job = DemonstrationJobSerializer(allow_null=True, help_text="Null if there is none.")
    obstacle = serializers.CharField(allow_blank=True, help_text="Why it cannot be made now.")


class RemovedSerializer(serializers.Serializer):
    kept = serializers.ListField(child=serializers.CharField(), help_text="What had to stay.")


def _state(status: int = 200) -> Response:
    state = {"job": Demonstration.objects.first(), "obstacle": making.obstacle()}
    return Response(DemonstrationSerializer(state).data, status)


class DemonstrationOffice(APIView):
    """A synthetic office. While it exists, every case and policy is synthetic."""

    serializer_class = DemonstrationSerializer
    writers = ADMINS

    def get(self, request: Request) -> Response:
        return _state()

    @extend_schema(request=None, responses={202: DemonstrationSerializer})
    def post(self, request: Request) -> Response:
        making.start(user=user_of(request))
        return _state(202)

    @extend_schema(responses={200: RemovedSerializer})
    def delete(self, request: Request) -> Response:
        return Response({"kept": removing.remove()})

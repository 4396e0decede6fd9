from django.http.response import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.accounts.roles import ADMINS
from foundation.audit import search
from foundation.audit.models import Action, Channel, Entry, Privacy
from foundation.audit.privacy import PrivacySerializer, save_privacy
from foundation.web.api import FILE


class AuditEntrySerializer(serializers.Serializer):
    id = serializers.IntegerField()
    at = serializers.DateTimeField()
    user = serializers.CharField(allow_blank=True, help_text="Empty for a command or a stranger.")
    action = serializers.ChoiceField(Action.values)
    subject = serializers.CharField(allow_blank=True, help_text="As in an address: `users/3`.")
    detail = serializers.CharField(allow_blank=True)
    channel = serializers.ChoiceField(Channel.values)
    address = serializers.CharField(allow_blank=True, help_text="The client's IP address.")


class Audit(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Who saw or changed what, newest first. For admins."""

    queryset = Entry.objects.all()
    serializer_class = AuditEntrySerializer
    filterset_class = search.EntryFilter
    readers = ADMINS

    @extend_schema(responses=FILE, filters=True)
    @action(["get"], detail=False, pagination_class=None)
    def export(self, request: Request) -> HttpResponseBase:
        """All that the same search finds, as CSV."""
        return search.export(request.query_params)


class OfficePrivacy(APIView):
    """Who is shown medical details."""

    serializer_class = PrivacySerializer
    writers = ADMINS

    def get(self, request: Request) -> Response:
        return Response(PrivacySerializer(Privacy.get()).data)

    def put(self, request: Request) -> Response:
        return Response(PrivacySerializer(save_privacy(data=request.data)).data)

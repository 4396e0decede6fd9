from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import user_of
from foundation.web.api import FILE, one_of
from underwriting.api.case_serializers import (
    CaseSerializer,
    CaseSummarySerializer,
    DocumentSerializer,
    EventSerializer,
    OfferSerializer,
)
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import documents, editing, offers, workflow, worklist
from underwriting.letters import cases as letters
from underwriting.letters import marks
from underwriting.models import Case
from underwriting.quoting.request import QuestionSerializer

_UNPAGED: dict[str, Any] = {"pagination_class": None, "filter_backends": []}
_DOCUMENT = OpenApiParameter("document", int, "path")
_KEY = OpenApiParameter(
    "Idempotency-Key",
    location="header",
    description="A retry with the same key makes no second case.",
)


class CaseRoutes(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """A case, from draft to acceptance. The register adds the routes that act on its policy."""

    filterset_class = worklist.CaseFilter

    def get_queryset(self) -> QuerySet[Case]:
        return worklist.cases()

    def get_serializer_class(self) -> type[CaseSummarySerializer]:
        return CaseSummarySerializer if self.action == "list" else CaseSerializer

    def _shown(self, case: Case, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(case).data, code)

    @extend_schema(
        request=editing.CaseInputSerializer,
        responses={201: CaseSerializer, 200: CaseSerializer},
        parameters=[_KEY],
    )
    def create(self, request: Request) -> Response:
        key = request.headers.get("Idempotency-Key", "")
        case, is_new = editing.create_case(
            user=user_of(request), data=request.data, idempotency_key=key
        )
        return self._shown(case, status.HTTP_201_CREATED if is_new else status.HTTP_200_OK)

    @extend_schema(request=editing.CaseChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Send the `revision` that you read. A change to what was approved voids the approval."""
        return self._shown(
            editing.update_case(user=user_of(request), case=self.get_object(), data=request.data)
        )

    @extend_schema(request=workflow.StepInputSerializer)
    @action(["post"], detail=True)
    def steps(self, request: Request, pk: str) -> Response:
        """Moves the case on. Its `next_steps` lists what you may do."""
        return self._shown(
            workflow.take_step(user=user_of(request), case=self.get_object(), data=request.data)
        )

    @extend_schema(responses=OfferSerializer(many=True))
    @action(["get"], detail=True, **_UNPAGED)
    def offers(self, request: Request, pk: str) -> Response:
        """Every offer, withdrawn ones too."""
        return Response(OfferSerializer(self.get_object().offers.all(), many=True).data)

    @extend_schema(request=QuestionSerializer, responses={201: OfferSerializer})
    @offers.mapping.post
    def add_offer(self, request: Request, pk: str) -> Response:
        offer = offers.add_offer(user=user_of(request), case=self.get_object(), data=request.data)
        return Response(OfferSerializer(offer).data, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses={201: OfferSerializer(many=True)})
    @action(["post"], detail=True, url_path="offers/usual", **_UNPAGED)
    def add_usual_offers(self, request: Request, pk: str) -> Response:
        """Saves extra premium only, debt only and a mix."""
        added = offers.add_usual_offers(user=user_of(request), case=self.get_object())
        return Response(OfferSerializer(added, many=True).data, status.HTTP_201_CREATED)

    @extend_schema(request=None, responses={201: OfferSerializer(many=True)})
    @action(["post"], detail=True, url_path="offers/again", **_UNPAGED)
    def quote_again(self, request: Request, pk: str) -> Response:
        """Replaces the offers with new ones, on the product as it now is."""
        added = offers.quote_again(user=user_of(request), case=self.get_object())
        return Response(OfferSerializer(added, many=True).data, status.HTTP_201_CREATED)

    @extend_schema(request=workflow.AssignSerializer)
    @action(["post"], detail=True)
    def assign(self, request: Request, pk: str) -> Response:
        """Gives the case to another user."""
        return self._shown(
            workflow.assign(user=user_of(request), case=self.get_object(), data=request.data)
        )

    @extend_schema(responses=DocumentSerializer(many=True))
    @action(
        ["get"], detail=True, url_path="documents", parser_classes=[MultiPartParser], **_UNPAGED
    )
    def list_documents(self, request: Request, pk: str) -> Response:
        """The evidence, and the letters that are kept."""
        shown = MedicalAccess(user_of(request)).documents(self.get_object())
        return Response(DocumentSerializer(shown, many=True).data)

    @extend_schema(request=documents.EvidenceSerializer, responses={201: DocumentSerializer})
    @list_documents.mapping.post
    def attach(self, request: Request, pk: str) -> Response:
        case = self.get_object()
        evidence = documents.attach(user=user_of(request), case=case, data=request.data)
        return Response(DocumentSerializer(evidence).data, status.HTTP_201_CREATED)

    @extend_schema(responses=FILE, parameters=[_DOCUMENT], operation_id="cases_document_file")
    @action(["get"], detail=True, url_path=r"documents/(?P<document>[0-9]{1,15})")
    def document(self, request: Request, pk: str, document: str) -> HttpResponseBase:
        return marks.as_download(
            user_of(request), get_object_or_404(self.get_object().documents, pk=document)
        )

    @extend_schema(responses={204: None}, parameters=[_DOCUMENT])
    @document.mapping.delete
    def remove_evidence(self, request: Request, pk: str, document: str) -> Response:
        case = self.get_object()
        evidence = get_object_or_404(case.documents, pk=document)
        documents.remove(user=user_of(request), case=case, document=evidence)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(parameters=[OpenApiParameter("number", int, "path")])
    @action(["delete"], detail=True, url_path=r"offers/(?P<number>[0-9]{1,4})")
    def withdraw_offer(self, request: Request, pk: str, number: str) -> Response:
        offers.withdraw_offer(user=user_of(request), case=self.get_object(), number=int(number))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses=EventSerializer(many=True))
    @action(["get"], detail=True, **_UNPAGED)
    def history(self, request: Request, pk: str) -> Response:
        events = MedicalAccess(user_of(request)).history(self.get_object())
        return Response(EventSerializer(events, many=True).data)

    @extend_schema(responses=FILE)
    @action(["get"], detail=True)
    def letter(self, request: Request, pk: str) -> HttpResponseBase:
        """The offer, decline or postponement letter. Each one given out is kept as it was."""
        return documents.as_download(letters.letter(user=user_of(request), case=self.get_object()))

    @extend_schema(responses=FILE, parameters=[one_of("extension", worklist.EXPORTS)], filters=True)
    @action(["get"], detail=False, url_path=r"export/(?P<extension>\w+)")
    def export(self, request: Request, extension: str) -> HttpResponseBase:
        return worklist.export(request.query_params, extension)

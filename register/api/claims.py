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
from rest_framework.settings import api_settings

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web.api import FILE
from register import letters
from register.api import claim_serializers as serializers
from register.claims import details, evidence, listing, steps
from register.medical import PolicyAccess
from register.models import Claim, Policy
from register.policies import events, notices, referrals
from register.policies.timeline import Timeline
from underwriting.api.case_serializers import DocumentSerializer
from underwriting.cases.documents import EvidenceSerializer, as_download
from underwriting.models import Person

_NUMBER = OpenApiParameter("number", int, "path")
_STEP = OpenApiParameter("step", str, "path", enum=letters.STEPS)
_TAKEN = {200: serializers.DeathClaimSerializer, 202: serializers.DeathClaimSerializer}


class Claims(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Death claims. Notifying a death opens one on each policy that covered it."""

    filterset_class = listing.ClaimFilter

    @property
    def pagination_class(self) -> Any:  # type: ignore[override]
        """Only the list comes in pages. The schema reads this too."""
        return api_settings.DEFAULT_PAGINATION_CLASS if self.action == "list" else None

    def get_queryset(self) -> QuerySet[Claim]:
        return listing.claims()

    def get_serializer_class(self) -> type[serializers.DeathClaimSummarySerializer]:
        if self.action == "list":
            return serializers.DeathClaimSummarySerializer
        return serializers.DeathClaimSerializer

    def _as_it_now_is(self, claim: Claim, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(listing.claims().get(pk=claim.pk)).data, code)

    @extend_schema(
        request=serializers.NewClaimsSerializer,
        responses={201: serializers.DeathClaimSerializer(many=True)},
        filters=False,
    )
    def create(self, request: Request) -> Response:
        """Notifies a death. It answers with the claims that this opened, which may be none."""
        notice = fields.validated(serializers.NewClaimsSerializer, request.data)
        opened = listing.standing_for(_notify(user_of(request), notice).pk)
        return Response(self.get_serializer(opened, many=True).data, status.HTTP_201_CREATED)

    @extend_schema(request=details.ClaimChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Sets the cause, until the claim is decided, or the payees, until it is paid."""
        claim = self.get_object()
        details.update_claim(user=user_of(request), claim=claim, data=request.data)
        return self._as_it_now_is(claim)

    def _take(self, request: Request, step: str, serializer: type[fields.Strict]) -> Response:
        claim = self.get_object()
        values = fields.validated(serializer, request.data)
        is_referred = values.pop("refer")
        if "to" in values and not is_referred:
            raise InputError({"to": "Only a step that is referred goes to someone."})
        steps.require_possible(claim, Timeline(claim.policy), step)
        data = steps.as_event(claim, step, values)
        if is_referred:
            referrals.refer(user=user_of(request), policy=claim.policy, data=data)
            return self._as_it_now_is(claim, status.HTTP_202_ACCEPTED)
        events.record(user=user_of(request), policy=claim.policy, data=data)
        return self._as_it_now_is(claim)

    @extend_schema(request=serializers.AdmissionSerializer, responses=_TAKEN)
    @action(["post"], detail=True)
    def admit(self, request: Request, pk: str) -> Response:
        """The cause is the claim's unless one is given. It is a 403 if it needs approval."""
        return self._take(request, steps.ADMIT, serializers.AdmissionSerializer)

    @extend_schema(request=serializers.RefusalSerializer, responses=_TAKEN)
    @action(["post"], detail=True)
    def decline(self, request: Request, pk: str) -> Response:
        """It needs a reason. A user with limits must refer it."""
        return self._take(request, steps.DECLINE, serializers.RefusalSerializer)

    @extend_schema(request=serializers.PaymentSerializer, responses=_TAKEN)
    @action(["post"], detail=True)
    def pay(self, request: Request, pk: str) -> Response:
        """Records that the payees have been paid. It needs the date and a reference."""
        return self._take(request, steps.PAY, serializers.PaymentSerializer)

    @extend_schema(responses=FILE, parameters=[_STEP])
    @action(["get"], detail=True, url_path=r"letters/(?P<step>[a-z]+)")
    def letter(self, request: Request, pk: str, step: str) -> HttpResponseBase:
        """For a step that the claim has reached. Each payee's letter starts a new page."""
        claim = self.get_object()
        return as_download(letters.claim_letter(user=user_of(request), claim=claim, step=step))

    @extend_schema(responses=DocumentSerializer(many=True))
    @action(
        ["get"],
        detail=True,
        url_path="documents",
        parser_classes=[MultiPartParser],
        filter_backends=[],
    )
    def list_documents(self, request: Request, pk: str) -> Response:
        """The evidence, and the letters that are kept."""
        shown = evidence.shown(PolicyAccess(user_of(request)), self.get_object())
        return Response(DocumentSerializer(shown, many=True).data)

    @extend_schema(request=EvidenceSerializer, responses={201: DocumentSerializer})
    @list_documents.mapping.post
    def attach(self, request: Request, pk: str) -> Response:
        claim = self.get_object()
        saved = evidence.attach(user=user_of(request), claim=claim, data=request.data)
        return Response(DocumentSerializer(saved).data, status.HTTP_201_CREATED)

    @extend_schema(responses=FILE, parameters=[_NUMBER], operation_id="claims_document_file")
    @action(["get"], detail=True, url_path=r"documents/(?P<number>[0-9]{1,15})")
    def document(self, request: Request, pk: str, number: str) -> HttpResponseBase:
        claim = self.get_object()
        saved = get_object_or_404(claim.documents, pk=number)
        return evidence.as_download(user_of(request), claim, saved)

    @extend_schema(responses={204: None}, parameters=[_NUMBER])
    @document.mapping.delete
    def remove_evidence(self, request: Request, pk: str, number: str) -> Response:
        claim = self.get_object()
        saved = get_object_or_404(claim.documents, pk=number)
        evidence.remove(user=user_of(request), claim=claim, document=saved)
        return Response(status=status.HTTP_204_NO_CONTENT)


def _notify(user: User, notice: dict[str, Any]) -> Person:
    person_id = notice.pop("person", None)
    policy_id = notice.pop("policy", None)
    if (person_id is None) == (policy_id is None):
        raise InputError({"person": "Give either the person, or one of their policies."})
    if policy_id is not None:
        if policy := Policy.objects.filter(pk=policy_id).first():
            return notices.notify_on(user=user, policy=policy, data=notice)
        raise InputError({"policy": "There is no such policy."})
    if person := Person.objects.filter(pk=person_id).first():
        return notices.notify(user=user, person=person, data=notice)
    raise InputError({"person": "There is no such person."})

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import ACTUARIES, ADMINS, require, user_of
from foundation.fields import validated
from foundation.web.api import FILE
from register import documents as papers
from register import erasure, letters
from register.api import policy_serializers as serializers
from register.medical import PolicyAccess
from register.models import Policy
from register.people import naming
from register.policies import events, interests, listing, referrals
from register.policies.export import AtDateSerializer, as_download
from underwriting.api.case_serializers import DocumentSerializer
from underwriting.cases import documents
from underwriting.erasure import ErasureSerializer

_UNPAGED: dict[str, Any] = {"pagination_class": None, "filter_backends": []}
_NUMBER = OpenApiParameter("number", int, "path")
_EVENT = {201: serializers.PolicyEventSerializer}


class Policies(mixins.ListModelMixin, viewsets.GenericViewSet):
    """The register. A policy is issued when a case is accepted, or comes with a book."""

    filterset_class = listing.PolicyFilter
    calculations = ("preview",)

    def get_queryset(self) -> QuerySet[Policy]:
        return listing.policies() if self.action == "list" else Policy.objects.all()

    def get_serializer_class(self) -> type[serializers.PolicySummarySerializer]:
        return (
            serializers.PolicySummarySerializer
            if self.action == "list"
            else serializers.PolicySerializer
        )

    def _user_and_policy(self, request: Request) -> dict[str, Any]:
        return {"user": user_of(request), "policy": self.get_object()}

    @extend_schema(parameters=[serializers.OnDateSerializer])
    def retrieve(self, request: Request, pk: str) -> Response:
        query = validated(serializers.OnDateSerializer, request.query_params.dict())
        context = {**query, "request": request}
        return Response(serializers.PolicySerializer(self.get_object(), context=context).data)

    @extend_schema(request=interests.PolicyChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Sets the owner, the beneficiaries or the date of review. The terms change by events."""
        saved = interests.update_policy(**self._user_and_policy(request), data=request.data)
        return Response(self.get_serializer(saved).data)

    @extend_schema(request=naming.LifeSerializer)
    @action(["post"], detail=True)
    def life(self, request: Request, pk: str) -> Response:
        """Names the life of a policy whose book gave no name, or links it to a person."""
        naming.name_life(**self._user_and_policy(request), data=request.data)
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(responses=serializers.PolicyEventSerializer(many=True))
    @action(["get"], detail=True, url_path="events", **_UNPAGED)
    def list_events(self, request: Request, pk: str) -> Response:
        access = PolicyAccess(user_of(request))
        history = self.get_object().events.select_related("user", "approved_by", "note", "reverses")
        shown = [access.event(event) for event in history]
        return Response(serializers.PolicyEventSerializer(shown, many=True).data)

    @extend_schema(request=events.EventInputSerializer, responses=_EVENT)
    @list_events.mapping.post
    def record(self, request: Request, pk: str) -> Response:
        """It is a 403 if the event needs approval: post it to `referrals/` instead."""
        event = events.record(**self._user_and_policy(request), data=request.data)
        return Response(serializers.PolicyEventSerializer(event).data, status.HTTP_201_CREATED)

    @extend_schema(request=events.EventInputSerializer, responses=serializers.PreviewSerializer)
    @action(["post"], detail=True, url_path="events/preview")
    def preview(self, request: Request, pk: str) -> Response:
        """An event's money and working. Nothing is saved."""
        preview = events.preview(**self._user_and_policy(request), data=request.data)
        return Response(serializers.PreviewSerializer(preview).data)

    @extend_schema(responses=serializers.ClosedReferralSerializer(many=True))
    @action(["get"], detail=True, url_path="referrals", **_UNPAGED)
    def list_referrals(self, request: Request, pk: str) -> Response:
        """Those that were refused or withdrawn. One that waits is the policy's `referral`."""
        shown = PolicyAccess(user_of(request)).closed_referrals(self.get_object())
        return Response(serializers.ClosedReferralSerializer(shown, many=True).data)

    @extend_schema(
        request=referrals.ReferralInputSerializer, responses={201: serializers.ReferralSerializer}
    )
    @list_referrals.mapping.post
    def refer(self, request: Request, pk: str) -> Response:
        """Asks for an event to be approved."""
        referral = referrals.refer(**self._user_and_policy(request), data=request.data)
        return Response(serializers.ReferralSerializer(referral).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=referrals.ApprovalSerializer,
        responses=_EVENT,
        parameters=[_NUMBER],
        operation_id="policies_approve",
    )
    @action(["post"], detail=True, url_path=r"referrals/(?P<number>[0-9]{1,15})")
    def approve(self, request: Request, pk: str, number: str) -> Response:
        """Approves the referral with this id, which records its event."""
        event = referrals.approve(
            **self._user_and_policy(request), referral=int(number), data=request.data
        )
        return Response(serializers.PolicyEventSerializer(event).data, status.HTTP_201_CREATED)

    @extend_schema(responses={204: None}, parameters=[_NUMBER])
    @approve.mapping.delete
    def dismiss(self, request: Request, pk: str, number: str) -> Response:
        """Refuses or withdraws it."""
        referrals.dismiss(**self._user_and_policy(request), referral=int(number))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(
        request=referrals.AnswerSerializer,
        responses=serializers.ClosedReferralSerializer,
        parameters=[_NUMBER],
    )
    @action(["post"], detail=True, url_path=r"referrals/(?P<number>[0-9]{1,15})/refuse")
    def refuse(self, request: Request, pk: str, number: str) -> Response:
        """As deleting it does, but with a reason."""
        closed = referrals.dismiss(
            **self._user_and_policy(request), referral=int(number), data=request.data
        )
        return Response(serializers.ClosedReferralSerializer(closed).data)

    @extend_schema(responses=FILE)
    @action(["get"], detail=True)
    def schedule(self, request: Request, pk: str) -> HttpResponseBase:
        """The policy schedule, with the terms at issue."""
        return documents.as_download(letters.schedule(**self._user_and_policy(request)))

    @extend_schema(responses=FILE, parameters=[_NUMBER])
    @action(["get"], detail=True, url_path=r"events/(?P<number>[0-9]{1,6})/endorsement")
    def endorsement(self, request: Request, pk: str, number: str) -> HttpResponseBase:
        """For an event that changed the terms."""
        return documents.as_download(
            letters.endorsement(**self._user_and_policy(request), number=int(number))
        )

    @extend_schema(responses=FILE, parameters=[_NUMBER])
    @action(["get"], detail=True, url_path=r"events/(?P<number>[0-9]{1,6})/letter")
    def letter(self, request: Request, pk: str, number: str) -> HttpResponseBase:
        """For a lapse, a surrender, a conversion, a maturity, a voiding or a step of a claim."""
        return documents.as_download(
            letters.event_letter(**self._user_and_policy(request), number=int(number))
        )

    @extend_schema(responses=DocumentSerializer(many=True))
    @action(["get"], detail=True, url_path="documents", **_UNPAGED)
    def list_documents(self, request: Request, pk: str) -> Response:
        """The schedules, endorsements and letters, as they were given out."""
        shown = PolicyAccess(user_of(request)).policy_documents(self.get_object())
        return Response(DocumentSerializer(shown, many=True).data)

    @extend_schema(responses=FILE, parameters=[_NUMBER], operation_id="policies_document_file")
    @action(["get"], detail=True, url_path=r"documents/(?P<number>[0-9]{1,15})")
    def document(self, request: Request, pk: str, number: str) -> HttpResponseBase:
        return papers.as_download(
            user_of(request), get_object_or_404(self.get_object().documents, pk=number)
        )

    @extend_schema(request=ErasureSerializer)
    @action(["post"], detail=True)
    def erase(self, request: Request, pk: str) -> Response:
        """For admins. Erases the life assured for good, from this and all their other business."""
        require(user_of(request), ADMINS)
        policy = self.get_object()
        erasure.erase(user=user_of(request), subject=policy, data=request.data)
        return Response(self.get_serializer(policy).data)

    @extend_schema(responses=FILE, parameters=[AtDateSerializer])
    @action(["get"], detail=False, **_UNPAGED)
    def export(self, request: Request) -> HttpResponseBase:
        """For actuaries. The register at a date, as a policy file."""
        require(user_of(request), ACTUARIES)
        return as_download(request.query_params.dict())

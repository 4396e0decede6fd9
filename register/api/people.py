from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import ADMINS, require, user_of
from register import erasure
from register.api.people_serializers import PersonSerializer, PersonSummarySerializer
from register.people import details, finding, merging
from register.policies import notices
from underwriting.erasure import ErasureSerializer
from underwriting.models import Person
from underwriting.people import suggesting

_WHY = OpenApiParameter("comment", description="Why it was a mistake. Or send it in a JSON body.")


class People(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """The lives that cases and policies are on. The list leaves out merged records."""

    filterset_class = finding.PersonFilter

    def get_queryset(self) -> QuerySet[Person]:
        return finding.people() if self.action == "list" else Person.objects.all()

    def get_serializer_class(self) -> type[PersonSummarySerializer]:
        return PersonSummarySerializer if self.action == "list" else PersonSerializer

    def _user_and_person(self, request: Request) -> dict[str, Any]:
        return {"user": user_of(request), "person": self.get_object()}

    def _shown(self, person: Person, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(person).data, code)

    @extend_schema(request=details.PersonInputSerializer, responses={201: PersonSerializer})
    def create(self, request: Request) -> Response:
        person = details.create_person(user=user_of(request), data=request.data)
        return self._shown(person, status.HTTP_201_CREATED)

    @extend_schema(request=details.PersonChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Their cases follow a new name or address."""
        person = details.update_person(**self._user_and_person(request), data=request.data)
        return self._shown(person)

    @extend_schema(
        parameters=[suggesting.ApplicantSerializer], responses=PersonSummarySerializer(many=True)
    )
    @action(["get"], detail=False, pagination_class=None, filter_backends=[])
    def suggestions(self, request: Request) -> Response:
        """Who an applicant may be. Give a name, with a date of birth or an age."""
        people = suggesting.suggest(request.query_params.dict())
        return Response(PersonSummarySerializer(people, many=True).data)

    @extend_schema(request=merging.OtherSerializer)
    @action(["post"], detail=True)
    def merge(self, request: Request, pk: str) -> Response:
        """Takes in the other's cases and policies. If either has died, claims open on the rest."""
        return self._shown(merging.merge(**self._user_and_person(request), data=request.data))

    @extend_schema(request=merging.PartingSerializer)
    @action(["post"], detail=True)
    def part(self, request: Request, pk: str) -> Response:
        """Undoes a merge, or moves a case or policy to a new person. It answers with the other."""
        return self._shown(merging.part(**self._user_and_person(request), data=request.data))

    @extend_schema(request=merging.OtherSerializer)
    @action(["post"], detail=True)
    def different(self, request: Request, pk: str) -> Response:
        """Says that the other is someone else. That holds as far as your own limit."""
        return self._shown(merging.tell_apart(**self._user_and_person(request), data=request.data))

    @extend_schema(request=notices.NoticeSerializer)
    @action(["post"], detail=True)
    def death(self, request: Request, pk: str) -> Response:
        """Notifies the death, which opens a claim on each policy that covered it."""
        return self._shown(notices.notify(**self._user_and_person(request), data=request.data))

    @extend_schema(responses={204: None}, parameters=[_WHY])
    @death.mapping.delete
    def withdraw_death(self, request: Request, pk: str) -> Response:
        """Withdraws a notice that was a mistake. No claim on it may stand decided."""
        data = request.data or request.query_params.dict()
        notices.withdraw(**self._user_and_person(request), data=data)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=ErasureSerializer)
    @action(["post"], detail=True)
    def erase(self, request: Request, pk: str) -> Response:
        """For admins. Erases the person for good, from every case, policy and claim of theirs."""
        require(user_of(request), ADMINS)
        person = self.get_object().survivor()
        erasure.erase(user=user_of(request), subject=person, data=request.data)
        return self._shown(person)

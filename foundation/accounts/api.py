import io

from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from knox.models import AuthToken
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.accounts import logo, second_factor, services, tokens
from foundation.accounts.models import Office, SignInRule, User
from foundation.accounts.roles import ADMINS, user_of
from foundation.accounts.second_factor import SignInRuleSerializer
from foundation.accounts.services import OfficeSerializer, UserSerializer
from foundation.accounts.tokens import TokenTermsSerializer
from foundation.web.api import FILE
from foundation.web.pages import download


class TokenSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Its first characters.")
    created = serializers.DateTimeField()
    expires_on = serializers.DateField(allow_null=True, help_text="The last day that it works.")
    is_expired = serializers.BooleanField()
    read_only = serializers.BooleanField()  # type: ignore[assignment]
    last_used = serializers.DateTimeField(allow_null=True, help_text="To within five minutes.")


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(help_text="Shown only this once.")


class LinkSerializer(serializers.Serializer):
    link = serializers.URLField()


class Users(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Users, with their roles, limits and tokens. For admins."""

    queryset = User.objects.prefetch_related("totpdevice_set")
    serializer_class = UserSerializer
    readers = ADMINS

    def create(self, request: Request) -> Response:
        user = services.save_user(data=request.data, by=user_of(request))
        return Response(UserSerializer(user).data, status.HTTP_201_CREATED)

    def partial_update(self, request: Request, pk: str) -> Response:
        user = services.save_user(data=request.data, user=self.get_object(), by=user_of(request))
        return Response(UserSerializer(user).data)

    @extend_schema(request=None, responses=LinkSerializer)
    @action(["post"], detail=True)
    def link(self, request: Request, pk: str) -> Response:
        """A one-time link at which the user chooses a password."""
        person = self.get_object()
        tokens.require_lasting(request.auth)
        path = services.sign_in_path(person, by=user_of(request))
        return Response({"link": request.build_absolute_uri(path)})

    @extend_schema(responses=TokenSerializer(many=True))
    @action(["get"], detail=True, pagination_class=None)
    def tokens(self, request: Request, pk: str) -> Response:
        return Response(TokenSerializer(tokens.listed(self.get_object()), many=True).data)

    @extend_schema(request=TokenTermsSerializer, responses={201: NewTokenSerializer})
    @tokens.mapping.post
    def new_token(self, request: Request, pk: str) -> Response:
        person = self.get_object()
        second_factor.require_enrolled(user_of(request))
        row, token = tokens.issue(person, request.data, by=user_of(request), using=request.auth)
        details = TokenSerializer(tokens.described(row)).data
        return Response({**details, "token": token}, status.HTTP_201_CREATED)

    @extend_schema(responses={204: None}, operation_id="users_tokens_revoke_all")
    @tokens.mapping.delete
    def revoke_tokens(self, request: Request, pk: str) -> Response:
        """Revokes them all, as after a password reset."""
        tokens.revoke_all(self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses={204: None})
    @action(["delete"], detail=True, url_path="second-factor")
    def reset_second_factor(self, request: Request, pk: str) -> Response:
        """Removes a lost second factor, and ends the sessions that were opened with it."""
        person = self.get_object()
        second_factor.require_enrolled(user_of(request))
        second_factor.remove(person)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @action(["delete"], detail=True, url_path=r"tokens/(?P<key>\w+)")
    def revoke_token(self, request: Request, pk: str, key: str) -> Response:
        get_object_or_404(AuthToken, user=self.get_object(), token_key=key).delete()
        return Response(status=status.HTTP_204_NO_CONTENT)


class Me(APIView):
    @extend_schema(responses=UserSerializer)
    def get(self, request: Request) -> Response:
        """The user that the token belongs to."""
        return Response(UserSerializer(request.user).data)


@extend_schema(request=OfficeSerializer, responses=OfficeSerializer)
class OfficeDetails(APIView):
    """The name and address that head letters and reports."""

    writers = ADMINS

    def get(self, request: Request) -> Response:
        return Response(OfficeSerializer(Office.get()).data)

    def put(self, request: Request) -> Response:
        return Response(OfficeSerializer(services.save_office(data=request.data)).data)


@extend_schema(request=SignInRuleSerializer, responses=SignInRuleSerializer)
class SigningIn(APIView):
    """Who must have a second factor."""

    readers = ADMINS

    def get(self, request: Request) -> Response:
        return Response(SignInRuleSerializer(SignInRule.get()).data)

    def put(self, request: Request) -> Response:
        rule = second_factor.save_rule(by=user_of(request), data=request.data)
        return Response(SignInRuleSerializer(rule).data)


class OfficeLogo(APIView):
    """The logo that heads letters."""

    writers = ADMINS
    parser_classes = [MultiPartParser]

    @extend_schema(responses=FILE)
    def get(self, request: Request) -> HttpResponseBase:
        if not (png := Office.get().logo_png):
            raise Http404
        return download(io.BytesIO(png), "logo", "png")

    @extend_schema(request=logo.LogoSerializer, responses={204: None})
    def post(self, request: Request) -> Response:
        logo.save_logo(data=request.data)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        logo.remove_logo()
        return Response(status=status.HTTP_204_NO_CONTENT)

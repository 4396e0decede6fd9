from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.accounts.roles import ADMINS, require, user_of
from foundation.web.described import described
from register import erasure
from register.policies import by_case
from terms.money.figures import Claim, Review
from underwriting.api.cases import CaseRoutes
from underwriting.erasure import ErasureSerializer


# Underwriting's routes, with those that act on a case's policy. The docstring is in the schema.
class Cases(CaseRoutes):
    """Applications, from draft to claim."""

    calculations = ("review",)

    @extend_schema(request=by_case.DeathSerializer, responses=described(Claim))
    @action(["post"], detail=True)
    def claim(self, request: Request, pk: str) -> Response:
        """The amount payable on a death, with its working."""
        claim = by_case.claim(user=user_of(request), case=self.get_object(), data=request.data)
        return Response(claim)

    @extend_schema(responses={204: None})
    @claim.mapping.delete
    def cancel_claim(self, request: Request, pk: str) -> Response:
        """Removes a death that was recorded in error."""
        by_case.cancel_claim(user=user_of(request), case=self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=by_case.ReviewInputSerializer, responses=described(Review))
    @action(["post"], detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """The cost of reducing or lifting the debt. A `change` event on the policy applies it."""
        return Response(by_case.review(case=self.get_object(), data=request.data))

    @extend_schema(request=ErasureSerializer)
    @action(["post"], detail=True)
    def erase(self, request: Request, pk: str) -> Response:
        """For admins. Erases the applicant for good, from this and all their other business."""
        require(user_of(request), ADMINS)
        case = self.get_object()
        erasure.erase(user=user_of(request), subject=case, data=request.data)
        return self._shown(case)

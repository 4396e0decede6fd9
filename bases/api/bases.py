from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response

from bases.basis import saving, serializers
from bases.models import Basis
from foundation.accounts.roles import ACTUARIES, user_of
from foundation.fields import merged
from foundation.versions.api import Versions

_NEW_BASIS = extend_schema(responses={201: serializers.BasisSerializer})


@extend_schema_view(create=_NEW_BASIS, update=_NEW_BASIS, partial_update=_NEW_BASIS)
class Bases(Versions):
    """Choices of tables by sex and smoking, with interest and an age rule."""

    queryset = Basis.objects.all()
    serializer_class = serializers.BasisSerializer
    writers = ACTUARIES

    def save(self, data: Any, replaces: Basis | None) -> Basis:
        return saving.save_basis(user=user_of(self.request), data=data, replaces=replaces)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Saves the next version, with the fields given changed."""
        basis = self.get_object()
        present = dict(self.get_serializer(basis).data)
        if isinstance(request.data, dict) and "table" in request.data:
            del present["tables"]
        return self.saved(merged(present, request.data), basis)

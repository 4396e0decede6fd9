from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from bases.basis.choosing import chosen_basis
from foundation.accounts.roles import ACTUARIES, user_of
from foundation.fields import merged, validated
from foundation.versions.api import Versions
from foundation.web.described import described
from underwriting.models import Listing, Product
from underwriting.products import listing, rate_books, saving, serializers
from underwriting.quoting.profit_grid import ProfitGrid, ProfitTestSerializer, profit_grid

_NEW = extend_schema(responses={201: serializers.ProductSerializer})


@extend_schema_view(create=_NEW, update=_NEW, partial_update=_NEW)
class Products(Versions):
    """What the office sells: a basis, limits, loadings and the debts allowed."""

    queryset = Product.objects.all()
    serializer_class = serializers.ProductSerializer
    writers = ACTUARIES
    calculations = ("read_rate_book", "profit_test")

    def save(self, data: Any, replaces: Product | None) -> Product:
        return saving.save_product(user=user_of(self.request), data=data, replaces=replaces)

    def partial_update(self, request: Request, pk: str) -> Response:
        """Saves the next version, with the fields given changed."""
        product = self.get_object()
        return self.saved(merged(self.get_serializer(product).data, request.data), product)

    @extend_schema(
        request=serializers.RateBookFileSerializer,
        responses=serializers.BookRateSerializer(many=True),
    )
    @action(
        ["post"],
        detail=False,
        url_path="read-rate-book",
        parser_classes=[MultiPartParser],
        pagination_class=None,
        filter_backends=[],
    )
    def read_rate_book(self, request: Request) -> Response:
        """Reads a file into the rows that `rate_book` takes. Nothing is saved."""
        values = validated(serializers.RateBookFileSerializer, request.data)
        has_basis = values.keys() & {"basis", "table", "interest"}
        assumptions = chosen_basis(values)[1] if has_basis else None
        mapping = values.get("mapping", {})
        return Response(rate_books.read_rate_book(values["file"], mapping, assumptions))

    @extend_schema(responses=listing.ListingSerializer)
    @action(["get"], detail=True, url_path="listing")
    def listed(self, request: Request, pk: str) -> Response:
        """Whether it is on sale, only for study, or retired."""
        return Response(listing.ListingSerializer(Listing.of(self.get_object().name)).data)

    @extend_schema(request=listing.ListingSerializer, responses=listing.ListingSerializer)
    @listed.mapping.patch
    def change_listing(self, request: Request, pk: str) -> Response:
        saved = listing.save_listing(
            user=user_of(request), product=self.get_object(), data=request.data
        )
        return Response(listing.ListingSerializer(saved).data)

    @extend_schema(request=ProfitTestSerializer, responses=described(ProfitGrid))
    @action(["post"], detail=True, url_path="profit-test")
    def profit_test(self, request: Request, pk: str) -> Response:
        """Signature, present value, return and margin, by age, term and rating."""
        return Response(profit_grid(self.get_object(), request.data))

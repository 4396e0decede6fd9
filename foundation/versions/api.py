"""The REST routes that tables, bases and products have in common."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from rest_framework import mixins, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from foundation.versions.models import Versioned


class VersionFilter(django_filters.FilterSet):
    name = django_filters.CharFilter()
    all_versions = django_filters.BooleanFilter(method="no_filter", label="List old versions too.")

    def no_filter(self, rows: QuerySet, name: str, value: bool) -> QuerySet:
        return rows

    def filter_queryset(self, rows: QuerySet) -> QuerySet:
        if not self.form.cleaned_data.get("all_versions"):
            rows = rows.filter(pk__in=rows.model.current().values("pk"))
        return super().filter_queryset(rows)


class Versions(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    filterset_class = VersionFilter

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        return super().filter_queryset(queryset) if self.action == "list" else queryset

    def save(self, data: Any, replaces: Any) -> Versioned:
        raise NotImplementedError

    def saved(self, data: Any, replaces: Versioned | None) -> Response:
        return Response(
            self.get_serializer(self.save(data, replaces)).data, status.HTTP_201_CREATED
        )

    def create(self, request: Request) -> Response:
        return self.saved(request.data, None)

    def update(self, request: Request, pk: str) -> Response:
        """Saves the next version, with a new id. The old one stays as it was."""
        return self.saved(request.data, self.get_object())

"""Searching for people."""

import re
from typing import Any

import django_filters
from django.db.models import Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from foundation.web import forms
from underwriting.authority import names
from underwriting.cases.worklist import KeywordFilter
from underwriting.models import Person


def people() -> QuerySet[Person]:
    """Everyone, without the records that have been merged into another."""
    return Person.objects.filter(merged_into=None)


def _has(word: str) -> GreaterThan:
    """The name has this in it. SQLite takes twice as long over the LIKE of ``contains``."""
    return GreaterThan(StrIndex("search_text", Value(word)), 0)


def _is_named(text: str) -> Q:
    """Every word is in the name, or the text is the whole name in another spelling."""
    words = re.split(r"[\s,.]+", names.searchable(text))
    has_words = Q(*(_has(word) for word in words if word))
    key = names.key_of(text)
    if not (has_words and key):
        return Q(pk=None)
    alike = Person.objects.filter(name_key=key).order_by()
    spellings = alike.exclude(has_words).values_list("name", flat=True).distinct()
    if respelt := [name for name in spellings if names.is_respelt(text, name)]:
        return has_words | Q(pk__in=alike.filter(name__in=respelt))
    return has_words


def named(rows: QuerySet[Person], text: str) -> QuerySet[Person]:
    """Those with this name, or into whom a record with it has been merged."""
    is_named = _is_named(text)
    duplicates = Person.objects.filter(merged_into__gt=0)
    merged = duplicates.filter(is_named)
    while merged.exists():  # A record that took in another may since have been merged itself.
        is_their_survivor = Q(pk__in=merged.values("merged_into"))
        is_named |= is_their_survivor
        merged = duplicates.filter(is_their_survivor)
    return rows.filter(is_named)


class _DayField(forms.Day):
    def __init__(self, **options: Any) -> None:
        super().__init__(options.pop("label"), **options)


class _DayFilter(django_filters.DateFilter):
    field_class = _DayField


class PersonFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", label="Name", max_length=200)
    birth_date = _DayFilter(label="Date of birth")
    died = KeywordFilter(
        method="having_died",
        choices=[("false", "Living"), ("true", "Died")],
        empty_label="Either",
        label="Living or died",
    )

    def matching(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return named(rows, text)

    def having_died(self, rows: QuerySet, name: str, died: str) -> QuerySet:
        return rows.filter(death_date__isnull=died == "false")

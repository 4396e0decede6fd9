"""Searching the cases, and exporting what is found."""

import tempfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import django.forms
import django_filters
import polars as pl
from django.db.models import QuerySet
from django.http import FileResponse, Http404, QueryDict

from actuarial import InputError
from actuarial.policies import PLANS
from foundation import words
from foundation.web.pages import download, require_valid
from tabular.excel import EXCEL_ROWS, Book, Column, TooManyRowsError
from tabular.keywords import spelt
from tabular.write import write_csv
from terms.ratings import Rating
from underwriting.authority.names import searchable
from underwriting.models import Case

EXPORTS = ("csv", "xlsx")
_COLUMNS = {
    "reference": Column("Reference", width=14),
    "applicant": Column("Applicant", width=28),
    "status": Column("Status", width=13),
    "product__name": Column("Product", width=24),
    "plan": Column("Plan", width=15),
    "age": Column("Age", "whole", 6),
    "term": Column("Term", "whole", 6),
    "product__currency": Column("Currency", width=9),
    "sum_assured": Column("Sum assured", "money", 16),
    "rating": Column("Rating", width=34),
    "start_date": Column("Start date", "date"),
    "owner__username": Column("Underwriter", width=16),
    "person__death_date": Column("Date of death", "date"),
}


class _KeywordField(django_filters.fields.ChoiceField):
    def to_python(self, value: Any) -> Any:
        return super().to_python(spelt(value, [name for name, _ in self.choices]))


class KeywordFilter(django_filters.ChoiceFilter):
    field_class = _KeywordField


class _IdField(django.forms.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=1, max_value=2**53, **options)


class IdFilter(django_filters.NumberFilter):
    field_class = _IdField


class CaseFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", label="Name or reference", max_length=200)
    status = KeywordFilter(choices=Case.Status.choices, empty_label="Any")
    plan = KeywordFilter(choices=[(plan, words.label(plan)) for plan in PLANS], empty_label="Any")
    product = django_filters.CharFilter("product__name", label="Product")
    owner = django_filters.CharFilter("owner__username", label="Underwriter")
    person = IdFilter()

    def matching(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        for word in searchable(text).split():
            rows = rows.filter(search_text__contains=word)
        return rows


def cases() -> QuerySet[Case]:
    return Case.objects.select_related("product", "owner", "person").defer("product__rate_book")


def searched(query: QueryDict) -> CaseFilter:
    """The search that a query string asks for, once it is known to be valid."""
    search = CaseFilter(query, cases())
    require_valid(search)
    return search


def export(query: QueryDict, extension: str) -> FileResponse:
    """The cases that a search finds, as a download."""
    if extension not in EXPORTS:
        raise Http404
    matches = searched(query).qs
    if extension == "xlsx" and matches.count() >= EXCEL_ROWS:
        raise InputError({"extension": str(TooManyRowsError())})
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    if extension == "xlsx":
        with Book(stream, title="Cases") as book:
            book.sheet("Cases").table(list(_COLUMNS.values()), _rows(matches), freeze=True)
    else:
        write_csv(_frames(_rows(matches)), stream, for_excel=True)
    return download(stream, "cases", extension)


def _rows(matches: QuerySet[Case]) -> Iterator[list[Any]]:
    for row in matches.values(*_COLUMNS).iterator(5000):
        row["rating"] = str(Rating(row["rating"]))
        yield [row[name] for name in _COLUMNS]


def _frames(rows: Iterator[list[Any]]) -> Iterator[pl.DataFrame]:
    """The rows as text, some at a time. The last frame is empty, so there is always a header."""
    schema = {column.title: pl.String for column in _COLUMNS.values()}
    while True:
        chunk = [list(map(_as_text, row)) for row in islice(rows, 20_000)]
        yield pl.DataFrame(chunk, schema=schema, orient="row")
        if not chunk:
            return


def _as_text(cell: Any) -> str | None:
    return None if cell in (None, "") else str(cell)

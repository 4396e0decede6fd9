"""Searching the log, and exporting what is found."""

import tempfile
from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import islice

import django_filters
import polars as pl
from django.db.models import Q, QuerySet
from django.http import FileResponse, QueryDict
from django.utils import timezone

from foundation.audit import subjects
from foundation.audit.models import Action, Entry
from foundation.web.pages import download, require_valid
from tabular.write import write_csv

_COLUMNS = ("id", "at", "user", "action", "subject", "detail", "channel", "address")


class EntryFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", label="Containing", max_length=200)
    user = django_filters.CharFilter(lookup_expr="iexact", label="User name", max_length=150)
    action = django_filters.ChoiceFilter(choices=Action.choices, empty_label="Any", label="Action")
    subject = django_filters.CharFilter(method="about", label="Subject", max_length=100)
    since = django_filters.DateFilter(method="within", label="From")
    until = django_filters.DateFilter(method="within", label="To")

    def matching(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        every_word = Q()
        for word in text.split():
            anywhere = Q(subject__in=subjects.meant_by(word))
            named = [action for action in Action if word.lower() in action.label.lower().split()]
            anywhere |= Q(action__in=named)
            for column in ("user", "subject", "detail", "address"):
                anywhere |= Q(**{f"{column}__icontains": word})
            every_word &= anywhere
        return rows.filter(every_word | Q(subject__in=subjects.meant_by(text)))

    def about(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        """One thing, as in users/3 or by another name, or all of a kind, as in users."""
        named = Q(subject__in=subjects.meant_by(text))
        text = text.strip("/").lower()
        of_the_kind = Q() if "/" in text else Q(subject__startswith=f"{text}/")
        return rows.filter(Q(subject=text) | of_the_kind | named)

    def within(self, rows: QuerySet, name: str, day: date) -> QuerySet:
        day = min(max(day, date(1900, 1, 1)), date(9000, 1, 1))  # The ends overflow in UTC.
        if name == "since":
            return rows.filter(at__gte=timezone.make_aware(datetime.combine(day, time.min)))
        return rows.filter(at__lte=timezone.make_aware(datetime.combine(day, time.max)))


def export(query: QueryDict) -> FileResponse:
    search = EntryFilter(query, Entry.objects.all())
    require_valid(search)
    stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_csv(_frames(search.qs), stream, for_excel=True)
    return download(stream, "audit log", "csv")


def _frames(entries: QuerySet[Entry]) -> Iterator[pl.DataFrame]:
    rows = entries.values_list(*_COLUMNS).iterator(5000)
    schema = dict.fromkeys(_COLUMNS, pl.String)
    while True:
        some = [
            [str(pk), timezone.localtime(at).isoformat(timespec="seconds"), *rest]
            for pk, at, *rest in islice(rows, 20_000)
        ]
        yield pl.DataFrame(some, schema=schema, orient="row")
        if not some:
            return

"""The register's books, one for each currency and basis: found in a request, and written later."""

from typing import Any

import polars as pl
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from actuarial import InputError
from foundation.records import from_json, record
from portfolios.uploads.supplied import Contents
from register.models import Policy, PolicyEvent
from register.policies import dues, export
from register.policies.export import Extract
from terms.status import COVERED

_REPLAYED_AT_ONCE = 50
_UNDONE = (
    "A takeover has been undone since this was asked for, so some of its policies have gone. "
    "Value the register again."
)


@record
class Book:
    extract: Extract
    currency: str
    basis_id: int | None  # that it is valued on, unless the extract has its own
    policy_count: int

    @property
    def policies(self) -> QuerySet[Policy]:
        policies = self.extract.snapshot.policies.filter(currency=self.currency)
        if self.extract.has_one_basis:
            return policies
        return policies.filter(basis=self.basis_id)

    def is_open(self) -> bool:
        """Whether any of its policies has not left. The first few nearly always settle it."""
        doubtful = self.policies.exclude(self._has_surely_left()).order_by("pk")
        ids = doubtful.values_list("pk", flat=True)
        last = 0
        while some := list(ids.filter(pk__gt=last)[:_REPLAYED_AT_ONCE]):
            rows = export.rows_of(self.extract, Policy.objects.filter(pk__in=some))
            if (rows["status"] == "in_force").any():
                return True
            last = some[-1]
        return False

    def _has_surely_left(self) -> Q:
        """A policy's summary says that it has left, and rests on nothing that comes later."""
        day = self.extract.day
        counted = self.extract.snapshot.holds_event & Q(date__lte=day)
        later_events = PolicyEvent.objects.filter(policy=OuterRef("pk")).exclude(counted)
        has_no_exit_ahead = Q(opening_exit=None) | Q(opening_exit__lte=day)
        is_covered = Q(status__in=[status.value for status in COVERED])
        return ~is_covered & has_no_exit_ahead & ~Q(Exists(later_events))


def books_of(extract: Extract) -> list[Book]:
    """The extract's books, in order of their first policy numbers."""
    keys = ["currency"] if extract.has_one_basis else ["currency", "basis"]
    groups = extract.snapshot.policies.values(*keys).annotate(
        count=Count("pk"), first=Min("number")
    )
    return [
        Book(
            extract=extract,
            currency=group["currency"],
            basis_id=group.get("basis", extract.other_basis_id),
            policy_count=group["count"],
        )
        for group in groups.order_by("first")
    ]


def contents_of(source: Any) -> Contents:
    """A stored book's rows, with only the columns that it uses, and its dues."""
    book = from_json(Book, source)
    # The rows come last, since counting them shows whether any policy has gone meanwhile.
    unpaid = dues.dues_of(book.extract, book.policies)
    rows = export.rows_of(book.extract, book.policies).drop("currency", "basis")
    if rows.height != book.policy_count:
        raise InputError({"register": _UNDONE})
    used = pl.DataFrame([column for column in rows if column.null_count() < rows.height])
    return Contents(used, book.extract.day, unpaid)

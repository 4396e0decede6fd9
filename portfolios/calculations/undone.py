"""Books that have left the register, so that no calculation that counted one is signed afterwards.

The rows themselves are compared, since an export of the register can be uploaded again. That is
done on signing, because a portfolio may not have been read yet when the book is undone.
"""

from datetime import date, datetime
from typing import Any

import polars as pl
from django.db.models import Min
from django.utils import timezone

from foundation.errors import ConflictError
from portfolios.models import Calculation, Portfolio, UndoneBook


def remember(
    *, takeover: int, taken_at: datetime, own_file: str, policies: list[tuple[str, date]]
) -> None:
    """Keeps each policy's number and date of issue, if any portfolio could hold them."""
    book = UndoneBook(
        takeover=takeover,
        taken_at=taken_at,
        undone_at=timezone.now(),
        own_file=own_file,
        policies=policies,
    )
    if policies and _is_needed(book):
        book.save()


def forget_unneeded(**_: Any) -> None:
    """Deletes the books that no portfolio could hold any more, since a number may name a person."""
    for book in UndoneBook.objects.defer("policies"):
        if not _is_needed(book):
            book.delete()


def _is_needed(book: UndoneBook) -> bool:
    """Whether a file, other than its own, has been stored while the book was in the register."""
    meanwhile = Portfolio.objects.filter(created_at__range=(book.taken_at, book.undone_at))
    stored_files = meanwhile.values_list("original", flat=True)
    return any(not stored or stored["sha256"] != book.own_file for stored in stored_files)


def require_none_counted(run: Calculation) -> None:
    """Refuses a finished calculation whose portfolio holds a policy of a book that was undone."""
    portfolio = run.portfolio
    readings = Portfolio.objects.filter(original__name=portfolio.original["name"])
    stored_at = readings.aggregate(first=Min("created_at"))["first"]
    books = UndoneBook.objects.filter(taken_at__lte=stored_at, undone_at__gte=stored_at)
    for book in books.exclude(own_file=portfolio.sha256).order_by("pk"):
        policies = pl.DataFrame(book.policies, schema=["policy_id", "issue_date"], orient="row")
        if portfolio.holds_any(policies.with_columns(pl.col("issue_date").str.to_date())):
            message = (
                f"This {run.noun} counts policies of takeover {book.takeover}, which has been "
                "undone, so it cannot be signed. Value the register again. If its file did not "
                "come from the register, upload that again."
            )
            raise ConflictError({"portfolio": message})

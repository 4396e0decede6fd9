"""The register, as portfolios that are valued on the bases that their policies rest on."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from bases.models import Basis
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.records import as_json
from portfolios.uploads import supplied
from register.models import Policy
from register.policies import export
from register.policies.books import Book, books_at
from underwriting import synthetic
from valuation.models import Run
from valuation.runs import starting


class AcceptedSerializer(export.AtDateSerializer):
    pass


def value_accepted(*, user: User, data: Any, currency: str | None = None) -> list[Run]:
    """One run for each currency and basis. A policy that has left is there too, with its reason.

    A book from which every policy has left is still valued, or its last exits would be in no
    result. Such books come last, and have no effect on the names of the others.

    A worker writes each book's rows, as the register has them now.
    """
    request = fields.validated(AcceptedSerializer, data)
    day = request.get("date") or timezone.localdate()
    books = books_at(request)
    if currency is not None:
        books = [book for book in books if book.currency == currency]
    if not books:
        raise ConflictError({"status": f"No policy is in force on {words.day(day)}."})
    open_books = [book for book in books if len(books) == 1 or book.is_open()]
    closed_books = [book for book in books if book not in open_books]
    runs = []
    with transaction.atomic():
        for book in open_books:
            runs.append(_start(user, book, name_the_basis=len(open_books) > 1))
        for book in closed_books:
            runs.append(_start(user, book, name_the_basis=len(books) > 1))
    return runs


def _start(user: User, book: Book, *, name_the_basis: bool) -> Run:
    """A run on a new portfolio that holds the book."""
    is_synthetic = _is_synthetic(book.currency)
    name = "Synthetic policies" if is_synthetic else "Accepted cases"
    if book.currency:
        name += f", {book.currency}"
    if name_the_basis:
        name += f", {Basis.objects.get(pk=book.basis_id)}"
    portfolio = supplied.from_source(
        user=user, name=name, source=as_json(book), synthetic=is_synthetic
    )
    request = {
        "portfolio": portfolio.pk,
        "basis": book.basis_id,
        "date": book.extract.day,
        "currency": book.currency,
    }
    return starting.start_run(user=user, data=request)


def _is_synthetic(currency: str) -> bool:
    """Whether the policies in a currency are synthetic. An office may use that code for its own."""
    if currency != synthetic.CURRENCY:
        return False
    return not Policy.objects.filter(currency=currency).exclude(product__synthetic=True).exists()

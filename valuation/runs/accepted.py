"""The register, as portfolios that are valued on their policies' own bases, or on another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db import transaction

from actuarial import InputError
from bases.basis.choosing import OWN_BASIS
from bases.models import Basis
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.records import as_json, from_json
from portfolios.calculations.starting import has_basis, pinned_basis
from portfolios.placing.options import BasisChoice
from portfolios.uploads import supplied
from register.models import Policy
from register.policies import export
from register.policies.books import Book, books_of
from underwriting import synthetic
from valuation.models import Run
from valuation.runs import starting
from valuation.runs.requests import RunOptionsSerializer, currency_code
from valuation.runs.results import finished_run

# The fields that choose the books, or that differ from one book to the next.
_NOT_SHARED = ("date", "recorded_by", "basis", "currency", "name", "previous")


class AcceptedSerializer(export.AtDateSerializer, RunOptionsSerializer):
    """With neither `basis` nor `table`, each policy is valued on the basis it was issued on."""

    currency = currency_code(
        "Values only the policies in it. It labels a register that states no currency."
    )


def value_accepted(*, user: User, data: Any, currency: str | None = None) -> list[Run]:
    """One run for each currency and basis. A policy that has left is there too, with its reason.

    A book from which every policy has left is still valued, or its last exits would be in no
    result. Such books come last, and have no effect on the names of the others.

    A worker writes each book's rows, as the register has them now.
    """
    request = fields.validated(AcceptedSerializer, data)
    extract = _extract(request)
    books = books_of(extract)
    if currency is not None:
        books = [book for book in books if book.currency == currency]
    if not books:
        raise ConflictError({"status": f"No policy is in force on {words.day(extract.day)}."})
    wanted_currency = request.get("currency", "").upper()
    books = _in_currency(books, wanted_currency)
    follows_previous = _following(books, request.get("previous"))
    open_books = [book for book in books if len(books) == 1 or book.is_open()]
    closed_books = [book for book in books if book not in open_books]

    shared = {name: value for name, value in data.items() if name not in _NOT_SHARED}
    runs = []
    with transaction.atomic():
        for book in [*open_books, *closed_books]:
            alongside = open_books if book in open_books else books
            label = _label(book, name_the_basis=len(alongside) > 1)
            options = shared | {"currency": book.currency or wanted_currency}
            if name := request.get("name"):
                options["name"] = name if len(books) == 1 else f"{name[:100]}{label}"[:200]
            if book is follows_previous:
                options["previous"] = request["previous"]
            runs.append(_start(user, book, label, options))
    return runs


def _extract(request: Mapping[str, Any]) -> export.Extract:
    """The rows that a valid request asks for, with reserves carried on its basis and method."""
    extract = export.extract_for(request)
    if has_basis(request):
        pinned = pinned_basis(request)
        if "basis" not in pinned:
            stated = {name: pinned[name] for name in OWN_BASIS if name in pinned}
            extract = replace(extract, own_basis=from_json(BasisChoice, stated))
    return replace(extract, method=request.get("method"), zillmer=request.get("zillmer", 0.0))


def _in_currency(books: list[Book], currency: str) -> list[Book]:
    """The books in a currency. All of them, if none is asked for or none is stated."""
    held = sorted({book.currency for book in books if book.currency})
    if not currency or not held:
        return books
    if currency not in held:
        raise InputError({"currency": f"The register has policies in {', '.join(held)}."})
    return [book for book in books if book.currency == currency]


def _following(books: list[Book], previous_id: int | None) -> Book | None:
    """The one book that a previous valuation is of. The others' reports look for their own."""
    if previous_id is None:
        return None
    previous = finished_run(previous_id, "previous")
    alike = books
    if len(alike) > 1:
        alike = [book for book in alike if book.currency == (previous.request.currency or "")]
    if len(alike) > 1:
        alike = [book for book in alike if book.basis_id == previous.basis_id]
    if len(alike) != 1:
        message = (
            "The register gives a valuation for each currency and basis, and that one matches "
            "none of them. Choose another, or give one currency and one basis."
        )
        raise InputError({"previous": message})
    return alike[0]


def _label(book: Book, *, name_the_basis: bool) -> str:
    """What follows a name, to tell this book from the others."""
    label = ""
    if book.currency:
        label += f", {book.currency}"
    if name_the_basis and book.basis_id:
        label += f", {Basis.objects.get(pk=book.basis_id)}"
    return label


def _start(user: User, book: Book, label: str, options: dict[str, Any]) -> Run:
    """A run on a new portfolio that holds the book."""
    is_synthetic = _is_synthetic(book.currency)
    name = "Synthetic policies" if is_synthetic else "Accepted cases"
    portfolio = supplied.from_source(
        user=user, name=name + label, source=as_json(book), synthetic=is_synthetic
    )
    request = {"portfolio": portfolio.pk, "basis": book.basis_id, "date": book.extract.day}
    return starting.start_run(user=user, data=options | request)


def _is_synthetic(currency: str) -> bool:
    """Whether the policies in a currency are synthetic. An office may use that code for its own."""
    if currency != synthetic.CURRENCY:
        return False
    return not Policy.objects.filter(currency=currency).exclude(product__synthetic=True).exists()

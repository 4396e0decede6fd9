"""Rate books: reading one from a file, and finding a policy's rates in it."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
from django.core.files import File

from actuarial import InputError, RateBook
from foundation import fields
from foundation.errors import from_file
from foundation.storage import files
from tabular import limits
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping, Field, Schema
from underwriting.products.serializers import MOST_RATES, BookRateSerializer
from underwriting.terms import columns

RATE_BOOK = Schema(
    (
        *map(columns.column, ("plan", "term", "premium_term", "sex", "smoker", "age")),
        Field(
            "rate",
            "Rate",
            "ratio",
            "premium, premium rate, office rate, office premium",
            unit="per_mille",
        ),
    ),
    required=(("plan",), ("issue_age",), ("rate",)),
    suspect=r"rate|premium|band",
)


def read_rate_book(file: File, mapping: dict[str, Any]) -> list[dict[str, Any]]:
    """One rate a row. The first few bad cells are named, by row and column."""
    found: list[dict[str, Any]] = []
    problems: list[str] = []
    chosen = ColumnMapping.from_dict(mapping)
    try:
        with (
            files.copied(file) as path,
            open_file(path, encoding=chosen.options.encoding) as opened,
        ):
            for chunk in Reader(opened, RATE_BOOK, chosen).chunks():
                limits.require_at_most(
                    len(found) + chunk.rows.height, MOST_RATES, "rates in a rate book"
                )
                problems += [
                    f"Row {row}, column “{column}”: {cause}"
                    for row, column, _, cause in chunk.problems.rows()
                ]
                found += _rates(chunk.rows.join(chunk.problems, on="row", how="anti"), problems)
    except ReadError as error:
        raise from_file(error) from None
    if problems or not found:
        raise InputError({"file": problems[:10] or "The file has no rates."})
    return found


def _rates(rows: pl.DataFrame, problems: list[str]) -> list[dict[str, Any]]:
    found = []
    for row in rows.rename({"issue_age": "age"}).iter_rows(named=True):
        number = row.pop("row")
        try:
            found.append(fields.validated(BookRateSerializer, row))
        except InputError as refusal:
            problems += [
                f"Row {number}, {name}: {said[0]}" for name, said in refusal.errors.items()
            ]
    return found


def rate_book_for(rows: Sequence[Mapping[str, Any]], **cover: Any) -> RateBook:
    """The rates by age for one plan, term and premium term.

    A row with no sex or smoker fits either, and gives way to one that names it.
    """

    def fits(row: Mapping[str, Any]) -> bool:
        return (
            row["plan"] == cover["plan"]
            and (row.get("term") or 0) == cover["term"]
            and (row.get("premium_term") or row.get("term") or 0)
            == (cover["premium_term"] or cover["term"])
            and all(row.get(name) in (None, cover[name]) for name in ("sex", "smoker"))
        )

    def particularity(row: Mapping[str, Any]) -> tuple[bool, bool]:
        return row.get("sex") is not None, row.get("smoker") is not None

    rates = {row["age"]: row["rate"] for row in sorted(filter(fits, rows), key=particularity)}
    if not rates:
        message = "The product's rate book has no rates for this plan, term, sex and smoking."
        raise InputError({"term" if cover["term"] else "plan": message})
    return RateBook(rates)

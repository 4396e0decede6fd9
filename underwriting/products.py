"""Saving products, and reading their rate books."""

from typing import Any

import polars as pl
from django.core.files import File
from django.db import transaction
from rest_framework import serializers

from actuarial import InputError
from actuarial.policies import PLANS
from bases import ready
from bases.assumptions import SEXES
from bases.models import Basis
from bases.serializers import VersionSerializer
from lienbook.accounts.models import User
from lienbook.jobs.serializers import MappingField
from lienbook.shared import fields
from lienbook.shared.errors import from_file
from lienbook.shared.money import CENT
from lienbook.storage import files
from tabular import limits
from tabular.errors import ReadError
from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping, Field, Schema
from underwriting import columns
from underwriting.models import Product
from underwriting.quoting.proposal import scale_of
from underwriting.quoting.request import LoadingSerializer, SurrenderSerializer
from underwriting.terms import ALL_SHAPES, PAYMENTS_A_YEAR, Terms

MOST_RATES = 20_000
RATE_BOOK = Schema(
    (
        columns.PLAN,
        columns.TERM,
        columns.PREMIUM_TERM,
        columns.SEX,
        columns.SMOKER,
        columns.AGE,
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


class LimitsSerializer(fields.Strict):
    min_age = fields.Whole(required=False)
    max_age = fields.Whole(required=False)
    min_term = fields.Whole(required=False)
    max_term = fields.Whole(required=False)
    min_sum_assured = fields.Money(required=False)
    max_sum_assured = fields.Money(required=False)

    def validate(self, limits: dict[str, Any]) -> dict[str, Any]:
        for name in ("age", "term", "sum_assured"):
            if limits.get(f"min_{name}", 0) > limits.get(f"max_{name}", fields.LARGEST_AMOUNT):
                raise serializers.ValidationError({f"max_{name}": "This is below the least."})
        return limits


def _factor(frequency: str) -> fields.Ratio:
    even = 1 / PAYMENTS_A_YEAR[frequency]
    message = (
        f"This is each instalment's share of the yearly premium: {even:.2%} to {1.25 * even:.2%}."
    )
    return fields.Ratio(
        required=False,
        min_value=even - 5e-5,
        max_value=1.25 * even,
        out_of_range=message,
    )


class FactorsSerializer(fields.Strict):
    """Each instalment as a share of the yearly premium. A frequency left out is not offered."""

    half_yearly = _factor("half_yearly")
    quarterly = _factor("quarterly")
    monthly = _factor("monthly")


class BookRateSerializer(fields.Strict):
    plan = fields.Choice(list(PLANS))
    term = fields.Whole(required=False)
    premium_term = fields.Whole(required=False)
    sex = fields.Choice(SEXES, required=False)
    smoker = serializers.BooleanField(required=False)
    age = fields.Whole()
    rate = fields.Number(min_value=1e-6, max_value=5000, help_text="Yearly, per 1,000.")

    def validate(self, row: dict[str, Any]) -> dict[str, Any]:
        if (row["plan"] == "whole_life") == bool(row.get("term")):
            raise serializers.ValidationError({"term": "Every plan but whole life has a term."})
        return row


class RateBookFileSerializer(fields.Strict):
    file = serializers.FileField()
    mapping = MappingField(required=False)


class ProductSerializer(fields.Strict, VersionSerializer):
    description = serializers.CharField(max_length=2000, allow_blank=True, default="")
    basis = serializers.CharField(source="basis_id", help_text="A saved basis's name or id.")
    currency = serializers.RegexField(
        "^[A-Za-z]{3}$",
        allow_blank=True,
        default="",
        error_messages={"invalid": "Use three letters, as in EUR."},
    )
    plans = fields.List(child=fields.Choice(list(PLANS)), default=list(PLANS), min_length=1)
    limits = LimitsSerializer(default=dict)
    loading = LoadingSerializer(allow_null=True, default=None, help_text="Null for net premiums.")
    rate_book = fields.List(
        child=BookRateSerializer(),
        default=list,
        max_length=MOST_RATES,
        help_text="In place of a loading.",
    )
    premium_factors = FactorsSerializer(default=dict)
    debt_shapes = fields.List(child=fields.Choice(ALL_SHAPES), default=list(ALL_SHAPES))
    largest_debt = fields.Share(min_value=0.01, default=Terms.largest_debt)
    debt_step = fields.Share(
        min_value=0.0001, default=Terms.debt_step, help_text="To round a debt to."
    )
    fall_step = fields.Share(
        min_value=0.0001, default=Terms.fall_step, help_text="For its yearly fall."
    )
    premium_step = fields.Money(min_value=CENT, max_value=10_000, default=Terms.premium_step)
    accident_rate = fields.Ratio(
        min_value=0,
        max_value=0.05,
        default=0.0,
        out_of_range="This is a yearly rate, from 0 to 50 per 1,000 (0.05).",
        help_text="Above 0 if an accidental death waives the debt: the yearly rate of such deaths.",
    )
    surrender = SurrenderSerializer(allow_null=True, default=None)


def save_product(*, user: User | None, data: Any, replaces: Product | None = None) -> Product:
    values = fields.validated(ProductSerializer, data)
    basis = Basis.find(values.pop("basis_id"), "basis")
    if values["loading"] and values["rate_book"]:
        raise InputError({"rate_book": "Use a loading formula or a rate book, not both."})
    seen: dict[tuple[Any, ...], float] = {}
    for row in values["rate_book"]:
        term = row.get("term") or 0
        place = (
            row["plan"],
            term,
            row.get("premium_term") or term,
            *map(row.get, ("sex", "smoker", "age")),
        )
        if seen.setdefault(place, row["rate"]) != row["rate"]:
            raise InputError(
                {"rate_book": f"There are two rates for {row['plan']} at age {row['age']}."}
            )
    if scale := scale_of(values["surrender"]):
        for each in basis.assumptions.bases.values():
            scale.method.check(each)
    values["currency"] = values["currency"].upper()
    return Product(**values, basis=basis, created_by=user).add(replaces=replaces)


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
            for batch in Reader(opened, RATE_BOOK, chosen).batches():
                limits.check(len(found) + batch.rows.height, MOST_RATES, "rates in a rate book")
                problems += [
                    f"Row {row}, column “{column}”: {cause}"
                    for row, column, _, cause in batch.problems.rows()
                ]
                found += _rates(batch.rows.join(batch.problems, on="row", how="anti"), problems)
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


_SYNTHETIC = "A synthetic product, to try the site with."
_OFFICE_TERMS = {
    "description": _SYNTHETIC,
    "plans": ["whole_life", "endowment", "term"],
    "limits": {
        "min_age": 18,
        "max_age": 75,
        "min_term": 5,
        "max_term": 45,
        "min_sum_assured": 1000,
    },
    "loading": {"share": 0.1, "per_mille": 1, "fee": 30},
    "premium_factors": {"half_yearly": 0.51, "quarterly": 0.26, "monthly": 0.0875},
    "largest_debt": 0.9,
    "surrender": {"share": 0.9, "after_years": 2},
}
READY: dict[str, dict[str, Any]] = {
    "A1949-52 net premiums": {"basis": ready.MARX, "description": "Marx's basis, with no loading."},
    "HM net premiums": {"basis": ready.CARMENT, "description": "Carment's basis, with no loading."},
    "Sample UK life": {**_OFFICE_TERMS, "basis": ready.BRITISH, "currency": "GBP"},
    "Sample US life": {
        **_OFFICE_TERMS,
        "basis": ready.AMERICAN,
        "currency": "USD",
        "accident_rate": 0.0003,
    },
}


@transaction.atomic
def install_ready() -> None:
    """The bases and products that a new installation starts with."""
    if not Basis.objects.exists():
        ready.install()
        for name, product in READY.items():
            save_product(user=None, data={"name": name, **product})

"""Batch quoting: a file of cases in, and a file of offers out."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from typing import IO, Any

import polars as pl
from rest_framework import serializers

from actuarial import InputError
from lienbook.accounts.models import User
from lienbook.jobs.serializers import MappingField, UploadSerializer
from lienbook.shared import fields
from lienbook.shared.errors import ConflictError
from lienbook.storage import files
from tabular import limits, reader
from tabular.errors import ReadError
from tabular.excel import Book, Column
from tabular.schema import Field, Schema
from tabular.write import write_csv
from underwriting import columns
from underwriting.models import Batch, Product
from underwriting.quoting.options import Options
from underwriting.quoting.proposal import proposal_from
from underwriting.quoting.quotes import Answer, answer
from underwriting.quoting.request import SOLVES, QuoteRequestSerializer, RatingSerializer

MOST_CASES = 100_000
CASES = Schema(
    (
        Field(
            "reference",
            "Reference",
            "text",
            "ref, id, case, case id, case number, policy id, policy number",
        ),
        Field("product", "Product", "text", help="Its name. Empty for the one chosen on upload."),
        columns.AGE,
        columns.BIRTH_DATE,
        Field("start_date", "Start date", "date", "issue date", "Empty for today."),
        columns.SEX,
        columns.SMOKER,
        columns.PLAN,
        columns.TERM,
        columns.PREMIUM_TERM,
        columns.SUM_ASSURED,
        *columns.RATING,
        Field(
            "flat_extra_per_mille", "Flat extra per 1,000", "ratio", "flat extra", unit="per_mille"
        ),
        columns.years("flat_extra_years", "Years of the flat extra"),
        *columns.DEBT,
        Field(
            "solve",
            "Solve for",
            "choice",
            help=", ".join(SOLVES),
            choices=dict.fromkeys(SOLVES, ""),
        ),
        Field("premium", "Target premium", "money", "budget", "What the client can pay in a year."),
        Field("extra_premium", "Target extra premium", "money"),
    ),
    required=(("issue_age", "birth_date"), ("plan",), ("sum_assured",)),
    suspect=columns.RATING_OR_DEBT,
)
TEMPLATE = (
    "reference,issue_age,sex,smoker,plan,term,sum_assured,rating,debt_shape,debt_fraction,"
    "debt_term,solve,extra_premium\n"
    "SYNTHETIC-1,40,male,no,endowment,25,100000,+100%,,,,,\n"
    "SYNTHETIC-2,55,female,no,whole_life,,50000,Table D,linear,50%,15,premium,\n"
    "SYNTHETIC-3,45,male,yes,endowment,20,80000,+150%,linear,,20,fraction,100\n"
)
_RESULTS = {
    "row": Column("Row", "whole", 7),
    "reference": Column("Reference", width=16),
    "status": Column("Status", width=9),
    "offer": Column("Offer", width=19),
    "currency": Column("Currency", width=9),
    "standard_premium": Column("Standard premium", "money", 13),
    "rated_premium": Column("Rated premium", "money", 13),
    "premium": Column("Premium", "money", 13),
    "extra_premium": Column("Extra premium", "money", 13),
    "debt_shape": Column("Debt shape", width=12),
    "debt_fraction": Column("Debt", "percent", 9),
    "debt_amount": Column("Debt amount", "money", 14),
    "debt_term": Column("Debt term", "whole", 7),
    "equivalent_years": Column("Years added", "any", 8),
    "cause": Column("Cause of refusal", width=60),
    "notes": Column("Notes and warnings", width=60),
}
_TYPES = {"text": pl.String, "whole": pl.Int64, "money": pl.Decimal(38, 2)}


class NewBatchSerializer(fields.Strict):
    file = serializers.FileField()
    product = serializers.CharField(required=False, help_text="For rows that name none.")
    mapping = MappingField(required=False)


class BatchSerializer(UploadSerializer):
    product = serializers.IntegerField(source="product_id", allow_null=True)
    quoted = serializers.IntegerField()
    refused = serializers.IntegerField()


def start_batch(*, user: User, data: Any) -> Batch:
    values = fields.validated(NewBatchSerializer, data)
    product = Product.find(values["product"], "product") if "product" in values else None
    batch = Batch(product=product, mapping=values.get("mapping", {}), created_by=user)
    batch.start(values["file"], "batches")
    return batch


def visible_to(user: User) -> Any:
    return Batch.objects.all() if user.is_admin else Batch.objects.filter(created_by=user)


def delete_batch(batch: Batch) -> None:
    batch.delete()
    files.delete(batch.original, batch.results)


def quote_file(batch: Batch) -> dict[str, Any]:
    results: list[dict[str, Any]] = []
    products: dict[str, Product] = {}
    with batch.reading(CASES) as file:
        parts = []
        for part in file.batches():
            parts.append(part)
            limits.check(sum(each.rows.height for each in parts), MOST_CASES, "cases in a batch")
        cases = [case for part in parts for case in _cases(part)]
        if not cases:
            raise ReadError("The file has no cases below its column names.")
        headings = {name: heading for name, heading in file.mapping.columns.items() if heading}
        notes = file.notes
    for done, (row, causes) in enumerate(cases):
        known = {"row": row.pop("row"), "reference": row.pop("reference", None)}
        try:
            if not causes:
                results += [known | offer for offer in _offers(row, batch.product, products)]
        except ReadError as error:
            causes = [f"{headings['debt_cover']}: {error}"]
        except InputError as refusal:
            causes = [
                f"{_heading(name, headings)}: {said[0]}" for name, said in refusal.errors.items()
            ]
        if causes:
            results.append(known | {"status": "refused", "cause": " ".join(causes)})
        if done % 100 == 0:
            batch.report(progress=done / len(cases))
    schema = {name: _TYPES.get(column.kind, pl.Float64) for name, column in _RESULTS.items()}
    frame = pl.DataFrame(results, schema=schema)  # type: ignore[arg-type]
    refused = frame.filter(status="refused").height
    stored = files.store_frame("batches", frame)
    return {"results": stored, "quoted": len(cases) - refused, "refused": refused, "notes": notes}


def _cases(part: reader.Batch) -> Iterator[tuple[dict[str, Any], list[str]]]:
    causes = defaultdict(list)
    for row, column, value, cause in part.problems.rows():
        causes[row].append(f"{column} (“{value}”): {cause}" if column else cause)
    rows, differ = columns.merged_multiple(part.rows)
    for row in rows["row"].filter(differ) if differ is not None else ():
        causes[row].append("The row states two ratings that differ.")
    for row in rows.iter_rows(named=True):
        yield {name: value for name, value in row.items() if value is not None}, causes[row["row"]]


def _heading(field: str, headings: dict[str, str]) -> str:
    name = field.removeprefix("rating.").replace(".", "_")
    names = {"age": ["issue_age"], "multiple": [each.name for each in columns.MULTIPLES]}.get(
        name, [name]
    )
    return next((headings[each] for each in names if each in headings), name)


def _offers(
    row: dict[str, Any], product: Product | None, known: dict[str, Product]
) -> Iterator[dict[str, Any]]:
    """The offer that the row asks for, or else the usual three."""
    if name := row.pop("product", None):
        product = known[name] = known.get(name) or Product.find(name, "product")
    if not product:
        raise InputError({"product": "Name a product in the row, or choose one on upload."})
    row = {
        name: value
        for name, value in row.items()
        if value != 0 or not name.endswith(("term", "_years"))
    }
    debt = {name[5:]: row.pop(name) for name in list(row) if name.startswith("debt_")}
    if "cover" in debt:
        debt["cover"] = columns.cover_shares(debt["cover"])
    rating = {name: row.pop(name) for name in RatingSerializer().get_fields() if name in row}
    row["age"] = row.pop("issue_age", None)
    values = fields.validated(QuoteRequestSerializer, row | {"rating": rating, "debt": debt})
    proposal = proposal_from(values, product=product)
    has_target = "premium" in values or "extra_premium" in values
    if "solve" not in row and has_target and debt.get("fraction"):
        values["solve"] = "term"
    if "solve" in row or debt.get("fraction") or "cover" in debt:
        yield _result("As asked", answer(proposal, values))
        return
    for offer in Options(proposal, values).offers():
        reason = {"offer": offer["title"], "status": "not possible", "cause": offer["reason"]}
        yield _result(offer["title"], offer["quote"]) if offer["quote"] else reason


def _result(title: str, quote: Answer) -> dict[str, Any]:
    debt = {f"debt_{name}": value for name, value in (quote["debt"] or {}).items()}
    said = {
        "offer": title,
        "status": "quoted",
        "notes": " ".join(quote["warnings"] + quote["notes"]),
    }
    return {name: value for name, value in (quote | debt | said).items() if name in _RESULTS}


def results(batch: Batch) -> pl.DataFrame:
    if not (batch.is_done and batch.results):
        raise ConflictError({"status": "The batch has not been quoted yet."})
    return files.read_frame(batch.results)


def export(batch: Batch, extension: str) -> IO[bytes]:
    stream, frame = tempfile.TemporaryFile(), results(batch)  # noqa: SIM115 (the response closes it)
    if extension == "csv":
        write_csv([frame], stream, for_excel=True)
    else:
        with Book(stream, title=batch.name) as book:
            book.sheet("Offers").table(list(_RESULTS.values()), frame.iter_rows(), freeze=True)
    return stream

"""A batch's offers, as a table and as a download."""

import tempfile

import polars as pl
from django.http import FileResponse, Http404

from foundation.errors import ConflictError
from foundation.storage import files
from foundation.web.pages import download
from tabular.excel import Book, Column
from tabular.write import write_csv
from underwriting.cases.worklist import EXPORTS
from underwriting.models import Batch

COLUMNS = {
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
    "rating": Column("Rating as read", width=34),
    "frequency": Column("Paid", width=11),
    "instalment": Column("Instalment", "money", 13),
    "later_premiums": Column("Later premiums", width=34),
    "waiting_months": Column("Waiting months", "whole", 9),
    "refund": Column("Refund", "percent", 9),
    "life_expectancy": Column("Life expectancy", "any", 11),
    "expected_profit": Column("Expected profit", "money", 13),
    "standard_profit": Column("Standard life's profit", "money", 13),
}


def offers(batch: Batch) -> pl.DataFrame:
    if not (batch.is_done and batch.results):
        raise ConflictError({"status": "The batch has not been quoted yet."})
    return files.read_frame(batch.results)


def export(batch: Batch, extension: str) -> FileResponse:
    if extension not in EXPORTS:
        raise Http404
    stream, frame = tempfile.TemporaryFile(), offers(batch)  # noqa: SIM115 (the response closes it)
    if extension == "csv":
        write_csv([frame], stream, for_excel=True)
    else:
        with Book(stream, title=batch.name) as book:
            book.sheet("Offers").table(
                [COLUMNS[name] for name in frame.columns], frame.iter_rows(), freeze=True
            )
    return download(stream, f"offers {batch.pk}", extension)

"""Uploading, reading and deleting portfolios."""

import hashlib
import io
from typing import Any

import polars as pl
from django.conf import settings
from django.core.files import File
from django.db import transaction
from rest_framework import serializers

from actuarial import InputError
from lienbook.accounts.models import User
from lienbook.jobs.models import Status
from lienbook.jobs.serializers import MappingField
from lienbook.shared import fields
from lienbook.shared.errors import ConflictError
from lienbook.storage import files
from tabular.headings import key
from tabular.reader import Reader
from tabular.schema import ColumnMapping
from valuation import demo
from valuation.engine.overlap import one_ahead
from valuation.models import Portfolio
from valuation.policyfile.reading import Part, PolicyFile
from valuation.policyfile.schema import POLICIES

# How a file is laid out changes from one quarter to the next, and is found afresh.
_NOT_REMEMBERED = ("sheet", "header_row", "encoding")


class NewPortfolioSerializer(fields.Strict):
    file = serializers.FileField()
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    mapping = MappingField(
        required=False, help_text="Unless given, the one last used for a file with these headings."
    )


def upload(*, user: User | None, data: Any) -> Portfolio:
    values = fields.validated(NewPortfolioSerializer, data)
    portfolio = Portfolio(
        name=values.get("name", ""), mapping=values.get("mapping", {}), created_by=user
    )
    portfolio.start(values["file"], "uploads")
    return portfolio


def from_frame(*, user: User | None, name: str, frame: pl.DataFrame) -> Portfolio:
    """For policies that the site itself supplies. They are read like any other file."""
    stream = io.BytesIO()
    frame.write_csv(stream)
    # Naming the decimal mark also keeps anybody's remembered mapping away from this file.
    portfolio = Portfolio(name=name[:200], mapping={"decimal": "point"}, created_by=user)
    portfolio.start(File(stream, "policies.csv"), "uploads")
    return portfolio


def demonstration(*, user: User | None) -> Portfolio:
    return from_frame(user=user, name=demo.NAME, frame=demo.portfolio())


@transaction.atomic
def remap(*, user: User, portfolio: Portfolio, mapping: dict[str, Any]) -> Portfolio:
    """Reads the file again. If runs rest on how it was read, the new reading is a new portfolio."""
    portfolio = Portfolio.objects.select_for_update().get(pk=portfolio.pk)
    if portfolio.runs.exclude(chunks=None).exists():
        portfolio = Portfolio.objects.create(
            name=f"{portfolio.name[:185]} (read again)",
            file_name=portfolio.file_name,
            original=portfolio.original,
            status=Status.FAILED,
            created_by=user,
        )
    return portfolio.read_again(mapping)


@transaction.atomic
def delete(portfolio: Portfolio) -> None:
    portfolio = Portfolio.objects.select_for_update().get(pk=portfolio.pk)
    if portfolio.runs.exists():
        raise ConflictError({"portfolio": "This portfolio has valuations. Delete those first."})
    folder, original = f"portfolios/{portfolio.pk}", portfolio.original
    portfolio.delete()
    shared = Portfolio.objects.filter(original__name=original["name"]).exists()
    transaction.on_commit(lambda: files.discard(folder))
    if not shared:
        transaction.on_commit(lambda: files.delete(original))


def read(portfolio: Portfolio) -> dict[str, Any]:
    parts: list[dict[str, Any]] = []
    with portfolio.reading(POLICIES) as reader:
        signature = hashlib.sha256(" ".join(sorted(map(key, reader.headings))).encode()).hexdigest()
        notes = _remember(portfolio, reader, signature)
        file = PolicyFile(reader)
        with one_ahead(file.parts()) as coming:
            for part in coming:
                parts += _stored(portfolio, part)
                portfolio.report(progress=reader.sheet.progress * 0.99)
    read = {
        "parts": parts,
        "controls": file.controls,
        "lacking": file.lacking,
        "notes": notes + file.notes,
    }
    if not file.controls["rows_taken"]:
        portfolio.report(**read)
        raise InputError(
            {"file": "No row could be read. See the causes, and change how the columns are read."}
        )
    return read | {"signature": signature}


def _remember(portfolio: Portfolio, reader: Reader, signature: str) -> list[str]:
    if portfolio.mapping.keys() - {*_NOT_REMEMBERED}:
        return []
    earlier = Portfolio.objects.filter(signature=signature, status=Status.DONE).exclude(
        pk=portfolio.pk
    )
    if not (last := earlier.order_by("-finished_at").first()):
        return []
    choices = {name: value for name, value in last.mapping.items() if name not in _NOT_REMEMBERED}
    if not choices:
        return []
    portfolio.mapping = choices | portfolio.mapping
    portfolio.report(mapping=portfolio.mapping)
    reader.remap(ColumnMapping.from_dict(portfolio.mapping))
    said = [f"{name} is {value}" for name, value in sorted(choices.get("constants", {}).items())]
    said += [
        f"{name.replace('_', ' ')} is {choices[name].replace('_', ' ')}"
        for name in ("date_order", "decimal")
        if name in choices
    ]
    where = ", where " * bool(said) + ", and ".join(said)
    return [f"The columns were read as they were for “{last.name}”{where}."]


def _stored(portfolio: Portfolio, part: Part) -> list[dict[str, Any]]:
    folder, found = f"portfolios/{portfolio.pk}", []
    for rows in part.rows.iter_slices(settings.CHUNK_ROWS):
        entry: dict[str, Any] = {"file": files.store_frame(folder, rows), "rows": rows.height}
        problems = part.problems.filter(pl.col("row").is_between(rows["row"][0], rows["row"][-1]))
        if problems.height:
            entry |= {
                "problems": files.store_frame(folder, problems),
                "problem_count": problems.height,
            }
        found.append(entry)
    return found

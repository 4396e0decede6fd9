"""What a worker does for a portfolio: it reads the file into chunks."""

import hashlib
from typing import Any

import polars as pl
from django.conf import settings

from actuarial import InputError
from foundation.jobs.models import Status
from foundation.storage import files
from tabular.headings import key
from tabular.reader import Reader
from tabular.schema import ColumnMapping
from valuation.engine.overlap import one_ahead
from valuation.models import Portfolio
from valuation.policyfile.reading import Part, PolicyFile
from valuation.policyfile.schema import POLICIES

# How a file is laid out changes from one quarter to the next, and is found afresh.
_NOT_REMEMBERED = ("sheet", "header_row", "encoding")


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

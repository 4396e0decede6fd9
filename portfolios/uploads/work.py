"""What a worker does for a portfolio: it reads the file into chunks."""

import hashlib
from collections.abc import Iterator
from typing import Any

import polars as pl
from django.conf import settings

from actuarial import InputError
from foundation.jobs.models import Status
from foundation.overlap import one_ahead
from foundation.records import as_json
from foundation.storage import files
from portfolios.models import Portfolio, StoredChunk
from portfolios.policyfile.reading import PolicyChunk, PolicyFile
from portfolios.policyfile.schema import POLICIES
from portfolios.uploads import remembering, supplied
from tabular.headings import key
from tabular.reader import Reader
from tabular.schema import ColumnMapping

# How a file is laid out changes from one quarter to the next, and is found afresh.
_NOT_REMEMBERED = ("sheet", "header_row", "encoding")


def read(portfolio: Portfolio) -> dict[str, Any]:
    """Reads and stores the file's chunks, and gives the fields to save on the portfolio."""
    if not portfolio.original:
        supplied.write_file(portfolio)
    chunks: list[StoredChunk] = []
    with portfolio.reading(POLICIES) as reader:
        signature = _signature(reader.headings)
        notes = _apply_remembered_mapping(portfolio, reader, signature)
        file = PolicyFile(reader)
        with one_ahead(file.chunks()) as policy_chunks:
            for chunk in policy_chunks:
                chunks += _store(portfolio, chunk)
                portfolio.report(progress=reader.sheet.progress * 0.99)
    outcome = {
        "parts": as_json(chunks),
        "controls": file.controls,
        "lacking": file.lacking,
        "notes": notes + file.notes,
    }
    if not file.controls["rows_taken"]:
        portfolio.report(**outcome)
        message = "No row could be read. See the causes, and change how the columns are read."
        raise InputError({"file": message})
    return outcome | {"signature": signature}


def _signature(headings: list[str]) -> str:
    """A digest that is the same for all files with these headings, in any order."""
    keys = sorted(key(heading) for heading in headings)
    return hashlib.sha256(" ".join(keys).encode()).hexdigest()


def _apply_remembered_mapping(portfolio: Portfolio, reader: Reader, signature: str) -> list[str]:
    """Reads the columns as those of the last such file were read, and gives a note if it does.

    A portfolio that came with choices of its own about the columns keeps to those.
    """
    if portfolio.mapping.keys() - set(_NOT_REMEMBERED):
        return []
    alike = Portfolio.objects.filter(signature=signature, status=Status.DONE)
    last = alike.exclude(pk=portfolio.pk).order_by("-finished_at").first()
    if not last:
        return []
    choices = {name: value for name, value in last.mapping.items() if name not in _NOT_REMEMBERED}
    choices = remembering.without_dismissals(choices, reader.headings)
    if not choices:
        return []
    portfolio.mapping = choices | portfolio.mapping
    portfolio.report(mapping=portfolio.mapping)
    reader.remap(ColumnMapping.from_dict(portfolio.mapping))
    return [_remembered_note(last, choices)]


def _remembered_note(earlier: Portfolio, choices: dict[str, Any]) -> str:
    """Says whose mapping was used, with the choices that the headings would not show."""
    constants = sorted(choices.get("constants", {}).items())
    clauses = [f"{name} is {value}" for name, value in constants]
    for option in ("date_order", "decimal"):
        if option in choices:
            clauses.append(f"{option} is {choices[option]}".replace("_", " "))
    note = f"The columns were read as they were for “{earlier.name}”"
    if clauses:
        note += ", where " + ", and ".join(clauses)
    return f"{note}."


def _store(portfolio: Portfolio, chunk: PolicyChunk) -> Iterator[StoredChunk]:
    """Stores rows as they were read, cut into the pieces that one job calculates."""
    for rows in chunk.rows.iter_slices(settings.CHUNK_ROWS):
        is_among_rows = pl.col("row").is_between(rows["row"][0], rows["row"][-1])
        problems = chunk.problems.filter(is_among_rows)
        stored_rows = files.store_frame(portfolio.folder, rows)
        if problems.is_empty():
            yield StoredChunk(file=stored_rows, rows=rows.height)
        else:
            yield StoredChunk(
                file=stored_rows,
                rows=rows.height,
                problems=files.store_frame(portfolio.folder, problems),
                problem_count=problems.height,
            )

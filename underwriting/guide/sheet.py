"""The guide as a spreadsheet, with a row for each line."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.http import FileResponse
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.errors import from_file
from foundation.records import from_json
from foundation.storage import files
from foundation.uploads.serializers import MappingField
from foundation.web.pages import download
from tabular.errors import ReadError
from tabular.excel import Book, Column
from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping, Field, Schema
from underwriting.guide import examples
from underwriting.guide.debit_column import debit_in, kinds_under
from underwriting.guide.entries import Entry, Line, plain
from underwriting.guide.serializers import GUIDE_KINDS, GuideSerializer

_MOST_ROWS, _MOST_LISTED = 5000, 20
_OF_THE_ENTRY = ("name", "other_names", "note")
_WHOM = ("severity", "from_age", "to_age", "from_bmi", "below_bmi")
SHEET = Schema(
    (
        Field(
            "code",
            "Code",
            "text",
            "impairment code",
            "Rows with the same code are one entry. Empty continues the row above.",
        ),
        Field("name", "Name", "text", "impairment, condition", "Needed on an entry's first row."),
        Field(
            "other_names", "Other names", "text", "synonyms, aliases", "Separated by semicolons."
        ),
        Field("note", "Note", "text", "notes", "For the underwriter."),
        Field("severity", "Severity", "text", "grade", "Any word. Empty if it does not matter."),
        Field("from_age", "From age", "whole", "age from, min age", "At issue."),
        Field("to_age", "To age", "whole", "age to, max age", "The last age that it is for."),
        Field("from_bmi", "From BMI", "number", "bmi from", "For a build table."),
        Field("below_bmi", "Below BMI", "number", "bmi below", "Where the next line starts."),
        Field("debit", "Debit", "text", "rating", "As +50 or Table B, or postpone or decline."),
        Field(
            "unit",
            "Unit",
            "choice",
            "kind",
            f"{', '.join(GUIDE_KINDS)}. Empty is extra_mortality, in per cent.",
            choices={kind: unit.replace(",", "") for kind, unit in GUIDE_KINDS.items()},
        ),
        Field(
            "years",
            "Lasts",
            "whole",
            "lasts years",
            "Years. Empty is for life.",
            blanks="life, for life",
        ),
        Field(
            "wears_off",
            "Wears off",
            "choice",
            "tapering",
            "yes or no.",
            choices={"no": "n, false, 0", "yes": "y, true, 1"},
        ),
    ),
    required=(("code",), ("name",), ("debit",)),
    suspect=r"\b(ages?|bmi|years?|temp\w*|debits?|extra|rat(ing|ed)|sever\w*|sex|gender|smok\w*)\b",
)
_COLUMN_FOR = {"amount": "debit", "kind": "unit", "tapering": "wears_off", "lines": "code"}


class GuideFileSerializer(fields.Strict):
    file = serializers.FileField()
    mapping = MappingField(required=False, help_text="As for a policy file.")


def read(*, data: Any) -> tuple[list[Entry], list[str]]:
    """The entries, and notes on how they were read. Any fault refuses the whole file."""
    values = fields.validated(GuideFileSerializer, data)
    try:
        with files.copied(values["file"]) as path:
            rows, reader = _rows(path, ColumnMapping.from_dict(values.get("mapping", {})))
    except ReadError as error:
        raise from_file(error) from None
    entries: dict[str, dict[str, Any]] = {}
    places: dict[str, list[int]] = {}
    headings, faults = reader.mapping.columns, []
    heading, notes = headings.get("debit", "debit"), reader.notes
    if (kinds := kinds_under(heading)) and "unit" not in headings:
        notes.append(f"“{heading}” was read in the unit: {GUIDE_KINDS[kinds[0]]}.")
    for row in _continued(rows):
        code = plain(row["code"] or "")
        entry = entries.setdefault(code, {"code": row["code"], "lines": []})
        places.setdefault(code, []).append(row["row"])
        try:
            debit = debit_in(row["debit"], row.get("unit"), heading)
        except ReadError as error:
            faults.append(f"Row {row['row']}, {heading}: {error}")
            debit = {"amount": 0}  # so that the row's other faults are found too
        entry["lines"].append(_line(row) | debit)
        for name in filter(row.get, _OF_THE_ENTRY):
            if plain(entry.setdefault(name, row[name])) != plain(row[name]):
                cause = "An earlier row with this code says something else."
                faults.append(f"Row {row['row']}, {headings.get(name, name)}: {cause}")
    for entry in entries.values():
        entry["other_names"] = [n for n in entry.get("other_names", "").split(";") if n.strip()]
    try:
        checked = fields.validated(GuideSerializer, {"entries": list(entries.values())})
    except InputError as refusal:
        faults += _placed(refusal, list(places.values()), headings)
    _require_none(faults)
    return from_json(list[Entry], checked["entries"]), notes


def _rows(path: Path, mapping: ColumnMapping) -> tuple[list[dict[str, Any]], Reader]:
    rows: list[dict[str, Any]] = []
    faults = []
    with open_file(path, encoding=mapping.options.encoding) as file:
        reader = Reader(file, SHEET, mapping)
        for chunk in reader.chunks():
            if len(rows) + chunk.rows.height > _MOST_ROWS:
                raise ReadError(f"A guide has at most {_MOST_ROWS:,} rows.")
            if chunk.totals.height:
                raise ReadError(f"Row {chunk.totals['row'][0]} needs a code, a name and a debit.")
            rows += chunk.rows.to_dicts()
            faults += [
                f"Row {n}, {c or 'all columns'}: {why}" for n, c, _, why in chunk.problems.rows()
            ]
    _require_none(faults)
    if not rows:
        raise ReadError("The file has no entries below its column names.")
    return rows, reader


def _continued(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A row with no code, and no new name, belongs to the entry above."""
    code, name = None, ""
    for row in rows:
        own = plain(row["name"] or "")
        if row["code"] or own not in ("", name):
            code, name = row["code"], own or (name if row["code"] == code else "")
        yield row | {"code": code}


def _line(row: dict[str, Any]) -> dict[str, Any]:
    return {name: row.get(name) for name in (*_WHOM, "years")} | {"tapering": row.get("wears_off")}


def _placed(refusal: InputError, places: list[list[int]], headings: Any) -> Iterator[str]:
    for path, messages in refusal.errors.items():
        found = re.fullmatch(r"entries\.(\d+)\.(?:lines\.(\d+)\.)?([a-z_]+).*", path)
        if not found:
            yield from messages
            continue
        name = _COLUMN_FOR.get(found[3], found[3])
        row = places[int(found[1])][int(found[2] or 0)]
        yield f"Row {row}, {headings.get(name, name)}: {' '.join(messages)}"


def _require_none(faults: list[str]) -> None:
    if faults:
        more = [f"…and {len(faults) - _MOST_LISTED:,} more."] * (len(faults) > _MOST_LISTED)
        raise InputError({"file": faults[:_MOST_LISTED] + more})


def _cells(entry: Entry, line: Line) -> list[Any]:
    is_rated = line.action == "rate"
    return [
        *(entry.code, entry.name, "; ".join(entry.other_names) or None, entry.note or None),
        *(line.severity or None, line.from_age, line.to_age, line.from_bmi, line.below_bmi),
        f"{line.amount:+.12g}" + "%" * (line.kind == "extra_mortality")
        if is_rated
        else line.action,
        line.kind if is_rated else None,
        line.years,
        "yes" if line.tapering else None,
    ]


def workbook(entries: list[Entry], name: str) -> FileResponse:
    """It can be changed, and loaded again."""
    stream, widths = io.BytesIO(), {"name": 28, "other_names": 24, "note": 40, "unit": 16}
    columns = [
        Column(
            each.name,
            "figure" if each.kind in ("whole", "number") else "text",
            widths.get(each.name, 12),
        )
        for each in SHEET.fields
    ]
    with Book(stream, title=name) as book:
        rows = (_cells(entry, line) for entry in entries for line in entry.lines)
        book.sheet("Guide").table(columns, rows, freeze=True)
    return download(stream, name, "xlsx")


def template() -> FileResponse:
    return workbook(from_json(list[Entry], examples.ENTRIES), "synthetic rating guide template")

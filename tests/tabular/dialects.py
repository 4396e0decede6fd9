"""Writes synthetic rows in each format, and reads a file back against a schema."""

import csv
import io
import zipfile
from dataclasses import dataclass
from datetime import date
from xml.sax.saxutils import escape

import openpyxl
import polars as pl
import xlwt

from tabular.files import open_file
from tabular.reader import Reader
from tabular.schema import ColumnMapping


def delimited(rows, separator=",", end="\n", encoding="utf-8", quoting=csv.QUOTE_MINIMAL):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, quoting=quoting).writerows(rows)
    return stream.getvalue().encode(encoding)


def aligned(rows):
    return "".join("".join(f"{cell or '':<24}" for cell in map(_text, row)) + "\n" for row in rows)


def _text(cell):
    return "" if cell is None else str(cell)


def xlsx(rows=None, *, formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (sheets or {"Sheet": rows}).items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    sheet = book.add_sheet("Sheet")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[as_date] * isinstance(cell, date))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _ods_cell(cell):
    if cell is None:
        return "<t:table-cell/>"
    if isinstance(cell, date):
        return f'<t:table-cell o:value-type="date" o:date-value="{cell}"/>'
    if isinstance(cell, str):
        return f'<t:table-cell o:value-type="string"><x:p>{escape(cell)}</x:p></t:table-cell>'
    return f'<t:table-cell o:value-type="float" o:value="{cell}"/>'


def ods(rows, prologue=""):
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    body = "".join(f"<t:table-row>{''.join(map(_ods_cell, row))}</t:table-row>" for row in rows)
    content = (
        f'{prologue}<o:document-content xmlns:o="{urn}:office:1.0" xmlns:t="{urn}:table:1.0" '
        f'xmlns:x="{urn}:text:1.0"><o:body><o:spreadsheet><t:table t:name="Sheet">{body}'
        '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
        "</t:table></o:spreadsheet></o:body></o:document-content>"
    )
    return zipped({"content.xml": content})


def parquet(rows):
    frame = pl.DataFrame(rows[1:], schema=rows[0], orient="row", infer_schema_length=None)
    frame.write_parquet(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(folder, content):
    """With no extension, since a file is known by what it holds."""
    path = folder / "file"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@dataclass
class Read:
    frame: pl.DataFrame
    problems: list
    notes: str

    def __getitem__(self, name):
        return self.frame[name].to_list()


def read(folder, content, schema, **mapping):
    with open_file(saved(folder, content), encoding=mapping.get("encoding")) as file:
        reader = Reader(file, schema, ColumnMapping.from_dict(mapping))
        chunks = list(reader.chunks())
    problems = [row for chunk in chunks for row in chunk.problems.rows()]
    return Read(pl.concat(chunk.rows for chunk in chunks), problems, " ".join(reader.notes))

"""OpenDocument spreadsheets, streamed: the libraries for them hold the whole sheet in memory."""

import zipfile
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path
from xml.etree.ElementTree import Element

from tabular import limits, xml
from tabular.formats.workbook import Workbook, cell_text, check_archive

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_SHEET_ROWS = 1_048_576


class Ods(Workbook):
    def __init__(self, path: Path) -> None:
        self._archive = zipfile.ZipFile(path)
        check_archive(self._archive)
        self.names = list(dict.fromkeys(name for name, _ in self._row_elements()))

    def rows(self, name: str) -> Iterator[list[str]]:
        # Sheets end with a vast run of repeated blank rows, so blanks wait for a row with content.
        blanks = count = 0
        for sheet, element in self._row_elements():
            if sheet != name:
                continue
            times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            count += times
            if not (row := _cells(element)):
                blanks += times
                continue
            limits.check(count, _SHEET_ROWS, "rows in a worksheet")
            yield from repeat([], blanks)
            yield from repeat(row, times)
            blanks = 0

    def _row_elements(self) -> Iterator[tuple[str, Element]]:
        sheet, row_began = "", 0
        open_elements: list[Element] = []
        with self._archive.open("content.xml") as content:
            for event, element in xml.events(content):
                if event == "start":
                    open_elements.append(element)
                    held = content.tell() - row_began
                    limits.check_size(held, limits.XML_DOCUMENT_BYTES, "of XML in one row")
                    if element.tag == "table":
                        sheet = element.get(f"{_TABLE}name", "")
                    continue
                open_elements.pop()
                if element.tag == "table-row":
                    yield sheet, element
                    open_elements[-1].clear()
                    row_began = content.tell()

    def close(self) -> None:
        self._archive.close()


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    blanks = 0
    for cell in row:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if not (text := _text(cell)):
            blanks += times
            continue
        limits.check(len(cells) + blanks + times, limits.COLUMNS, "columns")
        cells += [""] * blanks + [text] * times
        blanks = 0
    return cells


def _text(cell: Element) -> str:
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in cell.iterfind("p"))
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "")[:10]
    if kind in ("float", "currency", "percentage") and not shown.startswith(("#", "Err:")):
        value = float(cell.get(f"{_OFFICE}value", "nan"))
        padded = shown.isdigit() and shown.startswith("0")
        return cell_text(value, "%" if kind == "percentage" else "0" * len(shown) * padded)
    if not shown and not kind and cell.get(f"{_TABLE}formula") and cell.find("p") is None:
        return "#FORMULA-NOT-CALCULATED"
    return shown

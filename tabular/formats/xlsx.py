"""Excel workbooks, streamed with openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from xml.parsers import expat

import openpyxl

from tabular import limits
from tabular.errors import ReadError
from tabular.formats.workbook import Workbook, cell_text, check_archive
from tabular.xml import ENTITIES_REFUSED

NO_STORED_VALUE = "#FORMULA-NOT-CALCULATED"
_EXCEL_ROWS = 1_048_576
_ELEMENTS_IN_MEMORY = 400_000
_SHEET = re.compile(r"worksheets/[^/]+$")


class Xlsx(Workbook):
    def __init__(self, path: Path) -> None:
        self._path = path
        with zipfile.ZipFile(path) as archive:
            check_archive(archive)
            for member in archive.infolist():
                if member.filename.endswith((".xml", ".rels")):
                    _check_part(archive, member)
        self._stream = path.open("rb")
        with warnings.catch_warnings(action="ignore"):
            self._book = openpyxl.load_workbook(
                self._stream, read_only=True, data_only=True, keep_links=False
            )
        self.names = [sheet.title for sheet in self._book.worksheets]

    def rows(self, name: str) -> Iterator[list[str]]:
        sheet = self._book[name]
        with sheet._get_source() as part:  # type: ignore[attr-defined]
            uncalculated = _Survey().run(part).uncalculated
        # Some programs write a wrong size for the sheet, which would cut rows off.
        sheet.reset_dimensions()
        with warnings.catch_warnings(action="ignore"):
            for number, cells in enumerate(sheet.iter_rows(), 1):
                limits.check(number, _EXCEL_ROWS, "rows in a worksheet")
                yield [
                    NO_STORED_VALUE
                    if cell.value is None and getattr(cell, "coordinate", "") in uncalculated
                    else cell_text(cell.value, cell.number_format or "")
                    for cell in cells
                ]

    def close(self) -> None:
        self._book.close()
        self._stream.close()


def _check_part(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    """Checks what openpyxl reads on opening. A worksheet is checked in full when it is used."""
    name = member.filename
    if re.search(r"calcChain|pivotCache|externalLinks|drawings/|charts/", name):
        return
    with archive.open(member) as part:
        if _SHEET.search(name):
            _Survey().run(part, only_start=True)
        elif "sharedStrings" in name:
            limits.check_size(member.file_size, limits.SHARED_TEXT_BYTES, "of text in a workbook")
            _Survey().run(part)
        else:
            limits.check_size(member.file_size, limits.XML_DOCUMENT_BYTES, "for an XML document")
            _Survey().run(part)


class _Survey:
    """One pass that builds no tree. It enforces the limits, and finds formulas with no result."""

    def __init__(self) -> None:
        self.uncalculated: set[str] = set()
        self._depth = self._held = self._characters = 0
        self._cell: dict[str, str] = {}
        self._waiting = False

    def run(self, part: IO[bytes], *, only_start: bool = False) -> "_Survey":
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        fed = 0
        while block := part.read(65_536):
            parser.Parse(block)
            fed += len(block)
            limits.check_size(fed - parser.CurrentByteIndex, limits.LINE_BYTES, "in one XML tag")
            if only_start and self._depth:
                break
        return self

    @staticmethod
    def _refuse_doctype(*_: object) -> None:
        raise ReadError(ENTITIES_REFUSED)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._held += 1
        self._characters = 0
        if self._depth > limits.XML_DEPTH or self._held > _ELEMENTS_IN_MEMORY:
            limits.check(self._depth, limits.XML_DEPTH, "levels of XML nesting")
            limits.check(self._held, _ELEMENTS_IN_MEMORY, "XML elements outside its rows")
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell = attributes
        elif tag == "f":
            self._waiting = True
        elif tag == "v" and self._cell.get("t") == "str":
            self._waiting = False

    def _text(self, text: str) -> None:
        self._characters += len(text)
        if self._characters > limits.CELL_CHARACTERS:
            limits.check(self._characters, limits.CELL_CHARACTERS, "characters in a cell")

    def _end(self, tag: str) -> None:
        self._depth -= 1
        tag = tag.rpartition(":")[2]
        if tag == "v" and self._characters:
            self._waiting = False
        elif tag == "c" and self._waiting:
            self._waiting = False
            self.uncalculated.add(self._cell.get("r", ""))
            limits.check(len(self.uncalculated), _EXCEL_ROWS, "formulas with no stored result")
        elif tag in ("row", "si"):
            self._held = 0

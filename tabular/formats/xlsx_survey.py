"""Checks the parts of an xlsx workbook against the limits, before openpyxl holds them."""

from typing import IO

from tabular import limits, xml

EXCEL_ROWS = 1_048_576
_ELEMENTS_IN_MEMORY = 400_000
_SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
# What openpyxl lets go of once it has read it, and how many of each there may be.
_STREAMED = {
    "row": (EXCEL_ROWS, "rows in a worksheet"),
    "si": (limits.SHARED_TEXTS, "different texts in a workbook"),
}


class Survey:
    """One pass that builds no tree. It enforces the limits, and finds formulas with no result.

    ``item`` is the element by which the part is streamed, if it is.
    """

    def __init__(self, part: IO[bytes], item: str = "") -> None:
        self.uncalculated: set[str] = set()
        self._part = xml.Guarded(part)
        self._parser = parser = self._part.parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        self._item, self._item_tag = item, _SPREADSHEET + item
        self._depth = self._held = self._characters = self._items = 0
        # Where the open item began, the elements held until then, and the bytes in items so far.
        self._began = self._held_outside = self._freed = 0
        self._item_depth = 0
        self._cell: dict[str, str] = {}
        self._waiting = self._has_size = False

    def run(self, *, only_start: bool = False) -> "Survey":
        """On opening a workbook, openpyxl reads each sheet as far as its stated size."""
        while self._part.read() and not (only_start and self._has_size):
            self._require_bytes()
        return self

    def _require_bytes(self) -> None:
        at = self._parser.CurrentByteIndex
        if self._item_depth:
            what = "of XML in one " + (
                f"row (row {self._items})" if self._item == "row" else "text"
            )
            limits.require_size(at - self._began, limits.XML_DOCUMENT_BYTES, what)
            at = self._began
        limits.require_size(
            at - self._freed, 4 * limits.XML_DOCUMENT_BYTES, "of XML outside its rows"
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._characters = 0
        if tag == self._item_tag:
            self._start_item()
        self._held += 1
        if self._depth > limits.XML_DEPTH or self._held > _ELEMENTS_IN_MEMORY:
            limits.require_at_most(self._depth, limits.XML_DEPTH, "levels of XML nesting")
            limits.require_at_most(self._held, _ELEMENTS_IN_MEMORY, "XML elements outside its rows")
        tag = tag.rpartition("}")[2]
        if tag == "c":
            self._cell = attributes
        elif tag == "f":
            self._waiting = True
        elif tag == "v" and self._cell.get("t") == "str":
            self._waiting = False

    def _start_item(self) -> None:
        self._items += 1
        limits.require_at_most(self._items, *_STREAMED[self._item])
        if not self._item_depth:
            self._item_depth, self._held_outside = self._depth, self._held
            self._began = self._parser.CurrentByteIndex

    def _text(self, text: str) -> None:
        self._characters += len(text)
        if self._characters > limits.CELL_CHARACTERS:
            where = f" ({self._cell['r'][:12]})" if "r" in self._cell else ""
            limits.require_at_most(
                self._characters, limits.CELL_CHARACTERS, f"characters in a cell{where}"
            )

    def _end(self, tag: str) -> None:
        if self._depth == self._item_depth:
            self._item_depth, self._held = 0, self._held_outside
            self._freed += self._parser.CurrentByteIndex - self._began
        self._depth -= 1
        name = tag.rpartition("}")[2]
        if name == "v" and self._characters:
            self._waiting = False
        elif name == "c" and self._waiting:
            self._waiting = False
            self.uncalculated.add(self._cell.get("r", "")[:12])
            limits.require_at_most(
                len(self.uncalculated), EXCEL_ROWS, "formulas with no stored result"
            )
        elif name in ("dimension", "sheetData"):
            self._has_size |= tag == _SPREADSHEET + name

"""A table of figures, which a page, a workbook and a PDF can all show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.html import format_html

from foundation import words


@dataclass(frozen=True)
class Table:
    """Rows of figures under columns. Each column is a title and a kind, as in ``tabular.excel``."""

    title: str
    columns: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Any]]
    total: Sequence[Any] = ()
    note: str = ""

    def written(self, row: Sequence[Any]) -> list[str]:
        """A row's cells as text."""
        return [cell_text(cell, kind) for cell, (_, kind) in zip(row, self.columns, strict=True)]

    @property
    def shown(self) -> dict[str, Any]:
        """What ``parts/table.html`` takes. Each cell is its text, and whether it is a figure."""
        are_figures = [kind != "text" for _, kind in self.columns]

        def cells(texts: Sequence[str]) -> list[tuple[str, bool]]:
            return list(zip(texts, are_figures, strict=True))

        return {
            "title": self.title,
            "head": cells([title for title, _ in self.columns]),
            "rows": [cells(self.written(row)) for row in self.rows],
            "total": cells(self.written(self.total)) if self.total else [],
        }

    def linked(self, addresses: Sequence[str]) -> dict[str, Any]:
        """As ``shown``, with each row's first cell as a link."""
        shown = self.shown
        for row, address in zip(shown["rows"], addresses, strict=True):
            text, _ = row[0]
            row[0] = (format_html('<a href="{}">{}</a>', address, text), False)
        return shown


def cell_text(cell: Any, kind: str) -> str:
    """A cell as a reader sees it, in a column of this kind."""
    if cell is None:
        return "–"
    if kind in ("text", "whole"):
        return str(cell)
    if kind == "money":
        return words.money(cell)
    if kind == "date":
        return words.day(cell)
    if kind == "rate":
        return f"{cell:,.6f}"
    if kind == "change":
        change = round(cell, 4) + 0.0  # Adding 0 turns a negative zero into a plain one.
        return f"{change:+,.2%}".replace("-", "−")
    if kind == "percent":
        return words.percent(cell, 4)
    return words.trimmed(cell, 2)

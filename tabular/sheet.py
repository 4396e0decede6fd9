"""What every format is read into: rows of text, with no type guessed."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice

import polars as pl

from tabular import limits

ROW = "row"  # the row's number as a spreadsheet would show it
CELLS = "cells"  # how many cells the row has. Present only if some row is not as wide as the rest
CHUNK_ROWS = 250_000
CHUNK_BYTES = 32 * limits.MEGABYTE
_HEAD_SIZE = 4_000_000


def column_name(index: int) -> str:
    return f"c{index}"


class Sheet(ABC):
    name = ""
    # True where the format stores numbers as numbers, so that their text has a decimal point.
    typed = False
    # Its reader sets this if a separator in a name or an address would move cells that it reads.
    has_prose = False
    # The number of the first row that `rows` gives.
    first_row = 1
    # The share of the sheet that `chunks` has read.
    progress = 0.0

    @abstractmethod
    def rows(self) -> Iterator[list[str]]:
        """Every row, blank ones too, with the spaces around each cell removed."""

    @abstractmethod
    def chunks(self, *, skip: int, width: int) -> Iterator[pl.DataFrame]:
        """The rows after the first ``skip``: ``ROW``, then ``width`` columns of text or null."""

    def head(self, count: int = 100) -> list[list[str]]:
        """The first rows. There are fewer than ``count`` if they are too large to hold."""
        rows, size = [], 0
        for row in islice(self.rows(), count):
            rows.append(row)
            size += 1 + len(row) + sum(map(len, row))
            if size > _HEAD_SIZE:
                break
        return rows

    def whole(self) -> list[list[str]]:
        """All of a small sheet, with every row as wide as the widest."""
        rows, width, characters = [], 0, 0
        for row in self.rows():
            rows.append(row)
            width = max(width, len(row), 1)
            limits.require_at_most(
                len(rows) * width, limits.SMALL_FILE_CELLS, "cells for this kind of file"
            )
            characters += sum(map(len, row))
            limits.require_at_most(
                characters, limits.SMALL_FILE_CHARACTERS, "characters for this kind of file"
            )
        return [row + [""] * (width - len(row)) for row in rows]

"""CSV and its kin. Regular blocks go through polars, and anything else through the csv module."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from tabular import limits
from tabular.errors import ReadError
from tabular.sheet import CELLS, CHUNK_BYTES, CHUNK_ROWS, ROW, Sheet, column_name

_BLOCK = 16 * limits.MEGABYTE
_BLOCK_CELLS = 6_000_000
_SLOW_CELLS = 1_000_000
_SAMPLE_BYTES = 4 * limits.MEGABYTE
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def sniff(path: Path) -> str | None:
    """The separator, or None if the columns are set out with spaces."""
    lines = [line for line in _sample(path) if line.strip()]
    if not lines:
        raise ReadError("The file is empty.")
    if declared := _SEPARATOR_LINE.fullmatch(lines[0]):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "x", line).strip(" \r\n") for line in lines]
    # A title may have commas or a tab in it, above figures that are set out with spaces.
    if 2 * sum(map(_is_spaced_figures, lines)) > len(lines):
        return None

    def usual(separator: str) -> tuple[int, int]:
        """The commonest number of separators in a line, and how many lines have it."""
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(counts.items(), key=lambda pair: (pair[1], pair[0]), default=(0, 0))

    commas, comma_lines = usual(",")
    other = max("\t;|", key=lambda separator: usual(separator)[::-1])
    others, other_lines = usual(other)
    if others and others >= commas and other_lines >= 0.6 * comma_lines:
        return other
    # Commas that stand only between digits, in lines that have spaces too, are part of numbers.
    if commas and not all(
        " " in line and not re.search(r"(?<!\d),|,(?!\d)", line)
        for line in lines
        if line.count(",") == commas
    ):
        return other if other_lines > 2 * comma_lines else ","
    return other if 2 * other_lines > len(lines) else None


def _sample(path: Path) -> Iterator[str]:
    """The first lines. One that is too long is refused later, when its row is known."""
    with path.open("rb") as stream:
        for line in islice(_lines(stream), 200):
            yield line.decode(errors="ignore").rstrip("\x1a")
            if stream.tell() > _SAMPLE_BYTES:
                break


def _is_spaced_figures(line: str) -> bool:
    if re.search(r"[\t;|]|(?<!\d),|,(?!\d)", line) or ("," in line and "  " not in line):
        return False
    return sum(bool(re.fullmatch(r"[\d.,]*\d", word)) for word in line.split()) > 1


def _splits_a_number(row: list[str], *, odd: bool) -> bool:
    """Whether 100,000 seems to lack its quotes. 100,250 counts only in a row of ``odd`` length."""
    group = r"\d{3}" if odd else r"0\d\d"
    return bool(re.search(rf",[$£€]?[1-9]\d{{0,2}},{group}(\.\d+)?,", ",".join(row)))


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    if stream.tell() == 0 and stream.read(3) != codecs.BOM_UTF8:
        stream.seek(0)
    while line := stream.readline(limits.LINE_BYTES + 2):
        yield line


def _has_long_line(block: bytes) -> bool:
    """Leaps to the last line end within the limit, again and again, so it reads almost nothing."""
    at = 0
    while at + limits.LINE_BYTES < len(block):
        at = block.rfind(b"\n", at, at + limits.LINE_BYTES + 1) + 1
        if not at:
            return True
    return False


def _count(block: bytes, byte: bytes) -> int:
    """As ``block.count(byte)``, which takes ten times as long and holds up every other thread."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(byte)))


def _opening_quotes(block: bytes, separator: bytes) -> int:
    """How many cells start with a quotation mark."""
    codes = np.frombuffer(block, np.uint8)
    before = codes[:-1][codes[1:] == ord('"')]
    after_a_cell = np.count_nonzero((before == ord(separator)) | (before == ord("\n")))
    return int(after_a_cell) + block.startswith(b'"')


class DelimitedSheet(Sheet):
    """A UTF-8 file on disk."""

    def __init__(self, path: Path, separator: str, *, name: str = "", typed: bool = False) -> None:
        self.path, self.separator, self.name, self.typed = path, separator, name, typed

    def rows(self) -> Iterator[list[str]]:
        with self.path.open("rb") as stream:
            yield from self._records(stream, done=0)

    def chunks(self, *, skip: int, width: int) -> Iterator[pl.DataFrame]:
        size = max(self.path.stat().st_size, 1)
        with self.path.open("rb") as stream:
            done = sum(1 for _ in islice(self._records(stream, done=0), skip))
            for frame in self._frames(stream, done, width):
                limits.require_at_most(
                    done + frame.height, limits.ROWS, f"rows (row {limits.ROWS + 1})"
                )
                for chunk in frame.with_row_index(ROW, done + 1).iter_slices(CHUNK_ROWS):
                    self.progress = stream.tell() / size
                    yield chunk.cast({ROW: pl.Int64})
                done += frame.height

    def _frames(self, stream: BinaryIO, done: int, width: int) -> Iterator[pl.DataFrame]:
        # Blocks are sized to hold just under a chunk of rows like the first ones.
        sample = stream.read(65_536)
        stream.seek(-len(sample), 1)
        size = min(_BLOCK, 1 + int(0.95 * CHUNK_ROWS * len(sample) / (sample.count(b"\n") + 1)))
        while block := stream.read(size) + stream.readline(limits.LINE_BYTES + 2):
            lines = _count(block, b"\n") + (not block.endswith(b"\n"))
            if lines * width > _BLOCK_CELLS and size > 1:
                stream.seek(-len(block), 1)
                size //= 2
                continue
            is_doubtful = done == 0 or _has_long_line(block)
            frame = None if is_doubtful else self._regular(block, lines, width)
            if frame is None:
                stream.seek(-len(block), 1)
                break
            done += frame.height
            yield frame
        records = self._records(stream, done)
        while rows := self._some(records, stream, width):
            yield self._irregular(rows, width)

    @staticmethod
    def _some(records: Iterator[list[str]], stream: BinaryIO, width: int) -> list[list[str]]:
        """A chunk of rows, cut short if they are longer or wider than the header suggests."""
        rows, cells, end = [], 0, stream.tell() + CHUNK_BYTES
        for row in islice(records, _SLOW_CELLS // width):
            rows.append(row)
            cells += len(row)
            if cells > 2 * _SLOW_CELLS or stream.tell() > end:
                break
        return rows

    def _regular(self, block: bytes, lines: int, width: int) -> pl.DataFrame | None:
        """The block, if each line is one full row and any quotes just wrap whole cells."""
        separator = self.separator.encode()
        if width < 2 or len(separator) > 1 or block.endswith(b"\x1a"):
            return None
        if _count(block, separator) != lines * (width - 1):
            return None
        has_quotes = b'"' in block
        if has_quotes and _count(block, b'"') != 2 * _opening_quotes(block, separator):
            return None
        schema = {column_name(index): pl.String for index in range(width)}
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=self.separator,
                quote_char='"' if has_quotes else None,
                schema=schema,
                truncate_ragged_lines=False,
                missing_columns="raise",
                extra_columns="raise",
            )
        except pl.exceptions.PolarsError:
            return None
        longest = frame.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)
        if frame.height != lines or max(longest) > limits.CELL_CHARACTERS:
            return None
        if has_quotes and b'""' in block:
            frame = frame.with_columns(pl.all().replace("", None))
        # A separator inside quotes could make up the count for a row that is short.
        if has_quotes and any(
            column.str.contains(self.separator, literal=True).any() for column in frame
        ):
            return None
        return frame

    def _irregular(self, rows: list[list[str]], width: int) -> pl.DataFrame:
        counts = []
        usual = Counter(map(len, rows)).most_common(1)[0][0]
        may_split = self.separator == "," and not self.typed
        for row in rows:
            # Empty cells past the header's end mean nothing, unless a comma pushed them there.
            is_odd = len(row) > usual
            may_be_prose = is_odd and self.has_prose and not self.typed and any(row)
            if len(row) > width and (
                may_be_prose or (may_split and _splits_a_number(row, odd=is_odd))
            ):
                counts.append(len(row))
                continue
            while len(row) > width and not row[-1]:
                row.pop()
            counts.append(max(len(row), width) if self.typed else len(row))
            row += [""] * (width - len(row))
        columns = {
            column_name(index): [row[index] or None for row in rows] for index in range(width)
        }
        frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        return frame.with_columns(pl.Series(CELLS, counts, dtype=pl.Int64))

    def _records(self, stream: BinaryIO, done: int) -> Iterator[list[str]]:
        row_bytes = 0

        def lines() -> Iterator[str]:
            nonlocal row_bytes
            for line in _lines(stream):
                row_bytes += len(line)
                if row_bytes > limits.LINE_BYTES:
                    limits.require_line(line, done + 1)
                    limits.require_size(row_bytes, limits.ROW_BYTES, f"in one row (row {done + 1})")
                yield line.decode().rstrip("\x1a")

        reader = csv.reader(lines(), delimiter=self.separator, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                done += 1
                if len(row) > limits.COLUMNS or row_bytes > limits.CELL_CHARACTERS:
                    limits.require_at_most(len(row), limits.COLUMNS, f"columns (row {done})")
                    limits.require_cell(max(map(len, row), default=0), done)
                row_bytes = 0
                yield [cell.strip() for cell in row]
        except csv.Error as error:
            raise ReadError(
                f"Row {done + 1} has a quotation mark that is not closed properly, or a cell past "
                f"the limit of {limits.CELL_CHARACTERS:,} characters ({error})."
            ) from None

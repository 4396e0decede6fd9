"""Parquet, with its column names as row 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from tabular import limits
from tabular.errors import ReadError
from tabular.formats.parquet_pages import Footer, Pages
from tabular.sheet import CHUNK_BYTES, CHUNK_ROWS, ROW, Sheet, column_name

_CHUNK_CELLS = 4_000_000
_FIRST_ROWS = 200


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ReadError(f"The Parquet file cannot be read: {str(error).splitlines()[0]}") from None


@contextmanager
def _bad_index_refused() -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = error if type(error) is ValueError else "it is damaged"
        raise ReadError(f"The Parquet file cannot be read: {cause}.") from None


class ParquetSheet(Sheet):
    typed = True
    first_row = 0

    def __init__(self, path: Path) -> None:
        with _damage_refused(), _bad_index_refused(), path.open("rb") as stream:
            footer = Footer(stream)
            scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            self._schema = scan.collect_schema()
            limits.require_at_most(len(self._schema), limits.COLUMNS, "columns")
            # Lists and structures are never unpacked.
            flat = [n for n, kind in enumerate(self._schema.values()) if not kind.is_nested()]
            self._pages = Pages(stream, footer, flat)
        self._scan = scan.select(pl.nth(n).alias(column_name(n)) for n in flat)
        self._height, self._file_bytes = footer.height, footer.file_bytes
        limits.require_cell(max(map(len, self._schema), default=0), 0)
        if not flat:
            raise ReadError("The Parquet file has no columns of text, numbers or dates.")

    def rows(self) -> Iterator[list[str]]:
        yield [name.strip() for name in self._schema]
        for frame in self._slices():
            for row in frame.iter_rows():
                yield [(cell or "").strip() for cell in row]

    def chunks(self, *, skip: int, width: int) -> Iterator[pl.DataFrame]:
        done = 0
        for frame in self._slices():
            chunk = frame.with_row_index(ROW, done + 1).cast({ROW: pl.Int64})
            done += frame.height
            self.progress = done / self._height
            yield chunk.filter(pl.col(ROW) >= skip)

    def _slices(self) -> Iterator[pl.DataFrame]:
        """A short slice comes first, for those who want only the head."""
        done, size, text = 0, _FIRST_ROWS, 0
        while done < self._height:
            size = self._pages.affordable(done, min(size, self._height - done))
            # Pages this large are let go of before the next are unpacked, by copying their cells.
            copy = self._pages.cost(done, size) > CHUNK_BYTES
            with _damage_refused():
                stored = self._scan.slice(done, size).collect()
                if stored.height != size:
                    raise ReadError("The Parquet file cannot be read: it lacks some of its rows.")
                # Until now a repeated cell is held once. Any work on it may write it out.
                ends = _bytes_in_rows(stored, done).cum_sum()
            if text + ends[-1] > (most := limits.most_text(self._file_bytes)):
                row = done + 1 + int((ends <= most - text).sum())
                limits.require_text(text + ends[-1], self._file_bytes, row)
            text += ends[-1]
            for height in (ends // CHUNK_BYTES).rle().struct.field("len"):
                frame, stored = self._as_text(stored.head(height), copy=copy), stored.slice(height)
                longest = frame.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)
                if max(longest) > limits.CELL_CHARACTERS:
                    lengths = frame.select(pl.max_horizontal(pl.all().str.len_chars()))
                    _require_cells(lengths.to_series(), done)
                done += height
                yield frame
            del stored
            size = min(CHUNK_ROWS, _CHUNK_CELLS // max(len(longest), sum(longest) // 16))

    def _as_text(self, stored: pl.DataFrame, *, copy: bool) -> pl.DataFrame:
        columns = {}
        for n, kind in enumerate(self._schema.values()):
            text = pl.lit("(a list)") if kind.is_nested() else pl.col(column_name(n))
            text = text.cast(pl.String)
            columns[column_name(n)] = (text + "" if copy else text).replace("", None)
        with _damage_refused():
            return stored.select(**columns)


def _bytes_in_rows(stored: pl.DataFrame, done: int) -> pl.Series:
    """Of text, measured without writing it out. A cell that is surely too long is refused."""
    sizes = [pl.repeat(0, stored.height, dtype=pl.UInt32)]
    for name, kind in stored.schema.items():
        if kind in (pl.Categorical, pl.Enum):
            sizes.append(pl.col(name).cat.len_bytes())
        elif kind in (pl.String, pl.Binary):
            sizes.append(pl.col(name).cast(pl.Binary).bin.size())
    found = stored.select(
        total=pl.sum_horizontal(size.cast(pl.Int64) for size in sizes),
        # No character takes more than four bytes.
        least_characters=(pl.max_horizontal(sizes) + 3) // 4,
    )
    _require_cells(found["least_characters"], done)
    return found["total"]


def _require_cells(lengths: pl.Series, done: int) -> None:
    for at in (lengths > limits.CELL_CHARACTERS).arg_true().head(1):
        limits.require_cell(lengths[at], done + at + 1)

"""Parquet, with its column names as row 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from tabular import limits
from tabular.errors import ReadError
from tabular.sheet import BATCH_ROWS, ROW, Sheet, column_name

_BATCH_CELLS = 4_000_000
_PROBE_ROWS = 200


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ReadError(f"The Parquet file cannot be read: {str(error).splitlines()[0]}") from None


class ParquetSheet(Sheet):
    typed = True
    first_row = 0

    def __init__(self, path: Path) -> None:
        with _damage_refused():
            self._scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
            self._schema = self._scan.collect_schema()
            self._height = self._scan.select(pl.len()).collect().item()
        limits.check(len(self._schema), limits.COLUMNS, "columns")
        limits.check(self._height, limits.ROWS, "rows")

    def rows(self) -> Iterator[list[str]]:
        yield [name.strip() for name in self._schema]
        for frame in self._slices():
            for row in frame.iter_rows():
                yield [(cell or "").strip() for cell in row]

    def batches(self, *, skip: int, width: int) -> Iterator[pl.DataFrame]:
        done = 0
        for frame in self._slices():
            batch = frame.with_row_index(ROW, done + 1).cast({ROW: pl.Int64})
            done += frame.height
            self.progress = done / self._height
            yield batch.filter(pl.col(ROW) >= skip)

    def _slices(self) -> Iterator[pl.DataFrame]:
        """A short slice comes first, so that long cells are refused before many are unpacked."""
        as_text = [
            (pl.lit("(a list)") if kind.is_nested() else pl.nth(n).cast(pl.String))
            .replace("", None)
            .alias(column_name(n))
            for n, kind in enumerate(self._schema.values())
        ]
        done, size = 0, _PROBE_ROWS
        while done < self._height:
            with _damage_refused():
                frame = self._scan.slice(done, size).select(as_text).collect()
            longest = frame.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)
            limits.check(max(longest), limits.CELL_CHARACTERS, "characters in a cell")
            done += size
            size = min(BATCH_ROWS, _BATCH_CELLS // max(len(longest), sum(longest) // 16))
            yield frame

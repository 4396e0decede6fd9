"""Bad rows, which are kept in files because there may be millions of them."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

import polars as pl

from foundation.storage import files
from foundation.storage.models import Stored
from tabular.convert import no_problems
from tabular.write import write_csv


class BadRows:
    """Can be counted and sliced, for paging, and reads only the files that a slice needs."""

    def __init__(self, files: Sequence[tuple[Stored, int]]) -> None:
        self._files = files

    def __len__(self) -> int:
        return sum(count for _, count in self._files)

    def __getitem__(self, span: slice) -> list[dict[str, Any]]:
        start, stop, _ = span.indices(len(self))
        found = []
        for stored, count in self._files:
            if start < count and stop > 0:
                found += files.read_frame(stored)[max(start, 0) : stop].to_dicts()
            start, stop = start - count, stop - count
        return found

    def frames(self) -> Iterator[pl.DataFrame]:
        yield from (files.read_frame(stored) for stored, _ in self._files)
        yield no_problems()

    def as_csv(self) -> IO[bytes]:
        stream = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
        write_csv(self.frames(), stream, for_excel=True)
        return stream

    def in_words(self, limit: int = 10) -> list[str]:
        lines = [
            f"Row {each['row']}, {each['column'] or 'all columns'}: {each['cause']}"
            for each in self[:limit]
        ]
        return lines + [f"…and {len(self) - limit:,} more."] * (len(self) > limit)

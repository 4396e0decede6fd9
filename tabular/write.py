"""Writes CSV, in which users' text stays text when a spreadsheet opens it, and Parquet."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import polars as pl

_FORMULA_STARTS = ["=", "+", "-", "@", "\t", "\r"]


def defused(text: pl.Series) -> pl.Series:
    """An apostrophe goes before whatever a spreadsheet would take for a formula."""
    risky = text.str.head(1).is_in(_FORMULA_STARTS)
    return ("'" + text).zip_with(risky, text).alias(text.name) if risky.any() else text


def write_csv(
    frames: Iterable[pl.DataFrame],
    stream: IO[bytes],
    *,
    places: int | None = None,
    for_excel: bool = False,
    header: bool = True,
) -> None:
    """One header, then each frame's rows, in UTF-8. Floats get ``places`` decimals, if given.

    ``for_excel`` adds a byte-order mark if there are letters that Excel would misread without it.
    """
    for number, frame in enumerate(frames):
        text = [column for column in frame if column.dtype == pl.String]
        accented = for_excel and any((c.str.len_bytes() > c.str.len_chars()).any() for c in text)
        frame.with_columns(map(defused, text)).write_csv(
            stream,
            include_header=header and number == 0,
            include_bom=number == 0 and accented,
            float_precision=places,
            float_scientific=False,
        )


def write_parquet(
    frames: Iterable[pl.DataFrame], stream: IO[bytes], *, metadata: dict[str, str] | None = None
) -> None:
    """By way of one temporary file for each frame, so that they need not fit in memory together."""
    with TemporaryDirectory(prefix="tabular-") as folder:
        paths = []
        for number, frame in enumerate(frames):
            paths.append(Path(folder) / f"{number}.parquet")
            frame.cast({pl.Enum: pl.String}).write_parquet(paths[-1], compression="lz4")
        if paths:
            pl.scan_parquet(paths, glob=False).sink_parquet(stream, metadata=metadata)

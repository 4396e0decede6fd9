"""Writes CSV in which users' text stays text when a spreadsheet opens it."""

from collections.abc import Iterable
from typing import IO

import polars as pl

_FORMULA_STARTS = ["=", "+", "-", "@", "\t", "\r"]


def defused(text: pl.Series) -> pl.Series:
    """An apostrophe goes before whatever a spreadsheet would take for a formula."""
    risky = text.str.head(1).is_in(_FORMULA_STARTS)
    return ("'" + text).zip_with(risky, text).alias(text.name) if risky.any() else text


def write_csv(
    frames: Iterable[pl.DataFrame], stream: IO[bytes], *, places: int | None = None
) -> None:
    """One header, then each frame's rows, in UTF-8. Floats get ``places`` decimals, if given."""
    for number, frame in enumerate(frames):
        frame.with_columns(
            defused(column) for column in frame if column.dtype == pl.String
        ).write_csv(
            stream, include_header=number == 0, float_precision=places, float_scientific=False
        )

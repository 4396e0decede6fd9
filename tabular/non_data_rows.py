"""Tells the rows that are not data (blanks, rules, totals, footers) from data that is bad.

It is asked only about rows that failed to read as data, so it cannot drop a good row.
"""

from collections.abc import Container

import polars as pl

from tabular.headings import Header
from tabular.sheet import CELLS, ROW, column_name

TOTAL_LABEL = r"(?i:(?:grand |sub-? ?)?(?:totals?|sum|summe|gesamt)(?:[ :][^\x1f]*)?)"
_NO_WORDS = r"[^\pL\x1f]*(?:[A-Z]{3}[^\pL\x1f]*)?"
_FOOTER_START = (
    r"(?i)^(?:[#*©]|(?:sources?|notes?|end|generated|printed|exported|page|report|confidential"
    r"|prepared|run|rows?|records?)\b|\(?\d[\d,]* (?:rows?|records?|policies)\b)"
)


def classify(
    rows: pl.DataFrame, header: Header, *, last_data_row: int | None, unquoted: Container[str] = ()
) -> pl.DataFrame:
    """``ROW``, ``text`` and ``kind``: blank, total, heading, footer, or null for bad data.

    A footer must come after ``last_data_row``, which is None until the sheet's end is in sight.
    ``text`` leaves out the cells under the headings that are ``unquoted``.
    """
    cells = [
        pl.col(column_name(n)).str.strip_chars().replace("", None) for n in range(len(header.names))
    ]
    text, filled = pl.col("text"), pl.sum_horizontal(cell.is_not_null() for cell in cells)
    repeated = pl.sum_horizontal(
        (cell == name).fill_null(False) for cell, name in zip(cells, header.names, strict=True)
    )
    prose = text.str.contains(r"^\pL+\W+\pL+\W+\pL+") & (text.str.count_matches(r"[;\t|]") < 2)
    footer = (
        pl.lit(False)
        if last_data_row is None
        else (pl.col(ROW) > last_data_row)
        & (((filled <= 2) & text.str.contains(_FOOTER_START)) | ((filled == 1) & prose))
    )
    within = pl.col(CELLS) <= len(cells) if CELLS in rows.columns else pl.lit(True)
    kind = (
        pl.when(within & text.str.contains(r"^[\s\x1f\-=_*`~+]*$"))
        .then(pl.lit("blank"))
        .when(text.str.contains(rf"^(?:{_NO_WORDS}\x1f)*{TOTAL_LABEL}(?:\x1f{_NO_WORDS})*$"))
        .then(pl.lit("total"))
        .when((repeated >= 2) & (2 * repeated > filled))
        .then(pl.lit("heading"))
        .when(footer)
        .then(pl.lit("footer"))
    )
    joined = pl.concat_str(cells, separator="\x1f", ignore_nulls=True).fill_null("")
    quoted = [cell for cell, name in zip(cells, header.names, strict=True) if name not in unquoted]
    quotation = pl.concat_str(pl.lit(None, pl.String), *quoted, separator=", ", ignore_nulls=True)
    return rows.with_columns(text=joined).select(ROW, kind=kind, text=quotation.str.head(80))

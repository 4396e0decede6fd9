"""Finds a spare column that states a term of the policy, which its row is being read without."""

import re

import polars as pl

from tabular.headings import spaced
from valuation.policyfile import exits

# A sign or a word must go with the figure, and a plus below 25% may be a yearly increase.
_RATING = (
    r"(?i)(?:^|[\s(])\+ ?(?:2[5-9]|[3-9]\d|[1-9]\d{2,3})(?:[.,]\d+)? ?%|\d ?%? ?em\b"
    r"|^\s*(?:table|tbl)\.? ?(?:[a-p]|\d{1,2})\s*$"
    r"|\b(?:lien|debt)\b.{0,20}\d ?%|\d ?% ?(?:lien|debt)\b"
)
_MATURITY = re.compile(r"^(maturity (date|dt|year)|(date|year) of maturity|matures( on)?)$")
_YEAR = r"(?:^|\D)((?:19|20|21)\d\d)(?:\D|$|[01]\d[0-3]\d$)"
_FOR_LIFE = 95  # Premiums to this age are as good as for life.
_LAST_PREMIUM = re.compile(r"^prem\w* (ceas\w*|cessation|end|expiry|paying to|to) age$")
_NEUTRAL = {
    "multiple": 1,
    **dict.fromkeys(("added_years", "additive_per_mille", "debt_fraction", "waiting_months"), 0),
}
_LISTS = ("multiple_by_year", "additive_by_year", "debt_cover")


def shown_by(heading: str, cells: pl.Series, codes: list[str], rows: pl.DataFrame) -> str:
    """What the column shows, in words that follow its name, or nothing.

    ``codes`` are its different cells, unless those are too many.
    """
    words, text = spaced(heading).strip(), pl.lit(cells)
    if _MATURITY.match(words) and {"issue_date", "term"} <= {*rows.columns}:
        # A year either way may be the eve of an anniversary.
        gap = (
            text.str.extract(_YEAR).cast(pl.Int64) - pl.col("issue_date").dt.year() - pl.col("term")
        )
        differs = (pl.col("term") > 0) & (gap.abs() > 1) & ~text.str.contains(exits.NO_DATE)
        found = _first(cells, rows, differs)
        return found and f"does not agree with the term from the date of issue, {found}"
    if _LAST_PREMIUM.match(words) and "issue_age" in rows.columns:
        age, issued = text.cast(pl.Float64, strict=False), pl.col("issue_age")
        stated = (pl.col(n).replace(0, None) for n in ("premium_term", "term") if n in rows.columns)
        last = pl.coalesce(*stated, _FOR_LIFE - issued) + issued
        found = _first(cells, rows, (age > 0) & (age < last - 1))
        return found and f"ends the premiums sooner than the premium term does, {found}"
    sample = pl.Series(codes, dtype=pl.String) if codes else cells.head(5000)
    if "flat" in words or not sample.str.contains(_RATING).any():
        return ""
    found = _first(cells, rows, text.str.contains(_RATING) & _is_standard(rows))
    return found and f"looks like a rating or a debt, {found}, which is being read as standard"


def _is_standard(rows: pl.DataFrame) -> pl.Expr:
    tests = [pl.col(n).fill_null(nil) == nil for n, nil in _NEUTRAL.items() if n in rows.columns]
    tests += [pl.col(name).is_null() for name in _LISTS if name in rows.columns]
    return pl.all_horizontal(pl.lit(True), *tests)


def _first(cells: pl.Series, rows: pl.DataFrame, test: pl.Expr) -> str:
    found = rows.select("row", cell=cells, is_so=test).filter("is_so")
    return f"as with “{found['cell'][0][:40]}” in row {found['row'][0]}" if found.height else ""

"""Finds a spare column that states a term of the policy, which its row is being read without."""

import re
from typing import NamedTuple

import polars as pl

from tabular.headings import spaced
from valuation.policyfile import exits, states

# The figure must stand first or by a word for it, as it does not in a postcode or a commission.
# A plus below 25% may be a yearly increase.
_RATING = (
    r"(?i)(?:^\s*|\b(?:rated|loaded|loading|extra|em)\W*)\+ ?(?:2[5-9]|[3-9]\d|[1-9]\d{2,3})"
    r"(?:[.,]\d+)? ?%|(?:^|[\s(+])\d{2,3}(?: ?% ?| )em\b"
    r"|^\s*(?:table|tbl)\.? ?(?:[a-p]|\d{1,2})\s*$"
)
_SHARE = r"(?:^|[^\d.,])[1-9]\d*(?:[.,]\d+)? ?%"
_DEBT = rf"(?i)\b(?:lien|debt)\b.{{0,20}}{_SHARE}|{_SHARE} ?(?:lien|debt)\b"
_RATINGS = {"multiple": 1, "added_years": 0, "additive_per_mille": 0}
_RATINGS_LISTED = ("multiple_by_year", "additive_by_year")
_DEBTS = {"debt_fraction": 0, "waiting_months": 0}

_MATURITY = re.compile(
    r"^(policy )?((maturity|expiry) (date|dt|year)|(date|year) of (maturity|expiry)|matures( on)?)$"
)
_LAST_PREMIUM = re.compile(r"^prem\w* (ceas\w*|cessation|end|expiry|paying to|to) (age|date|dt)$")
_YEAR = r"(?:^|\D)((?:19|20|21)\d\d)(?:\D|$|[01]\d[0-3]\d$)"
_SHORT_YEAR = r"^\s*\d{1,2}\W?(?:\pL{3}|\W\d{1,2})\W?(\d\d)\s*$"
_FOR_LIFE = 95  # Premiums to this age are as good as for life.


class Unread(NamedTuple):
    """``shows`` follows the column's name in a sentence."""

    shows: str
    remedy: str
    row: int
    cell: str


def shown_by(heading: str, cells: pl.Series, codes: list[str], rows: pl.DataFrame) -> Unread | None:
    """``codes`` are the column's different cells, unless those are too many."""
    words, text = spaced(heading).strip(), pl.lit(cells)

    def first(test: pl.Expr, shows: str, remedy: str) -> Unread | None:
        # A valuation has no use for the terms of those that have left, but a study has.
        counts = pl.lit(True) if states.CAUSE in rows.columns else pl.lit(~states.marked(rows))
        found = rows.select("row", cell=cells, is_so=test & counts).filter("is_so")
        return Unread(shows, remedy, found["row"][0], found["cell"][0]) if found.height else None

    if _MATURITY.match(words):
        # A year either way may be the eve of an anniversary.
        differs = (_years_to(text, rows) - _stated(rows, "term")).abs() > 1
        shows = "does not agree with the term"
        remedy = "Give the whole term from the date of issue"
        return first(differs & _is_as_issued(rows), shows, remedy)
    if match := _LAST_PREMIUM.match(words):
        age = _age(rows)
        to_age = text.cast(pl.Float64, strict=False).replace(0, None) - age
        years = to_age if match[2] == "age" else _years_to(text, rows)
        read = pl.coalesce(_stated(rows, "premium_term"), _stated(rows, "term"), _FOR_LIFE - age)
        shows = "ends the premiums before the premium term does"
        remedy = "Add a column premium_term, in years from the date of issue"
        return first((years < read - 1.5) & _is_as_issued(rows), shows, remedy)
    sample = pl.Series(codes, dtype=pl.String) if codes else cells.head(5000)
    for pattern, what, lacking in (
        (_RATING, "a rating", _has_none(rows, _RATINGS, _RATINGS_LISTED)),
        (_DEBT, "a debt", _has_none(rows, _DEBTS, ("debt_cover",))),
    ):
        if "flat" not in words and sample.str.contains(pattern).any():
            shows = f"looks like {what}, where none is being read"
            remedy = "Say which field it is, or give it a column of its own"
            if found := first(text.str.contains(pattern) & lacking, shows, remedy):
                return found
    return None


def _col(rows: pl.DataFrame, name: str, kind: type[pl.DataType] = pl.Int64) -> pl.Expr:
    return pl.col(name) if name in rows.columns else pl.lit(None, kind)


def _stated(rows: pl.DataFrame, name: str) -> pl.Expr:
    return _col(rows, name).replace(0, None)


def _age(rows: pl.DataFrame) -> pl.Expr:
    lived = _col(rows, "issue_date", pl.Date) - _col(rows, "birth_date", pl.Date)
    return pl.coalesce(_col(rows, "issue_age"), lived.dt.total_days() / 365.25)


def _years_to(dates: pl.Expr, rows: pl.DataFrame) -> pl.Expr:
    """From the year of issue. Only the year is read, so the order of day and month is no matter."""
    issued = _col(rows, "issue_date", pl.Date).dt.year()
    whole, short = (
        dates.str.extract(each).cast(pl.Int64) - issued for each in (_YEAR, _SHORT_YEAR)
    )
    return pl.when(~dates.str.contains(exits.NO_DATE)).then(pl.coalesce(whole, short % 100))


def _is_as_issued(rows: pl.DataFrame) -> pl.Expr:
    paying = _col(rows, "paid_up", pl.String).cast(pl.String).ne_missing("yes")
    return paying & _has_none(rows, {"extended_from": 0, "extended_until": 0}, ())


def _has_none(rows: pl.DataFrame, neutral: dict[str, int], lists: tuple[str, ...]) -> pl.Expr:
    tests = [pl.col(n).fill_null(nil) == nil for n, nil in neutral.items() if n in rows.columns]
    tests += [pl.col(name).is_null() for name in lists if name in rows.columns]
    return pl.all_horizontal(pl.lit(True), *tests)

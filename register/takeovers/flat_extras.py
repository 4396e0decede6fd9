"""A book's flat extras. No valuation needs them, so they are read from its file only here."""

import re
from collections.abc import Mapping
from typing import Any

from portfolios.models import Portfolio
from tabular import typed
from tabular.errors import ReadError
from tabular.headings import key, spaced
from tabular.reader import RowChunk
from terms.fields import FIELDS
from terms.lists import figures_by_year

_LIST = "flat_extra_by_year"
_RATE = "flat_extra_per_mille"
_YEARS = "flat_extra_years"
_NAMES = {
    key(heading): name for name in (_LIST, _RATE, _YEARS) for heading in (name, FIELDS[name].label)
}
_FLAT = re.compile(r"\bflat ?extra|^fe\b")
_NO_UNIT = (
    f"The register needs a flat extra per 1,000. Head the column {_RATE}, {_YEARS} or {_LIST}."
)


def _headings(portfolio: Portfolio) -> list[str]:
    """The headings that speak of a flat extra, and are neither read nor ignored."""
    settled = {*portfolio.headings.values(), *portfolio.mapping.get("ignore", ())}
    unread = [heading for heading in portfolio.layout.get("headings", ()) if heading not in settled]
    return [heading for heading in unread if _FLAT.search(spaced(heading))]


def may_be_in_instalments(portfolio: Portfolio) -> bool:
    return "instalment" in portfolio.headings and bool(_headings(portfolio))


class FlatExtras:
    """The flat extras of a portfolio's rows, and the ``problems`` with any, by row."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.problems: dict[int, dict[str, Any]] = {}
        self.stating_premium: set[int] = set()  # The rows that have an office premium of their own.
        self._rates: dict[int, list[float]] = {}
        self._headings = _headings(portfolio)

    @property
    def is_wanted(self) -> bool:
        return bool(self._headings)

    def add(self, chunk: RowChunk, columns: Mapping[str, str]) -> None:
        if "office_premium" in chunk.rows.columns:
            self.stating_premium.update(chunk.rows.drop_nulls("office_premium")["row"])
        for row, *cells in zip(chunk.rows["row"], *map(chunk.cells, self._headings), strict=True):
            if any(cells):
                self._read(row, dict(zip(self._headings, cells, strict=True)))

    def _read(self, row: int, cells: Mapping[str, str | None]) -> None:
        stated: dict[str, list[float]] = {}
        for heading, cell in cells.items():
            try:
                if cell and re.search("[1-9]", cell):
                    name = _NAMES.get(key(heading), "")
                    stated[name] = _figures(name, cell)
                if _LIST in stated and len(stated) > 1:
                    raise ReadError(
                        f"{_LIST} replaces the rate and its years. Give one or the other."
                    )
            except ReadError as error:
                self.problems[row] = {
                    "row": row,
                    "column": heading,
                    "value": cell,
                    "cause": str(error),
                }
                return
        if _YEARS in stated and _RATE in stated:
            self._rates[row] = stated[_RATE] * int(stated[_YEARS][0]) + [0.0]
        elif rates := stated.get(_LIST) or stated.get(_RATE):
            self._rates[row] = rates

    def of(self, row: int, years: int) -> list[float]:
        """Per 1,000, for each of these years of premiums that has one, and then a 0."""
        listed = self._rates.get(row, [])
        if not any(listed):
            return []
        rates = [listed[min(year, len(listed) - 1)] for year in range(years)]
        while rates and not rates[-1]:
            rates.pop()
        return [*rates, 0.0] if rates else []


def _figures(name: str, cell: str) -> list[float]:
    if not name:
        raise ReadError(_NO_UNIT)
    if name == _YEARS:
        years, per = typed.number(cell)
        if per or years != int(years) or not 0 < years <= 150:
            raise ReadError("This must be a whole number of years.")
        return [float(years)]
    rates = figures_by_year(_LIST, cell if name == _LIST else f"{cell};") or []
    if not all(0 <= rate <= 1000 for rate in rates) or (name == _RATE and len(rates) != 1):
        raise ReadError("A flat extra is a figure from 0 to 1,000.")
    return rates

"""What a user may say of a curve's file."""

from dataclasses import dataclass

UNITS = {"percent": 100, "fraction": 1, "basis_points": 10_000}


@dataclass(frozen=True)
class CurveOptions:
    sheet: str | None = None
    column: str | None = None
    term_column: str | None = None
    units: str | None = None
    decimal: str | None = None
    formulas: str | None = None
    encoding: str | None = None

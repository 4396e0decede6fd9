"""Asks the unit of a rate book whose rates are implausible beside net premiums."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from actuarial import Contracts, InputError, Policies
from actuarial.checks import require_valid
from bases.assumptions import Assumptions
from bases.readers import catalogue
from tabular.errors import AmbiguityError

# Office rates as a multiple of net premiums. The next unit either way is ten times off.
_LEAST, _MOST = 0.25, 6
_SAMPLE = 25
_PER = {"plain": 1, "percent": 100, "per_mille": 1000, "per_10000": 10_000, "per_100000": 100_000}
_YARDSTICK, _ITS_INTEREST, _ITS_NAME = "soa:2360", 0.04, "AM92 at 4%"

Row = Mapping[str, Any]


def require_plausible(
    rows: Sequence[Row], assumptions: Assumptions | None, *, heading: str, unit: str
) -> None:
    """``rows`` have rates per 1,000, read in ``unit``. With no basis, a standard one is used."""
    sample = [*rows[:: len(rows) // _SAMPLE + 1]]
    compared, on = _compared(sample, assumptions) if assumptions else [], "this basis"
    if not compared:
        yardstick = Assumptions.on(catalogue.load(_YARDSTICK), _ITS_INTEREST)
        compared, on = _compared(sample, yardstick), _ITS_NAME
    if not compared or _LEAST <= median(row["rate"] / net for row, net in compared) <= _MOST:
        return
    row, net = compared[0]
    written = row["rate"] * _PER[unit] / 1000
    raise AmbiguityError(
        f"The rates in “{heading}” are far from the net premiums on {on}. Row {row['row']} has "
        f"{written:g} at age {row['age']}, where the net premium is {net:.3g} per 1,000 a year. "
        "In what unit are they?",
        option="units.rate",
        choices={
            name: f"rates per {per:,} assured, so that this one is "
            f"{f'{written * 1000 / per:,.8f}'.rstrip('0').rstrip('.')} per 1,000"
            for name, per in _PER.items()
        },
    )


def _compared(rows: Sequence[Row], assumptions: Assumptions) -> list[tuple[Row, float]]:
    found = ((row, _net_premium(row, assumptions)) for row in rows if row["rate"])
    return [(row, net) for row, net in found if net > 0]


def _net_premium(row: Row, assumptions: Assumptions) -> float:
    """Per 1,000, or 0 for a row that the basis cannot price."""
    if row["plan"] is None or row["age"] is None:
        return 0
    try:
        basis = assumptions.basis_for(row.get("sex") or "male", row.get("smoker") == "yes")
        terms: dict[str, Any] = {name: row.get(name) or 0 for name in ("term", "premium_term")}
        policy = Policies.of(age=row["age"], plan=row["plan"], **terms)
        require_valid(policy, basis)
    except InputError:
        return 0
    return 1000 * float(Contracts.of(policy, basis).net_premium[0])

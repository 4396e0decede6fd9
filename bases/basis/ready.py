"""The bases that a new installation starts with."""

from typing import Any

from bases.basis.saving import save_basis

MARX = "A1949-52 at 2½%"
CARMENT = "HM at 4%"
BRITISH = "AM92 and AF92 select at 4%"
AMERICAN = "2017 CSO select at 3½%"

_WARD = "A historical standard, from Ward (1935), chapter I."
_CANADA = {
    "Canadian Men": 457,
    "American Men": 301,
    "American Experience": 300,
    "HM": 253,
    "OM": 254,
    "OM(5)": 255,
}


def _standard(
    table: int, interest: float, method: str = "net_level", more: str = ""
) -> dict[str, Any]:
    description = f"{_WARD} {more}".strip()
    return {
        "table": f"soa:{table}",
        "interest": interest,
        "method": method,
        "description": description,
    }


BASES: dict[str, dict[str, Any]] = {
    MARX: {"table": "soa:257", "interest": 0.025, "description": "The basis of Marx (1959)."},
    CARMENT: {"table": "soa:253", "interest": 0.04, "description": "The basis of Carment (1893)."},
    BRITISH: {
        "tables": [{"table": "soa:2360", "sex": "male"}, {"table": "soa:2361", "sex": "female"}],
        "interest": 0.04,
        "select": True,
    },
    AMERICAN: {
        "tables": [
            {"table": "soa:3291", "sex": "male", "smoker": False},
            {"table": "soa:3293", "sex": "male", "smoker": True},
            {"table": "soa:3292", "sex": "female", "smoker": False},
            {"table": "soa:3294", "sex": "female", "smoker": True},
        ],
        "interest": 0.035,
        "select": True,
    },
    "Massachusetts 1858": _standard(252, 0.04),
    "New York 1866": _standard(1602, 0.05),
    "New York 1869": _standard(300, 0.045),
    "New York 1901": _standard(300, 0.035),
    "New York 1907": _standard(300, 0.035, "select_ultimate"),
    "Illinois standard": _standard(300, 0.035, "illinois"),
    **{
        f"Canada 1927, {name}": _standard(
            number, 0.035, "canadian", "The Act makes it a minimum, and allows at most 3½%."
        )
        for name, number in _CANADA.items()
    },
}


def install() -> None:
    for name, basis in BASES.items():
        save_basis(user=None, data={"name": name, **basis})

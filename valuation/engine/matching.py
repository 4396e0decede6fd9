"""Finds one valuation's policies in another, keeping only a hash or two of each."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarial.arrays import Bools
from actuarial.terms import DEFAULTS
from valuation.policyfile import states
from valuation.policyfile.policies import REFUSED

Hashes = NDArray[np.uint64]
_NOT_TERMS = (
    "row",
    REFUSED,
    "policy_id",
    "duration",
    "elapsed",
    "surrender_value",
    "frequency",
    "instalment",
    *states.COLUMNS,
)
_USUAL = DEFAULTS | {"count": 1}


def numbers(rows: pl.DataFrame) -> Hashes:
    return rows["policy_id"].hash().to_numpy()


def fingerprints(rows: pl.DataFrame) -> Hashes:
    """Of each policy's number and terms. A column at its default counts as one that is absent."""
    found = numbers(rows).copy()
    for name in sorted({*rows.columns} - {*_NOT_TERMS}):
        column = rows[name]
        text = column.dtype in (pl.String, pl.Enum)
        usual = {"debt_shape": "linear", "paid_up": "no"}.get(name) if text else _USUAL.get(name)
        usual = None if column.dtype == pl.List else usual
        stated = column.is_not_null() if usual is None else (column != usual).fill_null(False)
        seed = sum(ord(letter) << (n % 32) for n, letter in enumerate(name))
        found += (column.cast(pl.String) if text else column).hash(
            seed
        ).to_numpy() * stated.to_numpy()
    return found


class HashSet:
    def __init__(self, hashes: list[Hashes]) -> None:
        self._sorted = np.sort(np.concatenate([np.zeros(1, np.uint64), *hashes]))

    def has(self, hashes: Hashes) -> Bools:
        return self._sorted.take(np.searchsorted(self._sorted, hashes), mode="clip") == hashes

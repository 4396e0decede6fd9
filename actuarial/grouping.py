"""Finds the rows that are alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actuarial.arrays import Floats, Ints, is_uniform

Columns = dict[str, NDArray[Any]]
_SMALL = 2**20
_SAMPLE = 1024


def combined_key(columns: Iterable[NDArray[Any]], size: int) -> tuple[Ints, int]:
    """A number that two rows share only if they are equal in every column, and a bound on it.

    It sorts as the rows do.
    """
    key, span = np.zeros(size, dtype=np.int64), 1
    for column in columns:
        if not size or is_uniform(column) or (low := column.min()) == (high := column.max()):
            continue
        codes, radix = _codes(column, low, high)
        if span * radix >= 2**63:
            distinct, key = np.unique(key, return_inverse=True)
            span = len(distinct)
        key *= radix
        key += codes
        span *= radix
    return key, span


def _codes(column: NDArray[Any], low: Any, high: Any) -> tuple[Ints, int]:
    """Whole numbers from 0 for a column's values, found without sorting it if that can be done."""
    if column.dtype.kind == "i" and int(high) - int(low) < _SMALL:
        return column - low, int(high) - int(low) + 1
    if column.dtype.kind == "f" and high - low < _SMALL:
        # Ratings and debts are mostly in quarters, twentieths or hundredths.
        sample = column[:_SAMPLE]
        for steps in (4, 20, 100):
            if (np.rint(sample * steps) / steps == sample).all():
                whole = np.rint(column * steps)
                if (whole / steps == column).all():
                    least = round(low * steps)
                    return whole.astype(np.int64) - least, round(high * steps) - least + 1
                break
    distinct, codes = np.unique(column, return_inverse=True)
    return codes, len(distinct)


def like_rows(columns: Sequence[NDArray[Any]], size: int) -> tuple[Ints, Ints]:
    """One row for each kind, in the order of the first column, and each row's place among those.

    Where a sample shows that rows are nearly all different, each is its own kind.
    """
    if size > 4 * _SAMPLE:
        sample = [column[:: size // _SAMPLE][:_SAMPLE] for column in columns]
        if len(np.unique(combined_key(sample, _SAMPLE)[0])) >= _SAMPLE - 1:
            examples = np.argsort(columns[0].astype(np.int16), kind="stable")
            kind = np.empty(size, dtype=np.int64)
            kind[examples] = np.arange(size)
            return examples, kind
    key, span = combined_key(columns, size)
    if span > 16 * size:
        _, examples, kind = np.unique(key, return_index=True, return_inverse=True)
        return examples, kind
    table = np.full(span, -1, dtype=np.int32)
    table[key] = np.arange(size, dtype=np.int32)
    present = np.flatnonzero(table >= 0)
    examples = table[present].astype(np.int64)
    table[present] = np.arange(len(present), dtype=np.int32)
    return examples, table.take(key, mode="clip").astype(np.int64)


class Groups:
    """Rows grouped by ``keys``, in the keys' order."""

    def __init__(self, keys: Mapping[str, NDArray[Any]]) -> None:
        size = len(next(iter(keys.values())))
        key, _ = combined_key(keys.values(), size)
        _, self._first, self._group = np.unique(key, return_index=True, return_inverse=True)
        self.keys: Columns = {name: self.shared(column) for name, column in keys.items()}

    def total(self, amounts: Floats) -> Floats:
        totals = np.bincount(self._group, weights=amounts, minlength=len(self._first))
        return totals.astype(np.float64, copy=False)

    def shared(self, column: NDArray[Any]) -> NDArray[Any]:
        """A value that is the same for all of a group's rows."""
        return column[self._first]

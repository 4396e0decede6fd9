"""Finds the rows that are alike."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from actuarial.arrays import Floats, Ints, is_uniform

Columns = dict[str, NDArray[Any]]


def combined_key(columns: Iterable[NDArray[Any]], size: int) -> Ints:
    """A number that two rows share only if they are equal in every column. It sorts as they do."""
    key, span = np.zeros(size, dtype=np.int64), 1
    for column in columns:
        if not size or is_uniform(column) or (low := column.min()) == (high := column.max()):
            continue
        if column.dtype.kind == "i" and int(high) - int(low) < 2**20:
            codes, radix = column - low, int(high) - int(low) + 1
        else:
            distinct, codes = np.unique(column, return_inverse=True)
            radix = len(distinct)
        if span * radix >= 2**63:
            distinct, key = np.unique(key, return_inverse=True)
            span = len(distinct)
        key, span = key * radix + codes, span * radix
    return key


class Groups:
    """Rows grouped by ``keys``, in the keys' order."""

    def __init__(self, keys: Mapping[str, NDArray[Any]]) -> None:
        size = len(next(iter(keys.values())))
        key = combined_key(keys.values(), size)
        _, self._first, self._group = np.unique(key, return_index=True, return_inverse=True)
        self.keys: Columns = {name: self.shared(column) for name, column in keys.items()}

    def total(self, amounts: Floats) -> Floats:
        totals = np.bincount(self._group, weights=amounts, minlength=len(self._first))
        return totals.astype(np.float64, copy=False)

    def shared(self, column: NDArray[Any]) -> NDArray[Any]:
        """A value that is the same for all of a group's rows."""
        return column[self._first]

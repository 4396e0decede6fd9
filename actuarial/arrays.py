"""The array types that the core passes around."""

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Dates: TypeAlias = NDArray[np.datetime64]

Element = TypeVar("Element", bound=np.generic)


def is_uniform(column: NDArray[Element]) -> bool:
    """Whether the column is one value spread over every row, as a default is."""
    return column.strides == (0,)


def compact(column: NDArray[Element]) -> NDArray[Element]:
    """A uniform column as its one value, so that testing it costs nothing."""
    return column[:1] if is_uniform(column) else column


def in_full(found: Bools, size: int) -> Bools:
    """A test of a compact column, for every row. Logic on a uniform view is many times slower."""
    return found if len(found) == size else np.full(size, found[0])

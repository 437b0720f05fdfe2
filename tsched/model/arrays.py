"""Array types, and arrays that can be shared because nobody can change them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """Return a read-only array, without a copy if `values` already is one."""
    if isinstance(values, np.ndarray) and values.base is None and not values.flags.writeable:
        kept: NDArray[Any] = values
        if dtype is None or kept.dtype == dtype:
            return kept
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array

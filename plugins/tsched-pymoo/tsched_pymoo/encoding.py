"""What the evolution needs of a problem's encoding."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from tsched import Schedule

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Encoding(Protocol):
    """Random keys: any vector of `size` numbers from 0 to 1 describes a schedule, or an attempt at one."""

    size: int

    def sample(self, rng: np.random.Generator) -> Floats:
        """Return keys near those of a good rule of thumb."""

    def decode(self, keys: Floats, limit: int) -> Schedule | float:
        """Return a schedule that aims to keep the limit; or, where repair fails, by how much it does."""


def compiled(function: _Function) -> _Function:
    # numba's cache watches only the function's own file, so the name carries a digest of those that it may call.
    sources = sorted(Path(__file__).parent.glob("*.py"))
    function.__qualname__ += f"_{zlib.crc32(b''.join(path.read_bytes() for path in sources)):08x}"
    try:
        kernel = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # No folder for the cache can be written.
        kernel = numba.njit(nogil=True)(function)
    return cast(_Function, kernel)

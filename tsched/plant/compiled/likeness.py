"""Which jobs and machines are alike. It follows from all their compiled fields, so a new field cannot be forgotten."""

from collections.abc import Hashable, Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints


def fingerprint(value: Any) -> Hashable:
    """Return something that is equal for two records, tuples or arrays only if all that they hold is."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if is_dataclass(value):
        return tuple(fingerprint(getattr(value, each.name)) for each in fields(value))
    if isinstance(value, tuple) and value and is_dataclass(value[0]):
        return tuple(map(fingerprint, value))
    assert isinstance(value, Hashable)
    return value


def classes(keys: Iterable[Hashable]) -> Ints:
    """Number the keys from 0, in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def row_classes(columns: Iterable[NDArray[Any]]) -> Ints:
    """Number the rows that some arrays make side by side, as `classes` does."""
    parts = [np.ascontiguousarray(column).reshape(len(column), -1).view(np.uint8) for column in columns if column.size]
    return classes(map(bytes, np.hstack(parts)))

"""Refuse a model that has too many coefficients, before it is built."""

import numpy as np

from tsched.model import InputError, Instance

# Building and presolving a model of this size takes about a gigabyte.
MAX_COEFFICIENTS = 3_000_000


def refuse_if_too_large(size: int, model: str, remedy: str) -> None:
    if size > MAX_COEFFICIENTS:
        raise InputError(
            f"{model} is too large for this instance: it would have about {size:,} coefficients, and the limit is "
            f"{MAX_COEFFICIENTS:,}. {remedy}."
        )


def formation(instance: Instance) -> int:
    """Return about how many coefficients it takes to put jobs into batches by `Pairs`."""
    return 4 * count_pairs(instance)


def count_pairs(instance: Instance) -> int:
    counts = np.bincount(instance.families)
    return int(counts @ (counts + 1)) // 2

"""How many coefficients each model has, roughly, worked out without building it."""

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


def shifts_basic(instance: Instance) -> int:
    return (4 * _pairs(instance) + 10 * len(instance.jobs) + 15) * len(instance.periods)


def shifts_improved(instance: Instance, switching: bool) -> int:
    batches = -(-len(instance.jobs) // max(1, int(instance.machines[0].capacity)))
    return (6 * batches + 15 if switching else 3 * batches + 3) * len(instance.periods)


def formation(instance: Instance) -> int:
    return 4 * _pairs(instance)


def allocation(instance: Instance, batches: int) -> int:
    return 20 * batches * len(instance.machines) * len(instance.periods)


def parallel_improved(instance: Instance) -> int:
    return formation(instance) + allocation(instance, len(instance.jobs))


def parallel_basic(instance: Instance) -> int:
    periods = len(instance.periods)
    spans = len(instance.jobs) * len(instance.machines) * periods * (periods - 1) // 2
    return parallel_improved(instance) + 5 * spans


def _pairs(instance: Instance) -> int:
    counts = np.bincount(instance.families)
    return int(counts @ (counts + 1)) // 2

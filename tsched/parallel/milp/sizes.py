"""How many coefficients each model of `parallel` has, roughly, worked out without building it."""

from tsched.formulations.sizes import formation
from tsched.model import Instance


def allocation(instance: Instance, batches: int) -> int:
    return 20 * batches * len(instance.machines) * len(instance.periods)


def improved(instance: Instance) -> int:
    return formation(instance) + allocation(instance, len(instance.jobs))


def basic(instance: Instance) -> int:
    periods = len(instance.periods)
    spans = len(instance.jobs) * len(instance.machines) * periods * (periods - 1) // 2
    return improved(instance) + 5 * spans

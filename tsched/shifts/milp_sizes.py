"""How many coefficients each model of `single` and `onoff` has, roughly, worked out without building it."""

from tsched.formulations.sizes import count_pairs
from tsched.model import Instance


def basic(instance: Instance) -> int:
    return (4 * count_pairs(instance) + 10 * len(instance.jobs) + 15) * len(instance.periods)


def improved(instance: Instance, switching: bool) -> int:
    batches = -(-len(instance.jobs) // max(1, int(instance.machines[0].capacity)))
    return (6 * batches + 15 if switching else 3 * batches + 3) * len(instance.periods)

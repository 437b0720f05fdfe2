"""Which plants the flow engine takes. All that needs numba is loaded only once it is chosen."""

import numpy as np

from tsched.auto.loop import Engine
from tsched.model import Instance
from tsched.parallel.flow.shop import likeness
from tsched.registry import Search

# A `plant` with larger networks, or with more durations, is better served by the general engine.
_MOST_ARCS = 3_000_000
_MOST_DURATIONS = 24


def suits(instance: Instance) -> bool:
    """Say whether, in a `plant`, a batch's cost and place depend on nothing but its length."""
    machines, durations = instance.machines, len(np.unique(instance.durations))
    return (
        not instance.features
        and not any(machine.idle_power or machine.turn_on_energy for machine in machines)
        and all(machine.capacity == machines[0].capacity for machine in machines)
        and not instance.releases.any()
        and instance.deadlines.min() == instance.horizon
        and durations <= _MOST_DURATIONS
        and len(set(map(likeness, machines))) * instance.horizon * durations <= _MOST_ARCS
    )


def warm_up(instance: Instance) -> None:
    from tsched.parallel.flow.working import compile_kernels

    compile_kernels()


def build(search: Search) -> Engine:
    from tsched.parallel.flow.working import FlowEngine

    return FlowEngine(search)

"""A MILP of `queue`. With it, `milp` and so the default method solve the new problem, and prove their bounds."""

import numpy as np

from tsched import Formulation, Instance, Milp, Schedule
from tsched_example.problem import weights


def build(instance: Instance) -> Milp:
    import cvxpy as cp

    durations, times = instance.durations, np.arange(instance.horizon)
    starts = cp.Variable((len(durations), len(times)), boolean=True, name="starts")
    # How many jobs run in each time unit.
    since = times[:, None] - times
    running = sum(((since >= 0) & (since < duration)) @ starts[job] for job, duration in enumerate(durations))
    price = np.repeat(instance.prices, np.diff(instance.edges))
    return Milp(
        cost=instance.machines[0].power * instance.energy_per_unit * price @ running,
        second=weights(instance) @ (starts @ times),
        constraints=[cp.sum(starts, axis=1) == 1, running <= 1, starts @ times + durations <= instance.horizon],
        decode=lambda: Schedule(np.arange(len(durations)), 0 * durations, starts.value.argmax(axis=1), durations),
    )


TIME_INDEXED = Formulation(
    name="time_indexed",
    summary="A binary for each job and start",
    problem="queue",
    build=build,
    size=lambda instance: len(instance.jobs) * instance.horizon**2,
)

"""Jobs that have no place in a plan."""

import numpy as np

from tsched.model import Ints, Schedule
from tsched.plant.compiled import CompiledPlant


def with_unplaced(plant: CompiledPlant, plan: Schedule, jobs: Ints) -> Schedule:
    """Return a plan in which each of these jobs, which it has left out, has a batch of its own on machine -1."""
    batch_of, releases = plan.batch_of.copy(), plant.jobs.release[jobs]
    batch_of[jobs] = len(plan.start) + np.arange(len(jobs))
    load, unload = (None if times is None else np.append(times, releases) for times in (plan.load, plan.unload))
    return Schedule(
        batch_of,
        np.append(plan.machine, np.full(len(jobs), -1)),
        np.append(plan.start, releases).astype(np.int64),
        np.append(plan.length, plant.shortest[jobs]).astype(np.int64),
        load=load,
        unload=unload,
    )

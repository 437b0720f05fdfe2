"""A plan's own batches, each as early as it can be."""

import numpy as np

from tsched.model import Schedule
from tsched.plant.compiled import CompiledPlant, Links


def left_shifted(plant: CompiledPlant, schedule: Schedule) -> Schedule:
    """Start a valid schedule's batches as early as all but the meter allows, on the same machines and in that order."""
    batch_of, links, now = schedule.batch_of, plant.links, plant.now
    releases, families = np.zeros((2, len(schedule.start)), dtype=np.int64)
    np.maximum.at(releases, batch_of, plant.jobs.release)
    families[batch_of] = plant.jobs.family
    successors = Links(batch_of[links.earlier], batch_of[links.later], links.min_lag, links.max_lag).successors
    pinned, ready = set(batch_of[plant.pin_of >= 0].tolist()), releases.tolist()
    starts = schedule.start.astype(np.int64).tolist()
    # For each machine: when it is free, when it can be hot, and its state among the set-ups.
    states = [(now, each.transitions.warm_from(None, now), each.transitions.first_state) for each in plant.machines]
    order = np.argsort(schedule.start)
    columns = order, schedule.machine[order], schedule.length[order].astype(np.int64), families[order]
    for batch, place, length, family in zip(*(column.tolist() for column in columns), strict=True):
        calendar, transitions = plant.machines[place].calendar, plant.machines[place].transitions
        (free, hot, was), state = states[place], int(transitions.state_of[family])
        if batch in pinned:
            unload = calendar.unload_for(starts[batch] + length)
            states[place] = max(unload, now), transitions.warm_from(starts[batch] + length, now), state
        else:
            times = calendar.first_run(free, ready[batch], hot, int(transitions.setup_times[was, state]), length)
            assert times, "it fits at its old start"
            _, starts[batch], unload = times
            states[place] = unload, 0, state
        for other, lag in successors.get(batch, ()):
            ready[other] = max(ready[other], unload + lag)
    return Schedule(batch_of, schedule.machine, starts, schedule.length)

"""Plans to begin from. Their batches are well formed, but may break rules of time or be on machine -1."""

import numpy as np

from tsched.model import Batch, Schedule
from tsched.model.instance import room_in
from tsched.plant.baseline import first_schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.search.unplaced import with_unplaced
from tsched.registry import Search


def dispatched(search: Search, plant: CompiledPlant) -> Schedule:
    return _completed(plant, first_schedule(search.instance, lambda: search.clock.expired))


def guided(search: Search, plant: CompiledPlant) -> Schedule:
    """Return the pins and the search's guide, less the jobs that cannot share their batch in it."""
    batches = [Batch(pin.jobs, pin.machine, pin.start, pin.end) for pin in plant.pins]
    is_taken = plant.pin_of >= 0
    for machine, start, wanted in search.guide:
        jobs: list[int] = []
        for job in wanted:
            if not is_taken[job] and _can_share(plant, [*jobs, job], machine):
                jobs.append(job)
                is_taken[job] = True
        if jobs:
            batches.append(Batch(jobs, machine, start, start + int(plant.lengths[jobs, machine].max())))
    return _completed(plant, Schedule.from_batches(batches, skipped=np.flatnonzero(~is_taken).tolist()))


def _can_share(plant: CompiledPlant, together: list[int], machine: int) -> bool:
    jobs, rooms = plant.jobs, [room_in(capacity) for capacity in plant.capacities[machine]]
    return bool(
        jobs.family[together[0]] == jobs.family[together[-1]]
        and (jobs.sizes[together].sum(axis=0) <= rooms).all()
        and jobs.durations[together, machine].max() <= jobs.max_duration[together].min()
        and (jobs.lows[together].max(axis=0) <= jobs.highs[together].min(axis=0)).all()
    )


def _completed(plant: CompiledPlant, plan: Schedule) -> Schedule:
    """Give each job that is left out, but must run, a batch on no machine."""
    return with_unplaced(plant, plan, plan.skipped[np.isinf(plant.jobs.skip_cost[plan.skipped])])

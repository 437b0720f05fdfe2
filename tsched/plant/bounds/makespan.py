"""A time before which no plan ends."""

from tsched.plant.bounds.capacity import pools, spread
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.compiled import CompiledPlant

_MOST_HEADS = 24


def least_makespan(plant: CompiledPlant) -> int:
    """No plan ends before its last job can, nor before the time and energy after a job's head cover the work left."""
    times = heads_and_tails(plant)
    least = int(times.first_unloads.max())
    for pool in pools(plant):
        if len(pool.jobs) and least <= plant.horizon:
            least = max(least, *(pool.earliest_end(int(at)) for at in spread(times.heads[pool.jobs], _MOST_HEADS)))
            unloads = pool.first_unloads(count := pool.need(pool.jobs).batches)
            if len(unloads) < count:
                return plant.never
            least = max(least, unloads[-1] + int(times.tails[pool.jobs].min()))
    return min(least, plant.never)

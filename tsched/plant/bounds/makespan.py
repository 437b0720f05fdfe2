"""A time before which no plan ends."""

import numpy as np

from tsched.model import Floats
from tsched.plant.bounds.capacity import ROUNDING, largest_loads, pools, spread
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.compiled import CompiledPlant, Span
from tsched.plant.compiled.profile import PROOF_SLACK

_MOST_HEADS = 24


def least_makespan(plant: CompiledPlant) -> int:
    """No plan ends before its last job can, nor before the time and energy after a job's head cover the work left."""
    times = heads_and_tails(plant)
    least = max(int(times.first_unloads.max(where=times.must_run, initial=0)), _least_by_resources(plant))
    for pool in pools(plant):
        if len(pool.jobs) and least <= plant.horizon:
            least = max(least, *(pool.earliest_end(int(at)) for at in spread(times.heads[pool.jobs], _MOST_HEADS)))
            unloads = pool.first_unloads(count := pool.need(pool.jobs).batches)
            if len(unloads) < count:
                return plant.never
            least = max(least, unloads[-1] + int(times.tails[pool.jobs].min()))
    return min(least, plant.never)


def _least_by_resources(plant: CompiledPlant) -> int:
    """The jobs with late heads and long tails use a resource between the two, and its capacity must cover that."""
    times, least = heads_and_tails(plant), 0
    jobs = np.flatnonzero(times.must_run & (plant.pin_of < 0) & plant.jobs.allowed.any(axis=1))
    if not plant.resources or not len(jobs):
        return 0
    jobs = jobs[np.argsort(-times.tails[jobs], kind="stable")]
    for resource, work in zip(plant.resources, least_uses(plant).T, strict=True):
        offered = np.append(0, np.cumsum(resource.room(PROOF_SLACK)))
        for head in map(int, spread(times.heads[jobs], _MOST_HEADS)):
            users = jobs[(times.heads[jobs] >= head) & (work[jobs] > 0)]
            needed = (offered[min(head, plant.horizon)] + np.cumsum(work[users])) * (1 - ROUNDING)
            least = int((np.searchsorted(offered, needed) + times.tails[users]).max(initial=least))
    return least


def least_uses(plant: CompiledPlant) -> Floats:
    """Return, for each job and resource, the least amount times time between its loading and its unloading.

    Beside its own uses, a job has the share of its batch's that it takes of the machine's room.
    """
    jobs, least = plant.jobs, np.full((len(plant.jobs), len(plant.resources)), np.inf)
    for place, (machine, room) in enumerate(zip(plant.machines, largest_loads(plant)[:, 0], strict=True)):
        here, calendar = np.flatnonzero(jobs.allowed[:, place]), machine.calendar
        curves, spans = machine.curve_of[jobs.family[here]], np.zeros((len(here), len(Span)))
        ramps = np.array([(curve.heating_time, curve.ramp_time - curve.heating_time) for curve in machine.curves])
        spans[:, [Span.HEATING, Span.COOLING]], spans[:, Span.HOLD] = ramps[curves], jobs.holds[here, place]
        spans[:, Span.RUN] = spans.sum(axis=1)
        spans[:, [Span.LOADING, Span.UNLOADING]] = calendar.loading, calendar.unloading
        spans[:, Span.STAY] = spans[:, Span.RUN] + calendar.loading + calendar.unloading
        shared = np.array([curve.uses for curve in machine.curves])[curves] * jobs.sizes[here, :1, None] / room
        least[here] = np.minimum(least[here], np.einsum("jrs,js->jr", jobs.uses[here] + shared, spans))
    return least

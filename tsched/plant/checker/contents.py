"""What a batch may hold, and how long it then lasts."""

from collections.abc import Iterator

import numpy as np

from tsched.model import Feature, Floats
from tsched.model.instance import LOAD_ROUNDING, SIZE_SLACK
from tsched.plant.checker.timeline import Fault, Timeline


def faults(times: Timeline) -> Iterator[Fault]:
    instance, jobs = times.instance, times.instance.jobs
    yield from times.blame("family", times.family != -times.most(-instance.families), "mixes families")
    yield from _overfull(times, "capacity", instance.sizes, times.of_machine("capacity"))
    for name in dict.fromkeys(name for machine in instance.machines for name in machine.capacities):
        rooms = np.array([machine.capacities.get(name, np.inf) for machine in instance.machines])
        sizes = np.array([job.sizes.get(name, 0) for job in jobs])
        yield from _overfull(times, f"capacity in {name}", sizes, rooms[times.machine])
    if Feature.RANGES in instance.features:
        yield from _unsuited(times)
    wrong_length = times.schedule.length != times.end - times.start
    yield from times.blame("length", wrong_length, "does not last as long as its longest job needs")
    if Feature.MAX_DURATION in instance.features:
        too_long = times.of_jobs(times.longest) > times.shop.column("jobs", "max_duration")
        yield from times.blame_jobs("max_duration", too_long, lambda j: f"holds {jobs[j].id} for too long")
    if Feature.ALLOWED_MACHINES in instance.features:
        placed = zip(jobs, times.of_jobs(times.machine).tolist(), strict=True)
        barred = [job.machines is not None and instance.machines[m].id not in job.machines for job, m in placed]
        yield from times.blame_jobs(
            "machines", np.array(barred), lambda j: f"has {jobs[j].id}, which may not run there"
        )


def _overfull(times: Timeline, measure: str, sizes: Floats, capacity: Floats) -> Iterator[Fault]:
    size = times.total(sizes)
    # Twice the rounding that solvers allow, as they add a batch's sizes in another order.
    too_full = size > capacity * (1 + 2 * LOAD_ROUNDING) + SIZE_SLACK
    yield from times.blame("capacity", too_full, lambda b: f"is over {measure}: {size[b]:.12g} of {capacity[b]:.12g}")


def _unsuited(times: Timeline) -> Iterator[Fault]:
    jobs = times.instance.jobs
    for name in dict.fromkeys(name for job in jobs for name in job.ranges):
        lows, highs = np.array([job.ranges.get(name, (-np.inf, np.inf)) for job in jobs]).T
        least, most = np.full(len(times.start), -np.inf), np.full(len(times.start), np.inf)
        np.maximum.at(least, times.batch_of[times.runs], lows[times.runs])
        np.minimum.at(most, times.batch_of[times.runs], highs[times.runs])
        yield from times.blame("ranges", least > most, f"has no {name} that suits all its jobs")

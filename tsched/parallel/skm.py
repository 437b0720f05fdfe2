"""The successive knapsack method, which forms batches of jobs with sizes (Algorithm 5.4 of the thesis)."""

import heapq
import math
from collections import deque
from fractions import Fraction
from typing import NamedTuple

from tsched.model import Clock, Instance
from tsched.model.instance import SIZE_SLACK

# A knapsack is exact while it has no more distinct loads worth keeping than this.
MAX_LOADS = 5_000


class _Kind(NamedTuple):
    """What a job is to a knapsack. Sizes are whole multiples of one unit, so that they add up exactly."""

    duration: int
    size: int


_Waiting = dict[_Kind, deque[int]]


def successive_knapsacks(instance: Instance, clock: Clock) -> list[list[int]]:
    """Open each batch with the longest job left, and fill it with the jobs of most size x duration.

    A batch lists its jobs from the longest, and equally long ones from the largest. Once the clock has expired,
    the rest are batched in that order without search.
    """
    waiting, capacity = _kinds(instance)
    batches = []
    while waiting and not clock.expired:
        first = next(iter(waiting))
        opener = _take(waiting, first)
        batches.append([opener, *(_take(waiting, kind) for kind in _knapsack(waiting, capacity - first.size, clock))])
    room = 0
    for kind, jobs in waiting.items():
        for job in jobs:
            if kind.size > room:
                batches.append([])
                room = capacity
            batches[-1].append(job)
            room -= kind.size
    return batches


def _kinds(instance: Instance) -> tuple[_Waiting, int]:
    """Return the jobs by kind, longest first, and the capacity in the unit of their sizes."""
    typed = {size: Fraction(str(size)) for size in {job.size for job in instance.jobs}}
    units = math.lcm(*(size.denominator for size in typed.values()))
    whole = {size: int(exact * units) for size, exact in typed.items()}
    waiting: _Waiting = {}
    for place, job in enumerate(instance.jobs):
        waiting.setdefault(_Kind(job.duration, whole[job.size]), deque()).append(place)
    capacity = Fraction(str(instance.machines[0].capacity)) + Fraction(SIZE_SLACK / 2)
    return dict(sorted(waiting.items(), reverse=True)), int(capacity * units)


def _take(waiting: _Waiting, kind: _Kind) -> int:
    job = waiting[kind].popleft()
    if not waiting[kind]:
        del waiting[kind]
    return job


def _knapsack(waiting: _Waiting, room: int, clock: Clock) -> tuple[_Kind, ...]:
    """Solve P_KP_b. Of equally good fillings it keeps the first, which has the longest jobs."""
    best: tuple[int, tuple[_Kind, ...]] = (0, ())
    by_load = {0: best}
    for kind, jobs in waiting.items():
        if kind.size > room:
            continue
        # No job still to come is worth more for its size than this kind.
        hopes = {load: value + (room - load) * kind.duration for load, (value, _) in by_load.items()}
        loads = heapq.nlargest(MAX_LOADS, (load for load in hopes if hopes[load] > best[0]), key=hopes.__getitem__)
        if not loads or clock.expired:
            break
        by_load = {load: by_load[load] for load in loads}
        for load, (value, chosen) in list(by_load.items()):
            for count in range(1, min(len(jobs), (room - load) // kind.size) + 1):
                more, worth = load + count * kind.size, value + count * kind.size * kind.duration
                if more not in by_load or worth > by_load[more][0]:
                    by_load[more] = (worth, chosen + (kind,) * count)
                    best = by_load[more] if worth > best[0] else best
    return best[1]

"""What to hand to CP-SAT: every job, or a few batches of a schedule while the others keep their order."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tsched_cpsat.intervals.furnace import Group, is_metered
from tsched_cpsat.intervals.variables import Plant
from tsched_cpsat.shop import Run

_JOBS_REBATCHED_A_RUN = 3
_MOST_MACHINES = 4
# So many of the nearest batches may slide by the time between two marks: few where each piece has its price.
_SLIDING, _SLIDING_IF_PRICED = 30, 4
# A freed batch may start within about so many marks of where one was.
_FREE_MARKS = 16


def whole_scope(plant: Plant) -> list[Group]:
    fixed = _fixed(plant)
    taken = {job for group in fixed for job in group.jobs}
    free = (job for job in range(len(plant.instance.jobs)) if job not in taken)
    return [*fixed, *(Group((job,), plant.machines_for([job]), [(0, plant.instance.horizon)]) for job in free)]


def _fixed(plant: Plant) -> list[Group]:
    instance, groups = plant.instance, []
    for batch in instance.fixed:
        jobs = tuple(instance.job_places[job] for job in batch.jobs)
        machines = [place for place in plant.machines_for(jobs) if place == instance.machine_places[batch.machine]]
        groups.append(Group(jobs, machines, [(batch.start, batch.start)], batch.start, fixed=True))
    return groups


def size_of(plant: Plant, groups: Sequence[Group]) -> float:
    """Return the number of variables that a model needs, roughly. Ten entries on the meter count as one."""
    instance, size = plant.instance, 0.0
    free = [group for group in groups if not group.kept]
    for group in free:
        item = plant.shop.merged(group.jobs)
        for furnace in (plant.furnaces[machine] for machine in group.machines):
            shifts = furnace.shifts(furnace.curve(item))
            cuts = len(plant.marks) * len(shifts) + len(furnace.line.closed) + 4 * len(furnace.machine.unstaffed)
            variables = min(2 * cuts, instance.horizon) * (item.deadline - item.release) / instance.horizon
            readings = shifts[-1] / instance.site.interval if instance.site and is_metered(instance) else 0
            size += variables * (1 + furnace.switches + bool(furnace.line.idle_power) + readings / 10)
    on_machine = Counter(machine for group in free for machine in group.machines)
    size += sum(n * n for m, n in on_machine.items() if plant.furnaces[m].setups or plant.furnaces[m].switches)
    return size + sum(n * n / 2 for n in Counter(instance.jobs[group.jobs[0]].family for group in free).values())


def part_scope(plant: Plant, runs: Sequence[Run], count: int, latest: bool, rng: np.random.Generator) -> list[Group]:
    """Free so many runs: neighbours in time, and perhaps one elsewhere. `latest` frees the last ones."""
    instance, groups = plant.instance, _fixed(plant)
    taken = {job for group in groups for job in group.jobs}
    runs = [run for run in runs if run.jobs[0] not in taken]
    if not runs:
        return groups
    free = _some_runs(plant, runs, count, latest, rng)
    step = instance.horizon // (len(plant.marks) - 1)
    reach = _FREE_MARKS * step // int(rng.choice([1, 4]))
    spans = [(run.start - reach, run.end + reach // 2) for run in free]
    machines = {*(run.machine for run in free), *rng.permutation(len(plant.furnaces))[: _MOST_MACHINES // 2].tolist()}
    if len(plant.furnaces) <= _MOST_MACHINES:
        machines = set(range(len(plant.furnaces)))
    room = _JOBS_REBATCHED_A_RUN * count if rng.random() < 0.7 else 0
    for run in free:
        split = len(run.jobs) <= room
        room -= split * len(run.jobs)
        for jobs in [(job,) for job in run.jobs] if split else [run.jobs]:
            groups.append(Group(jobs, [machine for machine in plant.machines_for(jobs) if machine in machines], spans))
    others = sorted(set(runs) - set(free), key=lambda run: (min(abs(run.start - each.start) for each in free), run))
    for place, run in enumerate(others):
        slide = step * (place < (_SLIDING_IF_PRICED if plant.time_has_a_price else _SLIDING))
        groups.append(Group(run.jobs, [run.machine], [(run.start - slide, run.start + slide)], run.start))
    return groups


def _some_runs(plant: Plant, runs: Sequence[Run], count: int, latest: bool, rng: np.random.Generator) -> list[Run]:
    centre = max(runs, key=lambda run: run.end) if latest else runs[int(rng.integers(len(runs)))]
    family = plant.shop.items[centre.jobs[0]].family
    kind = rng.integers(3)
    related = [
        run
        for run in runs
        if (True, run.machine == centre.machine, plant.shop.items[run.jobs[0]].family == family)[kind]
    ]
    nearest = sorted(related, key=lambda run: abs(run.start - centre.start))[: count - int(rng.integers(2))]
    others = (runs[place] for place in rng.permutation(len(runs)))
    return list(dict.fromkeys([centre, *nearest, *others]))[:count]

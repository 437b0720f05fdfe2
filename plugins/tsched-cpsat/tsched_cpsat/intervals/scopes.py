"""What to hand to CP-SAT: every job, or a few batches of a schedule while the others keep their order."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tsched_cpsat.intervals.furnace import Group, Run
from tsched_cpsat.intervals.variables import Plant

_JOBS_REBATCHED_A_RUN = 3
_MOST_MACHINES = 4
# So many of the nearest batches may slide by the time between two marks: few where each piece has its price.
_SLIDING, _SLIDING_IF_PRICED = 30, 4
# A freed batch may start within about so many marks of where one was.
_FREE_MARKS = 16


def whole_scope(plant: Plant) -> list[Group]:
    fixed = _fixed(plant)
    taken = {job for group in fixed for job in group.jobs}
    free = (job for job in range(len(plant.jobs)) if job not in taken)
    return [*fixed, *(Group((job,), plant.machines_for([job]), [(0, plant.compiled.horizon)]) for job in free)]


def _fixed(plant: Plant) -> list[Group]:
    return [
        Group(
            pin.jobs, [pin.machine] * (pin.machine in plant.machines_for(pin.jobs)), [(pin.start,) * 2], pin.start, True
        )
        for pin in plant.compiled.pins
    ]


def size_of(plant: Plant, groups: Sequence[Group]) -> float:
    """Return the number of variables that a model needs, roughly. Ten entries on the meter count as one."""
    jobs, meter, horizon, size = plant.jobs, plant.compiled.meter, plant.compiled.horizon, 0.0
    free = [group for group in groups if not group.kept]
    families = Counter(jobs.family[group.jobs[0]] for group in free)
    for group in free:
        job = group.jobs[0]
        for machine in group.machines:
            furnace = plant.furnaces[machine]
            programme, calendar = furnace.machine.curve(jobs.family[job]), furnace.calendar
            shifts = furnace.shifts(programme.phases(jobs.holds[job, machine]))
            cuts = len(plant.marks) * len(shifts) + len(calendar.hours.starts) + 4 * len(calendar.unstaffed)
            variables = min(2 * cuts, horizon / calendar.step) * (jobs.deadline[job] - jobs.release[job]) / horizon
            copies = 1 + furnace.switches + bool(furnace.transitions.idle_rate) + bool(programme.waiting_rate)
            copies += bool(programme.energy_per_size) * families[jobs.family[job]] // 2
            size += variables * (copies + (shifts[-1] / meter.interval / 10 if meter else 0))
    on_machine = Counter(plant.furnaces[machine] for group in free for machine in group.machines)
    size += sum(n * n for furnace, n in on_machine.items() if furnace.transitions.has_setups or furnace.switches)
    return float(size + plant.can_share * sum(n * n / 2 for n in families.values()))


def part_scope(plant: Plant, runs: Sequence[Run], count: int, latest: bool, rng: np.random.Generator) -> list[Group]:
    """Free so many runs: neighbours in time, and perhaps one elsewhere. `latest` frees the last ones."""
    horizon, groups = plant.compiled.horizon, _fixed(plant)
    taken = {job for group in groups for job in group.jobs}
    left_out = sorted(set(range(len(plant.jobs))).difference(*(run.jobs for run in runs)))
    for place, job in enumerate(rng.permutation(left_out).tolist()):
        groups.append(Group((job,), plant.machines_for([job]) * (place < count), [(0, horizon)]))
    runs = [run for run in runs if run.jobs[0] not in taken]
    if not runs:
        return groups
    free = _some_runs(plant, runs, count, latest, rng)
    step = horizon // (len(plant.marks) - 1)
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
    family = plant.jobs.family[centre.jobs[0]]
    kind = rng.integers(3)
    related = [
        run for run in runs if (True, run.machine == centre.machine, plant.jobs.family[run.jobs[0]] == family)[kind]
    ]
    nearest = sorted(related, key=lambda run: abs(run.start - centre.start))[: count - int(rng.integers(2))]
    others = (runs[place] for place in rng.permutation(len(runs)))
    return list(dict.fromkeys([centre, *nearest, *others]))[:count]

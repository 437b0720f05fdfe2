"""Crews and shared equipment of which there is too little: for one job at any time, or for many over a span."""

import bisect
import math
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import numpy as np

from tsched.model import Floats, Instance, Ints
from tsched.model.reasons import Reason, Remedy
from tsched.model.words import due_moment, job_names, moment, span
from tsched.plant.bounds.capacity import ROUNDING, spread
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.makespan import least_uses
from tsched.plant.compiled import CompiledPlant, Span
from tsched.plant.dispatch.resources import STAGES_OF
from tsched.plant.obstacles.remedies import more_of, more_that_does, raise_it

# More than the checker allows for rounding in a sum of amounts.
_SLACK = 2e-9
_MOST_STARTS = 200
# For each stage of a batch, as in STAGES_OF. Those without words may take no time.
_WHILE = ("", "is loaded", "", "heats", "is held", "cools", "", "is unloaded")


def short_of_resources(plant: CompiledPlant, instance: Instance) -> str | None:
    if not plant.resources:
        return None
    return _never_enough(plant, instance) or _overbooked(plant, instance)


def _alone(plant: CompiledPlant, place: int) -> Floats:
    """Return what each job's batch takes at least on a machine, by resource and stage; 0 in one that may not occur."""
    jobs, machine = plant.jobs, plant.machines[place]
    curve_of, calendar = machine.curve_of[jobs.family], machine.calendar
    lasts = [
        (0, calendar.loading, 0, curve.heating_time, 1, curve.ramp_time - curve.heating_time, 0, calendar.unloading)
        for curve in machine.curves
    ]
    amounts = (jobs.uses + np.array([curve.uses for curve in machine.curves])[curve_of]) @ STAGES_OF
    return np.asarray(amounts * np.array(lasts, dtype=np.bool_)[curve_of, None])


def _never_enough(plant: CompiledPlant, instance: Instance) -> str | None:
    """Find a job that on each of its machines takes more of some resource than there ever is."""
    most = np.array([resource.capacity.max() for resource in plant.resources])[:, None]
    worst = np.column_stack([(_alone(plant, place) - most).max(axis=(1, 2)) for place in range(len(plant.machines))])
    worst[~plant.jobs.allowed] = np.inf
    stuck = np.flatnonzero((worst.min(axis=1) > _SLACK) & heads_and_tails(plant).must_run)
    if not len(stuck):
        return None
    job, place = int(stuck[0]), int(worst[stuck[0]].argmin())
    resource, stage = divmod(int((_alone(plant, place)[job] - most).argmax()), len(_WHILE))
    name, has = instance.resources[resource].id, most[resource, 0]
    others = f" Also at fault: {job_names(instance, stuck[1:])}." if len(stuck) > 1 else ""
    return Reason(
        f"Job {instance.jobs[job].id} needs {has + worst[job, place]:.6g} of {name} while it {_WHILE[stage]} on "
        f"{instance.machines[place].id}, and there {'is' if has == 1 else 'are'} never more than {has:.6g}. "
        f"{raise_it(name)}, or let the job use less.{others}",
        more_of(name) | Remedy.MACHINES,
        partial(more_that_does, instance, [name]),
    )


def _overbooked(plant: CompiledPlant, instance: Instance) -> str | None:
    """Find a span in which the tasks that must lie in it take more of a resource than it has, summed over time."""
    jobs, firsts, lasts, amounts = map(np.concatenate, zip(_free_tasks(plant), *_pinned_tasks(plant), strict=True))
    firsts, lasts = np.clip(firsts, 0, plant.horizon), np.clip(lasts, 0, plant.horizon)
    for place, resource in enumerate(plant.resources):
        users = np.flatnonzero(amounts[:, place] > 0)
        if not len(users):
            continue
        users = users[np.argsort(lasts[users], kind="stable")]
        # No batch can use more than is there, so a huge capacity is cut before it costs the sums their digits.
        capacity = np.minimum(resource.capacity, amounts[users, place].sum())
        offered, found = np.append(0, np.cumsum(capacity + _SLACK)), []
        for start in map(int, spread(firsts[users], _MOST_STARTS)):
            tasks = users[firsts[users] >= start]
            needed = np.cumsum(amounts[tasks, place]) * (1 - ROUNDING)
            lack = needed - np.maximum(offered[lasts[tasks]] * (1 + ROUNDING) - offered[start], 0)
            found.append((round(lack.max(), 3), start, int(lasts[tasks[lack.argmax()]])))
        lack, start, end = max(found)
        if lack > 0:
            at_fault = np.unique(jobs[users[(firsts[users] >= start) & (lasts[users] <= end)]])
            name, is_pinned = instance.resources[place].id, plant.pin_of[at_fault] >= 0
            remedy = "move or unpin one of them" if is_pinned.all() else "remove jobs, or give them more time"
            return Reason(
                f"There is too little of {name} for {'the fixed batches of ' * bool(is_pinned.all())}"
                f"{job_names(instance, at_fault)}: from {moment(instance, start)} to {due_moment(instance, end)}, "
                f"even in the fullest batches, they need one of it for at least {span(instance, math.ceil(lack))} more "
                f"than it has to give. {raise_it(name)}, {'or ' * bool(is_pinned.all())}{remedy}.",
                more_of(name) | (Remedy.PINS if is_pinned.all() else Remedy.JOBS | Remedy.DEADLINES),
                partial(more_that_does, instance, [name]),
            )
    return None


# For each task: a job, its first and its last moment, and for each resource its least amount times its time.
_Tasks = tuple[Ints, Ints, Ints, Floats]


def _free_tasks(plant: CompiledPlant) -> _Tasks:
    times = heads_and_tails(plant)
    free = np.flatnonzero(times.must_run & (plant.pin_of < 0))
    return free, times.heads[free], times.last_unloads[free], least_uses(plant)[free]


def _pinned_tasks(plant: CompiledPlant) -> Iterator[_Tasks]:
    """A pin is loaded between the pin before it and its start, and unloaded between its end and the next pin."""
    jobs, last_unloads = plant.jobs, heads_and_tails(plant).last_unloads
    for place, group in groupby(sorted(plant.pins, key=lambda pin: (pin.machine, pin.start)), lambda pin: pin.machine):
        machine, pins = plant.machines[place], list(group)
        calendar, hours = machine.calendar, machine.calendar.hours
        frees, untils = [0, *(pin.unload for pin in pins)], [*(pin.load for pin in pins[1:]), plant.horizon]
        for pin, free, until in zip(pins, frees, untils, strict=False):
            members, stretch = list(pin.jobs), bisect.bisect_right(hours.ends, pin.start)
            uses = jobs.uses[members].sum(axis=0) + machine.curve(jobs.family[pin.jobs[0]]).uses
            first = max(free, hours.starts[stretch], int(jobs.release[members].max()))
            last = min(until, hours.ends[stretch], int(last_unloads[members].min()))
            amounts = [uses[:, Span.LOADING] * calendar.loading, uses[:, Span.UNLOADING] * calendar.unloading]
            spans = np.array([(first, pin.load + calendar.loading), (pin.unload - calendar.unloading, last)])
            yield np.array([pin.jobs[0]] * 2), spans[:, 0], spans[:, 1], np.array(amounts)

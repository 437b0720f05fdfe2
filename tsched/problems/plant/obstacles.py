"""Quick proofs that no schedule exists, in the planner's words."""

import math
from collections.abc import Iterator

import numpy as np

from tsched.model import Instance, Ints
from tsched.model.instance import room_in
from tsched.problems.plant.demand import Pool, earliest_ends, pools, spread
from tsched.problems.plant.hours import open_hours
from tsched.problems.plant.words import NAMED, job_names, moment, names, span

# The number of spans tried, times the jobs, stays near this.
_BUDGET = 400_000


def obstacle(instance: Instance) -> str | None:
    return _too_large(instance) or _too_long(instance) or _cannot_keep_dates(instance) or _overloaded(instance)


def _too_large(instance: Instance) -> str | None:
    largest = max(instance.machines, key=lambda machine: machine.capacity)
    jobs = np.flatnonzero(instance.sizes > room_in(largest.capacity))
    if not len(jobs):
        return None
    job = instance.jobs[jobs[0]]
    return (
        f"Job {job.id} has size {job.size:.12g}, too large for every machine: the largest, {largest.id}, holds "
        f"{largest.capacity:.12g}. Split the job or add a larger machine.{_likewise(instance, jobs)}"
    )


def _too_long(instance: Instance) -> str | None:
    jobs = np.flatnonzero(earliest_ends(instance, np.zeros_like(instance.releases)) > instance.horizon)
    if not len(jobs):
        return None
    job, hours = instance.jobs[jobs[0]], open_hours(instance)
    if not any(each.starts for each in hours):
        return (
            f"Every machine is closed from {moment(instance, 0)} to {moment(instance, instance.horizon)}. "
            "Move the horizon to working time, or add shifts."
        )
    chances = [
        (machine.whole_length(job.duration), int(np.diff(each.stretches).max(initial=0)), machine.id)
        for machine, each in zip(instance.machines, hours, strict=True)
        if job.size <= room_in(machine.capacity)
    ]
    length, window, name = min(chances, key=lambda chance: chance[0] - chance[1])
    remedy = "Extend the horizon" if window == instance.horizon else "Join or lengthen shifts, or extend the horizon"
    return (
        f"Job {job.id} is longer than any open window of a machine that holds it: on {name} it takes "
        f"{span(instance, length)}, and the longest window there has {span(instance, window)}. "
        f"{remedy}.{_likewise(instance, jobs)}"
    )


def _cannot_keep_dates(instance: Instance) -> str | None:
    ends = earliest_ends(instance, instance.releases)
    jobs = np.flatnonzero(ends > instance.deadlines)
    if not len(jobs):
        return None
    job, end = instance.jobs[jobs[0]], int(ends[jobs[0]])
    release, others = moment(instance, job.release), _likewise(instance, jobs)
    if end > instance.horizon:
        return (
            f"Job {job.id} is released at {release}, too late to be run before the horizon ends at "
            f"{moment(instance, instance.horizon)}. Extend the horizon, or leave the job for the next plan.{others}"
        )
    return (
        f"Job {job.id} cannot meet its deadline of {moment(instance, int(instance.deadlines[jobs[0]]))}: even if it "
        f"has the plant to itself from {release}, it ends at {moment(instance, end)}. Move the deadline.{others}"
    )


def _overloaded(instance: Instance) -> str | None:
    """Find the span whose jobs overload its machines the most."""
    overloads = [
        (pool.shortfall(pool.need(pool.within(start, end)), start, end), start, end, pool)
        for pool in pools(instance)
        for start, end in _suspect_spans(pool)
    ]
    shortfall, start, end, pool = max(overloads, key=lambda found: (round(found[0], 3), found[1], -found[2]))
    if shortfall <= 0:
        return None
    jobs, whole_plant = np.sort(pool.within(start, end)), len(pool.machines) == len(instance.machines)
    who = "The jobs" if len(jobs) == len(instance.jobs) > NAMED else f"Jobs {job_names(instance, jobs)}"
    if not whole_plant:
        who += f", which fit only {names([instance.machines[machine].id for machine in pool.machines])},"
    if end < instance.horizon:
        fault, remedy = f"cannot all meet their deadlines, the last at {moment(instance, end)}", "Move a deadline"
    else:
        fault, remedy = f"do not all fit before the horizon ends at {moment(instance, end)}", "Extend the horizon"
    since = f"from their first release at {moment(instance, start)} and " if start else ""
    return (
        f"{who} {fault}: {since}even in the fullest batches, the work needs at least "
        f"{span(instance, math.ceil(shortfall))} more machine time than is open. "
        f"{remedy}, add shifts or machines, or remove jobs."
    )


def _suspect_spans(pool: Pool) -> Iterator[tuple[int, int]]:
    """From each of some releases, yield the spans to the last deadline and to those that look the most crowded."""
    instance = pool.instance
    by_deadline = pool.jobs[np.argsort(instance.deadlines[pool.jobs], kind="stable")]
    for start in map(int, spread(instance.releases[pool.jobs], min(200, 2 + _BUDGET // len(pool.jobs) // 3))):
        jobs = by_deadline[instance.releases[by_deadline] >= start]
        ends, durations = instance.deadlines[jobs], instance.durations[jobs]
        firing, area = pool.offered(start, ends)
        by_area, unbatched = np.cumsum(durations * instance.sizes[jobs]) / area, np.cumsum(durations) / firing
        suspects = np.array([-1, by_area.argmax(), unbatched.argmax(), (unbatched > 1).argmax()])
        for end in sorted(set(ends[suspects].tolist())):
            yield start, end


def _likewise(instance: Instance, jobs: Ints) -> str:
    return f" Also at fault: {job_names(instance, jobs[1:])}." if len(jobs) > 1 else ""

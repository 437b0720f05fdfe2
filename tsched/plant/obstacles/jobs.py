"""Jobs that cannot be done even with the plant to themselves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tsched.model import Feature, Instance, Job, Machine
from tsched.model.instance import room_in
from tsched.model.words import due_moment, job_names, moment, names, power, span
from tsched.plant.compiled.hours import open_hours, ramp_time
from tsched.plant.obstacles.remedies import SOFTEN, limit_that_does
from tsched.plant.solo import Solo, solo


def cannot_run(instance: Instance) -> str | None:
    """Find a job that no machine may take, at any time."""
    jobs = instance.jobs
    if barred := [place for place, job in enumerate(jobs) if job.machines == ()]:
        job = jobs[barred[0]]
        runs = f"no machine that it may use runs its family, {job.family}" if job.family else "none is allowed for it"
        return (
            f"Job {job.id} may run on no machine: {runs}. Name one under its allowed machines, or add its family to a "
            f"machine's families.{_likewise(instance, barred)}"
        )
    if hasty := [place for place, job in enumerate(jobs) if job.max_duration and job.duration > job.max_duration]:
        job = jobs[hasty[0]]
        return (
            f"Job {job.id} takes {span(instance, job.duration)}, more than its max duration of "
            f"{span(instance, job.max_duration or 0)}. Correct one of the two.{_likewise(instance, hasty)}"
        )
    rooms = {
        allowed: room_in(max(machine.capacity for machine in _allowed(instance, allowed)))
        for allowed in {job.machines for job in jobs}
    }
    if large := [place for place, job in enumerate(jobs) if job.size > rooms[job.machines]]:
        job = jobs[large[0]]
        largest = max(_allowed(instance, job.machines), key=lambda machine: machine.capacity)
        which, add = ("", "add") if job.machines is None else (" that it may use", "allow")
        return (
            f"Job {job.id} has size {job.size:.12g}, too large for every machine{which}: the largest, {largest.id}, "
            f"holds {largest.capacity:.12g}. Split the job or {add} a larger machine.{_likewise(instance, large)}"
        )
    return None


def cannot_wait(instance: Instance) -> str | None:
    """Find a job that is not done in time, and the plainest rule that is enough to explain it."""
    bounds = solo(instance)
    is_late = bounds.ends > instance.deadlines
    if not is_late.any():
        return None
    # A job that follows one with no run has none either, and is not to blame.
    late = [
        job
        for job in bounds.in_order
        if is_late[job] and all(bounds.ends[other] < bounds.never for other in bounds.before.get(job, ()))
    ]
    blank = replace(instance, site=None, fixed=(), now=0)
    unattended = replace(blank, machines=tuple(replace(m, unstaffed=()) for m in instance.machines))
    for plant, explain in ((unattended, _too_long), (blank, _unstaffed)):
        alone = Solo(plant)
        if jobs := [job for job in late if alone.end(job, 0, instance.horizon) == bounds.never]:
            return explain(instance, instance.jobs[jobs[0]]) + _likewise(instance, jobs)
    unlimited = Solo(replace(instance, site=None)) if bounds.meter else bounds
    if jobs := [job for job in late if unlimited.ends[job] > instance.deadlines[job]]:
        return _too_late(unlimited, jobs[0]) + _likewise(instance, jobs)
    return _over_limit(bounds, late[0]) + _likewise(instance, late)


def _allowed(instance: Instance, ids: tuple[str, ...] | None) -> Sequence[Machine]:
    return instance.machines if ids is None else [instance.machines[instance.machine_places[name]] for name in ids]


def _chances(instance: Instance, job: Job) -> list[tuple[int, Machine]]:
    """Return the machines that may take a job, each after the time that it needs for it."""
    return [
        (machine.whole_length(job.duration) + ramp_time(machine, job.family), machine)
        for machine in _allowed(instance, job.machines)
        if job.size <= room_in(machine.capacity)
    ]


def _too_long(instance: Instance, job: Job) -> str:
    windows = [int(np.diff(each.stretches).max(initial=0)) for each in open_hours(instance)]
    if not any(windows):
        return (
            f"Every machine is closed from {moment(instance, 0)} to {moment(instance, instance.horizon)}. "
            "Move the horizon to working time, or add shifts."
        )
    places = instance.machine_places
    length, machine = min(_chances(instance, job), key=lambda chance: chance[0] - windows[places[chance[1].id]])
    window = windows[places[machine.id]]
    ramps = " with heating and cooling" if ramp_time(machine, job.family) else ""
    first = ", too little to set up or warm up first" if length <= window else ""
    remedy = "Extend the horizon"
    if window < instance.horizon:
        remedy = "Join or lengthen shifts, let the machine run unattended (staff: start), or extend the horizon"
    return (
        f"Job {job.id} is longer than any open window of a machine that holds it: on {machine.id} it takes "
        f"{span(instance, length)}{ramps}, and the longest window there has {span(instance, window)}{first}. {remedy}."
    )


def _unstaffed(instance: Instance, job: Job) -> str:
    length, machine = min(_chances(instance, job), key=lambda chance: (not chance[1].unstaffed, chance[0]))
    tasks = ["to set up"] * bool(machine.setups) + [
        "to load",
        *(f"at its {at}" for at in machine.staff_at),
        "to unload",
    ]
    looser = ", ask for less under staff (start, or timer)" if machine.staff_at else ""
    return (
        f"Job {job.id} fits no staffed stretch: on {machine.id} it takes {span(instance, length)}, and at no start "
        f"within the horizon is somebody there {names(tasks)}. Lengthen or add shifts{looser}, or extend the horizon."
    )


def _too_late(bounds: Solo, place: int) -> str:
    instance, chain = bounds.instance, [place]
    while chain[-1] not in bounds.pinned_of and (others := bounds.before.get(chain[-1])):
        last = max(others, key=bounds.ends.__getitem__)
        if bounds.ends[last] < bounds.ready[chain[-1]]:
            break
        chain.append(last)
    job, end, ready = instance.jobs[place], int(bounds.ends[place]), moment(instance, int(bounds.ready[place]))
    waits = f"comes after {job_names(instance, chain[:0:-1])}" if len(chain) > 1 else ""
    waits += ", one after the other" if len(chain) > 2 else ""
    if end > instance.horizon:
        cause = f"is released at {ready}" if job.release >= instance.now else f"cannot begin before now, {ready}"
        cause = f"{waits}, so it cannot be loaded before {ready}" if waits else cause
        fault, other = ", too late to be run", ""
        if instance.fixed:
            fault, other = ", and finds no room beside the fixed batches", " fix fewer batches,"
        return (
            f"Job {job.id} {cause}{fault} before the horizon ends at {moment(instance, instance.horizon)}. "
            f"Extend the horizon,{other} or leave the job for the next plan."
        )
    itself = f"it has the plant to itself{' but for the fixed batches' * bool(instance.fixed)} from {ready}"
    return (
        f"Job {job.id} cannot meet its deadline of {due_moment(instance, int(instance.deadlines[place]))}: "
        f"{f'it {waits}, and ' if waits else ''}even if {itself}, it ends at {moment(instance, end)}. "
        f"Move the deadline, or {SOFTEN}."
    )


def _over_limit(bounds: Solo, place: int) -> str:
    instance, job = bounds.instance, bounds.instance.jobs[place]
    assert instance.site
    end, deadline, ready = int(bounds.ends[place]), int(instance.deadlines[place]), int(bounds.ready[place])
    if end <= instance.horizon:
        return (
            f"Job {job.id} cannot meet its deadline of {due_moment(instance, deadline)} under the site's limit: "
            f"that leaves too little power for it{' or the jobs before it' * bool(job.after)} "
            f"to end before {moment(instance, end)}. "
            f"Raise the site's limit, move the deadline, or {SOFTEN}.{limit_that_does(instance)}"
        )
    drawn, machine = min(((_highest(instance, m, job), m.id) for _, m in _chances(instance, job)))
    site, horizon = instance.site, instance.horizon
    spare = np.maximum(site.series("limit", horizon) - site.series("base_load", horizon), 0)
    most = float(spare[min(ready // site.interval, len(spare) - 1) :].max())
    others = " and the fixed batches" if instance.fixed else ""
    why = f"the limit leaves at most {power(instance, most)} for the machines"
    if most >= drawn:
        why = f"from {moment(instance, ready)} on the other loads{others} never leave enough for long enough"
    warming = " or the warming up for it" if Feature.WARM_UP in instance.features else ""
    return (
        f"Job {job.id} cannot run under the site's limit: on {machine} it{warming} draws up to "
        f"{power(instance, drawn)}, and {why}. Raise the site's limit, or heat more gently.{limit_that_does(instance)}"
    )


def _highest(instance: Instance, machine: Machine, job: Job) -> float:
    heating, hold, cooling = machine.programme(job.family)
    warming = machine.turn_on_energy / instance.energy_per_unit / machine.warm_up if machine.warm_up else 0
    return max(hold, warming, *(drawn for duration, drawn in (*heating, *cooling) if duration))


def _likewise(instance: Instance, jobs: list[int]) -> str:
    return f" Also at fault: {job_names(instance, jobs[1:])}." if len(jobs) > 1 else ""

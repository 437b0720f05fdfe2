"""Jobs that cannot be done even with the plant to themselves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tsched.model import Instance
from tsched.model.instance import room_in
from tsched.model.reasons import Reason, Remedy, remedies_of
from tsched.model.words import due_moment, job_names, moment, names, power, span
from tsched.plant.bounds.capacity import ROUNDING, largest_loads
from tsched.plant.bounds.heads_and_tails import HeadsAndTails, heads_and_tails
from tsched.plant.compiled import Calendar, CompiledPlant, OpenHours
from tsched.plant.obstacles.remedies import SOFTEN, SOFTENED, limit_that_does

_ALLOW = "under its allowed machines, or add its family to a machine's families"


def cannot_run(plant: CompiledPlant, instance: Instance) -> str | None:
    """Find a job that no machine may take, at any time."""
    jobs = plant.jobs
    stuck = np.flatnonzero(~jobs.allowed.any(axis=1) & (jobs.skip_cost == np.inf))
    if not len(stuck):
        return None
    least = jobs.durations.min(axis=1)
    if hasty := stuck[least[stuck] > jobs.max_duration[stuck]].tolist():
        duration, most = (span(instance, int(times[hasty[0]])) for times in (least, jobs.max_duration))
        return Reason(
            f"Job {instance.jobs[hasty[0]].id} takes {duration}, more than its max duration of {most}. "
            f"Correct one of the two.{_likewise(instance, hasty)}",
            Remedy.JOBS,
        )
    fits = np.asarray((jobs.sizes[stuck, None] <= largest_loads(plant)).all(axis=2))
    if large := stuck[~fits.any(axis=1)].tolist():
        return _too_large(plant, instance, large) + _likewise(instance, large)
    job, others = instance.jobs[stuck[0]], _likewise(instance, stuck.tolist())
    too_slow = fits[0] & (jobs.durations[stuck[0]] > jobs.max_duration[stuck[0]])
    if slow := [instance.machines[m].id for m in np.flatnonzero(too_slow).tolist() if _is_named(instance, stuck[0], m)]:
        return Reason(
            f"Job {job.id} may run on no machine: its duration on {names(slow)} is more than its max duration of "
            f"{span(instance, int(jobs.max_duration[stuck[0]]))}. Correct one of the two.{others}",
            Remedy.JOBS,
        )
    if fits[0].all():
        runs = f"no machine that it may use runs its family, {job.family}" if job.family else "none is allowed for it"
        return Reason(
            f"Job {job.id} may run on no machine: {runs}. Name one {_ALLOW}.{others}", Remedy.JOBS | Remedy.MACHINES
        )
    holders = names([instance.machines[machine].id for machine in np.flatnonzero(fits[0])])
    return Reason(
        f"Job {job.id} may run on no machine that holds it: it fits only {holders}, and is not allowed there. "
        f"Give it a lot size that its own machines hold, name a machine that holds it {_ALLOW}.{others}",
        Remedy.LOT_SIZE | Remedy.JOBS | Remedy.MACHINES,
    )


def _is_named(instance: Instance, job: int, machine: int) -> bool:
    named = instance.jobs[job].machines
    return named is None or instance.machines[machine].id in named


def _largest_lot(plant: CompiledPlant, instance: Instance, job: int) -> float:
    """A lot size cuts every measure alike, and only the job's own machines count."""
    sizes, machines = plant.jobs.sizes[job], range(len(instance.machines))
    rooms = plant.capacities[[machine for machine in machines if _is_named(instance, job, machine)]]
    shares = np.divide(rooms, sizes, out=np.full(rooms.shape, np.inf), where=sizes > 0)
    return float(sizes[0] * shares.min(axis=1).max(initial=0))


def _too_large(plant: CompiledPlant, instance: Instance, large: list[int]) -> str:
    job, remedy, remedies = large[0], "Add a machine that holds it.", Remedy.MACHINES
    name, sizes, rooms = instance.jobs[job].id, plant.jobs.sizes[job], largest_loads(plant)
    # One lot size for all keeps the lots of an order's steps alike.
    lots = [_largest_lot(plant, instance, each) for each in large]
    lot = lots[0] and min(filter(None, lots))
    if lot > 0:
        most, remedies = f"{_rounded_down(lot):.12g}", Remedy.LOT_SIZE | Remedy.MACHINES
        remedy = (
            f"To cut it into lots, give it a lot size of at most {most} in the job table, "
            "or give all jobs that lot size. Or add a larger machine."
        )
    if sizes[0] > rooms[:, 0].max():
        largest = int(rooms[:, 0].argmax())
        return Reason(
            f"Job {name} has size {sizes[0]:.12g}, too large for every machine: the largest, "
            f"{instance.machines[largest].id}, holds {plant.capacities[largest, 0]:.12g}. {remedy}",
            remedies,
        )
    holders = np.flatnonzero(sizes[0] <= rooms[:, 0])
    nearest = instance.machines[min(holders, key=lambda machine: (sizes / rooms[machine]).max())]
    taken = instance.jobs[job].sizes
    measure = max(nearest.capacities, key=lambda each: taken.get(each, 0) / room_in(nearest.capacities[each]))
    return Reason(
        f"Job {name} fits no machine in all its measures: {nearest.id} holds its size, but the job takes "
        f"{taken[measure]:.12g} in {measure}, and the machine has room for {nearest.capacities[measure]:.12g}. "
        f"{remedy}",
        remedies,
    )


def _rounded_down(amount: float) -> float:
    """Keep four digits, and every whole one."""
    step = min(10.0 ** (math.floor(math.log10(amount)) - 3), 1)
    return math.floor(amount / step + 1e-9) * step


def cannot_wait(plant: CompiledPlant, instance: Instance) -> str | None:
    """Find a job that is not done in time, and the plainest rule that is enough to explain it."""
    times, predecessors = heads_and_tails(plant), plant.links.predecessors
    is_late = (times.first_unloads > plant.jobs.deadline) & times.must_run
    if not is_late.any():
        return None
    # A job that follows one with no run has none either, and is not to blame.
    late = [
        job
        for job in times.in_order
        if is_late[job] and all(times.first_unloads[earlier] < plant.never for earlier, _ in predecessors.get(job, ()))
    ]
    if held := [job for job in late if plant.jobs.pickup[job] > max(plant.jobs.deadline[job], 0)]:
        return _picked_up_late(plant, instance, held[0]) + _likewise(instance, held)
    blank = replace(
        plant, jobs=replace(plant.jobs, pickup=np.zeros_like(plant.jobs.pickup)), meter=None, pins=(), now=0
    )
    for variant, explain in (
        (_with_calendars(blank, lambda calendar: replace(calendar, unstaffed=(), step=1)), _too_long),
        (_with_calendars(blank, lambda calendar: replace(calendar, step=1)), _unstaffed),
        (blank, _off_the_step),
    ):
        alone = HeadsAndTails(variant)
        if jobs := [job for job in late if alone.first_unload(job, 0, plant.horizon) == plant.never]:
            return explain(plant, instance, jobs[0]) + _likewise(instance, jobs)
    unlimited = HeadsAndTails(replace(plant, meter=None)) if times.meter else times
    if jobs := [job for job in late if unlimited.first_unloads[job] > plant.jobs.deadline[job]]:
        return _too_late(unlimited, instance, jobs[0]) + _likewise(instance, jobs)
    return _over_limit(times, instance, late[0]) + _likewise(instance, late)


def _picked_up_late(plant: CompiledPlant, instance: Instance, job: int) -> str:
    pickup, last = moment(instance, int(plant.jobs.pickup[job])), int(plant.jobs.deadline[job])
    fault, remedy, remedies = "its deadline of", "move the deadline", Remedy.JOBS | Remedy.DEADLINES
    if last == plant.horizon:
        fault, remedy, remedies = "the horizon ends at", "extend the horizon", Remedy.JOBS | Remedy.HORIZON
    return Reason(
        f"Job {instance.jobs[job].id} may not be unloaded before its pickup at {pickup}, which is after {fault} "
        f"{due_moment(instance, last)}. Bring the pickup forward, or {remedy}.",
        remedies,
    )


def _with_calendars(plant: CompiledPlant, change: Callable[[Calendar], Calendar]) -> CompiledPlant:
    return replace(plant, machines=tuple(replace(each, calendar=change(each.calendar)) for each in plant.machines))


def _machines_for(plant: CompiledPlant, job: int) -> list[int]:
    return list(np.flatnonzero(plant.jobs.allowed[job]).tolist())


def _takes(plant: CompiledPlant, instance: Instance, job: int, machine: int) -> str:
    hold = int(plant.jobs.holds[job, machine])
    ramp_time = plant.machines[machine].curve(plant.jobs.family[job]).ramp_time
    if hold == plant.never:  # It was cut off there.
        hold = max(hold, round(plant.jobs.durations[job, machine] / plant.machines[machine].speed))
    ramps = " with heating and cooling" if ramp_time else ""
    handling = _handling(plant, machine)
    besides = f", plus {span(instance, handling)} to load and unload" if handling else ""
    return f"on {instance.machines[machine].id} it takes {span(instance, hold + ramp_time)}{ramps}{besides}"


def _handling(plant: CompiledPlant, machine: int) -> int:
    return plant.machines[machine].calendar.loading + plant.machines[machine].calendar.unloading


def _too_long(plant: CompiledPlant, instance: Instance, job: int) -> str:
    windows = [int(np.diff(machine.calendar.hours.stretches).max(initial=0)) for machine in plant.machines]
    if not any(windows):
        return Reason(
            f"Every machine is closed from {moment(instance, 0)} to {moment(instance, plant.horizon)}. "
            "Move the horizon to working time, or add shifts.",
            Remedy.HORIZON | Remedy.SHIFTS,
        )
    stays = {place: plant.lengths[job, place] + _handling(plant, place) for place in _machines_for(plant, job)}
    machine = min(stays, key=lambda place: stays[place] - windows[place])
    window = windows[machine]
    first = ", too little to set up or warm up first" if stays[machine] <= window else ""
    remedy, remedies = "Extend the horizon", Remedy.HORIZON
    if window < plant.horizon:
        remedies |= Remedy.SHIFTS | Remedy.MACHINES
        remedy = "Join or lengthen shifts, let the machine run unattended, or extend the horizon"
    return Reason(
        f"Job {instance.jobs[job].id} is longer than any open window of a machine that holds it: "
        f"{_takes(plant, instance, job, machine)}, and the longest window there has {span(instance, window)}{first}. "
        f"{remedy}.",
        remedies,
    )


def _unstaffed(plant: CompiledPlant, instance: Instance, job: int) -> str:
    place = min(
        _machines_for(plant, job), key=lambda m: (not plant.machines[m].calendar.unstaffed, plant.lengths[job, m])
    )
    machine = plant.machines[place]
    shift = int(np.diff(OpenHours.between(machine.calendar.unstaffed, plant.horizon).stretches).max(initial=0))
    time, task = max((machine.calendar.loading, "loading"), (machine.calendar.unloading, "unloading"))
    if time > shift > 0:
        return Reason(
            f"Job {instance.jobs[job].id} fits no shift: {task} {instance.machines[place].id} takes "
            f"{span(instance, time)} with somebody there throughout, and the longest shift has "
            f"{span(instance, shift)}. Lengthen or join shifts, or shorten the {task}.",
            Remedy.SHIFTS | Remedy.MACHINES,
        )
    watched = ["at its start"] * machine.calendar.staffed_start + ["at its end"] * machine.calendar.staffed_end
    tasks = [*["to set up"] * machine.transitions.has_setups, "to load", *watched, "to unload"]
    looser = Reason(", ask for less under staff (start, or timer)", Remedy.MACHINES) if watched else ""
    return Reason(
        f"Job {instance.jobs[job].id} fits no staffed stretch: {_takes(plant, instance, job, place)}, and at no start "
        f"within the horizon is somebody there {names(tasks)}. Lengthen or add shifts{looser}, or extend the horizon.",
        Remedy.SHIFTS | Remedy.HORIZON | remedies_of(looser),
    )


def _off_the_step(plant: CompiledPlant, instance: Instance, job: int) -> str:
    return Reason(
        f"Job {instance.jobs[job].id} fits the working hours only at starts that are not allowed: batches start only "
        f"every {span(instance, _step(plant, job))}. Allow more starts, lengthen the shifts, or extend the horizon.",
        Remedy.START_STEP | Remedy.SHIFTS | Remedy.HORIZON,
    )


def _step(plant: CompiledPlant, job: int) -> int:
    return max(plant.machines[machine].calendar.step for machine in _machines_for(plant, job))


def _waits_for(times: HeadsAndTails, instance: Instance, job: int) -> str:
    """Name the chain of jobs that decides a job's head; "" if none does."""
    plant, chain, waiting = times.plant, [job], 0
    while plant.pin_of[chain[-1]] < 0 and (links := plant.links.predecessors.get(chain[-1])):
        earlier, lag = max(links, key=lambda link: times.first_unloads[link[0]] + link[1])
        if times.first_unloads[earlier] + lag < times.heads[chain[-1]]:
            break
        chain.append(earlier)
        waiting += lag
    words = f"comes after {job_names(instance, chain[:0:-1])}" if len(chain) > 1 else ""
    words += ", one after the other" if len(chain) > 2 else ""
    return words + (f", with {span(instance, waiting)} of waiting between" if waiting else "")


def _too_late(times: HeadsAndTails, instance: Instance, job: int) -> str:
    plant, name, waits = times.plant, instance.jobs[job].id, _waits_for(times, instance, job)
    end, ready, step = int(times.first_unloads[job]), moment(instance, int(times.heads[job])), _step(plant, job)
    starts = f" Batches start only every {span(instance, step)}." if step > 1 else ""
    if plant.jobs.pickup[job] > times.heads[job] + plant.shortest[job]:
        starts += f" It stays in its machine until its pickup at {moment(instance, int(plant.jobs.pickup[job]))}."
    if end > plant.horizon:
        is_released_later = plant.jobs.release[job] >= plant.now
        cause = f"is released at {ready}" if is_released_later else f"cannot begin before now, {ready}"
        cause = f"{waits}, so it cannot be loaded before {ready}" if waits else cause
        fault, other, remedies = ", too late to be run", "", Remedy.HORIZON | Remedy.JOBS
        if plant.pins:
            remedies |= Remedy.PINS
            fault, other = ", and finds no room beside the fixed batches", " fix fewer batches,"
        return Reason(
            f"Job {name} {cause}{fault} before the horizon ends at {moment(instance, plant.horizon)}.{starts} "
            f"Extend the horizon,{other} or leave the job for the next plan.",
            remedies,
        )
    itself = f"it has the plant to itself{' but for the fixed batches' * bool(plant.pins)} from {ready}"
    return Reason(
        f"Job {name} cannot meet its deadline of {due_moment(instance, int(plant.jobs.deadline[job]))}: "
        f"{f'it {waits}, and ' if waits else ''}even if {itself}, it ends at {moment(instance, end)}.{starts} "
        f"Move the deadline, or {SOFTEN}.",
        SOFTENED,
    )


def _over_limit(times: HeadsAndTails, instance: Instance, job: int) -> str:
    plant, meter, name = times.plant, times.plant.meter, instance.jobs[job].id
    assert meter
    end, deadline, ready = int(times.first_unloads[job]), int(plant.jobs.deadline[job]), int(times.heads[job])
    if end <= plant.horizon:
        return Reason(
            f"Job {name} cannot meet its deadline of {due_moment(instance, deadline)} under the site's limit: "
            f"that leaves too little power for it{' or the jobs before it' * (job in plant.links.predecessors)} "
            f"to end before {moment(instance, end)}. "
            f"Raise the site's limit, move the deadline, or {SOFTEN}.",
            Remedy.LIMIT | SOFTENED,
            partial(limit_that_does, instance),
        )
    rate, machine = min((_highest_rate(plant, job, machine), machine) for machine in _machines_for(plant, job))
    drawn = rate * meter.interval / meter.unit
    most = float(meter.capacity[min(ready // meter.interval, len(meter.capacity) - 1) :].max()) / meter.unit
    others = " and the fixed batches" if plant.pins else ""
    why = f"the limit leaves at most {power(instance, most)} for the machines"
    if most >= drawn * (1 - ROUNDING):
        why = f"from {moment(instance, ready)} on the other loads{others} never leave enough for long enough"
    warming = " or the warming up for it" if plant.machines[machine].transitions.warm_up else ""
    return Reason(
        f"Job {name} cannot run under the site's limit: on {instance.machines[machine].id} it{warming} draws up to "
        f"{power(instance, drawn)}, and {why}. Raise the site's limit, or heat more gently.",
        Remedy.LIMIT | Remedy.MACHINES,
        partial(limit_that_does, instance),
    )


def _highest_rate(plant: CompiledPlant, job: int, place: int) -> float:
    machine = plant.machines[place]
    draws = machine.curve(plant.jobs.family[job]).draws(0, int(plant.jobs.holds[job, place]), plant.jobs.sizes[job, 0])
    warming = machine.transitions.turn_on_rate if machine.transitions.warm_up else 0
    return float(max([warming, *(rate for _, _, rate in draws)]))


def _likewise(instance: Instance, jobs: Sequence[int]) -> str:
    return f" Also at fault: {job_names(instance, jobs[1:])}." if len(jobs) > 1 else ""

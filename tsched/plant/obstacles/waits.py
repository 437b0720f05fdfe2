"""Longest waits that cannot be kept."""

from functools import partial

import numpy as np

from tsched.model import Instance
from tsched.model.reasons import Reason, Remedy
from tsched.model.words import moment, span
from tsched.plant.bounds.heads_and_tails import HeadsAndTails, heads_and_tails
from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.obstacles.remedies import wait_that_does


def waits_too_long(plant: CompiledPlant, instance: Instance) -> str | None:
    """Find a job that must run, and cannot start soon enough after one before it."""
    links, allowed = plant.links, plant.jobs.allowed
    is_tied = (links.max_lag < UNBOUNDED) & (plant.jobs.skip_cost[links.later] == np.inf)
    if not is_tied.any():
        return None
    loading, unloading = (
        np.where(allowed, [getattr(each.calendar, task) for each in plant.machines], UNBOUNDED).min(axis=1).tolist()
        for task in ("loading", "unloading")
    )
    times = heads_and_tails(plant)
    rows = np.column_stack([links.earlier, links.later, links.min_lag, links.max_lag])[is_tied]
    for earlier, job, least, most in rows.tolist():
        name, other = instance.jobs[job].id, instance.jobs[earlier].id
        fault = f"Job {name} cannot start within its max wait of {span(instance, most)} after {other}"
        handling = unloading[earlier] + loading[job]
        if least + handling > most:
            causes = [f"its min wait is {span(instance, least)}"] * bool(least)
            causes += [f"unloading {other} and loading {name} take {span(instance, handling)}"] * bool(handling)
            shorter = ", or shorten the min wait" if least and handling <= most else ""
            return Reason(
                f"{fault}: {', and '.join(causes)}. Raise the max wait to at least "
                f"{span(instance, least + handling)}{shorter}.",
                Remedy.JOBS,
                partial(wait_that_does, instance),
            )
        is_pinned = plant.pin_of[earlier] >= 0
        end = plant.pins[plant.pin_of[earlier]].end if is_pinned else times.last_unloads[earlier] - unloading[earlier]
        if end + most < plant.horizon and end + most < (start := _first_start(times, job)) < plant.never:
            ends = "is fixed and ends at" if is_pinned else "must end by"
            move = "move or unpin that batch" if is_pinned else f"let {other} be done later"
            return Reason(
                f"{fault}: {other} {ends} {moment(instance, int(end))}, and {name} cannot start before "
                f"{moment(instance, start)}. Raise the max wait to at least {span(instance, int(start - end))}, "
                f"or {move}.",
                Remedy.JOBS | (Remedy.PINS if is_pinned else Remedy.DEADLINES),
                partial(wait_that_does, instance),
            )
    return None


def _first_start(times: HeadsAndTails, job: int) -> int:
    plant, ready = times.plant, int(times.heads[job])
    if plant.pin_of[job] >= 0:
        return plant.pins[int(plant.pin_of[job])].start
    runs = (
        times.loose_calendars[machine].first_run(0, ready, 0, 0, int(plant.lengths[job, machine]))
        for machine in np.flatnonzero(plant.jobs.allowed[job])
    )
    return min((run[1] for run in runs if run), default=plant.never)

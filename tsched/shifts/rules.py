"""What `single` and `onoff` accept, and what is plain from the data alone."""

import numpy as np

from tsched.model import InputError, Instance, Ints
from tsched.model.magnitudes import refuse_wide_range
from tsched.problems.fields import drop_waiting_costs, refuse, refuse_plant_fields
from tsched.shifts.lpt import LptBatches


def accept_onoff(instance: Instance) -> Instance:
    refuse_plant_fields(instance)
    if len(instance.machines) > 1:
        raise InputError(
            f"There are {len(instance.machines)} machines, and problem={instance.problem} has one. "
            "Use problem=plant or problem=parallel."
        )
    refuse(instance, instance.jobs, lambda job: job.size != 1, "a size other than 1", "plant or problem=parallel")
    refuse(instance, instance.machines, lambda m: m.speed != 1, "a speed other than 1", "plant or problem=parallel")
    refuse_wide_range(instance)
    return instance


def accept_single(instance: Instance) -> Instance:
    return accept_onoff(drop_waiting_costs(instance))


def open_lengths(instance: Instance) -> Ints:
    """Return the time that each period offers: none if it is closed."""
    return np.array([0 if period.closed else period.duration for period in instance.periods], dtype=np.int64)


def limits(instance: Instance) -> tuple[int, int]:
    """No schedule ends before the open time has added up to the work."""
    offered, work = np.cumsum(open_lengths(instance)), LptBatches(instance).work
    last = int(np.searchsorted(offered, work))
    if last == len(offered):
        return instance.horizon + 1, instance.horizon
    return int(instance.edges[last + 1] - (offered[last] - work)), instance.horizon


def obstacle(instance: Instance) -> str | None:
    machine, room, unit = instance.machines[0], open_lengths(instance), instance.time_unit
    longest = instance.jobs[int(instance.durations.argmax())]
    if machine.capacity < 1:
        return f"Job {longest.id} does not fit {machine.id}, whose capacity is {machine.capacity}. Raise it."
    if not room.any():
        return "Every period is closed. Open some, or move the horizon to working time."
    if longest.duration > room.max():
        return (
            f"Job {longest.id} takes {longest.duration} {unit}, longer than every shift (the longest open period has "
            f"{room.max()} {unit}). Lengthen a shift, or use problem=plant, where a batch may run on through shifts."
        )
    work = LptBatches(instance).work
    if work > room.sum():
        return (
            f"The batches do not fit: they take {work} {unit}, and the open periods offer {room.sum()} {unit}. "
            f"Extend the horizon by at least {work - room.sum()} {unit} of working time, or remove jobs."
        )
    return None

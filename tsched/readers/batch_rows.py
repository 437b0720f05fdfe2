"""Read batches from rows as `Result.table` gives them, for any problem.

Cells, ids and clock times are read as in a planner's table. But times need not be whole, and all that are given count.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from tsched.model import Batch, CheckError, Floats, InputError, Instance
from tsched.readers.faults import at
from tsched.readers.plan_table import Names, cell_of, read_time_of

_ROWS = "Give a dict for each job, with job, machine and start, as Result.table returns them"

Row = Mapping[str, Any]


def read_batches(instance: Instance, rows: Any) -> tuple[list[Batch], Floats]:
    """Return the batches of the rows, and a row with the `load` and `unload` of each. What they do not tell is NaN."""
    if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"rows is a {type(rows).__name__}. {_ROWS}.")
    members: dict[tuple[int, float], list[int]] = {}
    told: dict[str, dict[tuple[int, float], float]] = {"end": {}, "load": {}, "unload": {}}
    job_names, machine_names = Names("job", instance.job_places), Names("machine", instance.machine_places)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(f"row {number} is a {type(row).__name__}. {_ROWS}.")
        with at(f"row {number}"):
            job = instance.job_places[job_names.find(cell_of(row.get("job")))]
            slot = (
                instance.machine_places[machine_names.find(cell_of(row.get("machine")))],
                _start(instance, row, number),
            )
            # Only shared resources leave a choice of the handling.
            times = {name: _time(row, name) for name in (told if instance.resources else ["end"])}
        members.setdefault(slot, []).append(job)
        for name, time in times.items():
            if time is not None and (other := told[name].setdefault(slot, time)) != time:
                raise CheckError(f"row {number}: {name} is {time}, but {other} for another job of its batch. Mend one.")
    counts = np.bincount(
        np.array([job for jobs in members.values() for job in jobs], int), minlength=len(instance.jobs)
    )
    listed = zip(instance.jobs, counts.tolist(), strict=True)
    if wrong := [(job.id, count) for job, count in listed if count > 1 or (not count and job.skip_cost is None)]:
        raise CheckError(*(f"Job {job} is in {n or 'no'} row{'s' * bool(n)}. Give it one." for job, n in wrong))
    batches = [Batch(jobs, *slot, told["end"].get(slot, math.nan)) for slot, jobs in members.items()]
    return batches, np.array([[told[name].get(slot, math.nan) for name in ("load", "unload")] for slot in members])


def _time(row: Row, column: str) -> float | None:
    if not (written := cell_of(row.get(column))):
        return None
    with suppress(ValueError):
        if abs(time := float(written)) < 2**53:
            return int(time) if time.is_integer() else time
    raise InputError(f"{column} is {written!r}. Give a number of time units from the horizon's start.")


def _start(instance: Instance, row: Row, number: int) -> float:
    start, stated = _time(row, "start"), cell_of(row.get("start_time"))
    if not (stated and instance.has_clock):
        if start is None:
            raise InputError(f"it has no start. {_ROWS}.")
        return start
    with at("start_time"):
        minutes = read_time_of(instance, stated)
    if start is None:
        return minutes
    # Clock times are read to the minute, and a batch of `parallel` may start between two.
    if abs(minutes - start) >= 1:
        raise CheckError(
            f"row {number}: start is {start}, but start_time {stated} is minute {minutes}. Leave one of them out."
        )
    return start

"""Read batches from rows as `Result.table` gives them. Unlike a planner's table, they may be of any problem."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tsched.model import Batch, CheckError, Floats, InputError, Instance
from tsched.model.errors import suggest
from tsched.readers.faults import at
from tsched.readers.plan_table import read_time_of

_ROWS = "Give a dict for each job, with job, machine and start, as Result.table returns them"

Row = Mapping[str, Any]


def read_batches(instance: Instance, rows: Any) -> tuple[list[Batch], Floats]:
    """Return the batches of the rows, and a row with the `load` and `unload` of each. What they do not tell is NaN."""
    if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"rows is a {type(rows).__name__}. {_ROWS}.")
    members: dict[tuple[int, float], list[int]] = {}
    told: dict[str, dict[tuple[int, float], float]] = {"end": {}, "load": {}, "unload": {}}
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(f"row {number} is a {type(row).__name__}. {_ROWS}.")
        job = _place(row, number, "job", instance.job_places)
        slot = _place(row, number, "machine", instance.machine_places), _start(instance, row, number)
        members.setdefault(slot, []).append(job)
        # Only shared resources leave a choice of the handling.
        for name in told if instance.resources else ["end"]:
            if (time := _time(row, number, name)) is not None and (other := told[name].setdefault(slot, time)) != time:
                raise CheckError(f"row {number}: {name} is {time}, but {other} for another job of its batch. Mend one.")
    counts = np.bincount(
        np.array([job for jobs in members.values() for job in jobs], int), minlength=len(instance.jobs)
    )
    listed = zip(instance.jobs, counts.tolist(), strict=True)
    if wrong := [(job.id, count) for job, count in listed if count > 1 or (not count and job.skip_cost is None)]:
        raise CheckError(*(f"Job {job} is in {n or 'no'} row{'s' * bool(n)}. Give it one." for job, n in wrong))
    batches = [Batch(jobs, *slot, told["end"].get(slot, math.nan)) for slot, jobs in members.items()]
    return batches, np.array([[told[name].get(slot, math.nan) for name in ("load", "unload")] for slot in members])


def _cell(row: Row, column: str) -> Any:
    """Return a cell; None for an empty one, which in a data frame is NaN."""
    value = row.get(column)
    return None if value == "" or value != value else value


def _place(row: Row, number: int, column: str, known: Mapping[str, int]) -> int:
    value = _cell(row, column)
    if value is None:
        raise InputError(f"row {number} has no {column}. {_ROWS}.")
    # A data frame's rows may turn whole numbers into floats, and schedule.csv guards some text with an apostrophe.
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    for name in (text, text.removeprefix("'")):
        if name in known:
            return known[name]
    raise InputError(f"row {number}: there is no {column} {text!r}. {suggest(text, known)}")


def _time(row: Row, number: int, column: str) -> float | None:
    value = _cell(row, column)
    if value is None:
        return None
    try:
        time = float(value) if isinstance(value, str | numbers.Real) and not isinstance(value, bool) else math.nan
    except (ValueError, OverflowError):
        time = math.nan
    if not abs(time) < 2**53:
        raise InputError(f"row {number}: {column} is {value!r}. Give a number of time units from the horizon's start.")
    return int(time) if time.is_integer() else time


def _start(instance: Instance, row: Row, number: int) -> float:
    start, stated = _time(row, number, "start"), _cell(row, "start_time")
    if stated is None or not instance.has_clock:
        if start is None:
            raise InputError(f"row {number} has no start. {_ROWS}.")
        return start
    with at(f"row {number}: start_time"):
        minutes = read_time_of(instance, stated)
    if start is None:
        return minutes
    # Clock times are read to the minute, and a batch of `parallel` may start between two.
    if abs(minutes - start) >= 1:
        raise CheckError(
            f"row {number}: start is {start}, but start_time {stated} is minute {minutes}. Leave one of them out."
        )
    return start

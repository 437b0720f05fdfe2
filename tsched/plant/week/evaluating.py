"""Check and price a plan that is given as rows."""

import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tsched.model import Batch, CheckError, Clock, FixedBatch, InputError, Instance, Point, Schedule
from tsched.model.errors import suggest
from tsched.model.plans import places
from tsched.plant.checker import PlantChecker
from tsched.plant.week.plans import GivenPlan, read_plan, time_in
from tsched.plant.words import job_names
from tsched.registry import Problem, Registry, Search, default_registry

_MOST_FAULTS = 10
_ROWS = "Give a dict for each job, with job, machine and start, as Result.table returns them"

Row = Mapping[str, Any]


def evaluate(instance: Instance, rows: GivenPlan, *, registry: Registry | None = None) -> Point:
    """Check a plan against every rule of the instance's problem, and return its point: `cost`, `second` and the rest.

    Parameters
    ----------
    rows
        Dicts or a data frame, a row a job: `job`, `machine`, and `start` or `start_time`. Jobs with one machine and
        start are one batch. An `end` is checked if it is given. Other columns are not read. A table's path
        or a plan's batches are taken as `read_plan` takes them.

    Raises
    ------
    CheckError
        The plan breaks a rule.
    InputError
        The rows cannot be read.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"evaluate takes an Instance, not a {type(instance).__name__}. A Result has its .instance.")
    registry = registry or default_registry()
    problem = registry.problems.pick(instance.problem)
    instance = problem.admit(instance)
    batches = _batches(instance, rows)
    search = Search(instance, problem, registry.strategies.pick(problem.strategy), None, registry, Clock(None))
    try:
        schedule = _with_lengths(instance, problem, batches)
        if problem.checker is PlantChecker:
            # All that it breaks, not just the first. The bill is left to the checker: it needs a plan in the horizon.
            _refuse([fault.message for fault in PlantChecker(instance).examine(schedule).broken_rules()])
        return search.check(schedule)
    except CheckError as error:
        # Checkers number the batches as the schedule holds them, which the caller never sees.
        named = re.sub(r"^Batch (\d+)(?= )", lambda match: _name(instance, batches, int(match[1])), str(error))
        raise CheckError(named) from None


def _batches(instance: Instance, rows: Any) -> list[Batch]:
    """Return the batches of the rows. An end that they do not tell is NaN."""
    if hasattr(rows, "columns"):
        rows = rows.to_dicts() if hasattr(rows, "to_dicts") else rows.to_dict("records")
    if isinstance(rows, str | os.PathLike) or (isinstance(rows, Sequence) and rows and isinstance(rows[0], FixedBatch)):
        placed = places(read_plan(instance, rows))
        rows = [{"job": job, "machine": machine, "start": start} for job, (machine, start) in placed.items()]
    if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"rows is a {type(rows).__name__}. {_ROWS}.")
    members: dict[tuple[int, float], list[int]] = {}
    ends: dict[tuple[int, float], float] = {}
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise InputError(f"row {number} is a {type(row).__name__}. {_ROWS}.")
        job = _place(row, number, "job", instance.job_places)
        slot = _place(row, number, "machine", instance.machine_places), _start(instance, row, number)
        members.setdefault(slot, []).append(job)
        if (end := _time(row, number, "end")) is not None and ends.setdefault(slot, end) != end:
            raise CheckError(f"row {number}: end is {end}, but {ends[slot]} for another job of its batch. Mend one.")
    counts = np.bincount([job for jobs in members.values() for job in jobs], minlength=len(instance.jobs)).tolist()
    wrong = ((job.id, count) for job, count in zip(instance.jobs, counts, strict=True) if count != 1)
    _refuse([f"Job {job} is in {count or 'no'} row{'s' * bool(count)}. Give it one." for job, count in wrong])
    return [Batch(jobs, *slot, ends.get(slot, math.nan)) for slot, jobs in members.items()]


def _with_lengths(instance: Instance, problem: Problem, batches: list[Batch]) -> Schedule:
    """Return the schedule, in which a batch without an end lasts as long as it must."""
    # Any batches count, not only those that `single` and `onoff` prescribe to their methods.
    draft = Schedule.from_batches(batches, free_batching=True)
    if problem.checker is PlantChecker:
        needed = PlantChecker(instance).examine(draft).times.end - draft.start
    else:
        needed = np.array(
            [instance.durations[list(b.jobs)].max() / instance.machines[b.machine].speed for b in batches]
        )
    length = np.where(np.isnan(draft.length), needed, draft.length)
    whole = length.astype(np.int64)
    return Schedule(draft.batch_of, draft.machine, draft.start, whole if (whole == length).all() else length, True)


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
    minutes = time_in(instance, stated, f"row {number}: start_time")
    if start is None:
        return minutes
    # Clock times are read to the minute, and a batch of `parallel` may start between two.
    if abs(minutes - start) >= 1:
        raise CheckError(
            f"row {number}: start is {start}, but start_time {stated} is minute {minutes}. Leave one of them out."
        )
    return start


def _name(instance: Instance, batches: list[Batch], place: int) -> str:
    if place >= len(batches):
        return f"Batch {place}"
    jobs, machine, start, _ = batches[place]
    return f"The batch of {job_names(instance, np.array(jobs))} on {instance.machines[machine].id} at {start}"


def _refuse(faults: list[str]) -> None:
    if faults:
        rest = [f"... and {len(faults) - _MOST_FAULTS:,} more."] * (len(faults) > _MOST_FAULTS)
        raise CheckError("\n".join(faults[:_MOST_FAULTS] + rest))

"""Plans that people bring: read one, price it, and say which rules it breaks."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import Assessment, CheckError, FixedBatch, InputError, Instance, Point, Schedule
from tsched.model.errors import BatchError, suggest
from tsched.model.plans import Plan, batched, named_plan, places, shifted_plan, within
from tsched.model.schedule import SKIPPED
from tsched.model.words import job_names, names
from tsched.plant.baseline import first_schedule
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.checker.timeline import Fault
from tsched.readers.batch_rows import read_batches
from tsched.readers.faults import at
from tsched.readers.plan_table import read_plan_file, read_plan_rows, read_time_of
from tsched.readers.source import locate
from tsched.registry import Search, default_registry
from tsched.reports.plan import is_plant

GivenPlan = str | os.PathLike[str] | Iterable[FixedBatch] | Iterable[Mapping[str, Any]]
Time = int | str | datetime
# When a batch is loaded and unloaded, if that was chosen.
Handling = tuple[int | None, int | None]


def read_plan(instance: Instance, plan: GivenPlan) -> Plan:
    """Return the batches of a table, given as a file or as dicts: a row a job, with `job`, `machine` and `start`.

    Jobs with one machine and start are one batch. `start_time` wins over `start`.
    """
    return given_plan(instance, plan, [])


def given_plan(instance: Instance, plan: Any, notes: list[str], others: Instance | None = None, lead: int = 0) -> Plan:
    """Return a plan in any of its forms as batches. It may also name the jobs and machines of `others`.

    `lead` is added to its times, so that they may lie so long before the instance's.
    """
    jobs = {**(others.job_places if others else {}), **instance.job_places}
    machines = {**(others.machine_places if others else {}), **instance.machine_places}
    if isinstance(plan, str | os.PathLike):
        return read_plan_file(locate(os.fspath(plan), Path()), instance, jobs, machines, notes, lead)
    plan = _frame_rows(plan)
    entries = list(plan) if isinstance(plan, Iterable) else [plan]
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        return read_plan_rows(entries, instance, jobs, machines, lead)
    if not all(isinstance(entry, FixedBatch) for entry in entries):
        raise InputError(
            "A plan is a table's path, its rows as dicts, or FixedBatch records such as Result.plan gives."
        )
    for batch in entries:
        for kind, named, known in (("job", batch.jobs, jobs), ("machine", [batch.machine], machines)):
            if unknown := [name for name in named if name not in known]:
                raise InputError(f"the plan: there is no {kind} {unknown[0]!r}. {suggest(unknown[0], known)}")
    for job, count in Counter(job for batch in entries for job in batch.jobs).most_common(1):
        if count > 1:
            raise InputError(f"the plan: job {job} is in {count} batches. Keep it in one.")
    return shifted_plan(batched(places(entries), entries), lead)


def _plan_rows(instance: Instance, plan: Any) -> Any:
    """Return a plan in any of its forms as rows. Those that are given stay as they are, with all their columns."""
    rows = _frame_rows(plan)
    if isinstance(rows, str | os.PathLike) or (isinstance(rows, Sequence) and rows and isinstance(rows[0], FixedBatch)):
        return [
            {"job": job, "machine": batch.machine, "start": batch.start, "load": batch.load, "unload": batch.unload}
            for batch in read_plan(instance, rows)
            for job in batch.jobs
        ]
    return rows


def _frame_rows(plan: Any) -> Any:
    """Return the rows of a data frame of polars or pandas, and anything else as it is."""
    if not hasattr(plan, "columns"):
        return plan
    return plan.to_dicts() if hasattr(plan, "to_dicts") else plan.to_dict("records")


def time_in(instance: Instance, value: Time, key: str) -> int:
    with at(key):
        return read_time_of(instance, value)


def require_plant(instance: Instance, key: str) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"{key} takes an Instance, not a {type(instance).__name__}. A Result has its .instance.")
    # A variant's rules are unknown to the week's own checks.
    if not is_plant(instance) or default_registry().problems[instance.problem].solved_by:
        raise InputError(f"{key} is for problem=plant, and this is problem={instance.problem}. Use problem=plant.")


def move_batch(
    instance: Instance, plan: GivenPlan, job: str, start: Time | None = None, machine: str | None = None
) -> Plan:
    """Return a plan with the batch of one job at another start, or on another machine. No rule is checked."""
    placed = places(batches := read_plan(instance, plan))
    if job not in placed:
        raise InputError(f"the plan has no job {job!r}. {suggest(job, placed)}")
    old = placed[job]
    new = machine or old[0], old[1] if start is None else time_in(instance, start, "start")
    moved = {name: new if place == old else place for name, place in placed.items()}
    return read_plan(instance, batched(moved, batches))


def assess(instance: Instance, plan: GivenPlan) -> Assessment:
    """Price a plan of a plant, and list every rule that it breaks."""
    require_plant(instance, "assess")
    batches = read_plan(instance, plan)
    planned = places(batches)
    if missing := [job.id for job in instance.jobs if job.id not in planned and job.skip_cost is None]:
        faults = assessment(examine(instance, batches)).faults if batches else ()
        return Assessment(None, faults=(f"The plan has no place for {names(missing)}.", *faults))
    return assessment(account_of(instance, staggered(instance, batches)))


def checked_point(search: Search, plan: GivenPlan) -> Point:
    """Return the point of a plan of any problem. Where `assess` lists faults, this raises them as a CheckError."""
    instance, checker = search.instance, search.problem.checker(search.instance)
    batches, handling = read_batches(instance, _plan_rows(instance, plan))
    skipped = sorted(set(range(len(instance.jobs))).difference(job for batch in batches for job in batch.jobs))
    told = Schedule.from_batches(batches, skipped=skipped)
    try:
        if not isinstance(checker, PlantChecker):
            needed = [instance.durations[list(b.jobs)].max() / instance.machines[b.machine].speed for b in batches]
            return search.check(_as_told(told, needed))
        times = examine_places(checker, told.batch_of, told.machine, told.start).times
        chosen = () if np.isnan(handling).all() else _or_else(handling.T, [times.load, times.unload])
        schedule = _as_told(told, times.schedule.length, *chosen)
        if faults := assessment(checker.examine(schedule)).faults:
            raise CheckError(*faults)
        return search.check(schedule)
    except BatchError as error:
        # The caller never sees the batches' numbers.
        jobs, machine, start, _ = batches[error.batch]
        named = f"{job_names(instance, np.array(jobs))} on {instance.machines[machine].id} at {start}"
        raise CheckError(f"The batch of {named} {error.fault}.") from None


def _as_told(told: Schedule, needed: Any, load: Any = None, unload: Any = None) -> Schedule:
    """Return the schedule in which a batch without an end lasts as long as it must."""
    length = _or_else(told.length, needed)
    whole = length.astype(np.int64)
    length = whole if (whole == length).all() else length
    # Any batches count, not only those that `single` and `onoff` prescribe to their methods.
    return Schedule(told.batch_of, told.machine, told.start, length, free_batching=True, load=load, unload=unload)


def _or_else(told: Any, usual: Any) -> Any:
    return np.where(np.isnan(told), usual, told)


def staggered(instance: Instance, plan: Plan) -> Plan:
    """Return a whole plan with times at which its crew can handle it, if it leaves them open and some are found."""
    if not (instance.resources and any(batch.load is None for batch in plan)):
        return plan
    if {fault.rule for fault in account_of(instance, plan).broken_rules()} != {"resource"}:
        return plan
    only = replace(examine(instance, plan).times.instance, fixed=plan)
    found = named_plan(only, first_schedule(only, bool))
    return found if places(found) == places(plan) and not all_faults(account_of(instance, found)) else plan


def assessment(account: Account) -> Assessment:
    faults = tuple(dict.fromkeys(fault.message for fault in all_faults(account)))
    if not is_priced(account):
        return Assessment(None, faults=faults)
    score = account.score
    return Assessment(float(f"{score.cost:.13g}"), score.second, score.costs, score.peak, faults)


def all_faults(account: Account) -> list[Fault]:
    return list(account.faults() if is_priced(account) else account.broken_rules())


def is_priced(account: Account) -> bool:
    """Outside the horizon there are no prices, and no intervals of the meter."""
    times = account.times
    return bool(times.start.min(initial=0) >= 0 and times.end.max(initial=0) <= times.instance.horizon)


def examine(instance: Instance, plan: Plan) -> Account:
    """Return the account of a plan's batches, in its order, as if the instance had no other jobs."""
    planned = places(plan)
    if len(planned) < len(instance.jobs):
        jobs = [
            replace(job, after=tuple(other for other in job.after if other in planned)) if job.after else job
            for job in instance.jobs
            if job.id in planned
        ]
        instance = replace(instance, jobs=tuple(jobs), fixed=within(instance.fixed, planned))
    return account_of(instance, plan)


def account_of(instance: Instance, plan: Plan) -> Account:
    """Return the account of a plan's batches, in its order. The jobs that it lacks are left out."""
    batch_of = np.full(len(instance.jobs), SKIPPED, dtype=np.int32)
    for place, batch in enumerate(plan):
        batch_of[[instance.job_places[job] for job in batch.jobs]] = place
    machines, starts = [instance.machine_places[batch.machine] for batch in plan], [batch.start for batch in plan]
    handling = [(batch.load, batch.unload) for batch in plan]
    return examine_places(PlantChecker(instance), batch_of, machines, starts, handling)


def examine_places(
    checker: PlantChecker, batch_of: Any, machines: Any, starts: Any, handling: Sequence[Handling] = ()
) -> Account:
    """Return the account of batches that last as long as their jobs need, and are handled as given if they can be."""
    draft = Schedule(batch_of, machines, starts, np.zeros(len(starts), dtype=np.int64))
    account = checker.examine(draft)
    times = account.times
    times.schedule = own = Schedule(draft.batch_of, draft.machine, times.start, times.end - times.start)
    if not (times.instance.resources and any(load is not None for load, _ in handling)):
        return account
    loads, unloads = np.array(handling, dtype=np.float64).T
    load, unload = np.fmin(loads, times.load), np.fmax(unloads, times.unload)
    return checker.examine(Schedule(own.batch_of, own.machine, own.start, own.length, load=load, unload=unload))


def began(account: Account) -> Any:
    """Return when the first thing is done for each batch: its set-up, its warm-up or its loading."""
    waits = account.waits
    return np.minimum(account.times.begin, np.where(waits.turns_on, waits.turning_on.begin, account.times.start))

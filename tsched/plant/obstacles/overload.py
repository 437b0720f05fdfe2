"""Jobs that together need more machine time, more batches or more energy than their dates leave."""

import bisect
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from tsched.model import Instance, Ints
from tsched.model.reasons import Reason, Remedy, remedies_of
from tsched.model.words import NAMED, due_moment, job_names, moment, names, span
from tsched.plant.bounds.capacity import Pool, pools, spread
from tsched.plant.compiled import CompiledPlant
from tsched.plant.obstacles.remedies import SOFTEN, SOFTENED, limit_that_does

# The number of spans tried, times the jobs, stays near this.
_BUDGET = 400_000
_MORE_WORK = Remedy.SHIFTS | Remedy.MACHINES | Remedy.JOBS


def overloaded(plant: CompiledPlant, instance: Instance) -> str | None:
    groups = [pool for pool in pools(plant) if len(pool.jobs)]
    if not groups:
        return None
    too_few_batches = filter(None, (_lacks_batches(pool, instance) for pool in groups))
    return _lacks_time(groups, instance) or next(too_few_batches, None) or _lacks_energy(groups[0], instance)


def _lacks_time(groups: list[Pool], instance: Instance) -> str | None:
    """Find the span whose jobs overload its machines the most."""
    overloads = [
        (pool.shortfall(pool.need(pool.within(start, end)), start, end), start, end, pool)
        for pool in groups
        for start, end in _suspect_spans(pool, min(200, 800 // len(groups)))
    ]
    shortfall, start, end, pool = max(overloads, key=lambda found: (round(found[0], 3), found[1], -found[2]))
    if shortfall <= 0:
        return None
    fault, remedy = _fault(pool, instance, pool.within(start, end), end)
    since = "now" if start == pool.plant.now else "their first release"
    return Reason(
        f"{fault}: {f'from {since} at {moment(instance, start)} and ' if start else ''}even in the fullest batches"
        f"{_that_recipes_allow(instance)}, "
        f"the work needs at least {span(instance, math.ceil(shortfall))} more machine time than is open. "
        f"Add shifts or machines, remove jobs, {remedy}.",
        _MORE_WORK | remedies_of(remedy),
    )


def _that_recipes_allow(instance: Instance) -> str:
    limits = [f"their ranges of {name}" for name in sorted({name for job in instance.jobs for name in job.ranges})]
    limits += [f"the room in {name}" for name in sorted({name for m in instance.machines for name in m.capacities})]
    return f" allowed by {names(limits)}" if limits else ""


def _lacks_batches(pool: Pool, instance: Instance) -> str | None:
    needed, end = pool.need(pool.jobs).batches, int(pool.times.last_unloads[pool.jobs].max())
    possible = bisect.bisect_right(pool.first_unloads(needed), end)
    if possible == needed:
        return None
    fault, remedy = _fault(pool, instance, pool.jobs, end)
    step = max(pool.plant.machines[machine].calendar.step for machine in pool.machines)
    starts = f"with a start only every {span(instance, step)} " if step > 1 else ""
    finer = Reason("allow more starts, ", Remedy.START_STEP) if step > 1 else ""
    return Reason(
        f"{fault}: they need at least {needed:,} batches, and {starts}the working hours leave room to load and unload "
        f"at most {possible:,}. Add shifts or machines, {finer}remove jobs, {remedy}.",
        _MORE_WORK | remedies_of(remedy) | remedies_of(finer),
    )


def _lacks_energy(pool: Pool, instance: Instance) -> str | None:
    if not pool.times.meter:
        return None
    spans = _suspect_spans(pool, 40)
    amounts = [(pool.need(pool.within(*each)).energy, pool.energy_offered(*each), *each) for each in spans]
    needed, offered, start, end = max(amounts, key=lambda found: found[0] - found[1])
    if needed <= offered:
        return None
    fault, remedy = _fault(pool, instance, pool.within(start, end), end)
    unit = " kWh" if instance.time_unit == "min" else ""
    return Reason(
        f"{fault}: from {moment(instance, start)} to {moment(instance, end)} the site's limit leaves the machines "
        f"{offered:,.5g}{unit}, and even the fullest batches need {needed:,.5g}{unit}. "
        f"Raise the site's limit, remove jobs, {remedy}.",
        Remedy.LIMIT | Remedy.JOBS | remedies_of(remedy),
        partial(limit_that_does, instance),
    )


def _fault(pool: Pool, instance: Instance, jobs: Ints, end: int) -> tuple[str, str]:
    """Say which jobs cannot be done by a time, and how to give them longer."""
    plant, deadlines = pool.plant, pool.plant.jobs.deadline
    who = "The jobs" if len(jobs) == len(plant.jobs) > NAMED else f"Jobs {job_names(instance, np.sort(jobs))}"
    if len(pool.machines) < len(plant.machines):
        who += f", which fit only {names([instance.machines[machine].id for machine in pool.machines])},"
    when, later = due_moment(instance, end), Reason(f"move a deadline, or {SOFTEN}", SOFTENED)
    longer = Reason("extend the horizon", Remedy.HORIZON)
    if (deadlines[jobs] > end).any():
        remedy = longer + ", " + later if (deadlines < plant.horizon).any() else "or " + longer
        return f"{who} cannot all be done by {when}, as the jobs after them need", remedy
    if end < plant.horizon:
        return f"{who} cannot all meet their deadlines, the last at {when}", later
    return f"{who} do not all fit before the horizon ends at {when}", "or " + longer


def _suspect_spans(pool: Pool, most: int) -> Iterator[tuple[int, int]]:
    """From each of some heads, yield the spans to the last deadline and to those that look the most crowded."""
    heads, last_unloads = pool.times.heads, pool.times.last_unloads
    by_deadline = pool.jobs[np.argsort(last_unloads[pool.jobs], kind="stable")]
    for start in map(int, spread(heads[pool.jobs], min(most, 2 + _BUDGET // len(pool.jobs) // 3))):
        jobs = by_deadline[heads[by_deadline] >= start]
        ends, durations = last_unloads[jobs], pool.durations[jobs]
        offered = np.maximum(pool.offered(start, ends), 1e-9)
        unbatched = np.cumsum(durations) / offered[0]
        by_area = np.cumsum(durations * pool.sizes[:, jobs], axis=1) / offered[1:]
        by_power = np.cumsum(pool.energies(jobs)) / np.maximum(ends - start, 1)
        suspects = [-1, *by_area.argmax(axis=1), unbatched.argmax(), (unbatched > 1).argmax(), by_power.argmax()]
        for end in sorted(set(ends[np.array(suspects)].tolist())):
            yield start, end

"""Jobs that together need more machine time, more batches or more energy than their dates leave."""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from tsched.model import Instance, Ints
from tsched.model.words import NAMED, due_moment, job_names, moment, names, span
from tsched.plant.demand import Pool, pools, spread
from tsched.plant.obstacles.remedies import SOFTEN, limit_that_does

# The number of spans tried, times the jobs, stays near this.
_BUDGET = 400_000


def overloaded(instance: Instance) -> str | None:
    groups = [pool for pool in pools(instance) if len(pool.jobs)]
    if not groups:
        return None
    return _lacks_time(groups) or next(filter(None, map(_lacks_turns, groups)), None) or _lacks_energy(groups[0])


def _lacks_time(groups: list[Pool]) -> str | None:
    """Find the span whose jobs overload its machines the most."""
    overloads = [
        (pool.shortfall(pool.need(pool.within(start, end)), start, end), start, end, pool)
        for pool in groups
        for start, end in _suspect_spans(pool, min(200, 800 // len(groups)))
    ]
    shortfall, start, end, pool = max(overloads, key=lambda found: (round(found[0], 3), found[1], -found[2]))
    if shortfall <= 0:
        return None
    instance, (fault, remedy) = pool.instance, _fault(pool, pool.within(start, end), end)
    since = "now" if start == instance.now else "their first release"
    return (
        f"{fault}: {f'from {since} at {moment(instance, start)} and ' if start else ''}even in the fullest batches, "
        f"the work needs at least {span(instance, math.ceil(shortfall))} more machine time than is open. "
        f"Add shifts or machines, remove jobs, {remedy}."
    )


def _lacks_turns(pool: Pool) -> str | None:
    needed, end = pool.need(pool.jobs).batches, int(pool.bounds.needed[pool.jobs].max())
    turns = bisect.bisect_right(pool.turns(needed), end)
    if turns == needed:
        return None
    fault, remedy = _fault(pool, pool.jobs, end)
    return (
        f"{fault}: they need at least {needed:,} batches, and the working hours leave room to load and unload at most "
        f"{turns:,}. Add shifts or machines, remove jobs, {remedy}."
    )


def _lacks_energy(pool: Pool) -> str | None:
    if not pool.bounds.meter:
        return None
    instance, spans = pool.instance, _suspect_spans(pool, 40)
    amounts = [(pool.need(pool.within(*each)).energy, pool.energy_offered(*each), *each) for each in spans]
    needed, offered, start, end = max(amounts, key=lambda found: found[0] - found[1])
    if needed <= offered:
        return None
    fault, remedy = _fault(pool, pool.within(start, end), end)
    unit, per = " kWh" if instance.time_unit == "min" else "", instance.energy_per_unit
    return (
        f"{fault}: from {moment(instance, start)} to {moment(instance, end)} the site's limit leaves the machines "
        f"{offered * per:,.5g}{unit}, and even the fullest batches need {needed * per:,.5g}{unit}. "
        f"Raise the site's limit, remove jobs, {remedy}.{limit_that_does(instance)}"
    )


def _fault(pool: Pool, jobs: Ints, end: int) -> tuple[str, str]:
    """Say which jobs cannot be done by a time, and how to give them longer."""
    instance = pool.instance
    who = "The jobs" if len(jobs) == len(instance.jobs) > NAMED else f"Jobs {job_names(instance, np.sort(jobs))}"
    if len(pool.machines) < len(instance.machines):
        who += f", which fit only {names([instance.machines[machine].id for machine in pool.machines])},"
    when, later = due_moment(instance, end), f"move a deadline, or {SOFTEN}"
    if (instance.deadlines[jobs] > end).any():
        has_dates = (instance.deadlines < instance.horizon).any()
        remedy = f"extend the horizon, {later}" if has_dates else "or extend the horizon"
        return f"{who} cannot all be done by {when}, as the jobs after them need", remedy
    if end < instance.horizon:
        return f"{who} cannot all meet their deadlines, the last at {when}", later
    return f"{who} do not all fit before the horizon ends at {when}", "or extend the horizon"


def _suspect_spans(pool: Pool, most: int) -> Iterator[tuple[int, int]]:
    """From each of some releases, yield the spans to the last deadline and to those that look the most crowded."""
    instance, ready, needed = pool.instance, pool.bounds.ready, pool.bounds.needed
    by_deadline = pool.jobs[np.argsort(needed[pool.jobs], kind="stable")]
    for start in map(int, spread(ready[pool.jobs], min(most, 2 + _BUDGET // len(pool.jobs) // 3))):
        jobs = by_deadline[ready[by_deadline] >= start]
        ends, durations = needed[jobs], instance.durations[jobs]
        firing, area = np.maximum(pool.offered(start, ends), 1e-9)
        by_area, unbatched = np.cumsum(durations * instance.sizes[jobs]) / area, np.cumsum(durations) / firing
        by_power = np.cumsum(pool.energies(jobs)) / np.maximum(ends - start, 1)
        suspects = np.array([-1, by_area.argmax(), unbatched.argmax(), (unbatched > 1).argmax(), by_power.argmax()])
        for end in sorted(set(ends[suspects].tolist())):
            yield start, end

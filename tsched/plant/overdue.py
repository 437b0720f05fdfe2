"""An order whose hard deadline has passed is the most urgent one.

Its deadline becomes a due date without a price, so that the reports tell how late it is. In its place it gets the
soonest deadline that a trial plan shows it can keep. So no invented cost enters any figure or proof.

A job whose longest wait began at an unknown time is as urgent, and is hurried in the same way.
An optional job is never overdue: its planner has said what it costs to leave it out.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tsched.model import Instance, Job
from tsched.model.fields import MAX_MAGNITUDE
from tsched.model.plans import places
from tsched.model.words import names
from tsched.plant.baseline import baseline
from tsched.plant.checker import Account, PlantChecker
from tsched.plant.compiled import compile_plant

# Many tight deadlines are hard to meet again, so they are loosened until the baseline keeps them. Each step has the
# share of the way to the last of them by which each is moved, and a factor on the time from now.
_LOOSENINGS = ((0, 1), (0.3, 1.1), (1, 1.2), (1, 1.5))
# In the trial plan, waiting weighs this many times all that the plant can spend in the same time.
_URGENCY = 10
# A cost below this is rounding.
_NOTHING = 1e-3


def without_deadline(job: Job) -> dict[str, Any]:
    """Return the fields with which a job that cannot keep its deadline any more is merely late."""
    return {"deadline": None, "due": job.deadline if job.due is None else job.due}


def _with_unknown_waits(instance: Instance) -> Instance:
    """Count as overdue each job that may wait only so long after a step of which no plan tells when it ended."""
    known, fixed = {done.job for done in instance.handover.done}, places(instance.fixed)
    jobs = {
        job.id: replace(
            job, skip_cost=None, due=next(d for d in (job.due, job.deadline, instance.horizon) if d is not None)
        )
        for job in instance.jobs
        if job.after_unlisted
        and job.max_wait is not None
        and not (known.issuperset(job.after_unlisted) or job.id in fixed)
    }
    if not jobs:
        return instance
    return replace(
        instance, jobs=tuple(jobs.get(job.id, job) for job in instance.jobs), overdue=(*instance.overdue, *jobs)
    )


def with_overdue_lifted(instance: Instance) -> Instance:
    """Return the instance in which no overdue job has a deadline: neither the one that has passed nor a new one."""
    instance = _with_unknown_waits(instance)
    begun = {job for job, (_, start) in places(instance.fixed).items() if start < instance.now}
    passed = [job.id for job in instance.jobs if job.deadline is not None and job.deadline <= instance.now]
    known = [job for job in instance.overdue if job in instance.job_places]
    overdue = dict.fromkeys([*known, *(job for job in passed if job not in begun)])
    if any(instance.jobs[instance.job_places[job]].skip_cost is not None for job in overdue):
        skip_costs = compile_plant(instance).jobs.skip_cost
        overdue = dict.fromkeys(job for job in overdue if skip_costs[instance.job_places[job]] == np.inf)
    if not (overdue or instance.overdue):
        return instance
    jobs = tuple(replace(job, **without_deadline(job)) if job.id in overdue else job for job in instance.jobs)
    return replace(instance, jobs=jobs, overdue=tuple(overdue))


def with_overdue_first(instance: Instance) -> Instance:
    """Return the instance in which the overdue jobs that are not fixed must be done as soon as they can."""
    instance = with_overdue_lifted(instance)
    fixed = places(instance.fixed)
    if not (waiting := [job for job in instance.overdue if job not in fixed]):
        return instance
    said = _why_first(instance, waiting)
    if not (trial := _checked_baseline(instance, _hurrying(instance, set(waiting)))):
        return _warned(instance, f"{said}, and no plan was found that puts it first. Give it a new deadline.")
    unloads = (trial.times.of_jobs(trial.times.unload) - instance.now).tolist()
    needed = {job: unloads[instance.job_places[job]] for job in waiting}
    last = max(needed.values())
    for share, factor in _LOOSENINGS:
        dates = {job: instance.now + int(factor * (time + share * (last - time))) for job, time in needed.items()}
        jobs = tuple(replace(job, deadline=dates[job.id]) if job.id in dates else job for job in instance.jobs)
        hurried = replace(instance, jobs=jobs)
        if (found := _checked_baseline(hurried, hurried)) and _charges_paid(found) <= _charges_paid(trial):
            break
    return _warned(hurried, f"{said}, so it is planned as soon as it can be done, whatever the prices.")


def _why_first(instance: Instance, jobs: list[str]) -> str:
    early = [job for job in jobs if (instance.jobs[instance.job_places[job]].due or 0) > instance.now]
    unsure = [job for job in early if instance.jobs[instance.job_places[job]].max_wait is not None]
    causes = [f"the deadline of {names(late)} has passed"] if (late := [j for j in jobs if j not in unsure]) else []
    if unsure:
        causes.append(
            f"the longest wait of {names(unsure)} began at an unknown time, after a job that is not in the list"
        )
    said = ", and ".join(causes)
    return said[0].upper() + said[1:]


def _hurrying(instance: Instance, urgent: set[str]) -> Instance:
    """Return the instance for the trial plan, in which it is very dear to keep these jobs waiting."""
    rate, site = _urgent_rate(instance), instance.site
    jobs = tuple(replace(job, due=instance.now, late_cost=rate) if job.id in urgent else job for job in instance.jobs)
    if site:
        # Not even an overdue order is worth leaving a peak that is paid for, where that can be avoided.
        price = min(rate * instance.horizon * len(urgent), MAX_MAGNITUDE)
        site = replace(site, peak_charges=tuple(replace(c, price=price) for c in site.peak_charges if c.price))
    return replace(instance, jobs=jobs, site=site)


def _checked_baseline(real: Instance, planned: Instance) -> Account | None:
    """Return the real account of an instance's baseline, if it has one that keeps every rule."""
    account = PlantChecker(real).examine(schedule) if (schedule := baseline(planned)) else None
    return account if account and not next(account.faults(), None) else None


def _charges_paid(account: Account) -> set[int]:
    return {place for place, peak in enumerate(account.bill.peaks) if peak.cost > _NOTHING}


def _urgent_rate(instance: Instance) -> float:
    power = sum(machine.power for machine in instance.machines)
    energy = power * instance.energy_per_unit * float(np.abs(instance.prices).max())
    setups = max((setup.cost for machine in instance.machines for setup in machine.setups), default=0)
    late = sum(job.late_cost + (job.late_fee + abs(job.skip_cost or 0)) / job.duration for job in instance.jobs)
    return min(_URGENCY * (energy + late + setups / int(instance.durations.min())) or 1, MAX_MAGNITUDE)


def _warned(instance: Instance, warning: str) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys((*instance.warnings, warning))))

"""An order whose hard deadline has passed is the most urgent one.

Its deadline becomes a due date without a price, so that the reports tell how late it is. In its place it gets the
soonest deadline that a trial plan shows it can keep. So no invented cost enters any figure or proof.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tsched.model import Instance, Job
from tsched.model.fields import MAX_MAGNITUDE
from tsched.model.plans import places
from tsched.model.words import names
from tsched.plant.baseline import baseline, quick_plan
from tsched.plant.checker import PlantChecker

# The time until each new deadline, as a multiple of what the trial plan needs. Many tight ones are hard to meet again.
_ALLOWANCES = (1, 1.2, 1.5)
# In the dispatcher's steps, for one try at meeting them.
_WORK = 400_000
# In the trial plan, waiting weighs this many times all that the plant can spend in the same time.
_URGENCY = 10


def without_deadline(job: Job) -> dict[str, Any]:
    """Return the fields with which a job that cannot keep its deadline any more is merely late."""
    return {"deadline": None, "due": job.deadline if job.due is None else job.due}


def with_overdue_lifted(instance: Instance) -> Instance:
    """Return the instance in which no overdue job has a deadline: neither the one that has passed nor a new one."""
    begun = {job for job, (_, start) in places(instance.fixed).items() if start < instance.now}
    passed = [job.id for job in instance.jobs if job.deadline is not None and job.deadline <= instance.now]
    known = [job for job in instance.overdue if job in instance.job_places]
    overdue = dict.fromkeys([*known, *(job for job in passed if job not in begun)])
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
    said = f"The deadline of {names(waiting)} has passed"
    if not (done := _soonest(instance, set(waiting))):
        return _warned(instance, f"{said}, and no plan was found that puts it first. Give it a new deadline.")
    for allowance in _ALLOWANCES:
        deadlines = {job: instance.now + int(allowance * (time - instance.now)) for job, time in done.items()}
        jobs = tuple(replace(job, deadline=deadlines[job.id]) if job.id in done else job for job in instance.jobs)
        if quick_plan(hurried := replace(instance, jobs=jobs), _WORK)[0]:
            break
    return _warned(hurried, f"{said}, so it is planned as soon as it can be done, whatever the prices.")


def _soonest(instance: Instance, urgent: set[str]) -> dict[str, int]:
    """Return when these jobs are done in a valid plan that hurries them; nothing if none is found."""
    rate, site = _urgent_rate(instance), instance.site
    jobs = tuple(replace(job, due=instance.now, late_cost=rate) if job.id in urgent else job for job in instance.jobs)
    if site:
        # Not even an overdue order is worth a new peak for a whole billing period, where that can be avoided.
        price = min(rate * instance.horizon * len(urgent), MAX_MAGNITUDE)
        site = replace(site, peak_charges=tuple(replace(c, price=price) for c in site.peak_charges if c.price))
    if not (schedule := baseline(replace(instance, jobs=jobs, site=site))):
        return {}
    account = PlantChecker(instance).examine(schedule)
    if next(account.faults(), None):
        return {}
    unloads = account.times.unload[schedule.batch_of]
    return {job: int(unloads[instance.job_places[job]]) for job in urgent}


def _urgent_rate(instance: Instance) -> float:
    power = sum(machine.power for machine in instance.machines)
    energy = power * instance.energy_per_unit * float(np.abs(instance.prices).max())
    setups = max((setup.cost for machine in instance.machines for setup in machine.setups), default=0)
    late = sum(job.late_cost + job.late_fee / job.duration for job in instance.jobs)
    return min(_URGENCY * (energy + late + setups / int(instance.durations.min())) or 1, MAX_MAGNITUDE)


def _warned(instance: Instance, warning: str) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys((*instance.warnings, warning))))

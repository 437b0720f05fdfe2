"""Likely causes where nothing is proved: the first rule without which the dispatcher finds a plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsched.model import Feature, Instance, Period
from tsched.model.instance import MAX_HORIZON
from tsched.model.reasons import Reason, Remedy
from tsched.model.words import job_names, moment, names, span
from tsched.plant.obstacles.remedies import (
    SOFTEN,
    SOFTENED,
    limit_that_does,
    more_of,
    more_that_does,
    must_run_of,
    planned,
    range_that_does,
    room_that_does,
    wait_that_does,
)

# So many resources, ranges and measures are tried one by one.
_SUSPECTS = 6


def hindrance(instance: Instance) -> str | None:
    """Name the rule without which a plan is found at once. None if one is found as it is, or none at all."""
    return None if planned(instance) else next(_causes(instance), None)


def _causes(instance: Instance) -> Iterator[str]:
    if Feature.SITE_LIMIT in instance.features and (limit := limit_that_does(instance)):
        yield Reason(f"The site's limit is the likely cause.{limit}", Remedy.LIMIT)
    every = [resource.id for resource in instance.resources]
    for suspects in [[name] for name in every[:_SUSPECTS]] + [every] * (len(every) > 1):
        if more := more_that_does(instance, suspects):
            yield Reason(f"Too little of {names(suspects)} is the likely cause.{more}", more_of(*suspects))
    if Feature.MAX_WAIT in instance.features and (longer := wait_that_does(instance)):
        yield Reason(
            f"The max waits are the likely cause.{longer} Raise them, or add machines or shifts for those steps.",
            Remedy.JOBS | Remedy.MACHINES | Remedy.SHIFTS,
        )
    soft = _with_soft_dates(instance)
    if (instance.deadlines < instance.horizon).any() and (plan := planned(soft)):
        late = (plan.times.of_jobs(plan.times.unload) - instance.deadlines) * plan.times.runs
        if late.max() > 0:
            yield Reason(
                "The deadlines are the likely cause: there is a plan that misses only those of "
                f"{job_names(instance, np.flatnonzero(late > 0))}, by at most {span(instance, int(late.max()))}. "
                f"Move them, or {SOFTEN}.",
                SOFTENED,
            )
    ahead = tuple(batch for batch in instance.fixed if batch.start < instance.now)
    if len(ahead) < len(instance.fixed) and planned(replace(instance, fixed=ahead)):
        yield Reason(
            "The fixed batches are the likely cause: there is a plan if those still to come may move. Fix fewer.",
            Remedy.PINS,
        )
    for name in sorted({name for job in instance.jobs for name in job.ranges})[:_SUSPECTS]:
        if wider := range_that_does(instance, name):
            yield Reason(
                f"The ranges of {name} are the likely cause, as they keep jobs apart.{wider} Or allow more time.",
                Remedy.JOBS | Remedy.HORIZON,
            )
    for name in sorted({name for machine in instance.machines for name in machine.capacities})[:_SUSPECTS]:
        if larger := room_that_does(instance, name):
            yield Reason(
                f"The machines' room in {name} is the likely cause.{larger} Or allow more time.",
                Remedy.MACHINES | Remedy.HORIZON,
            )
    if 2 * instance.horizon <= MAX_HORIZON and (plan := planned(_twice_as_long(soft))):
        end = int(plan.times.unload.max(initial=0))
        if end > instance.horizon:
            dates = " and no deadlines" if (instance.deadlines < instance.horizon).any() else ""
            yield Reason(
                f"Too short a horizon is the likely cause: with the machines free around the clock after it{dates}, "
                f"there is a plan that ends at {moment(instance, end)}. "
                "Extend the horizon, or leave jobs for later.",
                Remedy.HORIZON | Remedy.JOBS,
            )


def _with_soft_dates(instance: Instance) -> Instance:
    # So dear that the plan has as few late orders as it can, whatever its energy costs.
    fee = 1e3 * (float(np.abs(instance.prices).max()) or 1) * (max(m.power for m in instance.machines) or 1)
    jobs = (
        replace(job, deadline=None, due=job.deadline, late_fee=fee, late_cost=fee / 60)
        if job.deadline is not None and must
        else job
        for job, must in zip(instance.jobs, must_run_of(instance), strict=True)
    )
    return replace(instance, jobs=tuple(jobs))


def _twice_as_long(instance: Instance) -> Instance:
    """Add as much time again, in which the site is as it was and each resource at its most."""
    site, horizon = instance.site, instance.horizon
    if site:
        twice = {name: value * 2 for name in ("base_load", "limit") if isinstance(value := getattr(site, name), tuple)}
        site = replace(site, export_price=0, **twice)  # type: ignore[arg-type]
    periods = (*instance.periods, Period(horizon, instance.periods[-1].price))
    resources = list(instance.resources)
    for place, each in enumerate(resources):
        if isinstance(each.capacity, tuple):
            steps = [step for step in each.capacity if step[0] < horizon]
            resources[place] = replace(each, capacity=(*steps, (horizon, max(has for _, has in steps))))
    return replace(instance, periods=periods, billed_periods=(), site=site, resources=tuple(resources))

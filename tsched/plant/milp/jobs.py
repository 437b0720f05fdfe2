"""The rules on jobs: which share a batch, and when they are loaded and done."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from tsched.formulations.pairs import following
from tsched.plant.milp.variables import Model, priced, total


def each_job_once(model: Model) -> Iterator[Any]:
    pairs, x = model.pairs, model.x
    yield pairs.by_job() @ x == 1
    yield x <= x[pairs.own[pairs.batch]]
    yield model.by_batch() == x[pairs.own]


def capacity(model: Model) -> Iterator[Any]:
    capacities = np.array([machine.capacity for machine in model.instance.machines])
    load = model.pairs.by_batch(model.instance.sizes[model.pairs.job]) @ model.x
    yield load <= model.by_batch(capacities[model.placements.machine])


def max_duration(model: Model) -> Iterator[Any]:
    longest = np.array([job.max_duration or np.inf for job in model.instance.jobs])
    too_long = np.flatnonzero(model.instance.durations[model.pairs.batch] > longest[model.pairs.job])
    if len(too_long):
        yield model.x[too_long] == 0


def fixed_contents(model: Model) -> Iterator[Any]:
    fixed_in = model.placements.fixed_in
    if len(strangers := np.flatnonzero(fixed_in[model.pairs.job] != fixed_in[model.pairs.batch])):
        yield model.x[strangers] == 0


def dates_and_machines(model: Model) -> Iterator[Any]:
    """A job that asks more than the batch's longest joins it only in a placement that suits both."""
    job, batch, instance = model.pairs.job, model.pairs.batch, model.instance
    choosy = ~np.all(model.placements.may_run, axis=1)
    stricter = np.flatnonzero(
        (instance.releases[job] > instance.releases[batch])
        | (instance.deadlines[job] < instance.deadlines[batch])
        | (choosy[job] & (job != batch))
    )
    if len(stricter):
        row, placement = model.suitable(stricter)
        yield model.x[stricter] <= total(model.y, placement, row, len(stricter))


def own_times(model: Model) -> Iterator[Any]:
    """A job whose own times count sits in the placement of its batch."""
    if len(model.timed_pairs):
        z, pair, _, placement = model.seats
        yield total(z, np.arange(len(pair)), pair, len(model.timed_pairs)) == model.x[model.timed_pairs]
        yield z <= model.y[np.append(placement, len(model.placements))]


def after(model: Model) -> Iterator[Any]:
    """At no time has a job been loaded more often than the one before it has been unloaded."""
    instance, placements, moments = model.instance, model.placements, model.instance.horizon + 1

    def when(job: int, times: Any) -> Any:
        entries = np.flatnonzero(model.seats.job == job)
        return total(model.seats.z, entries, times[model.seats.placement[entries]], moments)

    for then, job in enumerate(instance.jobs):
        for first in dict.fromkeys(instance.job_places[name] for name in job.after):
            between = cp.Variable(moments, f"between_{first}_{then}", nonneg=True)
            yield between == between @ following(moments).T + when(first, placements.unload) - when(
                then, placements.load
            )


def lateness(model: Model) -> Iterator[Any]:
    for place, job in enumerate(model.instance.jobs):
        if job.due is not None:
            entries = np.flatnonzero(model.seats.job == place)
            late = np.maximum(model.placements.unload[model.seats.placement[entries]] - job.due, 0)
            model.costs.append(priced(model.seats.z, entries, job.late_fee * (late > 0) + float(job.late_cost) * late))
    return iter(())

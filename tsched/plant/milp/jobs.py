"""The rules on jobs: which share a batch, and when they are loaded and done."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from tsched.formulations.pairs import following
from tsched.plant.compiled import UNBOUNDED
from tsched.plant.milp.variables import Model, priced, total


def each_job_once(model: Model) -> Iterator[Any]:
    pairs, x = model.pairs, model.x
    yield pairs.by_job() @ x == 1
    yield x <= x[pairs.own[pairs.batch]]
    yield model.by_batch() == x[pairs.own]


def capacity(model: Model) -> Iterator[Any]:
    for sizes, capacities in zip(model.plant.jobs.sizes.T, model.plant.capacities.T, strict=True):
        load = model.pairs.by_batch(sizes[model.pairs.job]) @ model.x
        yield load <= model.by_batch(np.where(capacities < np.inf, capacities, sizes.sum())[model.placements.machine])


def max_duration(model: Model) -> Iterator[Any]:
    jobs = model.plant.jobs
    too_long = np.flatnonzero(jobs.duration[model.pairs.batch] > jobs.max_duration[model.pairs.job])
    if len(too_long):
        yield model.x[too_long] == 0


def pinned_contents(model: Model) -> Iterator[Any]:
    pin_of = model.plant.pin_of
    if len(strangers := np.flatnonzero(pin_of[model.pairs.job] != pin_of[model.pairs.batch])):
        yield model.x[strangers] == 0


def dates_and_machines(model: Model) -> Iterator[Any]:
    """A job that asks more than the batch's longest joins it only in a placement that suits both."""
    job, batch, jobs = model.pairs.job, model.pairs.batch, model.plant.jobs
    stricter = np.flatnonzero(
        (jobs.release[job] > jobs.release[batch])
        | (jobs.deadline[job] < jobs.deadline[batch])
        | (jobs.allowed[job] < jobs.allowed[batch]).any(axis=1)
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


def links(model: Model) -> Iterator[Any]:
    """At no time has a job been loaded more often than the one before it has been unloaded and has waited."""
    placements, moments = model.placements, model.plant.never + 1

    def when(job: int, times: Any) -> Any:
        entries = np.flatnonzero(model.seats.job == job)
        return total(model.seats.z, entries, np.minimum(times[model.seats.placement[entries]], moments - 1), moments)

    for later, predecessors in model.plant.links.predecessors.items():
        for earlier, lag in predecessors:
            ready = cp.Variable(moments, f"between_{earlier}_{later}", nonneg=True)
            change = when(earlier, placements.unload + lag) - when(later, placements.load)
            yield ready == ready @ following(moments).T + change


def lateness(model: Model) -> Iterator[Any]:
    if (model.plant.jobs.due < UNBOUNDED).any():
        seats = model.seats
        costs = model.plant.jobs.lateness_costs(seats.job, model.placements.unload[seats.placement])
        model.costs.append(priced(seats.z, np.arange(len(costs)), costs))
    return iter(())

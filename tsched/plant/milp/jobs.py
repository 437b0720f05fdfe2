"""The rules on jobs: which share a batch, and when they are loaded and done."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from tsched.formulations.pairs import following
from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import UNBOUNDED, Span
from tsched.plant.compiled.likeness import row_classes
from tsched.plant.milp.placements import Draws
from tsched.plant.milp.variables import Model, priced, total, vector


def each_job_once(model: Model) -> Iterator[Any]:
    pairs, x = model.pairs, model.x
    costs = model.plant.jobs.skip_cost
    optional = np.flatnonzero(costs < np.inf)
    skipped, entries = vector("skipped", len(optional), nonneg=True), np.arange(len(optional))
    model.costs.append(priced(skipped, entries, costs[optional]))
    yield pairs.by_job() @ x + total(skipped, entries, optional, len(costs)) == 1
    yield x <= x[pairs.own[pairs.batch]]
    yield model.by_batch() == x[pairs.own]


def capacity(model: Model) -> Iterator[Any]:
    for sizes, capacities in zip(model.plant.jobs.sizes.T, model.plant.capacities.T, strict=True):
        load = model.pairs.by_batch(sizes[model.pairs.job]) @ model.x
        yield load <= model.by_batch(np.where(capacities < np.inf, capacities, sizes.sum())[model.placements.machine])


def ranges(model: Model) -> Iterator[Any]:
    """Ranges that meet in pairs have a value in common."""
    jobs, pairs = model.plant.jobs, model.pairs
    if jobs.lows.size:
        one, other = (pairs.by_batch().T @ pairs.by_batch()).nonzero()
        clash = (jobs.lows[pairs.job[one]] > jobs.highs[pairs.job[other]]).any(axis=1)
        if clash.any():
            yield model.x[one[clash]] + model.x[other[clash]] <= model.x[pairs.own[pairs.batch[one[clash]]]]


def pinned_contents(model: Model) -> Iterator[Any]:
    pin_of = model.plant.pin_of
    if len(strangers := np.flatnonzero(pin_of[model.pairs.job] != pin_of[model.pairs.batch])):
        yield model.x[strangers] == 0


def dates_and_machines(model: Model) -> Iterator[Any]:
    """A job that asks more than the batch's first joins it only in a placement that suits both."""
    job, batch, jobs = model.pairs.job, model.pairs.batch, model.plant.jobs
    longest = np.zeros(len(jobs), dtype=np.int64)
    np.maximum.at(longest, model.placements.batch, model.placements.duration)
    stricter = np.flatnonzero(
        (jobs.release[job] > jobs.release[batch])
        | (jobs.deadline[job] < jobs.deadline[batch])
        | (jobs.pickup[job] > jobs.pickup[batch])
        | (jobs.max_duration[job] < longest[batch])
        | (jobs.durations[job] > jobs.durations[batch]).any(axis=1)
        | (jobs.allowed[job] < jobs.allowed[batch]).any(axis=1)
    )
    if len(stricter):
        row, placement = model.suitable(stricter)
        yield model.x[stricter] <= total(model.y, placement, row, len(stricter), model.placements.runs[placement])


def sponsors(model: Model) -> Iterator[Any]:
    """A hold or a handling that the batch's first job does not bring about needs another job in it that does."""
    placements, pairs = model.placements, model.pairs
    for kind, is_own in enumerate(placements.sponsors(placements.batch, np.arange(len(placements)))):
        needs = placements.runs & ~is_own
        for batch in np.unique(placements.batch[needs]):
            needy, joining = np.flatnonzero(needs & (placements.batch == batch)), np.flatnonzero(pairs.batch == batch)
            job, placement = np.reshape(np.meshgrid(pairs.job[joining], needy), (2, -1))
            could = placements.sponsors(job, placement)[kind].reshape(len(needy), -1)
            groups = row_classes([could])
            sets = could[np.unique(groups, return_index=True)[1]].astype(np.float64)
            yield total(model.y, needy, groups, len(sets)) <= sets @ model.x[joining]


def own_times(model: Model) -> Iterator[Any]:
    """A job whose own times count sits in the placement of its batch, or in each of its parts."""
    if len(model.timed_pairs):
        (z, pair, _, placement), placements = model.seats, model.placements
        seats = np.arange(len(pair))
        yield total(z, seats, pair, len(model.timed_pairs), placements.runs[placement]) == model.x[model.timed_pairs]
        yield z <= model.y[np.append(placement, len(placements))]
        sides = np.flatnonzero(~placements.loads[placement]), np.flatnonzero(~placements.unloads[placement])
        if len(parts := np.concatenate(sides)):
            ends = [joint[placement[side]] for joint, side in zip(placements.joints(), sides, strict=True)]
            joints = row_classes([pair[parts], np.concatenate(ends)])
            yield total(z, parts, joints, joints.max() + 1, np.repeat([1, -1], list(map(len, sides)))) == 0


def links(model: Model) -> Iterator[Any]:
    """A job is loaded once the one before it has been unloaded and has waited, and starts before it is too late.

    Neither can be kept by a job that is left out, so these rules also say which jobs need which.
    """
    placements, links = model.placements, model.plant.links
    for earlier, later, least, most in zip(links.earlier, links.later, links.min_lag, links.max_lag, strict=True):
        ready = _Event(earlier, placements.unloads, placements.until + least)
        yield _in_order(model, f"between_{earlier}_{later}", ready, _Event(later, placements.loads, placements.since))
        if most < UNBOUNDED:
            started = _Event(later, placements.runs, placements.start)
            spoilt = _Event(earlier, placements.runs, placements.end + most)
            yield _in_order(model, f"in_time_{earlier}_{later}", started, spoilt)


class _Event(NamedTuple):
    """Something that happens to a job: the placements in which it does, and when in each."""

    job: int
    happens: Bools
    times: Ints


def _in_order(model: Model, name: str, first: _Event, then: _Event) -> Any:
    """At no time has the second event happened more often than the first."""
    seats, moments = model.seats, model.plant.never + 1

    def when(job: int, happens: Bools, times: Ints) -> Any:
        entries = np.flatnonzero((seats.job == job) & happens[seats.placement])
        return total(seats.z, entries, np.minimum(times[seats.placement[entries]], moments - 1), moments)

    ahead = cp.Variable(moments, name, nonneg=True)
    return ahead == ahead @ following(moments).T + when(*first) - when(*then)


def load_heat(model: Model) -> Iterator[Any]:
    if (placements := model.placements).energy_per_size.any():
        z, _, job, seat = model.seats
        start, heated = placements.span(Span.HEATING)
        hot = np.where(heated > start, heated, start + placements.hold)
        rate = (placements.energy_per_size / np.maximum(hot - start, 1))[seat] * model.plant.jobs.sizes[job, 0]
        model.draws.append((z, Draws.joined([Draws.of(np.arange(len(seat)), start[seat], hot[seat], rate)])))
    return iter(())


def lateness(model: Model) -> Iterator[Any]:
    if (model.plant.jobs.due < UNBOUNDED).any():
        seats = model.seats
        costs = model.plant.jobs.lateness_costs(seats.job, model.placements.until[seats.placement])
        costs *= model.placements.unloads[seats.placement]
        model.costs.append(priced(seats.z, np.arange(len(costs)), costs))
    return iter(())

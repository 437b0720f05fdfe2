"""`later: true`: say which jobs may wait for a later plan, and what running them then will cost."""

import graphlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tsched.model import Floats, Instance, Job, Machine
from tsched.model.instance import room_in
from tsched.readers.changes import takes
from tsched.readers.faults import listed


def with_later(instance: Instance, resumed: int) -> Instance:
    """Give a skip cost to each job that can wait. `resumed` is the first minute of work after the horizon."""
    costs, lengths = _ordinary_runs(instance)
    needed, urgent = _needed(instance, lengths, resumed)
    # A job that no machine can run stays in, so that the planner hears of it.
    waiting = [
        job.skip_cost is None and job.id not in needed and cost < math.inf
        for job, cost in zip(instance.jobs, costs, strict=True)
    ]
    jobs = tuple(
        replace(job, skip_cost=round(float(cost), 9)) if waits else job
        for job, cost, waits in zip(instance.jobs, costs, waiting, strict=True)
    )
    notes = [
        f"{sum(waiting):,} of {len(jobs):,} jobs may be left for later. They are planned only where that costs less "
        "than at the mean price of the hours in which their machine can run."
    ]
    if urgent:
        notes.append(f"These are due too soon after the horizon to be left for later: {listed(urgent, 8)}.")
    return replace(instance, jobs=jobs, notes=(*instance.notes, *notes))


def _needed(instance: Instance, lengths: Floats, resumed: int) -> tuple[set[str], list[str]]:
    """Return the jobs that must run in this horizon; and those of them whose date, though after it, is the reason."""
    jobs, horizon = {job.id: job for job in instance.jobs}, instance.horizon
    length = dict(zip(jobs, lengths.tolist(), strict=True))
    # For each job, the soonest that it can be done in this horizon, and in the next.
    now, then = dict[str, float](), dict[str, float]()
    needed, urgent, followers = list[str](), list[str](), defaultdict[str, list[Job]](list)
    for name in graphlib.TopologicalSorter({job.id: job.after for job in instance.jobs}).static_order():
        job = jobs[name]
        for done, begin in ((now, 0), (then, resumed)):
            ready = max([begin, job.release, *(done[other] + job.min_wait for other in job.after)])
            done[name] = max(ready + length[name], job.pickup)
        for other in job.after if job.max_wait is not None else ():
            followers[other].append(job)
        date = min((date for date in (job.deadline, job.due) if date is not None), default=math.inf)
        if job.skip_cost is not None:
            continue
        # The wait after a step that is no longer in the list has begun already.
        if date <= horizon or (job.max_wait is not None and job.after_unlisted):
            needed.append(name)
        elif now[name] <= horizon < date < then[name]:
            urgent.append(name)
    found, unseen = set[str](), [*needed, *urgent]
    while unseen:
        if (name := unseen.pop()) not in found:
            found.add(name)
            unseen += [*jobs[name].after, *(job.id for job in followers[name])]
    return found, urgent


def _ordinary_runs(instance: Instance) -> tuple[Floats, Floats]:
    """Return what each job costs on its cheapest machine, and how long it takes on its fastest; infinite without one.

    A job pays its share of the fullest batch that it could be in. So the shares in a batch never come to more than
    the batch costs at the ordinary price, and no batch of such jobs pays in dearer hours.
    """
    costs, lengths = np.full((2, len(instance.jobs)), math.inf)
    wages = {one.id: float(one.series("price", instance.horizon).mean()) for one in instance.resources}
    families = defaultdict[str | None, list[int]](list)
    for place, job in enumerate(instance.jobs):
        families[job.family].append(place)
    for machine in instance.machines:
        price = _ordinary_price(instance, machine)
        for family, all_places in families.items():
            if not (places := [place for place in all_places if takes(machine, instance.jobs[place])]):
                continue
            jobs = [instance.jobs[place] for place in places]
            heating, power, cooling = machine.programme(family)
            around = sum(duration * drawn for duration, drawn in (*heating, *cooling))
            holds = {
                duration: machine.whole_length(duration) for duration in {job.duration_on(machine.id) for job in jobs}
            }
            spans = {duration: _spans(machine, family, hold) for duration, hold in holds.items()}
            for place, job, share in zip(places, jobs, _shares(jobs, machine).tolist(), strict=True):
                span = spans[job.duration_on(machine.id)]
                energy = share * (around + span["hold"] * power) * instance.energy_per_unit
                energy += machine.setting(family, "energy_per_size") * job.size
                paid = sum(
                    part * wages[use.resource] * use.amount * span[use.during]
                    for part, uses in ((share, machine.setting(family, "uses")), (1, job.uses))
                    for use in uses
                )
                costs[place] = min(costs[place], energy * price + paid)
                lengths[place] = min(lengths[place], span["stay"])
    return costs, lengths


def _ordinary_price(instance: Instance, machine: Machine) -> float:
    """Return the mean price of the time in which a machine is not closed."""
    prices = np.repeat(instance.prices, np.diff(instance.edges))
    is_open = np.ones(len(prices), bool)
    for begin, end in machine.closed:
        is_open[begin:end] = False
    return float((prices[is_open] if is_open.any() else prices).mean())


def _measures(jobs: Sequence[Job], machine: Machine) -> Iterator[tuple[list[float], float]]:
    yield [job.size for job in jobs], machine.capacity
    for name, room in machine.capacities.items():
        yield [job.sizes.get(name, 0) for job in jobs], room


def _shares(jobs: Sequence[Job], machine: Machine) -> Floats:
    """Return each job's share of a batch, over all measures. One that needs more batches weighs more."""
    found: list[Floats] = []
    for listed_sizes, room in _measures(jobs, machine):
        sizes = np.array(listed_sizes, np.float64)
        if sizes.any():
            others = np.floor((room_in(room) - sizes) / sizes[sizes > 0].min())
            found.append(sizes / np.minimum(sizes + others * sizes.max(), min(room, sizes.sum())))
    shares: Floats = np.average(found, axis=0, weights=np.sum(found, axis=1))
    return shares


def _spans(machine: Machine, family: str | None, hold: int) -> dict[str, int]:
    """Return how long each part of a batch lasts if it waits for nothing and needs no set-up."""
    heating, cooling = (
        sum(duration for duration, _ in machine.setting(family, name)) for name in ("heating", "cooling")
    )
    run = heating + hold + cooling
    handling = {"setup": 0, "loading": machine.loading, "unloading": machine.unloading}
    return handling | {
        "heating": heating,
        "hold": hold,
        "cooling": cooling,
        "run": run,
        "stay": run + sum(handling.values()),
    }

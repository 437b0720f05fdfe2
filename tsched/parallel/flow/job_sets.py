"""The exact front of a `parallel` instance with a few jobs, by a recursion over sets of jobs.

Its moments are only those that sums of these durations reach from a period's edge, so awkward speeds cost nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from tsched.model import Batch, Clock, Floats, Instance, Ints, Schedule
from tsched.model.magnitudes import ordinary_prices, running_sums
from tsched.parallel.flow.shop import EPSILON, Group, GroupedShop
from tsched.registry import Search

_MOST_JOBS = 10
_MOST_CELLS = 40_000_000

# A cost less its rounding error, and the (set of jobs, start, end) of the batches that have it.
_Solo = tuple[float, list[tuple[int, float, float]]]


def work_needed(shop: GroupedShop) -> float:
    """Return the work of `prove_front` as `GroupedShop.spent` counts it; infinite where it does not apply."""
    jobs, machines = len(shop.instance.jobs), len(shop.group_of)
    if not shop.continuous or jobs > _MOST_JOBS:
        return math.inf
    moments = 2 * len(np.unique(_sums(shop.instance.durations))) * len(shop.instance.edges)
    loads = np.delete(_sums(shop.instance.sizes), 1 << np.arange(jobs))
    if moments << jobs > _MOST_CELLS or (np.abs(loads - shop.room) < shop.doubt).any():
        return math.inf
    return 3.0**jobs * (len(shop.groups) * (10 + moments / 400) + machines * min(machines, jobs) / 2)


def prove_front(search: Search, shop: GroupedShop) -> None:
    """Offer the cheapest schedule for each limit and prove it, unless the clock expires first."""
    jobs = len(shop.instance.jobs)
    everything = (1 << jobs) - 1
    best: dict[tuple[int, int], tuple[float, list[Batch]]] = {(0, 0): (0.0, [])}
    for group in shop.groups:
        solos = list(_solos(shop, group, search.clock))
        for machine in group.machines[:jobs]:
            if search.clock.expired:
                return
            for (used, done), (cost, batches) in list(best.items()):
                for more in _parts(everything ^ done):
                    added, runs = solos[more]
                    if cost + added < best.get((used + 1, done | more), (math.inf,))[0]:
                        own = [Batch([j for j in range(jobs) if part >> j & 1], machine, a, b) for part, a, b in runs]
                        best[used + 1, done | more] = cost + added, batches + own
    costs = np.full(search.most + 1, np.inf)
    for (used, done), (cost, batches) in best.items():
        if done == everything:
            costs[used] = cost
            search.offer(Schedule.from_batches(batches))
    search.ledger.prove_range(0, shop.round_up(np.minimum.accumulate(costs)))


def _solos(shop: GroupedShop, group: Group, clock: Clock) -> Iterator[_Solo]:
    """Yield, for each set of jobs in turn, the cheapest way to run it on one machine."""
    instance = shop.instance
    lengths = instance.durations / float(group.speed)
    slack = 4 * EPSILON * instance.horizon
    shifts = np.unique(_sums(instance.durations)) / float(group.speed)
    ends = np.unique(np.clip(instance.edges[:, None] + np.append(shifts, -shifts), 0, instance.horizon)).astype(float)
    ends = np.unique(_onto_edges(ends, slack))
    starts = _onto_edges(ends - lengths[:, None], 2 * slack)
    before = np.searchsorted(ends, ends - lengths[:, None] + 2 * slack, side="right") - 1
    costs = np.where(before < 0, np.inf, group.power * _least_paid(instance, starts, ends))
    loads = _sums(instance.sizes)
    leads = {
        batch: max((j for j in range(len(lengths)) if batch >> j & 1), key=lengths.__getitem__)
        for batch in _parts(len(loads) - 1)
        if loads[batch] <= shop.room
    }
    # The least cost of a set of jobs that is done by each moment.
    least = np.zeros((len(loads), len(ends)))
    yield 0.0, []
    for jobs in range(1, len(loads)):
        if clock.expired:
            return
        row = np.full(len(ends), np.inf)
        for batch in filter(leads.__contains__, _parts(jobs)):
            np.minimum(row, least[jobs ^ batch][before[leads[batch]]] + costs[leads[batch]], out=row)
        least[jobs] = np.minimum.accumulate(row)
        runs, left, end = [], jobs, len(ends) - 1
        while left and least[jobs, -1] < np.inf:
            end = int(least[left, : end + 1].argmin())
            ways = [(batch, leads[batch]) for batch in _parts(left) if batch in leads]
            batch, lead = ways[np.argmin([least[left ^ b, before[j, end]] + costs[j, end] for b, j in ways])]
            start = max(starts[lead, end], 0)
            runs.append((batch, start, start + lengths[lead]))
            left, end = left ^ batch, before[lead, end]
        yield least[jobs, -1], runs


def _onto_edges(times: Floats, slack: float) -> Floats:
    """Round the times that are whole but for their last digits, lest a run touch the period beside it."""
    return np.where(np.abs(times - np.rint(times)) <= slack, np.rint(times), times)


def _least_paid(instance: Instance, starts: Floats, ends: Floats) -> Floats:
    """Return the price integrated over each span, less more than the rounding of a plan's sums can add for it.

    What a price has beyond the ordinary is summed apart, so that its error falls only on the spans that pay it.
    """
    ordinary, least = ordinary_prices(instance), np.zeros(starts.shape)
    for prices in ordinary, instance.prices - ordinary:
        paid = np.add(*running_sums(prices * np.diff(instance.edges)))
        counted = np.append(0, np.cumsum(prices != 0))
        pays = counted[instance.edges.searchsorted(ends)] > counted[instance.edges[1:].searchsorted(starts, "right")]
        error = 32 * EPSILON * np.abs(prices).max() * instance.horizon
        least += pays * (np.interp(ends, instance.edges, paid) - np.interp(starts, instance.edges, paid) - error)
    return least


def _sums(values: Floats | Ints) -> Floats:
    """Return the sum over each set, where a set's bits name its members."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


def _parts(members: int) -> Iterator[int]:
    """Yield every subset but the empty one."""
    part = members
    while part:
        yield part
        part = (part - 1) & members

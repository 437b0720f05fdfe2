"""The best start times for given batches in a given order, for every limit at once."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled import CompiledPlant, Links
from tsched.plant.exact.machine_costs import Contents, MachineCosts, machine_costs

# Starts considered for all batches together. Past this, each batch stays within a band around its present start.
_MOST_STARTS = 3_000_000


class Line(NamedTuple):
    """A machine's batches in order, with the dates and the starts that keep their links."""

    batches: Ints
    contents: list[Contents]
    first_starts: Ints
    last_starts: Ints


def can_time(plant: CompiledPlant, schedule: Schedule) -> bool:
    """Say whether there are batches, and each machine's costs and times are its own affair."""
    return bool(len(schedule.start)) and not (plant.meter or plant.resources)


class Timing:
    """Keeps a valid schedule's batches, machines and order, and chooses only the starts. See `can_time`.

    Where the order on a machine does not keep a link, each of its jobs stays on its side of a moment between them.

    Attributes
    ----------
    curve
        The least cost for each limit from 0 to the horizon.
    """

    def __init__(self, plant: CompiledPlant, schedule: Schedule) -> None:
        self._schedule, costs = schedule, machine_costs(plant, plant.prices)
        lines = lines_of(plant, schedule, costs, _MOST_STARTS // len(schedule.start) // 2)
        self._lines = [(line.batches, LineTiming(costs[place], line)) for place, line in lines.items()]
        self.curve = np.sum([line.curve() for _, line in self._lines], axis=0)
        self.curve += plant.jobs.skip_cost[schedule.skipped].sum()

    def schedule(self, limit: int) -> Schedule:
        """Return the cheapest timing within a limit at which the curve is finite."""
        old = self._schedule
        starts = np.empty_like(old.start)
        for batches, line in self._lines:
            starts[batches] = line.starts(limit)
        return Schedule(old.batch_of, old.machine, starts, old.length)


def lines_of(plant: CompiledPlant, schedule: Schedule, costs: list[MachineCosts], band: int) -> dict[int, Line]:
    """Return the line of each machine that has one. No batch may move by more than the `band`."""
    counts = np.bincount(schedule.batch_of - SKIPPED)
    members = np.split(np.argsort(schedule.batch_of), np.cumsum(counts)[:-1])[1:]
    columns = members, schedule.machine.tolist(), *(dates.tolist() for dates in _windows(plant, schedule, band))
    contents = [
        costs[machine].contents(jobs.tolist())._replace(release=release, deadline=deadline)
        for jobs, machine, release, deadline in zip(*columns, strict=True)
    ]
    order, (first, last) = np.lexsort((schedule.start, schedule.machine)), _starts_within_lags(plant, schedule)
    return {
        int(schedule.machine[line[0]]): Line(line, [contents[b] for b in line], first[line], last[line])
        for line in np.split(order, np.flatnonzero(np.diff(schedule.machine[order])) + 1)
    }


def _links(plant: CompiledPlant, schedule: Schedule) -> Links:
    """Return the links between batches."""
    links, batch_of = plant.links, schedule.batch_of.astype(np.int64)
    runs = batch_of[links.later] != SKIPPED
    return Links(batch_of[links.earlier[runs]], batch_of[links.later[runs]], links.min_lag[runs], links.max_lag[runs])


def _windows(plant: CompiledPlant, schedule: Schedule, band: int) -> tuple[Ints, Ints]:
    """Return the first loading and the last unloading that each batch may have, whatever the others do."""
    links = _links(plant, schedule)
    (loads, unloads), runs = plant.handling(schedule), schedule.batch_of != SKIPPED
    first, last = np.maximum(loads - band, 0), unloads + band
    np.maximum.at(first, schedule.batch_of[runs], plant.jobs.release[runs])
    np.minimum.at(last, schedule.batch_of[runs], plant.jobs.deadline[runs])
    loose = (schedule.machine[links.earlier] != schedule.machine[links.later]) | (links.min_lag > 0)
    earlier, later, lags = links.earlier[loose], links.later[loose], links.min_lag[loose]
    moments = (unloads[earlier] + loads[later] - lags) // 2
    np.maximum.at(first, later, moments + lags)
    np.minimum.at(last, earlier, moments)
    return first, last


def _starts_within_lags(plant: CompiledPlant, schedule: Schedule) -> Ints:
    """Return a row of the first and one of the last starts that keep the greatest lags, whatever the others do."""
    starts, links = np.repeat([[0], [plant.horizon]], len(schedule.start), axis=1), _links(plant, schedule)
    leeway = (schedule.end[links.earlier] + links.max_lag - schedule.start[links.later]) // 2
    np.maximum.at(starts[0], links.earlier, schedule.start[links.earlier] - leeway)
    np.minimum.at(starts[1], links.later, schedule.start[links.later] + leeway)
    return starts


class LineTiming:
    """One machine's batches. For each, the least cost of it and those before it, for each start from its first."""

    def __init__(self, machine: MachineCosts, line: Line) -> None:
        batches, first, last = list(line.contents), line.first_starts, line.last_starts
        self._machine, self._entries = machine, [machine.entry(one, other) for one, other in pairwise(batches)]
        # The costs of being ready know nothing of the pickup of the batch before.
        for place, entry in enumerate(self._entries, 1):
            if pickup := batches[place - 1].pickup:
                release = max(batches[place].release, machine.calendar.unload_for(0, pickup) + entry.setup)
                batches[place] = batches[place]._replace(release=release)
        self._batches, lengths = batches, np.array([machine.length(each) for each in batches])
        before = np.cumsum(lengths) - lengths
        first = np.maximum(first, [each.release if each.start is None else each.start for each in batches])
        last = np.minimum(last, np.array([each.deadline for each in batches]) - lengths)
        self._first: list[int] = (np.maximum.accumulate(first - before) + before).tolist()
        self._first_end: list[int] = (self._first + lengths).tolist()
        last = np.minimum.accumulate((last - before)[::-1])[::-1] + before
        self._costs: list[Floats] = []
        self._chosen: dict[tuple[int, int], int] = {}
        for place, (contents, low, high) in enumerate(zip(batches, self._first, last.tolist(), strict=True)):
            high = high if contents.start is None else low
            self._costs.append(self._ready(place, low, high) + machine.run_costs(contents, low, high))

    def _frees(self, place: int) -> Ints:
        """Return, for each start of a batch, how long after its first end the machine is free."""
        first = self._first_end[place]
        return self._machine.frees(self._batches[place], first + np.arange(len(self._costs[place]))) - first

    def _costs_by_free(self, place: int, until: int) -> Floats:
        """Return the least cost of being free after a batch, for each time from its first end to `until`."""
        count, frees = until - self._first_end[place] + 1, self._frees(place)
        costs = np.full(count + 1, np.inf)
        np.minimum.at(costs, np.minimum(frees, count), self._costs[place])
        return costs[:-1]

    def _ready(self, place: int, low: int, high: int) -> Floats:
        if not place:
            return self._machine.first_costs(self._batches[0], np.arange(low, high + 1))
        free, costs = self._first_end[place - 1], self._costs_by_free(place - 1, high)
        return self._machine.ready_costs(costs, free, self._entries[place - 1])[low - free :]

    def _counts(self, limits: Ints) -> Ints:
        """Return how many of the last batch's starts keep each limit."""
        ends = self._first_end[-1] + np.arange(len(self._costs[-1]))
        return np.searchsorted(self._machine.calendar.unloads_for(ends, self._batches[-1].pickup), limits, "right")

    def curve(self) -> Floats:
        costs = np.append(np.inf, np.minimum.accumulate(self._costs[-1]))
        return np.asarray(costs[self._counts(np.arange(self._machine.horizon + 1))])

    def starts(self, limit: int) -> list[int]:
        starts = [self._first[-1] + int(self._costs[-1][: self._counts(np.array([limit]))[0]].argmin())]
        for place in reversed(range(len(self._costs) - 1)):
            # The timings for different limits soon merge, so most of these choices are made once.
            key = place, starts[-1]
            if key not in self._chosen:
                costs, first = self._costs_by_free(place, starts[-1]), self._first_end[place]
                _, free = self._machine.best_end(costs, first, self._entries[place], starts[-1])
                own = np.where(self._frees(place) == free - first, self._costs[place], np.inf)
                self._chosen[key] = self._first[place] + int(own.argmin())
            starts.append(self._chosen[key])
        return starts[::-1]

"""The best start times for given batches in a given order, for every limit at once."""

from itertools import pairwise

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.exact.machine_costs import Contents, MachineCosts, machine_costs

# Starts considered for all batches together. Past this, each batch stays within a band around its present start.
_MOST_STARTS = 3_000_000


def can_time(plant: CompiledPlant, schedule: Schedule) -> bool:
    """Say whether each machine's costs and times are its own affair, and `Timing` knows them all."""
    is_plain = not any(
        each.transitions.is_hot
        or each.calendar.loading + each.calendar.unloading
        or any(curve.energy_per_size or curve.waiting_rate for curve in each.curves)
        for each in plant.machines
    )
    is_tied = plant.meter or plant.resources or (plant.links.max_lag < UNBOUNDED).any()
    return is_plain and not (is_tied or len(schedule.skipped) or plant.jobs.pickup.any())


class Timing:
    """Keeps a valid schedule's batches, machines and order, and chooses only the starts. It is blind to a meter.

    Where the order on a machine does not keep a link, each of its jobs stays on its side of a moment between them.

    Attributes
    ----------
    curve
        The least cost for each limit from 0 to the horizon.
    """

    def __init__(self, plant: CompiledPlant, schedule: Schedule) -> None:
        self._schedule, costs = schedule, machine_costs(plant, plant.prices)
        members = np.split(np.argsort(schedule.batch_of), np.cumsum(np.bincount(schedule.batch_of))[:-1])
        columns = members, schedule.machine.tolist(), *(dates.tolist() for dates in _windows(plant, schedule))
        contents = [
            costs[machine].contents(jobs.tolist())._replace(release=release, deadline=deadline)
            for jobs, machine, release, deadline in zip(*columns, strict=True)
        ]
        order = np.lexsort((schedule.start, schedule.machine))
        self._lines = [
            (line, _Line(costs[schedule.machine[line[0]]], [contents[b] for b in line], schedule.length[line]))
            for line in np.split(order, np.flatnonzero(np.diff(schedule.machine[order])) + 1)
        ]
        self.curve = np.sum([line.curve(plant.horizon) for _, line in self._lines], axis=0)

    def schedule(self, limit: int) -> Schedule:
        """Return the cheapest timing within a limit at which the curve is finite."""
        old = self._schedule
        starts = np.empty_like(old.start)
        for batches, line in self._lines:
            starts[batches] = line.starts(limit)
        return Schedule(old.batch_of, old.machine, starts, old.length)


def _windows(plant: CompiledPlant, schedule: Schedule) -> tuple[Ints, Ints]:
    """Return the first loading and the last unloading that each batch may have, whatever the others do."""
    band, links = _MOST_STARTS // len(schedule.start) // 2, plant.links
    loads, unloads = plant.handling(schedule)
    first, last = np.maximum(loads - band, 0), unloads + band
    np.maximum.at(first, schedule.batch_of, plant.jobs.release)
    np.minimum.at(last, schedule.batch_of, plant.jobs.deadline)
    earlier, later = schedule.batch_of[links.earlier], schedule.batch_of[links.later]
    loose = (schedule.machine[earlier] != schedule.machine[later]) | (links.min_lag > 0)
    earlier, later, lags = earlier[loose], later[loose], links.min_lag[loose]
    moments = (unloads[earlier] + loads[later] - lags) // 2
    np.maximum.at(first, later, moments + lags)
    np.minimum.at(last, earlier, moments)
    return first, last


class _Line:
    """One machine's batches. For each, the least cost of it and those before it, for each time at which it ends."""

    def __init__(self, machine: MachineCosts, batches: list[Contents], lengths: Ints) -> None:
        self._machine, self._batches = machine, batches
        self._lengths: list[int] = lengths.tolist()
        before = np.cumsum(lengths) - lengths
        first = np.array([each.release if each.start is None else each.start for each in batches])
        last = np.array([each.deadline for each in batches]) - lengths
        self._first: list[int] = (np.maximum.accumulate(first - before) + before).tolist()
        last = np.minimum.accumulate((last - before)[::-1])[::-1] + before
        self._entries = [machine.entry(one, other) for one, other in pairwise(batches)]
        self._ends: list[Floats] = []
        self._chosen: dict[tuple[int, int], int] = {}
        for place, (contents, low, high) in enumerate(zip(batches, self._first, last.tolist(), strict=True)):
            high = high if contents.start is None else low
            self._ends.append(self._ready(place, low, high) + machine.run_costs(contents, low, high))

    def _first_end(self, place: int) -> int:
        return self._first[place] + self._lengths[place]

    def _ready(self, place: int, low: int, high: int) -> Floats:
        if not place:
            return self._machine.first_costs(self._batches[0], np.arange(low, high + 1))
        free = self._first_end(place - 1)
        ends = np.full(high - free + 1, np.inf)
        ends[: len(self._ends[-1])] = self._ends[-1][: len(ends)]
        return self._machine.ready_costs(ends, free, self._entries[place - 1])[low - free :]

    def curve(self, horizon: int) -> Floats:
        costs = np.append(np.inf, np.minimum.accumulate(self._ends[-1]))
        last = self._machine.calendar.loads_for(np.arange(horizon + 1))
        return costs[np.clip(last - self._first_end(-1) + 1, 0, len(costs) - 1)]

    def starts(self, limit: int) -> list[int]:
        last = self._machine.calendar.load_for(limit)
        starts = [self._first[-1] + int(self._ends[-1][: last - self._first_end(-1) + 1].argmin())]
        for place in reversed(range(len(self._ends) - 1)):
            # The timings for different limits soon merge, so most of these choices are made once.
            key = place, starts[-1]
            if key not in self._chosen:
                _, end = self._machine.best_end(self._ends[place], self._first_end(place), self._entries[place], key[1])
                self._chosen[key] = end - self._lengths[place]
            starts.append(self._chosen[key])
        return starts[::-1]

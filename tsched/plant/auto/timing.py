"""The best start times for given batches in a given order, for every limit at once."""

from itertools import pairwise

import numpy as np

from tsched.model import Floats, Ints, Schedule
from tsched.plant.compiled.kiln import Contents, Kiln
from tsched.plant.compiled.shop import Shop

# Starts considered for all batches together. Past this, each batch stays within a band around its present start.
_MOST_STARTS = 3_000_000


class Timing:
    """Keeps a valid schedule's batches, machines and order, and chooses only the starts. It is blind to a meter.

    Where a job comes after one on another machine, each stays on its side of a moment between the two.

    Attributes
    ----------
    curve
        The least cost for each limit from 0 to the horizon.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self._schedule = schedule
        instance, band = shop.instance, _MOST_STARTS // len(schedule.start) // 2
        loads, unloads = shop.staffed(schedule.machine, schedule.start, -1), shop.unloads(schedule)
        first, due = np.maximum(loads - band, 0), unloads + band
        np.maximum.at(first, schedule.batch_of, instance.releases)
        np.minimum.at(due, schedule.batch_of, instance.deadlines)
        before, after = schedule.batch_of[shop.links].T
        apart = schedule.machine[before] != schedule.machine[after]
        before, after = before[apart], after[apart]
        np.maximum.at(first, after, moments := (unloads[before] + loads[after]) // 2)
        np.minimum.at(due, before, moments)
        members = np.split(np.argsort(schedule.batch_of), np.cumsum(np.bincount(schedule.batch_of))[:-1])
        contents = [
            shop.contents(jobs.tolist())._replace(release=release, deadline=deadline)
            for jobs, release, deadline in zip(members, first.tolist(), due.tolist(), strict=True)
        ]
        order = np.lexsort((schedule.start, schedule.machine))
        self._lines = [
            (line, _Line(shop.kilns[schedule.machine[line[0]]], [contents[b] for b in line], schedule.length[line]))
            for line in np.split(order, np.flatnonzero(np.diff(schedule.machine[order])) + 1)
        ]
        self.curve = np.sum([line.curve(shop.horizon) for _, line in self._lines], axis=0)

    def schedule(self, limit: int) -> Schedule:
        """Return the cheapest timing within a limit at which the curve is finite."""
        old = self._schedule
        starts = np.empty_like(old.start)
        for batches, line in self._lines:
            starts[batches] = line.starts(limit)
        return Schedule(old.batch_of, old.machine, starts, old.length)


class _Line:
    """One machine's batches. For each, the least cost of it and those before it, for each time at which it ends."""

    def __init__(self, kiln: Kiln, batches: list[Contents], lengths: Ints) -> None:
        self._kiln, self._batches = kiln, batches
        self._lengths: list[int] = lengths.tolist()
        before = np.cumsum(lengths) - lengths
        first = np.array([each.release if each.start is None else each.start for each in batches])
        last = np.array([each.deadline for each in batches]) - lengths
        self._first: list[int] = (np.maximum.accumulate(first - before) + before).tolist()
        last = np.minimum.accumulate((last - before)[::-1])[::-1] + before
        self._entries = [kiln.entry(one.family, other) for one, other in pairwise(batches)]
        self._ends: list[Floats] = []
        self._chosen: dict[tuple[int, int], int] = {}
        for place, (contents, low, high) in enumerate(zip(batches, self._first, last.tolist(), strict=True)):
            high = high if contents.start is None else low
            self._ends.append(self._ready(place, low, high) + kiln.run_costs(contents, low, high))

    def _first_end(self, place: int) -> int:
        return self._first[place] + self._lengths[place]

    def _ready(self, place: int, low: int, high: int) -> Floats:
        if not place:
            return self._kiln.first_costs(self._batches[0], np.arange(low, high + 1))
        free = self._first_end(place - 1)
        ends = np.full(high - free + 1, np.inf)
        ends[: len(self._ends[-1])] = self._ends[-1][: len(ends)]
        return self._kiln.ready_costs(ends, free, self._entries[place - 1])[low - free :]

    def curve(self, horizon: int) -> Floats:
        costs = np.append(np.inf, np.minimum.accumulate(self._ends[-1]))
        last = self._kiln.staffed(np.arange(horizon + 1), -1)
        return costs[np.clip(last - self._first_end(-1) + 1, 0, len(costs) - 1)]

    def starts(self, limit: int) -> list[int]:
        last = int(self._kiln.staffed(np.array(limit), -1))
        starts = [self._first[-1] + int(self._ends[-1][: last - self._first_end(-1) + 1].argmin())]
        for place in reversed(range(len(self._ends) - 1)):
            # The timings for different limits soon merge, so most of these choices are made once.
            key = place, starts[-1]
            if key not in self._chosen:
                _, end = self._kiln.best_end(self._ends[place], self._first_end(place), self._entries[place], key[1])
                self._chosen[key] = end - self._lengths[place]
            starts.append(self._chosen[key])
        return starts[::-1]

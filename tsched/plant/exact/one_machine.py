"""The least cost of each set of jobs on one machine, by dynamic programming over the sets that are done."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tsched.model import Floats, Ints
from tsched.model.instance import room_in
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.machine_costs import Contents, Entry, MachineCosts
from tsched.plant.exact.runs import Runs
from tsched.plant.exact.sets import OVERHEAD, Sets, slices
from tsched.plant.exact.sharing import Sharing


class OneMachine:
    """A batch's *gate* is what its entry depends on: its family's state among the set-ups, and its being pinned.

    Attributes
    ----------
    rows
        Each set's row in `by`. Those that the machine cannot run share one of infinite costs.
    by
        For each row and time, the least cost of having the set unloaded by then.
    runnable, batches
        The kinds that it may run and, once `fill` has begun, the sets that it may run as one batch.
    cells, work
        About how many cells the tables have, and how many are visited to fill them.
    """

    def __init__(self, plant: CompiledPlant, machine: int, costs: MachineCosts, sharing: Sharing, sets: Sets) -> None:
        self._jobs, self._machine, self.costs, self._sharing, self._sets = plant.jobs, machine, costs, sharing, sets
        self._times, self.runnable = plant.never, sets.runnable(machine)
        families = plant.jobs.family[sets.firsts]
        keys = np.where(self.runnable, 2 * costs.machine.transitions.state_of[families] + sets.is_pinned, -1)
        gates, firsts, self._gate_of_kind = np.unique(keys, return_index=True, return_inverse=True)
        # To let every batch be loaded early only allows more.
        chooses = any([*plant.jobs.chooses_handling, *(curve.chooses_handling for curve in costs.machine.curves)])
        self._gates = [costs.contents([job])._replace(chooses=chooses) for job in sets.firsts[firsts].tolist()]
        sizes, used = np.array(sets.sizes) * self.runnable, int(np.count_nonzero(gates >= 0))
        self.count = math.prod((sizes + 1).tolist())
        self.cells = self.count * self._times * (2 * used + 2)
        # A batch has one family, so it is among the subsets of that family.
        batches = sum(math.prod(sizes[families == family] / 2 + 1) for family in set(families.tolist()))
        self.work = self.count * (batches * self._times + (1 + used) * (used + 1) / 2 * (OVERHEAD + 3 * self._times))

    def _lay_out(self) -> None:
        jobs, sets, times = self._jobs, self._sets, self._times
        usable, pinned = sets.has_only(self.runnable), sets.counts @ sets.is_pinned
        self.rows: Ints = np.where(usable, np.cumsum(usable) - 1, self.count)
        self._usable = np.flatnonzero(usable)
        rooms = list(map(room_in, self.costs.machine.capacities.tolist()))
        self._is_batch = (
            usable
            & (sets.counts @ jobs.sizes[sets.firsts] <= rooms).all(axis=1)
            & (sets.most(jobs.family) == -sets.most(-jobs.family))
            & (sets.most(jobs.durations[:, self._machine]) <= -sets.most(-jobs.max_duration))
            & (sets.counts.sum(axis=1) > 0)
            & (sets.followers & sets.bits == 0)
        )
        for lows, highs in zip(jobs.lows.T, jobs.highs.T, strict=True):
            self._is_batch &= sets.most(lows) <= -sets.most(-highs)
        # The jobs of a pin differ, and have been checked together.
        is_single = sets.counts.sum(axis=1) == 1
        self._is_batch = np.where(pinned > 0, usable & is_single, self._is_batch)
        # Batches of the same contents share a row of running costs, by the time at which they end.
        shapes: dict[Contents, int] = {}
        self._shape = np.zeros(len(self.rows), dtype=np.int64)
        for batch in np.flatnonzero(self._is_batch).tolist():
            self._shape[batch] = shapes.setdefault(self.costs.contents(sets.jobs(batch)), len(shapes))
        self._contents, self._shapes = list(shapes), list[Runs]()
        self.length: Ints = np.array([*map(self.costs.length, shapes), 0])[self._shape]
        self._pickups = sets.most(jobs.pickup).tolist()
        self._gate = self._gate_of_kind[sets.counts.argmax(axis=1)]
        self._runs = np.full((len(shapes), times), np.inf)
        self._ends = np.empty((self.count, len(self._gates), times))
        self.by = np.empty((self.count + 1, times))
        # A row delayed by a length begins with the tail of the row before, which only meets infinite running costs.
        padded = np.zeros((self._ends.size // times + 1, times))
        self._ready, self._delayed = padded[1:].reshape(self._ends.shape), sliding_window_view(padded.ravel(), times)

    def fill(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        self._lay_out()
        costs, times, starts = self.costs, self._times, np.arange(self._times)
        for by_end, contents in zip(self._runs, self._contents, strict=True):
            self._shapes.append(runs := Runs(costs, self._sharing, contents))
            by_end[runs.length :] = runs.least[: max(times - runs.length, 0)]
            yield 10 * (OVERHEAD + times)
        self._is_hot = np.array([*(costs.waiting_rate(each) > 0 for each in self._contents), False])[self._shape]
        self._is_batch &= np.append(np.isfinite(self._runs).any(axis=1), False)[self._shape]
        self.batches: Ints = np.flatnonzero(self._is_batch)
        self._ready[0] = [costs.first_costs(contents, starts) for contents in self._gates]
        self.by[0], self.by[-1] = 0, np.inf
        unloaded = costs.calendar.ends_for(starts).clip(0)
        for row, done in enumerate(self._usable[1:].tolist(), 1):
            batches, gates = self._batches_within(done), self._gates_in(done)
            for gate in gates:
                ends, own = self._ends[row, gate], batches[self._gate[batches] == gate]
                ends[:] = np.inf
                for some in slices(own, times):
                    np.minimum(ends, self._last_costs(done, some).min(axis=0), out=ends)
                    yield len(some) * times
            # No set-up begins, and no plan ends, before the set's last pickup.
            picked_up = costs.picked_up(self._pickups[done])
            self.by[row] = np.minimum.accumulate(self._ends[row, gates].min(axis=0))[unloaded]
            self.by[row, unloaded < picked_up] = np.inf
            for gate in self._gates_in(int(self._usable[-1]) - done):
                ready = self._ready[row, gate]
                ready[:] = np.inf
                for entry, before in self._entries(gates, gate) if self.by[row, -1] < np.inf else ():
                    after = costs.ready_costs(self._ends[row, before].min(axis=0), 0, entry)
                    np.minimum(ready, after, out=ready, where=costs.latest_ends(entry) >= picked_up)
                    yield OVERHEAD + 3 * times

    def _gates_in(self, whole: int) -> list[int]:
        return sorted(set(self._gate_of_kind[self._sets.counts[whole] > 0].tolist()))

    def _entries(self, gates: list[int], following: int) -> list[tuple[Entry, list[int]]]:
        """Group the gates of the batch before by the entry that they give the following one."""
        entries = defaultdict(list)
        for gate in gates:
            entries[self.costs.entry(self._gates[gate], self._gates[following])].append(gate)
        return list(entries.items())

    def _batches_within(self, whole: int) -> Ints:
        """Return the batches with which a set may end: no job of the set has to follow them."""
        sets, subsets = self._sets, self._sets.within(whole)
        return np.extract(self._is_batch[subsets] & (sets.followers[subsets] & sets.bits[whole] == 0), subsets)

    def runs(self, batch: int) -> Runs:
        return self._shapes[int(self._shape[batch])]

    def _ready_costs(self, done: int, batch: int) -> Floats:
        """Return, for each start of the batch with which a set ends, the least cost of being ready then."""
        costs: Floats = self._ready[self.rows[done - batch], self._gate[batch]]
        return costs

    def _last_costs(self, done: int, batches: Ints) -> Floats:
        """Return, for each of some last batches and each time, the least cost of a set if it is free from then."""
        ready = self.rows[done - batches] * len(self._gates) + self._gate[batches]
        costs: Floats = self._delayed[(ready + 1) * self._times - self.length[batches].clip(0, self._times)]
        costs += self._runs[self._shape[batches]]
        for k in np.flatnonzero(self._is_hot[batches]).tolist():
            costs[k] = self.runs(batches[k]).freed(self._ready_costs(done, batches[k]))
        return costs

    def sequence(self, done: int, limit: int) -> Iterator[tuple[int, int, int]]:
        """Yield the set, start and end of each batch in the cheapest way to have a set done by the limit."""
        if done:
            last = self.costs.calendar.end_for(limit)
            gates = self._gates_in(done)
            free = int(self._ends[self.rows[done], gates, : last + 1].min(axis=0).argmin())
        while done:
            batches = self._batches_within(done)
            batch, start = self._last_run(done, batches[np.isin(self._gate[batches], gates)], free)
            yield batch, start, start + int(self.length[batch])
            if done := done - batch:
                ends, entries = self._ends[self.rows[done]], self._entries(self._gates_in(done), int(self._gate[batch]))
                (_, free), gates = min(
                    (self.costs.best_end(ends[before].min(axis=0), 0, entry, start), before)
                    for entry, before in entries
                )

    def _last_run(self, done: int, batches: Ints, free: int) -> tuple[int, int]:
        """Return the cheapest last batch of a set that is free from a time, and its start."""
        starts = np.maximum(free - self.length[batches], 0)
        ready = self._ready[self.rows[done - batches], self._gate[batches], starts]
        costs = ready + self._runs[self._shape[batches], free]
        for k in np.flatnonzero(self._is_hot[batches]).tolist():
            runs = self.runs(batches[k])
            by_start = np.where(runs.frees == free, self._ready_costs(done, batches[k]) + runs.least, np.inf)
            costs[k], starts[k] = by_start.min(), by_start.argmin()
        return int(batches[costs.argmin()]), int(starts[costs.argmin()])

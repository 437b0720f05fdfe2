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
from tsched.plant.exact.sets import OVERHEAD, Sets, slices


class OneMachine:
    """A batch's *gate* is what its entry depends on: its family's state among the set-ups, and its being pinned.

    Attributes
    ----------
    rows
        Each set's row in `by`. Those that the machine cannot run share one of infinite costs.
    by
        For each row and time, the least cost of having the set unloaded by then.
    cells, work
        About how many cells the tables have, and how many are visited to fill them.
    """

    def __init__(self, plant: CompiledPlant, machine: int, costs: MachineCosts, sets: Sets) -> None:
        self._jobs, self.costs, self._sets = plant.jobs, costs, sets
        self._times, self._runnable = plant.never, sets.runnable(machine)
        families = plant.jobs.family[sets.firsts]
        keys = np.where(self._runnable, 2 * costs.machine.transitions.state_of[families] + sets.is_pinned, -1)
        gates, firsts, self._gate_of_kind = np.unique(keys, return_index=True, return_inverse=True)
        self._gates = [costs.contents([job]) for job in sets.firsts[firsts].tolist()]
        sizes, used = np.array(sets.sizes) * self._runnable, int(np.count_nonzero(gates >= 0))
        self.count = math.prod((sizes + 1).tolist())
        self.cells = self.count * self._times * (2 * used + 2)
        # A batch has one family, so it is among the subsets of that family.
        batches = sum(math.prod(sizes[families == family] / 2 + 1) for family in set(families.tolist()))
        self.work = self.count * (batches * self._times + (1 + used) * (used + 1) / 2 * (OVERHEAD + 3 * self._times))

    def _lay_out(self) -> None:
        jobs, sets, times = self._jobs, self._sets, self._times
        usable, pinned = ~sets.counts[:, ~self._runnable].any(axis=1), sets.counts @ sets.is_pinned
        self.rows: Ints = np.where(usable, np.cumsum(usable) - 1, self.count)
        self._usable = np.flatnonzero(usable)
        rooms = list(map(room_in, self.costs.machine.capacities.tolist()))
        self._is_batch = (
            usable
            & (sets.counts @ jobs.sizes[sets.firsts] <= rooms).all(axis=1)
            & (sets.most(jobs.family) == -sets.most(-jobs.family))
            & (sets.most(jobs.duration) <= -sets.most(-jobs.max_duration))
            & (sets.counts.sum(axis=1) > 0)
            & ((pinned == 0) | (sets.counts.sum(axis=1) == 1))
        )
        # Batches of the same contents share a row of running costs, by the time at which they end.
        shapes: dict[Contents, int] = {}
        self._shape = np.zeros(len(self.rows), dtype=np.int64)
        for batch in np.flatnonzero(self._is_batch).tolist():
            self._shape[batch] = shapes.setdefault(self.costs.contents(sets.jobs(batch)), len(shapes))
        self._shapes = list(shapes)
        self.length: Ints = np.array([*map(self.costs.length, shapes), 0])[self._shape]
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
        for runs, contents in zip(self._runs, self._shapes, strict=True):
            if (length := costs.length(contents)) < times:
                runs[length:] = costs.run_costs(contents, 0, times - 1 - length)
            yield OVERHEAD + times
        self._is_batch &= np.append(np.isfinite(self._runs).any(axis=1), False)[self._shape]
        self._ready[0] = [costs.first_costs(contents, starts) for contents in self._gates]
        self.by[0], self.by[-1] = 0, np.inf
        unloaded = costs.calendar.loads_for(starts).clip(0)
        for row, done in enumerate(self._usable[1:].tolist(), 1):
            batches, gates = self.batches_within(done), self._gates_in(done)
            for gate in gates:
                ends = self._ends[row, gate]
                ends[:] = np.inf
                for some in slices(batches[self._gate[batches] == gate], times):
                    np.minimum(ends, self.last_costs(done, some).min(axis=0), out=ends)
                    yield len(some) * times
            self.by[row] = np.minimum.accumulate(self._ends[row, gates].min(axis=0))[unloaded]
            for gate in self._gates_in(int(self._usable[-1]) - done):
                ready = self._ready[row, gate]
                ready[:] = np.inf
                for entry, before in self._entries(gates, gate) if self.by[row, -1] < np.inf else ():
                    np.minimum(ready, costs.ready_costs(self._ends[row, before].min(axis=0), 0, entry), out=ready)
                    yield OVERHEAD + 3 * times

    def _gates_in(self, whole: int) -> list[int]:
        return sorted(set(self._gate_of_kind[self._sets.counts[whole] > 0].tolist()))

    def _entries(self, gates: list[int], following: int) -> list[tuple[Entry, list[int]]]:
        """Group the gates of the batch before by the entry that they give the following one."""
        entries = defaultdict(list)
        for gate in gates:
            entries[self.costs.entry(self._gates[gate], self._gates[following])].append(gate)
        return list(entries.items())

    def batches_within(self, whole: int) -> Ints:
        subsets = self._sets.within(whole)
        return np.extract(self._is_batch[subsets], subsets)

    def contents(self, batch: int) -> Contents:
        return self._shapes[int(self._shape[batch])]

    def run_costs(self, batch: int) -> Floats:
        """Return a batch's own cost for each time at which it may end."""
        costs: Floats = self._runs[self._shape[batch]]
        return costs

    def last_costs(self, done: int, batches: Ints) -> Floats:
        """Return, for each of some batches and each time, the least cost of a set that ends with that batch then."""
        ready = self.rows[done - batches] * len(self._gates) + self._gate[batches]
        costs: Floats = self._delayed[(ready + 1) * self._times - self.length[batches]]
        costs += self._runs[self._shape[batches]]
        return costs

    def runs(self, done: int, limit: int) -> Iterator[tuple[int, int, int]]:
        """Yield the set, start and end of each batch in the cheapest way to have a set done by the limit."""
        if done:
            last = self.costs.calendar.load_for(limit)
            gates = self._gates_in(done)
            end = int(self._ends[self.rows[done], gates, : last + 1].min(axis=0).argmin())
        while done:
            batches = self.batches_within(done)
            batches = batches[np.isin(self._gate[batches], gates)]
            starts = np.maximum(end - self.length[batches], 0)
            ready = self._ready[self.rows[done - batches], self._gate[batches], starts]
            best = (ready + self._runs[self._shape[batches], end]).argmin()
            batch, start = int(batches[best]), int(starts[best])
            yield batch, start, end
            if done := done - batch:
                ends, entries = self._ends[self.rows[done]], self._entries(self._gates_in(done), int(self._gate[batch]))
                (_, end), gates = min(
                    (self.costs.best_end(ends[before].min(axis=0), 0, entry, start), before)
                    for entry, before in entries
                )

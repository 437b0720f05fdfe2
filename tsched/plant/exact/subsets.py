"""The least cost of sharing some jobs among some machines, where neither a link nor the meter ties those together."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tsched.model import Batch, Floats, Ints
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.machine_costs import MachineCosts
from tsched.plant.exact.one_machine import OneMachine
from tsched.plant.exact.sets import OVERHEAD, Placed, Sets, slices

_MOST_SETS = 1 << 15


class Subsets:
    """
    Attributes
    ----------
    cells, work
        About how many cells the tables have, and how many are visited to fill them. Infinite for too many sets.
    curve
        Once `fill` is exhausted, the least cost of any schedule for each limit from 0 to the horizon.
    """

    curve: Floats

    def __init__(
        self, plant: CompiledPlant, costs: Sequence[MachineCosts], jobs: Sequence[int], machines: Sequence[int]
    ) -> None:
        self.plant, self.machines, self.sets = plant, machines, Sets(plant, jobs)
        self.cells = self.work = math.inf
        count, times = math.prod(size + 1 for size in self.sets.sizes), plant.never
        if count > _MOST_SETS:
            return
        firsts = {costs[machine]: machine for machine in reversed(machines)}
        self._distinct = {own: OneMachine(plant, machine, own, self.sets) for own, machine in firsts.items()}
        self.alone = [self._distinct[costs[machine]] for machine in machines]
        # For each machine, the least cost of each set by each time on those before it.
        self._shared: list[Floats] = []
        self.cells = sum(each.cells for each in self._distinct.values()) + count * times * (len(machines) - 1)
        self.work = sum(each.work for each in self._distinct.values()) + len(machines) * count * (OVERHEAD + count)
        for machine in machines[1:-1]:
            self.work += count * times * math.prod(np.array(self.sets.sizes) * self.sets.runnable(machine) / 2 + 1)

    def fill(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        for alone in self._distinct.values():
            yield from alone.fill()
        everything, first = self.sets.everything, self.alone[0]
        table = first.by[first.rows if len(self.alone) > 1 else first.rows[-1:]]
        for number, alone in enumerate(self.alone[1:], 2):
            self._shared.append(before := table)
            wholes = range(everything if number == len(self.alone) else 0, everything + 1)
            table = np.empty((len(wholes), before.shape[1]))
            for row, whole in zip(table, wholes, strict=True):
                row[:] = np.inf
                yield OVERHEAD
                for parts in slices(self.splits(number - 1, whole, -1)[0], len(row)):
                    costs = before[whole - parts]
                    costs += alone.by[alone.rows[parts]]
                    np.minimum(row, costs.min(axis=0), out=row)
                    yield costs.size
        self.curve = table[-1]

    def splits(self, place: int, whole: int, limit: int) -> tuple[Ints, Floats, Floats]:
        """Return the parts of a set that one machine can take, with their costs and those of the machines before."""
        alone, parts = self.alone[place], self.sets.within(whole) if place else np.array([whole])
        own = alone.by[alone.rows[parts], limit]
        others = self._shared[place - 1][whole - parts, limit] if place else np.zeros(1)
        fits = own + others < np.inf
        return parts[fits], own[fits], others[fits]

    def clash(self) -> list[int]:
        """If no schedule exists, return the fewest jobs that cannot all be run."""
        sets = self.sets
        fits = np.arange(len(sets.counts)) == 0
        for alone in self.alone:
            fits_alone = alone.by[alone.rows, -1] < np.inf
            for whole in np.flatnonzero(~fits)[::-1].tolist():
                parts = sets.within(whole)
                fits[whole] = (fits[whole - parts] & fits_alone[parts]).any()
        return sorted(sets.jobs(int(np.where(fits, np.inf, sets.counts.sum(axis=1)).argmin())))

    def batches(self, limit: int) -> list[Batch]:
        """Return the cheapest batches within a limit at which the curve is finite."""
        placed: list[Placed] = []
        left = self.sets.everything
        for place, machine in reversed(list(enumerate(self.machines))):
            parts, own, others = self.splits(place, left, limit)
            part = int(parts[(own + others).argmin()])
            left -= part
            placed += [(batch, machine, start, end) for batch, start, end in self.alone[place].runs(part, limit)]
        return self.sets.batches(placed)

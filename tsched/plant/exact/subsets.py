"""The least cost of sharing some jobs among some machines, if those are not tied by what they share or by links."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tsched.model import Batch, Floats, Ints
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.machine_costs import MachineCosts
from tsched.plant.exact.one_machine import OneMachine
from tsched.plant.exact.sets import MOST_SETS, OVERHEAD, Placed, Sets, slices
from tsched.plant.exact.sharing import Sharing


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
        self,
        plant: CompiledPlant,
        costs: Sequence[MachineCosts],
        sharing: Sharing,
        jobs: Sequence[int],
        machines: Sequence[int],
    ) -> None:
        self.machines, self.sets = machines, Sets(plant, jobs)
        self.cells = self.work = math.inf
        count, times = math.prod(size + 1 for size in self.sets.sizes), plant.never
        if count > MOST_SETS:
            return
        firsts = {costs[machine]: machine for machine in reversed(machines)}
        self._distinct = {own: OneMachine(plant, machine, own, sharing, self.sets) for own, machine in firsts.items()}
        self.alone = [self._distinct[costs[machine]] for machine in machines]
        # For each machine, the least cost of each set by each time on those before it, or left out.
        self._shared: list[Floats] = []
        self.cells = sum(each.cells for each in self._distinct.values()) + count * times * (len(machines) - 1)
        self.work = sum(each.work for each in self._distinct.values()) + len(machines) * count * (OVERHEAD + count)
        is_optional = plant.jobs.skip_cost[self.sets.firsts] < np.inf
        self._may_skip = bool(is_optional.any())
        if self._may_skip and len(machines) > 1:
            self.work += count * times * math.prod(np.array(self.sets.sizes) * is_optional / 2 + 1)
        for machine in machines[1:-1]:
            self.work += count * times * math.prod(np.array(self.sets.sizes) * self.sets.runnable(machine) / 2 + 1)

    def fill(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        for alone in self._distinct.values():
            yield from alone.fill()
        everything, times = self.sets.everything, self.alone[0].by.shape[1]
        table = np.broadcast_to(self.sets.skip_costs[:, None], (everything + 1, times))
        for number, alone in enumerate(self.alone, 1):
            self._shared.append(before := table)
            wholes = range(everything if number == len(self.alone) else 0, everything + 1)
            if number == 1 and not self._may_skip:
                table = alone.by[alone.rows[wholes]]
                continue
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
        alone, parts = self.alone[place], self.sets.within(whole)
        own = alone.by[alone.rows[parts], limit]
        others = self._shared[place][whole - parts, limit]
        fits = own + others < np.inf
        return parts[fits], own[fits], others[fits]

    def clash(self) -> list[int]:
        """If no schedule exists, return the fewest jobs that cannot all be run."""
        sets = self.sets
        fits = sets.skip_costs < np.inf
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
            placed += [(batch, machine, start, end) for batch, start, end in self.alone[place].sequence(part, limit)]
        return self.sets.batches(placed)

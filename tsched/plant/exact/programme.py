"""Split a plant into parts that share no job, machine or meter, and solve each of them exactly."""

import math
from collections.abc import Iterator

import numpy as np

from tsched.model import Batch, Floats, Ints, Ledger, Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.branching import Branching, discounted_prices
from tsched.plant.exact.machine_costs import machine_costs
from tsched.plant.exact.subsets import Subsets

_MOST_CELLS = 160_000_000


def _parts(plant: CompiledPlant) -> list[tuple[list[int], list[int]]]:
    """Return the jobs and the machines of each part."""
    jobs, machines, allowed = np.arange(len(plant.jobs)), np.arange(len(plant.machines)), plant.jobs.allowed
    if plant.meter or allowed.all(axis=1).any() or not allowed.any(axis=1).all():
        return [(jobs.tolist(), machines.tolist())]
    part, homes = machines.copy(), allowed.argmax(axis=1)
    linked = np.column_stack([homes[plant.links.earlier], homes[plant.links.later]])
    for together in (*np.unique(allowed, axis=0), *np.unique(linked, axis=0)):
        part[np.isin(part, part[together])] = part[together].min()
    return [(jobs[part[homes] == k].tolist(), machines[part == k].tolist()) for k in np.unique(part[homes])]


class SetRecursion:
    """
    Attributes
    ----------
    work
        About how many cells `fill` visits; infinite if the tables would be too large.
    curve
        Once `fill` is exhausted, a bound for each limit from 0 to the horizon. Unless the plant `is_tied`, it is
        the least cost.
    """

    curve: Floats

    def __init__(self, plant: CompiledPlant) -> None:
        self._plant, costs = plant, machine_costs(plant, discounted_prices(plant))
        self.is_tied = bool(plant.meter or len(plant.links))
        self._parts = [Subsets(plant, costs, *part) for part in _parts(plant)]
        fits = sum(part.cells for part in self._parts) <= _MOST_CELLS
        self.work = sum(part.work for part in self._parts) if fits else math.inf
        # For each part, the limits that are solved: from, to, the bound and the batches.
        self._solved: list[list[tuple[int, int, float, list[Batch]]]] = [[] for _ in self._parts]

    def fill(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        for part in self._parts:
            yield from part.fill()
        self.curve = np.sum([part.curve for part in self._parts], axis=0)

    def clash(self) -> Ints:
        """If the curve has no finite cost, return the fewest jobs that cannot all be run."""
        return np.array(min((part.clash() for part in self._parts if part.curve[-1] == math.inf), key=len))

    def schedule(self, limit: int) -> Schedule:
        """Return the schedule behind a finite cost of the curve, for a plant that is not tied."""
        return Schedule.from_batches(batch for part in self._parts for batch in part.batches(limit))

    def branch(self, limit: int, ledger: Ledger) -> Iterator[int | Schedule]:
        """Settle a limit of a tied plant in the ledger. Yield the work of each step, and the schedules to offer."""
        bound, batches, is_whole = 0.0, list[Batch](), len(self._parts) == 1
        for part, solved in zip(self._parts, self._solved, strict=True):
            if not (known := [each for each in solved if each[0] <= limit <= each[1]]):
                search, offered = Branching(part, limit, ledger.noise / len(self._parts)), None
                for work in search.steps():
                    if is_whole and search.best and search.best is not offered:
                        yield Schedule.from_batches(offered := search.best)
                    yield work
                    if is_whole and ledger.cost(limit) < search.cost:
                        search.cost = ledger.cost(limit)
                ends = np.array([(each.machine, each.end) for each in search.best], dtype=np.int64).reshape(-1, 2)
                done = limit if is_whole else int(self._plant.unloads(ends[:, 0], ends[:, 1]).max(initial=0))
                solved.append((done, limit, search.bound, search.best))
                known = solved[-1:]
            bound, batches = bound + known[0][2], batches + known[0][3]
            if bound == math.inf:
                break
        if batches and bound < math.inf:
            yield Schedule.from_batches(batches)
        ledger.prove(limit, bound)

"""Split a plant into parts that share no job, machine, meter or resource, and solve each of them exactly."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tsched.model import Batch, Floats, Ints, Ledger, Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.branching import Branching
from tsched.plant.exact.machine_costs import machine_costs
from tsched.plant.exact.sharing import Sharing
from tsched.plant.exact.subsets import Subsets

_MOST_CELLS = 160_000_000


def _parts(plant: CompiledPlant) -> list[tuple[list[int], list[int]]]:
    """Return the jobs and the machines of each part."""
    jobs, machines, allowed = np.arange(len(plant.jobs)), np.arange(len(plant.machines)), plant.jobs.allowed
    if plant.meter or plant.resources or allowed.all(axis=1).any() or not allowed.any(axis=1).all():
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
        self._plant, sharing = plant, Sharing(plant)
        costs = machine_costs(plant, sharing.prices)
        self.is_tied = bool(sharing.cells or len(plant.links))
        self._parts = [Subsets(plant, costs, sharing, *part) for part in _parts(plant)]
        fits = sum(part.cells for part in self._parts) <= _MOST_CELLS
        self.work = sum(part.work for part in self._parts) if fits else math.inf
        # For each part, the searches that have ended, each with the first and the last limit that it settles.
        self._solved: list[list[tuple[int, int, Branching]]] = [[] for _ in self._parts]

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
        return self._schedule([batch for part in self._parts for batch in part.batches(limit)])

    def _schedule(self, batches: list[Batch], times: Ints | None = None) -> Schedule:
        """Return the schedule that leaves out all other jobs. `times` has a row of loading and unloading for each."""
        skipped = set(range(len(self._plant.jobs))).difference(*(batch.jobs for batch in batches))
        plan = Schedule.from_batches(batches, skipped=sorted(skipped))
        if times is None or not self._plant.resources:
            return plan
        return Schedule(plan.batch_of, plan.machine, plan.start, plan.length, load=times[:, 0], unload=times[:, 1])

    def branch(self, limit: int, ledger: Ledger) -> Iterator[int | Schedule]:
        """Settle a limit of a tied plant in the ledger. Yield the work of each step, and the schedules to offer."""
        bound, batches, is_whole = 0.0, list[Batch](), len(self._parts) == 1
        for part, solved in zip(self._parts, self._solved, strict=True):
            search = next((search for first, last, search in solved if first <= limit <= last), None)
            if search is None:
                search, offered = Branching(part, limit, ledger.noise / len(self._parts)), None
                for work in itertools.chain(search.steps(), [0]):
                    if is_whole and search.best is not None and search.best is not offered:
                        yield self._schedule(offered := search.best, search.times)
                    yield work
                    if is_whole and ledger.cost(limit) < search.cost:
                        search.cost = ledger.cost(limit)
                solved.append((limit if is_whole else int(search.times.max(initial=0)), limit, search))
            bound, batches = bound + search.bound, batches + (search.best or [])
            if bound == math.inf:
                break
        if not is_whole and bound < math.inf:
            yield self._schedule(batches)
        ledger.prove(limit, bound)

"""Split a plant into groups of machines that share no job, and solve each exactly as if nothing tied them."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tsched.model import Batch, Floats, Ints, Schedule
from tsched.plant.compiled import CompiledPlant
from tsched.plant.exact.machine_costs import machine_costs
from tsched.plant.exact.sharing import Sharing
from tsched.plant.exact.subsets import Subsets

_MOST_CELLS = 160_000_000


def joined(count: int, together: Iterable[Ints]) -> Ints:
    """Give each of so many things the least number among those that it is joined with, directly or not."""
    labels = np.arange(count)
    for some in together:
        labels[np.isin(labels, labels[some])] = labels[some].min()
    return labels


def _groups(plant: CompiledPlant) -> list[tuple[list[int], list[int]]]:
    """Return the jobs and the machines of each group."""
    jobs, machines, allowed = np.arange(len(plant.jobs)), np.arange(len(plant.machines)), plant.jobs.allowed
    if allowed.all(axis=1).any() or not allowed.any(axis=1).all():
        return [(jobs.tolist(), machines.tolist())]
    group, homes = joined(len(machines), np.unique(allowed, axis=0)), allowed.argmax(axis=1)
    return [(jobs[group[homes] == k].tolist(), machines[group == k].tolist()) for k in np.unique(group[homes])]


def schedule_of(plant: CompiledPlant, batches: list[Batch]) -> Schedule:
    """Return the schedule that leaves out all other jobs."""
    skipped = set(range(len(plant.jobs))).difference(*(batch.jobs for batch in batches))
    return Schedule.from_batches(batches, skipped=sorted(skipped))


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
        self.plant, self.sharing = plant, Sharing(plant)
        costs = machine_costs(plant, self.sharing.prices)
        self.is_tied = bool(self.sharing.cells or len(plant.links))
        self.groups = [Subsets(plant, costs, self.sharing, *group) for group in _groups(plant)]
        fits = sum(group.cells for group in self.groups) <= _MOST_CELLS
        self.work = sum(group.work for group in self.groups) if fits else math.inf

    def fill(self) -> Iterator[int]:
        """Do the work in small steps, and yield the number of cells that each visited."""
        for group in self.groups:
            yield from group.fill()
        self.curve = np.sum([group.curve for group in self.groups], axis=0)

    def clash(self) -> Ints:
        """If the curve has no finite cost, return the fewest jobs that cannot all be run."""
        return np.array(min((group.clash() for group in self.groups if group.curve[-1] == math.inf), key=len))

    def schedule(self, limit: int) -> Schedule:
        """Return the schedule behind a finite cost of the curve, for a plant that is not tied."""
        return schedule_of(self.plant, [batch for group in self.groups for batch in group.batches(limit)])

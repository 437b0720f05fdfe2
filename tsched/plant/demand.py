"""What is plain from the data alone: the work that jobs need, the time that machines offer, and a least makespan.

Work is counted in the durations of jobs, so a machine offers its open time multiplied by its speed.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsched.model import Floats, Instance, Ints, Machine
from tsched.model.instance import room_in
from tsched.plant.compiled.hours import ramp_time
from tsched.plant.solo import Solo, solo

# Sums of sizes and of work are trusted to this share, which is far above their rounding error.
ROUNDING = 1e-9
# Besides the whole plant: so many groups of machines, or fewer where they would hold more jobs than this in all.
_MOST_POOLS, _MOST_POOLED = 16, 60_000
_MOST_RELEASES = 24


def spread(values: ArrayLike, most: int) -> list[float]:
    """Return the distinct values, thinned evenly to at most so many, with both ends kept."""
    distinct = np.unique(values)
    return list(distinct[np.linspace(0, len(distinct) - 1, min(most, len(distinct))).astype(np.int64)].tolist())


def longest_first(instance: Instance, jobs: Ints) -> Ints:
    """Order jobs by family, and within a family by falling duration."""
    return jobs[np.lexsort((-instance.durations[jobs], instance.families[jobs]))]


def family_sums(families: Ints, values: Floats) -> Floats:
    """Return running sums that begin again with each family. The families must be in ascending order."""
    sums = np.cumsum(values, dtype=np.longdouble)
    first = np.searchsorted(families, families)
    return np.asarray(sums - sums[first] + values[first], dtype=np.float64)


def least_batches(families: Ints, sizes: Floats, capacity: float) -> Floats:
    """Return, for each job, how many batches it and the earlier ones of its family need at least."""
    by_load = np.ceil(family_sums(families, sizes) / capacity * (1 - ROUNDING))
    too_large_to_share = family_sums(families, (sizes > capacity / 2 * (1 + ROUNDING)).astype(np.float64))
    return np.maximum(np.maximum(by_load, too_large_to_share), 1)


@dataclass(frozen=True)
class Need:
    """The least that some jobs need.

    Attributes
    ----------
    firing, area
        The summed durations of their batches, and their sizes times their durations.
    around, area_around
        What heating, cooling and set-ups add to those two.
    energy
        Power times time units.
    """

    firing: float
    area: float
    around: float
    area_around: float
    energy: float
    batches: int


class Pool:
    """Some machines, and the jobs that are not fixed and may run on no other."""

    def __init__(self, bounds: Solo, machines: Ints, jobs: Ints) -> None:
        instance = self.instance = bounds.instance
        self.bounds, self.machines, self.jobs = bounds, machines, longest_first(instance, jobs)
        capacities = np.array([room_in(instance.machines[machine].capacity) for machine in machines])
        speeds = np.array([instance.machines[machine].speed for machine in machines])
        self.capacity = float(capacities.max())
        self.speed = float(speeds.max())
        stretches = [bounds.hours[machine].stretches for machine in machines]
        self._times = np.unique(np.concatenate([[0, instance.horizon], *(each.ravel() for each in stretches)]))
        self._firing, self._area = np.zeros((2, len(self._times)))
        for each, capacity, speed in zip(stretches, capacities, speeds, strict=True):
            is_open = np.searchsorted(each.ravel(), self._times[:-1], side="right") % 2
            offered = speed * np.cumsum(np.append(0, is_open * np.diff(self._times)))
            self._firing += offered
            self._area += capacity * offered
        # A set-up may come before a release.
        self._lead = max(max(bounds.setups[machine].values(), default=0) for machine in machines)
        self._around, self._ramp_energy, self._hold_power = self._least_by_family()
        self._most_power = sum(_most_power(instance.machines[machine]) for machine in machines)
        self._room = np.maximum(bounds.meter.room, 0) / instance.energy_per_unit if bounds.meter else None

    def _least_by_family(self) -> Floats:
        """Return rows of a batch's work and energy besides its hold, and of the energy of a unit of the hold's work."""
        instance, names = self.instance, self.instance.family_names
        if not instance.features:
            return np.zeros((3, len(names)))
        least, numbers = np.full((3, len(names)), np.inf), {name: number for number, name in enumerate(names)}
        for place in self.machines.tolist():
            machine, setups = instance.machines[place], self.bounds.setups[place]
            own = np.tile(_rates(machine, None, 0), (len(names), 1))
            for name in numbers.keys() & {*machine.programmes, *setups}:
                own[numbers[name]] = _rates(machine, name, setups.get(name, 0))
            runs = np.unique(instance.families[self.jobs[self.bounds.lengths[self.jobs, place] < self.bounds.never]])
            least[:, runs] = np.minimum(least[:, runs], own[runs].T)
        return np.where(least < np.inf, least, 0)

    def within(self, start: float, end: float) -> Ints:
        """Return the jobs whose dates lie in a span."""
        return self.jobs[(self.bounds.ready[self.jobs] >= start) & (self.bounds.needed[self.jobs] <= end)]

    def need(self, jobs: Ints) -> Need:
        """Return the least work of jobs given in the pool's order.

        If the jobs of a family that last p or more need k batches, then its k-th longest batch lasts p or more.
        """
        instance = self.instance
        families, sizes, durations = instance.families[jobs], instance.sizes[jobs], instance.durations[jobs]
        batches = least_batches(families, sizes, self.capacity)
        added = np.where(np.diff(families, prepend=-1) > 0, batches, np.diff(batches, prepend=0))
        around, energy = self._around[families], self.energies(jobs)
        sums = added @ durations, sizes @ durations, added @ around, sizes @ around, added @ energy
        firing, area, firing_around, area_around, drawn = map(float, sums)
        return Need(firing, area, firing_around, area_around, drawn, int(added.sum()))

    def energies(self, jobs: Ints) -> Floats:
        """Return the least energy of a batch that each job is in."""
        families = self.instance.families[jobs]
        return np.asarray(self._ramp_energy[families] + self._hold_power[families] * self.instance.durations[jobs])

    def offered(self, start: float, end: ArrayLike) -> tuple[Floats, Floats]:
        """Return the firing time and the area that the machines offer in a span, rounded up."""
        firing, area = (
            np.interp(np.asarray(end), self._times, sums) * (1 + ROUNDING)
            - np.interp(start - self._lead, self._times, sums)
            for sums in (self._firing, self._area)
        )
        return firing, area

    def shortfall(self, need: Need, start: float, end: float) -> float:
        """Return how much more machine time a need takes at least than a span has; not above 0 if it may fit."""
        firing, area = self.offered(start, end)
        by_area = (need.area + need.area_around - area) / self.capacity
        return float(max(need.firing + need.around - firing, by_area) / self.speed)

    def energy_offered(self, start: int, end: int) -> float:
        """Return the most that the site's limit lets the machines draw in a span, rounded up."""
        if self._room is None or not self.instance.site:
            return np.inf
        width = self.instance.site.interval
        places = np.arange(start // width, min(-(-end // width), len(self._room)))
        shared = np.minimum((places + 1) * width, end) - np.maximum(places * width, start)
        return float(np.minimum(self._room[places], self._most_power * np.maximum(shared, 0)).sum()) * (1 + ROUNDING)

    def earliest_end(self, start: int) -> int:
        """Return a time before which the jobs ready from `start` on, and those after them, are not all done."""
        horizon = self.instance.horizon
        jobs = self.within(start, horizon)
        need = self.need(jobs)

        def may_fit(end: int) -> bool:
            return self.shortfall(need, start, end) <= 0 and need.energy <= self.energy_offered(start, end)

        return bisect.bisect_left(range(horizon + 1), True, key=may_fit) + int(self.bounds.tails[jobs].min())

    def turns(self, most: int) -> list[int]:
        """Return by when the first so many batches can be unloaded, even if each is its machine's shortest."""
        ready, lengths = int(self.bounds.ready[self.jobs].min()), self.bounds.lengths[self.jobs].min(axis=0)
        rows = (self.bounds.turns(place, ready, int(lengths[place])) for place in self.machines.tolist())
        return list(itertools.islice(heapq.merge(*rows), most))


def _rates(machine: Machine, family: str | None, setup: int) -> tuple[float, float, float]:
    heating, power, cooling = machine.programme(family)
    energy = sum(duration * drawn for duration, drawn in (*heating, *cooling))
    return (ramp_time(machine, family) + setup) * machine.speed, energy, power / machine.speed


def _most_power(machine: Machine) -> float:
    programmes = map(machine.programme, (None, *machine.programmes))
    return max(drawn for heating, power, cooling in programmes for _, drawn in (*heating, (0, power), *cooling))


def pools(instance: Instance) -> Iterator[Pool]:
    """Yield the whole plant, and then the busiest groups of machines to which some jobs are tied."""
    bounds = solo(instance)
    free = np.setdiff1d(np.arange(len(instance.jobs)), list(bounds.pinned_of))
    yield Pool(bounds, np.arange(len(instance.machines)), free)
    may_run = bounds.lengths[free] < bounds.never
    tied = may_run.any(axis=1) & ~may_run.all(axis=1)
    jobs, may_run = free[tied], may_run[tied]
    if not len(jobs):
        return
    _, firsts, group_of = np.unique(np.packbits(may_run, axis=1), axis=0, return_index=True, return_inverse=True)
    work = np.bincount(group_of.ravel(), bounds.lengths[jobs].min(axis=1) * instance.sizes[jobs])
    groups = may_run[firsts]
    capacity = groups @ np.array([machine.capacity for machine in instance.machines])
    for group in groups[np.argsort(-work / capacity, kind="stable")[: min(_MOST_POOLS, 3 + _MOST_POOLED // len(jobs))]]:
        yield Pool(bounds, np.flatnonzero(group), jobs[~may_run[:, ~group].any(axis=1)])


def limits(instance: Instance) -> tuple[int, int]:
    """No schedule ends before its last job can, nor before the time and energy after a release cover the work left."""
    bounds = solo(instance)
    least = int(bounds.ends.max())
    for pool in pools(instance):
        if len(pool.jobs) and least <= instance.horizon:
            least = max(least, *(pool.earliest_end(int(at)) for at in spread(bounds.ready[pool.jobs], _MOST_RELEASES)))
            turns = pool.turns(count := pool.need(pool.jobs).batches)
            least = max(least, turns[-1] + int(bounds.tails[pool.jobs].min()) if len(turns) == count else bounds.never)
    return min(least, bounds.never), instance.horizon

"""Capacity arguments: the work that some jobs need at least, against what their machines offer.

Work is counted in the durations of jobs, so a machine offers its open time multiplied by its speed.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsched.model import Floats, Ints
from tsched.model.instance import room_in
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.recipes import groups_of
from tsched.plant.compiled import CompiledPlant

# Sums of sizes and of work are trusted to this share, which is far above their rounding error.
ROUNDING = 1e-9
# Besides the whole plant: so many groups of machines, or fewer where they would hold more jobs than this in all.
_MOST_POOLS, _MOST_POOLED = 16, 60_000


def spread(values: ArrayLike, most: int) -> list[float]:
    """Return the distinct values, thinned evenly to at most so many, with both ends kept."""
    distinct = np.unique(values)
    return list(distinct[np.linspace(0, len(distinct) - 1, min(most, len(distinct))).astype(np.int64)].tolist())


def largest_loads(plant: CompiledPlant) -> Floats:
    """Return, for each machine and measure, the largest load that counts as fitting."""
    return np.array([list(map(room_in, capacities)) for capacities in plant.capacities.tolist()])


def least_durations(plant: CompiledPlant, machines: Ints | slice = slice(None)) -> Ints:
    """Return each job's least duration on those of some machines that allow it; with none, its longest."""
    durations = plant.jobs.durations[:, machines]
    return np.asarray(np.where(plant.jobs.allowed[:, machines], durations, durations.max(axis=1)[:, None]).min(axis=1))


def _family_sums(families: Ints, values: Floats) -> Floats:
    """Return running sums that begin again with each family. The families must be in ascending order."""
    sums = np.cumsum(values, dtype=np.longdouble)
    first = np.searchsorted(families, families)
    return np.asarray(sums - sums[first] + values[first], dtype=np.float64)


def _least_batches(families: Ints, sizes: Floats, capacity: float) -> Floats:
    """Return, for each job, how many batches it and the earlier ones of its family need at least, in one measure."""
    by_load = np.ceil(_family_sums(families, sizes) / capacity * (1 - ROUNDING))
    too_large_to_share = _family_sums(families, (sizes > capacity / 2 * (1 + ROUNDING)).astype(np.float64))
    return np.maximum(np.maximum(by_load, too_large_to_share), 1)


@dataclass(frozen=True)
class Need:
    """The least that some jobs need.

    Attributes
    ----------
    firing, areas
        The summed durations of their batches; and for each of the pool's measures, their sizes times their durations.
    firing_overhead, area_overheads
        What heating, cooling, handling and set-ups add to those two.
    energy, energy_overhead
        What their batches draw; and the part of it that is for heating, cooling and the load's own heat.
    """

    firing: float
    areas: Floats
    firing_overhead: float
    area_overheads: Floats
    energy: float
    energy_overhead: float
    batches: int


class Pool:
    """Some machines, and the jobs that must run, are not pinned, and may run on no other.

    Attributes
    ----------
    jobs
        By group, and within a group by falling duration. A group is a family, split by its jobs' ranges.
    durations
        For every job of the plant, its least on these machines.
    measures
        Those in which each of the machines has a limit. The others prove nothing.
    sizes, capacities
        A row for each of these measures: the size of every job of the plant, and the room in each of the machines.
    """

    def __init__(self, plant: CompiledPlant, machines: Ints, jobs: Ints) -> None:
        self.plant, self.times, self.machines = plant, heads_and_tails(plant), machines
        self.durations, self._groups = least_durations(plant, machines), groups_of(plant.jobs)
        self.jobs: Ints = jobs[np.lexsort((-self.durations[jobs], self._groups[jobs]))]
        capacities = largest_loads(plant)[machines].T
        self.measures = np.flatnonzero(np.isfinite(capacities).all(axis=1))
        self.sizes, self.capacities = plant.jobs.sizes.T[self.measures], capacities[self.measures]
        self._largest = self.capacities.max(axis=1)
        speeds = [plant.machines[machine].speed for machine in machines]
        self._fastest = max(speeds)
        stretches = [self.times.calendars[machine].hours.stretches for machine in machines]
        self._edges = np.unique(np.concatenate([[0, plant.horizon], *(each.ravel() for each in stretches)]))
        # Up to each edge: a row for the firing time that is offered, and one for each area.
        self._offered = np.zeros((1 + len(self.measures), len(self._edges)))
        for each, capacity, speed in zip(stretches, self.capacities.T, speeds, strict=True):
            is_open = np.searchsorted(each.ravel(), self._edges[:-1], side="right") % 2
            self._offered += np.outer([1, *capacity], speed * np.cumsum(np.append(0, is_open * np.diff(self._edges))))
        # A set-up may come before a release.
        self._lead = max(int(self.times.least_setups[machine].max()) for machine in machines)
        self._overhead, self._ramp_energy, self._hold_energy, self._load_heat = self._least_by_family()
        self._highest_rate = sum(
            max(curve.highest_rate(plant.capacities[m, 0]) for curve in plant.machines[m].curves) for m in machines
        )
        self._room = np.maximum(self.times.meter.room, 0) if self.times.meter else None

    def _least_by_family(self) -> Floats:
        """Return rows of a batch's work and energy besides its hold, and the energy of a unit of work and of size."""
        plant, families = self.plant, self.plant.jobs.family[self.jobs]
        least = np.full((4, plant.family_count), np.inf)
        for place in self.machines.tolist():
            machine = plant.machines[place]
            runs = np.flatnonzero(np.bincount(families[self.times.lengths[self.jobs, place] < plant.never]))
            curves = np.array([(c.ramp_time, c.ramp_energy, c.hold_rate, c.energy_per_size) for c in machine.curves])
            ramp_time, ramp_energy, hold_rate, heat = curves[machine.curve_of[runs]].T
            handling = machine.calendar.loading + machine.calendar.unloading
            overhead = (ramp_time + handling + self.times.least_setups[place][runs]) * machine.speed
            least[:, runs] = np.minimum(least[:, runs], [overhead, ramp_energy, hold_rate / machine.speed, heat])
        return np.where(least < np.inf, least, 0)

    def within(self, start: float, end: float) -> Ints:
        """Return the jobs whose dates lie in a span."""
        return self.jobs[(self.times.heads[self.jobs] >= start) & (self.times.last_unloads[self.jobs] <= end)]

    def need(self, jobs: Ints) -> Need:
        """Return the least work of jobs given in the pool's order.

        If the jobs of a group that last p or more need k batches, then its k-th longest batch lasts p or more.
        """
        groups, durations, sizes = self._groups[jobs], self.durations[jobs], self.sizes[:, jobs]
        batches = np.max([_least_batches(groups, *each) for each in zip(sizes, self._largest, strict=True)], axis=0)
        added = np.where(np.diff(groups, prepend=-1) > 0, batches, np.diff(batches, prepend=0))
        families = self.plant.jobs.family[jobs]
        overhead, heat = self._overhead[families], self._load_heat[families] @ self.plant.jobs.sizes[jobs, 0]
        return Need(
            firing=float(added @ durations),
            areas=sizes @ durations,
            firing_overhead=float(added @ overhead),
            area_overheads=sizes @ overhead,
            energy=float(added @ self.energies(jobs) + heat),
            energy_overhead=float(added @ self._ramp_energy[families] + heat),
            batches=int(added.sum()),
        )

    def energies(self, jobs: Ints) -> Floats:
        """Return the least energy of a batch that each job is in."""
        families = self.plant.jobs.family[jobs]
        return np.asarray(self._ramp_energy[families] + self._hold_energy[families] * self.durations[jobs])

    def offered(self, start: float, end: float | Ints) -> Floats:
        """Return a row for the firing time that the machines offer in a span, and one for each area; rounded up."""
        return np.array(
            [
                np.interp(end, self._edges, sums) * (1 + ROUNDING) - np.interp(start - self._lead, self._edges, sums)
                for sums in self._offered
            ]
        )

    def shortfall(self, need: Need, start: float, end: float) -> float:
        """Return how much more machine time a need takes at least than a span has; not above 0 if it may fit."""
        offered = self.offered(start, end)
        by_area = (need.areas + need.area_overheads - offered[1:]) / self._largest
        return float(max(need.firing + need.firing_overhead - offered[0], *by_area) / self._fastest)

    def energy_offered(self, start: int, end: int) -> float:
        """Return the most that the site's limit lets the machines draw in a span, rounded up."""
        if self._room is None or not self.plant.meter:
            return np.inf
        width = self.plant.meter.interval
        places = np.arange(start // width, min(-(-end // width), len(self._room)))
        shared = np.minimum((places + 1) * width, end) - np.maximum(places * width, start)
        return float(np.minimum(self._room[places], self._highest_rate * np.maximum(shared, 0)).sum()) * (1 + ROUNDING)

    def earliest_end(self, start: int) -> int:
        """Return a time before which the jobs with heads from `start` on, and those after them, are not all done."""
        jobs = self.within(start, self.plant.horizon)
        need = self.need(jobs)

        def may_fit(end: int) -> bool:
            return self.shortfall(need, start, end) <= 0 and need.energy <= self.energy_offered(start, end)

        return bisect.bisect_left(range(self.plant.never), True, key=may_fit) + int(self.times.tails[jobs].min())

    def first_unloads(self, most: int) -> list[int]:
        """Return by when the first so many batches can be unloaded, even if each is its machine's shortest."""
        ready, lengths = int(self.times.heads[self.jobs].min()), self.times.lengths[self.jobs].min(axis=0)
        rows = (self.times.unloads_in_a_row(place, ready, int(lengths[place])) for place in self.machines.tolist())
        return list(itertools.islice(heapq.merge(*rows), most))


def pools(plant: CompiledPlant) -> Iterator[Pool]:
    """Yield the whole plant, and then the busiest groups of machines to which some jobs are tied."""
    free = np.flatnonzero((plant.pin_of < 0) & heads_and_tails(plant).must_run)
    yield Pool(plant, np.arange(len(plant.machines)), free)
    may_run = heads_and_tails(plant).lengths[free] < plant.never
    tied = may_run.any(axis=1) & ~may_run.all(axis=1)
    jobs, may_run = free[tied], may_run[tied]
    if not len(jobs):
        return
    _, firsts, group_of = np.unique(np.packbits(may_run, axis=1), axis=0, return_index=True, return_inverse=True)
    work = np.bincount(group_of.ravel(), plant.shortest[jobs] * plant.jobs.sizes[jobs, 0])
    groups = may_run[firsts]
    busiest = np.argsort(-work / (groups @ plant.capacities[:, 0]), kind="stable")
    for group in groups[busiest[: min(_MOST_POOLS, 3 + _MOST_POOLED // len(jobs))]]:
        yield Pool(plant, np.flatnonzero(group), jobs[~may_run[:, ~group].any(axis=1)])

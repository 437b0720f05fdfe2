"""The jobs that are not pinned, with those that are alike counted as one type."""

from dataclasses import replace

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.bounds.capacity import ROUNDING, largest_loads, least_durations
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.recipes import groups_of
from tsched.plant.compiled import CompiledPlant, Links

_MOST_ROOM = 1024


class JobTypes:
    """Types of job, ordered by mode. A mode is a group of jobs and a duration: all that a batch's run depends on.

    Attributes
    ----------
    groups, families, durations
        For each mode.
    jobs, counts, modes, weights, releases, deadlines, skip_costs
        For each type. `jobs` has one of its jobs, and `modes` its lowest. The dates leave room for linked jobs.
    loads
        For each type, the weight of those of its jobs that must run.
    allowed
        Whether each machine can run each type.
    rooms
        The capacities in the scarcest measure, as whole numbers in the unit of `weights`.
    links
        Those between types. A type that has one is a single job.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, jobs = plant, plant.jobs
        groups, least = groups_of(jobs), least_durations(plant)
        durations, places = np.unique(np.append(least, jobs.durations[jobs.allowed]), return_inverse=True)
        self._distinct, self._keys = durations, groups * len(durations)
        self._codes = np.unique(np.append(self._keys, np.repeat(self._keys, jobs.allowed.sum(axis=1))) + places)
        self.groups, self.durations = self._codes // len(durations), durations[self._codes % len(durations)]
        family_of = np.zeros(groups.max() + 1, dtype=np.int64)
        family_of[groups] = jobs.family
        self.families: Ints = family_of[self.groups]
        mode_of = self.modes_of(np.arange(len(jobs)), least)
        narrowed = _narrowed(plant)
        classes, by_mode = narrowed.job_classes, np.argsort(mode_of, kind="stable")
        free = by_mode[plant.pin_of[by_mode] < 0]
        self.jobs: Ints = free[np.sort(np.unique(classes[free], return_index=True)[1])]
        self.counts: Ints = np.bincount(classes)[classes[self.jobs]]
        self.modes, self.allowed = mode_of[self.jobs], np.ascontiguousarray(jobs.allowed[self.jobs].T)
        self.releases, self.deadlines = narrowed.jobs.release[self.jobs], narrowed.jobs.deadline[self.jobs]
        self.skip_costs: Floats = jobs.skip_cost[self.jobs]
        type_of, links = np.full(len(jobs), -1), narrowed.links
        type_of[self.jobs] = np.arange(len(self.jobs))
        self.links = Links(type_of[links.earlier], type_of[links.later], links.min_lag, links.max_lag)
        capacities = largest_loads(plant)
        measure = int((jobs.duration @ jobs.sizes / capacities.max(axis=0)).argmax())
        sizes, capacities = jobs.sizes[:, measure], capacities[:, measure]
        scale = _scale(sizes, float(capacities.max()))
        # Sizes are rounded down, so those of a real batch add up to a whole number within the scaled capacity.
        sizes = np.minimum(sizes[self.jobs], capacities.max())
        self.weights: Ints = np.floor(sizes * scale * (1 + ROUNDING / 1000)).astype(np.int64)
        self.loads: Ints = self.weights * self.counts * (self.skip_costs == np.inf)
        self.rooms: Ints = np.floor(capacities * scale * (1 + ROUNDING)).astype(np.int64)

    def __len__(self) -> int:
        return len(self.jobs)

    def modes_of(self, jobs: Ints, durations: Ints) -> Ints:
        """Return the modes of batches that some jobs lead, given their durations on a machine that allows them."""
        return np.asarray(np.searchsorted(self._codes, self._keys[jobs] + np.searchsorted(self._distinct, durations)))

    def most_pay(self, weight: float) -> Floats:
        """Return what leaving out a job of each type costs, with all costs counted `weight` times."""
        return self.skip_costs if weight else np.where(self.skip_costs < np.inf, 0, np.inf)

    def lateness_costs(self, unloads: Ints) -> Floats:
        """Return what a job of each type pays if it is done at these times."""
        return self.plant.jobs.lateness_costs(self.jobs, unloads)


def _narrowed(plant: CompiledPlant) -> CompiledPlant:
    """Return the plant with the jobs' heads and last unloadings as their dates, which stand in for links to pins.

    More jobs are alike there, such as those that were released at different times before `now`.
    """
    times, links = heads_and_tails(plant), plant.links
    jobs = replace(plant.jobs, release=times.heads.clip(0, plant.never), deadline=times.last_unloads.clip(0))
    free = (plant.pin_of[links.earlier] < 0) & (plant.pin_of[links.later] < 0)
    links = Links(links.earlier[free], links.later[free], links.min_lag[free], links.max_lag[free])
    return replace(plant, jobs=jobs, links=links)


def _scale(sizes: Floats, capacity: float) -> float:
    """Return the factor that makes sizes whole numbers, or a smaller one that keeps the knapsacks small."""
    room = float(np.clip(40 * capacity / sizes.mean(), 64, _MOST_ROOM))
    thousandths = np.round(sizes * 1000)
    if thousandths.max() < 2**53 and np.allclose(sizes * 1000, thousandths, rtol=1e-12, atol=0):
        exact = 1000 / float(np.gcd.reduce(thousandths.astype(np.int64)))
        if exact * capacity <= room + 1:
            return exact
    return room / capacity

"""The jobs that are not fixed, with those that are alike counted as one kind."""

import graphlib

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Instance, Ints, Job, Machine
from tsched.model.instance import room_in
from tsched.plant.compiled.hours import whole_lengths
from tsched.plant.demand import ROUNDING

NEVER = 2**60
_MOST_ROOM = 1024


class Staff:
    """For each time from 0 to the horizon: when a batch that starts then is loaded, when one that ends then is
    unloaded, and since when somebody has been there at that loading. One more entry stands for any later time.
    """

    def __init__(self, machine: Machine, horizon: int) -> None:
        times = np.arange(horizon + 2)
        self.load, self.unload, self.since = times.copy(), times.copy(), np.zeros_like(times)
        for leave, back in machine.unstaffed:
            inside = slice(max(leave + 1, 0), max(back, 0))
            self.load[inside], self.unload[inside] = leave, min(back, horizon + 1)
            if 0 <= back <= horizon:
                self.since[back] = back
        np.maximum.accumulate(self.since, out=self.since)


class Goods:
    """Kinds of job, ordered by mode. A mode is a family and a duration: all that a batch's run depends on.

    Attributes
    ----------
    job_modes, kind_of
        For each job of the instance, its mode, and its kind (-1 if it is fixed).
    families, durations, lengths
        For each mode; and for each machine and mode, the time from the start of a batch to its end.
    jobs, counts, modes, weights, releases, deadlines, longest, dues, fees, rates
        For each kind. `jobs` has one of its jobs. The dates leave room for the jobs before and after it.
    allowed
        Whether each machine can run each kind.
    rooms
        The capacities, as whole numbers in the unit of `weights`.
    links
        A row for each kind that must come before another, with that other. Such kinds have one job.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        pairs, modes = np.unique(np.stack([instance.families, instance.durations]), axis=1, return_inverse=True)
        self.families, self.durations = pairs
        self.job_modes: Ints = modes.ravel()
        self.lengths = self._lengths()
        allowed, places = self._allowed(), instance.job_places
        links = [(places[name], place) for place, job in enumerate(instance.jobs) for name in job.after]
        releases, deadlines = self._dates(links, allowed)
        fixed = {places[name] for batch in instance.fixed for name in batch.jobs}
        links = [link for link in links if fixed.isdisjoint(link)]
        linked = {place for link in links for place in link}
        kinds: dict[object, int] = {}
        self.kind_of = np.full(len(instance.jobs), -1)
        for place in np.argsort(self.job_modes, kind="stable").tolist():
            if place not in fixed:
                key = place if place in linked else (_traits(instance.jobs[place]), releases[place], deadlines[place])
                self.kind_of[place] = kinds.setdefault(key, len(kinds))
        numbers, jobs, counts = np.unique(self.kind_of, return_index=True, return_counts=True)
        self.jobs, self.counts = jobs[numbers >= 0], counts[numbers >= 0]
        self.modes, self.allowed = self.job_modes[self.jobs], allowed[:, self.jobs]
        self.releases, self.deadlines = np.array(releases)[self.jobs], np.array(deadlines)[self.jobs]
        self.links = self.kind_of[np.array(links, dtype=np.int64).reshape(-1, 2)]
        chosen = [instance.jobs[place] for place in self.jobs.tolist()]
        self.longest = np.array([job.max_duration or NEVER for job in chosen], dtype=np.int64)
        self.fees = np.array([job.late_fee for job in chosen], dtype=np.float64)
        self.rates = np.array([job.late_cost for job in chosen], dtype=np.float64)
        self.dues = np.array([_due(job) for job in chosen], dtype=np.int64)
        capacities = np.array([room_in(machine.capacity) for machine in instance.machines])
        scale = _scale(instance.sizes, float(capacities.max()))
        # Sizes are rounded down, so those of a real batch add up to a whole number within the scaled capacity.
        sizes = np.minimum(instance.sizes[self.jobs], capacities.max())
        self.weights = np.floor(sizes * scale * (1 + ROUNDING / 1000)).astype(np.int64)
        self.rooms = np.floor(capacities * scale * (1 + ROUNDING)).astype(np.int64)

    def late_costs(self, unloads: Ints) -> Floats:
        """Return what a job of each kind pays if it is done at these times."""
        return np.where(unloads > self.dues, self.fees + self.rates * (unloads - self.dues), 0)

    def _lengths(self) -> Ints:
        instance = self.instance
        lengths = whole_lengths(instance, self.durations)
        for row, machine in zip(lengths, instance.machines, strict=True):
            names = instance.family_names if machine.programmes else [None]
            phases = [(*heating, *cooling) for heating, _, cooling in map(machine.programme, names)]
            around = np.array([min(sum(time for time, _ in each), instance.horizon) for each in phases])
            row += around[self.families] if machine.programmes else around
        return np.minimum(lengths, instance.horizon + 1)

    def _allowed(self) -> NDArray[np.bool_]:
        instance = self.instance
        allowed = np.array([instance.sizes <= room_in(machine.capacity) for machine in instance.machines])
        for place, job in enumerate(instance.jobs):
            if job.machines is not None:
                named = [instance.machine_places[name] for name in job.machines]
                fits = allowed[named, place]
                allowed[:, place] = False
                allowed[named, place] = fits
            if job.duration > (job.max_duration or NEVER):
                allowed[:, place] = False
        return allowed

    def _dates(self, links: list[tuple[int, int]], allowed: NDArray[np.bool_]) -> tuple[list[int], list[int]]:
        """Return the earliest loading and the latest unloading of each job."""
        instance, horizon = self.instance, self.instance.horizon
        releases = np.clip(instance.releases, instance.now, None).clip(None, horizon + 1).tolist()
        deadlines = np.maximum(instance.deadlines, 0).tolist()
        if not links:
            return releases, deadlines
        shortest = np.where(allowed, self.lengths[:, self.job_modes], horizon + 1).min(axis=0).tolist()
        fixed: dict[int, tuple[int, int]] = {}
        for batch in instance.fixed:
            members = [instance.job_places[name] for name in batch.jobs]
            length = self.lengths[instance.machine_places[batch.machine], self.job_modes[members]].max()
            fixed |= dict.fromkeys(members, (batch.start, batch.start + int(length)))
        before: dict[int, list[int]] = {}
        for first, second in links:
            before.setdefault(second, []).append(first)
        order = [job for job in graphlib.TopologicalSorter(before).static_order() if job in before]
        for job in order:
            ends = (fixed[other][1] if other in fixed else releases[other] + shortest[other] for other in before[job])
            releases[job] = min(max(releases[job], *ends), horizon + 1)
        for job in reversed(order):
            start = fixed[job][0] if job in fixed else max(deadlines[job] - shortest[job], 0)
            for other in before[job]:
                deadlines[other] = min(deadlines[other], start)
        return releases, deadlines


def _due(job: Job) -> int:
    return job.due if job.due is not None and (job.late_fee or job.late_cost) else NEVER


def _traits(job: Job) -> tuple[object, ...]:
    return job.family, job.duration, job.size, job.machines, job.max_duration, job.due, job.late_fee, job.late_cost


def _scale(sizes: Floats, capacity: float) -> float:
    """Return the factor that makes sizes whole numbers, or a smaller one that keeps the knapsacks small."""
    room = float(np.clip(40 * capacity / sizes.mean(), 64, _MOST_ROOM))
    thousandths = np.round(sizes * 1000)
    if thousandths.max() < 2**53 and np.allclose(sizes * 1000, thousandths, rtol=1e-12, atol=0):
        exact = 1000 / float(np.gcd.reduce(thousandths.astype(np.int64)))
        if exact * capacity <= room + 1:
            return exact
    return room / capacity

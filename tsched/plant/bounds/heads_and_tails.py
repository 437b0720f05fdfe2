"""How soon each job could be loaded and done, and how much must follow it. No plan is sooner.

Each job has the plant to itself, but for the pinned batches and the jobs that it is linked to. For an optional
job, all of it holds in the plans that run it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import UNBOUNDED, CompiledMachine, CompiledPlant, Pin, Transitions
from tsched.plant.compiled.calendar import Times
from tsched.plant.compiled.profile import PROOF_SLACK
from tsched.plant.dispatch.meter import Meter

# After so many starts that the site's limit rules out, it is ignored.
_MOST_DELAYS = 60_000


class HeadsAndTails:
    """Bounds on each job's times. The plant's `never` stands for none.

    Attributes
    ----------
    must_run
        For each job, whether it is in every plan.
    lengths
        For each job and machine, the time from start to end; `never` where the job is not allowed.
    chooses_handling
        For each machine, whether some batch of it may.
    calendars
        For each machine, what `now` and its pins leave to the other batches.
    loose_calendars
        The same with nobody needed at a batch's end, for a batch that may turn out longer.
    least_setups
        For each machine and family, the shortest set-up, whatever came before.
    meter
        What the pins leave of the site's limit; None without one.
    in_order
        The jobs, each after those that it must follow.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self.plant, jobs = plant, plant.jobs
        self.must_run: Bools = jobs.skip_cost == np.inf
        by_curve = [any(curve.chooses_handling for curve in machine.curves) for machine in plant.machines]
        self.chooses_handling: Bools = np.logical_or(jobs.allowed[jobs.chooses_handling].any(axis=0), by_curve)
        self.lengths: Ints = np.where(jobs.allowed, plant.lengths, plant.never)
        self.meter = Meter(plant, PROOF_SLACK) if plant.meter and plant.meter.is_limited else None
        pins_on: list[list[Pin]] = [[] for _ in plant.machines]
        for pin in plant.pins:
            pins_on[pin.machine].append(pin)
            if self.meter:
                curve = plant.machines[pin.machine].curve(jobs.family[pin.jobs[0]])
                hold, size = int(jobs.holds[pin.jobs[0], pin.machine]), float(jobs.sizes[pin.jobs, 0].sum())
                self.meter.book(curve.draws(pin.start, hold, size))
        self.calendars = [
            machine.calendar.without([(0, plant.now), *((pin.load, pin.unload) for pin in pins)])
            for machine, pins in zip(plant.machines, pins_on, strict=True)
        ]
        self.loose_calendars = [replace(calendar, staffed_end=False) for calendar in self.calendars]
        self.least_setups = [_least_setups(machine.transitions) for machine in plant.machines]
        self._delays = 0
        self._first_starts = list(map(self._first_start, plant.machines, pins_on))
        longest = np.zeros(plant.family_count, dtype=np.int64)
        np.maximum.at(longest, jobs.family, jobs.durations.max(axis=1))
        # A longer job in its batch puts off the cooling and the end, perhaps to a better time.
        self._longest = np.minimum(longest[jobs.family], jobs.max_duration)
        linked = plant.links.in_order
        self.in_order = [*linked, *sorted(set(range(len(jobs))).difference(linked))]

    def _first_start(self, machine: CompiledMachine, pins: list[Pin]) -> int:
        """Return the first start of a batch that is not pinned: it turns the machine on, or follows one that did."""
        now, meter, transitions = self.plant.now, self.meter, machine.transitions
        # A batch that is kept hot may last beyond `now`, though it has ended.
        stays_on = not transitions.is_cold or any(curve.waiting_rate for curve in machine.curves)
        if transitions.is_hot and not (transitions.is_cold and now):
            return 0
        start = now + transitions.warm_up
        while meter and transitions.turn_on_energy and start < self.plant.horizon and self._delays < _MOST_DELAYS:
            if not (delay := meter.delay([meter.turning_on(transitions, start)])):
                break
            start, self._delays = start + delay, self._delays + 1
        return min([start, *(pin.end for pin in pins if pin.end >= now or stays_on)])

    def first_unload(self, job: int, ready: int, enough: int = 0) -> int:
        """Return the first unloading of a job that is loaded from `ready` on, or any that is by `enough`."""
        best, lengths = self.plant.never, self.lengths[job]
        for machine in lengths.argsort(kind="stable").tolist():
            length = int(lengths[machine])
            if best <= enough or ready + length >= best:
                break
            if times := self._first_run(job, machine, ready, length, best):
                best = times[2]
        return best

    def _first_run(self, job: int, machine: int, ready: int, length: int, before: int) -> Times | None:
        jobs = self.plant.jobs
        family, may_grow = int(jobs.family[job]), self._longest[job] > jobs.durations[job, machine]
        calendar, pickup = (self.loose_calendars if may_grow else self.calendars)[machine], int(jobs.pickup[job])
        # A batch that chooses its loading may be set up in an earlier shift.
        setup = 0 if self.chooses_handling[machine] else int(self.least_setups[machine][family])
        times = calendar.first_run(0, ready, self._first_starts[machine], setup, length, pickup)
        if self.meter:
            curve = self.plant.machines[machine].curve(family)
            hold, certain = length - curve.ramp_time, replace(curve, cooling=()) if may_grow else curve
            # A longer hold would spread the load's heat more thinly.
            size = float(jobs.sizes[job, 0]) if curve.heating_time or not may_grow else 0
            while times and times[2] < before and self._delays < _MOST_DELAYS:
                if not (delay := self.meter.delay(certain.draws(times[1], hold, size))):
                    break
                times = calendar.first_run(0, ready, times[1] + delay, setup, length, pickup)
                self._delays += 1
        return times if times and times[2] < before else None

    def unloads_in_a_row(self, machine: int, ready: int, length: int) -> Iterator[int]:
        """Yield the first unloading of each of a machine's batches in turn, if none is shorter than `length`."""
        free = 0
        while times := self.loose_calendars[machine].first_run(free, ready, self._first_starts[machine], 0, length):
            yield (free := times[2])

    @cached_property
    def _forward(self) -> tuple[Ints, Ints]:
        plant, links = self.plant, self.plant.links
        heads = np.maximum(plant.jobs.release, plant.now).tolist()
        dates = np.minimum(plant.jobs.deadline, plant.jobs.due).tolist()
        unloads, last, pin_of = [0] * len(heads), 0, plant.pin_of.tolist()
        for job in self.in_order:
            if pin_of[job] >= 0:
                pin = plant.pins[pin_of[job]]
                heads[job], unloads[job] = pin.load, min(pin.unload, plant.never)
                continue
            for earlier, lag in links.predecessors.get(job, ()):
                heads[job] = max(heads[job], unloads[earlier] + lag)
            enough = 0 if job in links.successors else min(last, dates[job])
            unloads[job] = self.first_unload(job, heads[job], enough)
            last = max(last, unloads[job]) if self.must_run[job] else last
        return np.array(heads), np.array(unloads)

    @property
    def heads(self) -> Ints:
        """The first moment at which each job could be loaded."""
        return self._forward[0]

    @property
    def first_unloads(self) -> Ints:
        """For each job. It is a bound only for one that has successors or misses a date, and the last that must run."""
        return self._forward[1]

    @cached_property
    def _backward(self) -> tuple[Ints, Ints]:
        plant, links = self.plant, self.plant.links
        handling = [min(each.loading + each.unloading, plant.never) for each in self.calendars]
        stays = (self.lengths + handling).min(axis=1).tolist()
        unloads, tails, never = plant.jobs.deadline.tolist(), [0] * len(stays), plant.never
        # An optional job leaves those before it their time, unless it must run whenever they do.
        is_certain = self.must_run.copy()
        is_certain[links.later[links.max_lag < UNBOUNDED]] = True
        for job in (job for job in reversed(links.in_order) if is_certain[job]):
            last_load = plant.pins[plant.pin_of[job]].load if plant.pin_of[job] >= 0 else unloads[job] - stays[job]
            for earlier, whole_lag in links.predecessors.get(job, ()):
                lag = min(whole_lag, never)
                unloads[earlier] = min(unloads[earlier], last_load - lag)
                tails[earlier] = max(tails[earlier], lag + stays[job] + tails[job])
        return np.array(unloads), np.array(tails)

    @property
    def last_unloads(self) -> Ints:
        """By when each job must be done, to meet its deadline and leave time for the jobs after it."""
        return self._backward[0]

    @property
    def tails(self) -> Ints:
        """The least time from each job's unloading to that of the last job after it."""
        return self._backward[1]


@lru_cache(maxsize=2)
def heads_and_tails(plant: CompiledPlant) -> HeadsAndTails:
    """Return those of a plant, which its obstacles and all its bounds share."""
    return HeadsAndTails(plant)


def _least_setups(transitions: Transitions) -> Ints:
    if not transitions.has_setups:
        return np.broadcast_to(0, len(transitions.state_of))
    possible = np.union1d(transitions.state_of, transitions.first_state)
    return np.asarray(transitions.setup_times[possible].min(axis=0)[transitions.state_of])

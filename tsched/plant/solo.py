"""How soon each job could be done if it had the plant to itself, but for the fixed batches. No plan is sooner."""

import graphlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tsched.model import Feature, FixedBatch, Instance, Ints, Machine
from tsched.plant.compiled import compile_plant
from tsched.plant.compiled.hours import Calendar, Times, calendars, ramp_time, run_lengths
from tsched.plant.dispatch.meter import Meter

# In kW: more than the checker lets pass, so that no plan that it accepts is ruled out.
LOAD_SLACK = 1e-6
# After so many starts that the site's limit rules out, it is ignored.
_MOST_DELAYS = 60_000


class Pinned(NamedTuple):
    """A fixed batch, with its times."""

    jobs: list[int]
    machine: int
    family: str | None
    hold: int
    load: int
    start: int
    end: int
    unload: int


class Solo:
    """Lower bounds on each job's times. `never`, just past the horizon, stands for none.

    Attributes
    ----------
    lengths
        For each job and machine, the time from start to end.
    pinned, pinned_of
        The fixed batches, and that of each job that has one.
    hours
        For each machine, the open time from `now` that they leave.
    meter
        What they leave of the site's limit; None without one.
    in_order
        The jobs, each after those that it must follow.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.never = instance, instance.horizon + 1
        self.lengths: Ints = np.array(list(run_lengths(instance))).T
        whole, self._plant = calendars(instance), compile_plant(instance)
        self.pinned = [_pinned(instance, batch, whole) for batch in instance.fixed]
        self.pinned_of = {job: batch for batch in self.pinned for job in batch.jobs}
        self.meter = Meter(compile_plant(instance), LOAD_SLACK) if Feature.SITE_LIMIT in instance.features else None
        on_machine: list[list[Pinned]] = [[] for _ in whole]
        for batch in self.pinned:
            on_machine[batch.machine].append(batch)
            if self.meter:
                curve = compile_plant(instance).machines[batch.machine].curve(instance.families[batch.jobs[0]])
                self.meter.book(curve.draws(batch.start, batch.hold))
        self.hours = [
            calendar.hours.without([(0, instance.now), *((batch.load, batch.unload) for batch in batches)])
            for calendar, batches in zip(whole, on_machine, strict=True)
        ]
        self._exact = [Calendar(*pair) for pair in zip(instance.machines, self.hours, strict=True)]
        self._loose = [calendar.ending_unattended() for calendar in self._exact]
        self._delays = 0
        self._hot = [self._first_hot(*pair) for pair in zip(instance.machines, on_machine, strict=True)]
        self.setups = [_least_setups(machine, instance.family_names) for machine in instance.machines]
        longest = np.zeros(len(instance.family_names), dtype=np.int64)
        np.maximum.at(longest, instance.families, instance.durations)
        self._has_longer: list[bool] = (longest[instance.families] > instance.durations).tolist()
        self.before = {
            job: [instance.job_places[name] for name in each.after]
            for job, each in enumerate(instance.jobs)
            if each.after
        }
        linked = list(graphlib.TopologicalSorter(self.before).static_order())
        self.in_order = [*linked, *sorted(set(range(len(instance.jobs))).difference(linked))]

    def _first_hot(self, machine: Machine, fixed: list[Pinned]) -> int:
        """Return the first start of a batch that is not fixed: it turns the machine on, or follows one that did."""
        now, meter = self.instance.now, self.meter
        start = now + machine.warm_up
        while meter and machine.turn_on_energy and start < self.instance.horizon and self._delays < _MOST_DELAYS:
            if not (
                delay := meter.delay(
                    [
                        meter.turning_on(
                            self._plant.machines[self.instance.machine_places[machine.id]].transitions, start
                        )
                    ]
                )
            ):
                break
            start, self._delays = start + delay, self._delays + 1
        return min([start, *(batch.end for batch in fixed if batch.end >= now or not machine.cold)])

    def end(self, job: int, ready: int, enough: int = 0) -> int:
        """Return the first unloading of a job that is loaded from `ready` on, or any that is by `enough`."""
        best, lengths = self.never, self.lengths[job]
        for place in lengths.argsort(kind="stable").tolist():
            length = int(lengths[place])
            if best <= enough or ready + length >= best:
                break
            if times := self._run(job, place, ready, length, best):
                best = times[2]
        return best

    def _run(self, job: int, place: int, ready: int, length: int, before: int) -> Times | None:
        record, machine = self.instance.jobs[job], self.instance.machines[place]
        # A longer job in its batch puts off the cooling and the end, perhaps to a better time.
        may_grow = self._has_longer[job] and record.max_duration != record.duration
        calendar, setup = (self._loose if may_grow else self._exact)[place], self.setups[place].get(record.family, 0)
        times = calendar.first_run(0, ready, self._hot[place], setup, length)
        if self.meter:
            curve = self._plant.machines[place].curve(self._plant.jobs.family[job])
            curve = replace(curve, cooling=()) if may_grow else curve
            hold = length - ramp_time(machine, record.family)
            while times and times[2] < before and self._delays < _MOST_DELAYS:
                if not (delay := self.meter.delay(curve.draws(times[1], hold))):
                    break
                times, self._delays = calendar.first_run(0, ready, times[1] + delay, setup, length), self._delays + 1
        return times if times and times[2] < before else None

    def turns(self, place: int, ready: int, length: int) -> Iterator[int]:
        """Yield the first unloading of each of a machine's batches in a row, if none is shorter than `length`."""
        free = 0
        while times := self._loose[place].first_run(free, ready, self._hot[place], 0, length):
            yield (free := times[2])

    @cached_property
    def _forward(self) -> tuple[Ints, Ints]:
        instance, awaited = self.instance, {other for others in self.before.values() for other in others}
        ready, deadlines = np.maximum(instance.releases, instance.now).tolist(), instance.deadlines.tolist()
        ends, last = [0] * len(ready), 0
        for job in self.in_order:
            if batch := self.pinned_of.get(job):
                ready[job], ends[job] = batch.load, min(batch.unload, self.never)
                continue
            for other in self.before.get(job, ()):
                ready[job] = max(ready[job], ends[other])
            ends[job] = self.end(job, ready[job], 0 if job in awaited else min(last, deadlines[job]))
            last = max(last, ends[job])
        return np.array(ready), np.array(ends)

    @property
    def ready(self) -> Ints:
        """The first moment at which each job could be loaded."""
        return self._forward[0]

    @property
    def ends(self) -> Ints:
        """Each job's first unloading. A bound only for those that are awaited or late, and for the last of all."""
        return self._forward[1]

    @cached_property
    def _backward(self) -> tuple[Ints, Ints]:
        needed, tails = self.instance.deadlines.copy(), np.zeros(len(self.lengths), dtype=np.int64)
        shortest = self.lengths.min(axis=1)
        for job in reversed(self.in_order):
            for other in self.before.get(job, ()):
                batch = self.pinned_of.get(job)
                needed[other] = min(needed[other], batch.load if batch else needed[job] - shortest[job])
                tails[other] = max(tails[other], tails[job] + shortest[job])
        return needed, tails

    @property
    def needed(self) -> Ints:
        """By when each job must be done, to leave time for the jobs after it."""
        return self._backward[0]

    @property
    def tails(self) -> Ints:
        """The least time that the jobs after each take."""
        return self._backward[1]


@lru_cache(maxsize=1)
def solo(instance: Instance) -> Solo:
    """Return the bounds of an instance, which its obstacles and its least makespan share."""
    return Solo(instance)


def _pinned(instance: Instance, batch: FixedBatch, whole: list[Calendar]) -> Pinned:
    jobs, place = [instance.job_places[name] for name in batch.jobs], instance.machine_places[batch.machine]
    machine, family = instance.machines[place], instance.jobs[jobs[0]].family
    hold = machine.whole_length(instance.durations[jobs].max())
    end = batch.start + ramp_time(machine, family) + hold
    load, unload = whole[place].load_for(batch.start), whole[place].unload_for(end)
    return Pinned(jobs, place, family, hold, load, batch.start, end, unload)


def _least_setups(machine: Machine, families: tuple[str | None, ...]) -> dict[str | None, int]:
    """Return the shortest set-up of each family that needs one whatever came before."""
    possible = {*families, machine.set_for} if machine.setups else set()
    into: dict[str | None, list[int]] = {}
    for setup in machine.setups:
        if setup.from_family in possible:
            into.setdefault(setup.to_family, []).append(setup.duration)
    return {family: min(times) for family, times in into.items() if len(times) == len(possible)}

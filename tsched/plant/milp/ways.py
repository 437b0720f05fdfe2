"""Every way to run a batch on a machine that keeps the calendar and the rules of the batch's first job.

The other jobs may ask for a longer hold or a later unloading, so there are ways for all that any of them could ask.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tsched.formulations.pairs import Pairs
from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import CompiledPlant, Span

# The `setup` of a way in which nobody cares how long its set-up is.
ANY_SETUP = -1


class Part(IntEnum):
    """A stay whose handling is chosen comes in parts, as there are far too many of load x start x unload."""

    WHOLE = 0
    LOADING = 1
    LOADED = 2  # For one time unit.
    RUN = 3
    DONE = 4  # Likewise.
    UNLOADING = 5


class Ways(NamedTuple):
    """Stays, or parts of them, that differ only in their times. `duration` is that of the batch's longest job."""

    part: Part
    since: Ints
    until: Ints
    start: Ints | int = 0
    duration: int = 0
    hold: int = 0
    setup: int = ANY_SETUP


class Stays:
    def __init__(self, plant: CompiledPlant, pairs: Pairs, batch: int, place: int) -> None:
        self._plant, self._pairs, self._batch, self._place = plant, pairs, batch, place
        jobs, machine, members = plant.jobs, plant.machines[place], pairs.job[pairs.batch == batch]
        self._members, self._calendar = members[jobs.allowed[members, place]], machine.calendar
        self._curve = machine.curve(jobs.family[batch])
        self._first = max(jobs.release[batch], plant.now * (plant.pin_of[batch] < 0))
        self._setups = [ANY_SETUP]
        if jobs.uses[members, :, Span.SETUP].any() or any(uses[Span.SETUP] for uses in self._curve.uses):
            transitions = machine.transitions
            self._setups = np.unique(transitions.setup_times[:, transitions.state_of[jobs.family[batch]]]).tolist()

    def __iter__(self) -> Iterator[Ways]:
        jobs = self._plant.jobs
        if not (self._curve.chooses_handling or jobs.chooses_handling[self._batch]):
            yield from self._whole()
        if self._curve.chooses_handling or jobs.chooses_handling[self._members].any():
            yield from self._runs()
            yield from self._handling()

    def _whole(self) -> Iterator[Ways]:
        calendar, pickups = self._calendar, self._plant.jobs.pickup
        for run in self._runs():
            unloads = calendar.unloads_for(run.until, np.unique(pickups[self._members])[:, None])
            start, unload = np.unique([np.resize(run.since, unloads.size), unloads.ravel()], axis=1)
            load = calendar.loads_for(start)
            for setup in self._setups:
                keep = self._fits(load, unload) & (unload >= pickups[self._batch]) & (load >= setup)
                yield Ways(Part.WHOLE, load[keep], unload[keep], start[keep], run.duration, run.hold, setup)

    def _runs(self) -> Iterator[Ways]:
        jobs, batch, place = self._plant.jobs, self._batch, self._place
        for leader in self._members[np.unique(jobs.durations[self._members, place], return_index=True)[1]].tolist():
            duration, length = jobs.durations[leader, place], self._plant.lengths[leader, place]
            if jobs.durations[batch, place] <= duration <= jobs.max_duration[batch]:
                start = self._starts(length)
                yield Ways(Part.RUN, start, start + length, start, duration, jobs.holds[leader, place])

    def _starts(self, length: int) -> Ints:
        plant, batch = self._plant, self._batch
        start = np.arange(self._first, plant.jobs.deadline[batch] - length + 1)
        keep = self._calendar.allows(start, length, is_pinned=plant.pin_of[batch] >= 0)
        if plant.pin_of[batch] >= 0:
            pin = plant.pins[plant.pin_of[batch]]
            leads = self._pairs.own[batch] == self._pairs.own[list(pin.jobs)].min()
            keep &= (start == pin.start) & leads & (self._place == pin.machine)
        return np.asarray(start[keep])

    def _handling(self) -> Iterator[Ways]:
        calendar, jobs, times = self._calendar, self._plant.jobs, np.arange(self._plant.never)
        loaded, unloaded = times + calendar.loading, times + calendar.unloading
        parts = [(Part.LOADING, loaded, (calendar.loads_for(loaded) == times) & (times >= s), s) for s in self._setups]
        can_unload = calendar.unloads_for(times, jobs.pickup[self._batch]) == unloaded
        parts += [(Part.UNLOADING, unloaded, can_unload, ANY_SETUP)]
        parts += [(part, times + 1, times >= 0, ANY_SETUP) for part in (Part.LOADED, Part.DONE)]
        for part, until, is_possible, setup in parts:
            keep = is_possible & self._fits(times, until)
            yield Ways(part, times[keep], until[keep], setup=setup)

    def _fits(self, since: Ints, until: Ints) -> Bools:
        opens, shuts = self._calendar.hours.stretches.T
        is_open = until <= np.append(-1, shuts)[np.searchsorted(opens, since, "right")]
        return np.asarray(is_open & (since >= self._first) & (until <= self._plant.jobs.deadline[self._batch]))

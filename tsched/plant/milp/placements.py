"""Where and when each batch could run if it had its machine to itself. A batch goes by its longest job."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.formulations.pairs import Pairs
from tsched.model import Floats, Instance, Ints, Machine
from tsched.model.fields import Windows
from tsched.model.instance import room_in
from tsched.model.magnitudes import running_sums

Mask = NDArray[np.bool_]


class Draws(NamedTuple):
    """Stretches of even use of energy, each caused by one entry of a variable. `rate` is for each time unit."""

    entry: Ints
    begin: Ints
    end: Ints
    rate: Floats

    @classmethod
    def of(cls, entry: Ints, begin: Ints, end: Ints, rate: float) -> "Draws":
        return cls(entry, begin, end, np.full(len(entry), rate, dtype=np.float64))

    @classmethod
    def joined(cls, parts: list["Draws"]) -> "Draws":
        nothing = np.zeros(0, dtype=np.int64)
        entry, begin, end, rate = map(np.concatenate, zip(cls.of(nothing, nothing, nothing, 0), *parts, strict=True))
        real = (rate > 0) & (end > begin)
        return cls(entry[real], begin[real], end[real], rate[real])


class Prices:
    def __init__(self, instance: Instance) -> None:
        self._high, self._low = running_sums(np.repeat(instance.prices, np.diff(instance.edges)))

    def over(self, begin: Ints, end: Ints) -> Floats:
        """Return the sum of the prices in each span."""
        return (self._high[end] - self._high[begin]) + (self._low[end] - self._low[begin])

    def of(self, draws: Draws) -> Floats:
        return draws.rate * self.over(draws.begin, draws.end)


class Calendar:
    """One machine's closed and unstaffed time.

    Attributes
    ----------
    load, unload
        For each instant, the nearest staffed one at or before it, and at or after it.
    """

    def __init__(self, instance: Instance, machine: Machine) -> None:
        self._horizon = instance.horizon
        closed = np.repeat([period.closed for period in instance.periods], np.diff(instance.edges))
        self._closed_before = np.append(0, np.cumsum(closed | self._covered(machine.closed)))
        self._unstaffed_before = np.append(0, np.cumsum(self._covered(machine.unstaffed)))
        self.load, self.unload = np.arange(self._horizon + 1), np.arange(self._horizon + 1)
        for leaves, returns in machine.unstaffed:
            inside = slice(max(leaves + 1, 0), max(returns, 0))
            self.load[inside], self.unload[inside] = leaves, returns

    def is_open(self, begin: Ints, end: Ints) -> Mask:
        return self._avoids(self._closed_before, begin, end)

    def is_staffed(self, begin: Ints, end: Ints) -> Mask:
        return self._avoids(self._unstaffed_before, begin, end)

    def _avoids(self, before: Ints, begin: Ints, end: Ints) -> Mask:
        untouched: Mask = before.take(begin, mode="clip") == before.take(end, mode="clip")
        return untouched & (begin >= 0) & (end <= self._horizon)

    def _covered(self, windows: Windows) -> Mask:
        covered = np.zeros(self._horizon, dtype=np.bool_)
        for begin, end in windows:
            covered[max(begin, 0) : max(end, 0)] = True
        return covered


class Placements:
    """Every batch, machine and start that keep the calendar and the rules of the batch's longest job.

    Attributes
    ----------
    batch, machine, load, start, end, unload
        For each placement.
    earliest
        For each, the time before which it is not set up, loaded or warmed up.
    fixed_in
        For each job, the place of its fixed batch; -1 if it has none.
    """

    def __init__(self, instance: Instance, pairs: Pairs) -> None:
        self._instance, self._pairs = instance, pairs
        self.calendars = [Calendar(instance, machine) for machine in instance.machines]
        self.fixed_in = np.full(len(instance.jobs), -1)
        for place, fixed in enumerate(instance.fixed):
            self.fixed_in[[instance.job_places[job] for job in fixed.jobs]] = place
        self.may_run = np.array(
            [[job.machines is None or m.id in job.machines for m in instance.machines] for job in instance.jobs]
        )
        rows, draws, count = [np.empty((6, 0), dtype=np.int64)], [], 0
        for place, machine in enumerate(instance.machines):
            fitting = self.may_run[:, place] & (instance.sizes <= room_in(machine.capacity))
            for batch in np.flatnonzero(fitting).tolist():
                heating, power, cooling = machine.programme(instance.jobs[batch].family)
                phases = [*heating, (machine.whole_length(instance.durations[batch]), power), *cooling]
                if (length := sum(duration for duration, _ in phases)) > instance.horizon:
                    continue
                rows.append(self._place(batch, place, length))
                time = rows[-1][3]
                entries, count = count + np.arange(len(time)), count + len(time)
                for duration, power in phases:
                    draws.append(Draws.of(entries, time, time + duration, power * instance.energy_per_unit))
                    time = time + duration
        self.batch, self.machine, self.load, self.start, self.end, self.unload = np.concatenate(rows, axis=1)
        self.earliest = np.where(self.fixed_in[self.batch] < 0, instance.now, 0)
        self.draws = Draws.joined(draws)

    def __len__(self) -> int:
        return len(self.batch)

    def suit(self, job: Ints, placement: Ints) -> Mask:
        """Say of each job whether its placement keeps its dates and is on a machine that may run it."""
        in_time = self._in_time(job, self.load[placement], self.unload[placement])
        suits: Mask = in_time & self.may_run[job, self.machine[placement]]
        return suits

    def _in_time(self, job: Ints | int, load: Ints, unload: Ints) -> Mask:
        in_time: Mask = (load >= self._instance.releases[job]) & (unload <= self._instance.deadlines[job])
        return in_time

    def _place(self, batch: int, place: int, length: int) -> Ints:
        instance, calendar = self._instance, self.calendars[place]
        start = np.arange(instance.releases[batch], instance.deadlines[batch] - length + 1)
        load, unload = calendar.load[start], calendar.unload[start + length]
        keep = calendar.is_open(load, unload) & self._in_time(batch, load, unload)
        keep &= self._staffed(instance.machines[place], load == start, unload == start + length)
        keep &= self._stays_or_is_after_now(batch, place, load, start)
        return np.stack(np.broadcast_arrays(batch, place, load, start, start + length, unload))[:, keep]

    @staticmethod
    def _staffed(machine: Machine, at_start: Mask, at_end: Mask) -> Mask:
        return (at_start | ("start" not in machine.staff_at)) & (at_end | ("end" not in machine.staff_at))

    def _stays_or_is_after_now(self, batch: int, place: int, load: Ints, start: Ints) -> Mask:
        instance = self._instance
        if self.fixed_in[batch] < 0:
            return load >= instance.now
        fixed = instance.fixed[self.fixed_in[batch]]
        leads = self._pairs.own[batch] == self._pairs.own[self.fixed_in == self.fixed_in[batch]].min()
        stays: Mask = (start == fixed.start) & leads & (instance.machine_places[fixed.machine] == place)
        return stays

"""A plan's own batches, each as early as it can be."""

import bisect

import numpy as np

from tsched.model import Schedule
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.resources import Resources

# With resources, a batch that moves can make room for one before it. So many rounds at most use that.
_ROUNDS = 6


def left_shifted(plant: CompiledPlant, schedule: Schedule) -> Schedule:
    """Start a valid schedule's batches as early as all but the meter allows, on the same machines and in that order.

    They take their turns at the resources in the order of their starts, and none becomes later. Pinned ones stay.
    """
    if not len(schedule.start):
        return schedule
    batches = _Batches(plant, schedule)
    for _ in range(_ROUNDS if plant.resources else 1):
        if not batches.shift():
            break
    load, start, unload = np.array(batches.times)[batches.turn_of].T
    if not plant.resources:
        return Schedule(schedule.batch_of, schedule.machine, start, schedule.length)
    return Schedule(schedule.batch_of, schedule.machine, start, schedule.length, load=load, unload=unload)


class _Batches:
    """A schedule's batches, numbered in the order of their starts, and booked at their `times`."""

    def __init__(self, plant: CompiledPlant, schedule: Schedule) -> None:
        order, jobs, links = np.argsort(schedule.start), plant.jobs, plant.links
        self.turn_of, runs = np.argsort(order), np.flatnonzero(schedule.batch_of != SKIPPED)
        batch_of = np.append(self.turn_of, SKIPPED)[schedule.batch_of]
        loads, unloads = plant.handling(schedule)
        columns = loads[order].tolist(), schedule.start[order].astype(np.int64).tolist(), unloads[order].tolist()
        self.times: list[Times] = list(zip(*columns, strict=True))
        self._plant, self._machine = plant, schedule.machine[order].tolist()
        self._length: list[int] = schedule.length[order].astype(np.int64).tolist()
        most = np.zeros((4, len(order)), dtype=np.int64)
        for row, values in zip(most, (jobs.release, jobs.pickup, jobs.family, plant.pin_of >= 0), strict=True):
            np.maximum.at(row, batch_of[runs], values[runs])
        self._release, self._pickup, self._family, self._is_pinned = most.tolist()
        self._links: list[list[list[int]]] = [[] for _ in order]
        rows = np.column_stack([batch_of[links.later], batch_of[links.earlier], links.min_lag, links.max_lag])
        # The pieces of two batches may all be linked alike.
        for later, *link in dict.fromkeys(zip(*rows[rows[:, 0] != SKIPPED].T.tolist(), strict=True)):
            self._links[later].append(link)
        self._previous, self._setup, last = [], [], dict[int, int]()
        for batch, place in enumerate(self._machine):
            before, transitions = last.get(place), plant.machines[place].transitions
            was = transitions.first_state if before is None else transitions.state_of[self._family[before]]
            self._previous.append(before)
            self._setup.append(int(transitions.setup_times[was, transitions.state_of[self._family[batch]]]))
            last[place] = batch
        members: list[list[int]] = [[] for _ in order]
        for job in runs.tolist() if plant.resources else ():
            members[batch_of[job]].append(job)
        self._needs = list(map(Resources(plant).needs, self._machine, members))
        for batch in range(len(order)):
            self._book(batch, 1)

    def shift(self) -> bool:
        """Move each batch in turn, and say whether any moved.

        Where one then starts too long after another, go back to that other, which must end later. The batches whose
        turn is to come are at their old times, so each still fits there, and this ends.
        """
        old, first_ends, batch = self.times.copy(), [0] * len(self.times), 0
        while batch < len(old):
            self._book(batch, -1)
            self.times[batch] = self._first_times(batch, first_ends[batch]) or old[batch]
            self._book(batch, 1)
            back = batch + 1
            for other, _, lag in self._links[batch]:
                if lag < UNBOUNDED and self.times[batch][1] - lag > self.times[other][1] + self._length[other]:
                    first_ends[other], back = max(first_ends[other], self.times[batch][1] - lag), min(back, other)
            for other in range(back, batch + 1):
                self._book(other, -1)
                self.times[other] = old[other]
                self._book(other, 1)
            batch = back
        return self.times != old

    def _first_times(self, batch: int, first_end: int) -> Times | None:
        """Return times for a batch that are no later than those it has, if it may move."""
        if self._is_pinned[batch]:
            return None
        machine, now, before = self._plant.machines[self._machine[batch]], self._plant.now, self._previous[batch]
        ready = max([self._release[batch], *(self.times[other][2] + lag for other, lag, _ in self._links[batch])])
        free, since, length = now, None, self._length[batch]
        if before is not None:
            _, start, unload = self.times[before]
            is_kept_hot = machine.curve(self._family[before]).waiting_rate > 0
            free = max(now, unload)
            since = unload - machine.calendar.unloading if is_kept_hot else start + self._length[before]
        start = max(machine.transitions.warm_from(since, now), first_end - length)
        hours, (_, last_start, until) = machine.calendar.hours, self.times[batch]
        run_in = (self._needs[batch] or machine.calendar).run_in
        first = bisect.bisect_left(hours.ends, max(free, ready, start) + length)
        for stretch in range(first, bisect.bisect_right(hours.starts, last_start)):
            span = max(free, hours.starts[stretch]), min(until, hours.ends[stretch])
            if times := run_in(*span, ready, start, self._setup[batch], length, self._pickup[batch]):
                return times if times[1] <= last_start else None
        return None

    def _book(self, batch: int, sign: int) -> None:
        if needs := self._needs[batch]:
            needs.book(self.times[batch], self._length[batch], sign)
            needs.book_setup(self.times[batch][0], self._setup[batch], sign)

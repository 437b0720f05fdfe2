"""When a machine can run."""

import bisect
import copy
from collections.abc import Iterator

import numpy as np

from tsched.model import Instance, Ints, Machine
from tsched.model.instance import room_in

# When a batch is loaded, starts and is unloaded.
Times = tuple[int, int, int]
_EVER = 2**60


class OpenHours:
    """The stretches [start, end) between a machine's closed windows and the closed periods, in order."""

    def __init__(self, closed: list[tuple[int, int]], horizon: int) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        opens = 0
        for shuts, reopens in [*sorted(closed), (horizon, horizon)]:
            if opens < min(shuts, horizon):
                self.starts.append(opens)
                self.ends.append(min(shuts, horizon))
            opens = max(opens, reopens)

    @property
    def stretches(self) -> Ints:
        """A row of start and end for each stretch."""
        return np.array([self.starts, self.ends], dtype=np.int64).T

    def without(self, windows: list[tuple[int, int]]) -> "OpenHours":
        """Return the hours that are left if these windows are closed too."""
        closed = zip([0, *self.ends], self.starts, strict=False)
        return OpenHours([*closed, *windows], self.ends[-1] if self.ends else 0)


def open_hours(instance: Instance) -> list[OpenHours]:
    """Return the open hours of each machine."""
    edges = instance.edges.tolist()
    shared = [(edges[place], edges[place + 1]) for place, period in enumerate(instance.periods) if period.closed]
    calendars = {machine.closed for machine in instance.machines}
    hours = {closed: OpenHours([*shared, *closed], instance.horizon) for closed in calendars}
    return [hours[machine.closed] for machine in instance.machines]


def whole_lengths(instance: Instance, durations: Ints) -> Ints:
    """Return the time that each machine (rows) needs for each duration, cut off just past the horizon."""
    distinct, places = np.unique(durations, return_inverse=True)
    speeds = [machine.exact_speed.as_integer_ratio() for machine in instance.machines]
    rows = {
        (up, down): [min(-(-duration * down // up), instance.horizon + 1) for duration in distinct.tolist()]
        for up, down in set(speeds)
    }
    return np.array([rows[speed] for speed in speeds], dtype=np.int64)[:, places]


def run_lengths(instance: Instance) -> Iterator[Ints]:
    """Yield, for each machine, how long each job alone runs there; just past the horizon where it may not."""
    never, names = instance.horizon + 1, instance.family_names
    numbers = {name: number for number, name in enumerate(names)}
    anywhere = np.array([job.machines is None for job in instance.jobs])
    named: dict[str, list[int]] = {}
    for place in np.flatnonzero(~anywhere).tolist():
        for name in instance.jobs[place].machines or ():
            named.setdefault(name, []).append(place)
    for machine, holds in zip(instance.machines, whole_lengths(instance, instance.durations), strict=True):
        ramps = np.full(len(names), min(ramp_time(machine, None), never))
        for family in machine.programmes.keys() & numbers.keys():
            ramps[numbers[family]] = min(ramp_time(machine, family), never)
        allowed = anywhere.copy()
        allowed[named.get(machine.id, [])] = True
        allowed &= instance.sizes <= room_in(machine.capacity)
        yield np.where(allowed, np.minimum(holds + ramps[instance.families], never), never)


def ramp_time(machine: Machine, family: str | None) -> int:
    """Return the time for which a machine heats and cools a batch of a family."""
    heating, _, cooling = machine.programme(family)
    return sum(duration for duration, _ in (*heating, *cooling))


class Calendar:
    """A machine's open hours, and the shifts [arrives, leaves] in which somebody is there."""

    def __init__(self, machine: Machine, hours: OpenHours) -> None:
        self.hours = hours
        self._arrives = [-_EVER, *(end for _, end in machine.unstaffed)]
        self._leaves = [*(begin for begin, _ in machine.unstaffed), _EVER]
        self._always_staffed = not machine.unstaffed
        self._staffed_start, self._staffed_end = "start" in machine.staff_at, "end" in machine.staff_at

    def ending_unattended(self) -> "Calendar":
        """Return this calendar, but with nobody needed at a batch's end."""
        loose = copy.copy(self)
        loose._staffed_end = False
        return loose

    def load_for(self, start: int) -> int:
        return min(start, self._leaves[bisect.bisect_right(self._arrives, start) - 1])

    def unload_for(self, end: int) -> int:
        return max(end, self._arrives[bisect.bisect_left(self._leaves, end)])

    def ready_since(self, load: int) -> int:
        """Return since when the machine has been open and staffed without a break."""
        stretch = bisect.bisect_right(self.hours.starts, load) - 1
        opens = self.hours.starts[stretch] if stretch >= 0 else load
        return max(opens, self._arrives[bisect.bisect_right(self._arrives, load) - 1])

    def run_in(self, free: int, until: int, ready: int, start: int, setup: int, length: int) -> Times | None:
        """Return the first run that is set up and unloaded in the open span from `free` to `until`.

        It is loaded at `ready` or later, and starts at `start` or later.
        """
        start = max(start, ready, free + setup)
        if self._always_staffed:
            return (start, start, start + length) if start + length <= until else None
        while start + length <= until:
            shift = bisect.bisect_right(self._arrives, start) - 1
            leaves = self._leaves[shift]
            load, set_up = min(start, leaves), max(ready, max(free, self._arrives[shift]) + setup)
            if load < set_up or (load < start and self._staffed_start):
                start = set_up if start < set_up <= leaves else self._arrives[shift + 1]
                continue
            unload = self.unload_for(start + length)
            if unload == start + length or not self._staffed_end:
                return (load, start, unload) if unload <= until else None
            start = unload - length
        return None

    def first_run(self, free: int, ready: int, start: int, setup: int, length: int) -> Times | None:
        """Return the first such run from `free` on, in any open stretch."""
        opens, shuts = self.hours.starts, self.hours.ends
        for stretch in range(bisect.bisect_left(shuts, max(free, ready, start) + length), len(shuts)):
            if times := self.run_in(max(free, opens[stretch]), shuts[stretch], ready, start, setup, length):
                return times
        return None


def calendars(instance: Instance) -> list[Calendar]:
    return [Calendar(*pair) for pair in zip(instance.machines, open_hours(instance), strict=True)]


def warm_from(machine: Machine, previous_end: int | None, now: int) -> int:
    """Return the first start that warming up allows to a batch that is not fixed. Only a machine that is off must."""
    is_off = previous_end is None or (machine.cold and previous_end < now)
    return now + machine.warm_up if is_off else 0

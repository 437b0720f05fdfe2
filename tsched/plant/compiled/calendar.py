"""The times that a machine allows: when it is open, when somebody is there, and the step of its starts."""

import bisect
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.model.fields import Windows

# When a batch is loaded, starts and is unloaded.
Times = tuple[int, int, int]
_EVER = 2**60


@dataclass(frozen=True)
class OpenHours:
    """The stretches [start, end) between a machine's closed windows, in order and within the horizon."""

    starts: tuple[int, ...]
    ends: tuple[int, ...]

    @classmethod
    def between(cls, closed: Iterable[tuple[int, int]], horizon: int) -> "OpenHours":
        starts, ends, opens = [], [], 0
        for shuts, reopens in [*sorted(closed), (horizon, horizon)]:
            if opens < min(shuts, horizon):
                starts.append(opens)
                ends.append(min(shuts, horizon))
            opens = max(opens, reopens)
        return cls(tuple(starts), tuple(ends))

    @cached_property
    def stretches(self) -> Ints:
        """A row of start and end for each stretch."""
        return np.array([self.starts, self.ends], dtype=np.int64).T

    def without(self, windows: Iterable[tuple[int, int]]) -> "OpenHours":
        """Return the hours that are left if these windows are closed too."""
        closed = zip([0, *self.ends], self.starts, strict=False)
        return OpenHours.between([*closed, *windows], self.ends[-1] if self.ends else 0)


@dataclass(frozen=True)
class Calendar:
    """A batch is loaded at the last staffed instant up to its start, and unloaded at the first from its end on.

    From its set-up to its unloading it lies within one stretch of the open `hours`, and its set-up is staffed too.
    The methods that take one time serve searches in Python, and those that take arrays serve all starts at once.

    Attributes
    ----------
    unstaffed
        Windows strictly inside which nobody is there, in order. They may reach past the horizon.
    staffed_start, staffed_end
        Whether somebody must be there at a batch's start, and at its end.
    step
        Every start but that of a pinned batch is a multiple of it.
    """

    hours: OpenHours
    unstaffed: Windows
    staffed_start: bool
    staffed_end: bool
    step: int

    @cached_property
    def _arrivals(self) -> list[int]:
        return [-_EVER, *(end for _, end in self.unstaffed)]

    @cached_property
    def _departures(self) -> list[int]:
        return [*(begin for begin, _ in self.unstaffed), _EVER]

    @cached_property
    def _shifts(self) -> Ints:
        return np.array([self._arrivals, self._departures], dtype=np.int64)

    def without(self, windows: Iterable[tuple[int, int]]) -> "Calendar":
        """Return this calendar with these windows closed too."""
        return replace(self, hours=self.hours.without(windows))

    def load_for(self, start: int) -> int:
        return min(start, self._departures[bisect.bisect_right(self._arrivals, start) - 1])

    def unload_for(self, end: int) -> int:
        return max(end, self._arrivals[bisect.bisect_left(self._departures, end)])

    def ready_since(self, load: int) -> int:
        """Return since when the machine has been open and staffed without a break."""
        stretch = bisect.bisect_right(self.hours.starts, load) - 1
        opens = self.hours.starts[stretch] if stretch >= 0 else load
        return max(opens, self._arrivals[bisect.bisect_right(self._arrivals, load) - 1])

    def run_in(self, free: int, until: int, ready: int, start: int, setup: int, length: int) -> Times | None:
        """Return the first run that is set up and unloaded in the open span from `free` to `until`.

        It is loaded at `ready` or later, and starts at `start` or later.
        """
        start = max(start, ready, free + setup)
        while (start := start + -start % self.step) + length <= until:
            if not self.unstaffed:
                return start, start, start + length
            shift = bisect.bisect_right(self._arrivals, start) - 1
            leaves = self._departures[shift]
            load, set_up = min(start, leaves), max(ready, max(free, self._arrivals[shift]) + setup)
            if load < set_up or (load < start and self.staffed_start):
                start = set_up if start < set_up <= leaves else self._arrivals[shift + 1]
                continue
            unload = self.unload_for(start + length)
            if unload == start + length or not self.staffed_end:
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

    def loads_for(self, starts: Ints) -> Ints:
        """Return the last staffed instant up to each time."""
        if not self.unstaffed:
            return starts
        arrivals, departures = self._shifts
        return np.asarray(np.minimum(starts, departures[np.searchsorted(arrivals, starts, "right") - 1]))

    def unloads_for(self, ends: Ints) -> Ints:
        """Return the first staffed instant from each time on."""
        if not self.unstaffed:
            return ends
        arrivals, departures = self._shifts
        return np.asarray(np.maximum(ends, arrivals[np.searchsorted(departures, ends)]))

    def all_ready_since(self, loads: Ints) -> Ints:
        """Return `ready_since` for each loading."""
        stretch = np.searchsorted(self.hours.stretches[:, 0], loads, "right")
        opens = np.where(stretch > 0, np.append(0, self.hours.stretches[:, 0])[stretch], loads)
        arrivals = self._shifts[0]
        return np.asarray(np.maximum(opens, arrivals[np.searchsorted(arrivals, loads, "right") - 1]))

    def allows(self, starts: Ints, length: int, is_pinned: bool = False) -> Bools:
        """Say for each start whether a batch of this length may have it, its set-up aside."""
        ends, (opens, shuts) = starts + length, self.hours.stretches.T
        loads, unloads = self.loads_for(starts), self.unloads_for(ends)
        allowed: Bools = unloads <= np.append(-_EVER, shuts)[np.searchsorted(opens, loads, "right")]
        if self.staffed_start:
            allowed &= loads == starts
        if self.staffed_end:
            allowed &= unloads == ends
        if self.step > 1 and not is_pinned:
            allowed &= starts % self.step == 0
        return allowed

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


class _Shifts:
    """The staffed stretches in which there is time for a task of some length."""

    def __init__(self, unstaffed: Windows, task: int) -> None:
        edges = [-_EVER, *(time for window in unstaffed for time in window), _EVER]
        shifts = [shift for shift in zip(edges[::2], edges[1::2], strict=True) if shift[1] - shift[0] >= task]
        # The first and the last moment of each at which the task may begin.
        self.firsts, self.lasts = [arrives for arrives, _ in shifts], [leaves - task for _, leaves in shifts]
        self._firsts, self._lasts = np.array([self.firsts, self.lasts], dtype=np.int64)

    def latest(self, time: int) -> int:
        return min(time, self.lasts[bisect.bisect_right(self.firsts, time) - 1])

    def earliest(self, time: int) -> int:
        return max(time, self.firsts[bisect.bisect_left(self.lasts, time)])

    def all_latest(self, times: Ints) -> Ints:
        if len(self.firsts) == 1:
            return times
        return np.asarray(np.minimum(times, self._lasts[np.searchsorted(self._firsts, times, "right") - 1]))

    def all_earliest(self, times: Ints) -> Ints:
        if len(self.firsts) == 1:
            return times
        return np.asarray(np.maximum(times, self._firsts[np.searchsorted(self._lasts, times)]))

    def all_arrivals(self, times: Ints) -> Ints:
        return np.asarray(self._firsts[np.searchsorted(self._firsts, times, "right") - 1])


@dataclass(frozen=True)
class Calendar:
    """A batch is loaded as late as staff allow for its start, and unloaded as soon as they can after its end.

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
    loading, unloading
        The staffed time that each takes. A batch's `load` is when the one begins, and `unload` when the other ends.
    """

    hours: OpenHours
    unstaffed: Windows
    staffed_start: bool
    staffed_end: bool
    step: int
    loading: int = 0
    unloading: int = 0

    @cached_property
    def _staffed(self) -> _Shifts:
        return _Shifts(self.unstaffed, 0)

    @cached_property
    def _loadable(self) -> _Shifts:
        return _Shifts(self.unstaffed, self.loading)

    @cached_property
    def _unloadable(self) -> _Shifts:
        return _Shifts(self.unstaffed, self.unloading)

    def without(self, windows: Iterable[tuple[int, int]]) -> "Calendar":
        """Return this calendar with these windows closed too."""
        return replace(self, hours=self.hours.without(windows))

    def load_for(self, start: int) -> int:
        return self._loadable.latest(start - self.loading)

    def unload_for(self, end: int, pickup: int = 0) -> int:
        return self._unloadable.earliest(max(end, pickup - self.unloading)) + self.unloading

    def end_for(self, unload: int) -> int:
        """Return the last end of a batch that can be unloaded by a time."""
        return self._unloadable.latest(unload - self.unloading)

    def ready_since(self, load: int) -> int:
        """Return since when the machine has been open and staffed without a break."""
        stretch, arrivals = bisect.bisect_right(self.hours.starts, load) - 1, self._staffed.firsts
        opens = self.hours.starts[stretch] if stretch >= 0 else load
        return max(opens, arrivals[bisect.bisect_right(arrivals, load) - 1])

    def run_in(
        self, free: int, until: int, ready: int, start: int, setup: int, length: int, pickup: int = 0
    ) -> Times | None:
        """Return the first run that is set up and unloaded in the open span from `free` to `until`.

        It is loaded at `ready` or later, and starts at `start` or later.
        """
        loading, shifts = self.loading, self._loadable
        start = max(start, ready + loading, free + setup + loading)
        while (start := start + -start % self.step) + length <= until:
            if not self.unstaffed:
                unload = max(start + length + self.unloading, pickup)
                return (start - loading, start, unload) if unload <= until else None
            shift = bisect.bisect_right(shifts.firsts, start - loading) - 1
            load, set_up = (
                min(start - loading, shifts.lasts[shift]),
                max(ready, max(free, shifts.firsts[shift]) + setup),
            )
            if load < set_up:
                start = loading + (set_up if set_up <= shifts.lasts[shift] else shifts.firsts[shift + 1])
            elif self.staffed_start and (attended := self._staffed.earliest(start)) > start:
                start = attended
            elif self.staffed_end and (attended := self._staffed.earliest(start + length)) > start + length:
                start = attended - length
            else:
                unload = self.unload_for(start + length, pickup)
                return (load, start, unload) if unload <= until else None
        return None

    def first_run(self, free: int, ready: int, start: int, setup: int, length: int, pickup: int = 0) -> Times | None:
        """Return the first such run from `free` on, in any open stretch."""
        opens, shuts = self.hours.starts, self.hours.ends
        for stretch in range(bisect.bisect_left(shuts, max(free, ready, start) + length), len(shuts)):
            if times := self.run_in(max(free, opens[stretch]), shuts[stretch], ready, start, setup, length, pickup):
                return times
        return None

    def loads_for(self, starts: Ints) -> Ints:
        return self._loadable.all_latest(starts - self.loading)

    def unloads_for(self, ends: Ints, pickups: Ints | int = 0) -> Ints:
        return self._unloadable.all_earliest(np.maximum(ends, pickups - self.unloading)) + self.unloading

    def ends_for(self, unloads: Ints) -> Ints:
        return self._unloadable.all_latest(unloads - self.unloading)

    def all_ready_since(self, loads: Ints) -> Ints:
        """Return `ready_since` for each loading."""
        stretch = np.searchsorted(self.hours.stretches[:, 0], loads, "right")
        opens = np.where(stretch > 0, np.append(0, self.hours.stretches[:, 0])[stretch], loads)
        return np.asarray(np.maximum(opens, self._staffed.all_arrivals(loads)))

    def allows(self, starts: Ints, length: int, is_pinned: bool = False, pickup: int = 0) -> Bools:
        """Say for each start whether a batch of this length may have it, its set-up aside."""
        ends, (opens, shuts) = starts + length, self.hours.stretches.T
        loads, unloads = self.loads_for(starts), self.unloads_for(ends, pickup)
        allowed: Bools = unloads <= np.append(-_EVER, shuts)[np.searchsorted(opens, loads, "right")]
        if self.staffed_start:
            allowed &= self._staffed.all_latest(starts) == starts
        if self.staffed_end:
            allowed &= self._staffed.all_latest(ends) == ends
        if self.step > 1 and not is_pinned:
            allowed &= starts % self.step == 0
        return allowed

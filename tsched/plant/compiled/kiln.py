"""One machine's rules, for all start times at once. The timing and the exact programme are built from these."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.model import Floats, Instance, Ints, Machine
from tsched.model.instance import room_in
from tsched.model.magnitudes import running_sums

Times = Ints | slice
_FAR = 1 << 60


class Prices:
    """The price of each time unit, and sums of them that lose no digits to a huge one if they are `wide`."""

    def __init__(self, by_unit: Floats, is_wide: bool) -> None:
        self.at: Floats = np.append(by_unit, 0)
        self.is_wide = is_wide
        self.paid, self._lost = running_sums(by_unit)
        if not is_wide:
            self.paid += self._lost

    def over(self, begin: Times, end: Times) -> Floats:
        paid = self.paid[end] - self.paid[begin]
        return paid + (self._lost[end] - self._lost[begin]) if self.is_wide else paid


class Contents(NamedTuple):
    """What a batch's jobs ask. `dues` are (date, fee, cost for a time unit); `start` is that of a fixed batch."""

    family: str | None
    longest: int
    release: int
    deadline: int
    dues: tuple[tuple[int, float, float], ...]
    start: int | None


class Entry(NamedTuple):
    """What comes before a batch: its set-up, and the time before which nothing is done for it."""

    setup: int
    cost: float
    earliest: int


class Kiln:
    """A machine. Costs are at `prices`; the choice between idling and turning on is made at those `billed`."""

    def __init__(
        self, instance: Instance, machine: Machine, stretches: Ints, prices: Prices, billed: Prices, tie: float
    ) -> None:
        self.machine, self.stretches = machine, stretches
        self.capacity = room_in(machine.capacity)
        self.idle = machine.idle_power * instance.energy_per_unit
        self._instance, self._prices, self._billed, self._tie = instance, prices, billed, tie
        self._setups = {(setup.from_family, setup.to_family): setup for setup in machine.setups}
        self._away = np.array([(-2 * _FAR, -_FAR), *machine.unstaffed], dtype=np.int64)
        self._speed = machine.exact_speed.as_integer_ratio()
        earned = np.minimum(prices.at, 0)
        self.cheapest_wait = float(min(self.idle * earned.sum(), machine.turn_on_energy * earned.min()))
        self._latest: dict[tuple[int, int], Ints] = {}

    def staffed(self, times: Ints, side: int) -> Ints:
        """Return the nearest instants on one side at which somebody is there."""
        if not self.machine.unstaffed:
            return times
        window = np.searchsorted(self._away[:, 0], times) - 1
        return np.where(times < self._away[window, 1], self._away[window, int(side > 0)], times)

    def phases(self, contents: Contents) -> Iterator[tuple[int, int, float]]:
        """Yield the beginning and the end of each phase, counted from the start, and its energy in a time unit."""
        heating, power, cooling = self.machine.programme(contents.family)
        time, hold = 0, -(-contents.longest * self._speed[1] // self._speed[0])
        for duration, drawn in (*heating, (hold, power), *cooling):
            yield time, (time := time + duration), drawn * self._instance.energy_per_unit

    def length(self, contents: Contents) -> int:
        return max(end for _, end, _ in self.phases(contents))

    def run_costs(self, contents: Contents, first: int, last: int) -> Floats:
        """Return the cost of a batch for each start from `first` to `last`; infinite where it breaks a rule."""
        costs, length = np.full(last - first + 1, np.inf), self.length(contents)
        low, high = max(first, contents.release), min(last, contents.deadline - length)
        if contents.start is not None:
            low, high = max(low, contents.start), min(high, contents.start)
        if low > high:
            return costs
        own = costs[low - first : high - first + 1]
        own[:] = 0
        for begin, end, rate in self.phases(contents):
            own += rate * self._prices.over(slice(low + begin, high + begin + 1), slice(low + end, high + end + 1))
        starts = np.arange(low, high + 1)
        load, unload = self.staffed(starts, -1), self.staffed(starts + length, 1)
        for due, fee, rate in contents.dues:
            late = np.searchsorted(unload, due, side="right")
            own[late:] += fee + rate * (unload[late:] - due)
        allowed = np.zeros(len(own), dtype=bool)
        shuts = self.stretches[:, 1]
        for opens, closes in self.stretches[np.searchsorted(shuts, low) : np.searchsorted(shuts, high) + 1].tolist():
            since = np.searchsorted(load, max(opens, contents.release))
            allowed[since : np.searchsorted(unload, min(closes, contents.deadline), side="right")] = True
        if "start" in self.machine.staff_at:
            allowed &= load == starts
        if "end" in self.machine.staff_at:
            allowed &= unload == starts + length
        own[~allowed] = np.inf
        return costs

    def entry(self, was: str | None, contents: Contents) -> Entry:
        setup, earliest = self._setups.get((was, contents.family)), self._instance.now * (contents.start is None)
        return Entry(setup.duration, setup.cost, earliest) if setup else Entry(0, 0.0, earliest)

    def latest_ends(self, entry: Entry) -> Ints:
        """Return, for each start, the latest end of the batch before; -1 where the set-up has no room."""
        key = entry.setup, entry.earliest
        if key not in self._latest:
            load = self.staffed(np.arange(self._instance.horizon + 1), -1)
            begin = load - entry.setup
            allowed = begin >= entry.earliest
            if entry.setup:
                opened = np.append(_FAR, self.stretches[:, 0])[np.searchsorted(self.stretches[:, 0], load, "right")]
                came = self._away[np.searchsorted(self._away[:, 0], load) - 1, 1]
                allowed &= begin >= np.maximum(opened, came)
            self._latest[key] = np.where(allowed, begin, -1)
        return self._latest[key]

    def turning_on(self, starts: Ints) -> tuple[Ints, Ints, float]:
        """Return when turning on for each start begins and ends, and its energy in a time unit."""
        warm_up = self.machine.warm_up
        end = np.minimum(starts + (warm_up == 0), self._instance.horizon)
        return np.maximum(starts - warm_up, 0), end, self.machine.turn_on_energy / max(warm_up, 1)

    def waiting(self, ends: Ints, starts: Ints, turns_on: NDArray[np.bool_]) -> tuple[Ints, Ints, Floats]:
        """Return the same for each wait from an end to a start."""
        begin, end, rate = self.turning_on(starts)
        return np.where(turns_on, begin, ends), np.where(turns_on, end, starts), np.where(turns_on, rate, self.idle)

    def _turn_on_costs(self, prices: Prices, starts: Ints, earliest: Any) -> Floats:
        begin, end, rate = self.turning_on(starts)
        return np.where(starts - self.machine.warm_up >= earliest, rate * prices.over(begin, end), np.inf)

    def first_costs(self, contents: Contents, starts: Ints) -> Floats:
        """Return the cost of being ready for the machine's first batch at each start."""
        entry = self.entry(self.machine.set_for, contents)
        costs = entry.cost + self._turn_on_costs(self._prices, starts, entry.earliest)
        return np.where(self.latest_ends(entry)[starts] >= 0, costs, np.inf)

    def waits(self, ends: Ints, starts: Ints, earliest: Any) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the cost of each wait from an end to a start, and whether the machine turns on in it."""
        free = np.maximum(ends, earliest)
        on, idling = self._turn_on_costs(self._billed, starts, free), self.idle * self._billed.over(ends, starts)
        turns_on = (ends < starts) & ~(idling < on - self._tie)
        if self.machine.cold:
            turns_on |= (ends < self._instance.now) & (self._instance.now <= starts)
        if self._prices is not self._billed:
            on, idling = self._turn_on_costs(self._prices, starts, free), self.idle * self._prices.over(ends, starts)
        return np.where(turns_on, on, idling), turns_on

    def ready_costs(self, ends: Floats, first: int, entry: Entry) -> Floats:
        """Turn the cost of ending a batch at each time from `first` on into the cost of starting the next then."""
        machine, now, times = self.machine, self._instance.now, slice(first, first + len(ends))
        # Places in arrays that begin with one infinite cost.
        latest = np.maximum(self.latest_ends(entry)[times] - (first - 1), 0)
        sooner = np.minimum.accumulate(np.append(np.inf, ends))
        if not (self.idle or machine.turn_on_energy or machine.cold):
            return sooner[latest] + entry.cost
        starts = np.arange(first, first + len(ends))
        ready = sooner[np.minimum(latest, np.maximum(starts - first + 1 - max(machine.warm_up, 1), 0))]
        ready += self._turn_on_costs(self._prices, starts, entry.earliest)
        idled = self._idled(ends, first)[latest]
        if machine.cold:
            idled = np.where(starts < now, idled, self._idled(np.where(starts < now, np.inf, ends), first)[latest])
        idled += self.idle * self._prices.over(np.maximum(latest + (first - 1), 0), times)
        return np.minimum(ready, idled) + entry.cost

    def _idled(self, ends: Floats, first: int) -> Floats:
        """Return an infinite cost, and then for each time the least cost of an end and of idling until then."""
        stop = first + len(ends)
        if not self._prices.is_wide:
            idling = self.idle * self._prices.paid[first:stop]
            return np.append(np.inf, np.minimum(np.minimum.accumulate(ends - idling) + idling, ends))
        # Taking a huge sum off and adding it again would lose the cost, so the reach is doubled step by step.
        best, reach = ends.copy(), 1
        while reach < len(ends):
            idling = self.idle * self._prices.over(slice(first, stop - reach), slice(first + reach, stop))
            best[reach:], reach = np.minimum(best[reach:], best[:-reach] + idling), 2 * reach
        return np.append(np.inf, best)

    def best_end(self, ends: Floats, first: int, entry: Entry, start: int) -> tuple[float, int]:
        """Return the cost of being ready at one start, and the end of the batch before that gives it."""
        costs = ends[: max(self.latest_ends(entry)[start] - first + 1, 0)]
        times = first + np.flatnonzero(costs < np.inf)
        if not len(times):
            return np.inf, -1
        costs = costs[times - first] + self.waits(times, np.array([start]), entry.earliest)[0]
        return float(costs.min()) + entry.cost, int(times[costs.argmin()])

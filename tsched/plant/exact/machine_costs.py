"""What one machine's batches and waits cost, for all start times at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import UNBOUNDED, CompiledPlant, Prices


class Contents(NamedTuple):
    """What a batch's jobs ask. `dues` are (date, fee, cost for a time unit); `start` is that of a pinned batch."""

    family: int
    hold: int
    release: int
    deadline: int
    dues: tuple[tuple[int, float, float], ...]
    start: int | None


class Entry(NamedTuple):
    """What comes before a batch: its set-up, and the time before which nothing is done for it."""

    setup: int
    cost: float
    earliest: int


class MachineCosts:
    """Costs are at `prices`; the choice between idling and turning on is made at the plant's own.

    Attributes
    ----------
    cheapest_wait
        The most that a wait can earn, as a cost.
    """

    def __init__(self, plant: CompiledPlant, place: int, prices: Prices) -> None:
        self._plant, self._place, self._prices = plant, place, prices
        self.machine = plant.machines[place]
        self.calendar, self._transitions = self.machine.calendar, self.machine.transitions
        self._idle, earned = self._transitions.idle_rate, np.minimum(prices.at, 0)
        self.cheapest_wait = float(min(self._idle * earned.sum(), self._transitions.turn_on_energy * earned.min()))
        self._latest: dict[tuple[int, int], Ints] = {}

    def contents(self, members: Sequence[int]) -> Contents:
        """Return what the jobs of one batch mean for its place and cost."""
        plant, jobs, pin = self._plant, self._plant.jobs, self._plant.pin_of[members[0]]
        paying = [job for job in members if jobs.due[job] < UNBOUNDED]
        return Contents(
            family=int(jobs.family[members[0]]),
            hold=int(max(jobs.holds[job, self._place] for job in members)),
            release=int(max(jobs.release[job] for job in members)),
            deadline=int(min(jobs.deadline[job] for job in members)),
            dues=tuple((int(jobs.due[job]), float(jobs.late_fee[job]), float(jobs.late_cost[job])) for job in paying),
            start=plant.pins[pin].start if pin >= 0 else None,
        )

    def draws(self, contents: Contents) -> list[tuple[int, int, float]]:
        """Return the beginning and the end of each phase, counted from the start, and its rate."""
        return self.machine.curve(contents.family).draws(0, contents.hold)

    def length(self, contents: Contents) -> int:
        return self.machine.curve(contents.family).ramp_time + contents.hold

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
        for begin, end, rate in self.draws(contents):
            own += rate * self._prices.over(slice(low + begin, high + begin + 1), slice(low + end, high + end + 1))
        starts = np.arange(low, high + 1)
        load, unload = self.calendar.loads_for(starts), self.calendar.unloads_for(starts + length)
        for due, fee, rate in contents.dues:
            late = np.searchsorted(unload, due, side="right")
            own[late:] += fee + rate * (unload[late:] - due)
        allowed = self.calendar.allows(starts, length, is_pinned=contents.start is not None)
        own[~allowed | (load < contents.release) | (unload > contents.deadline)] = np.inf
        return costs

    def entry(self, before: Contents | None, contents: Contents) -> Entry:
        """Return what comes between a batch and the one before it, if there is one."""
        transitions = self._transitions
        was = transitions.state_of[before.family] if before else transitions.first_state
        pair, earliest = (was, transitions.state_of[contents.family]), self._plant.now * (contents.start is None)
        return Entry(int(transitions.setup_times[pair]), float(transitions.setup_costs[pair]), earliest)

    def latest_ends(self, entry: Entry) -> Ints:
        """Return, for each start, the latest end of the batch before; -1 where the set-up has no room."""
        key = entry.setup, entry.earliest
        if key not in self._latest:
            load = self.calendar.loads_for(np.arange(self._plant.never))
            begin = load - entry.setup
            allowed = begin >= entry.earliest
            if entry.setup:
                allowed &= begin >= self.calendar.all_ready_since(load)
            self._latest[key] = np.where(allowed, begin, -1)
        return self._latest[key]

    def turning_on(self, starts: Ints) -> tuple[Ints, Ints, float]:
        """Return when turning on for each start begins and ends, and its rate."""
        warm_up = self._transitions.warm_up
        end = np.minimum(starts + (warm_up == 0), self._plant.horizon)
        return np.maximum(starts - warm_up, 0), end, self._transitions.turn_on_rate

    def waiting(self, ends: Ints, starts: Ints, turns_on: Bools) -> tuple[Ints, Ints, Floats]:
        """Return the same for each wait from an end to a start."""
        begin, end, rate = self.turning_on(starts)
        return np.where(turns_on, begin, ends), np.where(turns_on, end, starts), np.where(turns_on, rate, self._idle)

    def _turn_on_costs(self, prices: Prices, starts: Ints, earliest: Any) -> Floats:
        begin, end, rate = self.turning_on(starts)
        return np.where(starts - self._transitions.warm_up >= earliest, rate * prices.over(begin, end), np.inf)

    def first_costs(self, contents: Contents, starts: Ints) -> Floats:
        """Return the cost of being ready for the machine's first batch at each start."""
        entry = self.entry(None, contents)
        costs = entry.cost + self._turn_on_costs(self._prices, starts, entry.earliest)
        return np.where(self.latest_ends(entry)[starts] >= 0, costs, np.inf)

    def waits(self, ends: Ints, starts: Ints, earliest: Any) -> tuple[Floats, Bools]:
        """Return the cost of each wait from an end to a start, and whether the machine turns on in it."""
        free = np.maximum(ends, earliest)
        on, idling = (
            self._turn_on_costs(self._plant.prices, starts, free),
            self._idle * self._plant.prices.over(ends, starts),
        )
        turns_on = (ends < starts) & ~(idling < on - self._plant.idling_margin)
        if self._transitions.is_cold:
            turns_on |= (ends < self._plant.now) & (self._plant.now <= starts)
        if self._prices is not self._plant.prices:
            on, idling = self._turn_on_costs(self._prices, starts, free), self._idle * self._prices.over(ends, starts)
        return np.where(turns_on, on, idling), turns_on

    def ready_costs(self, ends: Floats, first: int, entry: Entry) -> Floats:
        """Turn the cost of ending a batch at each time from `first` on into the cost of starting the next then."""
        transitions, now, times = self._transitions, self._plant.now, slice(first, first + len(ends))
        # Places in arrays that begin with one infinite cost.
        latest = np.maximum(self.latest_ends(entry)[times] - (first - 1), 0)
        sooner = np.minimum.accumulate(np.append(np.inf, ends))
        if not (self._idle or transitions.turn_on_energy or transitions.is_cold):
            return sooner[latest] + entry.cost
        starts = np.arange(first, first + len(ends))
        ready = sooner[np.minimum(latest, np.maximum(starts - first + 1 - max(transitions.warm_up, 1), 0))]
        ready += self._turn_on_costs(self._prices, starts, entry.earliest)
        idled = self._idled(ends, first)[latest]
        if transitions.is_cold:
            idled = np.where(starts < now, idled, self._idled(np.where(starts < now, np.inf, ends), first)[latest])
        idled += self._idle * self._prices.over(np.maximum(latest + (first - 1), 0), times)
        return np.minimum(ready, idled) + entry.cost

    def _idled(self, ends: Floats, first: int) -> Floats:
        """Return an infinite cost, and then for each time the least cost of an end and of idling until then."""
        stop = first + len(ends)
        if not self._prices.is_wide:
            idling = self._idle * self._prices.paid[first:stop]
            return np.append(np.inf, np.minimum(np.minimum.accumulate(ends - idling) + idling, ends))
        # Taking a huge sum off and adding it again would lose the cost, so the reach is doubled step by step.
        best, reach = ends.copy(), 1
        while reach < len(ends):
            idling = self._idle * self._prices.over(slice(first, stop - reach), slice(first + reach, stop))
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


def machine_costs(plant: CompiledPlant, prices: Prices) -> list[MachineCosts]:
    """Return the costs of each machine. Those that are alike share them."""
    _, firsts = np.unique(plant.machine_classes, return_index=True)
    distinct = [MachineCosts(plant, place, prices) for place in firsts.tolist()]
    return [distinct[number] for number in plant.machine_classes.tolist()]

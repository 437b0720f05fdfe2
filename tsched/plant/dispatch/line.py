"""One machine's batches in their order, and the gaps where another may go."""

import bisect
from dataclasses import dataclass
from typing import NamedTuple

from tsched.model.instance import SIZE_SLACK
from tsched.plant.compiled import CompiledPlant
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.meter import Draw, Meter
from tsched.plant.dispatch.orders import Orders

# A search that tries more starts than this marks those before as crowded, and hasty searches pass over them.
_CROWDED = 24
# After so many starts in one gap, the steps between them grow.
_FINE_STEPS = 64


@dataclass(slots=True, eq=False)
class Slot:
    """A batch in its place. The last three fields depend on the batch before it, and its line keeps them."""

    jobs: tuple[int, ...]
    machine: int
    family: int
    leader: int
    load: int
    start: int
    end: int
    unload: int
    is_fixed: bool = False
    link_cost: float = 0.0
    is_broken: bool = False
    wait: tuple[Draw, ...] = ()


class Opening(NamedTuple):
    """Where a batch could go, and what it would add in set-ups and waiting."""

    load: int
    start: int
    unload: int
    link_cost: float


class Line:
    """A machine's slots.

    Attributes
    ----------
    link_cost
        What its set-ups and waits cost at the flat price.
    broken
        The number of slots that cannot follow the one before, for want of time to set up or warm up.
    tries
        The number of starts tried so far.
    """

    def __init__(self, plant: CompiledPlant, place: int, orders: Orders, meter: Meter | None) -> None:
        machine = plant.machines[place]
        self.place, self.calendar, self.speed = place, machine.calendar, machine.speed
        self.capacity = float(machine.capacities[0]) + SIZE_SLACK / 2
        self.slots: list[Slot] = []
        self.link_cost, self.broken, self.tries = 0.0, 0, 0
        self._orders, self._holds, self._meter, self._now = orders, orders.holds[place], meter, plant.now
        self._curves, self._curve_of = machine.curves, memoryview(machine.curve_of)
        transitions = self._transitions = machine.transitions
        self._state_of, self._has_setups = memoryview(transitions.state_of), transitions.has_setups
        self._setup_times, self._setup_costs = memoryview(transitions.setup_times), memoryview(transitions.setup_costs)
        self._turn_on_cost = orders.price * transitions.turn_on_energy
        self._least_gap = min(orders.shortest)
        self._starts: list[int] = []
        self._gap_starts, self._gap_ends = list(self.calendar.hours.starts), list(self.calendar.hours.ends)
        self._crowded = (0, 0)

    def run(self, leader: int) -> tuple[int, float]:
        """Return the length of a batch that a job leads, and its cost at the flat price."""
        orders, hold = self._orders, self._holds[leader]
        curve = self._curves[self._curve_of[orders.family[leader]]]
        length = curve.ramp_time + hold
        return length, orders.price * (curve.ramp_energy + curve.hold_rate * hold) + orders.time_price * length

    def glance(self, family: int, ready: int, length: int, hasty: bool) -> tuple[int, float] | None:
        """Guess the first start of a batch and the cost of its set-up. None if no gap is long enough."""
        starts, ends = self._gap_starts, self._gap_ends
        if hasty and self._crowded[0] <= ready < self._crowded[1]:
            ready = self._crowded[1]
        for gap in range(bisect.bisect_left(ends, ready + length), len(ends)):
            if ends[gap] - starts[gap] >= length:
                start = max(starts[gap], ready)
                if not self._has_setups:
                    return start, 0.0
                time, cost = self._setup(self._around(starts[gap])[0], family)
                return max(starts[gap] + time, ready), cost
        return None

    def find(self, family: int, length: int, ready: int, deadline: int, hasty: bool) -> Opening | None:
        """Return the first opening for a batch that keeps every rule, for it and for the batch after it."""
        since, (crowded_from, crowded_until) = ready, self._crowded
        if hasty and crowded_from <= ready < crowded_until:
            since, ready = crowded_from, crowded_until
        starts, ends, found = self._gap_starts, self._gap_ends, None
        tried: list[int] = []
        for gap in range(bisect.bisect_left(ends, ready + length), len(ends)):
            if starts[gap] + length > deadline:
                break
            if ends[gap] - starts[gap] >= length:
                found = self._try_gap(starts[gap], min(ends[gap], deadline), family, length, ready, tried)
                if found:
                    break
        self.tries += 1 + len(tried)
        if hasty and found and len(tried) > _CROWDED:
            self._crowded = since, tried[-_CROWDED // 2]
        return found

    def _try_gap(self, free: int, until: int, family: int, length: int, ready: int, tried: list[int]) -> Opening | None:
        before, behind = self._around(free)
        tried.append(max(free, ready))
        setup, cost = self._setup(before, family)
        if behind:
            next_setup, next_cost = self._setup_between(self._state_of[family], behind.family)
            if next_setup and not self._can_set_up(behind, next_setup):
                return None
            until, cost = min(until, behind.load - next_setup), cost + next_cost - behind.link_cost
        free, start = max(free, self._now), self._transitions.warm_from(before.end if before else None, self._now)
        times: Times | None = self.calendar.run_in(free, until, ready, start, setup, length)
        if times and (meter := self._meter):
            meter.book(behind.wait if behind else (), -1)
            steps = 0
            while times and (delay := self._delay(meter, before, behind, family, times[1], length)):
                tried.append(times[1])
                steps += 1
                start = times[1] + max(delay, (steps - _FINE_STEPS) // 4)
                times = self.calendar.run_in(free, until, ready, start, setup, length)
            meter.book(behind.wait if behind else ())
        if not times:
            return None
        cost += self._wait_cost(before.end if before else None, times[1])
        return Opening(*times, cost + (self._wait_cost(times[1] + length, behind.start) if behind else 0))

    def _delay(
        self, meter: Meter, before: Slot | None, behind: Slot | None, family: int, start: int, length: int
    ) -> int:
        draws = self._running(family, start, start + length)
        if delay := meter.delay(draws):
            return delay
        wait = self._wait(meter, before.end if before else None, start, self._now)
        # Idling stays where it begins, so only a turn-on tells how far to move.
        if wait and (delay := meter.delay([*draws, *wait])):
            return delay if wait[0] == meter.turning_on(self._transitions, start) else 1
        later = self._wait(meter, start + length, behind.start, self._earliest(behind)) if behind else ()
        return int(bool(later) and meter.delay([*draws, *wait, *later]) > 0)

    def _around(self, time: int) -> tuple[Slot | None, Slot | None]:
        place = bisect.bisect_left(self._starts, time)
        return self.slots[place - 1] if place else None, self.slots[place] if place < len(self.slots) else None

    def _setup(self, before: Slot | None, family: int) -> tuple[int, float]:
        return self._setup_between(self._state_of[before.family] if before else self._transitions.first_state, family)

    def _setup_between(self, state: int, family: int) -> tuple[int, float]:
        pair = state, self._state_of[family]
        return self._setup_times[pair], self._setup_costs[pair]

    def _can_set_up(self, slot: Slot, time: int) -> bool:
        return slot.load - time >= max(self.calendar.ready_since(slot.load), self._earliest(slot))

    def _earliest(self, slot: Slot) -> int:
        return 0 if slot.is_fixed else self._now

    def _is_off(self, since: int | None, start: int) -> bool:
        return since is None or (self._transitions.is_cold and since < self._now <= start)

    def _wait_cost(self, since: int | None, start: int) -> float:
        if since is None or self._is_off(since, start):
            return self._turn_on_cost
        idling = self._orders.price * self._transitions.idle_rate * (start - since)
        return idling if start - since < self._transitions.warm_up else min(idling, self._turn_on_cost)

    def _wait(self, meter: Meter, since: int | None, start: int, earliest: int) -> tuple[Draw, ...]:
        """Return what the machine draws to be hot at `start`, after a batch that ended at `since`."""
        transitions = self._transitions
        if since is None or self._is_off(since, start):
            draw = meter.turning_on(transitions, start)
        elif start <= since:
            return ()
        elif start - transitions.warm_up < max(since, earliest) or meter.idling_is_cheaper(transitions, since, start):
            draw = since, start, transitions.idle_rate
        else:
            draw = meter.turning_on(transitions, start)
        return (draw,) if draw[2] else ()

    def _running(self, family: int, start: int, end: int) -> list[Draw]:
        curve = self._curves[self._curve_of[family]]
        return curve.draws(start, end - start - curve.ramp_time)

    def add(self, slot: Slot) -> None:
        place = bisect.bisect_left(self._starts, slot.start)
        self.slots.insert(place, slot)
        self._starts.insert(place, slot.start)
        if self._meter:
            self._meter.book(self._running(slot.family, slot.start, slot.end))
        self._link(place)
        self._link(place + 1)
        first, stop = self._gaps_over(slot.load, slot.unload)
        if first < stop:
            self._set_gaps(first, stop, [(self._gap_starts[first], slot.load), (slot.unload, self._gap_ends[stop - 1])])

    def remove(self, slot: Slot) -> None:
        place = bisect.bisect_left(self._starts, slot.start)
        del self.slots[place], self._starts[place]
        self._unlink(slot)
        if self._meter:
            self._meter.book(self._running(slot.family, slot.start, slot.end), -1)
        self._link(place)
        (before, behind), hours = self._around(slot.start), self.calendar.hours
        stretch = bisect.bisect_right(hours.ends, slot.start)
        free = max(hours.starts[stretch], before.unload if before else 0)
        until = min(hours.ends[stretch], behind.load) if behind else hours.ends[stretch]
        self._set_gaps(*self._gaps_over(free, until), [(free, until)])

    def _gaps_over(self, begin: int, end: int) -> tuple[int, int]:
        return bisect.bisect_right(self._gap_ends, begin), bisect.bisect_left(self._gap_starts, end)

    def _set_gaps(self, first: int, stop: int, gaps: list[tuple[int, int]]) -> None:
        useful = [gap for gap in gaps if gap[1] - gap[0] >= self._least_gap]
        self._gap_starts[first:stop] = [begin for begin, _ in useful]
        self._gap_ends[first:stop] = [end for _, end in useful]

    def _link(self, place: int) -> None:
        """Work out anew what a slot owes to the one before it."""
        if place == len(self.slots):
            return
        slot, before = self.slots[place], self.slots[place - 1] if place else None
        self._unlink(slot)
        since, earliest = before.end if before else None, self._earliest(slot)
        setup, cost = self._setup(before, slot.family)
        slot.link_cost = cost + self._wait_cost(since, slot.start)
        slot.is_broken = (
            slot.load - setup < (before.unload if before else 0)
            or (setup > 0 and not self._can_set_up(slot, setup))
            or (self._is_off(since, slot.start) and slot.start - self._transitions.warm_up < max(since or 0, earliest))
        )
        self.link_cost += slot.link_cost
        self.broken += slot.is_broken
        if self._meter:
            slot.wait = self._wait(self._meter, since, slot.start, earliest)
            self._meter.book(slot.wait)

    def _unlink(self, slot: Slot) -> None:
        self.link_cost -= slot.link_cost
        self.broken -= slot.is_broken
        if self._meter:
            self._meter.book(slot.wait, -1)
        slot.link_cost, slot.is_broken, slot.wait = 0.0, False, ()

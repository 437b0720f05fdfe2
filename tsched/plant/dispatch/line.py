"""One machine's batches in their order, and the gaps where another may go."""

import bisect
from collections.abc import Sequence

from tsched.model.instance import SIZE_SLACK
from tsched.plant.compiled import CompiledPlant
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.meter import Meter
from tsched.plant.dispatch.orders import Orders
from tsched.plant.dispatch.resources import Resources
from tsched.plant.dispatch.room import Draw
from tsched.plant.dispatch.slots import Charge, Opening, Slot, Window

# A search that tries more starts than this marks those before as crowded, and hasty searches pass over them.
_CROWDED = 24
# After so many starts in one gap, the steps between them grow.
_FINE_STEPS = 64
# The same jobs are tried together again and again, so a line keeps so many charges.
_REMEMBERED = 500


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

    def __init__(
        self, plant: CompiledPlant, place: int, orders: Orders, meter: Meter | None, resources: Resources
    ) -> None:
        machine = plant.machines[place]
        self.place, self.calendar, self.speed = place, machine.calendar, machine.speed
        self.capacity = float(machine.capacities[0]) + SIZE_SLACK / 2
        self.slots: list[Slot] = []
        self.link_cost, self.broken, self.tries = 0.0, 0, 0
        self._orders, self._holds, self._meter, self._now = orders, orders.holds[place], meter, plant.now
        self.durations, self._resources = orders.durations[place], resources
        self._curves, self._curve_of = machine.curves, machine.curve_of.data
        transitions = self._transitions = machine.transitions
        self._state_of, self._has_setups = transitions.state_of.data, transitions.has_setups
        self._setup_times, self._setup_costs = transitions.setup_times.data, transitions.setup_costs.data
        self._turn_on_cost = orders.price * transitions.turn_on_energy
        self._hot_until = 0 if transitions.is_hot else None
        self._least_gap = min(orders.shortest)
        self._starts: list[int] = []
        self._gap_starts, self._gap_ends = list(self.calendar.hours.starts), list(self.calendar.hours.ends)
        self._crowded = (0, 0)
        self._charges: dict[tuple[int, ...], Charge] = {}

    def run(self, leader: int) -> tuple[int, float]:
        """Return the length of a batch that a job leads, and its cost at the flat price."""
        orders, hold = self._orders, self._holds[leader]
        curve = self._curves[self._curve_of[orders.family[leader]]]
        length = curve.ramp_time + hold
        return length, orders.price * (curve.ramp_energy + curve.hold_rate * hold) + orders.time_price * length

    def charge(self, jobs: Sequence[int]) -> Charge:
        members = tuple(jobs)
        if members not in self._charges:
            if len(self._charges) > _REMEMBERED:
                self._charges.clear()
            self._charges[members] = self._new_charge(members)
        return self._charges[members]

    def _new_charge(self, jobs: tuple[int, ...]) -> Charge:
        orders, leader = self._orders, max(jobs, key=self.durations.__getitem__)
        family, (length, cost) = orders.family[leader], self.run(leader)
        curve = self._curves[self._curve_of[family]]
        size = sum(map(orders.size.__getitem__, jobs)) if curve.energy_per_size else 0.0
        cost += orders.price * curve.energy_per_size * size
        pickup, needs = max(map(orders.pickup.__getitem__, jobs)), self._resources.needs(self.place, jobs)
        return Charge(jobs, self.place, family, leader, length, pickup, curve, size, needs, cost)

    def slot(self, charge: Charge, times: Times, is_fixed: bool = False) -> Slot:
        load, start, unload = times
        return Slot(charge, load, start, start + charge.length, unload, self._free(charge, times), is_fixed)

    def timed_cost(self, charge: Charge, times: Times) -> float:
        """Return what a batch costs beyond its charge: for being kept hot, and for the resources that it uses."""
        if not (charge.needs or charge.curve.waiting_rate):
            return 0.0
        kept_hot = self._free(charge, times) - times[1] - charge.length
        wages = charge.needs.cost(times, charge.length) if charge.needs else 0.0
        return self._orders.price * charge.curve.waiting_rate * kept_hot + wages

    def _free(self, charge: Charge, times: Times) -> int:
        return times[2] - self.calendar.unloading if charge.curve.waiting_rate else times[1] + charge.length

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

    def find(self, charge: Charge, window: Window, hasty: bool) -> Opening | None:
        """Return the first opening for a batch that keeps every rule, for it and for the batch after it."""
        ready, length = window.ready, charge.length
        since, (crowded_from, crowded_until) = ready, self._crowded
        if hasty and crowded_from <= ready < crowded_until:
            since, ready = crowded_from, crowded_until
            window = window._replace(ready=ready)
        starts, ends, found = self._gap_starts, self._gap_ends, None
        last_start = min(window.deadline - length, window.last_start)
        tried: list[int] = []
        for gap in range(bisect.bisect_left(ends, max(ready + length, window.first_end)), len(ends)):
            if starts[gap] > last_start:
                break
            if ends[gap] - starts[gap] >= length:
                found = self._try_gap(starts[gap], min(ends[gap], window.deadline), charge, window, tried)
                if found:
                    break
        self.tries += 1 + len(tried)
        if hasty and found and len(tried) > _CROWDED and not window.first_end:
            self._crowded = since, tried[-_CROWDED // 2]
        return found

    def _try_gap(self, free: int, until: int, charge: Charge, window: Window, tried: list[int]) -> Opening | None:
        before, behind = self._around(free)
        tried.append(max(free, window.ready))
        (setup, cost), since, next_setup = self._setup(before, charge.family), self._since(before), 0
        if behind:
            next_setup, next_cost = self._setup_between(self._state_of[charge.family], behind.charge.family)
            if next_setup and not self._can_set_up(behind, next_setup):
                return None
            until, cost = min(until, behind.load - next_setup), cost + next_cost - behind.link_cost
        free, run_in = max(free, self._now), (charge.needs or self.calendar).run_in
        start = max(self._transitions.warm_from(since, self._now), window.first_end - charge.length)
        # The batch would change how the next one is set up and waited for.
        self._book_link(behind, -1)
        times, steps = None, 0
        if not (behind and behind.charge.needs) or behind.charge.needs.can_set_up(behind.load, next_setup):
            times = run_in(free, until, window.ready, start, setup, charge.length, charge.pickup)
        while times and times[1] <= window.last_start and (delay := self._delay(since, behind, charge, times)):
            tried.append(times[1])
            steps += 1
            start = times[1] + max(delay, (steps - _FINE_STEPS) // 4)
            times = run_in(free, until, window.ready, start, setup, charge.length, charge.pickup)
        self._book_link(behind, 1)
        if not times or times[1] > window.last_start:
            return None
        cost += self._wait_cost(since, times[1]) + self.timed_cost(charge, times)
        return Opening(*times, cost + (self._wait_cost(self._free(charge, times), behind.start) if behind else 0))

    def _delay(self, since: int | None, behind: Slot | None, charge: Charge, times: Times) -> int:
        if not (meter := self._meter):
            return 0
        start, free = times[1], self._free(charge, times)
        draws = charge.draws(start, free)
        if delay := meter.delay(draws):
            return delay
        wait = self._wait(meter, since, start, self._now)
        # Idling stays where it begins, so only a turn-on tells how far to move.
        if wait and (delay := meter.delay([*draws, *wait])):
            return delay if wait[0] == meter.turning_on(self._transitions, start) else 1
        later = self._wait(meter, free, behind.start, self._earliest(behind)) if behind else ()
        return int(bool(later) and meter.delay([*draws, *wait, *later]) > 0)

    def handling(self, pin: Slot, window: Window, sooner: int, later: int) -> Times:
        """Return the times of a pinned batch that is taken out: handled as near its run as its resources allow.

        It is at least so much `sooner` loaded and `later` unloaded. An end that finds no room stays as it was.
        """
        (before, behind), charge, calendar = self._around(pin.start), pin.charge, self.calendar
        assert charge.needs
        (free, until), setup = self._gap_at(pin.start), self._setup(before, charge.family)[0]
        if behind:
            until = min(
                until, behind.load - self._setup_between(self._state_of[charge.family], behind.charge.family)[0]
            )
        self._book_link(behind, -1)
        latest, earliest = calendar.load_for(pin.start - sooner), calendar.unload_for(pin.end + later, charge.pickup)
        load = charge.needs.last_load(max(window.ready, free + setup), latest, pin.start, setup)
        unload = charge.needs.first_unload(earliest, min(until, window.deadline))
        self._book_link(behind, 1)
        return pin.load if load is None else load, pin.start, pin.unload if unload is None else unload

    def _since(self, before: Slot | None) -> int | None:
        """Return since when the machine waits for the batch after this one; None if it has yet to be turned on."""
        return before.free if before else self._hot_until

    def _around(self, time: int) -> tuple[Slot | None, Slot | None]:
        place = bisect.bisect_left(self._starts, time)
        return self.slots[place - 1] if place else None, self.slots[place] if place < len(self.slots) else None

    def _setup(self, before: Slot | None, family: int) -> tuple[int, float]:
        state = self._state_of[before.charge.family] if before else self._transitions.first_state
        return self._setup_between(state, family)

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

    def add(self, slot: Slot) -> None:
        place = bisect.bisect_left(self._starts, slot.start)
        self.slots.insert(place, slot)
        self._starts.insert(place, slot.start)
        self._book(slot, 1)
        self._link(place)
        self._link(place + 1)
        first, stop = self._gaps_over(slot.load, slot.unload)
        if first < stop:
            self._set_gaps(first, stop, [(self._gap_starts[first], slot.load), (slot.unload, self._gap_ends[stop - 1])])

    def remove(self, slot: Slot) -> None:
        place = self.slots.index(slot, bisect.bisect_left(self._starts, slot.start))
        del self.slots[place], self._starts[place]
        self._unlink(slot)
        self._book(slot, -1)
        self._link(place)
        gap = self._gap_at(slot.start)
        self._set_gaps(*self._gaps_over(*gap), [gap])

    def _gap_at(self, time: int) -> tuple[int, int]:
        (before, behind), hours = self._around(time), self.calendar.hours
        stretch = bisect.bisect_right(hours.ends, time)
        free = max(hours.starts[stretch], before.unload if before else 0)
        return free, min(hours.ends[stretch], behind.load) if behind else hours.ends[stretch]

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
        since, earliest = self._since(before), self._earliest(slot)
        setup, cost = self._setup(before, slot.charge.family)
        slot.link_cost = cost + self._wait_cost(since, slot.start)
        slot.is_broken = (
            slot.load - setup < (before.unload if before else 0)
            or (setup > 0 and not self._can_set_up(slot, setup))
            or (self._is_off(since, slot.start) and slot.start - self._transitions.warm_up < max(since or 0, earliest))
        )
        self.link_cost += slot.link_cost
        self.broken += slot.is_broken
        slot.setup, slot.wait = setup, self._wait(self._meter, since, slot.start, earliest) if self._meter else ()
        self._book_link(slot, 1)

    def _unlink(self, slot: Slot) -> None:
        self.link_cost -= slot.link_cost
        self.broken -= slot.is_broken
        self._book_link(slot, -1)
        slot.link_cost, slot.is_broken, slot.setup, slot.wait = 0.0, False, 0, ()

    def _book(self, slot: Slot, sign: int) -> None:
        if self._meter:
            self._meter.book(slot.charge.draws(slot.start, slot.free), sign)
        if slot.charge.needs:
            slot.charge.needs.book(slot.times, slot.charge.length, sign)

    def _book_link(self, slot: Slot | None, sign: int) -> None:
        if slot and slot.wait and self._meter:
            self._meter.book(slot.wait, sign)
        if slot and slot.setup and slot.charge.needs:
            slot.charge.needs.book_setup(slot.load, slot.setup, sign)

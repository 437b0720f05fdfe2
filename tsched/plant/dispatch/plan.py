"""A plan in the making, whose last changes can be undone."""

import bisect
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from tsched.model import Schedule
from tsched.model.schedule import SKIPPED
from tsched.plant.compiled import UNBOUNDED, CompiledPlant
from tsched.plant.compiled.calendar import Times
from tsched.plant.dispatch.line import Line
from tsched.plant.dispatch.meter import Meter
from tsched.plant.dispatch.orders import Orders
from tsched.plant.dispatch.resources import Resources
from tsched.plant.dispatch.slots import Slot, Window

# To be done sooner by the whole horizon is worth this share of a job's energy.
HASTE = 0.15
# Looking at so many links counts as a step of work.
_LINKS_A_STEP = 8
by_load = attrgetter("load")


class Plan:
    """The slots of all machines. It begins with those of another plan, or else with the fixed batches.

    Attributes
    ----------
    slot_of
        For each job; None for those that are `missing`.
    lacking
        The missing jobs that are not optional.
    cost
        At the flat price of energy, with what the missing optional jobs cost.
    of_family
        Each family's slots that are not fixed, in the order of their loading.
    work
        A count of the steps spent on it, each of a few microseconds.
    """

    def __init__(self, plant: CompiledPlant, orders: Orders, slots: Sequence[Slot] = ()) -> None:
        self.plant, self.orders, self._resources = plant, orders, Resources(plant)
        self.meter = Meter(plant) if plant.meter and plant.meter.is_limited else None
        self._rooms = [*self._resources.rooms, *filter(None, [self.meter])]
        self.lines = [Line(plant, place, orders, self.meter, self._resources) for place in range(len(plant.machines))]
        self.slot_of: list[Slot | None] = [None] * len(plant.jobs)
        self.missing = set(range(len(plant.jobs)))
        self.lacking = {job for job in self.missing if not orders.is_optional[job]}
        self.of_family: list[list[Slot]] = [[] for _ in range(plant.family_count)]
        self.cost = sum(orders.skip_cost[job] for job in self.missing - self.lacking) + 0.0
        self._work, self._haste, self._broken = 0, 0.0, 0
        self._changes: list[tuple[Slot, int]] = []
        for slot in slots:
            self.put(slot.jobs, slot.machine, slot.times, slot.is_fixed)
        if not slots:
            for pin in plant.pins:
                self.put(pin.jobs, pin.machine, (pin.load, pin.start, pin.unload), is_fixed=True)
            for slot in self.choosing_pins() if self.faults else ():
                self.handle([slot])
        self.keep()

    @property
    def work(self) -> int:
        return self._work + self._resources.work

    @work.setter
    def work(self, work: int) -> None:
        self._work = work - self._resources.work

    @property
    def faults(self) -> int:
        """The rules broken by taking a batch from between two others, or by the fixed batches."""
        return self._broken + sum(room.overloads for room in self._rooms)

    @property
    def is_whole(self) -> bool:
        return not self.lacking and not self.faults

    @property
    def measure(self) -> tuple[int, float]:
        """What is wrong with it, and then its cost with a little for the machines' time and for being done late."""
        return len(self.lacking) + self.faults, self.cost + self._haste

    def slots(self) -> list[Slot]:
        return sorted((slot for line in self.lines for slot in line.slots), key=attrgetter("start", "machine"))

    def window(self, jobs: Iterable[int]) -> Window:
        """Return the times that a batch of these jobs must keep, among the jobs that are placed."""
        links, orders, slot_of = self.plant.links, self.orders, self.slot_of
        ready, deadline, first_end, last_start = 0, UNBOUNDED, 0, UNBOUNDED
        for job in jobs:
            ready, deadline = max(ready, orders.release[job]), min(deadline, orders.deadline[job])
            self._work += (len(orders.before[job]) + len(orders.needed_by[job])) // _LINKS_A_STEP
            for other, lag in links.predecessors.get(job, ()):
                if slot := slot_of[other]:
                    ready = max(ready, slot.unload + lag)
            for other, lag in links.successors.get(job, ()):
                if slot := slot_of[other]:
                    deadline = min(deadline, slot.load - lag)
            for other, lag in orders.tied_to.get(job, ()):
                if slot := slot_of[other]:
                    last_start = min(last_start, slot.end + lag)
            for other, lag in orders.tied_by.get(job, ()):
                if slot := slot_of[other]:
                    first_end = max(first_end, slot.start - lag)
        return Window(ready, deadline, first_end, last_start)

    def choosing_pins(self) -> list[Slot]:
        """Return the fixed batches that may choose their handling, but for those outside the open hours."""
        return [
            slot
            for slot in self.slots()
            if slot.is_fixed and slot.charge.needs and slot.charge.needs.chooses
            if self.lines[slot.machine].calendar.allows(np.array([slot.start]), slot.charge.length, True)[0]
        ]

    def handle(self, pins: Sequence[Slot], sooner: int = 0, later: int = 0) -> None:
        """Let fixed batches choose their handling anew, one after another. The first keeps so far from its run."""
        for pin in pins:
            self.remove(pin)
        for pin in pins:
            # Its neighbours on the machine and in its orders bound it, also those that have yet to choose.
            window, line = self.window(pin.jobs), self.lines[pin.machine]
            for other in pins:
                if other is not pin and other.jobs[0] in self.missing:
                    window = self._beside(window, pin, other)
            self.add(line.slot(pin.charge, line.handling(pin, window, sooner, later), is_fixed=True))
            sooner = later = 0

    def _beside(self, window: Window, pin: Slot, other: Slot) -> Window:
        earlier, later = sorted((pin, other), key=attrgetter("start"))
        links = (link for job in later.jobs for link in self.plant.links.predecessors.get(job, ()))
        lags = [lag for job, lag in links if job in earlier.jobs] + [0] * (pin.machine == other.machine)
        if not lags:
            return window
        if pin is later:
            return window._replace(ready=max(window.ready, other.unload + max(lags)))
        return window._replace(deadline=min(window.deadline, other.load - max(lags)))

    def put(self, jobs: Sequence[int], machine: int, times: Times, is_fixed: bool = False) -> None:
        line = self.lines[machine]
        self.add(line.slot(line.charge(jobs), times, is_fixed))

    def add(self, slot: Slot) -> None:
        self._change(slot, 1)
        self._changes.append((slot, 1))

    def remove(self, slot: Slot) -> None:
        self._change(slot, -1)
        self._changes.append((slot, -1))

    def keep(self) -> None:
        self._changes.clear()

    @property
    def mark(self) -> int:
        """The number of changes since it was last kept."""
        return len(self._changes)

    def undo(self, mark: int = 0) -> None:
        """Go back to the plan that was last kept, or to a later `mark`."""
        while len(self._changes) > mark:
            slot, sign = self._changes.pop()
            self._change(slot, -sign)

    def _change(self, slot: Slot, sign: int) -> None:
        line, orders, kin = self.lines[slot.machine], self.orders, self.of_family[slot.charge.family]
        link_cost, broken = line.link_cost, line.broken
        if sign > 0:
            line.add(slot)
            self.missing.difference_update(slot.jobs)
            self.lacking.difference_update(slot.jobs)
            if not slot.is_fixed:
                bisect.insort(kin, slot, key=by_load)
        else:
            line.remove(slot)
            self.missing.update(slot.jobs)
            self.lacking.update(job for job in slot.jobs if not orders.is_optional[job])
            if not slot.is_fixed:
                del kin[kin.index(slot, bisect.bisect_left(kin, slot.load, key=by_load))]
        haste, lateness = orders.time_price * slot.charge.length, slot.unload / orders.horizon
        cost = slot.charge.cost - haste + line.timed_cost(slot.charge, slot.times)
        for job in slot.jobs:
            self.slot_of[job] = slot if sign > 0 else None
            cost += orders.late_cost(job, slot.unload) - (orders.skip_cost[job] if orders.is_optional[job] else 0)
            # A job that is left out counts as done at the horizon's end.
            haste += HASTE * (lateness - orders.is_optional[job]) * orders.worth[job]
        self.cost += sign * cost + line.link_cost - link_cost
        self._haste += sign * haste
        self._broken += line.broken - broken
        self._work += (8 if self.meter else 3) + len(slot.jobs) // 4


def schedule_of(plant: CompiledPlant, slots: Sequence[Slot]) -> Schedule:
    """Return the schedule in which every job that is in none of the slots is left out."""
    batch_of = np.full(len(plant.jobs), SKIPPED)
    for batch, slot in enumerate(slots):
        batch_of[list(slot.jobs)] = batch
    rows = [(slot.machine, slot.charge.length, *slot.times) for slot in slots]
    machine, length, load, start, unload = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    if not plant.resources:
        return Schedule(batch_of, machine, start, length)
    return Schedule(batch_of, machine, start, length, load=load, unload=unload)

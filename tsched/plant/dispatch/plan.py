"""A plan in the making, whose last changes can be undone."""

import bisect
from collections.abc import Iterable
from operator import attrgetter

from tsched.model import Batch
from tsched.plant.compiled import CompiledPlant
from tsched.plant.dispatch.line import Line, Slot
from tsched.plant.dispatch.meter import Meter
from tsched.plant.dispatch.orders import Orders

# To be done sooner by the whole horizon is worth this share of a job's energy.
HASTE = 0.15
by_load = attrgetter("load")


class Plan:
    """The slots of all machines. It begins with the fixed batches.

    Attributes
    ----------
    slot_of
        For each job; None for those that are `missing`.
    of_family
        Each family's slots that are not fixed, in the order of their loading.
    work
        A count of the steps spent on it, each of a few microseconds.
    """

    def __init__(self, plant: CompiledPlant, orders: Orders, batches: Iterable[Batch] = ()) -> None:
        self.plant, self.orders = plant, orders
        self.meter = Meter(plant) if plant.meter and plant.meter.is_limited else None
        self.lines = [Line(plant, place, orders, self.meter) for place in range(len(plant.machines))]
        self.slot_of: list[Slot | None] = [None] * len(plant.jobs)
        self.missing = set(range(len(plant.jobs)))
        self.of_family: list[list[Slot]] = [[] for _ in range(plant.family_count)]
        self.work = 0
        self._cost, self._broken = 0.0, 0
        self._changes: list[tuple[Slot, int]] = []
        for pin in plant.pins:
            self.add(self.slot(pin.jobs, pin.machine, pin.start, is_fixed=True))
        for batch in batches:
            if batch.jobs[0] in self.missing:
                self.add(self.slot(batch.jobs, batch.machine, int(batch.start)))
        self.keep()

    def slot(self, jobs: Iterable[int], machine: int, start: int, is_fixed: bool = False) -> Slot:
        members, line = tuple(jobs), self.lines[machine]
        leader = self.orders.leader(members)
        family, end = self.orders.family[leader], start + line.run(leader)[0]
        load, unload = line.calendar.load_for(start), line.calendar.unload_for(end)
        return Slot(members, machine, family, leader, load, start, end, unload, is_fixed)

    @property
    def faults(self) -> int:
        """The rules broken by taking a batch from between two others, or by fixed batches with none between."""
        return self._broken + (self.meter.overloads if self.meter else 0)

    @property
    def is_whole(self) -> bool:
        return not self.missing and not self.faults

    @property
    def measure(self) -> tuple[int, float]:
        """What is wrong with it, and then its cost at the flat price with a little for being done late."""
        return len(self.missing) + self.faults, self._cost

    def batches(self) -> list[Batch]:
        slots = sorted((slot for line in self.lines for slot in line.slots), key=attrgetter("start", "machine"))
        return [Batch(slot.jobs, slot.machine, slot.start, slot.end) for slot in slots]

    def window(self, job: int) -> tuple[int, int]:
        """Return from when a job may be loaded and by when it must be done, among the jobs that are placed."""
        links, ready, deadline = self.plant.links, self.orders.release[job], self.orders.deadline[job]
        for other, lag in links.predecessors.get(job, ()):
            if slot := self.slot_of[other]:
                ready = max(ready, slot.unload + lag)
        for other, lag in links.successors.get(job, ()):
            if slot := self.slot_of[other]:
                deadline = min(deadline, slot.load - lag)
        return ready, deadline

    def add(self, slot: Slot) -> None:
        self._change(slot, 1)
        self._changes.append((slot, 1))

    def remove(self, slot: Slot) -> None:
        self._change(slot, -1)
        self._changes.append((slot, -1))

    def keep(self) -> None:
        self._changes.clear()

    def undo(self) -> None:
        """Go back to the plan that was last kept."""
        while self._changes:
            slot, sign = self._changes.pop()
            self._change(slot, -sign)

    def _change(self, slot: Slot, sign: int) -> None:
        line, orders, kin = self.lines[slot.machine], self.orders, self.of_family[slot.family]
        link_cost, broken = line.link_cost, line.broken
        if sign > 0:
            line.add(slot)
            self.missing.difference_update(slot.jobs)
            if not slot.is_fixed:
                bisect.insort(kin, slot, key=by_load)
        else:
            line.remove(slot)
            self.missing.update(slot.jobs)
            del kin[kin.index(slot, bisect.bisect_left(kin, slot.load, key=by_load))]
        cost, haste = line.run(slot.leader)[1], HASTE * slot.unload / orders.horizon
        for job in slot.jobs:
            self.slot_of[job] = slot if sign > 0 else None
            cost += orders.late_cost(job, slot.unload) + haste * orders.worth[job]
        self._cost += sign * cost + line.link_cost - link_cost
        self._broken += line.broken - broken
        self.work += (8 if self.meter else 3) + len(slot.jobs) // 4

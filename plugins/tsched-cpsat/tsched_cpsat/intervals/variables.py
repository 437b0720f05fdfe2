"""The variables that the rules share. A batch is led by its longest group, so its curve on each machine is known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tsched import Clock, Feature, Job
from tsched_cpsat.intervals.furnace import Curve, Furnace, Group, corners, marks_of
from tsched_cpsat.intervals.meter import Meter
from tsched_cpsat.intervals.timing import Timing
from tsched_cpsat.linear import Sum
from tsched_cpsat.network import OutOfTime
from tsched_cpsat.shop import Item, Shop


class Plant:
    """What every model of an instance needs."""

    def __init__(self, shop: Shop) -> None:
        self.shop, self.instance, self.marks = shop, shop.instance, marks_of(shop.instance)
        self.furnaces = [Furnace(shop, place, self.marks) for place in range(len(shop.lines))]
        self.time_has_a_price = bool(np.ptp(shop.instance.prices)) or not shop.instance.features.isdisjoint(
            {Feature.OWN_POWER, Feature.PEAK_CHARGES}
        )

    def machines_for(self, jobs: Sequence[int]) -> list[int]:
        """Return the machines on which these jobs could be one batch."""
        item, records = self.shop.merged(jobs), [self.instance.jobs[job] for job in jobs]
        if any(
            job.family != records[0].family or (job.max_duration or item.duration) < item.duration for job in records
        ):
            return []
        return [
            place
            for place, furnace in enumerate(self.furnaces)
            if item.size <= furnace.line.capacity
            and all(job.machines is None or furnace.machine.id in job.machines for job in records)
        ]


@dataclass(eq=False)
class Member:
    """A group in a model. Its times are those of the batch that it is in.

    Attributes
    ----------
    earliest
        A batch that it leads is not set up, loaded or warmed up before this.
    options, joins
        Its batch on each machine, if it leads one; and the literal for each other member that it may follow.
    """

    group: Group
    item: Item
    jobs: list[Job]
    earliest: int
    start: Any
    load: Any
    unload: Any
    leads: Any
    options: list["Option"] = field(default_factory=list)
    joins: dict["Member", Any] = field(default_factory=dict)


@dataclass(eq=False)
class Option:
    """The batch that a member would lead on one machine.

    Attributes
    ----------
    before
        Where the order matters, the literal for each batch that may be the one before it. None stands for no batch.
    """

    member: Member
    machine: int
    curve: Curve
    length: int
    timing: Timing
    before: dict["Option | None", Any] = field(default_factory=dict)

    @property
    def present(self) -> Any:
        return self.timing.present

    @property
    def end(self) -> Any:
        return self.member.start + self.length


class Variables:
    def __init__(self, plant: Plant, groups: Sequence[Group], limit: int, clock: Clock) -> None:
        self.plant, self.instance, self.limit, self._clock = plant, plant.instance, limit, clock
        self.model, self.cost = cp_model.CpModel(), Sum()
        self.meter = Meter(self.instance)
        self.makespan = self.model.new_int_var(0, limit, "")
        self.on_machine: list[list[Option]] = [[] for _ in plant.furnaces]
        # For each machine, the time that it runs batches from each mark to the next.
        self.busy: list[dict[int, Any]] = [{} for _ in plant.furnaces]
        self._has_timers = any(machine.unstaffed for machine in self.instance.machines)
        self.members = [self._member(group) for group in groups]

    def machines(self) -> Iterator[tuple[Furnace, list[Option]]]:
        return (
            (furnace, options) for furnace, options in zip(self.plant.furnaces, self.on_machine, strict=True) if options
        )

    def look_at_clock(self) -> None:
        if self._clock.expired:
            raise OutOfTime

    def draw(self, furnace: Furnace, timing: Timing, curve: Curve, shift: int, batch: Member | None = None) -> None:
        """Pay for a curve that begins `shift` after a start, and put it on the meter."""
        timing.charge(self.cost, lambda start: furnace.paid(curve, start + shift))
        self.meter.draw(timing, curve, shift, batch)

    def _member(self, group: Group) -> Member:
        model, item = self.model, self.plant.shop.merged(group.jobs)
        earliest = 0 if group.fixed else self.instance.now
        release, deadline = max(item.release, earliest), min(item.deadline, self.limit)
        start, unload = (model.new_int_var(min(release, deadline), deadline, "") for _ in range(2))
        load = model.new_int_var(min(release, deadline), deadline, "") if self._has_timers else start
        leads = model.new_constant(1) if group.kept else model.new_bool_var("")
        member = Member(
            group, item, [self.instance.jobs[job] for job in group.jobs], earliest, start, load, unload, leads
        )
        for machine in group.machines:
            self.look_at_clock()
            furnace = self.plant.furnaces[machine]
            curve = furnace.curve(item)
            first, last = furnace.pieces(curve, group.spans, release, deadline)
            if len(first):
                timing = Timing(model, leads if len(group.machines) == 1 else model.new_bool_var(""), first, last)
                member.options.append(Option(member, machine, curve, int(corners(curve)[-1]), timing))
                self.on_machine[machine].append(member.options[-1])
        return member

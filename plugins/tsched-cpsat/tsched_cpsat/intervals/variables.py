"""The variables that the rules share.

A batch is led by the group that is longest on its machine, so its curve is known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from tsched import Clock, Instance
from tsched.plant.compiled import PowerCurve, compile_plant
from tsched_cpsat.intervals.furnace import Curve, Furnace, Group, corners, marks_of, with_load
from tsched_cpsat.intervals.meter import Meter
from tsched_cpsat.intervals.timing import Timing
from tsched_cpsat.linear import Sum
from tsched_cpsat.network import OutOfTime
from tsched_cpsat.shop import Ints, in_whole_units

# A resource's use is multiplied by time, so it gets fewer digits than a size.
_MOST_RESOURCE_UNITS = 10**9


class Plant:
    """What every model of an instance needs.

    Attributes
    ----------
    sizes, capacities
        Those of the compiled plant, in whole units.
    amounts, supplies
        For each resource, the whole units of each amount that is used of it; and of its capacity in each time unit.
    exact
        Nothing was lost in making them whole, so bounds on a model hold for the instance.
    """

    def __init__(self, instance: Instance) -> None:
        self.compiled = plant = compile_plant(instance)
        self.jobs, self.marks = plant.jobs, marks_of(plant)
        self.furnaces = [Furnace(plant, place, self.marks) for place in range(len(plant.machines))]
        measures = [
            in_whole_units(sizes.tolist(), np.where(rooms < np.inf, rooms, sizes.sum()).tolist())
            for sizes, rooms in zip(plant.jobs.sizes.T, plant.capacities.T, strict=True)
        ]
        self.sizes: Ints = np.array([each.sizes for each in measures]).T
        self.capacities: Ints = np.array([each.capacities for each in measures]).T
        self.can_share = bool(2 * self.sizes[:, 0].min() <= self.capacities[:, 0].max())
        self.amounts: list[dict[float, int]] = []
        self.supplies: list[Ints] = []
        curves = [curve for machine in plant.machines for curve in machine.curves]
        for place, resource in enumerate(plant.resources):
            used = np.union1d(plant.jobs.uses[:, place], [curve.uses[place] for curve in curves]).tolist()
            measures.append(in_whole_units(used, resource.capacity.tolist(), _MOST_RESOURCE_UNITS))
            self.amounts.append(dict(zip(used, measures[-1].sizes, strict=True)))
            self.supplies.append(np.array(measures[-1].capacities))
        self.exact = all(each.exact for each in measures)
        is_billed = plant.meter is not None and bool(plant.meter.peaks or plant.meter.surplus.any())
        self.time_has_a_price = bool(np.ptp(plant.period_prices)) or is_billed
        is_handled = any(each.calendar.unstaffed or each.calendar.loading for each in self.furnaces)
        self.loads_early = is_handled or bool(plant.resources)

    def machines_for(self, together: Sequence[int]) -> list[int]:
        """Return the machines on which these jobs could be one batch."""
        jobs, held = self.jobs, list(together)
        if np.ptp(jobs.family[held]) or (jobs.lows[held].max(axis=0) > jobs.highs[held].min(axis=0)).any():
            return []
        fits = (self.sizes[held].sum(axis=0) <= self.capacities).all(axis=1) & jobs.allowed[held].all(axis=0)
        return list(
            map(int, np.flatnonzero(fits & (jobs.durations[held].max(axis=0) <= jobs.max_duration[held].min())))
        )


@dataclass(eq=False)
class Member:
    """A group in a model. Its times are those of the batch that it is in.

    Attributes
    ----------
    earliest
        A batch that it leads is not set up, loaded or warmed up before this.
    runs
        The literal that says that it is not left out.
    options, joins
        Its batch on each machine, if it leads one; and the literal for each other member that it may follow.
    """

    group: Group
    jobs: list[int]
    family: int
    earliest: int
    start: Any
    load: Any
    unload: Any
    leads: Any
    runs: Any
    options: list["Option"] = field(default_factory=list)
    joins: dict["Member", Any] = field(default_factory=dict)


@dataclass(eq=False)
class Option:
    """The batch that a member would lead on one machine.

    Attributes
    ----------
    before
        Where the order matters, the literal for each batch that may be the one before it. None stands for no batch.
    begin
        When its set-up begins.
    opened
        If it is kept hot, when its unloading begins.
    """

    member: Member
    machine: int
    programme: PowerCurve
    hold: int
    curve: Curve
    length: int
    timing: Timing
    before: dict["Option | None", Any] = field(default_factory=dict)
    begin: Any = None
    opened: Timing | None = None

    @property
    def present(self) -> Any:
        return self.timing.present

    @property
    def end(self) -> Any:
        return self.member.start + self.length

    @property
    def freed(self) -> tuple[Timing, int]:
        """When the machine begins to idle or is off: a timing, and how long after it."""
        return (self.opened, 0) if self.opened else (self.timing, self.length)


class Variables:
    def __init__(self, plant: Plant, groups: Sequence[Group], limit: int, clock: Clock) -> None:
        self.plant, self.jobs, self.limit, self._clock = plant, plant.jobs, limit, clock
        self.model, self.cost = cp_model.CpModel(), Sum()
        self.meter = Meter(plant.compiled)
        self.makespan = self.model.new_int_var(0, limit, "")
        self.on_machine: list[list[Option]] = [[] for _ in plant.furnaces]
        # For each machine, the time that it runs batches from each mark to the next.
        self.busy: list[dict[int, Any]] = [{} for _ in plant.furnaces]
        self._rides: dict[tuple[Member, Option], Any] = {}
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

    def draw_in_cell(self, cell: int, variable: Any, energy: float, most: int) -> None:
        """Do the same for the energy that each unit of a variable draws between a mark and the next."""
        time = int(self.plant.marks[cell])
        self.cost.add([variable], [energy * self.plant.compiled.prices.at[time]], most)
        self.meter.add(time, variable, energy, most)

    def riders(self, option: Option) -> Iterator[tuple[Member, Any]]:
        """Yield each other member that may be in an option's batch, with the literal that says that it is."""
        for member in self.members:
            if (joins := member.joins.get(option.member)) is not None:
                if (member, option) not in self._rides:
                    self._rides[member, option] = self.both(joins, option.present)
                yield member, self._rides[member, option]

    def both(self, one: Any, other: Any) -> Any:
        both = self.model.new_bool_var("")
        self.model.add_bool_and([one, other]).only_enforce_if(both)
        self.model.add_bool_or([~one, ~other, both])
        return both

    def _member(self, group: Group) -> Member:
        model, jobs, held = self.model, self.jobs, list(group.jobs)
        earliest = 0 if group.fixed else self.plant.compiled.now
        release, deadline = (
            max(int(jobs.release[held].max()), earliest),
            min(int(jobs.deadline[held].min()), self.limit),
        )
        start, unload = (model.new_int_var(min(release, deadline), deadline, "") for _ in range(2))
        load = model.new_int_var(min(release, deadline), deadline, "") if self.plant.loads_early else start
        leads = model.new_constant(1) if group.kept else model.new_bool_var("")
        runs = model.new_constant(1) if group.kept or jobs.skip_cost[held].max() == np.inf else model.new_bool_var("")
        member = Member(group, held, int(jobs.family[held[0]]), earliest, start, load, unload, leads, runs)
        for machine in group.machines:
            self.look_at_clock()
            furnace, hold = self.plant.furnaces[machine], int(jobs.holds[held, machine].max())
            programme = furnace.machine.curve(member.family)
            curve = with_load(programme, hold, jobs.sizes[held, 0].sum())
            first, last = furnace.pieces(curve, group, release, deadline)
            if len(first):
                timing = Timing(model, leads if len(group.machines) == 1 else model.new_bool_var(""), first, last)
                member.options.append(Option(member, machine, programme, hold, curve, int(corners(curve)[-1]), timing))
                self.on_machine[machine].append(member.options[-1])
        return member

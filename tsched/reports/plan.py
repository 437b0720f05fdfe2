"""A schedule as people read it: batches in order, each with its times and its share of the cost."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tsched.model import Feature, Floats, Instance, Ints, Point, Schedule
from tsched.plant.checker import Account, PlantChecker, dates
from tsched.problems.checking import Tariff
from tsched.registry import default_registry

# The number of the batch that starts first, as in schedule.csv.
FIRST_BATCH = 1


class Before(IntEnum):
    """What a machine does to be ready for a batch. charts/batches.js knows these numbers."""

    NOTHING = 0
    TURN_ON = 1
    IDLE = 2


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The batches of one schedule, in the order of `Schedule.batches`.

    Attributes
    ----------
    source
        Each batch's place in the schedule's own arrays.
    begin, load, start, hold_start, hold_end, end, unload
        Its times, from the beginning of its set-up.
    previous
        The batch that ran before on the same machine; -1 for a machine's first.
    before, waiting_cost
        How the machine gets ready, and what that costs. Like `running_cost`, it is at the grid's prices.
    late, late_cost
        For each job, by how much it misses its due date, and what that costs.
    itemised
        The costs are known. If not, a plugin's problem has cost rules of its own, and neither costs nor energies
        nor `before` are to be shown.
    account
        For a plant, what its checker found.
    """

    schedule: Schedule
    source: Ints
    machine: Ints
    begin: Floats
    load: Floats
    start: Floats
    hold_start: Floats
    hold_end: Floats
    end: Floats
    unload: Floats
    previous: Ints
    before: Ints
    is_fixed: NDArray[np.bool_]
    running_cost: Floats
    waiting_cost: Floats
    setup_cost: Floats
    energy: Floats
    late: Ints
    late_cost: Floats
    itemised: bool = True
    account: Account | None = None

    @cached_property
    def batch_of(self) -> Ints:
        """Each job's batch."""
        return np.argsort(self.source)[self.schedule.batch_of]

    @property
    def is_late(self) -> NDArray[np.bool_]:
        """Whether each batch holds a late job."""
        return np.bincount(self.batch_of[self.late > 0], minlength=len(self.source)) > 0

    def members(self) -> list[list[int]]:
        """Return each batch's jobs."""
        members: list[list[int]] = [[] for _ in self.source]
        for job, batch in enumerate(self.batch_of.tolist()):
            members[batch].append(job)
        return members


def has_shifts(instance: Instance) -> bool:
    """Say whether the periods are shifts, which no batch crosses and each of which pays for having the machine on."""
    problem = default_registry().problems.get(instance.problem)
    return problem is not None and problem.calendar == "shifts"


def is_plant(instance: Instance) -> bool:
    """Say whether the plant's checker gives the instance's times and costs."""
    problem = default_registry().problems.get(instance.problem)
    return problem is not None and problem.checker is PlantChecker


def detail_titles(instance: Instance) -> list[str]:
    """Return the titles of the job table's other columns."""
    return list(dict.fromkeys(title for job in instance.jobs for title in job.details))


class Itemiser:
    """Makes the plans of an instance's schedules."""

    def __init__(self, instance: Instance) -> None:
        machines, unit = instance.machines, instance.energy_per_unit
        self._instance = instance
        self._checker = PlantChecker(instance) if is_plant(instance) else None
        self._tariff = Tariff(instance.periods)
        self._shifts = has_shifts(instance)
        self._power = np.array([machine.power * unit for machine in machines])
        self._idle_power = np.array([machine.idle_power * unit for machine in machines])
        self._turn_on_energy = np.array([machine.turn_on_energy for machine in machines], dtype=np.float64)
        # For the other machines, idling and being off are the same.
        self._can_be_warm = np.array([any((m.idle_power, m.turn_on_energy, m.warm_up)) for m in machines])

    def plan(self, point: Point) -> Plan:
        return self.of(point.schedule, point.cost)

    def of(self, schedule: Schedule, cost: float | None = None) -> Plan:
        """Return a schedule's plan. Outside a plant, it is itemised only if its batches add up to `cost`."""
        source = np.lexsort((schedule.machine, schedule.start))
        if self._checker:
            return self._from_account(self._checker.examine(schedule), source)
        return self._from_powers(schedule, source, cost)

    def _from_account(self, account: Account, source: Ints) -> Plan:
        times, waits, tariff = account.times, account.waits, self._tariff
        running, owner = times.running(), np.arange(len(source))
        if Feature.PROGRAMMES in self._instance.features:
            owner = np.repeat(owner, [len(heating) + 1 + len(cooling) for heating, _, cooling in times.programmes])
        waiting, energy = np.zeros(len(source)), np.bincount(owner, running.rate * (running.end - running.begin))
        for happens, draws in ((waits.turns_on, waits.turning_on), (waits.idles, waits.idling)):
            waiting += happens * draws.costs(tariff)
            energy += happens * draws.rate * (draws.end - draws.begin)
        before = (waits.turns_on * Before.TURN_ON + waits.idles * Before.IDLE) * self._can_be_warm[times.machine]
        machine = times.machine[source].astype(np.int64)
        return Plan(
            schedule=times.schedule,
            source=source,
            machine=machine,
            **{name: getattr(times, name)[source].astype(np.float64) for name in _TIMES},
            previous=_previous_on_machine(machine),
            before=before[source],
            is_fixed=times.is_fixed[source],
            running_cost=np.bincount(owner, running.costs(tariff))[source].astype(np.float64),
            waiting_cost=waiting[source],
            setup_cost=times.setup_cost[source],
            energy=energy[source].astype(np.float64),
            late=dates.lateness(times),
            late_cost=dates.late_costs(times),
            account=account,
        )

    def _from_powers(self, schedule: Schedule, source: Ints, cost: float | None) -> Plan:
        tariff = self._tariff
        machine = schedule.machine[source].astype(np.int64)
        start = schedule.start[source].astype(np.float64)
        end = start + schedule.length[source]
        previous = _previous_on_machine(machine)
        free = np.where(previous < 0, start, end[previous])

        power, idle_power, turn_on_energy = (x[machine] for x in (self._power, self._idle_power, self._turn_on_energy))
        turning_on, idling = turn_on_energy * tariff.at(start), idle_power * tariff.over(free, start)
        if self._shifts:
            period = tariff.period(start)
            pays = (previous < 0) | (period != period[previous])
            may_idle = (previous >= 0) & (period == period[previous] + 1)
        else:
            pays = (previous < 0) | (start > free)
            may_idle = previous >= 0
        pays &= self._can_be_warm[machine]
        stays_on = may_idle & (idling <= turning_on)
        turns_on, idles = pays & ~stays_on, pays & stays_on & (start > free)

        running = power * tariff.over(start, end)
        waiting = turns_on * turning_on + idles * idling
        costs = np.append(running, waiting)
        itemised = cost is not None and bool(abs(costs.sum() - cost) <= 1e-7 * np.abs(costs).sum())
        return Plan(
            schedule=schedule,
            source=source,
            machine=machine,
            begin=start,
            load=start,
            start=start,
            hold_start=start,
            hold_end=end,
            end=end,
            unload=end,
            previous=previous,
            before=(turns_on * Before.TURN_ON + idles * Before.IDLE) * itemised,
            is_fixed=np.zeros(len(start), dtype=bool),
            running_cost=running,
            waiting_cost=waiting,
            setup_cost=np.zeros(len(start)),
            energy=power * (end - start) + turns_on * turn_on_energy + idles * idle_power * (start - free),
            late=np.zeros(len(schedule.batch_of), dtype=np.int64),
            late_cost=np.zeros(len(schedule.batch_of)),
            itemised=itemised,
        )


_TIMES = ("begin", "load", "start", "hold_start", "hold_end", "end", "unload")


def _previous_on_machine(machine: Ints) -> Ints:
    order = np.argsort(machine, kind="stable")
    previous = np.full(len(machine), -1)
    previous[order[1:]] = np.where(machine[order[1:]] == machine[order[:-1]], order[:-1], -1)
    return previous

"""A point's schedule as people read it: batches in order, each with its share of the cost."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tsched.model import Floats, Instance, Ints, Point
from tsched.problems.checking import Tariff
from tsched.problems.plant.checker import PlantChecker
from tsched.registry import default_registry

# The number of the batch that starts first, as in schedule.csv.
FIRST_BATCH = 1


class Before(IntEnum):
    """What a machine does to be ready for a batch. data.js knows these numbers."""

    NOTHING = 0
    TURN_ON = 1
    IDLE = 2


@dataclass(frozen=True)
class Plan:
    """The batches of one point, in the order of `Schedule.batches`.

    Attributes
    ----------
    source
        Each batch's place in the schedule's own arrays.
    previous
        The batch that ran before on the same machine; -1 for a machine's first.
    before, waiting_cost
        How the machine gets ready, and what that costs.
    itemised
        The batches' costs add up to the point's. If not, a plugin's problem has cost rules of its own, and
        neither costs nor energies nor `before` are to be shown.
    """

    point: Point
    source: Ints
    machine: Ints
    start: Floats
    end: Floats
    previous: Ints
    before: Ints
    running_cost: Floats
    waiting_cost: Floats
    energy: Floats
    itemised: bool

    @property
    def batch_of(self) -> Ints:
        """Each job's batch."""
        return np.argsort(self.source)[self.point.schedule.batch_of]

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


class Itemiser:
    """Splits the cost of an instance's points over their batches."""

    def __init__(self, instance: Instance) -> None:
        machines, unit = instance.machines, instance.energy_per_unit
        self._tariff = Tariff(instance.periods)
        self._shifts = has_shifts(instance)
        self._power = np.array([machine.power * unit for machine in machines])
        self._idle_power = np.array([machine.idle_power * unit for machine in machines])
        self._turn_on_energy = np.array([machine.turn_on_energy for machine in machines], dtype=np.float64)

    def plan(self, point: Point) -> Plan:
        schedule, tariff = point.schedule, self._tariff
        source = np.lexsort((schedule.machine, schedule.start))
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
        pays &= (idle_power > 0) | (turn_on_energy > 0)
        stays_on = may_idle & (idling <= turning_on)
        turns_on, idles = pays & ~stays_on, pays & stays_on & (start > free)

        running = power * tariff.over(start, end)
        waiting = turns_on * turning_on + idles * idling
        energy = power * (end - start) + turns_on * turn_on_energy + idles * idle_power * (start - free)
        costs = np.append(running, waiting)
        itemised = bool(abs(costs.sum() - point.cost) <= 1e-7 * np.abs(costs).sum())
        before = (turns_on * Before.TURN_ON + idles * Before.IDLE) * itemised
        return Plan(point, source, machine, start, end, previous, before, running, waiting, energy, itemised)


def _previous_on_machine(machine: Ints) -> Ints:
    order = np.argsort(machine, kind="stable")
    previous = np.full(len(machine), -1)
    previous[order[1:]] = np.where(machine[order[1:]] == machine[order[:-1]], order[:-1], -1)
    return previous

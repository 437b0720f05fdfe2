"""Itemise the schedules of any problem. A plant's checker does that itself."""

import numpy as np

from tsched.model import Instance, Point, Schedule
from tsched.model.itemised import Before, ItemisedPlan, ItemisingChecker, previous_on_machine
from tsched.problems.checking import Tariff
from tsched.registry import default_registry

# The number of the batch that starts first, as in schedule.csv.
FIRST_BATCH = 1


def has_shifts(instance: Instance) -> bool:
    """Say whether the periods are shifts, which no batch crosses and each of which pays for having the machine on."""
    problem = default_registry().problems.get(instance.problem)
    return problem is not None and problem.calendar == "shifts"


def is_plant(instance: Instance) -> bool:
    """Say whether the plant's checker gives the instance's times and costs."""
    problem = default_registry().problems.get(instance.problem)
    return problem is not None and isinstance(problem.checker, type) and issubclass(problem.checker, ItemisingChecker)


def detail_titles(instance: Instance) -> list[str]:
    """Return the titles of the job table's other columns."""
    return list(dict.fromkeys(title for job in instance.jobs for title in job.details))


class Itemiser:
    """Makes the plans of an instance's schedules."""

    def __init__(self, instance: Instance) -> None:
        machines, unit = instance.machines, instance.energy_per_unit
        self._checker = default_registry().problems[instance.problem].checker(instance) if is_plant(instance) else None
        self._tariff = Tariff(instance.periods)
        self._shifts = has_shifts(instance)
        self._power = np.array([machine.power * unit for machine in machines])
        self._idle_power = np.array([machine.idle_power * unit for machine in machines])
        self._turn_on_energy = np.array([machine.turn_on_energy for machine in machines], dtype=np.float64)
        # For the other machines, idling and being off are the same.
        self._can_be_warm = np.array([any((m.idle_power, m.turn_on_energy, m.warm_up)) for m in machines])

    def plan(self, point: Point) -> ItemisedPlan:
        return self.of(point.schedule, point.cost)

    def of(self, schedule: Schedule, cost: float | None = None) -> ItemisedPlan:
        """Return a schedule's plan. Outside a plant, it is itemised only if its batches add up to `cost`."""
        if isinstance(self._checker, ItemisingChecker):
            return self._checker.itemise(schedule)
        return self._from_powers(schedule, cost)

    def _from_powers(self, schedule: Schedule, cost: float | None) -> ItemisedPlan:
        source = np.lexsort((schedule.machine, schedule.start))
        tariff = self._tariff
        machine = schedule.machine[source].astype(np.int64)
        start = schedule.start[source].astype(np.float64)
        end = start + schedule.length[source]
        previous = previous_on_machine(machine)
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
        return ItemisedPlan(
            schedule=schedule,
            source=source,
            machine=machine,
            begin=start,
            load=start,
            loaded=start,
            start=start,
            hold_start=start,
            hold_end=end,
            end=end,
            free=end,
            opened=end,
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

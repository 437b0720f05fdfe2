"""Prices over time for every checker, and the rules that shifts and `parallel` share. No solver imports this."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import CheckError, Floats, Instance, Ints, Period, Schedule
from tsched.model.errors import BatchError
from tsched.model.instance import LOAD_ROUNDING, SIZE_SLACK

# Room for rounding in continuous time.
TIME_SLACK = 1e-7


def require(holds: NDArray[np.bool_], fault: str) -> None:
    """Raise CheckError that names the first batch for which a rule does not hold."""
    if not holds.all():
        raise BatchError(int(np.argmin(holds)), fault)


def previous(values: NDArray[Any]) -> NDArray[Any]:
    """Return each entry's predecessor; the first stands for its own."""
    return np.concatenate([values[:1], values[:-1]])


class Tariff:
    """Prices over time."""

    def __init__(self, periods: tuple[Period, ...]) -> None:
        self.prices = np.array([period.price for period in periods], dtype=np.float64)
        self.edges = np.cumsum([0, *(period.duration for period in periods)])
        bills = self.prices * np.diff(self.edges)
        self._paid = np.append(0.0, np.cumsum(bills))
        # What each addition rounded away is summed apart, so that a huge price costs later spans no digits.
        kept = self._paid[1:] - self._paid[:-1]
        self._dropped = np.append(0.0, np.cumsum((bills - kept) + (self._paid[:-1] - (self._paid[1:] - kept))))

    def period(self, time: Floats) -> Ints:
        found: Ints = self.edges[1:-1].searchsorted(time, side="right")
        return found

    def at(self, time: Floats) -> Floats:
        return self.prices[self.period(time)]

    def over(self, start: Floats, end: Floats) -> Floats:
        """Return the price integrated over each span."""
        first, last = self.period(start), self.period(end)
        # Whole periods are summed apart from the two ends, so a short span loses no digits to a long horizon.
        between = (self._paid[last] - self._paid[first + 1]) + (self._dropped[last] - self._dropped[first + 1])
        ends = (self.edges[first + 1] - start) * self.prices[first] + (end - self.edges[last]) * self.prices[last]
        return np.where(first == last, (end - start) * self.prices[first], between + ends)


class Contents:
    """What is in each batch of a schedule."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        batch_of, count = schedule.batch_of, len(schedule.start)
        if len(batch_of) != len(instance.jobs) or batch_of.min() < 0 or batch_of.max() >= count:
            raise CheckError("Not every job is in exactly one batch.")
        require(np.bincount(batch_of, minlength=count) > 0, "is empty")
        self.batch_of = batch_of
        self.size = np.bincount(batch_of, weights=instance.sizes)
        self.longest = np.zeros(count, dtype=np.int64)
        np.maximum.at(self.longest, batch_of, instance.durations)


def _whole_if_nearly(times: NDArray[Any]) -> Floats:
    """Take off the rounding by which a batch would reach into the next period, whose price may be huge."""
    if times.dtype.kind != "f":
        return times.astype(np.float64)
    whole = np.rint(times)
    return np.where(np.abs(times - whole) <= 1e-14 * times.max(), whole, times)


class Runs:
    """The batches of a schedule, ordered by machine and then by time."""

    def __init__(self, schedule: Schedule) -> None:
        order = np.lexsort((schedule.start, schedule.machine))
        self.machine = schedule.machine[order]
        self.start = _whole_if_nearly(schedule.start[order])
        self.end = _whole_if_nearly(schedule.end[order])
        self.first = np.concatenate([[True], self.machine[1:] != self.machine[:-1]])
        # When the machine became free; for its first batch, that batch's start.
        self.free: Floats = np.where(self.first, self.start, previous(self.end))


class Rules:
    """Checks what those problems demand, and prices a schedule."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tariff = Tariff(instance.periods)
        machines, unit = instance.machines, instance.energy_per_unit
        # Twice the rounding that solvers allow, as they add a batch's sizes in another order.
        self.room = np.array([machine.capacity for machine in machines]) * (1 + 2 * LOAD_ROUNDING) + SIZE_SLACK
        self.power = np.array([machine.power * unit for machine in machines])
        self.idle = np.array([machine.idle_power * unit for machine in machines])
        self.turn_on = np.array([machine.turn_on_energy for machine in machines])
        self._closed_before = np.cumsum([0, *(period.closed for period in instance.periods)])
        self._contents: Contents | None = None

    def contents(self, schedule: Schedule) -> Contents:
        # The points of a front often share one read-only batching; it is then summed up once.
        known = self._contents
        if known is None or known.batch_of is not schedule.batch_of or len(known.size) != len(schedule.start):
            known = self._contents = Contents(self.instance, schedule)
        require((schedule.machine >= 0) & (schedule.machine < len(self.room)), "is on an unknown machine")
        return known

    def runs(self, schedule: Schedule, contents: Contents) -> Runs:
        """Check loads and places, and return the runs."""
        start, end, edges = schedule.start, schedule.end, self.tariff.edges
        require(contents.size <= self.room[schedule.machine], "is over capacity")
        require((start >= -TIME_SLACK) & (end <= edges[-1] + TIME_SLACK), "is outside the horizon")
        if self._closed_before[-1]:
            touched = self._closed_before[np.searchsorted(edges, end)] - self._closed_before[self.tariff.period(start)]
            require(touched == 0, "runs in a closed period")
        runs = Runs(schedule)
        overlap = runs.start < runs.free - TIME_SLACK
        if overlap.any():
            machine = self.instance.machines[runs.machine[overlap.argmax()]]
            raise CheckError(f"Two batches overlap on {machine.id} at {runs.start[overlap.argmax()]:g}.")
        return runs

    def running_cost(self, runs: Runs, tariff: Tariff) -> float:
        return float(np.sum(self.power[runs.machine] * tariff.over(runs.start, runs.end)))

    def waiting_cost(self, runs: Runs, tariff: Tariff) -> float:
        """Return the cost of turning on and idling under the rules of `plant`."""
        turn_on = self.turn_on[runs.machine] * tariff.at(runs.start)
        idling = self.idle[runs.machine] * tariff.over(runs.free, runs.start)
        later = np.where(runs.start > runs.free, np.minimum(turn_on, idling), 0)
        return float(np.sum(np.where(runs.first, turn_on, later)))

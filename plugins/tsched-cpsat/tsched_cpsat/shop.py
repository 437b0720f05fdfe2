"""`parallel` and `plant` in one form: items to batch, and machines whose time is counted in whole ticks."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsched import Batch, Instance, Machine, Schedule

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# Sizes may pass a capacity by 1e-9, so that 0.1 + 0.2 fits 0.3. A tenth of that is left for rounding.
_SIZE_SLACK = Fraction(9, 10**10)
# The largest capacity in whole units; with more, a sum over all arcs could overflow.
_MOST_SIZE_UNITS = 10**14


class Room(NamedTuple):
    """Sizes and capacities in whole units. If it is `exact`, the same sets of sizes fit as did before."""

    sizes: list[int]
    capacities: list[int]
    exact: bool


def in_whole_units(sizes: Sequence[float], capacities: Sequence[float], most: int = _MOST_SIZE_UNITS) -> Room:
    units = Fraction(10) ** math.floor(math.log10(most / (max(capacities) or 1)))
    scaled = {size: Fraction(str(size)) * units for size in set(sizes)}
    whole = [min(math.ceil(scaled[size]), 2 * most) for size in sizes]
    divisor = math.gcd(*whole) or 1
    rooms = {each: math.floor((Fraction(str(each)) + _SIZE_SLACK) * units) // divisor for each in set(capacities)}
    # Rounding a size up does no harm while it stays far inside the slack.
    exact = units * _SIZE_SLACK > 100 or all(size.denominator == 1 for size in scaled.values())
    return Room([size // divisor for size in whole], [rooms[each] for each in capacities], exact)


class Item(NamedTuple):
    """What matters of a job, or of jobs that stay together. Items sort from the one that would lead a batch."""

    duration: int
    size: int
    family: int
    release: int
    deadline: int


class Run(NamedTuple):
    """A batch in its machine's ticks."""

    jobs: tuple[int, ...]
    machine: int
    start: int
    end: int


class Line:
    """A machine and its calendar.

    Attributes
    ----------
    ticks
        Ticks in a unit of time. In continuous time there are so many that every batch has a whole length, and
        then some best schedule has whole starts too.
    closed
        Rows [from, to), in ticks.
    """

    def __init__(self, instance: Instance, machine: Machine, continuous: bool, capacity: int) -> None:
        self.capacity = capacity
        self._up, self._down = machine.exact_speed.as_integer_ratio()
        # A speed with many digits would overflow; its batches are then given a hair more time than they need.
        self.ticks = min(self._up, 2**40 // instance.horizon) if continuous else 1
        self.exact = not continuous or self.ticks == self._up
        self.edges: Ints = instance.edges * self.ticks
        self.power = machine.power * instance.energy_per_unit
        self.idle_power = machine.idle_power * instance.energy_per_unit
        self.turn_on_energy = machine.turn_on_energy
        self.pays_for_waiting = bool(machine.idle_power or machine.turn_on_energy)
        shut = [instance.edges[i : i + 2] for i, period in enumerate(instance.periods) if period.closed]
        self.closed: Ints = np.array([*shut, *machine.closed], dtype=np.int64).reshape(-1, 2)
        self._prices = np.append(instance.prices, 0)
        self._paid = np.append(0, np.cumsum(instance.prices * np.diff(instance.edges), dtype=np.longdouble))

    def length(self, duration: int) -> int:
        return -(-duration * self._down * self.ticks // self._up)

    def price_at(self, time: ArrayLike) -> Floats:
        prices: Floats = self._prices[np.searchsorted(self.edges, time, side="right") - 1]
        return prices

    def price_over(self, start: Ints, end: Ints) -> Floats:
        def paid(time: Ints) -> NDArray[np.longdouble]:
            period = np.searchsorted(self.edges, time, side="right") - 1
            total: NDArray[np.longdouble] = (
                self._paid[period] + self._prices[period] * (time - self.edges[period]) / self.ticks
            )
            return total

        return (paid(end) - paid(start)).astype(np.float64)

    def free(self, starts: Ints, item: Item, end: int, busy: Sequence[Run]) -> Ints:
        """Return the starts at which an item keeps its dates, ends by `end`, and meets nothing closed or busy."""
        length = self.length(item.duration)
        last = min(item.deadline, end) * self.ticks - length
        if item.size > self.capacity or last < 0:
            return starts[:0]
        starts = starts[(starts >= item.release * self.ticks) & (starts <= last)]
        taken = self.taken(busy)
        over = np.append(-1, np.maximum.accumulate(taken[:, 1]))
        clear: Ints = starts[over[np.searchsorted(taken[:, 0], starts + length)] <= starts]
        return clear

    def taken(self, busy: Sequence[Run]) -> Ints:
        """Return the closed and the busy spans, by their start."""
        runs = np.array([(run.start, run.end) for run in busy], dtype=np.int64).reshape(-1, 2)
        spans = np.concatenate([self.closed, runs])
        return spans[np.argsort(spans[:, 0])]


class Shop:
    """An instance in whole numbers.

    Attributes
    ----------
    continuous
        Time is continuous, and the second objective counts machines: the problem is `parallel`.
    exact
        Nothing was lost in making times and sizes whole, so bounds on this shop hold for the instance.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.continuous = instance.problem == "parallel"
        room = in_whole_units([job.size for job in instance.jobs], [machine.capacity for machine in instance.machines])
        self.lines = [
            Line(instance, machine, self.continuous, capacity)
            for machine, capacity in zip(instance.machines, room.capacities, strict=True)
        ]
        columns = instance.durations, np.array(room.sizes), instance.families, instance.releases
        self.items = [Item(*row) for row in np.column_stack([*columns, instance.deadlines]).tolist()]
        self.exact = room.exact and all(line.exact for line in self.lines)

    def merged(self, jobs: Iterable[int]) -> Item:
        durations, sizes, families, releases, deadlines = zip(*(self.items[job] for job in jobs), strict=True)
        return Item(max(durations), sum(sizes), families[0], max(releases), min(deadlines))

    def end(self, limit: int) -> int:
        """Return the time by which all must end under a limit on the second objective."""
        return self.instance.horizon if self.continuous else limit

    def schedule(self, runs: Iterable[Run]) -> Schedule:
        batches = []
        for run in runs:
            if self.continuous:
                start = run.start / self.lines[run.machine].ticks
                length = self.merged(run.jobs).duration / self.instance.machines[run.machine].speed
                batches.append(Batch(run.jobs, run.machine, start, start + length))
            else:
                batches.append(Batch(*run))
        return Schedule.from_batches(batches)

    def runs(self, schedule: Schedule) -> list[Run]:
        """Undo `schedule`; the runs come in the order in which they start."""
        runs = []
        for batch in schedule.batches():
            line = self.lines[batch.machine]
            start = round(batch.start * line.ticks)
            length = line.length(self.merged(batch.jobs).duration)
            runs.append(Run(tuple(batch.jobs), batch.machine, start, start + length))
        return runs

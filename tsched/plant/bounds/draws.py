"""Batches are whole, though a row on the meter lets half a batch draw twice the limit, or use twice the surplus.

So a batch's own draw in an interval is banned above the room, and pays the grid's price beyond the surplus. Each grade
of a machine's draw has a dual too, and the interval pays back the most that draws which fit together could pay.
"""

import math
from typing import NamedTuple

import numpy as np

from tsched.auto.jit import kernel, part
from tsched.model import Floats, Ints
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.bounds.couplings import PeakRange, ProfileRows
from tsched.plant.bounds.footprints import GRADES, Footprints
from tsched.plant.bounds.machine_types import MachineType
from tsched.plant.bounds.paths import fill

# An interval's room is cut into so many levels, and draws are rounded down to them.
_LEVELS = 400
# Draws are left alone if they would take so many times as long as the paths. Among more machines than the second
# number, one batch is too small a part of the room for grades to pay.
_MOST_WORK, _MOST_GRADED = 8, 8
_CELLS_A_MICROSECOND = 700


class Rooms(NamedTuple):
    """For each interval of the meter: the most that may be drawn, the surplus, and the price of a draw beyond it."""

    most: Floats
    surplus: Floats
    beyond: Floats


@kernel
def price_draws(prints: Footprints, rooms: Rooms, intervals: Ints, prices: Floats, terms: Floats) -> None:
    """Fill `terms` with what each start and end pays in some intervals, given each grade's price in every interval."""
    width, times = prints.width, terms.shape[1]
    for row in range(len(terms)):
        costs, draws, grades, held, time = terms[row], prints.draws[row], prints.grades[row], 0.0, 0
        for interval in intervals:
            # The hold's cost is that of the intervals before its end, less that of those before its beginning.
            stop = max(min((interval + 1) * width - prints.reaches[row], times), 0)
            fill(costs[time:stop], held)
            cost = prices[interval, grades[-1]] + rooms.beyond[interval] * max(draws[-1] - rooms.surplus[interval], 0.0)
            held, time = held - cost if row % 2 else held + cost, stop
        fill(costs[time:], held)
        for interval in intervals:
            first, own = interval * width + prints.firsts[row], prices[interval]
            most, surplus, beyond = rooms.most[interval], rooms.surplus[interval], rooms.beyond[interval]
            for number in range(max(-first, 0), min(prints.counts[row], times - first)):
                drawn = draws[np.uint64(number)]
                cost = own[np.uint64(grades[np.uint64(number)])] + beyond * max(drawn - surplus, 0.0)
                costs[np.uint64(first + number)] += cost if drawn <= most else math.inf


@kernel
def count_draws(prints: Footprints, rooms: Rooms, rows: Ints, times: Ints, share: float, sums: Floats) -> None:
    """Add a share of some starts, ends and turnings on to each interval's sums. Each end follows its start.

    A column of `sums` counts the draws of its grade or above; but the first has the energy beyond the surplus.
    """
    width = prints.width
    for place in range(len(rows)):
        row, time = rows[place], times[place] - prints.firsts[rows[place]]
        stop = time // width + 1
        held = (times[place + 1] + prints.reaches[row + 1]) // width if row % 2 else stop
        for interval in range(max((time - prints.counts[row]) // width + 1, 0), min(max(held, stop), len(sums))):
            number = time - interval * width if interval < stop else -1
            sums[interval, 0] += share * max(prints.draws[row, number] - rooms.surplus[interval], 0.0)
            for grade in range(prints.grades[row, number]):
                sums[interval, 1 + grade] += share


@part
def _level(drawn: float, room: float) -> int:
    return int(min(drawn / room * _LEVELS, _LEVELS + 1))


@kernel
def fit_draws(
    least: Floats, kinds: Ints, rooms: Floats, prices: Floats, table: Floats, grades: Ints, lacking: Floats
) -> float:
    """In each interval, give the machines the dearest grades that fit the room; return the sum of their prices.

    `kinds` has each machine's place in `least`, `prices` and `lacking`. What is given is taken off `lacking`.
    """
    total = 0.0
    for interval in range(len(rooms)):
        room, height, left = rooms[interval], 0, _LEVELS
        for kind in kinds:
            own, old, new = prices[kind, interval], table[height], table[height + 1]
            if own[GRADES] > 0:
                fill(new, 0.0)
                for grade in range(GRADES + 1):
                    if grade == 0 or own[grade] > own[grade - 1]:
                        _raise(new[_level(least[kind, grade], room) :], old, own[grade])
                height += 1
        total += table[height, left]
        for machine in range(len(kinds) - 1, -1, -1):
            kind, grade = kinds[machine], 0
            if prices[kind, interval, GRADES] > 0:
                best, height = table[height, left], height - 1
                while table[height, left - _level(least[kind, grade], room)] + prices[kind, interval, grade] < best:
                    grade += 1
            grades[machine], left = grade, left - _level(least[kind, grade], room)
        for machine in range(len(kinds)):
            kind, grade = kinds[machine], grades[machine]
            # The room that is left goes to the draws that the paths want, so that their duals stay at 0.
            left += _level(least[kind, grade], room)
            for higher in range(1, GRADES + 1):
                if higher <= grade or (
                    lacking[kind, interval, higher] > 0 and _level(least[kind, higher], room) <= left
                ):
                    lacking[kind, interval, higher] -= 1
                    grade = max(grade, higher)
            left -= _level(least[kind, grade], room)
    return total


@part
def _raise(row: Floats, other: Floats, more: float) -> None:
    for level in range(len(row)):
        value = other[level] + more
        row[level] = value if value > row[level] else row[level]


class Draws:
    """What each batch pays for its own draws in one evaluation, and what the paths draw.

    `duals` has the price of reaching each grade, for each type of machine and each of the `graded` intervals.
    """

    def __init__(self, machines: list[MachineType], rooms: Rooms, graded: Ints, duals: Floats) -> None:
        self._prints, self._rooms, self._graded = [machine.footprints for machine in machines], rooms, graded
        self._kinds = np.repeat(np.arange(len(machines)), [machine.count for machine in machines])
        self._prices, self._sums = np.zeros((2, len(machines), len(rooms.most), 1 + GRADES))
        self._prices[:, graded, 1:] = duals.reshape(len(machines), -1, GRADES).cumsum(axis=2)

    def charge(self, kind: int, terms: Floats) -> float:
        """Fill the terms of one type of machine, and return the microseconds that it took."""
        prints, prices, rooms = self._prints[kind], self._prices[kind], self._rooms
        intervals = np.flatnonzero((prices[:, -1] > 0) | (rooms.beyond > 0) | (rooms.most < prints.draws.max()))
        price_draws(prints, rooms, intervals, prices, terms[: len(prints.draws)])
        return (
            80
            + (terms[: len(prints.draws)].size / 3 + len(intervals) * int(prints.counts.sum())) / _CELLS_A_MICROSECOND
        )

    def count(self, kind: int, rows: Ints, times: Ints, share: float) -> None:
        count_draws(self._prints[kind], self._rooms, rows, times, share, self._sums[kind])

    def beyond_surplus(self) -> Floats:
        """Return, for each interval, the sum of what each batch draws beyond its surplus."""
        return np.asarray(self._sums[..., 0].sum(axis=0))

    def repay(self) -> tuple[float, Floats]:
        """Return the most that a plan pays for grades, and how many more of each the paths have than that plan."""
        if not len(self._graded):
            return 0.0, np.zeros(0)
        kinds, least = self._kinds, np.array([each.least_draws for each in self._prints])
        table, rooms = np.zeros((len(kinds) + 1, _LEVELS + 1)), self._rooms.most.clip(max=np.finfo(np.float64).max)
        repaid = fit_draws(least, kinds, rooms, self._prices, table, kinds.copy(), self._sums)
        return repaid, self._sums[:, self._graded, 1:].ravel()


class DrawRows:
    """Where a plant's draws are priced one by one. `count` is the number of duals for their grades."""

    def __init__(self, profiles: ProfileRows, machines: list[MachineType]) -> None:
        self._profiles, self._machines = profiles, machines
        limited, self._sunny = profiles.intervals[profiles.limit_rows], profiles.intervals[profiles.surplus_rows]
        each = sum(machine.ramp_time / _CELLS_A_MICROSECOND + GRADES / 15 for machine in machines)
        work = each * len(np.union1d(limited, self._sunny))
        self._is_used = 0 < work <= _MOST_WORK * sum(machine.work for machine in machines)
        is_graded = self._is_used and sum(machine.count for machine in machines) <= _MOST_GRADED
        self._graded = limited if is_graded else limited[:0]
        self.count = len(machines) * len(self._graded) * GRADES

    def priced(self, peaks: PeakRange, surcharges: Floats, duals: Floats, weight: float) -> Draws | None:
        """Return None where there is neither a surplus nor a limit."""
        if not self._is_used or not (len(self._sunny) or peaks.room.min() < np.inf):
            return None
        rows, (surplus, beyond) = self._profiles.surplus_rows, np.zeros((2, len(peaks.room)))
        # What the surcharge leaves of the discount is charged on each batch's own draw beyond the surplus.
        beyond[self._sunny] = np.maximum(weight * self._profiles.most[rows] - surcharges[rows], 0)
        surplus[self._sunny] = peaks.allowed[rows]
        return Draws(self._machines, Rooms(peaks.room * (1 + ROUNDING), surplus, beyond), self._graded, duals)

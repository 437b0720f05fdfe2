"""The Lagrangian relaxation: jobs pay to be run instead of having to be, so each machine is planned by itself."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tsched.auto.plant.relaxation.paths import ITEM, Network, Work, cheapest_path
from tsched.auto.plant.relaxation.shop import Kiln, Shop
from tsched.model import Floats, Ints
from tsched.problems.plant.demand import ROUNDING, spread

_MOST_ROOM = 1024
_MOST_WINDOWS = 2_000
_CUT_CAPACITIES = 3
# Knapsack cells for one evaluation, for each job and in all.
_CELLS_A_JOB, _MOST_CELLS = 30_000, 100_000_000
# Past these an evaluation would hold up the clock or fill the memory, and the relaxation is not used.
_MOST_WORK, _MOST_TABLE, _MOST_TIMES = 3e9, 20_000_000, 5_000_000


class Counts:
    """Cuts on the number of batches: those of a family that last p or more must hold all its jobs that do.

    Each is that row, divided by one of the capacities and tightened by mixed-integer rounding.

    Attributes
    ----------
    first, needed
        For each cut, its shortest job and its right-hand side.
    worth
        For each kiln and cut, the coefficient of a batch.
    """

    def __init__(self, families: Ints, durations: Ints, weights: Ints, rooms: Ints) -> None:
        self._family_start = np.searchsorted(families, families)
        self._family_end = np.searchsorted(families, families, side="right")
        firsts = np.flatnonzero((np.diff(families, prepend=-1) != 0) | (np.diff(durations, prepend=0) != 0))
        sums = np.append(0, np.cumsum(weights))
        load = sums[self._family_end[firsts]] - sums[firsts]
        longer = sums[self._family_end[firsts]] - sums[np.append(firsts[1:], len(weights))]
        divisors = np.array(spread(np.maximum(rooms, 1), _CUT_CAPACITIES), dtype=np.int64)[::-1, None]
        # A cut that needs no more batches than the one for the next longer duration adds little.
        row, column = np.nonzero(-(-load // divisors) > -(-longer // divisors))
        divisor, load = divisors[row, 0], load[column]
        self.first, self.needed = firsts[column], -(-load // divisor)
        rest = load - divisor * (self.needed - 1)
        self.worth = rooms[:, None] // divisor + np.minimum(rooms[:, None] % divisor / rest, 1)
        # How much longer each cut's shortest job is than that of the cut before; 0 but for the largest capacity.
        largest = self.first[row == 0]
        opens_family = np.diff(families[largest], prepend=-1) != 0
        steps = np.where(opens_family, durations[largest], np.diff(durations[largest], prepend=0))
        self.steps = np.append(steps, np.zeros(len(row) - len(steps)))

    def bonus(self, kiln: int, duals: Floats) -> Floats:
        """Return what the cuts pay for a batch that each job leads."""
        sums = np.cumsum(np.bincount(self.first + 1, duals * self.worth[kiln], len(self._family_end) + 1))
        return np.asarray(sums[1:] - sums[self._family_start], dtype=np.float64)

    def met(self, kiln: int, leads: Floats) -> Floats:
        """Return what a kiln's batches, counted by their leaders, give to each cut."""
        sums = np.append(0, np.cumsum(leads))
        return np.asarray(self.worth[kiln] * (sums[self._family_end[self.first]] - sums[self.first]))


@dataclass(frozen=True)
class Evaluation:
    """True bounds for the limits from 0, and how much of each row the paths for the last of them meet."""

    bounds: Floats
    met: Floats


class Lagrangian:
    """A dual vector holds the pay of each job, of any sign, and then that of each cut, never below 0.

    Attributes
    ----------
    needed
        The right-hand side of each row.
    areas, spans
        Each job's size times its duration, and the time between its dates in mean durations.
    work
        About how many cells one evaluation visits; infinite if the relaxation is too large to use.
    """

    def __init__(self, shop: Shop) -> None:
        self._shop, instance = shop, shop.instance
        self._alike = Counter(shop.kilns)
        self._order = order = np.lexsort((instance.durations, instance.families))
        capacities = np.array([kiln.capacity for kiln in self._alike])
        scale = _scale(instance.sizes, float(capacities.max()))
        # Sizes are rounded down, so those of a real batch add up to a whole number within the scaled capacity.
        self._weights = np.floor(instance.sizes[order] * scale * (1 + ROUNDING / 1000)).astype(np.int64)
        rooms = np.floor(capacities * scale * (1 + ROUNDING)).astype(np.int64)
        self.counts = Counts(instance.families[order], instance.durations[order], self._weights, rooms)
        self.needed = np.concatenate([np.ones(len(order)), self.counts.needed])
        self.areas = (instance.sizes * instance.durations)[order]
        self.spans = np.maximum(instance.deadlines - instance.releases, 1)[order] / instance.durations.mean()
        suited = float(np.sum(instance.deadlines - instance.releases)) / shop.horizon
        per_window = float(np.sum(len(order) + 2 * suited * (rooms + 16)))
        windows = int(np.clip(min(_CELLS_A_JOB * len(order), _MOST_CELLS) / per_window, 2, _MOST_WINDOWS))
        self._networks = [
            self._network(kiln, int(room), windows) for kiln, room in zip(self._alike, rooms, strict=True)
        ]
        self._height = int(np.bincount(instance.families).max()) + 1
        self.work = sum(self._path_work(net) + per_window / len(rooms) * len(net.windows) for net in self._networks)
        lengths = max(len(net.lengths) for net in self._networks)
        table = max(self._height * (rooms.max() + 1), lengths * max(len(net.windows) for net in self._networks))
        if self.work > _MOST_WORK or table > _MOST_TABLE or shop.horizon > _MOST_TIMES:
            self.work = math.inf

    def _network(self, kiln: Kiln, room: int, windows: int) -> Network:
        shop, order = self._shop, self._order
        items = np.zeros(len(order), ITEM)
        items["family"], items["weight"], items["length"] = (
            shop.instance.families[order],
            self._weights,
            kiln.lengths[order],
        )
        items["release"], items["deadline"] = shop.instance.releases[order], shop.instance.deadlines[order]
        lengths, items["kind"] = np.unique(items["length"], return_inverse=True)
        dated = np.unique(items["deadline"][items["deadline"] < shop.horizon])
        too_late = np.subtract.outer(dated + 1, np.array(spread(lengths, 16), dtype=np.int64))
        changes = [0, shop.horizon + 1, *spread(items["release"], windows // 2), *spread(too_late, windows // 2)]
        cuts = np.unique(np.clip(changes, 0, shop.horizon + 1)).astype(np.int64)
        stretches = np.vstack([kiln.stretches, [shop.horizon + 1, shop.horizon + 2]])
        return Network(items, lengths, cuts, np.ascontiguousarray(stretches), shop.price, shop.paid, room)

    def _path_work(self, net: Network) -> float:
        blocks = self._shop.horizon / net.lengths[0] + len(net.windows)
        return float(self._shop.horizon * (12 + len(net.lengths)) + 30 * blocks * len(net.lengths))

    def tables(self) -> Work:
        """Return room for evaluations on one thread."""
        nets, times = self._networks, self._shop.horizon + 1
        shape = max(len(net.windows) for net in nets), max(len(net.lengths) for net in nets)
        rows = np.zeros((self._height, max(net.room for net in nets) + 1))
        jobs = np.zeros((2, len(self._order)), np.int64)
        costs, places = np.zeros((3, times)), np.zeros((3, times), np.int64)
        return Work(np.zeros(shape), np.zeros(shape, np.int64), jobs[0], rows, jobs[1], *costs, *places)

    def evaluate(self, duals: Floats, limit: int, tables: Work, free: bool = False) -> Evaluation:
        """Bound the cost for every limit up to this one. With `free` energy, a bound above 0 shows that none fits."""
        jobs = len(self._order)
        pay, cut_pay = duals[:jobs], duals[jobs:]
        bounds, met = np.zeros(limit + 1), np.zeros(len(duals))
        magnitude = float(np.abs(duals) @ self.needed)
        for number, ((kiln, alike), net) in enumerate(zip(self._alike.items(), self._networks, strict=True)):
            energy = np.zeros(3) if free else np.array([kiln.power, kiln.idle, kiln.turn_on])
            uses, leads = np.zeros((2, jobs))
            cheapest_path(net, tables, energy, pay, self.counts.bonus(number, cut_pay), limit, uses, leads)
            bounds += alike * tables.by[: limit + 1]
            met += alike * np.concatenate([uses, self.counts.met(number, leads)])
            magnitude += alike * (energy.sum() * self._shop.whole_bill - tables.by[limit])
            magnitude += jobs * (cut_pay @ self.counts.worth[number] + energy[2] * self._shop.dearest)
        # A real schedule's path takes a few roundings a job, each of a number no larger than the magnitude.
        margin = 16 * (len(duals) + len(self._networks)) * np.finfo(np.float64).eps * magnitude
        return Evaluation(bounds + (duals @ self.needed - margin), met)


def _scale(sizes: Floats, capacity: float) -> float:
    """Return the factor that makes sizes whole numbers, or a smaller one that keeps the knapsacks small."""
    room = float(np.clip(40 * capacity / sizes.mean(), 64, _MOST_ROOM))
    thousandths = np.round(sizes * 1000)
    if thousandths.max() < 2**53 and np.allclose(sizes * 1000, thousandths, rtol=1e-12, atol=0):
        exact = 1000 / float(np.gcd.reduce(thousandths.astype(np.int64)))
        if exact * capacity <= room + 1:
            return exact
    return room / capacity

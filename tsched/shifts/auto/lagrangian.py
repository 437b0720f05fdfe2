"""Lower bounds from any values put on the batches.

Pay each period `worth[w]` for a load w, at least the value of any batches that make up w. Then every schedule costs
at least the value of all batches, plus the least that the periods can cost net of that pay when each picks its own
load. Nothing here trusts the LP: it only suggests the values.
"""

from dataclasses import dataclass

import numpy as np

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints
from tsched.shifts.auto.shop import ShiftShop


@compiled
def best_load(slope: float, low: int, high: int, worth: Floats) -> tuple[float, int]:
    """Return the least net cost of a load above 0 in a range, and that load."""
    best, chosen = np.inf, 0
    for load in range(high, max(low, 1) - 1, -1):
        value = slope * load - worth[load]
        if value < best:
            best, chosen = value, load
    return best, chosen


@compiled
def _best_loads(slopes: Floats, low: Ints, high: Ints, worth: Floats, net: Floats, loads: Ints) -> None:
    for i in range(len(slopes)):
        net[i], loads[i] = best_load(slopes[i], low[i], high[i], worth)


@compiled
def chain(turn_on: Floats, low: Ints, leave: Floats, keep: Floats, enter: Floats) -> float:
    off, on = 0.0, np.inf
    for i in range(len(low)):
        enter[i] = min(off + turn_on[i], on)
        off, on = min(np.inf if low[i] else off, enter[i] + leave[i]), enter[i] + keep[i]
    return off


@dataclass(frozen=True)
class Choices:
    """Each period's best load and its net cost; row 0 turns the machine off after it, row 1 keeps it on."""

    loads: Ints
    net: Floats


def best_choices(shop: ShiftShop, low: Ints, high: Ints, worth: Floats) -> Choices:
    loads, net = np.zeros((2, len(low)), dtype=np.int64), np.full((2, len(low)), np.inf)
    _best_loads(shop.run, low, high, worth, net[0], loads[0])
    if shop.waits:
        _best_loads(shop.run - shop.idle, low, high, worth, net[1], loads[1])
        net[1] += shop.idle * shop.durations
    return Choices(loads, net)


def least_net_cost(shop: ShiftShop, low: Ints, choices: Choices) -> tuple[float, Floats]:
    """Return the least net cost of all periods, and that of reaching each period with the machine on."""
    enter = np.empty(len(low))
    return chain(shop.turn_on, low, choices.net[0], choices.net[1], enter), enter


def rounding_margin(shop: ShiftShop, values: Floats, worth: Floats) -> float:
    """Return more than floating point can add to a bound: terms in the longest sum, times their size, times 2^-52."""
    pay = max(np.abs(worth[np.isfinite(worth)]).max(), np.abs(values / shop.lengths).max() * len(worth))
    costs = (np.abs(shop.run) + 2 * np.abs(shop.idle)) @ shop.durations + np.abs(shop.turn_on).sum()
    terms = 2 * len(shop.rooms) + len(shop.lengths) + min(len(shop.kind_of), len(worth) // shop.lengths[0]) + 8
    return float(terms * 2.0**-52 * (np.abs(values) @ shop.demand + 2 * pay * len(shop.rooms) + costs))


def cannot_hold(low: Ints, high: Ints, worth: Floats, total_value: float, margin: float) -> bool:
    """Say whether the periods, each at its most valuable, hold less value than all batches have."""
    net, loads = np.empty(len(low)), np.empty(len(low), dtype=np.int64)
    _best_loads(np.zeros(len(low)), low, high, worth, net, loads)
    return bool(total_value + np.where(low > 0, net, np.minimum(net, 0)).sum() > margin)


class MakespanBounds:
    """For each time, a lower bound on the cost of the schedules that end exactly then.

    Different values bound different times best, so this is stronger than a bound for each limit.
    """

    def __init__(self, shop: ShiftShop, least: int, most: int) -> None:
        self._shop = shop
        self._least = least
        times = np.arange(least, most + 1)
        self._period = np.searchsorted(shop.starts, times) - 1
        load = times - shop.starts[self._period]
        fits = (load <= shop.rooms[self._period]) & (load >= shop.lengths[0])
        self._load = np.where(fits, load, 0)
        self._running = shop.run[self._period] * self._load
        self.by_makespan = np.where(fits, -np.inf, np.inf)

    def learn(self, values: Floats, worth: Floats) -> None:
        """Take the bounds that these values give for every time."""
        shop, low = self._shop, np.zeros(len(self._shop.rooms), dtype=np.int64)
        _, enter = least_net_cost(shop, low, best_choices(shop, low, shop.rooms, worth))
        base = values @ shop.demand - rounding_margin(shop, values, worth)
        found = base + enter[self._period] + self._running - worth[self._load]
        np.maximum(self.by_makespan, found, out=self.by_makespan)

    def prove(self, first: int, last: int, bound: float | Floats) -> None:
        """Record a bound for the schedules that end from `first` to `last`."""
        known = self.by_makespan[max(0, first - self._least) : last + 1 - self._least]
        np.maximum(known, bound, out=known)

    def by_limit(self) -> Floats:
        """Return the bound for each limit from the least makespan on."""
        return self._shop.round_up(np.minimum.accumulate(self.by_makespan))

    def weakest(self, limit: int, enough: float) -> tuple[int, int] | None:
        """Return the span of the ending times whose bound is not enough, in the period that has the lowest."""
        bounds = self.by_makespan[: limit + 1 - self._least]
        short = np.flatnonzero(bounds < enough)
        short = short[self._shop.round_up(bounds[short]) < enough]
        if not len(short):
            return None
        short = short[self._period[short] == self._period[short[bounds[short].argmin()]]]
        return self._least + int(short[0]), self._least + int(short[-1])

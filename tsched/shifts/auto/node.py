"""A part of the search space, and the LP's answer for it."""

from dataclasses import dataclass, replace

import numpy as np

from tsched.model import Floats, Ints
from tsched.shifts.auto.shop import ShiftShop


@dataclass(frozen=True)
class Node:
    """The schedules in which each period's load is within [low, high], and some periods hold the fixed patterns.

    Attributes
    ----------
    fixed
        A row for each pattern that a period must hold; which period is open.
    banned
        Patterns that no further period may hold.
    """

    low: Ints
    high: Ints
    fixed: Ints
    banned: Ints

    @classmethod
    def within(cls, shop: ShiftShop, limit: int) -> "Node":
        none = np.zeros((0, len(shop.lengths)), dtype=np.int64)
        return cls(np.zeros(len(shop.rooms), dtype=np.int64), shop.rooms_within(limit), none, none)

    @classmethod
    def ending(cls, shop: ShiftShop, first: int, last: int) -> "Node":
        """Return the schedules that end from `first` to `last`, two times in one period."""
        period = shop.period_ending(last)
        return cls.within(shop, last).at_least(np.array([period]), first - shop.starts[period])

    def at_least(self, periods: Ints, load: int) -> "Node":
        low = self.low.copy()
        low[periods] = load
        return replace(self, low=low)

    def at_most(self, periods: Ints, load: int) -> "Node":
        high = self.high.copy()
        high[periods] = load
        return replace(self, high=high)

    def fixing(self, patterns: Ints) -> "Node":
        return replace(self, fixed=np.vstack([self.fixed, patterns]))

    def banning(self, pattern: Ints) -> "Node":
        return replace(self, banned=np.vstack([self.banned, pattern]))

    def supply(self, shop: ShiftShop) -> Ints:
        """Return how many batches of each kind are not in a fixed pattern."""
        left: Ints = shop.demand - self.fixed.sum(axis=0)
        return left

    def leaders(self, shop: ShiftShop) -> Ints:
        """Return, for each period, the first one that is interchangeable with it."""
        if shop.waits:
            return np.arange(len(self.low))
        order = np.lexsort((self.low, self.high, shop.run))
        differs = (np.diff(self.low[order]) != 0) | (np.diff(self.high[order]) != 0) | (np.diff(shop.run[order]) != 0)
        opens = np.append(True, differs)
        leaders = np.empty_like(order)
        leaders[order] = order[opens][np.cumsum(opens) - 1]
        return leaders


@dataclass(frozen=True)
class Fractional:
    """A solution of the LP.

    Attributes
    ----------
    patterns, copies
        The patterns in use beside the fixed ones, and how often each is used.
    periods, loads, shares
        How many of the periods that each leader stands for take each load. Load 0 is listed too.
    """

    cost: float
    patterns: Ints
    copies: Floats
    periods: Ints
    loads: Ints
    shares: Floats

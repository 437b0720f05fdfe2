"""The best points found and the best bounds proved, over every limit.

"Optimal", "complete" and "infeasible" are read off this record, so no solver can claim them by itself.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from tsched.model.arrays import Floats, Ints
from tsched.model.result import Limit, Point

# A cost this close to its bound, relative to its size, is proved. The contract allows ten times as much.
PROVED = 1e-7
# Costs this close differ by rounding alone.
SAME = 1e-11
# A bound this far above a checked cost is false, whatever the tolerances of the solver that gave it.
REFUTED = 1e-5

_second = attrgetter("second")


class Ledger:
    """Non-dominated points, and a lower bound on the cost for each limit from 0 to `most`.

    A bound of -inf says nothing, and +inf says that no schedule keeps the limit. `noise` is the absolute
    rounding error of a cost, which matters where prices of both signs cancel.

    Bounds are kept only for the limits that a proof has named. Any other has the bound of the next of those above it.
    """

    def __init__(self, most: int, noise: float = 0.0) -> None:
        self.most = most
        self.noise = noise
        self._points: list[Point] = []
        # The limits named, ascending to `most`, and their bounds. One pair, so that a reading thread sees both grow.
        self._steps: tuple[Ints, Floats] = np.array([most], dtype=np.int64), np.array([-np.inf])

    @property
    def points(self) -> list[Point]:
        """The points, ascending in the second objective."""
        return self._points.copy()

    def add(self, point: Point) -> bool:
        """Keep a point unless it is dominated; say whether it was kept."""
        if not self.improves(point.cost, point.second):
            return False
        first = last = bisect.bisect_left(self._points, point.second, key=_second)
        while last < len(self._points) and not self._cheaper(self._points[last].cost, point.cost):
            last += 1
        # One assignment, so that neither an interrupt nor a reading thread sees half a change.
        self._points[first:last] = [point]
        return True

    def improves(self, cost: float, second: int) -> bool:
        """Say whether a schedule with these objectives would be kept."""
        best = self.best(second)
        return best is None or self._cheaper(cost, best.cost)

    def best(self, limit: int) -> Point | None:
        """Return the cheapest point that keeps a limit."""
        place = bisect.bisect_right(self._points, limit, key=_second)
        return self._points[place - 1] if place else None

    def cost(self, limit: int) -> float:
        """Return the least cost found within a limit; infinite if none."""
        best = self.best(limit)
        return best.cost if best else math.inf

    def costs(self, limits: Ints) -> Floats:
        points = self.points
        places = np.searchsorted([point.second for point in points], limits, side="right")
        return np.array([math.inf, *(point.cost for point in points)])[places]

    def prove(self, limit: int, bound: float) -> None:
        """Record that no schedule within the limit, nor so within any smaller one, costs less than `bound`."""
        limit = min(limit, self.most)
        if bound > self.bound(limit):
            place = self._name(limit, limit)
            bounds = self._steps[1]
            first = bisect.bisect_right(bounds, -bound, 0, place, key=lambda known: -known)
            bounds[first : place + 1] = bound

    def prove_range(self, first: int, bounds: ArrayLike) -> None:
        """Record a bound for each of the limits `first`, `first + 1` and so on."""
        falling = np.fmax.accumulate(np.asarray(bounds, dtype=np.float64)[::-1])[::-1]
        self.prove(first, falling[0])
        low, high = max(first, 0), min(first + len(falling) - 1, self.most)
        if low <= high:
            place = self._name(low, high)
            known = self._steps[1][place : place + high + 1 - low]
            np.fmax(known, falling[low - first : high + 1 - first], out=known)

    def bound(self, limit: int) -> float:
        """Return the best bound proved for a limit."""
        named, bounds = self._steps
        return math.inf if limit < 0 else float(bounds[named.searchsorted(min(limit, self.most))])

    def bounds(self, limits: Ints) -> Floats:
        named, bounds = self._steps
        within = np.clip(limits, named[0], self.most)
        # `auto` names every limit and asks for all of them in each turn, which must not cost a search.
        places = within - named[0] if self.most - named[0] < len(named) else named.searchsorted(within)
        return np.where(limits < 0, np.inf, bounds[places])

    def tolerance(self, cost: float) -> float:
        """Return how far below a cost a bound may lie and still prove it."""
        return PROVED * abs(cost) + self.noise

    def meets(self, cost: float, bound: float) -> bool:
        return bound == math.inf or (cost < math.inf and cost - bound <= self.tolerance(cost))

    def settled(self, limit: int) -> bool:
        """Say whether the least cost within a limit is proved, or that nothing keeps it."""
        return self.meets(self.cost(limit), self.bound(limit))

    def is_complete(self, points: Sequence[Point]) -> bool:
        """Say whether these points are proved to be the whole front."""
        if not points or self.bound(points[0].second - 1) < math.inf:
            return False
        reaches = [*(point.second - 1 for point in points[1:]), self.most]
        return all(self.meets(point.cost, self.bound(reach)) for point, reach in zip(points, reaches, strict=True))

    @property
    def refuted(self) -> bool:
        """Whether a checked schedule costs less than a bound allows."""
        return any(self.bound(p.second) > p.cost + REFUTED * abs(p.cost) + 1e3 * self.noise for p in self.points)

    def with_bound(self, point: Point) -> Point:
        return replace(point, lower_bound=self._stated(self.bound(point.second), point.cost))

    def limit(self, limit: int) -> Limit:
        bound = self.bound(limit)
        if bound == math.inf:
            return Limit(limit, infeasible=True)
        return Limit(limit, self._stated(bound, self.cost(limit)))

    def _name(self, low: int, high: int) -> int:
        """Give each limit from `low` to `high` a bound of its own, and return the place of the first."""
        named, bounds = self._steps
        begin, end = int(named.searchsorted(low)), int(named.searchsorted(high, side="right"))
        if end - begin <= high - low:
            new = np.arange(low, high + 1, dtype=np.int64)
            self._steps = (
                np.concatenate([named[:begin], new, named[end:]]),
                np.concatenate([bounds[:begin], self.bounds(new), bounds[end:]]),
            )
        return begin

    def _stated(self, bound: float, cost: float) -> float | None:
        if bound == -math.inf:
            return None
        return cost if cost < math.inf and not self._cheaper(bound, cost) else bound

    def _cheaper(self, cost: float, other: float) -> bool:
        return cost < other - SAME * abs(other) - self.noise

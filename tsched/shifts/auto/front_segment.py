"""A private copy of a piece of the front, which a task improves without touching the search."""

import math
from collections.abc import Callable

import numpy as np

from tsched.model import Ints, Ledger
from tsched.model.ledger import SAME
from tsched.registry import Answer
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.split_annealing import HOT, WARM, SplitAnnealer

_MOST_MISSES = 8


class FrontSegment:
    """The best assignment within each of some ascending limits.

    Attributes
    ----------
    costs
        The least cost known within each limit.
    """

    def __init__(
        self, shop: ShiftShop, ledger: Ledger, limits: Ints, annealer: SplitAnnealer, must_stop: Callable[[], bool]
    ) -> None:
        self._shop, self._annealer, self._must_stop = shop, annealer, must_stop
        self.limits = limits
        points = [ledger.best(limit) for limit in limits.tolist()]
        self.costs = np.array([point.cost if point else math.inf for point in points])
        self._targets = [target(ledger, bound) for bound in ledger.bounds(limits).tolist()]
        self._noise = ledger.noise
        # Where nothing is known to fit, the annealing starts from the fastest schedule.
        fastest = None if points[0] else next(iter(ledger.points), None)
        self._points = [point or fastest for point in points]
        self._gains: dict[int, Ints] = {}

    def found(self) -> list[Ints]:
        """Return the assignments that beat what the ledger had."""
        return list({id(gain): gain for _, gain in sorted(self._gains.items())}.values())

    def keep(self, period_of: Ints, cost: float) -> int | None:
        """Keep an assignment if it is a gain, and then return the place of the first limit that it keeps."""
        first = int(self.limits.searchsorted(self._shop.makespan(period_of)))
        beaten = int(np.count_nonzero(self.costs[first:] > cost + SAME * abs(cost) + self._noise))
        self.costs[first : first + beaten] = cost
        self._gains.update(dict.fromkeys(range(first, first + beaten), period_of))
        return first if beaten else None

    def descend(self) -> None:
        """Anneal at each limit from the top down, but not where the schedule from above fits as it is."""
        place = len(self.limits) - 1
        while place >= 0 and not self._must_stop():
            if self._is_open(place):
                self._anneal(self._best(place + (place + 1 in self._gains)), place, 1, WARM)
            best = self._best(place)
            if best is None or self.costs[place] == math.inf:
                return
            place = min(place, int(self.limits.searchsorted(self._shop.makespan(best)))) - 1

    def consult(self, heuristic: Callable[[int], Answer]) -> None:
        """Keep what a heuristic gains at each limit."""
        shop = self._shop
        for place, limit in enumerate(self.limits.tolist()):
            if self._is_open(place) and not self._must_stop() and (schedule := heuristic(limit).schedule):
                period_of = shop.periods_of(schedule.start)
                self.keep(period_of, float(shop.cost(shop.loads(period_of))))

    def roam(self, tries: int) -> None:
        """Anneal hotter at some of the limits, and spread each gain."""
        places = [place for place in range(len(self.limits)) if self._is_open(place)]
        for place in self._annealer.rng.permutation(places)[:tries].tolist():
            before = self.costs[place]
            self._anneal(self._best(place), place, 4, HOT)
            if self.costs[place] < before:
                self.spread(place)

    def spread(self, origin: int) -> None:
        """Carry a limit's schedule to its neighbours on both sides, for as long as that keeps gaining."""
        for places in range(origin - 1, -1, -1), range(origin + 1, len(self.limits)):
            period_of, misses = self._best(origin), 0
            for place in places:
                if misses > _MOST_MISSES or self._must_stop() or (self.costs[place] == math.inf and misses):
                    break
                if not self._is_open(place):
                    period_of = None
                    continue
                before = self.costs[place]
                start = self._best(place + (place < origin)) if period_of is None else period_of
                period_of = self._anneal(start, place, 1, WARM)
                misses = 0 if self.costs[place] < before else misses + 1

    def _is_open(self, place: int) -> bool:
        return bool(self.costs[place] > self._targets[place])

    def _best(self, place: int) -> Ints | None:
        if place in self._gains:
            return self._gains[place]
        point = self._points[place]
        return self._shop.periods_of(point.schedule.start) if point else None

    def _anneal(self, start: Ints | None, place: int, rounds: int, heat: float) -> Ints:
        limit, goal = self.limits[place], self._targets[place]
        period_of, cost = self._annealer.improve(start, limit, rounds, heat, goal, self._must_stop)
        if cost < self.costs[place]:
            self.keep(period_of, cost)
        return period_of


def target(ledger: Ledger, bound: float) -> float:
    """Return the cost that a bound would prove."""
    return bound + ledger.tolerance(bound) / 2 if math.isfinite(bound) else bound

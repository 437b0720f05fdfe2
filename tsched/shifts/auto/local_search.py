"""Find schedules: anneal at one limit, or lay out tasks that each improve a segment of the front."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from tsched.auto.lanes import Lanes, Task
from tsched.model import Ints
from tsched.registry import Search
from tsched.shifts.auto.front_segment import FrontSegment, target
from tsched.shifts.auto.pattern_transfer import PatternTransfer
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.split_annealing import HEATS, SplitAnnealer

# Points times batches. Each point's schedule is kept and stored, so a longer front would outgrow memory.
_MOST_CELLS = 20_000_000
_FIRST_POINTS = 250
_LIMITS_A_SEGMENT = 64
_ROAMS_A_SEGMENT = 6
_LONGEST_WALK = 200


class LocalSearch:
    def __init__(self, search: Search, shop: ShiftShop, lanes: Lanes) -> None:
        self._search, self._shop, self._lanes = search, shop, lanes
        self._annealer = SplitAnnealer(shop, search.rng)
        self._least_stride = math.ceil((search.most + 1 - search.least) * len(shop.kind_of) / _MOST_CELLS) or 1
        self._wants_all = search.wanted_limits() is None
        self._transfer = PatternTransfer(search, shop)
        self._filling = self._fill()
        self._roaming = self._roam()

    def offer(self, period_of: Ints) -> None:
        self._search.offer(self._shop.batches.schedule(period_of))

    def offer_all(self, found: Iterable[Ints]) -> None:
        """Offer those that are gains. Once time is up, only a few more are checked."""
        shop, ledger = self._shop, self._search.ledger
        for number, period_of in enumerate(found):
            if number >= 2 and self._search.clock.expired:
                return
            if ledger.improves(float(shop.cost(shop.loads(period_of))), shop.makespan(period_of)):
                self.offer(period_of)

    def transfer_patterns(self) -> None:
        """Let the schedules found since the last call serve the limits in other periods."""
        if self._wants_all and self._least_stride == 1:
            self.offer_all(self._transfer.gains())

    def nearest(self, limit: int, from_above: bool = False) -> Ints | None:
        """Return the assignment of the best point within the limit, or of the next point above it."""
        ledger = self._search.ledger
        point = ledger.best(limit)
        if from_above or point is None:
            points = ledger.points
            place = bisect.bisect_right(points, limit, key=lambda point: point.second)
            point = points[place] if place < len(points) else point
        return None if point is None else self._shop.periods_of(point.schedule.start)

    def anneal(self, start: Ints | None, limit: int, rounds: int, heat: float) -> None:
        """Anneal within a limit, and offer the result if it is a gain."""
        self.annealing(start, limit, rounds, heat)()()

    def annealing(self, start: Ints | None, limit: int, rounds: int, heat: float | None = None) -> Task:
        """Return that as a task. Without a heat, it draws one."""
        search, annealer = self._search, self._annealer.fork()
        first_heat = HEATS[search.rng.integers(len(HEATS))] if heat is None else heat
        goal = target(search.ledger, search.ledger.bound(limit))

        def task() -> Callable[[], None]:
            period_of, cost = annealer.improve(start, limit, rounds, first_heat, goal, self._must_stop)
            return partial(self.offer_all, [period_of] if cost < math.inf else [])

        return task

    def filling(self, count: int) -> list[Task]:
        """Return the next tasks that descend the whole front, first in long strides and then in finer ones."""
        segments = itertools.takewhile(lambda limits: limits is not None, itertools.islice(self._filling, count))
        return [self._task(limits, FrontSegment.descend) for limits in segments if limits is not None]

    def roaming(self, count: int) -> list[Task]:
        """Return tasks that anneal hotter in segments drawn from the whole front."""
        segments = itertools.takewhile(len, itertools.islice(self._roaming, count))
        return [self._task(limits, partial(FrontSegment.roam, tries=_ROAMS_A_SEGMENT)) for limits in segments]

    def everywhere(self, improve: Callable[[FrontSegment], None]) -> list[Task]:
        """Return tasks that between them take each limit that is not settled, even one with no schedule."""
        return [self._task(limits, improve) for limits in self._segments(1, with_empty=True)]

    def walking(self, limit: int, stride: int) -> list[Task]:
        """Return tasks that carry a limit's schedule to tighter and to looser limits."""
        search, least = self._search, self._least_stride
        steps = max(1, stride // least) * least * np.arange(1, _LONGEST_WALK + 1)
        below, above = limit - limit % least - steps[::-1], limit - limit % least + steps
        below, above = np.append(below[below >= search.least], limit), np.append(limit, above[above <= search.most])
        return [
            self._task(below, partial(FrontSegment.spread, origin=len(below) - 1)),
            self._task(above, partial(FrontSegment.spread, origin=0)),
        ]

    def segment(self, limits: Ints) -> FrontSegment:
        return FrontSegment(self._shop, self._search.ledger, limits, self._annealer.fork(), self._must_stop)

    def _task(self, limits: Ints, improve: Callable[[FrontSegment], None]) -> Task:
        segment = self.segment(limits)

        def task() -> Callable[[], None]:
            improve(segment)
            return partial(self.offer_all, segment.found())

        return task

    def _must_stop(self) -> bool:
        return self._lanes.must_stop

    def _fill(self) -> Iterator[Ints | None]:
        """Yield None after each pass, as the next must start from its schedules."""
        stride = (self._search.most - self._search.least) // _FIRST_POINTS
        while True:
            yield from self._segments(stride := max(stride, self._least_stride))
            if stride == self._least_stride:
                return
            yield None
            stride //= 4

    def _roam(self) -> Iterator[Ints]:
        """Yield no limits after each pass."""
        while True:
            segments = self._segments(self._least_stride)
            yield from (segments[place] for place in self._search.rng.permutation(len(segments)))
            yield np.zeros(0, dtype=np.int64)

    def _segments(self, stride: int, with_empty: bool = False) -> list[Ints]:
        """Split the limits at this stride that are not settled, the loosest first."""
        search, ledger = self._search, self._search.ledger
        limits = np.arange(search.most, search.least - 1, -stride)
        limits = limits[(ledger.costs(limits) < np.inf) | with_empty]
        limits = limits[self._shop.cutoffs(ledger.costs(limits), ledger) > ledger.bounds(limits)]
        return [limits[first : first + _LIMITS_A_SEGMENT][::-1] for first in range(0, len(limits), _LIMITS_A_SEGMENT)]

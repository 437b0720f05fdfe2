"""The search for one limit's bound: climb, add cuts, and split the plans by their peak or the machines they use."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tsched.plant.bounds.ascent import Ascent, Summit
from tsched.plant.bounds.cuts import Boxes
from tsched.plant.bounds.lagrangian import Steps

_FIRST_WORK, _LEAST_STEPS, _FIRST_STEPS, _MOST_STEPS = 1e6, 25, 120, 2_000
# Each climb of a leaf has more steps, more windows and a shorter stride than the last.
_LONGER, _SHORTER = 1.15, 0.6
# A stride is a share of a job's pay: from a guess, from the duals of another limit, and after a split.
_FIRST_STRIDE, _NEXT_STRIDE, _SPLIT_STRIDE, _LEAST_STRIDE = 0.12, 0.06, 0.04, 0.004
# A climb that gains much was cut short. The next stride is at least this multiple of the share of pay gained; and if
# it is no shorter than the last, the next climb has many more steps and no more windows.
_HASTE, _MOST_STRIDE, _MUCH_LONGER = 2.0, 0.6, 1.6
_NEW_CUTS = 100
# A split is expected to gain this share of the turn-ons that the relaxation does not pay.
_PROMISE, _FRACTIONAL = 0.3, 0.05
# An open range of a peak is closed where the peak adds this share of the bound.
_PEAK_STEP = 0.1


@dataclass(order=True)
class _Leaf:
    """Some of the plans, their bound, and how to climb next. `gain` is what the last climb brought."""

    bound: float
    summit: Summit = field(compare=False)
    stride: float = field(compare=False)
    climbs: int = field(default=0, compare=False)
    level: int = field(default=0, compare=False)
    gain: float = field(default=math.inf, compare=False)


class Tree:
    """Leaves that together hold every plan within a limit. Work goes to the one with the lowest bound.

    One more leaf holds all those plans again, and is bounded by cuts alone for as long as that does better.

    Attributes
    ----------
    root
        The last summit of all the plans together.
    history
        The bound after each climb.
    """

    def __init__(self, ascent: Ascent, boxes: Boxes, limit: int, start: Summit, by_cuts: Summit | None) -> None:
        self._relaxation, self._ascent, self._boxes, self._limit = ascent.relaxation, ascent, boxes, limit
        self.root, stride = start, _FIRST_STRIDE
        if start.limit != limit:
            start, stride = replace(start, value=-math.inf), _NEXT_STRIDE
        self._leaves = [_Leaf(-math.inf, start, stride)]
        self.history: list[float] = []
        self._by_cuts = by_cuts and _Leaf(by_cuts.value, by_cuts, _FIRST_STRIDE)

    @property
    def bound(self) -> float:
        return max(self._leaves[0].bound, self._by_cuts.bound if self._by_cuts else -math.inf)

    def next_work(self) -> float:
        return self._steps(self._leaves[0]) * self._relaxation.work(self._leaves[0].level)

    def grow(self) -> Steps[Summit | None]:
        """Climb once. Return the summit, if it holds all the plans."""
        leaf, by_cuts = self._leaves[0], self._by_cuts
        if by_cuts and by_cuts.climbs <= 2 * leaf.climbs and (by_cuts.bound >= leaf.bound or by_cuts.climbs < 2):
            yield from self._climb(by_cuts)
            self.history.append(self.bound)
            return by_cuts.summit
        parts = self._split(leaf) or [leaf]
        for part in parts:
            yield from self._climb(part)
        heapq.heappop(self._leaves)
        for part in parts:
            heapq.heappush(self._leaves, part)
        self.history.append(self.bound)
        if len(self._leaves) > 1:
            return None
        self.root = leaf.summit
        return self.root

    def _steps(self, leaf: _Leaf) -> int:
        first = np.clip(_FIRST_WORK / self._relaxation.work(0), _LEAST_STEPS, _FIRST_STEPS)
        return int(min(first * _LONGER**leaf.level * _MUCH_LONGER ** (leaf.climbs - leaf.level), _MOST_STEPS))

    def _climb(self, leaf: _Leaf) -> Steps[None]:
        start = replace(leaf.summit, level=leaf.level)
        # A climb of few steps has no time to undo the noise of long ones.
        steps = self._steps(leaf)
        stride = leaf.stride * min(steps / _FIRST_STEPS, 1) ** 0.7
        if leaf.climbs:
            start = start.without_idle_rows().with_rows(
                self._boxes.violated(start.sums, _NEW_CUTS + len(start.duals) // 4)
            )
        summit = yield from self._ascent.climb(start, self._limit, steps, stride)
        leaf.gain, leaf.climbs = max(summit.value - start.value, 0), leaf.climbs + 1
        shorter = max(leaf.stride * (_SHORTER if leaf.gain else _SHORTER**2), _LEAST_STRIDE)
        hasty = self._stride_for(leaf.gain) if leaf.gain < math.inf else 0
        leaf.stride, leaf.level = max(shorter, hasty), leaf.level + int(hasty < leaf.stride)
        leaf.summit = summit if leaf.gain else replace(start, sums=summit.sums, rises=summit.rises)
        leaf.bound = max(leaf.bound, leaf.summit.value)

    def _stride_for(self, gain: float) -> float:
        return min(_HASTE * gain / (self._ascent.total_pay or 1), _MOST_STRIDE)

    def _split(self, leaf: _Leaf) -> list[_Leaf]:
        """Split in the way that promises the most, if that is more than another climb does."""
        if leaf.climbs < 2:
            return []
        promise, parts = max([self._by_fleet(leaf.summit), *self._by_peak(leaf)], key=lambda split: split[0])
        if promise * _PROMISE <= leaf.gain:
            return []
        stride = max(self._stride_for(promise * _PROMISE), _SPLIT_STRIDE)
        return [_Leaf(leaf.bound, replace(part, value=-math.inf), stride, 1, 1) for part in parts]

    def _by_fleet(self, summit: Summit) -> tuple[float, list[Summit]]:
        """Split by the number of machines that is furthest from whole."""
        used, turn_ons = summit.sums[self._relaxation.tally.cells :], self._ascent.turn_ons
        used = np.append(used, used.sum())
        apart = np.abs(used - np.round(used))
        promise = np.where(apart > _FRACTIONAL, apart, 0) * np.append(turn_ons, 3 * turn_ons.mean())
        place = int(promise.argmax())
        return promise[place], [replace(summit, fleet=fleet) for fleet in summit.fleet.split(place, int(used[place]))]

    def _by_peak(self, leaf: _Leaf) -> Iterator[tuple[float, list[Summit]]]:
        """Halve the range of each peak; or, if it is open, close it a little above the paths' own peak."""
        summit, ascent, profiles = leaf.summit, self._ascent, self._relaxation.profiles
        for place, (_, price) in enumerate(profiles.charges if ascent.weight else ()):
            low, high = summit.peaks.lows[place], summit.peaks.highs[place]
            worth = price * (high - low) / 2 if high < math.inf else _PEAK_STEP * max(abs(leaf.bound), ascent.total_pay)
            if price:
                at = low + worth / price + (0 if high < math.inf else summit.rises[place])
                parts = [replace(summit, peaks=peaks) for peaks in profiles.split(summit.peaks, place, at)]
                # Among many machines, the paths' peak is nearly a real one.
                yield min(worth, price * ascent.peak_unit / len(self._relaxation.plant.machines)), parts

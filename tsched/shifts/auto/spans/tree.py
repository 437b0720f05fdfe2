"""Search the schedules that end within a span of one period, for all that beat the front and a proof of the rest."""

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, Ints, Ledger
from tsched.shifts.auto.front_segment import FrontSegment
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.spans.pricing import CLOSED, FAILED, SOLVED, relax
from tsched.shifts.auto.spans.records import LOAD, PERIOD, UNUSED, Part, Scratch, Span, first_basis, is_accurate
from tsched.shifts.auto.spans.simplex import VALUES, Columns

# Each waiting part keeps its parent's tableau. With more numbers than this in them, the search goes depth first.
_MOST_NUMBERS = 4_000_000
_HARD_PERIODS = 14


@dataclass(frozen=True)
class Findings:
    """What a search has shown.

    Attributes
    ----------
    bounds
        For each makespan from `first`, a cost that no schedule that ends then falls below.
    values
        The batches' values in the first LP.
    root
        That LP's tableau and basis, if they are fit to start another span of the period.
    """

    first: int
    bounds: Floats
    values: Floats | None
    root: tuple[Floats, Columns] | None


class SpanTree:
    """Branches on the periods' loads and, once all those are fixed, on patterns.

    Parameters
    ----------
    first, bounds
        The span's first makespan, and what is proved for each makespan from there.
    segment
        The schedules to beat, and where better ones go. A makespan competes at the next of its limits.
    ledger
        Only its tolerances are read.
    """

    def __init__(self, shop: ShiftShop, first: int, bounds: Floats, segment: FrontSegment, ledger: Ledger) -> None:
        self._shop, self._first, self._segment, self._ledger = shop, first, segment, ledger
        self._rivals = segment.limits.searchsorted(first + np.arange(len(bounds)))
        last = self._last = shop.period_ending(first)
        self._span = Span.of(shop, first, self._cutoffs())
        self._scratch = Scratch.of(shop, last + 1)
        low, high = np.zeros(last + 1, dtype=np.int64), shop.rooms[: last + 1].copy()
        low[last], high[last] = self._span.first, self._span.first + len(bounds) - 1
        none = np.zeros((0, len(shop.lengths)), dtype=np.int64)
        self._order = itertools.count(0, -1)
        self._waiting: list[tuple[float, int, Part, Floats, Columns]] = []
        self._given_up = np.full(len(bounds), np.inf)
        self._values: Floats | None = None
        self._solved_root: tuple[Floats, Columns] | None = None
        self._steps = 0
        self._root = Part(low, high, bounds.copy(), np.full(last + 1, -1), none, none)

    def search(
        self, most_steps: int, must_stop: Callable[[], bool], start: tuple[Floats, Columns] | None = None
    ) -> Findings:
        """Dive from the part that is furthest from its cutoffs, again and again."""
        self._wait([self._root], *start or first_basis(self._shop, self._last + 1))
        while self._waiting and self._steps < most_steps and not must_stop():
            *_, part, tableau, basis = heapq.heappop(self._waiting)
            if self._shortfall(part) > 0:
                self._dive(part, tableau.copy(), basis.copy(), 2 * most_steps, must_stop)
        bounds = np.min([self._span.cutoffs, self._given_up, *(entry[2].bounds for entry in self._waiting)], axis=0)
        return Findings(
            self._first, np.where(bounds < self._shop.ceiling, bounds, np.inf), self._values, self._solved_root
        )

    def _dive(self, part: Part, tableau: Floats, basis: Columns, last_step: int, must_stop: Callable[[], bool]) -> None:
        while self._steps < last_step and not must_stop():
            outcome, steps = relax(self._span, part, self._scratch, tableau, basis)
            self._steps += steps
            if self._values is None and outcome != FAILED:
                self._values = self._scratch.duals[: len(self._shop.lengths)].copy()
                if is_accurate(self._shop, tableau, basis):
                    self._solved_root = tableau.copy(), basis.copy()
            if outcome == CLOSED:
                return
            parts = self._split(part, tableau, basis) if outcome == SOLVED else []
            if not parts:
                np.minimum(self._given_up, part.bounds, out=self._given_up)
                return
            part, *others = parts
            if others:
                self._wait(others, tableau.copy(), basis.copy())
        self._wait([part], tableau, basis)

    def _wait(self, parts: list[Part], tableau: Floats, basis: Columns) -> None:
        is_full = len(self._waiting) * tableau.size > _MOST_NUMBERS
        rank = -np.inf if is_full else -self._shortfall(parts[0])
        for part in parts:
            heapq.heappush(self._waiting, (rank, next(self._order), part, tableau, basis))

    def _shortfall(self, part: Part) -> float:
        return float((self._span.cutoffs - part.bounds).max())

    def _split(self, part: Part, tableau: Floats, basis: Columns) -> list[Part]:
        """Return parts that cover what is open in a part, the most promising first; none if that cannot be done."""
        used = np.flatnonzero((tableau[VALUES] > UNUSED) & (basis[:, PERIOD] >= 0))
        shares, periods, loads = tableau[VALUES, used], basis[used, PERIOD], basis[used, LOAD]
        means = np.bincount(periods, shares * loads) / np.bincount(periods, shares)
        apart = np.abs(loads - means[periods])
        if apart.max() > 1e-9:
            period = int(np.bincount(periods, shares * np.sqrt(apart)).argmax())
            load = int(means[period])
            halves = [self._within(part, period, 0, load), self._within(part, period, load + 1, part.high[period])]
            return halves if shares[(periods == period) & (loads <= load)].sum() > 0.5 else halves[::-1]
        planned, patterns = np.rint(means).astype(np.int64), basis[used, : len(self._shop.lengths)]
        whole = self._whole(planned, patterns, shares)
        if whole is not None:
            return [part] if self._keep(whole) else []
        if (part.low < part.high).any():
            return list(self._pinning(part, planned))[::-1]
        free = np.flatnonzero((part.held[periods] < 0) & (loads > 0))
        free = free[np.argsort(-shares[free], kind="stable")]
        return list(self._holding(part, periods[free], patterns[free], shares[free]))[::-1]

    def _holding(self, part: Part, periods: Ints, patterns: Columns, shares: Floats) -> Iterator[Part]:
        """Let periods hold their patterns one after the other, and yield the parts that ban each instead.

        All loads are fixed, so if any free period holds a pattern, it may as well be this one. The more periods are
        free, the more are settled at a time: it is the last dozen that are hard to fill.
        """
        supply = self._shop.demand - part.patterns.sum(axis=0)
        count = max(1, (len(set(periods.tolist())) - _HARD_PERIODS) // 2)
        for period, pattern, share in zip(periods.tolist(), patterns, shares.tolist(), strict=True):
            if count <= 0:
                break
            if part.held[period] < 0 and (pattern <= supply).all():
                yield _copy(part)._replace(banned=np.vstack([part.banned, pattern]))
                held = part.held.copy()
                held[period] = len(part.patterns)
                part = _copy(part)._replace(held=held, patterns=np.vstack([part.patterns, pattern]))
                supply, count = supply - pattern, count - (share < 1 - UNUSED)
        if len(periods):
            yield part

    def _within(self, part: Part, period: int, low: int, high: int) -> Part:
        part = _copy(part)
        part.low[period], part.high[period] = max(low, part.low[period]), high
        if period == self._last:
            part.bounds[: max(0, low - self._span.first)] = part.bounds[high + 1 - self._span.first :] = np.inf
        return part

    def _pinning(self, part: Part, loads: Ints) -> Iterator[Part]:
        """Cover a part with those that first differ from these loads in each period, and the one that has them."""
        for period in np.flatnonzero(part.low < part.high)[::-1].tolist():
            load = loads[period]
            if part.low[period] < load:
                yield self._within(part, period, 0, load - 1)
            if load < part.high[period]:
                yield self._within(part, period, load + 1, part.high[period])
            part = self._within(part, period, load, load)
        yield part

    def _whole(self, loads: Ints, patterns: Columns, shares: Floats) -> Ints | None:
        """Return a pattern for each period if the LP uses each a whole number of times, in whichever periods."""
        copies: dict[bytes, float] = {}
        for pattern, share in zip(patterns, shares.tolist(), strict=True):
            copies[pattern.tobytes()] = copies.get(pattern.tobytes(), 0) + share
        if any(abs(count - round(count)) > 10 * UNUSED for count in copies.values()):
            return None
        listed = b"".join(pattern * round(count) for pattern, count in copies.items())
        found = np.frombuffer(listed, dtype=np.int32).reshape(-1, patterns.shape[1]).astype(np.int64)
        found = found[np.argsort(found @ self._shop.lengths, kind="stable")]
        if not np.array_equal(found @ self._shop.lengths, np.sort(loads)) or (found.sum(0) != self._shop.demand).any():
            return None
        whole = np.empty_like(found)
        whole[np.argsort(loads, kind="stable")] = found
        return whole

    def _keep(self, patterns: Ints) -> bool:
        """Keep a schedule if it lowers its cutoff; say whether it does."""
        shop, segment = self._shop, self._segment
        loads = patterns @ shop.lengths
        place = segment.keep(shop.assignment(patterns, np.arange(len(loads))), float(shop.cost(loads)))
        if place is not None:
            segment.spread(place)
            np.minimum(self._span.cutoffs, self._cutoffs(), out=self._span.cutoffs)
        return place is not None

    def _cutoffs(self) -> Floats:
        return self._shop.cutoffs(self._segment.costs[self._rivals], self._ledger)


def _copy(part: Part) -> Part:
    return Part(part.low.copy(), part.high.copy(), part.bounds.copy(), part.held, part.patterns, part.banned)

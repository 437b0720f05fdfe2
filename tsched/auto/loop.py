"""The loop of `auto`, the same for every problem: work next where best cost and best bound are furthest apart."""

import math
from typing import Protocol

import numpy as np

from tsched.highs.failures import noting_failures
from tsched.model import Floats, Ints
from tsched.model.ledger import PROVED
from tsched.registry import Search

# A limit that has been worked on must have a gap this many times wider to be preferred again.
_PATIENCE = 3.0
_EXHAUSTED = 100
# The limit whose plan will be chosen stays so many doublings of the effort ahead of the others.
HEAD_START = 7


class Engine(Protocol):
    """One problem's searches and bounds. It offers schedules to the search and proves bounds in its ledger.

    Both calls return soon after the search's clock expires. They measure their work by counting, not by the
    clock, so that a run that is not cut short can be repeated.
    """

    def start(self) -> None:
        """Quickly give points that span the wanted limits, and a first bound for every limit."""

    def work(self, limit: int, effort: int) -> bool:
        """Narrow the gap at a limit; return False if no further effort there can.

        `effort` counts the earlier calls for this limit, and each should take about twice the work of the last.
        Whatever the work shows about other limits is recorded too.
        """


def close_gaps(search: Search, engine: Engine) -> None:
    """Work until every wanted limit is settled, the engine can do no more, or time is up."""
    with noting_failures(search.note):
        engine.start()
        agenda = _Agenda(search)
        while (limit := agenda.next_limit()) is not None:
            if search.clock.expired:
                search.timed_out = True
                return
            agenda.worked(limit, engine.work(limit, agenda.effort(limit)))
    search.timed_out |= search.clock.expired and agenda.has_gaps()


def _chosen_end(search: Search) -> list[int]:
    """Return the finishing time that the user has chosen from a whole front, if there is one."""
    end = search.instance.handover.finish_by
    is_of_front = search.strategy.ends and search.problem.objective == "makespan"
    return [min(end, search.most)] if is_of_front and end is not None and end >= search.least else []


def goal_limit(search: Search) -> int | None:
    """Return the limit whose best plan will be the chosen one, where that does not depend on the rest of the front."""
    for end in _chosen_end(search):
        if search.ledger.best(end):
            return end
    return search.most if search.instance.goal == "cheapest" else None


class _Agenda:
    """Which limits are wanted, and how much work each has had."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._efforts = np.zeros(search.most + 1, dtype=np.int8)
        self._visited: set[int] = set()
        self._grid_ends: tuple[int, int] | None = None

    def effort(self, limit: int) -> int:
        return int(self._efforts[limit])

    def worked(self, limit: int, can_continue: bool) -> None:
        effort = min(self.effort(limit) + 1, _EXHAUSTED - 1) if can_continue else _EXHAUSTED
        self._visited.add(limit)
        # Where no schedule was found, the same effort will find none for a tighter limit.
        first = 0 if self._search.ledger.best(limit) is None else limit
        np.maximum(self._efforts[first : limit + 1], effort, out=self._efforts[first : limit + 1])

    def has_gaps(self) -> bool:
        return bool(self._gaps(self._wanted(exactly=True)).any())

    def next_limit(self) -> int | None:
        # The steps between the ends follow every move of the ends only once there is nothing else to do.
        for exactly in (False, True):
            limits = self._wanted(exactly)
            gaps = self._gaps(limits)
            is_open = (gaps > 0) & (self._efforts[limits] < _EXHAUSTED)
            if is_open.any():
                return self._most_promising(limits[is_open], gaps[is_open])
        return None

    def _wanted(self, exactly: bool) -> Ints:
        search = self._search
        points = search.ledger.points
        ends = (points[0].second, points[-1].second) if points else (search.least, search.most)
        if self._grid_ends is None or self._have_moved(ends, exactly):
            self._grid_ends = ends
            wanted = search.wanted_limits()
            self._wants_all = wanted is None
            search.ask(() if wanted is None else [*wanted, *_chosen_end(search)])
        if not points and search.strategy.ends:
            return np.array([search.most])
        if self._wants_all:
            return np.arange(min(search.least, search.most), search.most + 1)
        limits = np.minimum(np.array(search.asked, dtype=np.int64), search.most)
        if search.strategy.ends:
            fastest, cheapest = ends
            possible = search.least + np.searchsorted(-search.ledger.bounds(np.arange(search.least, fastest)), -1e308)
            below = np.linspace(possible, fastest - 1, 9).astype(np.int64) if possible < fastest else limits[:0]
            limits = np.concatenate([limits, below, [fastest, max(fastest, cheapest - 1), search.most]])
        return np.unique(limits)

    def _have_moved(self, ends: tuple[int, int], exactly: bool) -> bool:
        assert self._grid_ends
        step = (ends[1] - ends[0]) / (len(self._search.asked) + 1)
        moved = max(abs(new - old) for new, old in zip(ends, self._grid_ends, strict=True))
        return moved > (0 if exactly else step)

    def _gaps(self, limits: Ints) -> Floats:
        """Return each limit's relative gap: 0 if it is settled, and infinite if it has no point or no bound."""
        ledger = self._search.ledger
        costs, bounds = ledger.costs(limits), ledger.bounds(limits)
        known = np.isfinite(costs) & np.isfinite(bounds)
        cost, bound = np.where(known, costs, 0), np.where(known, bounds, 0)
        scale = np.abs(cost).max(initial=0) or 1.0
        gaps = np.where(cost - bound <= PROVED * np.abs(cost) + ledger.noise, 0, (cost - bound) / scale)
        return np.where(bounds == math.inf, 0, np.where(known, gaps, math.inf))

    def _most_promising(self, limits: Ints, gaps: Floats) -> int:
        known = np.isfinite(gaps)
        if self._wants_all:
            # Far from every limit tried, the same gap covers more of the front: this makes the search coarse first.
            tried = np.array(sorted({self._search.least - 1, *self._visited, 2 * self._search.most + 1}))
            after = np.searchsorted(tried, limits)
            gaps = gaps * np.sqrt(1 + np.minimum(tried[after] - limits, limits - tried[np.maximum(after - 1, 0)]))
        # Limits with no point or no bound rank with the widest gap, and are halved from the middle.
        gaps = np.where(known, gaps, 1.01 * gaps[known].max(initial=0) or 1.0)
        ahead = HEAD_START * (limits == goal_limit(self._search))
        promise = gaps / _PATIENCE ** (self._efforts[limits] - ahead).astype(np.float64)
        best = limits[promise >= promise.max() * (1 - 1e-9)]
        return int(best[len(best) // 2])

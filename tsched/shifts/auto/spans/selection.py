"""Choose the spans to search next, and record what their trees show."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from tsched.auto.lanes import Lanes, Task
from tsched.model import Floats, Ints
from tsched.registry import Search
from tsched.shifts.auto.front_segment import FrontSegment
from tsched.shifts.auto.load_table import table_work
from tsched.shifts.auto.local_search import LocalSearch
from tsched.shifts.auto.prover import MakespanProver
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.spans.simplex import Columns
from tsched.shifts.auto.spans.tree import Findings, SpanTree

# Past these, a dense inverse or a knapsack at every few pivots takes longer than HiGHS.
_MOST_ROWS = 320
_MOST_TABLE_WORK = 400_000
_MAKESPANS_A_SPAN = 32
_FIRST_STEPS_A_ROW = 100
_MOST_DOUBLINGS = 12


def suits(shop: ShiftShop) -> bool:
    """Say whether the LP is small, and waiting has a cost. Without one, many periods are interchangeable."""
    return (
        shop.waits
        and len(shop.lengths) + 2 * len(shop.rooms) <= _MOST_ROWS
        and table_work(shop.lengths, shop.demand, int(shop.rooms.max())) <= _MOST_TABLE_WORK
    )


class SpanSelector:
    """Cuts each period's makespans into spans. A span's tree gets twice the steps of its last."""

    def __init__(
        self, search: Search, shop: ShiftShop, local_search: LocalSearch, prover: MakespanProver, lanes: Lanes
    ) -> None:
        self._search, self._shop, self._local_search, self._prover, self._lanes = (
            search,
            shop,
            local_search,
            prover,
            lanes,
        )
        times = self._times = np.arange(max(search.least, 1), search.most + 1)
        into_period = times - 1 - shop.starts[np.searchsorted(shop.starts, times) - 1]
        self._firsts = np.union1d(np.flatnonzero(into_period % _MAKESPANS_A_SPAN == 0), np.arange(len(times))[:1])
        self._offsets = into_period[self._firsts] // _MAKESPANS_A_SPAN
        self._visits = np.zeros(len(self._firsts), dtype=np.int64)
        # For each last period, a basis to start from.
        self._roots: dict[int, tuple[Floats, Columns] | None] = {}
        self._steps = _FIRST_STEPS_A_ROW * (len(shop.lengths) + 2 * len(shop.rooms))

    def tasks(self, count: int, limit: int | None) -> list[Task]:
        """Return tasks for the spans that keep a limit furthest from settled; with no limit, the whole front."""
        ledger, times = self._search.ledger, self._times
        costs = ledger.costs(times if limit is None else np.full(len(times), limit))
        bounds = self._prover.bounds_by_makespan()[times]
        gaps = np.maximum(self._shop.cutoffs(costs, ledger) - np.maximum(bounds, -1e300), 0)
        gaps[times > (math.inf if limit is None else limit)] = 0
        promise = np.maximum.reduceat(gaps, self._firsts) / 4.0**self._visits
        tasks: list[Task] = []
        ends = np.append(self._firsts[1:], len(times))
        for span in self._choose(promise)[:count].tolist():
            places = self._firsts[span] + np.flatnonzero(gaps[self._firsts[span] : ends[span]])
            part = slice(places[0], places[-1] + 1)
            segment = self._local_search.segment(times[part] if limit is None else np.array([limit]))
            first, steps = int(times[places[0]]), self._steps << min(self._visits[span], _MOST_DOUBLINGS)
            tree = SpanTree(self._shop, first, bounds[part], segment, ledger)
            tasks.append(partial(self._grow, tree, segment, steps, self._roots.get(self._shop.period_ending(first))))
            self._visits[span] += 1
        return tasks

    def _choose(self, promise: Floats) -> Ints:
        """Rank the open spans. Those equally far into their periods need the same packings, so one goes ahead."""
        ranked = np.argsort(-promise, kind="stable")[: np.count_nonzero(promise)]
        ahead = np.sort(np.unique(self._offsets[ranked], return_index=True)[1])
        return np.append(ranked[ahead], np.delete(ranked, ahead))

    def _grow(
        self, tree: SpanTree, segment: FrontSegment, steps: int, start: tuple[Floats, Columns] | None
    ) -> Callable[[], None]:
        return partial(self._record, tree.search(steps, lambda: self._lanes.must_stop, start), segment)

    def _record(self, findings: Findings, segment: FrontSegment) -> None:
        self._local_search.offer_all(segment.found())
        self._local_search.transfer_patterns()
        self._roots[self._shop.period_ending(findings.first)] = findings.root
        if findings.values is not None:
            self._prover.learn(findings.values)
        self._prover.prove((findings.first, findings.first + len(findings.bounds) - 1), findings.bounds)

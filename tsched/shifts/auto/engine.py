"""What to do at a limit, and in which order: the cheap steps first, each only while a gap is left."""

import math
from contextlib import nullcontext
from functools import partial

import numpy as np

from tsched.auto.compiling import also_compiling
from tsched.auto.lanes import Lanes, Task
from tsched.model import Clock, Floats, Instance, Job, Ledger, Machine, Period
from tsched.registry import Search
from tsched.shifts.auto import batch_sets
from tsched.shifts.auto.front_segment import FrontSegment
from tsched.shifts.auto.local_search import LocalSearch
from tsched.shifts.auto.node import Node
from tsched.shifts.auto.prover import MakespanProver
from tsched.shifts.auto.relaxation import Relaxation, Relaxed
from tsched.shifts.auto.rounding import assignment, dive
from tsched.shifts.auto.seeding import can_sweep_with_kh, seed_with_b2f, seed_with_kh, try_kh
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.spans import selection
from tsched.shifts.auto.spans.tree import SpanTree
from tsched.shifts.auto.split_annealing import COLD, WARM, SplitAnnealer
from tsched.strategies.sweeping import coarse_to_fine

_FIRST_LIMITS = 65
# Tasks of each sort in a call.
_FILLS, _ROAMS, _SPANS = 16, 4, 8
# Where the spans' trees have not settled a limit in so many calls, HiGHS tries too.
_CALLS_WITHOUT_HIGHS = 5
# Beside those trees KH seldom gains, so it waits until they have settled more.
_CALL_WITH_KH = 8
_FIRST_SUBSET_STEPS = 400_000_000
# Up to this many sets times periods the subset recursion goes first; with more it waits for a better front.
_FEW_STATES = 20_000_000
# Up to this many it is quicker than finding a front to prune it with.
_TRIFLING_STATES = 200_000
_MOST_DOUBLINGS = 14


class ShiftEngine:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._shop = ShiftShop(search.instance)
        self._lanes = Lanes(search.clock)
        self._local_search = LocalSearch(search, self._shop, self._lanes)
        self._prover = MakespanProver(search, self._shop)
        has_spans = self._prover.relaxation and _has_spans(self._shop)
        self._spans = (
            selection.SpanSelector(search, self._shop, self._local_search, self._prover, self._lanes)
            if has_spans
            else None
        )
        wanted = search.wanted_limits()
        self._wants_all = wanted is None
        self._given = None if wanted is None or search.strategy.ends else np.minimum(wanted, search.most)
        self._calls = 0
        self._states = batch_sets.count_sets(self._shop) * len(self._shop.rooms)
        self._subsets_due = 0 if self._states <= _FEW_STATES else 4 * self._states / _FEW_STATES
        self._subset_steps = _FIRST_SUBSET_STEPS

    def start(self) -> None:
        search = self._search
        spread = np.linspace(search.least, search.most, _FIRST_LIMITS) if self._given is None else self._given
        limits = np.unique(spread[spread >= search.least].astype(np.int64)).tolist()
        if not limits:
            return
        order = [limits[place] for place in (-1, *coarse_to_fine(len(limits) - 1))]
        given = None if self._given is None else order
        self._cover(order[:3])
        if self._states <= _TRIFLING_STATES:
            return
        seed_with_b2f(search, given)
        if given is None:
            self._push_fast_end()
        seed_with_kh(search, self._shop, given)
        self._cover(order)
        if given is None:
            self._lanes.share(self._local_search.filling(_FILLS) if self._wants_all else [], self._push_fast_end)
        self._local_search.transfer_patterns()
        if self._wants_all and self._subsets_due == 0:
            # The subset recursion comes next, and a finer front leaves it fewer states.
            self._lanes.share(self._local_search.filling(_FILLS))
            self._local_search.transfer_patterns()

    def _push_fast_end(self) -> None:
        """Halve the way from the fastest point towards the least makespan, a few times."""
        failed = self._search.least - 1
        for _ in range(4):
            points = self._search.ledger.points
            limit = (failed + 1 + (points[0].second if points else self._search.most)) // 2
            self._cover([limit])
            if self._search.ledger.best(limit) is None:
                failed = limit

    def _cover(self, limits: list[int]) -> None:
        for limit in limits:
            if self._search.clock.expired:
                return
            self._prover.bound_fluidly(limit)
            if not self._search.ledger.settled(limit):
                self._local_search.anneal(self._local_search.nearest(limit), limit, 1, WARM)

    def work(self, limit: int, effort: int) -> bool:
        local_search, ledger = self._local_search, self._search.ledger
        if self._calls >= self._subsets_due:
            self._enumerate()
        if self._search.clock.expired:
            return True
        self._calls += 1
        scale, before = 2**effort, ledger.cost(limit)
        self._prover.bound_fluidly(limit)
        tasks = self._across_the_front() if self._wants_all else self._spans.tasks(2, limit) if self._spans else []
        if not ledger.settled(limit):
            tasks += [
                local_search.annealing(local_search.nearest(limit, above), limit, 2 * scale) for above in (False, True)
            ]
        relaxation = None if self._spans and effort < _CALLS_WITHOUT_HIGHS else self._prover.relaxation
        self._lanes.share(tasks, partial(self._use_patterns, relaxation, limit, scale) if relaxation else None)
        if self._wants_all and ledger.cost(limit) < before:
            for stride in (self._search.most - self._search.least) // 200, 1:
                self._lanes.share(local_search.walking(limit, stride))
        local_search.transfer_patterns()
        return effort < _MOST_DOUBLINGS

    def _across_the_front(self) -> list[Task]:
        """Return a call's tasks for all limits, the longest first. The first call fills, as a short run needs."""
        search, local_search = self._search, self._local_search
        tasks = self._spans.tasks(_SPANS, None) if self._spans and self._calls > 1 else []
        tasks += [*local_search.filling(_FILLS), *local_search.roaming(_ROAMS)]
        if self._calls == (_CALL_WITH_KH if self._spans else 1) and can_sweep_with_kh(search, self._shop):
            tasks += local_search.everywhere(partial(try_kh, search.instance, search.clock))
        return tasks

    def _enumerate(self) -> None:
        """Try to settle every wanted limit at once; if that takes too long, try again later with more steps."""
        search = self._search
        exhaustive = batch_sets.BatchSetSearch(self._shop, self._subset_steps, search.clock)
        to_beat = self._to_beat()
        finished = exhaustive.run(np.where(self._prover.bounds_by_makespan() < to_beat, to_beat, -np.inf))
        for period_of in exhaustive.found:
            if search.clock.expired:
                # The proof is read off the front, so it needs every schedule found.
                return
            self._local_search.offer(period_of)
        if finished:
            search.ledger.prove_range(0, self._shop.round_up(self._to_beat(margins=2)))
        self._subsets_due = math.inf if finished else self._calls + 20 * self._subset_steps / _FIRST_SUBSET_STEPS
        self._subset_steps *= 4

    def _to_beat(self, margins: int = 1) -> Floats:
        """Return, for each makespan, the best cost at the next wanted limit, less room for rounding."""
        ledger, times = self._search.ledger, np.arange(self._search.most + 1)
        if self._given is None:
            costs = ledger.costs(times)
        else:
            costs = np.append(ledger.costs(self._given), -np.inf)[np.searchsorted(self._given, times)]
        return np.asarray(costs - margins * np.where(np.isfinite(costs), 1e-9 * np.abs(costs) + ledger.noise / 4, 0))

    def _use_patterns(self, relaxation: Relaxation, limit: int, scale: int) -> None:
        """Solve the LP for the whole limit if this is new ground, else for its least proved ending times."""
        search, shop, prover = self._search, self._shop, self._prover
        last_round = relaxation.rounds + 20 * scale
        if not search.ledger.settled(limit) and not prover.has_values_near(limit):
            self._explore(relaxation, Node.within(shop, limit), (search.least, limit), limit, scale, 0)
        for _ in range(4 * scale):
            span = prover.weakest(limit)
            if span is None or search.ledger.settled(limit) or search.clock.expired or relaxation.rounds >= last_round:
                return
            self._explore(relaxation, Node.ending(shop, *span), span, limit, scale, last_round)

    def _explore(
        self, relaxation: Relaxation, root: Node, span: tuple[int, int], limit: int, scale: int, last_round: int
    ) -> None:
        """Bound the schedules that end within a span, and look for the best of them."""
        shop, local_search, prover = self._shop, self._local_search, self._prover

        def round_off(node: Node, relaxed: Relaxed) -> None:
            if relaxed.solution:
                local_search.anneal(assignment(shop, node, relaxed.solution), span[1], 1, COLD)

        relaxed = prover.relax(root, limit, hint=local_search.nearest(limit))
        prover.prove(span, relaxed.bound)
        round_off(root, relaxed)
        if relaxed.solution and relaxed.bound < prover.enough(limit):
            found = dive(shop, relaxation, root, relaxed, self._search.rng, 0.3 / scale, lambda: prover.enough(limit))
            local_search.anneal(found, span[1], 4 * scale, COLD)
        if relaxed.solution and relaxation.rounds < last_round:
            prover.prove(span, prover.branch(root, relaxed, limit, last_round - relaxation.rounds, round_off))


def _has_spans(shop: ShiftShop) -> bool:
    return selection.suits(shop) and batch_sets.count_sets(shop) * len(shop.rooms) > _TRIFLING_STATES


def _toy() -> tuple[ShiftShop, SplitAnnealer]:
    toy = ShiftShop(Instance("onoff", (Job("A", 2), Job("B", 3)), (Machine("M", 1, 1, 1, 1, 1),), (Period(5, 1),) * 2))
    return toy, SplitAnnealer(toy, np.random.default_rng(0))


def _warm_up_spans() -> None:
    toy, annealer = _toy()
    # A segment that must stop anneals nothing, so that loop is left to the other process.
    segment = FrontSegment(toy, Ledger(10), np.array([5]), annealer, lambda: True)
    SpanTree(toy, 5, np.array([-np.inf]), segment, Ledger(10)).search(1, bool)


def warm_up(instance: Instance) -> None:
    """Load or compile the inner loops by running each once on a toy."""
    shop, (toy, annealer) = ShiftShop(instance), _toy()
    with also_compiling(_warm_up_spans) if _has_spans(shop) else nullcontext():
        annealer.improve(None, 10, 1, WARM, -math.inf, bool)
        Relaxation(toy, Clock()).solve(Node.within(toy, 10), np.ones(2), math.inf)
        if batch_sets.count_sets(shop) < math.inf:
            batch_sets.BatchSetSearch(toy, _FIRST_SUBSET_STEPS, Clock()).run(np.full(11, np.inf))

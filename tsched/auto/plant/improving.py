"""Narrow the gap at a limit: anneal on one core, and raise the bound or anneal on the other."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from tsched.auto.plant.annealing.annealer import Annealer
from tsched.auto.plant.annealing.runs import Cooling, Outcome, squeeze
from tsched.auto.plant.annealing.tables import Tables
from tsched.auto.plant.beginnings import guided
from tsched.auto.plant.lanes import Lanes
from tsched.auto.plant.offers import POINTS_A_PLAN, Attempts, offer_curve
from tsched.auto.plant.relaxation import prover
from tsched.auto.plant.shop import Shop
from tsched.auto.plant.timing import Timing
from tsched.model import Instance, Job, Machine, Period, Point, Schedule
from tsched.registry import Search

# The length of a run at the first effort.
_LEAST_MOVES, _MOVES_A_JOB, _MOST_FIRST_MOVES = 15_000, 100, 400_000
# A run may start at full heat if its moves are so many times the number of jobs to the power of 1.5.
_AMPLE_MOVES = 220
_CALLS_TO_DOUBLE = 16
# One move takes about as long as so much of the prover's work; longer if a batch has more than a few jobs.
_WORK_A_MOVE, _FEW_JOBS = 4 / 3, 6
# Annealing follows a climb on its core if this share of the moves is left.
_WORTH_ANNEALING = 0.25
# A limit is given up when so many doublings of the effort have brought nothing.
_FRUITLESS, _FRUITLESS_WITHOUT_PLAN = 7, 14
_MOST_UNFINISHED = 16
# Cool runs, which keep most of the plan that they were given.
_GUIDED_HEATS = 0.01, 0.1

# Work for one core, given the number of moves that it may make.
Task = Callable[[int], tuple[Outcome, Timing | None] | None]


@cache
def compile_kernels() -> None:
    shop = Shop(Instance("plant", (Job("J", 1),), (Machine("M", 1, 1),), (Period(2, 1),)))
    Annealer(Tables(shop), Schedule([0], [0], [0], [1]), 2, 0)
    prover.compile_kernels()


class Improver:
    def __init__(self, search: Search, shop: Shop, plan: Schedule, attempts: Attempts) -> None:
        self._search, self._shop, self._first_plan, self._attempts = search, shop, plan, attempts
        self._tables, self._lanes = Tables(shop), Lanes(search.clock)
        self._prover = prover.Prover(shop.instance)
        self._moves = min(max(_LEAST_MOVES, _MOVES_A_JOB * len(shop.instance.jobs)), _MOST_FIRST_MOVES)
        self._calls = 0
        self._tried: defaultdict[int, list[int]] = defaultdict(list)
        self._fruitless: Counter[int] = Counter()
        self._unfinished: dict[int, Schedule] = {}

    def start(self) -> None:
        """Improve both ends of the front, so that the limits between them are soon the right ones."""
        search, moves = self._search, 3 * self._moves
        if search.guide:
            plan = guided(search, self._shop)
            self._run(search.most, moves, *(self._cheapening(plan, search.most, heat) for heat in _GUIDED_HEATS))
        points = search.ledger.points
        if points and search.strategy.ends:
            fastest = points[0]
            cheaper = self._cheapening(fastest.schedule, search.most, self._hottest(moves))
            faster = self._squeezing(fastest.schedule, max(fastest.second - 1, search.least))
            self._run(search.most, moves, cheaper, faster)

    def work(self, limit: int, effort: int) -> tuple[int, bool]:
        """Return the number of moves made, and whether more effort at this limit seems worth it."""
        ledger = self._search.ledger
        # Where the wanted limits are many or keep moving, none is asked twice, and yet the runs must grow.
        effort = min(max(effort, (self._calls // _CALLS_TO_DOUBLE).bit_length()), 30)
        cost, bound = ledger.cost(limit), ledger.bound(limit)
        moves = 0 if self._is_repeat(limit, effort) else self._moves << effort
        if moves:
            self._narrow(limit, moves)
        has_gained = ledger.cost(limit) < cost or ledger.bound(limit) - bound > 0.01 * (cost - bound)
        self._fruitless[limit] = 0 if has_gained else self._fruitless[limit] + 1
        is_needed = ledger.cost(limit) == math.inf and not (ledger.points and self._search.strategy.ends)
        return moves, self._fruitless[limit] < (_FRUITLESS_WITHOUT_PLAN if is_needed else _FRUITLESS)

    def _is_repeat(self, limit: int, effort: int) -> bool:
        """Say whether this effort has gone to a limit with the same plan and bound, such as one in the same night."""
        ledger, tried = self._search.ledger, self._tried[effort]
        cost, bound = ledger.cost(limit), ledger.bound(limit)
        if cost < math.inf and tried:
            limits = np.array(tried)
            alike = (ledger.costs(limits) == cost) & (np.abs(ledger.bounds(limits) - bound) < 0.05 * (cost - bound))
            if alike.any() and limit not in tried:
                return True
        tried.append(limit)
        return False

    def _narrow(self, limit: int, moves: int) -> None:
        ledger = self._search.ledger
        self._calls += 1
        gap = ledger.cost(limit) - ledger.bound(limit)
        first, second = self._improvements(limit, moves) if gap < math.inf else self._repairs(limit)
        plan = ledger.points[-1].schedule if ledger.points else self._first_plan
        move_work = _WORK_A_MOVE * max(1, len(plan.batch_of) / len(plan.start) / _FEW_JOBS)
        if self._prover.is_worthwhile(limit, gap, move_work * moves):
            second = self._after_climbing(limit, ledger.best(limit), move_work, second)
        self._run(limit, moves, first, second)
        ledger.prove_range(0, self._prover.bounds)

    def _after_climbing(self, limit: int, best: Point | None, move_work: float, then: Task) -> Task:
        def task(moves: int) -> tuple[Outcome, Timing | None] | None:
            left = moves - int(self._prover.advance(limit, best, move_work * moves, self._lanes) / move_work)
            return then(left) if left > _WORTH_ANNEALING * moves else None

        return task

    def _hottest(self, moves: int) -> float:
        """A hot start forgets the plan, so it can win only in a run that is long for the number of jobs."""
        return float(np.clip(math.sqrt(moves / len(self._shop.instance.jobs) ** 1.5 / _AMPLE_MOVES), 0.25, 1))

    def _improvements(self, limit: int, moves: int) -> tuple[Task, Task]:
        """Anneal the limit's best plan, and that of a looser limit, whose batches may be better."""
        rng, ledger = self._search.rng, self._search.ledger
        own = ledger.best(limit)
        assert own
        looser = [point for point in ledger.points if point.second > limit] or [own]
        plans = [own.schedule, looser[int(len(looser) * rng.random() ** 3)].schedule]
        if rng.random() < 0.4:
            plans.reverse()
        hottest = self._hottest(moves)
        # One run explores and the other refines.
        coolness = (rng.permutation(2) + rng.random(2)) / 2
        heats = hottest * 0.1 ** (coolness ** (1 + hottest))
        first, second = (self._cheapening(plan, limit, heat) for plan, heat in zip(plans, heats, strict=True))
        return first, second

    def _repairs(self, limit: int) -> tuple[Task, Task]:
        """Go on from the last attempt to fit this limit, and begin again from the fastest plan."""
        points = self._search.ledger.points
        fastest = points[0].schedule if points else self._first_plan
        return self._squeezing(self._unfinished.get(limit, fastest), limit), self._squeezing(fastest, limit)

    def _cheapening(self, plan: Schedule, limit: int, heat: float) -> Task:
        gap = self._search.ledger.cost(limit) - self._search.ledger.bound(limit)
        return self._timed(partial(Cooling(plan, limit, gap, heat, self._seed()).run, self._tables, self._lanes, None))

    def _squeezing(self, plan: Schedule, limit: int) -> Task:
        search = self._search
        least = search.least if search.strategy.ends else limit
        return self._timed(partial(squeeze, self._tables, plan, limit, least, self._seed(), self._lanes))

    def _seed(self) -> int:
        return int(self._search.rng.integers(2**63))

    def _timed(self, run: Callable[[int], Outcome]) -> Task:
        def task(moves: int) -> tuple[Outcome, Timing | None]:
            outcome = run(moves)
            is_worth_timing = outcome.complete and not self._shop.meter and not self._lanes.must_stop
            return outcome, Timing(self._shop, outcome.plan) if is_worth_timing else None

        return task

    def _run(self, limit: int, moves: int, first: Task, second: Task) -> None:
        search = self._search
        results = self._lanes.run(partial(first, moves), partial(second, moves))
        for outcome, timing in filter(None, reversed(results)):
            search.timed_out |= outcome.hurried
            if timing:
                offer_curve(search, timing, POINTS_A_PLAN)
            if outcome.complete:
                # Once time is up, the plan's other timings are no longer offered.
                if not timing or search.clock.expired:
                    search.offer(outcome.plan)
            else:
                self._attempts.add(outcome.plan)
                self._unfinished.pop(limit, None)
                self._unfinished = dict([*self._unfinished.items(), (limit, outcome.plan)][-_MOST_UNFINISHED:])

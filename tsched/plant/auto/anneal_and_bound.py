"""Narrow the gap at a limit: anneal on one core, and raise the bound or anneal on the other."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from tsched.auto.compiling import also_compiling
from tsched.auto.lanes import Lanes
from tsched.auto.loop import HEAD_START, goal_limit
from tsched.model import Clock, Instance, Job, Machine, Period, Schedule
from tsched.plant.auto.initial_plans import guided
from tsched.plant.auto.offers import POINTS_A_PLAN, Attempts, offer_curve, offer_metered_timings, offer_plan
from tsched.plant.auto.portfolio import Portfolio
from tsched.plant.bounds import prover
from tsched.plant.compiled import CompiledPlant, compile_plant
from tsched.plant.exact.branching import forest
from tsched.plant.exact.timing import Timing, can_time
from tsched.plant.search.annealer import Annealer
from tsched.plant.search.runs import Cooling, Outcome, move_effort, squeeze
from tsched.plant.search.space import SearchSpace
from tsched.registry import Search

# The length of a run at the first effort.
_LEAST_MOVES, _MOVES_A_JOB, _MOST_FIRST_MOVES = 15_000, 100, 400_000
_CALLS_TO_DOUBLE = 16
# Runs no longer than so many moves for each job, or each pair of jobs, are repeated. A longer one gains too little.
_LONGEST_A_JOB, _LONGEST_A_PAIR = 16_000, 100
# One move takes about as long as so much of the prover's work.
_WORK_A_MOVE = 4 / 3
# Annealing follows a climb on its core if this share of the moves is left.
_WORTH_ANNEALING = 0.25
# Timing against a meter follows a gain by a run of so many moves for each batch and machine, and is then a small part.
_WORTH_TIMING = 400
# Without a time limit, a limit is given up when so many doublings of the effort have brought nothing.
_FRUITLESS, _FRUITLESS_WITHOUT_PLAN = 7, 14
# With one, only at an effort of so many moves for each of its seconds, which is more than the time allows.
_PERSISTENCE = 2_000_000
_MOST_UNFINISHED = 16
# The moves that may go to doing without machines, for each second of the time limit.
_THINNING = 50_000
# At the start, so many sooner limits at most get a plan of their own.
_FIRST_LIMITS = 6
# Once so much of a limit's time has gone to short runs, a large plant spends the rest on one long one.
_SHORT_RUNS = 0.06
# The share of the time limit, up to half a second, whose worth of counted work goes to a first bound.
_FIRST_CLIMB = 0.15
# The share of the time for the limit whose plan will be chosen, where that is known.
_FOR_THE_GOAL = 0.8
# If that is not the loosest, this gets so many doublings more, for the plans of the other limits are made from its own.
_FOR_THE_LOOSEST = 2

# Work for one core, given the number of moves that it may make.
Task = Callable[[int], tuple[Outcome, Timing | None] | None]


def _compile_proofs() -> None:
    """Together these take as long to compile as the annealing does, so the second core has time for both."""
    prover.compile_kernels()
    forest.compile_kernel()


@cache
def compile_kernels() -> None:
    plant = compile_plant(Instance("plant", (Job("J", 1),), (Machine("M", 1, 1),), (Period(2, 1),)))
    with also_compiling(_compile_proofs):
        Annealer(SearchSpace(plant), Schedule([0], [0], [0], [1]), 2, 0)


class AnnealAndBound:
    """One that `assists` another engine leaves it the bounds, and never takes all the time that is left."""

    def __init__(self, search: Search, plant: CompiledPlant, plan: Schedule, attempts: Attempts, assists: bool) -> None:
        self._assists, self._is_timed = assists, search.clock.seconds < math.inf and not assists
        self._search, self._plant, self._first_plan, self._attempts = search, plant, plan, attempts
        self._space, self._lanes = SearchSpace(plant), Lanes(search.clock)
        self._portfolio, self._prover = Portfolio(search, self._space, plan), prover.Prover(plant)
        self._moves = min(max(_LEAST_MOVES, _MOVES_A_JOB * len(plant.jobs)), _MOST_FIRST_MOVES)
        self._calls = 0
        self._moves_a_second = math.inf
        self._tried: defaultdict[int, list[int]] = defaultdict(list)
        self._fruitless: Counter[int] = Counter()
        self._unfinished: dict[int, Schedule] = {}
        self._had_long_run: set[int] = set()

    def start(self) -> None:
        """Mend the guide, and improve both ends of the front, so that the limits between are soon the right ones."""
        search, moves = self._search, 3 * self._moves
        if search.guide:
            self._run(search.most, moves, *map(self._cooling, self._portfolio.mending(guided(search, self._plant))))
        if (points := search.ledger.points) and search.strategy.ends and not search.ledger.settled(search.most):
            cheaper = self._cooling(self._portfolio.hottest(points[0].schedule, search.most, moves))
            faster = self._squeezing(points[0].schedule, max(points[0].second - 1, search.least))
            self._run(search.most, moves, cheaper, faster)
        loosest = search.most if search.strategy.ends else min(search.most, max(search.wanted_limits() or [0]))
        self._thin(loosest)
        self._fit_sooner(loosest)
        # The quick bounds are weak, and a short run may never gather enough work at one limit for a better one.
        moves = int(min(_FIRST_CLIMB * search.clock.seconds, 0.5) * 1e6 / self._move_work())
        is_open = search.ledger.best(loosest) and not search.ledger.settled(loosest)
        if is_open and moves > self._moves and self._is_timed:
            self._narrow(loosest, moves)

    def _thin(self, limit: int) -> None:
        """Do without one machine after another, while that pays. Short runs compare fairly only before longer ones."""
        ledger, moves, failures = self._search.ledger, 2 * self._moves, 0
        left = _THINNING * self._search.clock.seconds
        while (best := ledger.best(limit)) and failures < 3 and left > 0 and not self._search.clock.expired:
            if not (coolings := self._portfolio.thinnings(best.schedule, limit, moves)):
                return
            self._run(limit, moves, *map(self._cooling, coolings))
            has_changed = set((ledger.best(limit) or best).schedule.machine) != set(best.schedule.machine)
            failures, left = 0 if has_changed else failures + 1, left - moves

    def _fit_sooner(self, loosest: int) -> None:
        """Fit good plans into some of the sooner limits, from loose to tight, where timing has not done that."""
        search, ledger = self._search, self._search.ledger
        if not (best := ledger.best(loosest)) or can_time(self._plant, best.schedule):
            return
        wanted, sooner = search.wanted_limits(), range(ledger.points[0].second, best.second)
        limits = sooner if wanted is None else [limit for limit in wanted if limit in sooner]
        for limit in limits[:: -1 - len(limits) // _FIRST_LIMITS]:
            if not search.clock.expired and (fitting := self._portfolio.fitting(limit)):
                twin = replace(fitting, seed=self._portfolio.seed())
                self._run(limit, self._moves, self._cooling(fitting), self._cooling(twin))

    def work(self, limit: int, effort: int) -> tuple[int, bool]:
        """Return the number of moves made, and whether more effort at this limit seems worth it."""
        search, ledger = self._search, self._search.ledger
        # After its long run, a limit takes its turns like any other.
        effort -= HEAD_START * (limit in self._had_long_run)
        if effort < 0:
            return 0, True
        if self._is_timed and limit == search.most and search.strategy.ends and limit != goal_limit(search):
            effort += _FOR_THE_LOOSEST
        # Where the wanted limits are many or keep moving, none is asked twice, and yet the runs must grow.
        effort = min(max(effort, (self._calls // _CALLS_TO_DOUBLE).bit_length()), 30)
        cost, bound = ledger.cost(limit), ledger.bound(limit)
        moves = 0 if self._is_repeat(limit, effort) else self._moves << effort
        if moves:
            self._calls += 1
            self._spend(limit, moves)
        has_gained = ledger.cost(limit) < cost or ledger.bound(limit) - bound > 0.01 * (cost - bound)
        self._fruitless[limit] = 0 if has_gained else self._fruitless[limit] + 1
        is_needed = ledger.cost(limit) == math.inf and not (ledger.points and self._search.strategy.ends)
        persists = self._is_timed and self._moves << effort < _PERSISTENCE * self._search.clock.seconds
        return moves, persists or self._fruitless[limit] < (_FRUITLESS_WITHOUT_PLAN if is_needed else _FRUITLESS)

    def _is_repeat(self, limit: int, effort: int) -> bool:
        """Say whether this effort has gone to a limit with the same plan and bound, such as one in the same night."""
        ledger, tried = self._search.ledger, self._tried[effort]
        cost, bound = ledger.cost(limit), ledger.bound(limit)
        if cost - bound < math.inf and tried and limit < self._search.most and limit != goal_limit(self._search):
            limits = np.array(tried)
            alike = (ledger.costs(limits) == cost) & (np.abs(ledger.bounds(limits) - bound) < 0.05 * (cost - bound))
            if alike.any() and limit not in tried:
                return True
        tried.append(limit)
        return False

    def _seconds_for(self, limit: int) -> float:
        """Return the time left to a limit that has most of a time limit to itself, and 0 for any other."""
        search, clock = self._search, self._search.clock
        if not self._is_timed:
            return 0.0
        if not search.strategy.ends and len(search.asked) == 1:
            return 0.98 * clock.left
        return max(_FOR_THE_GOAL * clock.seconds - clock.elapsed, 0) * (limit == goal_limit(search))

    def _spend(self, limit: int, moves: int) -> None:
        """Make one run, or several if it would be needlessly long, or one for all the limit's time if it is short."""
        search, seconds = self._search, self._seconds_for(limit)
        longest = len(self._plant.jobs) * max(_LONGEST_A_JOB, _LONGEST_A_PAIR * len(self._plant.jobs))
        affordable = seconds * self._moves_a_second if seconds else math.inf
        if search.ledger.best(limit) and _SHORT_RUNS * affordable < moves and affordable < longest:
            search.timed_out = True
            self._narrow(limit, int(affordable), search.clock.at_most(seconds))
            self._had_long_run.add(limit)
            return
        for _ in range(runs := -(-moves // longest)):
            if search.clock.expired or search.ledger.settled(limit):
                break
            self._narrow(limit, moves // runs)

    def _narrow(self, limit: int, moves: int, until: Clock | None = None) -> None:
        """With `until`, the work is stretched to that clock's end."""
        ledger = self._search.ledger
        cost = ledger.cost(limit)
        gap = cost - ledger.bound(limit)
        move_work, batches = self._move_work(), len(self._cheapest_plan().start)
        first, second = self._improvements(limit, moves, until) if ledger.best(limit) else self._repairs(limit)
        if not self._assists and self._prover.is_worthwhile(limit, gap, move_work * moves):
            second = self._after_climbing(limit, move_work, until, second)
        self._run(limit, moves, first, second)
        if ledger.cost(limit) < cost and moves > _WORTH_TIMING * batches * len(self._plant.machines):
            offer_metered_timings(self._search, self._plant, limit)
        ledger.prove_range(0, self._prover.bounds)

    def _cheapest_plan(self) -> Schedule:
        points = self._search.ledger.points
        return points[-1].schedule if points else self._first_plan

    def _move_work(self) -> float:
        return _WORK_A_MOVE * move_effort(self._space, self._cheapest_plan())

    def _after_climbing(self, limit: int, move_work: float, until: Clock | None, then: Task) -> Task:
        best, lanes = self._search.ledger.best(limit), self._lanes.until(until or self._search.clock)

        def task(moves: int) -> tuple[Outcome, Timing | None] | None:
            if until:
                self._prover.advance(limit, best, 2e6 * until.left, lanes)
                return then(moves) if until.left > _WORTH_ANNEALING * until.seconds else None
            left = moves - int(self._prover.advance(limit, best, move_work * moves, lanes) / move_work)
            return then(left) if left > _WORTH_ANNEALING * moves else None

        return task

    def _improvements(self, limit: int, moves: int, until: Clock | None) -> tuple[Task, Task]:
        one, other = self._portfolio.coolings(limit, moves, is_last=until is not None)
        if until:
            one = replace(one, until=until.share(0.6) if self._lanes.has_one_thread else until)
            return self._cooling(one, reports=True), self._cooling(replace(other, until=until))
        if fitting := self._portfolio.fitting(limit):
            first = self._cooling(fitting, reports=True)
        else:
            first = self._episodes(limit, moves, 0) or self._cooling(one, reports=True)
        return first, self._episodes(limit, moves, 1) or self._cooling(other)

    def _episodes(self, limit: int, moves: int, thread: int) -> Task | None:
        if not (chosen := self._portfolio.for_episodes(limit, moves, thread)):
            return None
        pool, cooling = chosen
        return self._timed(partial(pool.run, cooling, self._lanes))

    def _repairs(self, limit: int) -> tuple[Task, Task]:
        """Go on from the last attempt to fit this limit, and begin again from the fastest plan."""
        points = self._search.ledger.points
        fastest = points[0].schedule if points else self._first_plan
        return self._squeezing(self._unfinished.get(limit, fastest), limit), self._squeezing(fastest, limit)

    def _cooling(self, cooling: Cooling, reports: bool = False) -> Task:
        """Only the first task may report, for it runs on the search's own thread."""
        report = partial(self._report, cooling.limit) if reports else None
        return self._timed(partial(cooling.run, self._space, self._lanes, report))

    def _report(self, limit: int, annealer: Annealer) -> None:
        ledger = self._search.ledger
        if annealer.best_cost < ledger.cost(limit) - ledger.tolerance(annealer.best_cost):
            offer_plan(self._search, self._plant, annealer.plan())
        ledger.prove_range(0, self._prover.bounds)

    def _squeezing(self, plan: Schedule, limit: int) -> Task:
        search = self._search
        least = search.least if search.strategy.ends else limit
        return self._timed(partial(squeeze, self._space, plan, limit, least, self._portfolio.seed(), self._lanes))

    def _timed(self, run: Callable[[int], Outcome]) -> Task:
        def task(moves: int) -> tuple[Outcome, Timing | None]:
            outcome = run(moves)
            is_worth_timing = outcome.complete and can_time(self._plant, outcome.plan) and not self._lanes.must_stop
            return outcome, Timing(self._plant, outcome.plan) if is_worth_timing else None

        return task

    def _run(self, limit: int, moves: int, first: Task, second: Task) -> None:
        search = self._search
        began = search.clock.elapsed
        results = self._lanes.run(partial(first, moves), partial(second, moves))
        self._moves_a_second = moves / max(search.clock.elapsed - began, 1e-6)
        for outcome, timing in filter(None, reversed(results)):
            search.timed_out |= outcome.hurried
            if timing:
                offer_curve(search, timing, POINTS_A_PLAN)
            if outcome.complete:
                # Once time is up, the plan's other timings are no longer offered.
                if not timing or search.clock.expired:
                    offer_plan(search, self._plant, outcome.plan)
            else:
                self._attempts.add(outcome.plan)
                self._unfinished.pop(limit, None)
                self._unfinished = dict([*self._unfinished.items(), (limit, outcome.plan)][-_MOST_UNFINISHED:])

"""The built-in methods conform, and methods with a fault do not."""

import itertools
import math
import signal
import time

import pytest

import tsched
from tsched import Answer, Heuristic, LptBatches, Method, Registry, Schedule, Solver
from tsched.solving.config import resolve_method
from tsched.testing import ConformanceError, check_method, tiny_instance

BUILT_IN = Registry(installed=False)
PAIRS = [
    (method, problem)
    for method in BUILT_IN.methods
    for problem in resolve_method(BUILT_IN, method)[1].problems or BUILT_IN.problems
]


class InOrder(Solver):
    """Fills the periods one after the other: weak, but honest."""

    def __init__(self, search):
        self.instance, self.batches = search.instance, LptBatches(search.instance)

    def order(self):
        return range(len(self.batches.lengths))

    def cheapest(self, limit, clock):
        edges = self.instance.edges
        room = [0 if p.closed else min(p.duration, limit - edges[i]) for i, p in enumerate(self.instance.periods)]
        period_of = {}
        for batch in self.order():
            length = self.batches.lengths[batch]
            period_of[batch] = next((period for period, left in enumerate(room) if left >= length), None)
            if period_of[batch] is None:
                return Answer()
            room[period_of[batch]] -= length
        return Answer(self.batches.schedule([period_of[batch] for batch in sorted(period_of)]))


class Overlaps(InOrder):
    def cheapest(self, limit, clock):
        sound = self.batches.schedule([0] * len(self.batches.lengths))
        return Answer(Schedule(sound.batch_of, sound.machine, 0 * sound.start, sound.length))


class ClaimsOptimal(InOrder):
    def cheapest(self, limit, clock):
        schedule = super().cheapest(limit, clock).schedule
        score = schedule and BUILT_IN.problems["single"].checker(self.instance)(schedule)
        return Answer(schedule, score and score.cost)


class CallsFailureInfeasible(InOrder):
    def cheapest(self, limit, clock):
        return super().cheapest(limit, clock) if limit == self.instance.horizon else Answer(bound=math.inf)


class Unseeded(InOrder):
    runs = itertools.count()

    def __init__(self, search):
        super().__init__(search)
        self.step = (1, -1)[next(self.runs) % 2]

    def order(self):
        return super().order()[:: self.step]


class FindsNothing(InOrder):
    def cheapest(self, limit, clock):
        return Answer()


def registry_with(record):
    class Plugin:
        @tsched.hookimpl
        def tsched_heuristics(self):
            return [record] if isinstance(record, Heuristic) else []

        @tsched.hookimpl
        def tsched_methods(self):
            return [record] if isinstance(record, Method) else []

    registry = Registry(installed=False)
    registry.register(Plugin())
    return registry


def check(solver):
    record = Heuristic(name="mine", summary="", problems=["single"], build=lambda search, options: solver(search))
    check_method("mine", "single", registry=registry_with(record))


@pytest.mark.parametrize(("method", "problem"), PAIRS)
def test_the_built_in_methods_conform(method, problem):
    instances = [tiny_instance(problem, seed) for seed in range(1, 5)]
    check_method(method, problem, instances=instances, registry=BUILT_IN)


def test_an_honest_heuristic_passes():
    check(InOrder)


@pytest.mark.parametrize(
    ("solver", "fault"),
    [
        (Overlaps, "an infeasible schedule"),
        (ClaimsOptimal, r"instance \d.*a false bound.*none costs less"),
        (CallsFailureInfeasible, "a false bound.*no schedule exists"),
        (Unseeded, "two runs with one seed differ"),
        (FindsNothing, "no schedule at all"),
    ],
)
def test_a_faulty_heuristic_is_caught(solver, fault):
    with pytest.raises(ConformanceError, match=f"method=mine, problem=single, .*{fault}"):
        check(solver)


def test_a_method_that_ignores_its_clock_is_caught_even_where_ctrl_c_is_ignored(request):
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))

    def for_ever(search, options):
        while True:
            time.sleep(0.01)

    registry = registry_with(Method(name="mine", summary="", problems=None, run=for_ever))
    with pytest.raises(ConformanceError, match="Look at the clock"):
        check_method("mine", "single", registry=registry, grace=0)


def test_a_front_that_a_schedule_beats_is_reported():
    with pytest.raises(ConformanceError, match="beats the exact front"):
        check_method("kh", "single", exact=lambda instance: [], registry=BUILT_IN)


def test_a_problem_of_one_s_own_needs_instances():
    with pytest.raises(ValueError, match="Pass some"):
        check_method("milp", "mine")

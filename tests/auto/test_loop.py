"""The loop with an engine that settles one limit a call, so that its order of work can be seen."""

import itertools

from tsched import Instance, Job, Machine, Method, Period, Registry, Schedule, hookimpl
from tsched.auto.loop import close_gaps
from tsched.solving.config import prepare
from tsched.solving.run import Run

# One job of one step and ever cheaper steps: each of the limits 1 to 64 has a point of its own.
INSTANCE = Instance("single", [Job("A", 1)], [Machine("M", 1, 1)], [Period(1, 100 - n) for n in range(64)])


class OneAtATime:
    def __init__(self, proves=True):
        self.proves, self.calls = proves, []

    def start(self):
        self.search.ledger.prove(64, 0)
        for start in (0, 63):
            self.search.offer(Schedule([0], [0], [start], [1]))

    def work(self, limit, effort):
        self.calls.append((limit, effort))
        point = self.search.offer(Schedule([0], [0], [limit - 1], [1]))
        if self.proves:
            self.search.ledger.prove(limit, point.cost)
        return effort < 2


def solve(engine, looks=None, **settings):
    def run(search, options):
        engine.search = search
        close_gaps(search, engine)

    class Plugin:
        @hookimpl
        def tsched_methods(self):
            return [Method(name="loop", summary="", problems=None, run=run)]

    registry = Registry(installed=False)
    registry.register(Plugin())
    return Run(prepare(INSTANCE, registry, "loop", time_limit=looks, **settings), itertools.count().__next__).execute()


def test_stops_once_all_is_proved_and_repeats_no_settled_limit():
    engine = OneAtATime()
    result = solve(engine)
    assert (result.complete, result.stopped) == (True, "done")
    assert sorted(engine.calls) == [(limit, 0) for limit in range(1, 65)]


def test_a_run_cut_short_spans_the_front():
    result = solve(OneAtATime(), looks=12)
    seconds = [point.second for point in result.front]
    assert (result.stopped, result.complete) == ("time_limit", False)
    assert len(seconds) < 16 and max(b - a for a, b in itertools.pairwise(seconds)) <= 16


def test_works_only_on_given_limits_and_gives_up_when_the_engine_does():
    engine = OneAtATime(proves=False)
    result = solve(engine, epsilon="given", epsilon_options={"values": [10, 40]})
    assert sorted(engine.calls) == [(limit, effort) for limit in (10, 40) for effort in range(3)]
    assert ([point.second for point in result.front], result.status, result.stopped) == ([10, 40], "feasible", "done")

import math
from dataclasses import astuple, replace

import tsched
from tests.support.tiny import tiny_shop
from tsched import Baseline, Costs, Instance, Job, Machine, Period, Point
from tsched.model import Batch, Resource, Schedule, Use
from tsched.plant import baseline as module
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.early import left_shifted
from tsched.reports.folder_reading import result_of
from tsched.solving.run import NO_BASELINE_NOTE

KILN = Instance("plant", [Job("a", 2), Job("b", 2)], [Machine("M", 2, 1)], [Period(4, 10), Period(4, 1)])


def test_a_saving_by_cheaper_hours_is_told_as_that():
    result = tsched.solve(KILN, time_limit=None)
    assert (result.baseline.cost, result.baseline.costs, result.baseline.peak) == (20, Costs(20), 1)
    assert [point.saving_by_timing for point in result.front] == [0, 9, 18]
    assert astuple(result.baseline.saving_parts(result.front[-1])) == (18, 0, 0, 0, 0, 0, 0)
    assert result.baseline.schedule.batches() == [Batch([0, 1], 0, 0, 2)]
    stored = result_of(result.to_dict(), KILN, [point.schedule for point in result.front])
    assert (stored.baseline, stored.front) == (result.baseline, result.front)


def test_at_a_flat_price_a_spared_turn_on_is_no_saving_by_cheaper_hours():
    jobs = [Job("a", 2, family="A"), Job("b", 2, family="B", release=6)]
    kiln = Instance("plant", jobs, [Machine("M", 2, 1, idle_power=1, turn_on_energy=3)], [Period(8, 1)])
    point = tsched.solve(kiln, time_limit=None).front[-1]
    assert (point.cost, point.saving_by_timing) == (7, 0)


def test_the_parts_add_up():
    point = Point(61, 9, 9, 1, Schedule([0], [0], [0], [9]), costs=Costs(50, 5, 2, 4), saving_by_timing=20)
    baseline = Baseline(100, 8, Costs(75, 15, 9, 1), saving_by_timing=2)
    parts = astuple(baseline.saving_parts(point))
    assert (parts, math.fsum(parts)) == ((18, 10, 7, 7, -3, 0, 0), baseline.saving(point) + 10)
    assert Baseline(100, 8).saving_parts(point) is None


def test_where_no_baseline_is_found_a_note_says_so(monkeypatch):
    monkeypatch.setattr(module, "_known", lambda instance: module._Known(None, ()))
    result = tsched.solve(KILN, time_limit=None)
    assert (bool(result.front), result.baseline, result.notes[-1]) == (True, None, NO_BASELINE_NOTE)


def test_no_early_batch_could_start_sooner():
    tried = 0
    for shop in filter(module.baseline, map(tiny_shop, range(13, 60))):
        free, plan = PlantChecker(replace(shop, site=None)), module.baseline(shop)
        early = left_shifted(compile_plant(shop), plan)
        free(early)
        for batch, previous in enumerate(free.examine(early).times.previous):
            for sooner in range(early.start[previous] + 1 if previous >= 0 else 0, early.start[batch]):
                starts = early.start.copy()
                starts[batch], tried = sooner, tried + 1
                assert any(free.examine(Schedule(early.batch_of, early.machine, starts, early.length)).faults())
    assert tried > 100


def test_steps_that_may_not_wait_move_together_and_stop_where_the_second_must():
    jobs = [Job("a", 2, machines=("A",)), Job("b", 2, machines=("B",), after=("a",), max_wait=1, release=6)]
    shop = Instance("plant", [*jobs, Job("c", 1, skip_cost=1)], [Machine(m, 1, 1) for m in "AB"], [Period(40, 1)])
    late = Schedule.from_batches([Batch([0], 0, 30, 32), Batch([1], 1, 32, 34)], skipped=[2])
    assert left_shifted(compile_plant(shop), late).start.tolist() == [3, 6]


def test_early_batches_take_turns_at_the_crew():
    uses = [Use("crew", "loading"), Use("crew", "unloading")]
    kilns = [Machine(m, 1, 1, loading=2, unloading=3, uses=uses) for m in "AB"]
    shop = Instance("plant", [Job("a", 4), Job("b", 4)], kilns, [Period(40, 1)], resources=[Resource("crew", 1)])
    early = left_shifted(compile_plant(shop), Schedule.from_batches([Batch([0], 0, 15, 19), Batch([1], 1, 30, 34)]))
    assert [times.tolist() for times in (early.load, early.start, early.unload)] == [[0, 2], [2, 4], [9, 12]]

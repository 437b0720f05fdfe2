"""Goals, pins, the shop's own plan, and putting batches back."""

import random
import threading
from dataclasses import replace

import pytest

import tsched
from tests.plant.week.test_replanning import EARLY, planned
from tests.support.tiny import tiny_shop
from tsched import FixedBatch, InputError, NoScheduleError
from tsched.model.plans import places
from tsched.plant.week.plans import examine
from tsched.plant.week.undoing_moves import MoveUndoer, Terms


def test_the_goal_proposes_the_cheapest_unless_one_is_selected():
    instance = tsched.generate("onoff", seed=1)
    usual, cheapest = (tsched.solve(instance, "bph_ff", goal=goal) for goal in (None, "cheapest"))
    assert usual.selected < cheapest.selected == len(cheapest.front) - 1
    chosen = tsched.solve(cheapest.instance, "bph_ff", select={"weights": [0.5, 0.5]})
    assert (chosen.selected, chosen.instance.goal) == (usual.selected, "compromise")
    with pytest.raises(InputError, match="Did you mean 'cheapest'"):
        tsched.solve(instance, goal="cheap")


def test_the_own_plan_is_the_baseline_and_no_answer_is_worse(shop):
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}"))
    result = tsched.solve(tsched.load("plant.yaml"), compare="monday.csv", **EARLY)
    assert (result.baseline.cost, result.baseline.saving_by_timing, result.compared.faults) == (140, 20, ())
    assert result.point.cost == 140 and result.front[0].cost == 160
    assert tsched.open_run(tsched.save(result, "run", report=False)).compared == result.compared


def test_an_own_plan_that_breaks_rules_is_still_priced(shop):
    shop.write(monday=shop.monday.replace("07 09:00", "07 07:00").replace("08 15:00", "07 23:00"))
    result = tsched.solve(tsched.load("plant.yaml"), compare="monday.csv", **EARLY)
    assert result.baseline.cost == 160 and len(result.compared.faults) == 2
    assert "E on K1 from Monday 2024-10-07 23:00 runs while K1 is closed" in result.compared.faults[0]


@pytest.mark.parametrize(("row", "fault"), [("", "no place for E"), ("E,K1,2024-10-20 15:00", "outside the horizon")])
def test_one_without_a_price_leaves_the_usual_baseline(shop, row, fault):
    shop.write(monday=shop.monday.replace("E,K1,2024-10-08 15:00", row), plant=shop.plant + "site: {limit: 500}")
    result = tsched.solve(tsched.load("plant.yaml"), compare="monday.csv", **EARLY)
    assert result.compared.cost is None and fault in result.compared.faults[0]
    assert result.baseline.cost == 160 and "cannot be priced" in result.notes[-1]


def test_a_moved_batch_is_priced_and_then_pinned(shop):
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}"))
    monday = planned()
    instance, plan = monday.instance, monday.plan()
    moved = tsched.move_batch(instance, plan, "D", "2024-10-08 09:00")
    assert tsched.assess(instance, moved).cost == 120
    assert "overlaps" in tsched.assess(instance, tsched.move_batch(instance, plan, "D", 200, "K1")).faults[0]
    result = tsched.solve(tsched.pin(instance, moved[2:3]), earlier=monday, move_cost=50, **EARLY)
    assert result.plan() == moved and result.changes.moved == ("C", "D")


def test_a_pin_that_breaks_a_rule_is_refused_in_the_planners_words(shop):
    instance = tsched.load("plant.yaml")
    with pytest.raises(NoScheduleError, match=r"A and B on K1 .* is over capacity"):
        tsched.pin(instance, [FixedBatch(("A", "B"), "K1", 60)])
    with pytest.raises(InputError, match="no machine 'K3'"):
        tsched.pin(instance, [FixedBatch(("A",), "K3", 60)])
    with pytest.raises(InputError, match="is for problem=plant"):
        tsched.pin(tsched.generate("single"), now=5)


def with_moves_undone(instance, old, new):
    found = tsched.assess(instance, new)
    assert not found.faults
    undoer = MoveUndoer(instance, old, Terms(1e-6, found.cost + 1e-9, instance.horizon), bool)
    schedule = undoer.steadiest(examine(instance, new).times.schedule)
    return tsched.model.plans.named_plan(instance, schedule)


def batches(*rows):
    return tuple(FixedBatch(tuple(jobs), machine, start) for jobs, machine, start in rows)


@pytest.mark.parametrize(
    "new",
    [
        batches(("A", "K2", 0), ("B", "K2", 180), ("CD", "K1", 420), ("E", "K2", 1980)),
        batches(("B", "K1", 0), ("E", "K1", 120), ("A", "K1", 240), ("CD", "K1", 360)),
        batches(("E", "K1", 0), ("A", "K2", 0), ("B", "K2", 420), ("CD", "K1", 180)),
    ],
)
def test_old_batches_go_back_and_a_new_one_makes_room(shop, new):
    old = planned().plan()[:3]
    assert set(old) < set(with_moves_undone(tsched.load("plant.yaml"), old, new))


def test_a_move_that_gains_stays(shop):
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}"))
    old = planned().plan()
    new = batches(("B", "K2", 0), ("CD", "K2", 120), ("A", "K2", 1500), ("E", "K2", 1700))
    found = with_moves_undone(tsched.load("plant.yaml"), old, new)
    assert [job for job, place in places(found).items() if place != places(old)[job]] == ["A"]


@pytest.mark.parametrize("seed", range(40))
def test_under_every_rule_the_old_plan_holds_at_any_moment(seed):
    instance = replace(tiny_shop(seed), goal="cheapest")
    monday = tsched.solve(instance, **EARLY)
    if monday.front:
        now = random.Random(seed).randrange(instance.now, instance.horizon)
        result = tsched.replan(monday, instance, now=now, **EARLY)
        assert result.changes.unmoved_cost is not None and not result.instance.warnings
        assert result.point.cost < result.changes.unmoved_cost or not result.changes.moves


def test_a_solve_reports_progress_and_stops_with_its_best():
    seen = threading.Event()

    def wait(search, _):
        EARLY["registry"].methods["early"].run(search, None)
        while not search.clock.share(0.5).expired:
            seen.wait(0.01)

    class Waiting:
        @tsched.hookimpl
        def tsched_methods(self):
            return [tsched.Method(name="waiting", summary="", problems=None, run=wait)]

    registry = tsched.Registry(installed=False)
    registry.register(Waiting())
    options = {"progress": lambda found: found.selected is None or seen.set(), "stop": seen.is_set}
    result = tsched.solve(tsched.example("kilns"), "waiting", None, registry=registry, **options)
    assert result.stopped == "interrupted" and result.point.cost > 0 and result.baseline


def test_pieces_that_must_move_keep_their_turn(shop):
    shop.write(
        jobs="id,duration,size,quantity\nP,120,10,3\n",
        plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}"),
    )
    old = tuple(FixedBatch((f"P#{piece}",), "K1", 120 * turn) for turn, piece in enumerate("231"))
    new = tuple(FixedBatch((f"P#{piece}",), "K1", 1440 + 120 * turn) for turn, piece in enumerate("123"))
    assert [batch.jobs for batch in with_moves_undone(tsched.load("plant.yaml"), old, new)] == [
        batch.jobs for batch in old
    ]


def test_a_past_batch_may_have_run_in_a_closed_period_with_nobody_there():
    machine = tsched.Machine("M", 1, 1, unstaffed=[(-5, 3)])
    periods = [tsched.Period(4, 1, closed=True), tsched.Period(9, 1)]
    instance = tsched.Instance("plant", [tsched.Job("A", 2, release=2)], [machine], periods)
    past = tsched.pin(instance, ran := [FixedBatch(("A",), "M", 1)], now=5)
    assert tsched.assess(past, ran).faults == () and past.machines[0].closed == ((3, 4),)
    with pytest.raises(NoScheduleError, match="closed"):
        tsched.pin(instance, ran, now=2)

"""The next week, a plant that is running, and the waits that have begun."""

import random
from dataclasses import replace

import pytest

import tsched
from tests.plant.week.test_replanning import EARLY, NOW, again, planned, said
from tests.support.tiny import tiny_shop
from tsched import InputError

TUESDAY = "2024-10-08 06:00"
STEPS = "id,duration,size,family,after,min wait,max wait\n"


def rolled(earlier, start=NOW, **keys):
    return tsched.replan(earlier, start=start, **keys, **EARLY)


def starts(result):
    return {row["job"]: row["start_time"][8:16] for row in result.table()}


def test_what_runs_is_billed_from_the_start_on_and_what_is_done_is_gone(shop):
    monday = planned()
    shop.write(jobs=shop.jobs.replace("A,120,10,X\n", ""))
    result = rolled(monday)
    assert starts(result) == {"B": "07T09:00", "C": "07T13:00", "D": "07T13:00", "E": "08T15:00"}
    assert (result.point.cost, result.changes.spent, result.changes.cost_change) == pytest.approx((100, 60, 0))
    assert result.changes.removed == () and result.instance.handover.running == ("B",)
    instance = result.instance
    assert f"{instance.clock_time(instance.horizon):%d %R}" == "09 02:00" and instance.now == instance.handover.start
    later = again(tsched.save(result, "run", report=False), now=TUESDAY)
    assert later.plan() == result.plan() and later.point.cost == pytest.approx(100)


def test_an_id_that_was_run_is_asked_about_and_the_answer_holds_for_the_week(shop):
    monday = planned()
    with pytest.raises(InputError, match=r"A, done by now; and B, under way.*reused=all") as caught:
        rolled(monday)
    assert caught.value.questions[0].key == ("reused",)
    for answer, jobs in (("none", "BCDE"), (["A"], "ABCDE"), ("all", [*"ABCDE", "B (earlier)"])):
        result = rolled(monday, reused=answer)
        assert sorted(starts(result)) == sorted(starts(again(result, now=TUESDAY))) == sorted(jobs)
    assert starts(result)["B (earlier)"] == "07T09:00" and sorted(result.changes.added) == ["A", "B"]
    with pytest.raises(InputError, match="Are these new orders"):
        rolled(rolled(monday, reused="none"), "2024-10-07 10:30")


def test_a_running_id_with_other_data_is_asked_about(shop):
    monday = planned()
    shop.write(jobs="id,duration,size,family\nB,45,10,X\n")
    with pytest.raises(InputError, match="B, under way"):
        rolled(monday)


def test_a_job_that_left_the_list_is_named_and_asked_about_if_its_later_step_stays(shop):
    shop.write(jobs=f"{STEPS}A,120,10,X,,,\nB,120,10,X,,,\nC,120,5,Y,,,\nD,120,5,Y,,,\nE,120,10,X,D,,\n")
    monday = planned()
    shop.write(jobs=f"{STEPS}E,120,10,X,D,,\n")
    with pytest.raises(InputError, match=r"no longer has D, .* comes after: E\..*unlisted=keep"):
        rolled(monday)
    assert "no longer has C and D" in said(rolled(monday, unlisted="drop"))
    kept = rolled(monday, unlisted="keep")
    assert kept.instance.handover.dropped == ("C",) and "D" in starts(again(kept, now="2024-10-07 11:00"))


@pytest.fixture
def quenched(shop):
    """H ends at 08:00, and T must start between 09:00 and 12:00, though Tuesday is cheaper."""
    shop.plant = shop.plant.replace("0.2}", "0.2}, {price: 0.1, hours: 11:00-06:00}, {price: 0.01, days: tue}")
    table = "job,machine,start\nH,K1,0\nT,K2,2024-10-07 09:00\n"
    shop.write(plant=shop.plant, jobs=f"{STEPS}H,120,10,X,,,\nT,120,10,Y,H,60,240\n", monday=table)
    monday = planned()
    shop.write(jobs=f"{STEPS}T,120,10,Y,H,60,240\n")
    return monday


def test_a_wait_keeps_the_time_that_it_has_left(quenched):
    today = tsched.carry_over(quenched, start="2024-10-07 08:30")
    assert [(job.id, job.release, job.deadline) for job in today.jobs] == [("T", 30, 210 + 120)]
    assert today.handover.waits == (("T", "H", 30, 210, False),) and not today.warnings


@pytest.mark.parametrize("key", ["start", "now"])
def test_a_wait_that_has_run_out_goes_first(quenched, key):
    result = tsched.replan(quenched, redo=["T"], **{key: "2024-10-07 14:00"}, time_limit=20)
    assert starts(result)["T"] == "07T14:00" and "That time has run out" in said(result)


@pytest.mark.parametrize("key", ["start", "now"])
def test_a_wait_that_a_breakdown_makes_impossible_goes_first(shop, quenched, key):
    shop.write(plant=shop.plant.replace("100}", "100, closed: [[2024-10-07 08:30, 2024-10-07 15:00]]}"))
    result = tsched.replan(quenched, **{key: "2024-10-07 08:30"}, time_limit=20)
    assert starts(result)["T"] == "07T15:00" and "No plan was found that starts it by then" in said(result)


def test_a_wait_that_began_at_an_unknown_time_goes_first(quenched):
    result = tsched.solve(tsched.load("plant.yaml"), time_limit=20)
    assert starts(result)["T"] == "07T06:00" and "longest wait of T began at an unknown time" in said(result)
    later = tsched.replan(result, now=NOW, redo=["T"], time_limit=20)
    assert starts(later)["T"] == "07T10:00" and later.point.costs.late == 0


def test_lots_keep_following_their_own(shop):
    head, rows = "id,duration,size,lot size,after,max wait\n", "H#1,K1,0\nH#2,K1,300\nT#1,K2,120\nT#2,K2,420\n"
    shop.write(jobs=f"{head}H,120,20,10,,\nT,120,20,10,H,60\n", monday=f"job,machine,start\n{rows}")
    monday = planned()
    shop.write(jobs=f"{head}H,120,10,10,,\nT,120,10,10,H,60\n")
    assert {job.id: job.after for job in tsched.carry_over(monday, start=NOW).jobs} == {"H#2": (), "T#2": ("H#2",)}


def test_the_machines_are_hot_and_set_up_as_the_last_week_left_them(shop):
    keys = "idle_power: 1, turn_on_energy: 50, hot: true, set_for: Y, setups: [{from: any, to: Y, cost: 5}]"
    shop.write(plant=shop.plant.replace("power: 100", f"power: 100, {keys}"))
    today = tsched.carry_over(planned(), start=TUESDAY, reused="none")
    assert [(machine.hot, machine.set_for) for machine in today.machines] == [(True, "X"), (False, "Y")]


def test_a_peak_is_paid_for_until_its_period_ends(shop):
    shop.write(plant=shop.plant + "site: {already: 60, peak_charges: [{price: 10, per: month}]}\n")
    monday = planned()
    assert tsched.carry_over(monday, start=TUESDAY, reused="none").site.peak_charges[0].free == 100
    with pytest.raises(InputError, match=r"60 kW already reached hold for one billing period.*November"):
        tsched.carry_over(monday, start="2024-11-04 06:00", reused="none")


def test_a_batch_may_have_begun_before_the_horizon(shop):
    shop.write(plant=shop.plant.replace("power: 100", "power: 100, loading: 10, warm_up: 60, turn_on_energy: 50"))
    running = [{"job": "A", "machine": "K1", "start": "2024-10-07 05:00"}]
    instance = tsched.pin(tsched.load("plant.yaml"), [*running, {"job": "B", "machine": "K2", "start": -300}])
    assert [machine.id for machine in instance.machines] == ["K1", "K2"] and "B" not in instance.job_places
    alone = replace(instance, jobs=instance.jobs[:1])
    assert tsched.assess(alone, running).cost == pytest.approx(20) and not instance.warnings
    assert starts(again(tsched.solve(instance, **EARLY)))["A"] == "07T05:00"


def test_chosen_handling_is_priced_and_kept(shop):
    plant = shop.plant.replace("power: 100", "power: 100, loading: 30, unloading: 30")
    head, rows = "job,machine,start,load,unload\n", "A,K1,60,0,210\nB,K2,60,30,240\n"
    shop.write(plant=plant.replace("[06:00-22:00]", "[{hours: 06:00-22:00, crew: 1}]"), monday=head + rows)
    shop.write(jobs="id,duration,size\nA,120,10\nB,120,10\n")
    instance = tsched.load("plant.yaml")
    assert tsched.evaluate(instance, "monday.csv").makespan == tsched.assess(instance, "monday.csv").makespan == 240
    bare = [tsched.FixedBatch(("A",), "K1", 60), tsched.FixedBatch(("B",), "K2", 60)]
    assert tsched.assess(instance, bare).faults == ()
    assert "crew is short" in tsched.assess(instance, [replace(batch, start=30) for batch in bare]).faults[0]
    monday = replace(tsched.solve(tsched.pin(instance, "monday.csv"), **EARLY), instance=instance)
    for now in ("06:10", "09:10", "12:00"):
        handled = [(row["load"], row["unload"]) for row in again(monday, now=f"2024-10-07 {now}", freeze="1h").table()]
        assert handled == [(0, 210), (30, 240)]


def test_a_job_moves_only_if_that_pays(shop):
    monday = planned()
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.199, hours: 18:00-20:00}"))
    steady, free = (tsched.replan(monday, now=NOW, move_cost=cost, time_limit=20) for cost in (None, 0))
    assert steady.changes.moved == () and steady.changes.cheapest_cost == free.point.cost == pytest.approx(159.6)
    assert steady.point.cost == pytest.approx(160) and steady.point.lower_bound < 160
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, hours: 18:00-20:00}"))
    assert sorted(tsched.replan(monday, now=NOW, time_limit=20).changes.moved) == ["C", "D", "E"]
    with pytest.raises(InputError, match="move_cost is -1"):
        again(monday, move_cost=-1)


def test_a_chosen_finishing_time_is_kept_or_given_up_aloud(shop):
    shop.write(plant=shop.plant.replace("0.2}", "0.2}, {price: 0.1, days: tue}"))
    monday = tsched.solve(tsched.load("plant.yaml"), select={"by": "2024-10-07T14:00"}, time_limit=20)
    keys = {"now": "2024-10-07 06:30", "time_limit": 20}
    assert (
        tsched.replan(monday, **keys).point.makespan
        <= 480
        < tsched.replan(monday, goal="cheapest", **keys).point.makespan
    )
    shop.write(jobs=shop.jobs + "R,500,10,Z\n")
    assert "That is given up" in said(tsched.replan(monday, **keys))


@pytest.mark.parametrize("seed", range(40))
def test_under_every_rule_the_old_plan_holds_in_the_next_week_at_the_cost_that_is_left(seed):
    result, draw = tsched.solve(replace(tiny_shop(seed), goal="cheapest"), **EARLY), random.Random(seed)
    while result.front and (first := result.instance.now + 1) < result.point.makespan - 3:
        result = tsched.replan(result, start=draw.randrange(first, result.point.makespan - 3), move_cost=1e12, **EARLY)
        changes = result.changes
        assert not changes.moves and not result.instance.warnings
        assert changes.unmoved_cost == pytest.approx(changes.earlier_cost, abs=1e-6)


@pytest.mark.parametrize("after", ["Previous", "Op"])
def test_a_step_that_is_named_by_its_number_keeps_its_wait_once_it_has_left_the_list(shop, after):
    jobs = f"{{file: jobs.csv, columns: {{id: [Order, Op], after: {after}}}, ignore: others}}"
    head, second = "Order,Op,Duration (min),Previous,Min wait (h)\n", "A,20,120,10,20\n"
    shop.write(plant=shop.plant.replace("jobs.csv", jobs), jobs=f"{head}A,10,120,,\n{second}")
    monday = tsched.solve(tsched.load("plant.yaml"), **EARLY)
    shop.write(jobs=head + second)
    rolled = tsched.carry_over(monday, start="2024-10-07 12:00")
    assert [(job.id, job.release) for job in rolled.jobs] == [("A/20", 16 * 60)]

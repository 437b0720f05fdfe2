"""Planning again. The method here only dispatches, so all that keeps a plan steady is the library's doing."""

import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import tsched
from tsched import FixedBatch, InputError, NoScheduleError
from tsched.model.plans import places
from tsched.plant.baseline import _known, first_schedule

NOW = "2024-10-07 10:00"


def _dispatch(search, _):
    with suppress(tsched.CheckError):
        search.offer(first_schedule(search.instance, bool))


class Early:
    @tsched.hookimpl
    def tsched_methods(self):
        return [tsched.Method(name="early", summary="", problems=None, features=tuple(tsched.Feature), run=_dispatch)]


EARLY = {"method": "early", "registry": tsched.Registry(installed=False)}
EARLY["registry"].register(Early())


def planned(table="monday.csv", **keys):
    """Return a result whose plan is the table's, with nothing fixed."""
    instance = tsched.load("plant.yaml", **keys)
    return replace(tsched.solve(tsched.pin(instance, table), **EARLY), instance=instance)


def again(earlier, now=NOW, **keys):
    return tsched.replan(earlier, now=now, **keys, **EARLY)


def place(result, job):
    return places(result.plan())[job]


def said(result):
    return " ".join(result.instance.warnings)


def test_with_nothing_changed_nothing_moves_though_an_earlier_end_costs_the_same(shop):
    monday = planned()
    result = again(monday)
    assert result.plan() == monday.plan() and result.instance.fixed == monday.plan()[:2] == tsched.begun(monday, NOW)
    assert (result.changes.moved, result.changes.cost_change, result.changes.unmoved_cost) == ((), 0, 160)
    assert result.instance.now == 240


def test_a_compromise_is_not_struck_anew(shop):
    shop.write(plant=shop.plant.replace("goal: cheapest", "").replace("0.2}", "0.2}, {price: 0.1, days: tue}"))
    monday = planned()
    assert again(monday).point.cost <= monday.point.cost
    assert again(monday, select={"index": 0}).point.makespan < monday.point.makespan


def test_a_rush_order_and_a_cancelled_one_move_no_other(shop):
    monday = planned()
    shop.write(jobs=shop.jobs.replace("D,120,5,Y\n", "") + "R,60,10,Z\n")
    changes = again(monday).changes
    assert (changes.added, changes.removed, changes.moves) == (("R",), ("D",), ())
    assert (changes.earlier_cost, changes.cost_change, changes.unmoved_cost) == (160, 20, None)


def test_a_breakdown_moves_what_it_meets_and_tells_where(shop):
    monday = planned()
    shop.write(plant=shop.plant.replace("K2,", "K2, closed: [[2024-10-07 08:00, 2024-10-09 00:00]],"))
    result = again(monday)
    assert result.changes.moves == tuple(tsched.Move(job, "K2", 420, "K1", 300) for job in "CD")
    assert result.instance.machines[1].closed[0][0] == 240


def test_a_running_batch_in_a_breakdown_is_named_with_the_redo_that_frees_it(shop):
    monday = planned()
    shop.write(plant=shop.plant.replace("K1,", "K1, closed: [[2024-10-07 07:00, 2024-10-07 12:00]],"))
    with pytest.raises(NoScheduleError, match=r'(?s)batch of B on K1 from Monday 2024-10-07 09:00.*"redo=\[B\]"'):
        again(monday)
    result = again(monday, redo=["B"])
    assert any("take its load out of K1" in warning for warning in result.instance.warnings)
    assert result.instance.handover.broken_off == (("B", "K1"),)
    assert place(result, "B")[1] >= 240 and place(result, "A") == ("K1", 0)
    assert "batch of A on K1 from Monday 2024-10-07 06:00 counts as done" in said(result)


def test_freeze_keeps_batches_less_their_cancelled_jobs(shop):
    monday = planned()
    shop.write(jobs=shop.jobs.replace("C,120,5,Y\n", ""))
    assert tsched.carry_over(monday, now=NOW, freeze="3h").fixed == monday.plan()[:2]
    assert tsched.carry_over(monday, now=NOW, freeze="3:01").fixed[2:] == (FixedBatch(("D",), "K2", 420),)


def test_a_job_that_has_begun_keeps_its_data_and_holds_up_its_successor(shop):
    shop.write(jobs="id,duration,after\nA,120,\nB,120,\nC,120,B\nD,120,\nE,120,\n")
    monday = planned()
    shop.write(jobs="id,duration,after\nA,999,\nC,120,B\n")
    jobs = {job.id: job for job in tsched.carry_over(monday, now=NOW).jobs}
    assert list(jobs) == ["A", "B", "C"] and jobs["A"].duration == 120 and jobs["C"].after == ("B",)


def test_redo_frees_the_whole_batch_and_what_comes_after_it(shop):
    shop.write(jobs="id,duration,after\nA,120,\nB,120,\nC,120,B\nD,120,\nE,120,\n")
    monday, now = planned(), "2024-10-07 16:00"
    assert sorted(places(tsched.carry_over(monday, now=now, redo="D").fixed)) == ["A", "B"]
    assert sorted(places(tsched.carry_over(monday, now=now, redo="B").fixed)) == ["A", "D"]
    with pytest.raises(InputError, match="no job 'Q'"):
        again(monday, redo=["Q"])


@pytest.mark.parametrize(
    ("quantity", "meaning", "pieces"),
    [
        (5, None, "12345"),
        (3, None, "12345"),
        (4, None, "12345"),
        (7, "total", "1234567"),
        (1, "left", "245"),
        (1, "total", "24"),
    ],
)
def test_pieces_keep_their_ids(shop, quantity, meaning, pieces):
    rows = "".join(f"P#{piece},K1,{180 * turn}\n" for turn, piece in enumerate("42513"))
    shop.write(
        jobs="id,duration,size,quantity,after\nP,120,10,5,\nZ,60,1,1,P\n", monday=f"job,machine,start\n{rows}Z,K2,1500"
    )
    monday = planned()
    shop.write(jobs=f"id,duration,size,quantity,after\nP,120,10,{quantity},\nZ,60,1,1,P\n")
    jobs = {job.id: job for job in tsched.carry_over(monday, now=NOW, quantities=meaning).jobs}
    assert sorted(jobs.pop("Z").after) == sorted(jobs) == [f"P#{piece}" for piece in pieces]


def test_any_other_quantity_is_a_question(shop):
    shop.write(jobs="id,duration,quantity\nP,120,3\n", monday="job,machine,start\nP,K1,0\nP,K1,600\nP,K2,600")
    monday = planned()
    shop.write(jobs="id,duration,quantity\nP,120,4\n")
    with pytest.raises(InputError, match=r"P has 4 in the list, with 1 of its 3.*quantities=total") as caught:
        again(monday)
    assert caught.value.questions[0].key == ("quantities",)


def test_rows_whose_ids_look_like_pieces_stay_apart(shop):
    shop.write(
        jobs="id,duration\nP#1,60\nP#2,90\nP#3,30\n", monday="job,machine,start\nP#1,K1,0\nP#2,K1,600\nP#3,K2,600"
    )
    monday = planned()
    shop.write(jobs="id,duration\nP#2,90\n")
    assert [(job.id, job.duration) for job in tsched.carry_over(monday, now=NOW).jobs] == [("P#1", 60), ("P#2", 90)]


def _prices(first, last, price):
    hours = (f"2024-10-{7 + hour // 24:02}T{hour % 24:02}:00,{price}\n" for hour in range(first, last))
    return "time,price (EUR/kWh)\n" + "".join(hours)


@pytest.mark.parametrize(("first", "changes_at"), [(0, 240), (10, 240), (24, 1080)])
def test_the_past_keeps_its_prices_and_a_new_file_need_not_have_them(shop, first, changes_at):
    shop.write(old=_prices(0, 48, 0.2), new=_prices(first, 72, 0.5))
    shop.write(plant=shop.plant.replace("start: 2024-10-07 06:00", "start: 2024-10-07 06:00\n"))
    monday = planned(prices="old.csv")
    shop.write(plant=shop.plant.replace("start: 2024-10-07 06:00", "start: 2024-10-08 06:00"))
    today = tsched.carry_over(monday, now=NOW, prices="new.csv", end="2024-10-09 22:00")
    assert today.start == monday.instance.start and today.horizon == 64 * 60
    assert today.edges[list(today.prices).index(0.5)] == changes_at and set(today.prices) == {0.2, 0.5}


def test_it_is_repeated_from_folders_that_move_with_their_plant(shop, tmp_path_factory, monkeypatch):
    shop.write(other=shop.jobs + "R,60,10,Z\n")
    tsched.save(planned(), "one", report=False)
    tsched.save(again("one", jobs="other.csv", end="2024-10-09 22:00"), "two", report=False)
    moved = shutil.copytree(Path(), tmp_path_factory.mktemp("elsewhere") / "shop")
    (moved / "other.csv").write_text(shop.jobs + "R,60,10,Z\nS,60,10,Z\n", encoding="utf-8")
    monkeypatch.chdir(moved.parent)
    assert tsched.open_run("shop/two").changes.added == ("R",)
    result = again("shop/two", now="2024-10-09 07:00")
    assert result.changes.added == ("S",) and len(places(result.instance.fixed)) == 6
    with pytest.raises(InputError, match=r"later (end|time)"):
        again(result, now="2024-10-09 22:00")
    with pytest.raises(InputError, match="itself planned from"):
        again(result, now=NOW)


@pytest.mark.parametrize(
    "change",
    [
        ("capacity: 10", "capacity: 5"),
        ("power: 100", "power: 100, heating: [{duration: 90, power: 200}]"),
        ("power: 100", "power: 100, warm_up: 60, turn_on_energy: 50"),
        ("power: 100", "power: 100, set_for: Y, setups: [{from: any, to: X, duration: 90}]"),
        ("id: K1", "id: K3"),
        ("06:00-22:00", "12:00-22:00"),
        ("jobs: jobs.csv", "jobs: jobs.csv\nsite: {limit: 150, base_load: 60}"),
    ],
)
def test_no_change_of_the_plant_makes_the_past_impossible(shop, change):
    monday = planned()
    shop.write(plant=shop.plant.replace(*change, 1))
    today = tsched.carry_over(monday, now="2024-10-08 06:00")
    assert [batch.start for batch in today.fixed] == [0, 180, 420]
    assert tsched.assess(today, today.fixed).faults == ("The plan has no place for E.",)


def test_a_batch_that_ran_at_another_time_is_history(shop):
    shop.write(
        jobs="id,duration,deadline,release\nA,120,2024-10-07 09:00,\nB,60,,\nC,60,,2024-10-07 12:00\nD,60,,\nE,60,,"
    )
    real = [{"job": "A", "machine": "K1", "start": "2024-10-07 21:00"}, {"job": "C", "machine": "K2", "start": 0}]
    result = again(planned(), now="2024-10-08 06:00", pin=real)
    assert place(result, "A") == ("K1", 900) and result.changes.moved == ("C", "A")
    assert all(words in said(result) for words in ("misses a deadline", "before a release", "while K1 is closed"))


@pytest.mark.parametrize(
    ("now", "cold", "staying"), [("08:30", [False, True], 1), ("12:00", [True, True], 2), ("12:45", [True, True], 3)]
)
def test_machines_that_were_off_are_cold_and_a_warm_up_counts_as_begun(shop, now, cold, staying):
    plant = shop.plant.replace("power: 100", "power: 100, idle_power: 10, turn_on_energy: 50, warm_up: 30")
    shop.write(plant=plant, monday=shop.monday.replace("07 06:00", "07 06:30"))
    today = tsched.carry_over(planned(), now=f"2024-10-07 {now}")
    assert [machine.cold for machine in today.machines] == cold and len(today.fixed) == staying


def test_a_night_stays_one_night_for_a_timer(shop):
    shop.write(plant=shop.plant.replace("K2,", "K2, staff: timer,"))
    monday = planned()
    today = tsched.carry_over(monday, now="2024-10-08 02:00")
    assert today.machines[1].unstaffed == monday.instance.machines[1].unstaffed
    assert today.machines[0].closed == monday.instance.machines[0].closed


def test_a_search_that_finds_nothing_in_time_leaves_the_baseline(shop, monkeypatch):
    monday, auto = planned(), EARLY["registry"].methods.pick("auto")
    idle = replace(auto, run=lambda *_: None, warm_up=lambda _: None)
    monkeypatch.setattr(type(EARLY["registry"].methods), "pick", _picking(idle))
    shop.write(jobs=shop.jobs + "F,120,10,X\n")
    result = tsched.replan(monday, "plant.yaml", now=NOW, time_limit=1, registry=EARLY["registry"])
    assert "F" in places(result.plan())
    assert result.point.cost == result.baseline.cost


def test_so_does_a_plain_run_unless_the_baseline_is_slow_or_the_method_is_another(shop, monkeypatch):
    instance, registry = tsched.load("plant.yaml"), EARLY["registry"]
    for name in ("auto", "early"):
        idle = replace(registry.methods.pick(name), run=lambda *_: None, warm_up=lambda _: None)
        monkeypatch.setattr(type(registry.methods), "pick", _picking(idle))
    assert not tsched.solve(instance, **EARLY).front
    with monkeypatch.context() as patch:
        patch.setattr("tsched.plant.week.run._GRACE_SECONDS", 0)
        assert not tsched.solve(replace(instance, jobs=instance.jobs[::-1]), registry=registry).front
    result = tsched.solve(instance, registry=registry)
    assert min(point.cost for point in result.front) <= result.baseline.cost


def _picking(method):
    pick = type(EARLY["registry"].methods).pick
    return lambda shelf, name, *rest: method if name == method.name else pick(shelf, name, *rest)


def test_a_first_plan_that_was_cut_short_is_not_kept(shop):
    instance = tsched.load("plant.yaml")
    _known.cache_clear()
    assert len(first_schedule(instance, lambda: True).skipped)
    assert not len(first_schedule(instance, bool).skipped)

"""A planner's week, and a backtest, from the command line."""

import random
import shutil
import signal
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import tsched

PLANT = """timezone: Europe/Berlin
start: 2024-10-07 06:00
end: 2024-10-09 00:00
jobs: orders.csv
machines: [{id: Kiln, capacity: 1, power: 1000}]
tariff: {file: market.csv, unit: EUR/MWh}
"""
QUICK = "epsilon=given epsilon.values=[300,4000] report=false"
FIRST = datetime.fromisoformat("2024-10-07T00:00+02:00")


def write_prices(days, changed=lambda hour, price: price):
    """Hourly prices from the first Monday. The clocks go back on its 21st day."""
    draw = random.Random(0)
    prices = [changed(hour, 100 + 2 * abs(hour % 24 - 13) + draw.randrange(30)) for hour in range(24 * days)]
    rows = (f"{(FIRST + timedelta(hours=h)).isoformat()},{p}\n" for h, p in enumerate(prices) if p is not None)
    Path("market.csv").write_text("time,price\n" + "".join(rows), encoding="utf-8")
    return prices


@pytest.fixture
def prices(sh):
    Path("shop.yaml").write_text(PLANT, encoding="utf-8")
    Path("orders.csv").write_text("id,duration,deadline\nA,120,2024-10-08 20:00\n", encoding="utf-8")
    return write_prices(32)


def test_a_week_of_plans(sh, prices):
    Path("orders.csv").write_text('id,duration,quantity\n007,120,2\n"1,5 true",60,1\n', encoding="utf-8")
    assert sh(f"input=shop.yaml goal=cheapest {QUICK} hydra.run.dir=mon").code == 0
    monday, stored = sh.result("mon"), sh.files("mon")
    assert monday["selected"] == len(monday["front"]) - 1

    advice = sh("from=mon jobs=orders.csv").err
    assert "replan=mon in place of from=" in advice and "now=2024-10-07T06:00" in advice
    assert sh(f"replan=mon now=2024-10-07T06:00 jobs=orders.csv {QUICK} hydra.run.dir=same").code == 0
    assert sh.result("same")["changes"]["moved"] == []

    line = """replan=same 'now=2024-10-09 00:00' end=2024-10-10T00:00 "redo=[007#2, '1,5 true']" """
    assert sh(f"{line} {QUICK} hydra.run.dir=wed").code == 0
    changes = sh.result("wed")["changes"]
    assert sorted(changes["moved"]) == ["007#2", "1,5 true"] and changes["earlier_cost"] == monday["front"][-1]["cost"]
    assert sh("from=wed report=false hydra.run.dir=copy").code == 0 and sh.result("copy")["changes"] == changes

    assert "The plan under compare costs" in sh("input=shop.yaml compare=mon/schedule.csv check=true").out
    assert sh("from=mon select.weights=[0,1] report=false hydra.run.dir=sooner").code == 0
    assert sh.result("sooner")["selected"] < monday["selected"] and sh.files("mon") == stored


def test_the_next_week(sh, prices):
    Path("orders.csv").write_text("id,duration\n007,120\n", encoding="utf-8")
    assert sh(f"input=shop.yaml {QUICK} hydra.run.dir=one").code == 0
    assert "Add now=" in sh("replan=one").err
    roll = f"replan=one 'start=2024-10-14 06:00' {QUICK} hydra.run.dir=two"
    assert (asked := sh(roll)).code == 2 and "'reused=[007]'" in asked.err
    assert sh(f"{roll} reused=[007] move_cost=0").code == 0
    assert "2024-10-14" <= sh.rows("two/schedule.csv")[0]["start_time"] < "2024-10-16"
    assert sh.result("two")["changes"]["spent"] == sh.result("one")["front"][-1]["cost"]


def test_a_run_of_the_first_release_is_planned_again_from_its_config(sh, prices):
    shutil.move("orders.csv", "list.csv")
    assert sh(f"input=shop.yaml jobs=list.csv {QUICK} hydra.run.dir=mon").code == 0
    Path("mon/details.json").unlink()
    Path("list.csv").write_text("id,duration\nA,120\nB,60\n", encoding="utf-8")
    assert sh(f"replan=mon now=2024-10-07T07:00 {QUICK} hydra.run.dir=wed").code == 0
    assert sh.result("wed")["changes"]["added"] == ["B"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("input=shop.yaml freeze=6h", "Add replan="),
        ("input=shop.yaml now=tomorrow", "now: 'tomorrow' is not a date"),
        ("input=shop.yaml now=2025-01-01T00:00", "Give a later end"),
        ("input=shop.yaml pin=orders.csv", "no row names the columns job, machine and start"),
        ("problem=single now=5", "is for problem=plant"),
        ("replan=nowhere now=5", "nowhere is no folder"),
        ("input=shop.yaml move_cost=1", "Add replan="),
        ("input=shop.yaml daily=true", "is for a backtest"),
        ("backtest", "Add input="),
        ("backtest input=shop.yaml now=5", "does not take now="),
        ("backtest input=shop.yaml seed=1,2", "one value for each key"),
        ("backtest input=shop.yaml method=kh", "cannot solve problem=plant"),
        ("backtest input=shop.yaml end=2024-11-30T00:00", "holds no whole horizon"),
    ],
)
def test_refusals(sh, prices, line, message):
    said = sh(line)
    assert said.code == 2 and message in said.err and not Path("outputs").exists()


def test_each_week_is_billed_at_the_real_prices_by_the_plants_clock(prices):
    study = tsched.backtest("shop.yaml")
    assert [f"{week.start:%d %H:%M%z}" for week in study.weeks[1:3]] == ["21 06:00+0200", "28 06:00+0100"]
    assert [start.day for start, _ in study.left_out] == [7] and len(study.weeks) == 4
    for week in study.weeks:
        first = round((week.start - FIRST) / timedelta(hours=1))
        costs = [sum(prices[hour : hour + 2]) for hour in range(first, first + 37)]
        assert (week.baseline_cost, week.hindsight_cost) == pytest.approx((costs[0], min(costs)))
        assert round(week.forecast_cost, 6) in costs
    assert study.yearly_saving == pytest.approx(sum(week.saving for week in study.weeks) / 28 * 365)


def test_no_plan_knows_the_prices_after_its_first_day(prices):
    # The second Tuesday is free of charge from 03:00 to 05:00, and the third has a hole.
    write_prices(17, lambda hour, price: 0 if hour in (195, 196) else None if hour == 365 else price)
    study = tsched.backtest("shop.yaml")
    assert study.weeks[0].hindsight_cost == 0 and study.weeks[0].forecast_cost > 200
    assert "there is no price" in study.left_out[1][1]


def test_planning_again_each_day_takes_a_price_that_no_forecast_saw(sh, prices):
    # The second Tuesday is free of charge from 15:00 to 17:00.
    write_prices(10, lambda hour, price: 0 if hour in (207, 208) else price)
    Path("orders.csv").write_text("id,duration,release\nA,120,2024-10-08 07:00\n", encoding="utf-8")
    said = sh("backtest input=shop.yaml daily=true hydra.run.dir=year")
    [row] = sh.rows("year/backtest.csv")
    assert float(row["daily_cost"]) == 0 and float(row["forecast_cost"]) > 200
    assert "Gained by planning again each day" in said.out


def test_each_week_begins_with_the_set_up_that_the_last_one_left(prices):
    keys = "power: 1000, set_for: X, setups: [{from: X, to: Y, cost: 40}]"
    Path("shop.yaml").write_text(PLANT.replace("power: 1000", keys), encoding="utf-8")
    Path("orders.csv").write_text("id,duration,family\nA,120,Y\n", encoding="utf-8")
    weeks = tsched.backtest("shop.yaml", workers=2, daily=True).weeks
    for plan in ("baseline", "forecast", "daily", "hindsight"):
        assert [getattr(week, plan).setup for week in weeks] == [40, 0, 0, 0]


@pytest.mark.parametrize(
    ("charge", "yearly"),
    [
        ("price: 2, per: year", 2 * 1000),
        ("price: 2, per: year, already: 900", 2 * 100),
        ("price: 2, per: month", 12 * 2 * 1000),
        ("price: 2, per: month, months: [11]", 12 * 2 * 1000 / 2),
    ],
)
def test_a_year_pays_for_the_highest_load_of_each_billing_period(prices, charge, yearly):
    Path("shop.yaml").write_text(f"{PLANT}site: {{already: typical, peak_charges: [{{{charge}}}]}}", encoding="utf-8")
    assert tsched.backtest("shop.yaml", time_limit=0.1).yearly("baseline").peak == pytest.approx(yearly)


@pytest.mark.parametrize("launcher", ["", "hydra/launcher=basic"])
def test_the_command_writes_what_the_library_finds(sh, prices, launcher):
    said = sh(f"backtest input=shop.yaml hydra.run.dir=year {launcher}")
    assert said.code == 0 and "Left out: 1 week, from 7 Oct 2024" in said.out
    weeks = tsched.backtest("shop.yaml").weeks
    written = [(row["start"], float(row["forecast_cost"])) for row in sh.rows("year/backtest.csv")]
    assert written == [(week.start.isoformat(), week.forecast_cost) for week in weeks]
    assert Path("year/report.html").read_text(encoding="utf-8").count('<rect class="possible" x=') == 4
    assert sh("backtest input=shop.yaml hydra.run.dir=year").code == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (9, -9)])
def test_ctrl_c_or_a_kill_keeps_the_finished_weeks_and_leaves_no_worker(sh, prices, number, code):
    write_prices(1000)
    process = sh.start("backtest input=shop.yaml hydra.run.dir=year")
    sh.until(Path("year/report.html").exists)
    process.send_signal(number)
    # The workers hold the pipes too, so this returns only once they have ended.
    _, said = process.communicate(timeout=120)
    assert process.returncode == code and "Traceback" not in said
    assert 0 < len(sh.rows("year/backtest.csv")) < 140
    assert "not finished" in Path("year/report.html").read_text(encoding="utf-8")

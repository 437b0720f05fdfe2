"""A heat treater lives through eight weeks. What it really ran is one valid plan, which costs the sum of the parts."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import tsched
from tests.plant.week.test_replanning import EARLY
from tsched.model.plans import places, shifted_plan
from tsched.plant.week.shifting import offset
from tsched.solving.run import Run

# The clocks go back on 27 October, and two months end.
FIRST, WEEK = datetime(2024, 10, 7, 6), timedelta(weeks=1)
PLANT = """timezone: Europe/Berlin
start: 2024-10-07 06:00
end: 2024-10-17 06:00
jobs: jobs.csv
start_step: 5 min
shifts: [{hours: 04:00-23:00, crew: 1}]
resources: {quench: {capacity: 1, per_hour: 6}}
late: {per_hour: 2, fee: 10}
machines:
  - &hardening
    {id: H1, capacity: 10, power: 60, heating: [{duration: 60, power: 120}], cooling: [{duration: 20, power: 10}],
     loading: 15, unloading: 10, staff: timer, families: [A, B], uses: {quench: cooling}, energy_per_size: 2 kWh,
     warm_up: 30, turn_on_energy: 20, idle_power: 200, set_for: A, closed: [DOWN],
     setups: [{from: A, to: B, duration: 30, cost: 15}, {from: B, to: A, duration: 45, cost: 25}]}
  - {<<: *hardening, id: H2, closed: []}
  - {id: T1, capacity: 20, power: 30, loading: 10, unloading: 10, staff: timer, families: [T], waiting_power: 5}
  - {id: N1, capacity: 10, power: 45, loading: 20, unloading: 20, staff: timer, families: [N], waiting_power: 8,
     setups: [{from: N, to: N, duration: 10, cost: 7}]}
tariff: {unit: EUR/kWh, bands: [{price: 0.1}, {price: 0.3, hours: 07:00-20:00}]}
site: {base_load: 20, limit: 330, already: 0, peak_charges: [{price: 9, per: month}]}
"""
HEAD = "id,duration,size,family,release,deadline,after,min wait,max wait\n"


def orders(week, draw):
    """Return each job's row. Some work comes in so late that it runs, or waits, over the week's end."""
    monday, rows = FIRST + week * WEEK, {}
    for number, hours in enumerate([2, 50, 54, 100, 160, 166]):
        name, there = f"W{week}-{number}", monday + timedelta(hours=hours)
        dates = f"{there:%F %R},{there + timedelta(hours=draw.choice([6, 48])):%F %R}"
        rows[f"{name}H"] = f"{draw.choice([20, 30])},{draw.randint(6, 10)},{draw.choice('AB')},{dates},,,"
        rows[f"{name}T"] = f"120,8,T,{dates},{name}H,20,{8 * 60}"
    rows[f"W{week}-N"] = f"{40 * 60},10,N,{monday + timedelta(hours=draw.choice([140, 150])):%F %R},,,,"
    return rows


def test_eight_weeks_are_one_plan(shop, monkeypatch):
    # The baselines would take most of the time.
    monkeypatch.setattr(Run, "_with_savings", lambda _, result, baseline: result)
    draw, breakdowns, ever, done = random.Random(1), [], {}, set()

    def write(rows):
        plant = PLANT.replace("DOWN", ", ".join(breakdowns))
        shop.write(plant=plant, jobs=HEAD + "".join(f"{job},{row}\n" for job, row in rows.items()))

    def enter(rows):
        ever.update(rows)
        write({job: row for job, row in ever.items() if job not in done})

    def again(earlier, **keys):
        try:
            return tsched.replan(earlier, **keys, **EARLY)
        except tsched.NoScheduleError as error:
            return tsched.replan(earlier, redo=error.faults[-1].choices[0].value, **keys, **EARLY)

    def unloaded(result, time):
        rows = result.table()
        return {row["job"] for row in rows if datetime.fromisoformat(row["unload_time"]).replace(tzinfo=None) <= time}

    enter(orders(0, draw))
    result, runs = tsched.solve(tsched.load("plant.yaml"), **EARLY), []
    for week in range(8):
        wednesday, next_monday = FIRST + week * WEEK + timedelta(hours=50, minutes=30), FIRST + (week + 1) * WEEK
        breakdowns += [f"[{wednesday:%F %R}, {wednesday + timedelta(hours=9):%F %R}]"] * (week % 2)
        done |= unloaded(result, wednesday)
        enter({f"RUSH{week}": f"45,10,B,{wednesday:%F %R},{wednesday + timedelta(hours=5):%F %R},,,"})
        runs.append(result := again(result, now=wednesday, freeze="1h"))
        if week < 7:
            done |= unloaded(result, next_monday)
            enter(orders(week + 1, draw))
            result = again(tsched.open_run(tsched.save(result, f"week-{week}", report=False)), start=next_monday)
            assert not done & result.instance.job_places.keys() and not result.instance.warnings
            runs.append(result)

    write(ever)
    whole = tsched.load("plant.yaml", end="2024-12-05 06:00")
    ran = {}
    for run in runs:
        ran |= {job: b for b in shifted_plan(run.plan(), offset(whole, run.instance)) for job in b.jobs}
    # A batch's last word on its handling is that of the last run that had it.
    handled = {row["job"]: (row, offset(whole, run.instance)) for run in runs for row in run.table()}
    plan = {
        replace(b, load=row["load"] + by, unload=row["unload"] + by) for j, b in ran.items() for row, by in [handled[j]]
    }
    stitched = tsched.evaluate(whole, list(plan))
    assert places(plan).keys() == ever.keys()
    assert stitched.cost == pytest.approx(sum(run.changes.spent for run in runs) + runs[-1].point.cost, rel=1e-9)
    costs = stitched.costs
    assert min(costs.peak, costs.setup, costs.late, costs.resources) > 0

    carried = [run.instance.handover for run in runs[1::2]]
    assert all(each.running for each in carried) and any(each.waits for each in carried)
    assert any(each.peaks for each in carried)
    assert max(run.instance.horizon for run in runs) < 12 * 1440 and max(len(each.done) for each in carried) < 20

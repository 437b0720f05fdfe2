"""What the readers found, as the reports tell it."""

import pytest

import tsched
from tests.readers.plants import load
from tsched import Instance, Job, Machine, Period
from tsched.reports.plan import Itemiser
from tsched.reports.steps import Steps
from tsched.reports.wording import Wording


def told(instance):
    result = tsched.solve(instance, time_limit=2, goal="cheapest")
    return Wording(result), Itemiser(instance).plan(result.point)


@pytest.mark.parametrize("staff", ["always", "start"])
def test_after_a_repair_in_a_shift_nobody_is_told_to_set_a_timer(tmp_path, staff):
    down = "warm_up: 1 h, turn_on_energy: 9, closed: [[2024-10-07 07:00, 2024-10-07 12:00]]"
    machines = f"[{{id: K, capacity: 1, power: 9, staff: {staff}, {down}}}, {{id: L, capacity: 0.5, power: 9}}]"
    tariff = "{unit: EUR/kWh, bands: [{price: 9}, {price: 1, hours: 12:00-13:30}]}"
    steps = Steps(*told(load(tmp_path, machines=machines, shifts="[06:00-22:00]", tariff=tariff))).of(0)
    assert [step[:2] for step in steps[:2]] == [
        (60, "Out of use: no batch until Mon 7 Oct 13:00"),
        (360, "Switch on to warm up"),
    ]


def test_a_deadline_on_monday_is_not_told_as_tuesday(tmp_path):
    instance = load(tmp_path, {"jobs.csv": "id,duration,due\nA,30,2024-10-07\n"})
    (fault,) = tsched.assess(instance, [{"job": "A", "machine": "Kiln", "start": "2024-10-08 01:00"}]).faults
    assert "needed by the end of Monday 2024-10-07," in fault


def test_published_prices_between_two_forecasts_are_not_called_one():
    periods = [Period(1, 2), Period(1, 2, forecast=True), Period(1, 2), Period(1, 1, forecast=True)]
    words, _ = told(Instance("plant", [Job("A", 1)], [Machine("M", 1, 1)], periods, "step"))
    assert "The prices from step 1 to step 2 and from step 3 are a forecast" in words.answer(words.result.point)[-1]


def test_a_timer_that_had_to_be_set_before_the_plan_begins_is_on_the_run_list(tmp_path):
    machines = "[{id: K, capacity: 1, power: 9, staff: start, warm_up: 2 h, turn_on_energy: 9}]"
    files = {"jobs.csv": "id,duration,due\nA,30,2024-10-07 06:30\n"}
    instance = load(tmp_path, files, machines=machines, shifts="[06:00-22:00]", start="2024-10-07 00:00")
    first, second, *_ = Steps(*told(instance)).of(0)
    assert first[:2] == (0, "Somebody must have set the timer to switch on at Mon 7 Oct 04:00") and second.time == 240

"""Crews, resources, handling and `later` in the plant file."""

import hashlib
import itertools
import random

import pytest

import tsched
from tests.readers.plants import answered, load, questions, refusal, write
from tsched.model.resources import Use

HANDLED = "[{id: K, capacity: 9, power: 1, loading: 10, unloading: 5}]"


def crew(folder, shifts, **keys):
    return load(folder, **({"shifts": shifts, "machines": HANDLED} | keys)).resources[0].capacity


def machine(folder, keys, **plant):
    return load(folder, machines=f"[{{id: K, capacity: 9, power: 1, {keys}}}]", **plant).machines[0]


def test_overlapping_crews_add_up_and_a_night_shift_reaches_in_from_the_day_before(tmp_path):
    shifts = "[{hours: 22:00-07:00, days: sun, crew: 1}, {hours: 06:00-14:30, crew: 2}, {hours: 14:00-22:00, crew: 3}]"
    assert crew(tmp_path, shifts, workdays="mon-fri") == ((0, 3), (60, 2), (480, 5), (510, 3), (960, 0))


@pytest.mark.parametrize(("day", "hours"), [("2024-10-26", 9), ("2025-03-29", 7)])
def test_a_night_crew_follows_the_clock_change(tmp_path, day, hours):
    end = f"{day[:-2]}{int(day[-2:]) + 1} 12:00"
    steps = crew(tmp_path, "[{hours: 22:00-06:00, crew: 2}]", start=f"{day} 21:00", end=end)
    assert steps == ((0, 0), (60, 2), (60 + 60 * hours, 0))


def test_on_a_holiday_nobody_is_there_and_a_kiln_may_run_on(tmp_path):
    machines = "[{id: A, capacity: 9, power: 1, loading: 5}, {id: B, capacity: 9, power: 1, staff: timer}]"
    keys = {"start": "2024-10-02 06:00", "end": "2024-10-04 14:00", "holidays": "DE", "machines": machines}
    instance = load(tmp_path, shifts="[{hours: 06:00-14:00, crew: 1}]", **keys)
    attended, timed = instance.machines
    assert (attended.closed, timed.closed, timed.unstaffed) == (((480, 2880),), (), ((480, 2880),))
    assert instance.resources[0].capacity == ((0, 1), (480, 0), (2880, 1))


def test_a_shifts_days_raise_the_question_of_holidays(tmp_path):
    keys = {"start": "2024-10-02 06:00", "end": "2024-10-04 14:00", "shifts": "[{hours: 06:00-14:00, days: mon-fri}]"}
    path = write(tmp_path, tariff="{unit: EUR/kWh, bands: [{price: 0.2}], holidays: DE}", **keys)
    (question,) = questions(path)
    assert [len(tsched.load(answered(path, one)).machines[0].closed) for one in question.choices] == [1, 2]


def test_a_shift_without_a_crew_beside_others_is_asked_about(tmp_path):
    path = write(tmp_path, shifts="[{hours: 06:00-14:00, crew: 2}, 14:00-22:00]", machines=HANDLED)
    (question,) = questions(path)
    assert tsched.load(answered(path, question.choices[0])).resources[0].capacity == ((0, 2), (480, 1), (960, 0))


def test_handling_takes_one_of_the_crew_unless_the_machine_says_more(tmp_path):
    keys = (
        "loading: 10, unloading: 5, setups: {from: a, to: b, duration: 5}, uses: {Crew: {during: loading, amount: 2}}, "
        "programmes: {a: {uses: {bath: [heating, Hold]}}, b: {uses: {crew: stay}}}"
    )
    read = machine(tmp_path, keys, shifts="[{crew: 2}]", resources="{Bath: 1}")
    setup, loading, unloading = (Use("crew", phase) for phase in ("setup", "loading", "unloading"))
    assert set(read.uses) == {setup, Use("crew", "loading", 2), unloading}
    assert set(read.setting("a", "uses")) == {setup, loading, unloading, Use("Bath", "heating"), Use("Bath", "hold")}
    assert set(read.setting("b", "uses")) == {setup, Use("crew", "stay")}


def test_a_crew_among_the_resources_handles_too_and_one_without_work_is_left_out(tmp_path):
    assert machine(tmp_path, "loading: 5", resources="{crew: 2}").uses == (Use("crew", "loading"),)
    assert load(tmp_path, shifts="[{crew: 2}]").resources == ()


def test_a_resource_with_closed_time_and_a_wage(tmp_path):
    spans = (("06 08:00", "07 07:00"), ("07 09:00", "07 11:00"), ("07 10:00", "07 12:00"))
    closed = [[f"2024-10-{begin}", f"2024-10-{end}"] for begin, end in spans]
    resources = f"{{bath: {{capacity: 2, closed: {closed}}}, crew: {{per_hour: 30 EUR}}}}"
    read = load(tmp_path, resources=resources, shifts="[{crew: 3}]", machines=HANDLED).resources
    assert [(one.id, one.capacity, one.price) for one in read] == [
        ("crew", 3, 0.5),
        ("bath", ((0, 0), (60, 2), (180, 0), (360, 2)), 0),
    ]


def test_a_machines_further_keys(tmp_path):
    keys = "energy_per_size: 0.16 kWh, waiting_power: 0.014 MW, hot: yes, unloading: 0:15"
    keys += ", programmes: {a: {waiting_power: 0}}"
    read = machine(tmp_path, keys)
    assert (read.energy_per_size, read.waiting_power, read.hot, read.unloading) == (0.16, 14, True, 15)
    assert read.setting("a", "waiting_power") == 0
    assert load(tmp_path, start_step="0.5 h").start_step == 30


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"machines": "[{id: K, capacity: 1, power: 1, uses: {qench: run}}]", "resources": "{quench: 1}"}, "'quench'"),
        ({"machines": "[{id: K, capacity: 1, power: 1, uses: {a: coling}}]", "resources": "{a: 1}"}, "'cooling'"),
        ({"machines": "[{id: K, capacity: {kg: 1, m2: 2}, power: 1}, {id: L, capacity: {m2: 2}, power: 1}]"}, "'kg'"),
        ({"resources": "{crew: 1}", "shifts": "[{crew: 2}]"}, "shifts say"),
        ({"resources": "{bath: {per_hour: 1}}"}, "'capacity' is missing"),
        ({"resources": "{Family: 1}"}, "has a meaning"),
        ({"resources": "[bath]"}, "how many"),
        ({"shifts": "[{crew: 1.5}]"}, "whole number"),
        ({"later": "perhaps"}, "yes or no"),
        *(
            ({"problem": problem, "shifts": "[00:00-24:00]", key: value}, "problem 'plant'")
            for problem in ("single", "onoff", "parallel")
            for key, value in {
                "later": "true",
                "start_step": "5",
                "resources": "{a: 1}",
                "shifts": "[{crew: 1}]",
            }.items()
        ),
    ],
)
def test_faults(tmp_path, keys, says):
    assert says in refusal(load, tmp_path, **keys)


def test_an_instance_knows_the_files_that_it_was_read_from(tmp_path):
    sources = load(tmp_path).sources
    assert dict(sources) == {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in tmp_path.iterdir()}


TWO_RATES = "{unit: EUR/kWh, bands: [{price: 0.3}, {price: 0.1, hours: 18:00-06:00}]}"


def skip_costs(folder, table, **keys):
    instance = load(folder, {"jobs.csv": table}, **({"later": "true", "tariff": TWO_RATES} | keys))
    return {job.id: job.skip_cost for job in instance.jobs}


def test_a_job_that_can_wait_costs_its_share_of_a_batch_at_the_mean_price(tmp_path):
    table = "id,duration (h),size,family,due\nA,1,6,a,\nB,1,4,b,\nC,1,4,b,2024-10-20\nD,1,4,b,2024-10-07\nE,1,11,c,\n"
    assert skip_costs(tmp_path, table) == {"A": 20, "B": 10, "C": 10, "D": None, "E": None}
    assert skip_costs(tmp_path, table, shifts="[06:00-18:00]")["A"] == 30


def test_wages_and_the_loads_heat_count_in_the_skip_cost(tmp_path):
    machines = "[{id: K, capacity: 1, power: 100, loading: 30, energy_per_size: 5}]"
    keys = {"machines": machines, "resources": "{crew: {capacity: 1, per_hour: 40}}"}
    assert skip_costs(tmp_path, "id,duration (h)\nA,1\n", **keys) == {"A": pytest.approx(20 + 1 + 20)}


def test_the_steps_of_an_order_wait_together(tmp_path):
    rows = ["A1,1,,,", "A2,1,A1,,2024-10-07", "A3,1,A2,4,", "A4,1,A3,,", "B1,1,,,", "B2,1,B1,4,", "C2,1,gone,4,"]
    costs = skip_costs(tmp_path, "\n".join(["id,duration (h),after,max wait (h),due", *rows]))
    assert [name for name, cost in costs.items() if cost is None] == ["A1", "A2", "A3", "C2"]


def test_a_job_that_is_due_before_work_resumes_cannot_wait(tmp_path):
    table = "id,duration (h),due\nSat,2,2024-10-12\nEarly,2,2024-10-14 07:00\nMon,2,2024-10-14 09:00\n"
    costs = skip_costs(tmp_path, table, end="2024-10-11 14:00", shifts="[{hours: 06:00-14:00, days: mon-fri}]")
    assert [name for name, cost in costs.items() if cost is None] == ["Sat", "Early"]


@pytest.mark.parametrize("seed", range(20))
def test_no_batch_of_waiting_jobs_pays_at_the_ordinary_price(tmp_path, seed):
    draw = random.Random(seed)
    rooms = [(draw.randint(6, 12), draw.randint(4, 9), draw.randint(20, 90)) for _ in range(2)]
    machines = ", ".join(
        f"{{id: K{n}, capacity: {{size: {a}, ports: {b}}}, power: {c}}}" for n, (a, b, c) in enumerate(rooms)
    )
    rows = [(draw.randint(1, 3), draw.randint(1, 6), draw.randint(0, 4)) for _ in range(6)]
    table = "id,duration (h),size,ports\n" + "".join(f"J{n},{a},{b},{c}\n" for n, (a, b, c) in enumerate(rows))
    jobs = list(zip(rows, skip_costs(tmp_path, table, machines=f"[{machines}]").values(), strict=True))
    for batch in (batch for count in range(1, 7) for batch in itertools.combinations(jobs, count)):
        hours, sizes, ports = zip(*(row for row, _ in batch), strict=True)
        for size, port, power in rooms:
            if sum(sizes) <= size and sum(ports) <= port:
                assert 0 < sum(cost for _, cost in batch) <= 0.2 * power * max(hours) + 1e-6

"""The job table's waits, lots, measures, ranges and durations by machine."""

import pytest

import tsched
from tests.readers.plants import answered, load, questions, refusal, write
from tsched.model.resources import Use

ROOMS = "[{id: Big one, capacity: {size: 10, Ports: 12}, power: 9}, {id: K2, capacity: {size: 6, ports: 8}, power: 6}]"


def jobs(folder, table, **keys):
    return {job.id: job for job in load(folder, {"jobs.csv": table}, **keys).jobs}


def first_answer(folder, table, **keys):
    path = write(folder, {"jobs.csv": table}, **keys)
    (question,) = questions(path)
    assert tsched.load(answered(path, question.choices[-1]))
    return tsched.load(answered(path, question.choices[0])).jobs


def test_waits_pickup_and_skip_cost(tmp_path):
    table = (
        "id;duration (min);qty;after;Min wait;Max wait (h);Pickup;Skip cost\n"
        "A;60;1;;15;4;;\nB;60;2;A;20;2,5;2024-10-07 09:00;80 EUR\n"
    )
    read = [(job.min_wait, job.max_wait, job.pickup, job.skip_cost) for job in jobs(tmp_path, table).values()]
    assert read == [(0, None, 0, None), (20, 150, 180, 40), (20, 150, 180, 40)]


@pytest.mark.parametrize(("unit", "wait", "minutes"), [("min", 4, 240), ("h", 90, 5400)])
def test_waits_that_look_like_another_unit_are_asked_about(tmp_path, unit, wait, minutes):
    table = f"id,duration ({unit}),after,max wait\nA,30,,\nB,30,A,{wait}\n"
    assert first_answer(tmp_path, table)[1].max_wait == minutes


def test_a_longest_wait_after_a_job_that_is_gone_is_urgent(tmp_path):
    instance = load(tmp_path, {"jobs.csv": "id,duration,after,max wait\nB,30,X,4 h\n"})
    assert instance.overdue == ("B",) and "longest wait of B" in instance.warnings[0]
    assert (instance.jobs[0].after_unlisted, instance.jobs[0].max_wait) == (("X",), 240)


def test_lots_divide_every_measure_and_price_and_hold_whole_baskets(tmp_path):
    table = "id,duration,size,ports,baskets,lot size,due,late fee\nA,30,13,6,4,6,2024-10-09,90\nB,30,6,,,6,,\n"
    read = jobs(tmp_path, table, machines=ROOMS, resources="{baskets: 9}")
    assert list(read) == ["A#1", "A#2", "A#3", "B"]
    lot = read["A#3"]
    assert (lot.size, dict(lot.sizes), lot.late_fee) == (pytest.approx(13 / 3), {"Ports": 2}, 30)
    assert (lot.uses, read["B"].uses) == ((Use("baskets", "stay", 2),), ())


@pytest.mark.parametrize(
    ("row", "sizes"),
    [
        ("1,1200,500", [400] * 3),
        ("2,7,6", [6, 4, 4]),
        ("2,3,6", [2] * 3),
        ("8,2,5", [4] * 4),
        ("0.1,6,0.3", [0.3] * 2),
        ("2,6,3 pcs", [6, 6]),
        ("1,3000000,", [1000000] * 3),
    ],
)
def test_lots_of_pieces(tmp_path, row, sizes):
    table = f"id,duration,size,qty,lot size\nA,30,{row}\n"
    assert [job.size for job in jobs(tmp_path, table, jobs="{file: jobs.csv, lot_size: 1000000}").values()] == sizes


def test_each_follows_its_own_where_two_steps_have_as_many(tmp_path):
    read = jobs(tmp_path, "id,duration,qty,after\nA,30,500,\nT,30,2,\nB,30,500,A;T\nC,30,3,T\nD,30,2,A#7\n")
    assert read["B#17"].after == ("A#17", "T#1", "T#2")
    assert (read["C#3"].after, read["D#2"].after) == (("T#1", "T#2"), ("A#7",))


def test_without_a_size_the_first_measure_is_the_size(tmp_path):
    machines = "[{id: K, capacity: {weight: 400, area: 2}, power: 1}]"
    job = jobs(tmp_path, "id,duration,Area (m²),Weight kg\nA,30,0.5,120\n", machines=machines)["A"]
    assert (job.size, dict(job.sizes)) == (120, {"area": 0.5})
    table, keys = "id,duration,F,G\nA,30,0.5,120\n", "{file: jobs.csv, columns: {weight: G, area: F}}"
    assert jobs(tmp_path, table, machines=machines, jobs=keys)["A"] == job


def test_a_measure_without_a_column(tmp_path):
    assert "Add the column" in refusal(jobs, tmp_path, "id,duration,size\nA,30,2\n", machines=ROOMS)
    assert dict(first_answer(tmp_path, "id,duration,size,Valves\nA,30,2,5\n", machines=ROOMS)[0].sizes) == {"Ports": 5}


def test_durations_on_machines(tmp_path):
    table = "id,duration (h),ports,Duration on big one,duration on K2 [min]\nA,1,,2,90\nB,1,,,\n"
    assert [dict(job.durations) for job in jobs(tmp_path, table, machines=ROOMS).values()] == [
        {"Big one": 120, "K2": 90},
        {},
    ]


@pytest.mark.parametrize(
    ("cell", "ends"),
    [
        *((cell, (540, 570)) for cell in ("540-570", "540 – 570 °C", "540°C to 570°C", "540..570", "555 ± 15")),
        ("560", (560, 560)),
        ("(60)", (-60, -60)),
        ("980-1 050 ℃", (980, 1050)),
        ("-80 - -60", (-80, -60)),
        ("1,5-2,5 bar", (1.5, 2.5)),
    ],
)
def test_a_range_in_one_cell(tmp_path, cell, ends):
    read = jobs(tmp_path, f"id;duration;T\nA;30;{cell}\nB;30;\n", jobs="{file: jobs.csv, ranges: {heat: T}}")
    assert [dict(job.ranges) for job in read.values()] == [{"heat": ends}, {}]


@pytest.mark.parametrize("name", ["Furnace D", "H", "BigOven"])
def test_a_machines_name_is_no_unit(tmp_path, name):
    table, machines = f"id,duration (min),Duration on {name}\nA,60,90\n", f"[{{id: {name}, capacity: 1, power: 1}}]"
    assert jobs(tmp_path, table, machines=machines)["A"].durations[name] == 90


def test_a_wait_of_a_day_runs_round_the_clock(tmp_path):
    table, keys = "id,duration,after,min wait\nA,1 d,,\nB,30,A,2 days\n", "{file: jobs.csv, hours_per_day: 8}"
    assert jobs(tmp_path, table, jobs=keys)["B"].min_wait == 2880


def test_an_empty_end_of_a_range_is_open(tmp_path):
    table = "id,duration,L,H\nA,30,500,\nB,30,,400\nC,30,300,600\n"
    read = jobs(tmp_path, table, jobs="{file: jobs.csv, ranges: {t: [L, H]}}")
    assert [job.ranges["t"] for job in read.values()] == [(500, 600), (300, 400), (300, 600)]


@pytest.mark.parametrize(
    ("heading", "cells", "field", "value"),
    [
        ("Temperature", ("540-570", "560-590"), "ranges", {"temperature": (560, 590)}),
        ("Soak (°C)", ("540", "560"), "ranges", {"soak c": (560, 560)}),
        ("Max temp,Min temp", ("570,540", "590,560"), "ranges", {"temperature": (560, 590)}),
        ("Lowest C,Highest C", ("540,570", "560,590"), "ranges", {"temperature": (560, 590)}),
        ("Waiting time (h)", ("", "4"), "max_wait", 240),
        ("Time to temper", ("", "4 h"), "max_wait", 240),
        ("Pickup date", ("", "2024-10-08"), "pickup", 1080),
        ("Time in Kiln (min)", ("", "45"), "durations", {"Kiln": 45}),
        ("Duration on Klin", ("", "45"), "durations", {"Kiln": 45}),
        ("Outsourcing", ("", "45"), "skip_cost", 45),
        ("Körbe", ("3", "2"), "uses", (Use("baskets", "stay", 2),)),
    ],
)
def test_a_column_that_could_bind_is_asked_about(tmp_path, heading, cells, field, value):
    table = f"id,duration,size,qty,family,after,{heading}\nA,30,1,1,f,,{cells[0]}\nB,30,1,1,f,A,{cells[1]}\n"
    resources = "{baskets: 4}" if field == "uses" else None
    assert getattr(first_answer(tmp_path, table, resources=resources)[1], field) == value


def test_an_area_beside_the_size_is_asked_about(tmp_path):
    instance = first_answer(tmp_path, "id,duration,size,Area (m2)\nA,30,4,0.5\n")
    assert dict(instance[0].sizes) == {"area": 0.5}


def test_a_temperature_that_the_families_keep_apart_binds_nothing(tmp_path):
    assert (
        len(jobs(tmp_path, "id,duration,size,qty,family,Temp\nA,30,1,1,a,540\nB,30,1,1,a,540\nC,30,1,1,b,180\n")) == 3
    )


@pytest.mark.parametrize(
    ("heading", "field", "value"), [("Drying programme", "family", "7"), ("Dry weight", "size", 7)]
)
def test_a_word_for_waiting_hides_no_other_field(tmp_path, heading, field, value):
    assert getattr(first_answer(tmp_path, f"id,duration,{heading}\nA,30,7\nB,30,3\n")[0], field) == value


def test_a_lot_size_with_nothing_to_cut_may_be_the_size(tmp_path):
    assert first_answer(tmp_path, "id,duration,Lot size\nA,30,4\n")[0].size == 4


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("after,min wait,max wait\nA,30,,,\nB,30,A,60,45", "less than the min wait"),
        ("after,max wait\nA,30,,60\nB,30,A,", "on the later step"),
        ("min wait\nA,30,60", "on the later step"),
        ("after,min wait\nA,30,,\nB,30,A,-5", "below 0"),
        ("size,lot size\nA,30,9,0.000001", "larger lot size"),
        ("size,lot size\nA,30,900 kg,0.5 t", "lot size is in t"),
        ("duration on Kiln\nA,30,0", "above 0"),
    ],
)
def test_faults(tmp_path, table, says):
    assert says in refusal(jobs, tmp_path, f"id,duration,{table}\n")


@pytest.mark.parametrize(
    ("cell", "says"), [("570-540", "lowest value first"), ("hot", "no range"), ("2024-10-12", "date")]
)
def test_faults_of_a_range(tmp_path, cell, says):
    assert says in refusal(jobs, tmp_path, f"id,duration,T\nA,30,{cell}\n", jobs="{file: jobs.csv, ranges: {t: T}}")

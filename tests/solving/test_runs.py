import csv
import json
import pickle
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import tsched
from tsched import CheckError, InputError, Instance, Job, Machine, Period
from tsched.cli import main
from tsched.model.errors import BatchError
from tsched.reports import documents

# Two hours at 0.3 and two at 0.1, for 60 kW: a minute costs its price.
KILN = Instance(
    "plant",
    [Job("=A", 60), Job("007", 30), Job("C", 30, deadline=200)],
    [Machine("Kiln", 2, 60, heating=[[10, 60]])],
    [Period(120, 0.3), Period(120, 0.1)],
    "min",
    datetime.fromisoformat("2024-10-27T01:00+02:00"),
    "Europe/Berlin",
)
PLAN = [
    {"job": "C", "machine": "Kiln", "start": 0},
    {"job": "=A", "machine": "Kiln", "start": 120},
    {"job": "007", "machine": "Kiln", "start": 120},
]


@pytest.fixture(scope="module")
def result():
    return tsched.solve(tsched.generate("onoff", batches=4, seed=1), "bph_b2f")


def test_save_writes_what_the_command_line_does(result, tmp_path):
    keys = ["problem=onoff", "instance.batches=4", "instance.seed=1", "method=bph_b2f", "schedules=2", "report=false"]
    assert not main([*keys, f"hydra.run.dir={tmp_path / 'typed'}"])
    saved = tsched.save(result, tmp_path / "saved", schedules=2, report=False)

    def content(folder):
        files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.csv")}
        files |= {path.name: json.loads(path.read_bytes()) | {"seconds": 0} for path in folder.glob("*.json")}
        return files, {path.name for path in folder.iterdir()}

    files, names = content(tmp_path / "typed")
    assert content(saved) == (files, names - {".hydra", "tsched.log"})
    assert tsched.open_run(saved) == result


def test_save_makes_reports_and_warns_of_one_that_fails(result, tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "WRITERS", {"plan.xlsx": documents.WRITERS["plan.xlsx"], "x.png": ("none", "")})
    with pytest.warns(UserWarning, match="x.png could not be written"):
        tsched.save(result, tmp_path)
    assert (tmp_path / "plan.xlsx").exists()


def test_save_overwrites_no_run(result, tmp_path):
    tsched.save(result, tmp_path, report=False)
    with pytest.raises(InputError, match=r"already holds result.json.* Give a new folder\.$"):
        tsched.save(replace(result, selected=0), tmp_path)
    assert tsched.open_run(tmp_path).selected == result.selected


def test_a_run_without_a_schedule_is_saved_and_opened(tmp_path):
    found = tsched.solve(Instance("single", [Job("Big", 5)], [Machine("M", 1, 1)], [Period(4, 1)]), "kh")
    again = tsched.open_run(tsched.save(found, tmp_path))
    assert again.status == "infeasible"
    with pytest.raises(tsched.NoScheduleError, match="Big"):
        again.table()


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (KILN, "milp"),
        (tsched.generate("onoff", batches=4), "bph_ff"),
        (tsched.generate("parallel", jobs=6), "two_stage_skm"),
    ],
)
def test_a_table_is_the_schedule_file_and_evaluates_to_its_point(instance, method, tmp_path):
    found = tsched.solve(instance, method, epsilon="given", epsilon_options={"values": [instance.horizon]})
    tsched.save(found, tmp_path, report=False)
    with (tmp_path / "schedule.csv").open(encoding="utf-8-sig", newline="") as file:
        written = list(csv.DictReader(file))
    rows = found.table()
    assert [{k: str(v) for k, v in row.items()} for row in rows] == [r | {"job": r["job"].lstrip("'")} for r in written]
    bare = [{key: row[key] for key in ("job", "machine", "start")} for row in reversed(rows)]
    for given in (rows, written, bare):
        point = tsched.evaluate(instance, given)
        assert (point.cost, point.second) == (pytest.approx(found.point.cost), found.point.second)


def test_a_table_is_of_any_point(result):
    assert tsched.evaluate(result.instance, result.table(np.int64(0))).cost == result.front[0].cost
    assert result.table(-1) == result.table(len(result.front) - 1) != result.table(0)
    with pytest.raises(InputError, match="Give a place on the front"):
        result.table(len(result.front))


def test_evaluate_prices_a_plan_by_its_starts_or_its_clock_times():
    point = tsched.evaluate(KILN, PLAN)
    assert (point.cost, point.second) == (pytest.approx(40 * 0.3 + 70 * 0.1), 190)
    # The clocks go back in this night, so minute 120 is the second 02:00.
    times = ["2024-10-27 01:00", "2024-10-27T02:00+01:00", datetime.fromisoformat("2024-10-27T01:00Z")]
    rows = [row | {"start": np.nan, "start_time": time} for row, time in zip(PLAN, times, strict=True)]
    assert tsched.evaluate(KILN, rows) == tsched.evaluate(KILN, tsched.read_plan(KILN, PLAN)) == point
    mixed = [PLAN[0] | {"start_time": np.nan}, *rows[1:]]
    assert tsched.assess(KILN, mixed).cost == pytest.approx(tsched.evaluate(KILN, mixed).cost) == point.cost


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"start": 190}, CheckError, "C.*deadline"),
        ({"start": 900}, CheckError, "horizon"),
        ({"start": -50}, CheckError, "C"),
        ({"start": 0.5}, CheckError, "The batch of C on Kiln at 0.5 starts between time units"),
        ({"start_time": "2024-10-27 02:30"}, InputError, "row 1: start_time: the clock shows .* twice"),
        ({"start": 120}, CheckError, "capacity"),
        ({"end": 30}, CheckError, "C"),
        ({"job": "007"}, CheckError, "Job 007 is in 2 rows.*\nJob C is in no row"),
        ({"start_time": "2024-10-27T01:30+02:00"}, CheckError, "row 1: start is 0, but start_time .* is minute 30"),
        ({"machine": "kiln 1"}, InputError, "row 1: there is no machine 'kiln 1'. Did you mean 'Kiln'"),
        ({"start": "noon"}, InputError, "row 1: start is 'noon'"),
        ({"start": None}, InputError, "row 1: it has no start"),
    ],
)
def test_evaluate_names_what_is_wrong(change, error, words):
    with pytest.raises(error, match=words):
        tsched.evaluate(KILN, [PLAN[0] | change, *PLAN[1:]])


def test_the_fault_of_a_batch_reaches_another_process_as_data():
    error = pickle.loads(pickle.dumps(BatchError(2, "is empty")))
    assert (error.batch, error.fault, str(error)) == (2, "is empty", "Batch 2 is empty.")


def test_evaluate_takes_numbers_as_ids_and_names_a_batch_by_its_jobs():
    jobs = [Job(name, 2) for name in np.arange(2)]
    instance = Instance("single", jobs, [Machine(np.int64(1), 1, 1)], [Period(4, 3)])
    rows = [{"job": job, "machine": 1.0, "start": np.int64(2 * job)} for job in np.arange(2)]
    assert tsched.evaluate(instance, rows).cost == 12
    with pytest.raises(CheckError, match="The batch of 0 and 1 on 1 at 0 is over capacity"):
        tsched.evaluate(instance, [row | {"start": 0} for row in rows])

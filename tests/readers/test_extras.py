"""A plugin's own data, from the job table and the plant file."""

from dataclasses import replace

import pytest

import tsched
from tests.readers.plants import refusal, workbook, write

DECLARED = {
    "job_extra": {"weight": float, "Tool set": list[str], "rush": bool, "lot": str, "crates": int},
    "machine_extra": {"tools": list[str], "rate": float},
    "instance_extra": ["crew"],
}


def load(folder, files=None, declared=DECLARED, **keys):
    class Plugin:
        @tsched.hookimpl
        def tsched_problems(self):
            return [replace(registry.problems["plant"], name="mine", **declared)]

    registry = tsched.Registry(installed=False)
    registry.register(Plugin())
    return tsched.load(write(folder, files, **{"problem": "mine"} | keys), registry=registry)


def test_columns_get_their_declared_types_and_go_to_every_piece(tmp_path):
    table = "id;duration;qty;Weight;tool_set;Rush;Lot;crates\nA;30;2;2,5;T1, 07;yes;12;3\nB;40;1;;-;;007;\n"
    instance = load(tmp_path, {"jobs.csv": table})
    first = {"weight": 2.5, "Tool set": ("T1", "07"), "rush": True, "lot": "12", "crates": 3}
    assert [job.extra for job in instance.jobs] == [first, first, {"lot": "007"}]
    assert "weight from 'Weight'" in " ".join(instance.notes) and not any("Ignored" in n for n in instance.notes)


def test_a_column_can_be_named_and_a_workbook_reads_alike(tmp_path):
    book = workbook({"Jobs": [["id", "duration", "Priority", "lot"], ["A", 30, 2.5, 12]]})
    instance = load(tmp_path, {"jobs.xlsx": book}, jobs="{file: jobs.xlsx, columns: {weight: Priority}}")
    assert instance.jobs[0].extra == {"weight": 2.5, "lot": "12"}


def test_without_types_values_are_what_they_look_like(tmp_path):
    table = "id,duration,mark\nA,30,2.5\nB,30,007\nC,30,TRUE\nD,30,5 kg\n"
    instance = load(tmp_path, {"jobs.csv": table}, {"job_extra": "mark"})
    assert [job.extra["mark"] for job in instance.jobs] == [2.5, "007", True, "5 kg"]


def test_machines_and_the_plant_have_theirs(tmp_path):
    machines = "[{id: Kiln, capacity: 10, power: 100, extra: {tools: [1, T2], rate: 0.5}}]"
    instance = load(tmp_path, machines=machines, extra="{crew: {day: 2, names: [NO, 010]}}")
    assert instance.machines[0].extra == {"tools": ("1", "T2"), "rate": 0.5}
    assert instance.extra == {"crew": {"day": 2, "names": ("NO", "010")}}


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("weight", "heavy", "'heavy' is not a number"),
        ("weight", "2 kg", "without a unit"),
        ("weight", "#DIV/0!", "error of a formula"),
        ("crates", "2.5", "Give a whole number"),
        ("rush", "maybe", "Give yes or no"),
    ],
)
def test_a_cell_of_another_type_is_named(tmp_path, column, cell, words):
    said = refusal(load, tmp_path, {"jobs.csv": f"id,duration,{column}\nA,30,{cell}\n"})
    assert "row 2" in said and "job 'A'" in said and words in said


def test_keys_that_the_problem_does_not_take_are_refused_and_columns_ignored(tmp_path):
    assert "Did you mean 'crew'" in refusal(load, tmp_path, extra="{crow: 2}")
    assert "'crew', which problem=plant does not take" in refusal(load, tmp_path, problem="plant", extra="{crew: 2}")
    assert "extra: this is '2'" in refusal(load, tmp_path, extra="2")
    files, section = {"jobs.csv": "id,duration,weight\nA,30,2\n"}, "{file: jobs.csv, ignore: weight}"
    assert not load(tmp_path, files, problem="plant", jobs=section).jobs[0].extra


def test_types_hold_for_instances_from_anywhere(tmp_path):
    problem = replace(tsched.Registry(installed=False).problems["plant"], name="mine", **DECLARED)
    instance = replace(load(tmp_path), jobs=[tsched.Job("A", 30, extra={"weight": "2"})])
    assert refusal(problem.admit, instance) == "job A: the extra 'weight' is '2'. Give a number."

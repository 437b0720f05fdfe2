import json

import pytest

import tsched
from tests.readers.plants import load, refusal
from tsched.readers.instance_file import instance_from_dict

SMALL = {
    "format": 1,
    "problem": "plant",
    "time_unit": "min",
    "jobs": [{"id": "J1", "duration": 50}],
    "machines": [{"id": "M", "capacity": 1, "power": 5}],
    "periods": [{"duration": 100, "price": -1}],
}


def read(folder, content, **overrides):
    (folder / "case.json").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return tsched.load(folder / "case.json", **overrides)


@pytest.mark.parametrize("problem", ["plant", "onoff"])
def test_an_instance_survives_the_round_trip(tmp_path, problem):
    instance = load(tmp_path, problem=problem, shifts="[06:00-14:00]")
    assert read(tmp_path, instance.to_dict()) == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_nulls_and_letter_case_are_forgiven(tmp_path, encoding):
    data = SMALL | {"jobs": [{"ID": "J1", "duration": 50.0, "size": None, "deadline": None}], "start": None}
    assert read(tmp_path, json.dumps(data).encode(encoding)) == instance_from_dict(SMALL, "small")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"format": 4, "new": 1}, "reads format 1"),
        ({"perods": []}, "Did you mean 'periods'"),
        ({"time_unit": None}, "'time_unit' is missing"),
        ({"problem": "singel"}, "Did you mean 'single'"),
        ({"jobs": {}}, "Give a list"),
        ({"jobs": [3]}, "jobs, entry 1"),
        ({"jobs": [{"id": "J1", "duration": -5}]}, "jobs, entry 1: job J1: duration is -5"),
        ({"jobs": [{"id": "J1", "duraton": 5}]}, "Did you mean 'duration'"),
        ({"periods": [{"duration": 5, "price": float("nan")}]}, "periods, entry 1"),
        ({"start": "Monday"}, "start is 'Monday'"),
        ({"start": "2024-10-07T06:00"}, "no offset"),
    ],
)
def test_refusal_names_the_file_and_the_cause(tmp_path, change, says):
    message = refusal(read, tmp_path, SMALL | change)
    assert says in message and "case.json" in message


def test_broken_json_is_placed(tmp_path):
    assert "line 2, column 1" in refusal(read, tmp_path, b'{"format": 1,\n?}')
    assert "'format' is given twice" in refusal(read, tmp_path, b'{"format": 1, "format": 1}')


def test_several_faults_come_at_once(tmp_path):
    data = SMALL | {"jobs": [{"id": "A"}, {"id": "B", "duration": 1.5}], "machines": [{"id": "M", "power": 1}]}
    assert len(refusal(read, tmp_path, data).splitlines()) == 3


def test_only_the_problem_can_be_replaced(tmp_path):
    assert read(tmp_path, SMALL, problem="single").problem == "single"
    assert "Leave out jobs=" in refusal(read, tmp_path, SMALL, jobs="jobs.csv")


def test_families_that_look_alike_are_kept_apart_with_a_note(tmp_path):
    jobs = [{"id": name, "duration": 1, "family": name} for name in ("glaze", "Glaze ")]
    (tmp_path / "case.json").write_text(json.dumps(SMALL | {"problem": "plant", "jobs": jobs}), encoding="utf-8")
    instance = tsched.load(tmp_path / "case.json")
    assert [job.family for job in instance.jobs] == ["glaze", "Glaze "]
    assert "'glaze' and 'Glaze ' look alike" in str(instance.notes)

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.reports.samples import result_of, shop
from tsched import Baseline, Costs, Machine, Point, Schedule
from tsched.atomic import atomic_path
from tsched.reports.folder import spread, write_instance, write_result
from tsched.reports.folder_csv import write_csv
from tsched.reports.folder_reading import with_details
from tsched.reports.folder_store import read_store, write_store

ARRAYS = ("batch_of", "machine", "start", "length")


@pytest.mark.parametrize("seed", range(12))
def test_schedules_come_back_exactly(tmp_path, seed):
    rng = np.random.default_rng(seed)
    most, schedules = [200, 60_000, 20_000_000][seed % 3], []
    for _ in range(rng.integers(1, 9)):
        if schedules and rng.random() < 0.5:
            last = schedules[rng.integers(len(schedules))]
            schedules.append(Schedule(last.batch_of, last.machine, last.start + 1, last.length))
            continue
        count = rng.integers(2, 5)
        start, length = rng.integers(most, size=(2, count)) / 7 if seed % 2 else rng.integers(most, size=(2, count))
        schedules.append(Schedule(rng.integers(count, size=6), rng.integers(3, size=count), start, length, count == 2))

    write_store(schedules, "récord", tmp_path / "store.npz")
    read, record = read_store(tmp_path / "store.npz")
    assert record == "récord"
    for ours, theirs in zip(schedules, read, strict=True):
        assert ours.free_batching == theirs.free_batching
        for name in ARRAYS:
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), strict=True)


def test_shared_arrays_stay_shared(tmp_path):
    first = Schedule([0, 1], [0, 0], [0, 5], [5, 5])
    write_store([first, Schedule(first.batch_of, first.machine, [1, 6], first.length)], "", tmp_path / "store.npz")
    (a, b), _ = read_store(tmp_path / "store.npz")
    assert a.batch_of is b.batch_of and a.length is b.length


def test_a_spread_has_both_ends_and_as_many_points_as_asked():
    for points in range(1, 30):
        assert spread(0, points) == []
        for count in range(1, 35):
            places = spread(count, points)
            assert (places[0], places[-1], len(places)) == (0, points - 1, min(max(count, 2), points))


def test_csv_guards_text_but_not_numbers(tmp_path):
    write_csv(["a"], [["-1"], [-1], ["@x"], ["\tx"], ["+x"], [0.1 + 0.2], [True]], tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()
    assert lines == ["a", "'-1", "-1", "'@x", "'\tx", "'+x", "0.30000000000000004", "true"]
    write_csv(["é"], [], tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == "é\r\n".encode("utf-8-sig")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "file.txt"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as partial:
        partial.write_bytes(b"ne")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def test_a_plants_tables_have_its_further_columns(tmp_path):
    machine = Machine("M", 1, 60, unstaffed=[(60, 300)])
    instance = replace(shop(["a"]), machines=[machine])
    schedule = Schedule([0], [0], [120], [60])
    point = Point(3, 300, 300, 1, schedule, costs=Costs(1, 2), peak=60)
    write_result(result_of(instance, [point], baseline=Baseline(4, 60)), tmp_path)
    header, row = (line.split(",") for line in (tmp_path / "schedule.csv").read_text().splitlines())
    assert header[3:] == ["start", "end", "start_time", "end_time", "load", "unload", "load_time", "unload_time"]
    assert row[7:] == ["60", "300", "2024-10-26T19:00:00+02:00", "2024-10-26T23:00:00+02:00"]
    assert (tmp_path / "front.csv").read_text().splitlines() == [
        "index,cost,makespan,machines,lower_bound,peak,saving,saving_percent,"
        "energy_cost,peak_cost,setup_cost,late_cost,resources_cost,skipped_cost,selected",
        "0,3,300,1,,60,1.0,25.0,1,2,0.0,0.0,0.0,0.0,true",
    ]


def test_details_and_warnings_come_back_from_beside_the_instance_file(tmp_path):
    plain = shop(["a", "b"])
    jobs = [replace(plain.jobs[0], details={"Customer": "Öz"}), plain.jobs[1]]
    write_instance(replace(plain, jobs=jobs, warnings=["Mind this."]), tmp_path)
    assert json.loads((tmp_path / "instance.json").read_bytes()) == json.loads(json.dumps(plain.to_dict()))
    read = with_details(plain, tmp_path)
    assert ([dict(job.details) for job in read.jobs], read.warnings) == ([{"Customer": "Öz"}, {}], ("Mind this.",))

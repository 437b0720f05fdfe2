"""What the run folder and the reports hold for a whole works: handling, resources, waits, and work that is left out."""

import csv
from dataclasses import astuple, replace

import pytest

import tsched
from tests.reports.samples import point_of, result_of, works, works_result
from tests.reports.test_real_shop import findings, summary, workbook
from tsched import Schedule
from tsched.model.result import baseline_of
from tsched.reports.chart_data import schedule_data
from tsched.reports.documents import write_documents
from tsched.reports.terms import Terms


def rows_of(path):
    with path.open(newline="") as lines:
        return list(csv.DictReader(lines))


def test_the_run_folder_has_the_chosen_handling_and_no_row_for_a_job_that_waits(tmp_path):
    result = works_result()
    tsched.save(result, tmp_path / "run", report=False)
    rows = [(row["job"], row["load"], row["unload"]) for row in rows_of(tmp_path / "run" / "schedule.csv")]
    assert rows == [("A/1", "15", "120"), ("B/1", "15", "120"), ("A/2", "140", "430"), ("B/2", "140", "430")]
    (point,) = rows_of(tmp_path / "run" / "front.csv")
    assert (float(point["resources_cost"]), float(point["skipped_cost"])) == pytest.approx((5, 45))
    assert tsched.open_run(tmp_path / "run").to_dict() == result.to_dict()


def test_the_empty_plan_is_stored_beside_others_and_reported(tmp_path, capsys):
    instance = replace(works(), jobs=[replace(job, skip_cost=100) for job in works().jobs])
    empty, full = point_of(instance, Schedule([-1] * 7, [], [], [])), works_result(instance)
    result = result_of(instance, [empty, full.point], selected=0, baseline=full.baseline)
    tsched.save(result, tmp_path / "run", report=False)
    again = tsched.open_run(tmp_path / "run")
    assert again.table() == [] and again.schedule(1).start.dtype.kind == "i"
    assert write_documents(again, tmp_path) == []
    assert schedule_data(instance, empty.schedule)["shop"]["timeShown"] == instance.horizon
    assert any(line.endswith("for work that waits, and runs nothing.") for line in summary(again, capsys))


def test_a_job_that_waits_has_no_batch_in_the_workbook(tmp_path):
    titles, *rows = workbook(works_result(), tmp_path)["Jobs"].values
    shaft = dict(zip(titles, rows[-1], strict=True))
    assert (shaft["Machine"], shaft["Batch"], shaft["Start"]) == ("(waits)", None, None)


def test_work_that_is_put_off_is_no_saving():
    result = works_result()
    baseline, point = result.baseline, result.point
    assert baseline.cost - point.cost > 15 and baseline.saving(point) == 8
    assert findings(result).saving.rows == [("Cheaper hours", 8), ("Total", 8)]
    # The other way round, no work is put off, and the whole difference counts.
    other, full = baseline_of(point), point_of(result.instance, baseline.schedule)
    assert sum(astuple(other.saving_parts(full))) == pytest.approx(other.saving(full)) == point.cost - full.cost


def test_what_putting_work_off_costs_is_taken_off_the_saving():
    jobs = [replace(job, skip_cost=500) if job.id == "Stock/2" else job for job in works().jobs]
    result = works_result(replace(works(), jobs=jobs))
    assert result.baseline.saving(result.point) <= result.baseline.cost - result.point.cost < -400


@pytest.mark.parametrize("parts", [[1.004, 2.004, 3.004], [1.006, 2.006, -3.004, 0], [1234567.894, 0.004]])
def test_shown_parts_add_up_to_their_shown_total(parts):
    *shown, total = Terms(works()).adding_up(parts, sum(parts))
    assert sum(shown) == pytest.approx(total, abs=1e-6) and total == round(sum(parts), 2)
    assert shown == pytest.approx(parts, abs=0.01)

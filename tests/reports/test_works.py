"""What the run folder and the reports hold for a whole works: handling, resources, waits, and work that is left out."""

import csv
import re
from dataclasses import astuple, replace

import pytest
from matplotlib.text import Text

import tsched
from tests.reports.samples import point_of, result_of, wordy_result, works, works_result
from tests.reports.test_real_shop import findings, summary, workbook
from tsched import Job, Schedule
from tsched.model.handover import Handover, ReachedPeak, Wait
from tsched.model.plans import EarlierPlan
from tsched.model.result import baseline_of
from tsched.reports.chart_data import schedule_data
from tsched.reports.documents import write_documents
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_instance import show_instance
from tsched.reports.terms import adding_up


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
    (switching,) = lines_of(workbook(again, tmp_path)["Hardening"], "Do")
    assert switching == ("06:00", "It is hot, and this plan does not use it: switch it off")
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


def test_the_shown_figures_lead_from_the_costs_to_the_saving():
    result = works_result(replace(works(), site=tsched.Site(peak_charges=[tsched.PeakCharge(10)])))
    baseline, point = result.baseline, result.point
    dearer = replace(baseline.costs, peak=point.costs.peak + 500)
    baseline = replace(baseline, cost=sum(astuple(dearer)), costs=dearer)
    timing, *_, uncounted, share = findings(replace(result, baseline=baseline)).saving.remarks
    assert amounts_in(share) == pytest.approx([baseline.cost - dearer.peak], abs=0.01)
    early, own = amounts_in(timing)
    assert early - own == pytest.approx(8) and 500 in amounts_in(uncounted)
    assert baseline.cost - point.cost - sum(amounts_in(uncounted)) == pytest.approx(baseline.saving(point), abs=0.02)


def amounts_in(sentence):
    return [float(amount.replace(",", "")) for amount in re.findall(r"[\d,]+\.\d\d", sentence)]


def test_a_peak_just_above_the_paid_one_says_by_how_much():
    site = tsched.Site(peak_charges=[tsched.PeakCharge(1000)])
    peak = works_result(replace(works(), site=site)).point.costs.peak / 1000
    site = tsched.Site(peak_charges=[tsched.PeakCharge(1000, peak - 0.002)])
    assert (
        "costs 2.00 EUR for the 0.002 kW above" in findings(works_result(replace(works(), site=site))).cost.remarks[0]
    )


def test_the_same_work_is_compared_with_what_was_planned():
    result = works_result()
    said = findings(replace(result, _earlier=EarlierPlan(result.plan(), result.point.cost - 5))).news[-1][0]
    assert said.endswith("This one costs 5.00 EUR more than was planned then.")


def test_a_setting_is_written_as_it_is_keyed_in(tmp_path):
    jobs = [replace(job, ranges={"temperature": (1555, 1605)}) for job in works().jobs]
    book = workbook(works_result(replace(works(), jobs=jobs)), tmp_path)
    assert "set temperature to 1555–1605" in str(lines_of(book["Hardening"], "Programme"))


def test_what_putting_work_off_costs_is_taken_off_the_saving():
    jobs = [replace(job, skip_cost=500) if job.id == "Stock/2" else job for job in works().jobs]
    result = works_result(replace(works(), jobs=jobs))
    assert result.baseline.saving(result.point) <= result.baseline.cost - result.point.cost < -400


@pytest.mark.parametrize("parts", [[1.004, 2.004, 3.004], [1.006, 2.006, -3.004, 0], [1234567.894, 0.004]])
def test_shown_parts_add_up_to_their_shown_total(parts):
    *shown, total = adding_up(parts, sum(parts), 2)
    assert sum(shown) == pytest.approx(total, abs=1e-6) and total == round(sum(parts), 2)
    assert shown == pytest.approx(parts, abs=0.01)


def lines_of(sheet, *titles):
    header, *rows = sheet.values
    return [(when and f"{when:%H:%M}", *(row[header.index(t) - 1] for t in titles)) for when, *row in rows]


def test_a_run_list_tells_handling_needs_settings_and_the_next_step(tmp_path):
    book = workbook(works_result(), tmp_path)
    onward = "Next: batch 2 on Tempering, not loaded before Mon 3 Mar 08:20. It must start by Mon 3 Mar 11:50"
    assert lines_of(book["Hardening"], "Do", "Needs", "Job") == [
        ("06:00", "It is hot: leave it on", None, None),
        ("06:15", "Load until 06:30, then start", "crew: 1\nbaskets: 1 until 08:00", "A/1"),
        (None, None, None, "B/1"),
        ("07:30", "Cooling begins", "quench: 1 until 07:50", None),
        ("07:50", "Switch off, and unload until 08:00", "crew: 1", None),
        (None, onward, None, "A/2 and B/2"),
    ]
    assert lines_of(book["Hardening"], "Programme")[1][1] == "harden, hold 1 h\nfilled 480 of 600, ports 9 of 12"
    programme = "temper, hold 2 h\nset temperature to 550–570\nfilled 480 of 600\nmust start by Mon 3 Mar 11:50"
    assert lines_of(book["Tempering"], "Do", "Programme") == [
        ("08:20", "Load until 08:35, and set the timer for Mon 3 Mar 10:00", programme),
        (None, None, None),
        ("10:00", "Starts by timer", None),
        ("12:00", "Ends, and keeps the load hot for 1 h", None),
        ("13:00", "Switch off, and unload until 13:10", None),
    ]


def test_the_crews_list_has_every_machines_work_by_hand_in_the_order_of_time(tmp_path):
    listed = lines_of(workbook(works_result(), tmp_path)["Crew"], "Machine")
    hardening, tempering = ["06:00", "06:15", "07:30", "07:50"], ["08:20", "13:00"]
    assert listed == [(time, "Hardening") for time in hardening] + [(time, "Tempering") for time in tempering]


def test_a_start_that_needs_somebody_is_not_left_to_a_timer(tmp_path):
    machines = [replace(machine, staff_at=["start", "end"], unstaffed=[(960, 1440)]) for machine in works().machines]
    listed = lines_of(workbook(works_result(replace(works(), machines=machines)), tmp_path)["Crew"], "Do")
    assert listed[4:7] == [
        ("08:20", "Load until 08:35"),
        ("10:00", "Switch on and start"),
        ("12:00", "Be there: it ends, and keeps the load hot for 1 h"),
    ]


def reasons(result):
    (listing,) = (table for table in findings(result).tables() if table.name == "waiting")
    return [reason.partition(":")[0] for _, reason, _ in listing.rows]


def test_each_job_that_waits_is_listed_with_what_is_known_of_the_reason():
    result = works_result()
    assert reasons(result) == ["Not worth it at these prices", "Its earlier step Stock/1 waits", "It fits no machine"]
    assert reasons(replace(result, baseline=None))[0] == "No plan was found that runs it too, and costs less"
    later = replace(point_of(result.instance, result.baseline.schedule), second=999)
    assert reasons(replace(result, front=(result.point, later)))[0] == "It runs in a plan that finishes later"
    for release, reason in ((1355, "No plan was found"), (1356, "It cannot be done in the time that is left")):
        jobs = [*works().jobs[:-1], Job("Rush", 60, release=release, skip_cost=9)]
        assert reasons(works_result(replace(works(), jobs=jobs)))[-1].startswith(reason)


@pytest.mark.parametrize(
    ("job", "full"),
    [
        # The machine is free from minute 120. Handling and cooling take 45 minutes, and everybody leaves at 480.
        ({"duration": 315}, False),
        ({"duration": 316}, True),
        ({"duration": 316, "size": 120}, False),
        ({"duration": 316, "size": 120, "release": 16}, True),
        ({"duration": 316, "size": 120, "family": "other"}, True),
    ],
)
def test_no_room_is_claimed_only_if_no_batch_and_no_gap_could_take_the_job(job, full):
    hardening, tempering = works().machines
    extra = Job("Extra", **{"size": 500, "family": "harden", "machines": ["Hardening"], "skip_cost": 9} | job)
    machines = [replace(hardening, unstaffed=[(480, 2000)]), tempering]
    result = works_result(replace(works(), jobs=[*works().jobs[:-1], extra], machines=machines))
    assert (reasons(result)[-1] == "No room") == full


def test_every_sheet_prints_at_eight_points_or_more(tmp_path):
    for sheet in workbook(wordy_result(), tmp_path):
        letters = sum(each.width * (each.max - each.min + 1) for each in sheet.column_dimensions.values())
        # A letter of 11 points is 7 pixels wide, and the margins take an inch.
        pixels = 96 * ((11.69 if sheet.page_setup.orientation == "landscape" else 8.27) - 1)
        fitted = sheet.sheet_properties.pageSetUpPr and sheet.sheet_properties.pageSetUpPr.fitToPage
        assert 11 * (pixels / (7 * letters) if fitted else sheet.page_setup.scale / 100) >= 7.95, sheet.title


def test_the_picture_shows_handling_resources_and_steps():
    texts = {text.get_text() for text in works_result().plot_gantt().findobj(Text)}
    assert {"Load, unload", "Load kept hot", "Next step", "crew", "quench", "Capacity"} <= texts


def test_check_shows_the_rules_of_a_works(capsys):
    show_instance(works(), Terminal())
    said = " ".join(capsys.readouterr().out.split())
    for fact in (
        "Min wait 2 jobs, 20 min",
        "Max wait 2 jobs, 4 h",
        "ports: 2 jobs, of 4 to 5",
        "temperature: 2 jobs, within 540 to 600",
        "May wait 3 jobs, at a cost of 2 to 40 EUR",
        "Starts every 5 min",
        "crew: 0 to 1 at a time, at 6 EUR an hour",
        "room for ports 12 takes 15 min to load and 10 min to unload is hot at first",
        "needs 1 of quench for cooling",
        "keeps a finished load hot at 12 kW",
    ):
        assert fact in said


def test_a_rolled_plan_keeps_its_handover_and_is_told_from_its_own_beginning(tmp_path):
    waits, peaks = (Wait("A/2", "A/1", 140, 350),), (ReachedPeak("March 2025", None, 210),)
    handover = Handover(60, running=("A/1", "B/1"), waits=waits, peaks=peaks, dropped=("Old",))
    carried = {"now": 60, "fixed": [tsched.FixedBatch(["A/1", "B/1"], "Hardening", 30)], "sources": {"jobs.csv": "0f"}}
    instance = replace(works(), handover=handover, **carried)
    tsched.save(result_of(instance, [point_of(instance, works_result().schedule())]), tmp_path / "run", report=False)
    result = tsched.open_run(tmp_path / "run")
    assert (result.instance.handover, result.instance.sources) == (handover, {"jobs.csv": "0f"})
    book = workbook(result, tmp_path)
    assert list(book["Carried over"].values)[1:] == [
        ("Under way", "A/1, B/1", "Batch 1 on Hardening, unloaded by Mon 3 Mar 08:00"),
        ("Next step", "A/2, after A/1", "It may be loaded from Mon 3 Mar 08:20, and must start by Mon 3 Mar 11:50"),
        ("Peak so far", "March 2025 (all hours)", "210 kW have been reached"),
        ("Not carried over", "Old", "Never begun, and no longer in the job list"),
    ]
    assert lines_of(book["Hardening"], "State")[:3] == [("06:15", "past"), (None, None), ("07:30", "fixed")]
    summary_rows = {row[0]: row[1:] for row in book["Summary"].values}
    # Half of the hour at 60 kW was last week's.
    assert summary_rows["Hardening"][3] == 30 and summary_rows["Horizon"][0].startswith("Mon 3 Mar 2025, 07:00 to")
    assert result.plot_gantt().axes[-1].get_xlim()[0] == 60

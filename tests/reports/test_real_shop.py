"""What the reports say of a shop with timers, set-ups, late orders, a site and forecast prices."""

from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from matplotlib.text import Text

import tsched
from tests.reports.samples import furnace, furnace_result
from tsched import Assessment, FixedBatch, Job, Limit, Machine, PeakCharge, Period, Site
from tsched.model.handover import BrokenOff, Handover
from tsched.model.plans import EarlierPlan
from tsched.reports.findings import Findings
from tsched.reports.plan import Itemiser
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_instance import show_instance
from tsched.reports.terminal_result import show_result
from tsched.reports.wording import Wording
from tsched.reports.workbook import write_workbook


def summary(result, capsys, **asked):
    show_result(result, Terminal(), **asked)
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line]


def findings(result):
    return Findings(Wording(result), Itemiser(result.instance).plan(result.point))


def workbook(result, folder):
    write_workbook(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def test_the_summary_opens_with_warnings_and_late_orders(capsys):
    assert summary(furnace_result(), capsys)[:4] == [
        "Warning: The column 'Weight' is ignored.",
        # Each piece pays 20, and 0.1 a minute until it is unloaded at six.
        "1 order is late, at a cost of 112.00 EUR: Pins (2 pieces) by 6 h.",
        "Order Customer Due Done Late by Cost (EUR)",
        "Pins (2 pieces) <b>Ada</b> Mon 3 Mar Tue 4 Mar 06:00 6 h 112.00",
    ]


def test_ids_that_only_look_like_pieces_are_orders_of_their_own():
    gears, *pins = furnace().jobs
    jobs = [gears, *(replace(job, id=f"PO#{number}") for number, job in enumerate(pins, 12))]
    late = findings(furnace_result(replace(furnace(), jobs=jobs))).tables()[0]
    assert [row[0] for row in late.rows] == ["PO#12", "PO#13"]


def test_cost_and_saving_are_given_in_parts_that_add_up():
    result = furnace_result()
    cost, saving = findings(result).cost, findings(result).saving
    # Each batch takes 60 kWh to warm up and 90 to run. The peak is 40 + 120 kW, of which 150 are paid for.
    expected = {"Energy": 45, "Peak charges": 20, "Change-overs": 15, "Late orders": 112, "Total": 192}
    assert {row[0]: row[1] for row in cost.rows} == pytest.approx(expected)
    assert cost.rows[-1][2] == pytest.approx(result.baseline.cost)
    assert "The peak of 160 kW costs 20.00 EUR above the 150 kW paid for anyway" in cost.remarks[0]
    expected = {"Cheaper hours": 5, "Fuller or better-placed batches": 0, "More lateness": -112}
    assert dict(saving.rows) == pytest.approx(expected | {"Total": -107})
    untimed = findings(replace(result, baseline=replace(result.baseline, saving_by_timing=None))).saving
    assert [row[0] for row in untimed.rows[:2]] == ["Cheaper hours and better batches", "More lateness"]


def test_a_planner_reads_of_plans_and_gets_metrics_only_when_asking(capsys, tmp_path):
    result = replace(furnace_result(), metrics={"hypervolume": 3.0})
    shown = [sheet for sheet in workbook(result, tmp_path) if sheet.sheet_state == "visible"]
    cells = [str(cell) for sheet in shown for row in sheet.values for cell in (sheet.title, *row)]
    said = " ".join(summary(result, capsys) + cells).lower()
    assert (
        "its peak is 160 kw, against 160 kw for an early start around the same fixed batches; the limit is 200 kw."
        in said
    )
    assert [word for word in ("makespan", "front", "point", "hypervolume") if word in said] == []
    assert "Metrics: hypervolume 3" in summary(result, capsys, metrics_asked=True)


def test_only_a_cost_that_rests_on_the_forecast_is_hedged():
    night, day = furnace_result(), furnace_result(second_start=300)
    headline, saving, proof, forecast = Wording(night).answer(night.point)
    assert "should cost about 192.00 EUR" in headline and "should cost about 107.00 EUR" in saving
    assert "costs less at forecast prices." in proof and "from Tue 4 Mar 00:00 are a forecast" in forecast
    assert "forecast" not in str(Wording(day).answer(day.point) + Wording(day).figures(day.point))


def test_a_proof_covers_every_finishing_time_only_with_a_bound_at_the_last():
    result = furnace_result()
    for limit, bound, covers in ((2400, 192, True), (2400, 180, False), (2000, 192, False)):
        words = Wording(replace(result, limits=(Limit(limit, bound + 1e-9),)))
        assert ("however late it finishes" in words.answer(result.point)[2]) == covers


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({}, "Its finishing time is not proved: a plan as cheap may finish sooner."),
        ({"limits": (Limit(1439, 192),)}, "a plan as cheap may finish sooner."),
        ({"limits": (Limit(300, infeasible=True), Limit(600, 193))}, "though none does by Mon 3 Mar 16:00."),
        ({"limits": (Limit(1439, 193),)}, "No plan as cheap finishes sooner."),
        ({"complete": True}, "No plan as cheap finishes sooner."),
    ],
)
def test_beside_an_optimal_cost_stands_what_is_proved_of_the_finishing_time(fields, told):
    result = replace(furnace_result(), **fields)
    assert Wording(result).answer(result.point)[2].endswith(told)


@pytest.mark.parametrize(("cost", "bound", "rough"), [(400, 200, True), (400, 390, False), (200, 20, False)])
def test_a_curve_is_rough_while_a_sooner_plan_may_be_far_too_dear(cost, bound, rough, capsys):
    result = furnace_result()
    sooner = replace(result.point, second=600, cost=cost, lower_bound=bound)
    said = summary(replace(result, front=(sooner, result.point), selected=1), capsys)
    assert any("The curve is still rough" in line for line in said) == rough


def test_a_curve_says_that_its_sooner_plans_leave_work_for_later():
    jobs = [Job("A", 1), Job("B", 1, skip_cost=5)]
    result = tsched.solve(tsched.Instance("plant", jobs, [Machine("M", 1, 1)], [Period(2, 1)]), epsilon="exact")
    told = "In some plans, finishing sooner means leaving work for later: up to 1 job, where the cheapest leaves none."
    assert Wording(result).about_curve() == [told]


def test_unsettled_finishing_times_stand_beside_optimal():
    result = replace(furnace_result(), status="optimal", limits=(Limit(600),))
    assert "Not settled: 1 of the 1 finishing time (Mon 3 Mar 16:00)" in Wording(result).answer(result.point)[2]
    assert "not settled" in Wording(result).figures(result.point)[-1][2]


def test_a_run_list_says_what_to_do_and_when(tmp_path):
    sheet = workbook(furnace_result(), tmp_path)["Furnace"]
    titles, *rows = sheet.values
    assert [(when and f"{when:%a %H:%M}", action) for when, action, *_ in rows] == [
        ("Mon 06:00", "Switch on to warm up"),
        ("Mon 07:00", "Load and start"),
        ("Mon 09:00", "Unload, and switch off"),
        ("Mon 21:30", "Change over from harden to temper"),
        ("Mon 22:00", "Set the timer to switch on at Tue 4 Mar 01:00"),
        ("Mon 22:00", "Load, and set the timer for Tue 4 Mar 02:00. Set it to switch off at Tue 4 Mar 04:00"),
        (None, None),
        ("Tue 01:00", "Switches on by timer, to warm up"),
        ("Tue 02:00", "Starts by timer"),
        ("Tue 04:00", "Ends, and switches off by timer"),
        ("Tue 06:00", "Unload"),
    ]
    load = dict(zip(titles, rows[5], strict=True))
    assert load["Programme"] == "temper, hold 1 h\nfilled 2 of 2"
    assert (load["Job"], load["Customer"]) == ("Pins#1", "<b>Ada</b>")
    assert (load["Due"], load["Late (min)"]) == (datetime(2025, 3, 3), 360)
    assert "hh" not in sheet.cell(7, titles.index("Due") + 1).number_format
    assert [row[-1] for row in rows[:4]] == ["past", "past", "fixed", None]


def test_a_run_list_leaves_out_the_batches_that_are_over(tmp_path):
    result = furnace_result()
    later = replace(result, instance=replace(result.instance, now=600))
    assert list(workbook(later, tmp_path)["Furnace"].values)[1][1] == "Change over from harden to temper"


def test_the_crew_is_told_to_take_out_a_load_that_was_broken_off(tmp_path):
    result = furnace_result()
    instance = replace(
        result.instance,
        machines=(*result.instance.machines, Machine("Spare", 1, 1)),
        handover=Handover(broken_off=(BrokenOff("Pins#1", "Spare"),)),
    )
    assert Handover.from_dict(instance.handover.to_dict()) == instance.handover
    sheet = workbook(replace(result, instance=instance), tmp_path)["Crew"]
    assert ("Spare", "Take out Pins#1, if still in. That batch is planned anew") in [row[1:3] for row in sheet.values]
    assert "Plan of 192.00 EUR" in sheet.oddFooter.left.text and "replaces earlier sheets" in sheet.oddFooter.left.text


def test_a_run_list_tells_of_a_repair(tmp_path):
    result = furnace_result()
    spare = Machine("Spare", 1, 1, closed=[(120, 300)])
    repaired = replace(result, instance=replace(result.instance, machines=(*result.instance.machines, spare)))
    assert list(workbook(repaired, tmp_path)["Spare"].values)[1:] == [
        (datetime(2025, 3, 3, 8), "Out of use: no batch until Mon 3 Mar 11:00")
    ]


def test_a_machine_that_idles_is_left_on(tmp_path):
    actions = [row[1] for row in workbook(furnace_result(second_start=240), tmp_path)["Furnace"].values]
    assert actions[3:6] == ["Unload, and leave on", "Change over from harden to temper", "Load and start"]


def test_a_stored_run_keeps_the_words_of_its_peak_charges_out_of_the_instance_file(tmp_path):
    charge = PeakCharge(10, period="October 2024", hours="16:00-21:00", is_scaled=True)
    tsched.save(furnace_result(replace(furnace(), site=Site(peak_charges=[charge]))), tmp_path / "run", report=False)
    (kept,) = tsched.open_run(tmp_path / "run").instance.site.peak_charges
    assert (kept.period, kept.hours, kept.is_scaled) == ("October 2024", "16:00-21:00", True)
    assert "October" not in (tmp_path / "run" / "instance.json").read_text()


def test_after_planning_again_the_reports_say_what_moved_and_what_that_costs(capsys, tmp_path):
    before = FixedBatch(["Gears"], "Furnace", 60), FixedBatch(["Pins#1", "Bolts"], "Furnace", 210)
    result = replace(furnace_result(), _earlier=EarlierPlan(before, 100, 200, move_cost=5, cheapest_cost=190))
    said = summary(result, capsys)
    assert said[4] == (
        "Against the earlier plan, 1 job moves, 1 is new and 1 is gone. This one is for other work, so its cost "
        "cannot be compared with the 100.00 EUR planned then. "
        "At today's prices it costs about 8.00 EUR less than leaving all as it was. "
        "It costs about 2.00 EUR more than the cheapest plan found, which was passed over because moving a job must "
        "save 5.00 EUR."
    )
    assert said[6] == "Pins#1 moved Furnace Mon 3 Mar 09:30 Furnace Tue 4 Mar 02:00"
    assert list(workbook(result, tmp_path)["What moved"].values)[2:] == [
        ("Pins#2", "new", None, None, "Furnace", datetime(2025, 3, 4, 2)),
        ("Bolts", "gone", "Furnace", datetime(2025, 3, 3, 9, 30), None, None),
    ]


@pytest.mark.parametrize(("cost", "against"), [(85, "your own plan"), (None, "keeping the same fixed batches")])
def test_the_shops_own_plan_is_the_baseline_if_it_has_a_cost_and_its_faults_are_listed(cost, against, capsys, tmp_path):
    result = replace(furnace_result(), compared=Assessment(cost, faults=("It is too full.",)))
    said = summary(result, capsys)
    assert ("cannot be priced" in said[4], said[5]) == (cost is None, "- It is too full.")
    assert f"more than {against}" in said[7]
    assert workbook(result, tmp_path)["Rules that your own plan breaks"]["A2"].value == "It is too full."


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ({"period": "March 2025", "hours": "16:00-21:00"}, "The peak charge for March 2025 (16:00-21:00) is"),
        ({"period": "a typical stretch", "is_scaled": True}, "This plan's share of the peak charge (all hours) is"),
        ({}, "The peak charge for the billing period (all hours) is"),
    ],
)
def test_a_peak_charge_is_named_by_its_period_and_its_hours(words, named):
    instance = replace(furnace(), site=Site(peak_charges=[PeakCharge(10, **words)]))
    assert findings(furnace_result(instance)).cost.remarks[-1].startswith(named)


def test_the_pictures_mark_what_the_page_marks():
    def texts(figure):
        return {text.get_text() for text in figure.findobj(Text)}

    marks = {"harden", "temper", "Late", "Fixed", "Now", "Change over", "Loaded, waiting", "Nobody there"}
    marks |= {"Forecast prices", "Base load", "Limit, 200 kW", "Paid-for peak"}
    assert marks <= texts(furnace_result().plot_gantt())
    assert "Rests on forecast prices" in texts(furnace_result().plot_front())


def test_check_shows_the_rules_and_the_site(capsys):
    instance = furnace()
    last = Job("Last", 30, after=["Gears"], machines=[], max_duration=45)
    show_instance(replace(instance, jobs=[*instance.jobs, last], periods=[Period(2400, 0.1)]), Terminal())
    said = " ".join(capsys.readouterr().out.split())
    for fact in (
        "Warning: The column 'Weight'",
        "Now Mon 2025-03-03 07:30",
        "Due dates 2 jobs, the end of Mon 2025-03-03",
        "pays 20 EUR once and 6 EUR an hour",
        "Last after Gears",
        "1 batch with 1 job",
        "may run 3 jobs, of harden and temper",
        "heats 30 min at 120 kW, holds at 30 kW, cools 30 min at 0 kW",
        "switches on with 60 kWh over 1 h, idles at 20 kW",
        "unstaffed for 8 h",
        "from harden to temper: 30 min, 15.00 EUR",
        "Limit 200 kW, which leaves the machines 160",
        "2 EUR per kW above 150 kW, at all times",
    ):
        assert fact in said

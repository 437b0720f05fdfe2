"""A saving on a billing period's peak stands apart, and no headline claims more than is saved."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

import tsched
from tsched import Baseline, Costs, FixedBatch, Instance, Job, Machine, PeakCharge, Period, Site
from tsched.model.backtest import Backtest, BilledPeak, Week
from tsched.reports.backtest import BacktestWords, write_backtest
from tsched.reports.terminal import Terminal
from tsched.reports.terminal_result import show_result
from tsched.reports.wording import Wording
from tsched.reports.workbook import write_workbook

YEAR = PeakCharge(142, 50, period="2024")
EVENING = PeakCharge(10, windows=[(0, 3)], period="October 2024", hours="16:00-21:00")


def solved(*charges, fixed=()):
    """Two jobs of 100 kW. Run at once in the first step they cost 40, and one after the other from the second, 20."""
    machines, periods = [Machine(name, 1, 100) for name in "KL"], [Period(1, 0.2), Period(2, 0.1)]
    site, jobs = Site(1, peak_charges=charges), [Job(name, 1) for name in "AB"]
    return tsched.solve(Instance("plant", jobs, machines, periods, site=site, fixed=fixed), goal="cheapest")


def test_a_lower_peak_is_no_part_of_the_saving_or_its_percentage(capsys, tmp_path):
    result = tsched.open_run(tsched.save(solved(YEAR), tmp_path, report=False))
    point = result.to_dict()["front"][-1]
    assert [point[key] for key in ("saving", "saving_percent", "peak_saving")] == pytest.approx([20, 50, 14_200])
    show_result(result, Terminal())
    said = capsys.readouterr().out
    assert "It saves 20.00 (50.0%)" in said and "14,200.00 less on the peak charge for 2024 (all hours)" in said
    figures = {label: value for label, value, _ in Wording(result).figures(result.point)}
    assert (figures["Saving"], figures["Peak saving"]) == ("20.00", "14,200.00")
    write_workbook(result, tmp_path / "plan.xlsx")
    cells = {row[0]: row[1] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values}
    assert [cells[title] for title in ("Saving", "Saving (%)", "Peak saving")] == pytest.approx([20, 0.5, 14_200])


def test_each_charge_has_its_own_period_and_hours():
    result = solved(YEAR, EVENING)
    told = Wording(result).answer(result.point)[1]
    assert "14,200.00 less on the peak charge for 2024" in told
    assert "1,000.00 less on the peak charge for October 2024 (16:00-21:00)" in told


def test_a_peak_that_is_paid_for_saves_nothing():
    result = solved(replace(YEAR, free=100))
    assert (result.baseline.cost, result.baseline.peak_saving(result.point)) == (30, 0)
    assert "Peak saving" not in str(Wording(result).figures(result.point))


@pytest.mark.parametrize(("peak", "saving", "percent"), [(30, 10, 10), (500, -460, None)])
def test_a_higher_peak_is_taken_off_the_saving(peak, saving, percent):
    baseline = Baseline(100, 1, Costs(100))
    point = replace(solved().point, cost=60 + peak, costs=Costs(60, peak))
    assert (baseline.saving(point), baseline.saving_percent(point), baseline.peak_saving(point)) == (saving, percent, 0)


def test_after_a_pin_the_saving_says_what_it_is_against():
    result = solved(fixed=[FixedBatch(("A",), "K", 0)])
    words = Wording(result)
    assert "against keeping the same fixed batches" in words.answer(result.point)[1]
    assert words.figures(result.point)[1][2] == "25.0% against an early start around the same fixed batches"


def test_a_backtest_counts_a_years_charge_once_and_apart(tmp_path):
    highest = {"baseline": 250, "forecast": 190, "hindsight": 190}
    peaks = {plan: (BilledPeak(0, 2024, 1, 120, load, hours="07:00-20:00"),) for plan, load in highest.items()}
    starts = [datetime(2024, 1, 1) + timedelta(weeks=week) for week in range(3)]
    study = Backtest(tuple(Week(start, Costs(70), Costs(63), Costs(56), peaks) for start in starts))
    assert (study.yearly_saving, study.yearly_peak_saving, study.kept) == pytest.approx((365, 120 * 60, 0.5))
    words = BacktestWords(study)
    assert words.headline() == "Planning by prices would have saved 365.00 a year (10.0%), peak charges aside."
    assert words.figures()[-1] == ("Peak saving a year", "7,200.00", "on the yearly charge (07:00-20:00)")
    write_backtest(study, tmp_path)
    with (tmp_path / "backtest.csv").open(encoding="utf-8") as file:
        assert {(row["saving"], row["baseline_peak"]) for row in csv.DictReader(file)} == {("7.0", "250")}

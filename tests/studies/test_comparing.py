"""Cases side by side: for one horizon, and for a year."""

import csv
import shlex
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import tsched
from tsched.cli import main
from tsched.reports.folder import write_result
from tsched.studies.wording import of_cases


def solved(**plant):
    return tsched.solve(tsched.load("plant.yaml", plant=plant), time_limit=5)


def unlucky(result, points):
    """Return what a search that was cut short might have left."""
    front = tuple(replace(point, lower_bound=None) for point in result.front[:points])
    left = {"limits": (), "least_cost": None, "complete": False, "status": "feasible" if front else "unknown"}
    return replace(result, front=front, selected=points - 1 if front else None, **left)


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.DictReader(lines))


@pytest.mark.parametrize("points", [0, 1])
def test_a_looser_plant_takes_the_tighter_ones_plan_and_never_the_reverse(points):
    loose, tight = solved(), solved(site={"limit": 250})
    first, second = tsched.compare_cases({"loose": unlucky(loose, points), "tight": tight})
    assert (first.cost, first.taken_from, second.difference, second.is_proved) == (260, "tight", 0, False)
    assert first.result.baseline and not tsched.assess(loose.instance, first.result.plan()).faults
    first, second = tsched.compare_cases({"loose": loose, "tight": unlucky(tight, 1)})
    assert second.taken_from is None and second.cost > 260 and not second.is_proved


def test_a_difference_is_proved_only_by_the_dearer_cases_bound():
    loose, tight = solved(), solved(site={"limit": 250})

    def is_proved(least_cost):
        return tsched.compare_cases({"loose": loose, "tight": replace(tight, least_cost=least_cost)})[1].is_proved

    assert list(map(is_proved, (None, 139, 140, 141, 260))) == [False, False, False, True, True]
    assert tsched.compare_cases({"one": loose, "other": solved(site={"limit": 999})})[1].is_proved


def test_the_headline_names_the_cases_that_may_still_be_cheaper():
    loose, tight = solved(), solved(site={"limit": 250})

    def headline(least_cost):
        return of_cases(tsched.compare_cases({"a": loose, "b": replace(tight, least_cost=least_cost)})).headline

    doubted = [headline(bound).endswith("a cheaper plan for case b.") for bound in (None, 139, 140, 260)]
    assert doubted == [True, True, False, False] and "the same" not in headline(260)
    assert of_cases(tsched.compare_cases({"a": loose, "b": loose})).headline.startswith("Cases a and b cost the same")


def test_a_shown_difference_is_that_of_the_shown_costs():
    prices = {"a": 100.004 / 1400, "b": 200.007 / 1400}
    cases = tsched.compare_cases({name: solved(**{"tariff.bands": [{"price": p}]}) for name, p in prices.items()})
    assert [row[1] for row in of_cases(cases).rows] == ["100.00 EUR", "200.01 EUR"]
    assert "+100.01" in of_cases(cases).rows[1]


def test_another_contract_prices_the_other_load_too():
    site = {"base_load": 10}
    cases = tsched.compare_cases({"a": solved(site=site), "b": solved(site=site, **{"tariff.bands": [{"price": 1}]})})
    assert [case.other_load_cost for case in cases] == pytest.approx([10 * (8 * 0.3 + 4 * 0.1), 10 * 12])


def test_a_sweep_leads_with_costs_and_rewrites_the_folder_of_an_unlucky_run(capsys):
    line = "-m input=plant.yaml 'plant.site={limit: 400},{limit: 250},{limit: 100}' report=false hydra.sweep.dir=study"
    assert main(shlex.split(line)) == 0 and "nothing fits" in capsys.readouterr().out
    figures = [[row[name] for name in ("cost", "peak", "difference", "proved")] for row in rows("study/summary.csv")]
    assert figures == [["140.0", "350.0", "", ""], ["260.0", "200.0", "120.0", "true"], [""] * 4]
    assert "+120.00" in Path("study/report.html").read_text(encoding="utf-8")
    write_result(unlucky(tsched.open_run("study/0"), 1), Path("study/0"))
    assert main(["resume", "study"]) == 0
    kept = tsched.open_run("study/0")
    assert kept.point.cost == float(rows("study/summary.csv")[0]["cost"]) == 260
    assert float(rows("study/summary.csv")[0]["saving"]) == kept.baseline.saving(kept.point)


def test_a_years_bill_for_the_market_and_for_a_contract(capsys):
    first = datetime.fromisoformat("2024-09-02T00:00+02:00")
    hours = (f"{(first + timedelta(hours=hour)).isoformat()},200\n" for hour in range(24 * 22))
    Path("market.csv").write_text("time,price (EUR/MWh)\n" + "".join(hours), encoding="utf-8")
    site = "{base_load: 10, contracted: 500, peak_charges: [{price: 2, per: year}]}"
    line = f"backtest input=plant.yaml 'plant.tariff=same,market.csv' 'plant.site={site}' hydra.run.dir=year"
    assert main(shlex.split(line)) == 0 and "Case 0 (plant.tariff=same)" in capsys.readouterr().out
    weekly = [140 + 10 * 7 * (20 * 0.3 + 4 * 0.1), 0.2 * (1400 + 10 * 168)]
    found = rows("year/summary.csv")
    assert [float(row["bill"]) for row in found] == pytest.approx([cost * 365 / 7 + 2 * 500 for cost in weekly])
    assert [row["weeks"] for row in found] == ["2", "2"] and Path("year/1/report.html").exists()

"""The range of a cost and a saving that rest on a forecast."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import tsched
from tsched.cli import main
from tsched.model.price_errors import PriceErrors

MONDAY = datetime.fromisoformat("2024-10-07T00:00+02:00")
FORECAST = {"tariff": "{file: market.csv, forecast: true}", "machines.007.turn_on_energy": 70}


def write_prices(days, later=()):
    """Hourly prices up to the Monday, and then some more."""
    draw = random.Random(1)
    prices = [100 + 4 * abs(hour % 24 - 13) + draw.randrange(40) for hour in range(24 * days)] + list(later)
    rows = (f"{(MONDAY + timedelta(hours=hour)).isoformat()},{p}\n" for hour, p in enumerate(prices, -24 * days))
    Path("market.csv").write_text("time,price (EUR/MWh)\n" + "".join(rows), encoding="utf-8")


@pytest.mark.parametrize("site", [{}, {"site": {"base_load": -60, "export_price": 0}}])
def test_the_margins_are_what_the_checker_finds_under_each_path(site):
    write_prices(36)
    instance = tsched.load("plant.yaml", plant=FORECAST | site)
    result, errors = tsched.solve(instance, time_limit=0.3), instance.price_errors
    usual = replace(result, front=(replace(result.point, schedule=result.baseline.schedule),), selected=0).plan()

    def swings(plan):
        def cost(path):
            periods = [replace(one, price=one.price + error) for one, error in zip(instance.periods, path, strict=True)]
            return tsched.assess(replace(instance, periods=periods), plan).cost

        return np.array([cost(path[6:]) - cost([0] * 12) for path in errors.paths])

    own = swings(result.plan())
    assert result.point.cost_margin == pytest.approx(errors.margin(own), rel=1e-4) != 0
    assert result.point.saving_margin == pytest.approx(errors.margin(swings(usual) - own), rel=1e-4) != 0
    stored = tsched.open_run(tsched.save(result, "run", report=False))
    assert (stored.point, stored.baseline, stored.instance.price_errors) == (result.point, result.baseline, errors)


def test_a_margin_holds_as_often_as_it_says():
    draw, errors = np.random.default_rng(0), PriceErrors(0, ((0.0,) * 24,) * 42)
    held = [abs(draw.standard_t(3)) <= errors.margin(draw.standard_t(3, 42)) for _ in range(2000)]
    assert np.mean(held) == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(("days", "said"), [(35, "about 8 times in 10 it costs"), (34, "history is too short")])
def test_the_reports_give_the_range_or_say_why_not(days, said, capsys):
    write_prices(days)
    assert main(["input=plant.yaml", f"plant.tariff={FORECAST['tariff']}", "time_limit=0.3", "report=false"]) == 0
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(("price", "held"), [(135, 1), (900, 0)])
def test_a_backtest_counts_the_ranges_that_held(price, held):
    write_prices(35, [price] * 48)
    Path("jobs.csv").write_text("id,duration (h),release\nA,12,2024-10-08 06:00\n", encoding="utf-8")
    plant = {"tariff": "market.csv", "end": "2024-10-08 18:00"}
    assert tsched.backtest("plant.yaml", time_limit=0.3, plant=plant).ranges_held("cost") == (held, 1)

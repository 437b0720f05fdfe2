"""Prices past the last published one."""

import random
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import tsched
from tests.readers.plants import assert_reads, by_minute, lines, load, load_prices, refusal, slots
from tsched.model.horizon import Horizon
from tsched.readers.prices.tariff import TariffSection
from tsched.readers.series.hints import Hints

FORECAST = "forecast: true"


def weekly(series, sundays=()):
    """Give each weekday and time of the clock its own price, the same in every week."""

    def price(moment):
        weekday = 6 if str(moment.date()) in sundays else moment.weekday()
        return random.Random(f"{weekday} {moment:%H:%M}").randint(-20, 150)

    return [replace(slot, price=price(slot.start)) for slot in series]


def export(series):
    return lines("time,EUR/MWh", series, lambda slot: f"{slot.start.isoformat()},{slot.price}")


def span(series):
    return {"start": series[0].start.isoformat(), "end": series[-1].end.isoformat()}


def marked_minutes(periods):
    return np.repeat([period.forecast for period in periods], [period.duration for period in periods])


@pytest.mark.parametrize("step", [60, 30, 15])
@pytest.mark.parametrize("first_day", ["2025-03-03", "2025-03-12", "2025-10-06", "2025-10-13"])
def test_a_week_that_repeats_is_continued_on_the_clock_through_its_changes(tmp_path, first_day, step):
    series = weekly(slots(first_day, [step] * 30))
    cut = len(series) - 10 * 24 * 60 // step - 7
    instance = load_prices(tmp_path, export(series[:cut]), FORECAST, **span(series[cut - 5 :]))
    assert_reads(instance, series[cut - 5 :])
    assert [period.forecast for period in instance.periods] == [False] * 5 + [True] * (len(series) - cut)


@pytest.mark.parametrize(
    ("hints", "sundays"),
    [("", ["2025-05-29", "2025-06-09"]), ("holidays: []", []), ("holidays: [2025-06-10]", ["2025-06-10"])],
)
def test_holidays_are_sundays_in_the_past_and_ahead(tmp_path, hints, sundays):
    series = weekly(slots("2025-05-12", [60] * 32), sundays)
    instance = load_prices(tmp_path, export(series[:-120]), f"{FORECAST}, {hints}", **span(series[-120:]))
    assert_reads(instance, series[-120:])


def test_the_surcharge_is_added_once_and_a_late_horizon_is_all_forecast(tmp_path):
    series = slots("2025-07-01", [60] * 20)
    keys = {"start": "2025-07-23 06:20", "end": "2025-07-24 06:10"}
    plain = load_prices(tmp_path, export(series), FORECAST, **keys)
    dearer = load_prices(tmp_path, export(series), f"{FORECAST}, surcharge: 80", **keys)
    assert by_minute(dearer) == pytest.approx(by_minute(plain) + 0.08)
    assert marked_minutes(plain.periods).all() and plain.horizon == 1430


def test_hours_that_became_quarters_are_continued_in_quarters(tmp_path):
    series = slots("2025-09-10", [60] * 21 + [15] * 3)
    instance = load_prices(tmp_path, export(series), FORECAST, start="2025-10-06", end="2025-10-07")
    assert {period.duration for period in instance.periods} == {15}


def test_holes_and_a_forbidding_price_in_the_history_do_no_harm(tmp_path):
    series = weekly(slots("2025-07-01", [60] * 45))
    past = [*series[:300], *series[340:900], replace(series[900], price=1e12), *series[901:-72]]
    instance = load_prices(tmp_path, export(past), FORECAST, **span(series[-72:]))
    assert instance.prices * 1000 == pytest.approx([slot.price for slot in series[-72:]], abs=1e-3)


def test_it_beats_last_week_on_noisy_prices():
    rng, start = np.random.default_rng(0), datetime(2025, 1, 6, tzinfo=UTC)
    weather = np.convolve(rng.normal(0, 15, 200), 0.7 ** np.arange(20), "valid").repeat(24)
    hours = np.arange(len(weather))
    prices = 80 + 30 * np.sin(hours * np.pi / 12) - 25 * (hours // 24 % 7 > 4) + weather + rng.normal(0, 8, len(hours))
    error = naive = 0
    for now in range(56 * 24, len(hours) - 144, 240):
        ahead = tsched.forecast_prices([tsched.Period(60, price) for price in prices[:now]], start, 144 * 60)
        error += abs([period.price for period in ahead] - prices[now : now + 144]).sum()
        naive += abs(prices[now - 168 : now - 24] - prices[now : now + 144]).sum()
    assert error < 0.8 * naive


def test_a_problem_that_cannot_mark_a_forecast_refuses_it(tmp_path):
    keys = {"start": "2025-07-20 00:00", "end": "2025-07-21 12:00", "problem": "single", "shifts": "[06:00-06:00]"}
    content = export(slots("2025-07-01", [60] * 20))
    assert "Use problem=plant" in refusal(load_prices, tmp_path, content, FORECAST, **keys)


def test_what_was_known_does_not_depend_on_later_prices(tmp_path):
    def source(series):
        (tmp_path / "p.csv").write_text(export(series), encoding="utf-8")
        return TariffSection("p.csv", tmp_path / "plant.yaml", None, Hints(UTC)).open(tsched.Registry(), [])

    series = slots("2025-07-01", [60] * 28, "UTC")
    other = series[:530] + slots("2025-07-01", [60] * 28, "UTC", seed=1)[530:]
    horizon = Horizon(int(series[504].start.timestamp()), int(series[-1].end.timestamp()), UTC)
    one, two = (source(prices).known(horizon, horizon.start + 26 * 3600) for prices in (series, other))
    assert one.periods == two.periods and one.forecast_from == 26 * 60
    real = source(series).real(horizon)
    assert real.periods[:26] == one.periods[:26] and real.forecast_from is None


@pytest.mark.parametrize(
    ("days", "hints", "keys", "says"),
    [
        (6, FORECAST, {"end": "2025-07-09"}, "at least 7 whole days, and the 56 days before 2025-07-07 00:00 have 6"),
        (9, FORECAST, {"end": "2025-12-09"}, "limit of 92 days"),
        (9, FORECAST, {"start": "2025-07-12"}, "needs its end"),
        (9, FORECAST, {"start": "2025-06-30", "end": "2025-07-12"}, "get an older file"),
        (9, "forecast: soon", {}, "forecast is 'soon'"),
        (9, "", {"end": "2025-07-12"}, "forecast: true   #"),
        (9, "forecast: false", {"start": "2025-07-11", "end": "2025-07-12"}, "forecast: true   #"),
    ],
)
def test_what_cannot_be_forecast_says_why(tmp_path, days, hints, keys, says):
    assert says in refusal(load_prices, tmp_path, export(slots("2025-07-01", [60] * days)), hints, **keys)


def test_a_short_history_warns_and_known_prices_need_none(tmp_path):
    short = load_prices(tmp_path, export(slots("2025-03-25", [60] * 7)), FORECAST, end="2025-04-03")
    assert "7 days of prices only" in str(short.warnings)
    from_file = load_prices(tmp_path, export(slots("2025-07-01", [60])), FORECAST)
    contract = load(tmp_path, tariff=f"{{unit: EUR/kWh, bands: [{{price: 1}}], {FORECAST}}}")
    assert not any(period.forecast for period in (*from_file.periods, *contract.periods))


@pytest.mark.parametrize(
    ("start", "minutes", "says"), [(datetime(2025, 1, 6), 60, "time zone"), (datetime(2025, 1, 6, tzinfo=UTC), 0, "1")]
)
def test_the_function_checks_its_arguments(start, minutes, says):
    assert says in refusal(tsched.forecast_prices, [tsched.Period(20_000, 0.1)], start, minutes)

import random

import numpy as np
import pytest

from tests.readers.site.meters import base_load, load_site, rows, slots

HISTORY, WEEK = slots("2024-09-09", 42, 60), slots("2024-10-24", 7)


def usual(slot):
    return 40 + 10 * slot.start.weekday() + 50 * (6 <= slot.start.hour < 18)


def log(series, power):
    return rows("time,kW", lambda slot: f"{slot.start.isoformat()},{power(slot)}")(series)


def test_a_typical_week_keeps_the_plants_clock_and_ignores_an_odd_day(tmp_path):
    content = log(HISTORY, lambda slot: 900 if slot.start.day == 3 else usual(slot))
    instance = load_site(tmp_path, content, WEEK)
    assert base_load(instance).tolist() == list(map(usual, WEEK))
    assert "typical week" in str(instance.notes)


def test_readings_count_where_there_are_any(tmp_path):
    horizon = slots("2024-10-20")
    instance = load_site(tmp_path, log(HISTORY, lambda slot: 7 if slot.start.day == 20 else usual(slot)), horizon)
    assert base_load(instance).tolist() == [7] * 96 + list(map(usual, horizon[96:]))
    assert "2024-10-21 00:00 to 2024-10-22 00:00" in str(instance.notes)


def test_a_year_gives_the_weeks_of_the_season(tmp_path):
    year = slots("2023-06-01", 365, 60)
    content = log(year, lambda slot: usual(slot) + 100 * (slot.start.month not in (9, 10, 11)))
    assert base_load(load_site(tmp_path, content, WEEK)).tolist() == list(map(usual, WEEK))


@pytest.mark.parametrize("horizon", [WEEK, slots("2024-10-07", 7)])
def test_a_low_quantile_takes_the_machines_out(tmp_path, horizon):
    rng = random.Random(0)
    idle_weeks = {(day, hour): rng.sample(range(37, 43), 2) for day in range(7) for hour in range(24)}

    def power(slot):
        return usual(slot) + 200 * (
            slot.start.isocalendar().week not in idle_weeks[slot.start.weekday(), slot.start.hour]
        )

    instance = load_site(tmp_path, log(HISTORY, power), horizon, hints="includes_machines: true")
    assert base_load(instance).tolist() == list(map(usual, horizon))
    assert "low quantile" in str(instance.notes) and "twice" not in str(instance.notes)


def test_a_short_hole_is_bridged(tmp_path):
    day = slots("2024-10-07", 1)
    instance = load_site(tmp_path, log(day, lambda slot: "" if slot.number in (9, 10) else slot.number), day)
    assert base_load(instance).tolist() == list(range(1, 97)) and "2 intervals" in str(instance.notes)


def test_a_typical_solar_day_is_of_the_season_and_keeps_no_summer_time(tmp_path):
    def sun(slot):
        return (slot.utc.hour == 11) * (30 if slot.start.month in (10, 11) else 80)

    instance = load_site(tmp_path, log(slots("2023-05-01", 220, 60), sun), WEEK, "solar")
    np.testing.assert_array_equal(base_load(instance), [-sun(slot) for slot in WEEK])
    assert "typical day of that season" in str(instance.notes)


@pytest.mark.parametrize(
    ("good", "bad", "is_hole"),
    [("W", "F", True), ("", "Missing", True), ("220", "20", True), ("A", "E", False), ("On", "Shut down", False)],
)
def test_a_zero_that_its_status_flags_is_a_hole(tmp_path, good, bad, is_hole):
    def row(slot):
        is_zero = (slot.start.day, slot.start.hour) == (8, 9)
        return f"{slot.start.isoformat()},{0 if is_zero else usual(slot)},{bad if is_zero else good}"

    horizon = slots("2024-10-08", 1, 60)
    instance = load_site(tmp_path, rows("time,kW,Status", row)(HISTORY), horizon)
    assert base_load(instance).min() == (50 if is_hole else 0)
    assert ("count as missing: 1 in all" in str(instance.notes)) == is_hole

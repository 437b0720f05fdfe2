from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.readers.plants import load, refusal
from tests.readers.site import meters
from tests.readers.site.meters import base_load, load_site, rows, slots
from tests.support.questions import asking

JUNE = slots("2025-06-17")


def assert_holds(instance, series, power, sign=1):
    np.testing.assert_allclose(base_load(instance), [sign * getattr(slot, power) for slot in series], atol=2e-3)


def question(*arguments, **keys):
    with asking() as caught:
        load_site(*arguments, **keys)
    return caught.value


@pytest.mark.parametrize("day", ["2025-03-29", "2024-10-26"])
@pytest.mark.parametrize("name", meters.THROUGH_CLOCK_CHANGES)
def test_a_layout_reads_through_a_clock_change(tmp_path, name, day):
    (write, power, hints), series = meters.THROUGH_CLOCK_CHANGES[name], slots(day)
    assert_holds(load_site(tmp_path, write(series), series, hints=hints), series, power)


@pytest.mark.parametrize("name", meters.ON_PLAIN_DAYS)
def test_a_layout_reads(tmp_path, name):
    write, power, hints = meters.ON_PLAIN_DAYS[name]
    assert_holds(load_site(tmp_path, write(JUNE), JUNE, hints=hints), JUNE, power)


@pytest.mark.parametrize("name", meters.SOLAR)
def test_solar_power_is_taken_off(tmp_path, name):
    assert_holds(load_site(tmp_path, meters.SOLAR[name](JUNE), JUNE, "solar"), JUNE, "sun", -1)


def test_nem12_adds_its_import_channels_and_keeps_market_time(tmp_path):
    series = slots("2025-01-21", zone=ZoneInfo("Australia/Brisbane"))
    assert_holds(load_site(tmp_path, meters.nem12(series), series, timezone="Australia/Sydney"), series, "net")


def test_one_portal_file_serves_for_both_without_counting_the_sun_twice(tmp_path):
    site = "{base_load: {file: meter, includes_machines: false}, solar: meter}"
    instance = load_site(tmp_path, meters.FRONIUS(JUNE), JUNE, site=site)
    assert_holds(instance, JUNE, "net")
    assert "twice" not in str(instance.notes)


def test_a_simulated_year_keeps_standard_time(tmp_path):
    header = '"PVWatts: Hourly PV Performance Data"\n"DC System Size (kW)","4"\n'
    header += '"Month","Day","Hour","Beam Irradiance (W/m^2)","DC Array Output (W)","AC System Output (W)"\n'
    hours = (
        f'"{m}","{d}","{h}","9","5","{1000 * m * (h == 12)}"\n' for m in (1, 6) for d in range(1, 29) for h in range(24)
    )
    instance = load_site(tmp_path, header + "".join(hours) + '"Totals","","","1","2","3"', JUNE, "solar")
    assert base_load(instance).tolist() == [-6 * (slot.start.hour == 13) for slot in JUNE]


def test_pvgis_needs_no_keys(tmp_path):
    series = slots("2020-06-17", minutes=60)
    content = rows(
        "Slope: 20 deg.\ntime,P,G(i),H_sun,T2m", lambda s: f"{s.utc:%Y%m%d:%H%M},{s.sun * 1000:.1f},1.5,2.5,3.5"
    )
    instance = load_site(tmp_path, content(series), series, "solar")
    np.testing.assert_allclose(base_load(instance)[::4], [-slot.sun for slot in series], atol=1e-3)


def test_shorter_steps_are_averaged_and_longer_ones_hold(tmp_path):
    def read(minutes):
        series = slots("2025-06-17", minutes=minutes)
        instance = load_site(tmp_path, rows("time,kW", lambda s: f"{s.start:%F %T},{s.use}")(series), series)
        return base_load(instance), np.repeat([slot.use for slot in series], minutes).reshape(-1, 15).mean(axis=1)

    for minutes in (5, 10, 60):
        np.testing.assert_allclose(*read(minutes), atol=1e-5)


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_zeros_in_the_skipped_hour_are_fillers(tmp_path, stamps):
    series, shift = slots("2025-03-30", 1), timedelta(minutes=15 * (stamps == "end"))
    powers = {slot.start.replace(tzinfo=None): slot.use for slot in series}
    walls = (min(powers) + timedelta(minutes=15 * number) for number in range(96))
    content = "".join(f"{wall + shift:%d.%m.%Y;%H:%M};{meters.comma(powers.get(wall, 0))}\n" for wall in walls)
    assert_holds(load_site(tmp_path, content, series, hints="unit: kW"), series, "use")


def test_columns_that_the_file_does_not_decide_are_asked_for_and_can_be_added(tmp_path):
    content = rows("time,Hall A (kW),Hall B (kW),Back (kW)", lambda s: f"{s.start:%F %T},{s.drawn - 9},9,{s.fed}")(JUNE)
    asked = question(tmp_path, content, JUNE)
    assert (asked.key, asked.choices[:3]) == ("site.base_load.column", ("Hall A (kW)", "Hall B (kW)", "Back (kW)"))
    assert_holds(load_site(tmp_path, content, JUNE, hints="column: [Hall A, Hall B], export: Back"), JUNE, "net")


def test_several_meters_in_rows_are_asked_for(tmp_path):
    content = rows("time,Meter,kW", lambda s: f"{s.start:%F %T},4711,{s.use}\n{s.start:%F %T},4712,1")(JUNE)
    asked = question(tmp_path, content, JUNE)
    assert (asked.key, asked.choices) == ("site.base_load.where.Meter", ("4711", "4712", ["4711", "4712"]))
    assert_holds(load_site(tmp_path, content, JUNE, hints="where: {Meter: 4711}"), JUNE, "use")


def test_a_unit_is_never_guessed(tmp_path):
    content = rows("time,P", lambda s: f"{s.start:%F %T},{s.use / 40}")(JUNE)
    assert question(tmp_path, content, JUNE, "solar").key == "site.solar.unit"
    assert_holds(load_site(tmp_path, content, JUNE, hints="unit: kW, factor: 40"), JUNE, "use")
    assert "contradicts unit kWh" in refusal(load_site, tmp_path, content.replace("P", "kW"), JUNE, hints="unit: kWh")


def test_a_running_total_is_never_taken_for_a_load(tmp_path):
    def content(series, first):
        counted = meters.totals(series, lambda s: s.use / 4, first)
        return f"time,value\n{series[0].start:%F %T},{first}\n" + "".join(
            f"{s.end:%F %T},{t:.3f}\n" for s, t in counted
        )

    for first in (0, 7e5):
        assert_holds(load_site(tmp_path, content(JUNE, first), JUNE, hints="unit: kWh"), JUNE, "use")
        assert "running total" in refusal(load_site, tmp_path, content(JUNE, first), JUNE, hints="unit: kW")
    short = JUNE[:12]
    assert question(tmp_path, content(short, 0), short, hints="unit: kWh").key == "site.base_load.running_total"
    assert_holds(load_site(tmp_path, content(short, 0), short, hints="unit: kWh, running_total: true"), short, "use")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n", "no table of times and readings"),
        ("time,kW\n2025-06-17 00:00,1\n2025-06-17 00:15,1x2\n2025-06-17 00:30,1\n", "row 3, column 'kW'"),
        ("time,kW\n2025-06-17 00:00,1\n2025-06-17 00:00,2\n2025-06-17 00:15,1\n", "two readings for 2025-06-17 00:00"),
        ("time,kW\n2025-06-17 00:00,1\n2025-06-17 00:15,2\n", "nor for that time on any other day"),
        ("time,kW\n2025-06-17 00:15,1\n", "one time only"),
        ("time,kvar\n2025-06-17 00:00,1\n2025-06-17 00:15,2\n", "which column holds the site's load"),
        (
            "time,kW\n2025-03-30 01:45,1\n2025-03-30 02:00,2\n2025-03-30 03:00,2\n",
            "it has a reading at 2025-03-30 02:00",
        ),
    ],
)
def test_a_faulty_file_is_refused_in_a_meters_words(tmp_path, content, words):
    said = refusal(load, tmp_path, {"meter.csv": content}, site="{base_load: meter.csv}").replace(str(tmp_path), "")
    assert words in said and "meter.csv" in said and "price" not in said and "tariff" not in said


@pytest.mark.parametrize(("status", "is_hole"), [("missing", True), ("F", True), ("E", False), ("W", False)])
def test_a_zero_is_a_hole_if_its_status_says_that_nothing_was_read(tmp_path, status, is_hole):
    zero = 40
    content = rows("time,kW,Status", lambda s: f"{s.start:%F %T}," + (f"0,{status}" if s is JUNE[zero] else "100,W"))
    assert base_load(load_site(tmp_path, content(JUNE), JUNE))[zero] == (100 if is_hole else 0)

"""Which of a log's columns count, which add up, and which are running totals."""

from datetime import timedelta

import pytest

from tests.readers.site.meters import base_load, comma, load_site, rows, slots, totals
from tests.readers.site.test_meter_files import JUNE, assert_holds, question


def by_tariff(slot):
    return ",".join(f"{slot.use * (slot.start.hour // 8 == band)}" for band in range(3))


def estimated(slot):
    return f";{comma(slot.use)}" if 40 < slot.number < 50 else f"{comma(slot.use)};"


def idle_registers(series):
    counted = totals(series, lambda s: s.use / 4, 5000)
    lines = [f"{series[0].start:%F %T},5000,7000,300", *(f"{s.end:%F %T},{t:.4f},7000,300" for s, t in counted)]
    return "\n".join(["time,Import T1 kWh,Import T2 kWh,Export kWh", *lines])


# fmt: off
LOADS = {
    "idle registers": (idle_registers, "use"),
    "estimates": (rows("Beginn;Verbrauch (kW);Ersatzwert", lambda s: f"{s.start:%F %T};{estimated(s)}"), "use"),
    "bands": (rows("time,On-Peak kW,Mid-Peak kW,Off-Peak kW", lambda s: f"{s.start:%F %T},{by_tariff(s)}"), "use"),
    "phases": (rows("time," + ",".join(f"Power kW ({p}),Returned kW ({p})" for p in "ABC"),
        lambda s: f"{s.start:%F %T}" + f",{s.drawn / 3:.5f},{s.fed / 3:.5f}" * 3), "net"),
    "codes in rows": (rows("time,Quantity,kW", lambda s: "\n".join(
        f"{s.start:%F %T},{code},{kw:.2f}" for code, kw in (("AI", s.drawn), ("AE", s.fed), ("RI", 3)))), "net"),
    "supplier's view": (rows("von;Lieferung (kW);Rücklieferung (kW)",
        lambda s: f"{s.start:%F %T};{comma(s.drawn)};{comma(s.fed)}"), "net"),
    "date of revision": (rows("Date,Revised,Start,kW",
        lambda s: f"{s.start:%F},{s.start:%F} 23:12:11,{s.start:%H:%M},{s.use}"), "use"),
    "serial dates": (rows("Meter,Date,Time,kW",
        lambda s: f"M1,{s.start.toordinal() - 693594},{s.start:%H:%M},{s.use}"), "use"),
    "short directions": (rows("time,kW Del,kW Rec", lambda s: f"{s.start:%F %T},{s.drawn:.2f},{s.fed:.2f}"), "net"),
    "logger": (rows("entity,state (kW),last_changed", lambda s: f"sensor.main,{s.use},{s.utc:%FT%TZ}"), "use"),
    "ends above a footer": (lambda series: rows("Datum;Uhrzeit;kW", lambda s: f"{s.end:%F;%H:%M};{comma(s.use)}")(
        series) + "Maximum;17.06.2025 12:15;120\n", "use"),
    "summer time marked": (rows("time,kW", lambda s: f"{s.start:%F %T} DST,{s.use}"), "use"),
    "two clocks": (rows("# time in UTC, local_time in Europe/Berlin\ntime,local_time,kW",
        lambda s: f"{s.utc:%F %T},{s.start:%F %T},{s.use}"), "use"),
}
# fmt: on


@pytest.mark.parametrize("name", LOADS)
def test_a_load(tmp_path, name):
    write, power = LOADS[name]
    assert_holds(load_site(tmp_path, write(JUNE), JUNE), JUNE, power)


@pytest.mark.parametrize("names", [("", ""), ("1", "2"), ("210045", "210377")])
def test_inverters_that_are_alike_add_up(tmp_path, names):
    header = "time" + "".join(f",Yield {name} (kWh),Power {name} (kW)" for name in names)
    content = rows(header, lambda s: f"{s.start:%F %T}" + f",{s.sun / 8:.4f},{s.sun / 2:.4f}" * 2)(JUNE)
    assert_holds(load_site(tmp_path, content, JUNE, "solar"), JUNE, "sun", -1)


@pytest.mark.parametrize(
    ("key", "names"),
    [
        ("base_load", "Hall 1 (kW),Hall 2 (kW)"),
        ("base_load", "Night shift (kW),Office (kW)"),
        ("solar", "P10 (kW),P90 (kW)"),
        ("solar", "PV east (kW),PV west (kW)"),
    ],
)
def test_other_columns_that_are_alike_are_asked_about(tmp_path, key, names):
    content = rows(f"time,{names}", lambda s: f"{s.start:%F %T},{s.use},{s.use}")(JUNE)
    assert question(tmp_path, content, JUNE, key).key == f"site.{key}.column"


def test_a_counter_that_hardly_moves_is_asked_about(tmp_path):
    content = rows("time,kWh", lambda s: f"{s.start:%F %T},{9000 + s.start.day}")(JUNE)
    assert question(tmp_path, content, JUNE).key == "site.base_load.running_total"


def test_a_column_that_is_gone_is_asked_for_by_names_that_work(tmp_path):
    content = rows("time,kW,kW", lambda s: f"{s.start:%F %T},{s.use},1")(JUNE)
    for hints in ("", "column: Hall"):
        asked = question(tmp_path, content, JUNE, hints=hints)
        assert (asked.key, asked.choices[:2]) == ("site.base_load.column", ("2", "3"))


def test_a_code_for_no_reading_is_a_hole(tmp_path):
    content = rows("time,kW", lambda s: f"{s.start:%F %T},{-9999 if s.number == 5 else 80}")(JUNE)
    assert base_load(load_site(tmp_path, content, JUNE))[4] == 80


def test_watts_that_may_be_thousands_are_asked_about(tmp_path):
    content = rows("von;Leistung (W)", lambda s: f"{s.start:%d.%m.%Y %H:%M};{s.use:.3f}")(JUNE)
    assert question(tmp_path, content, JUNE).key == "site.base_load.decimal"
    assert_holds(load_site(tmp_path, content, JUNE, hints="decimal: comma"), JUNE, "use")


def test_a_logger_that_keeps_winter_time_is_asked_about(tmp_path):
    autumn = slots("2024-10-26")
    content = rows("time,kW", lambda s: f"{s.utc + timedelta(hours=1):%F %T},{s.use}")(autumn)
    assert question(tmp_path, content, autumn).choices == ("UTC+1", "Europe/Berlin")
    assert_holds(load_site(tmp_path, content, autumn, hints="timezone: UTC+1"), autumn, "use")

"""What a price file may not leave open, and how hints and the file weigh against each other."""

import json
import random

import pytest

import tsched
from tests.readers.plants import assert_reads, lines, load, load_prices, refusal, slots, write

DAY = slots("2024-10-07", [60])
ROW = "{0.start:%Y-%m-%d %H:%M},{0.price}".format
PLAIN = lines("time,price (EUR/MWh)", DAY, ROW)
LONG_DAY = slots("2024-10-26", [60] * 3)


def with_row(hour, row):
    rows = PLAIN.splitlines()
    return "\n".join([*rows[: hour + 1], *([row] if row else []), *rows[hour + 2 :]])


@pytest.mark.parametrize(
    ("content", "hints", "says"),
    [
        (with_row(13, ""), "", "no price from 2024-10-07 13:00 to 2024-10-07 14:00"),
        (with_row(1, ""), "", "no price from 2024-10-07 01:00"),
        (with_row(13, "2024-10-07 13:00,-"), "", "no price from 2024-10-07 13:00"),
        (with_row(13, "2024-10-07 13:00,soon"), "", "row 15, column 'price (EUR/MWh)': 'soon'"),
        (with_row(13, "2024-10-07 13:00,inf"), "", "row 15"),
        (with_row(13, "2024-10-07 13:00,4,5"), "", "row 15: it has 3 cells"),
        (with_row(13, "2024-10-37 13:00,4"), "", "row 15, column 'time'"),
        (with_row(13, '2024-10-07 13:00,"4'), "", "row 15: a quote"),
        (PLAIN + "2024-10-07 05:00,1\n", "", "two prices for 2024-10-07 05:00"),
        (PLAIN.replace(" (EUR/MWh)", ""), "", "unit"),
        (PLAIN.replace("/MWh", ""), "", "unit"),
        (PLAIN.replace("price (EUR/MWh)", "Consumption (kWh)"), "unit: EUR/MWh", "which column"),
        (PLAIN, "unit: ct/kWh", "contradicts"),
        (PLAIN, "currency: USD", "contradicts"),
        (PLAIN, "unit: EUR", "money per energy"),
        (PLAIN, "column: 1", "tells the time"),
        (PLAIN, "column: 3", "numbered from 1 to 2"),
        (PLAIN, "column: prise", "no column 'prise'"),
        (PLAIN, "where: {area: DK1}", "no column 'area'"),
        (PLAIN, "holidays: DE", "goes with bands"),
        (PLAIN, "layout: smart_de", "smard_de"),
        (PLAIN.replace("time", "time (UTC)"), "timezone: Europe/Berlin", "contradicts timezone"),
        (PLAIN.replace(":00,", ":00+02:00,"), "timezone: Europe/London", "contradicts timezone"),
        (PLAIN.replace("time", "start"), "stamps: end", "contradicts stamps"),
        (PLAIN.replace("2024-10-07", "07/10/2024"), "", "ambiguous"),
        (PLAIN.replace("2024-10-07", "17/10/2024"), "dates: month-first", "contradicts dates"),
        (lines("time,a (EUR/MWh),b (EUR/MWh)", DAY, lambda s: ROW(s) + ",1"), "", "which column"),
        (lines("time,EUR/MWh,zone", DAY, lambda s: f"{ROW(s)},N\n{ROW(s)}1,S"), "", "where: {zone: N}"),
        (lines("time,EUR/MWh,zone", DAY, lambda s: f"{ROW(s)},DK10"), "where: {zone: DK1}", "Did you mean 'DK10'"),
        (lines("time,price,unit", DAY, lambda s: f"{ROW(s)},{'EUR/MWh' if s.number > 4 else 'ct/kWh'}"), "", "both in"),
        (lines("date,hour,EUR/MWh", DAY[5:18], "{0.start:%Y-%m-%d},{0.number},{0.price}".format), "", "stamps: end"),
        (lines("time,EUR/MWh", slots("2024-03-31", [60], "Etc/GMT-1"), ROW), "", "2024-03-31 02:00, a time that"),
        (lines("time,EUR/MWh", slots("2024-10-27", [60], "Etc/GMT-1"), ROW), "", "The clock goes back"),
        (lines("time,EUR/MWh", DAY[:1], ROW), "", "one time only"),
        ("id,duration\nA,30\n", "", "no table of times and prices"),
        ("<!DOCTYPE html><html><body>Log in</body></html>", "", "web page"),
        ("", "", "empty"),
        (
            json.dumps({zone: {s.start.isoformat(): ord(zone[0]) for s in DAY} for zone in ("DE", "FR")}),
            "unit: EUR/MWh",
            "sheet: DE",
        ),
        (PLAIN, "timezone: CEST", "'CEST' is unknown. Give a name"),
        (
            lines("time,Price [Currency/MWh],Currency", DAY, lambda s: f"{ROW(s)},{'EUR' if s.number > 4 else 'PLN'}"),
            "",
            "both in PLN",
        ),
    ],
    ids=lambda value: value[-40:],
)
def test_refusal_names_the_cause(tmp_path, content, hints, says):
    message = refusal(load_prices, tmp_path, content, hints)
    assert says in message


def test_a_repeated_row_is_dropped(tmp_path):
    content = lines("time,EUR/MWh", LONG_DAY, ROW)
    assert_reads(load_prices(tmp_path, content + content), LONG_DAY)
    assert_reads(load_prices(tmp_path, lines("time,EUR/MWh", LONG_DAY, lambda s: f"{ROW(s)}\n{ROW(s)}")), LONG_DAY)


def test_overlapping_files_in_different_units_are_joined(tmp_path):
    later = lines("Zeit;ct/kWh", LONG_DAY[20:], lambda s: f"{s.start.isoformat()};{s.price / 10:.4f}")
    files = {"prices [a].csv": lines("time,EUR/MWh", LONG_DAY[:40], ROW), "prices [b].csv": later}
    assert_reads(load_prices(tmp_path, files), LONG_DAY)
    assert_reads(load_prices(tmp_path, files, tariff="{file: ['prices [b].csv', 'prices [a].csv']}"), LONG_DAY)


def test_shuffled_rows_cannot_tell_the_repeated_hour(tmp_path):
    content = lines("time,EUR/MWh", random.Random(1).sample(LONG_DAY, len(LONG_DAY)), ROW)
    assert "no order that tells" in refusal(load_prices, tmp_path, content)
    assert_reads(load_prices(tmp_path, content, end="2024-10-27 00:00"), LONG_DAY[:24])


def test_a_hole_outside_the_horizon_does_not_matter(tmp_path):
    assert_reads(load_prices(tmp_path, with_row(13, ""), start="2024-10-07 14:00"), DAY[14:])


def test_unpublished_hours_end_the_span_and_are_not_zero(tmp_path):
    content = lines("time,EUR/MWh", DAY, lambda s: ROW(s) if s.number <= 10 else f"{s.start:%Y-%m-%d %H:%M},-")
    assert_reads(load_prices(tmp_path, content), DAY[:10])
    assert "may not be published" in refusal(load_prices, tmp_path, content, end="2024-10-07 12:00")


@pytest.mark.parametrize(
    ("hints", "keys"), [("dates: day-first", {}), ("", {"start": "2024-10-07", "end": "2024-10-08"})]
)
def test_one_days_date_is_settled_by_a_hint_or_the_horizon(tmp_path, hints, keys):
    assert_reads(load_prices(tmp_path, PLAIN.replace("2024-10-07", "07/10/2024"), hints, **keys), DAY)


def test_the_header_outranks_the_layout_and_so_does_a_hint(tmp_path):
    row = "SA1,{0.end:%Y/%m/%d %H:%M:%S},{0.price}".format
    edited = load_prices(tmp_path, lines("REGION,SETTLEMENTDATE,RRP (AUD/kWh)", DAY, row), "timezone: Europe/Berlin")
    assert_reads(edited, DAY, per_kwh=1)
    hinted = load_prices(tmp_path, lines("REGION,SETTLEMENTDATE,RRP", DAY, row), "timezone: CET, unit: ct/kWh")
    assert_reads(hinted, DAY, per_kwh=0.01)
    assert hinted.currency == "AUD"


def test_the_surcharge_is_in_the_tariffs_unit(tmp_path):
    assert load_prices(tmp_path, PLAIN, "surcharge: 80").prices[0] == pytest.approx((DAY[0].price + 80) / 1000)


def test_a_date_alone_is_a_whole_day(tmp_path):
    instance = load_prices(tmp_path, "date,EUR/MWh\n2024-10-26,50\n2024-10-27,60\n")
    assert [(period.duration, period.price) for period in instance.periods] == [(1440, 0.05), (1500, 0.06)]


def test_a_price_file_from_the_command_line_replaces_a_contract(tmp_path, monkeypatch):
    (tmp_path / "plant").mkdir()
    (tmp_path / "new (1),x.csv").write_text(PLAIN, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    instance = tsched.load(write(tmp_path / "plant"), prices="new (1),x.csv", end="2024-10-08T00:00")
    assert_reads(instance, DAY[6:])


def test_notes_say_what_was_understood(tmp_path):
    notes = "\n".join(load(tmp_path, {"p.csv": PLAIN}, tariff="p.csv", end=None).notes)
    for fact in ("layout general", "'price (EUR/MWh)', in EUR/MWh", "Europe/Berlin", "2024-10-07 00:00 to 2024-10-08"):
        assert fact in notes


def test_tables_below_each_other_keep_their_own_units(tmp_path):
    later = lines("time,price (ct/kWh)", DAY[12:], lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.price / 10:.4f}")
    assert_reads(load_prices(tmp_path, lines("time,price (EUR/MWh)", DAY[:12], ROW) + later), DAY)


@pytest.mark.parametrize("day", ["2024-09-02", "2024-11-04"])
def test_prices_of_other_days_ask_for_start_and_end(tmp_path, day):
    message = refusal(load_prices, tmp_path, lines("time,EUR/MWh", DAY, ROW), start=day, end=f"{day} 12:00")
    assert "Set start and end" in message and "published" not in message

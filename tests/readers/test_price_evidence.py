"""What a price file shows of its unit, clock, column and periods is read; what it leaves open is asked."""

import json
from datetime import UTC, timedelta, timezone

import pytest

import tsched
from tests.readers.exports import CHICAGO, NEW_YORK, entsoe_xml
from tests.readers.plants import assert_reads, lines, load, load_prices, refusal, slots
from tests.support.questions import asking
from tsched.readers.prices.layouts import entsoe_xml as entsoe_layout

ROW = "{0.start:%Y-%m-%d %H:%M},{0.price}".format
JULY = slots("2025-07-15", [60])
SPRING = slots("2025-03-29", [60] * 5)
FIXED = "Etc/GMT+5"


def question(action, *arguments, **keys):
    with asking() as caught:
        action(*arguments, **keys)
    return caught.value


@pytest.mark.parametrize(
    ("header", "per_kwh", "currency"),
    [
        ("time,Price per kWh (p)", 0.01, "GBP"),
        ("time,price_per_kwh_p", 0.01, "GBP"),
        ("time,Price (GBp/kWh)", 0.01, "GBP"),
        ("time,Price (USc/kWh)", 0.01, "USD"),
        ("All prices in pence\ntime,Price per kWh", 0.01, "GBP"),
        ("Unit: ct/kWh\ntime,Price/kWh", 0.01, None),
        ("time,Price (KES/MWh)", 1e-3, "KES"),
        ("time,Price per kWh (in p)", 0.01, "GBP"),
        ("time,Energy/kWh (EUR)", 1, "EUR"),
        ("time,Price/kWh", 1, None),
        ("time,Prix (centimes d'euro/kWh)", 0.01, "EUR"),
        ("time,Prezzo in centesimi di euro/kWh", 0.01, "EUR"),
        ("time,Price (netto EUR/MWh)", 1e-3, "EUR"),
        ("time,Price (DE EUR/MWh)", 1e-3, "EUR"),
        ("time,Price (EUR/100 kWh)", 0.01, "EUR"),
        ("time,15 min price (EUR/MWh)", 1e-3, "EUR"),
        ("Time,Price (EUR/MWh)\nMandatory,Mandatory\nyyyy-mm-dd hh:mm,decimal", 1e-3, "EUR"),
        ("Time,Price (EUR/MWh)\ndatetime,float\nEnter your data below this line", 1e-3, "EUR"),
    ],
)
def test_the_unit_is_read_wherever_it_stands(tmp_path, header, per_kwh, currency):
    instance = load_prices(tmp_path, lines(header, JULY, ROW))
    assert_reads(instance, JULY, per_kwh)
    assert instance.currency == currency


@pytest.mark.parametrize(
    "name",
    [
        *("Price (sen/kWh)", "Price per kWh (fils)", "Fiyat kuruş/kWh", "MYR (sen per kWh)", "SEN/kWh"),
        *("Prix (millièmes d'euro/kWh)", "Precio en milésimas de euro/kWh", "Price (EUR/kWh x100)"),
        "Price in cents (EUR/kWh)",
    ],
)
def test_an_unknown_coin_is_asked_about_and_each_answer_is_taken(tmp_path, name):
    content = lines(f"time,{name}", JULY, ROW)
    asked = question(load_prices, tmp_path, content)
    assert asked.key == "tariff.unit"
    for answer, per_kwh in zip(asked.choices, (0.01, 1, 0.001), strict=True):
        assert f"unit: {answer}" in str(asked)
        assert_reads(load_prices(tmp_path, content, f"unit: {answer}"), JULY, per_kwh)


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("All timestamps are in UTC\ntime,EUR/MWh", "UTC"),
        ("Day-ahead prices (UTC)\ntime,EUR/MWh", "UTC"),
        ("Exported 2025-07-16 09:30; all times UTC+3\ntime,EUR/MWh", "Etc/GMT-3"),
        ("Exported 2025-07-16 09:30 UTC\ntime,EUR/MWh", "Europe/Berlin"),
        ("Exported 16 July 2025 UTC\ntime,EUR/MWh", "Europe/Berlin"),
        ("Asia/Pacific desk, utc_offset_seconds 7200\ntime,EUR/MWh", "Europe/Berlin"),
        ("UTC offset: +03:00\ntime,EUR/MWh", "Etc/GMT-3"),
        ("Le prix est en euros\ntime,EUR/MWh", "Europe/Berlin"),
        ("Time zone: (UTC+02:00) Helsinki\ntime,EUR/MWh", "Europe/Helsinki"),
        ("Prices in Eastern Time\ntime,EUR/MWh", NEW_YORK),
        ("Hours are in Lisbon time\ntime,EUR/MWh", "Europe/Lisbon"),
        ("time (Central Time),EUR/MWh", CHICAGO),
        ("time (CST/CDT),EUR/MWh", CHICAGO),
        ("time (Central European Time),EUR/MWh", "Europe/Berlin"),
        ("Prices 2025-07-15 00:00 to 2025-07-16 00:00 (UTC)\ntime,EUR/MWh", "UTC"),
        ("time (SGT),EUR/MWh", "Asia/Singapore"),
        ("time,Price in EUR/MWh by UTC hour", "UTC"),
    ],
)
def test_a_zone_is_read_wherever_it_stands(tmp_path, header, zone):
    series = slots("2025-07-15", [60], zone)
    assert_reads(load_prices(tmp_path, lines(header, series, ROW)), series)


@pytest.mark.parametrize(("name", "zone", "code"), [("KES", "Africa/Nairobi", "KES"), ("Rp", "Asia/Jakarta", "IDR")])
def test_the_plants_country_explains_its_own_money(tmp_path, name, zone, code):
    instance = load_prices(tmp_path, lines(f"time,{name}/kWh", JULY, ROW), timezone=zone)
    assert (instance.prices[0], instance.currency) == (JULY[0].price, code)


def test_a_garbled_euro_sign_is_no_cent(tmp_path):
    content = lines("time,Price (€/MWh)", JULY, ROW).encode("cp949")
    assert question(load_prices, tmp_path, content).key == "tariff.unit"


def test_a_column_of_zones_may_spell_them_out(tmp_path):
    series = slots("2025-07-15", [60], NEW_YORK)
    content = lines("time,$/MWh,Time zone", series, lambda s: f"{ROW(s)},Eastern Time")
    assert_reads(load_prices(tmp_path, content), series)
    assert question(load_prices, tmp_path, content.replace("Eastern Time", "ET")).choices == (NEW_YORK,)


def test_a_zone_in_a_footer_counts_and_an_unknown_one_is_asked_about(tmp_path):
    series = slots("2025-07-15", [60], "UTC")
    assert_reads(load_prices(tmp_path, lines("time,EUR/MWh", series, ROW) + "All times are UTC\n"), series)
    content = lines("time (IST),EUR/MWh", series := slots("2025-07-15", [60], "Asia/Kolkata"), ROW)
    for unclear in (content, "Time zone: IST\n" + content.replace(" (IST)", "")):
        asked = question(load_prices, tmp_path, unclear)
        assert asked.key == "tariff.timezone" and "Asia/Kolkata" in asked.choices
    assert_reads(load_prices(tmp_path, content, timezone="Asia/Kolkata"), series)


@pytest.mark.parametrize(
    ("header", "label", "hints"),
    [("time (EST)", "", ""), ("time", " EST", ""), ("time", "", "timezone: EST")],
    ids=["header", "cells", "key"],
)
@pytest.mark.parametrize("zone", [NEW_YORK, FIXED])
def test_est_is_settled_by_a_clock_change_or_winter_or_asked_about(tmp_path, zone, header, label, hints):
    def export(series):
        return lines(f"{header},$/MWh", series, lambda s: f"{s.start:%F %H:%M}{label},{s.price}")

    for first_day in ("2024-03-09", "2024-11-02", "2025-01-15"):
        series = slots(first_day, [60] * 3, zone)
        assert_reads(load_prices(tmp_path, export(series), hints), series)
    summer = slots("2025-07-15", [60], zone)
    asked = question(load_prices, tmp_path, export(summer), hints)
    assert (asked.key, asked.choices) == ("tariff.timezone", (NEW_YORK, "UTC-5"))
    assert_reads(load_prices(tmp_path, export(summer), f"timezone: {asked.choices[zone == FIXED]}"), summer)


def test_a_plant_on_est_is_asked_about_summer_time_only_in_summer(tmp_path):
    assert load(tmp_path, timezone="EST", start="2025-01-15", end="2025-01-16").start.hour == 0
    for name, zone in (("EST", NEW_YORK), ("CST", CHICAGO)):
        asked = question(load, tmp_path, timezone=name)
        assert (asked.key, asked.choices[0]) == ("timezone", zone)


@pytest.mark.parametrize("names", ["System price,Area price", "System price,SE3", "Base load price,Spot price"])
def test_a_second_price_is_asked_about_whatever_its_name(tmp_path, names):
    content = lines(f"time,{names}", JULY, lambda s: f"{s.start:%F %H:%M},{s.price + 20:.2f},{s.price}")
    asked = question(load_prices, tmp_path, content, "unit: EUR/MWh")
    assert (asked.key, asked.choices) == ("tariff.column", tuple(names.split(",")))
    assert_reads(load_prices(tmp_path, content, f"unit: EUR/MWh, column: {asked.choices[1]}"), JULY)


def test_other_numbers_beside_the_price_raise_no_question(tmp_path):
    content = lines("time,Price,Wind,Price area", JULY, lambda s: f"{ROW(s)},{s.number * 70},3")
    assert_reads(load_prices(tmp_path, content, "unit: EUR/MWh"), JULY)


def test_rows_of_several_zones_offer_each(tmp_path):
    content = lines("time,EUR/MWh,zone", JULY, lambda s: f'{ROW(s)},"N: 1"\n{ROW(s)}1,S')
    asked = question(load_prices, tmp_path, content)
    assert (asked.key, asked.choices) == ("tariff.where.zone", ("N: 1", "S"))
    assert 'where: {zone: "N: 1"}' in str(asked)


def test_half_a_day_of_half_hours_is_no_day_of_hours(tmp_path):
    morning = slots("2025-07-15", [30])[:24]
    content = lines("date,Period,EUR/MWh", morning, "{0.start:%F},{0.number},{0.price}".format)
    asked = question(load_prices, tmp_path, content)
    assert (asked.key, asked.choices[:2]) == ("tariff.step", ("60", "30"))
    assert_reads(load_prices(tmp_path, content, "step: 30"), morning)
    assert_reads(load_prices(tmp_path, content.replace("Period", "Settlement Period")), morning)
    records = json.dumps([{"date": "2025-07-15", "period": slot.number, "EUR/MWh": slot.price} for slot in morning])
    assert question(load_prices, tmp_path, records).key == "tariff.step"
    listed = json.dumps([{"date": "2025-07-15", "prices": [slot.price for slot in JULY]}])
    assert_reads(load_prices(tmp_path, listed, "unit: EUR/MWh"), JULY)
    assert "contradicts step" in refusal(load_prices, tmp_path, lines("time,EUR/MWh", JULY, ROW), "step: 30")


@pytest.mark.parametrize("step", [60, 15])
@pytest.mark.parametrize("spelling", ["{} - {}", "{};{}", "{}"])
@pytest.mark.parametrize("first_day", ["2025-10-25", "2025-03-29"])
def test_a_days_times_may_run_on_as_the_clock_changes(tmp_path, first_day, step, spelling):
    def row(slot):
        times = (f"{minute // 60:02}:{minute % 60:02}" for minute in ((slot.number - 1) * step, slot.number * step))
        return f"{slot.start:%F};{spelling.format(*times)};{slot.price}"

    series = slots(first_day, [step] * 3)
    header = "date;from;to;EUR/MWh" if ";" in spelling else "date;time;EUR/MWh"
    assert_reads(load_prices(tmp_path, lines(header, series, row)), series)


def test_an_hour_25_that_stands_in_the_night_is_the_repeated_one(tmp_path):
    series = slots("2025-10-26", [60])
    row = lambda s: f"{s.start:%F},{25 if s.start.fold else s.start.hour + 1},{s.price}"  # noqa: E731
    assert_reads(load_prices(tmp_path, lines("date,hour,EUR/MWh", series, row)), series)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("date,time", "{0:%F} 12:00:00,{0:%H:%M}".format),
        ("date,time", "{0:%F}T00:00:00Z,{0:%H:%M}".format),
        ("date,time", "{0:%F},1899-12-30 {0:%H:%M:%S}".format),
        ("date,time", "{0:%Y%m%d},{0:%H%M%S}".format),
        ("date,time", lambda start: f"{start:%F},{100 * start.hour + start.minute}"),
        ("date,time UTC,time", lambda start: f"{start:%F},{start.astimezone(UTC):%H:%M},{start:%H:%M}"),
    ],
)
def test_a_date_keeps_the_time_column_beside_it(tmp_path, header, written):
    series = slots("2025-07-15", [30] * 2)
    content = lines(f"{header},EUR/MWh", series, lambda s: f"{written(s.start)},{s.price}")
    assert_reads(load_prices(tmp_path, content), series)


@pytest.mark.parametrize("end", ["2025-03-29 02:00", "2025-03-30 04:00", "2025-03-31 03:00"])
def test_an_end_that_is_misdated_as_the_clock_changes_is_mended(tmp_path, end):
    content = lines("from,to,EUR/MWh", SPRING, "{0.start:%F %H:%M},{0.end:%F %H:%M},{0.price}".format)
    instance = load_prices(tmp_path, content.replace("01:00,2025-03-30 03:00", f"01:00,{end}"))
    assert_reads(instance, SPRING)
    assert "misdated" in str(instance.notes)


@pytest.mark.parametrize(
    ("faulty", "says"),
    [
        ("2025-03-30 05:00,#VALUE!", "'#VALUE!'"),
        ("2025-03-30 05:00,1\n2025-03-30 05:00,2", "two prices"),
        ("2025-03-30 55:00,1", "is not a date and time"),
        ("2025-03-30 02:00,1\n2025-03-30 05:00,1", "the clock skips"),
    ],
)
def test_a_fault_is_an_error_in_the_horizon_and_a_note_outside_it(tmp_path, faulty, says):
    content = lines("time (CET/CEST),EUR/MWh", SPRING, lambda s: faulty if s is SPRING[28] else ROW(s))
    assert says in refusal(load_prices, tmp_path, content)
    assert says in refusal(load_prices, tmp_path, content, start="2025-03-30 01:00", end="2025-03-30 06:00")
    for span, kept in (({"start": "2025-04-01 00:00"}, SPRING[71:]), ({"end": "2025-03-30 00:00"}, SPRING[:24])):
        instance = load_prices(tmp_path, content, **span)
        assert_reads(instance, kept)
        assert says in next(note for note in instance.notes if "outside the horizon" in note)


def test_a_price_in_the_skipped_hour_still_casts_doubt_on_an_assumed_zone(tmp_path):
    series = slots("2025-03-29", [60] * 5, "Etc/GMT-1")
    content = lines("time,EUR/MWh", series, ROW)
    asked = question(load_prices, tmp_path, content, start="2025-04-01 01:00")
    assert asked.choices == ("UTC+1", "Europe/Berlin")
    assert_reads(load_prices(tmp_path, content, "timezone: UTC+1", start="2025-04-01 01:00"), series[72:])


def test_entsoe_takes_day_ahead_quarters_beside_intraday_hours(tmp_path):
    # Its first series has quarter-hours at 7, and its second has hours.
    before, _, hours = entsoe_xml(JULY).rpartition("<TimeSeries>")
    content = f"{before}<TimeSeries><contract_MarketAgreement.type>A07</contract_MarketAgreement.type>{hours}"
    assert set(load_prices(tmp_path, content).prices) == {0.007}


def test_entsoe_curves_count_towards_the_limit_as_expanded(tmp_path, monkeypatch):
    monkeypatch.setattr(entsoe_layout, "_MOST_PRICES", 50)
    assert "limit of 50" in refusal(load_prices, tmp_path, entsoe_xml(JULY))


def test_aemo_predispatch_is_read_on_the_markets_clock(tmp_path):
    def row(slot):
        end = slot.end.astimezone(timezone(timedelta(hours=10)))
        table = f"D,PREDISPATCH,REGION_PRICES,2,2025071501,1,VIC1,{slot.number:02},0"
        return f'{table},{slot.price},0,"2025/07/15 00:03:00","{end:%Y/%m/%d %X}"'

    series = slots("2025-07-15", [30])
    header = (
        "C,NEMP.WORLD,PREDISPATCHIS,AEMO,PUBLIC,2025/07/15,00:03:00,1,PREDISPATCHIS,1\n"
        "I,PREDISPATCH,CASE_SOLUTION,1,PREDISPATCHSEQNO,RUNNO,SOLUTIONSTATUS,LASTCHANGED\n"
        'D,PREDISPATCH,CASE_SOLUTION,1,2025071501,1,0,"2025/07/15 00:03:00"\n'
        "I,PREDISPATCH,REGION_PRICES,2,PREDISPATCHSEQNO,RUNNO,REGIONID,PERIODID,INTERVENTION,RRP,EEP,LASTCHANGED,DATETIME"
    )
    instance = load_prices(tmp_path, lines(header, series, row) + 'C,"END OF REPORT",52\n')
    assert_reads(instance, series)
    assert instance.currency == "AUD"


def test_the_only_price_of_a_document_is_taken_whatever_its_key(tmp_path):
    content = json.dumps([{"start": s.start.isoformat(), "entryPerArea": {"SE4": s.price}} for s in JULY])
    assert_reads(load_prices(tmp_path, content, "unit: EUR/MWh"), JULY)


@pytest.mark.parametrize(
    ("code", "day", "is_holiday"),
    [
        ("CA-ON", "2025-08-04", True),
        ("CA-ON", "2025-08-11", False),
        ("CA-ON", "2025-04-21", False),
        ("CA-ON", "2017-07-03", True),
        ("CA-ON", "2021-12-28", True),
        ("CA-ON", "2021-12-29", False),
        ("CA-ON", "2026-12-28", True),
        ("CA-ON", "2026-12-29", False),
        ("NZ-South Canterbury", "2025-09-22", True),
        ("nz_south_canterbury", "2025-09-22", True),
        ("DE-Bayern", "2025-01-06", True),
    ],
)
def test_regional_holidays(tmp_path, code, day, is_holiday):
    tariff = f"{{unit: EUR/kWh, holidays: {code}, bands: [{{price: 1}}, {{price: 2, days: weekdays}}]}}"
    instance = load(tmp_path, tariff=tariff, start=f"{day} 08:00", end=f"{day} 09:00")
    assert instance.periods == (tsched.Period(60, 1 if is_holiday else 2),)

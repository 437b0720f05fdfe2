"""Prices and meters take one route: evidence picks a series, and else every answer that is offered picks its own."""

import json
from datetime import timedelta

import numpy as np
import pytest

from tests.readers.exports import days
from tests.readers.plants import assert_reads, by_minute, lines, load_prices, refusal, slots, workbook
from tests.readers.site import meters
from tests.readers.site.meters import base_load, load_site, rows, totals
from tests.readers.site.test_meter_files import JUNE, assert_holds
from tsched import InputError

WEEK = slots("2025-07-14", [60] * 3)
HOURS = ",".join(map(str, range(1, 25)))


def across(lead, value=lambda s: s.price, series=WEEK):
    return "".join(f"{lead(day)},{','.join(str(value(s)) for s in own)}\n" for day, own in days(series))


def down(value=lambda s: s.price, header="time,EUR/MWh", series=WEEK):
    return lines(header, series, lambda s: f"{s.start:%F %R},{value(s)}")


def other(slot):
    return round(slot.price + 7, 2)


# fmt: off
PRICES = {
    "volumes below": f"Prices (EUR/MWh)\nDay,{HOURS}\n{across(str)}\nVolumes (MWh)\nDay,{HOURS}\n{across(str, other)}",
    "volumes above": f"Traded (MWh)\n{down(other, 'time,value')}Cleared (EUR/MWh)\n{down(header='time,value')}",
    "a page a day": "All in EUR/MWh\n" + "".join(f"Page\n{down(header='time,x', series=own)}" for _, own in days(WEEK)),
    "hours with a name": "Day," + ",".join(f"Slot_{n} (EUR/MWh)" for n in range(1, 25)) + "\n" + across(str),
    "days side by side": "time,EUR/MWh,,time,EUR/MWh\n" + "".join(
        f"{a.start:%F %R},{a.price},,{b.start:%F %R},{b.price}\n" for a, b in zip(WEEK[:36], WEEK[36:], strict=True)),
    "days without a year": "Published\n2025-07-17\nHour,,Mon 14.07.,Tue 15.07.,Wed 16.07.\n" + "".join(
        f"{n + 1},{unit},{','.join(str(value(s)) for s in WEEK[n::24])}\n"
        for n in range(24) for unit, value in (("MWh", other), ("EUR/MWh", lambda s: s.price))),
    "sections": {f"prices{day}": f"{day},{HOURS}\nSold\n{across(lambda _: 'North', lambda s: 900 - s.number, own)}"
        f"Price (EUR/MWh)\n{across(lambda _: 'North', series=own)}" for day, own in days(WEEK)},
    "period in the parent": json.dumps([{"day": str(day), "slots": [
        {"n": s.number, "areas": [{"area": "N", "EUR/MWh": s.price}]} for s in own]} for day, own in days(WEEK)]),
    "a remark among the rows": down(lambda s: f"{s.price}" + "\nNew day,follows" * (s.number == 24)),
    "volumes in rows": down(lambda s: f"Price,{s.price}\n{s.start:%F %R},Volume,9", "time,type,value").replace(
        "time", "All in EUR/MWh\ntime"),
    "two columns a day": "EUR/MWh\n,14.07.2025,,15.07.2025,,16.07.2025,\nHour" + ",Price,Volume" * 3 + "".join(
        f"\n{n + 1}" + "".join(f",{s.price},900" for s in WEEK[n::24]) for n in range(24)),
    "a label that changes with the time": lines(
        "time,EUR/MWh,band", WEEK, lambda s: f"{s.start:%F %R},{s.price},{'peak' if 8 < s.number < 20 else 'off'}"),
}
# Each holds the prices and others that are 7 higher.
RIVAL_PRICES = {
    "columns": down(lambda s: f"{s.price},{other(s)}", "time,A (EUR/MWh),B (EUR/MWh)"),
    "rows": down(lambda s: f"N,{s.price}\n{s.start:%F %R},S,{other(s)}", "time,zone,EUR/MWh"),
    "numbered rows": down(lambda s: f"1,{s.price}\n{s.start:%F %R},2,{other(s)}", "time,node,EUR/MWh"),
    "rows of a wide table": f"Day,Zone,{HOURS}\n{across('{},N'.format)}{across('{},S'.format, other)}".replace(
        "Day", "Day (EUR/MWh)"),
    "tables below": f"North\n{down()}South\n{down(other)}",
    "tables with other headers": f"{down()}{down(other, 'time,South (EUR/MWh)')}",
    "tables beside": down(lambda s: f"{s.price},{s.start:%F %R},{other(s)}", "time,EUR/MWh,time,EUR/MWh"),
    "sheets": workbook({name: [["time", "EUR/MWh"], *([f"{s.start:%F %R}", value(s)] for s in WEEK)]
        for name, value in (("N", lambda s: s.price), ("S", other))}),
    "lists": json.dumps([[{"t": s.start.isoformat(), "EUR/MWh": s.price + more} for s in WEEK] for more in (0, 7)]),
}
# fmt: on


def answers(read):
    """Yield what each offered answer gives."""
    with pytest.raises(InputError) as caught:
        read("")
    (question,) = caught.value.questions
    for choice in question.choices:
        yield read(choice.line)


@pytest.mark.parametrize("name", PRICES)
def test_evidence_picks_the_price(tmp_path, name):
    assert_reads(load_prices(tmp_path, PRICES[name]), WEEK)


@pytest.mark.parametrize("name", RIVAL_PRICES)
def test_each_answer_picks_its_own_price(tmp_path, name):
    first, second = answers(lambda line: load_prices(tmp_path, RIVAL_PRICES[name], line))
    assert_reads(first, WEEK)
    np.testing.assert_allclose(by_minute(second), by_minute(first) + 0.007)


def test_rows_and_columns_are_asked_for_at_once(tmp_path):
    content = down(lambda s: f"N,{s.price},1\n{s.start:%F %R},S,2,3", "time,zone,A (EUR/MWh),B (EUR/MWh)")
    with pytest.raises(InputError) as caught:
        load_prices(tmp_path, content)
    lines_to_paste = [question.choices[0].line for question in caught.value.questions]
    assert_reads(load_prices(tmp_path, content, ", ".join(lines_to_paste)), WEEK)


def test_a_date_may_stand_in_a_row_that_is_left_out(tmp_path):
    row = lambda s: f"{s.start:%F}" * (s.number == 1) + f",{s.number},S,3\n,{s.number},N,{s.price}"  # noqa: E731
    assert_reads(load_prices(tmp_path, lines("date,hour,zone,EUR/MWh", WEEK, row), "where: {zone: N}"), WEEK)


def test_one_hour_of_a_day_across_is_never_offered_as_the_days_price(tmp_path):
    names = ",".join(f"{letter}x (EUR/MWh)" for letter in "abcdefghijklmnopqrstuvwx")
    assert "name no hours" in refusal(load_prices, tmp_path, f"Day,{names}\n{across(str)}")
    assert "none can be picked" in refusal(load_prices, tmp_path, PRICES["hours with a name"], "column: 2")


def test_prices_from_one_step_after_midnight_are_asked_about(tmp_path):
    content = lines("time,EUR/MWh", WEEK, lambda s: f"{s.end:%F %R},{s.price}")
    ends, starts = answers(lambda line: load_prices(tmp_path, content, line))
    assert_reads(ends, WEEK)
    assert starts.start - ends.start == timedelta(hours=1)


def is_day(slot):
    return 6 < slot.start.hour < 22


def log(header, cells):
    return rows(f"time,{header}", lambda s: f"{s.start:%F %T},{cells(s)}")(JUNE)


def daily_beside():
    sums = [f"{day},{sum(s.use for s in own) / 4:.2f}" for day, own in meters.by_day(JUNE)]
    cells = zip([*sums, *[","] * len(JUNE)], JUNE, strict=False)
    return "Date,kWh,Date,kWh\n" + "".join(f"{day},{s.start:%F %T},{s.use / 4:.3f}\n" for day, s in cells)


def use_beside_register():
    counted = [f"{s.end:%F %T},{t:.3f},{s.use / 4:.3f}\n" for s, t in totals(JUNE, lambda s: s.use / 4, 900)]
    return f"time,Register (kWh),Usage (kWh)\n{JUNE[0].start:%F %T},900,20\n" + "".join(counted)


# fmt: off
LOADS = {
    "registers that take turns": (log("Import x (kW),Import y (kW)",
        lambda s: f"{s.use}," if is_day(s) else f",{s.use}"), "use"),
    "two tariffs": (log("Tariff 1 (kW),Tariff 2 (kW)", lambda s: f"{s.use},0" if is_day(s) else f"0,{s.use}"), "use"),
    "rate labels": (log("kW,Type", lambda s: f"{s.use},{'Maximum load' if is_day(s) else 'Light load'}"), "use"),
    "exports after all imports": (log("kW,Type", lambda s: f"{s.drawn:.2f},Power")
        + log("", lambda s: f"{s.fed:.2f},Returned").partition("\n")[2], "net"),
    "exports in a table below": (f"Import\n{log('kW', lambda s: s.drawn)}Export\n{log('kW', lambda s: s.fed)}", "net"),
    "exports below a caption": (log("kW\nImport", lambda s: s.drawn) + log("Export", lambda s: s.fed)[5:], "net"),
    "a title that says export": ("Export\n" + log("kW", lambda s: s.use), "use"),
    "a meter that is changed": (log("Meter,kW", lambda s: f"{'A1' if s.start.day == 17 else 'B2'},{s.use}"), "use"),
    "phases twice": (log(",".join(f"{p}_total_kW,{p}_basic_kW" for p in "abc"),
        lambda s: ",".join([f"{s.use / 3:.4f},{s.use / 3.03:.4f}"] * 3)), "use"),
    "halls and their sum": (log("Hall (kW),Office (kW),Works (kW)", lambda s: f"{s.use - 9:.2f},9,{s.use}"), "use"),
    "daily sums beside": (daily_beside(), "use"),
    "use beside its register": (use_beside_register(), "use"),
    "kilowatts spelt otherwise": (log("Mains (kWatts)", lambda s: s.use), "use"),
    "one direction of either name": (log("Lieferung (kW)", lambda s: s.use), "use"),
    "two exports with other units": ({
        "meter1": rows("time,kW", lambda s: f"{s.start:%F %T},{s.use}")(JUNE[:120]),
        "meter2": rows("time,kWh", lambda s: f"{s.start:%F %T},{s.use / 4}")(JUNE[90:])}, "use"),
}
# The power that each offered answer gives, in their order.
RIVAL_LOADS = {
    "halls": (log("A (kW),B (kW)", lambda s: f"{s.use},{s.sun}"),
        [lambda s: s.use, lambda s: s.sun, lambda s: s.use + s.sun]),
    "imports beside an export": (log("Import A (kW),Import B (kW),Export (kW)", lambda s: f"{s.use},5,{s.sun}"),
        [lambda s: s.net, lambda s: 5 - s.sun, lambda s: s.net + 5]),
    "meters with two directions": (rows("time,Meter,Type,kW", lambda s: "\n".join(
        f"{s.start:%F %T},{rest}"
        for rest in (f"7,Import,{s.use}", f"7,Export,{s.sun}", "8,Import,5", "8,Export,1")))(JUNE),
        [lambda s: s.net, lambda s: 4, lambda s: s.net + 4]),
    "an unknown name": (log("Import (kW),Myynti (kW)", lambda s: f"{s.use},{s.sun}"),
        [lambda s: s.use, lambda s: s.use + s.sun, lambda s: s.net]),
    "a share of the consumption": (log("Consumption (kW),Import (kW)", lambda s: f"{s.use},{s.drawn:.2f}"),
        [lambda s: s.use, lambda s: s.drawn]),
    "extremes only": (log("Max (kW)", lambda s: s.use), [lambda s: s.use]),
}
# fmt: on


@pytest.mark.parametrize("name", LOADS)
def test_evidence_picks_the_load(tmp_path, name):
    content, power = LOADS[name]
    assert_holds(load_site(tmp_path, content, JUNE), JUNE, power)


@pytest.mark.parametrize("name", RIVAL_LOADS)
def test_each_answer_picks_its_own_load(tmp_path, name):
    content, powers = RIVAL_LOADS[name]
    given = answers(lambda line: load_site(tmp_path, content, JUNE, hints=line))
    for instance, power in zip(given, powers, strict=True):
        np.testing.assert_allclose(base_load(instance), list(map(power, JUNE)), atol=2e-3)


def test_a_file_under_another_heading_is_not_left_out(tmp_path):
    write = lambda name, part: rows(f"time,{name} (kW)", lambda s: f"{s.start:%F %T},{s.use}")(part)  # noqa: E731
    files = {"meter1": write("Import", JUNE[:96]), "meter2": write("Main", JUNE[96:])}
    with pytest.raises(InputError, match="has readings at times when") as caught:
        load_site(tmp_path, files, JUNE)
    for choice in caught.value.questions[0].choices:
        assert_holds(load_site(tmp_path, files, JUNE, hints=choice.line), JUNE, "use")


def test_a_log_of_changes_holds_its_value_and_a_word_is_a_hole(tmp_path):
    def state(slot):
        return "unavailable" if slot.number == 9 else 0 if slot.number == 41 else 80

    kept = [slot for slot in JUNE if not 41 < slot.number <= 60]
    instance = load_site(tmp_path, rows("kW,last_changed", lambda s: f"{state(s)},{s.utc:%FT%TZ}")(kept), JUNE)
    assert base_load(instance).tolist() == [80 * (not 41 <= slot.number <= 60) for slot in JUNE]
    assert "'kW' that say unavailable count as missing: 2" in "\n".join(instance.notes)


def test_only_summer_time_is_marked(tmp_path):
    autumn = meters.slots("2024-10-26")
    content = rows("time,kW", lambda s: f"{s.start:%F %T}{' DST' * bool(s.start.dst())},{s.use}")(autumn)
    assert_holds(load_site(tmp_path, content, autumn), autumn, "use")


def test_daily_readings_are_taken_only_when_the_user_says_so(tmp_path):
    content = "date,kWh\n2025-06-17,2400\n2025-06-18,4800\n"
    (instance,) = answers(lambda line: load_site(tmp_path, content, JUNE, hints=line))
    assert base_load(instance).tolist() == [100] * 96 + [200] * 96

"""The questions that a finished log leaves open, and what each answer gives."""

import json

import pytest

from tests.readers.plants import load, refusal
from tests.readers.site.answering import outcomes
from tests.readers.site.meters import base_load, rows, slots

HISTORY = slots("2024-09-02", 42, 60)
DAY = {"start": "2024-10-07 00:00", "end": "2024-10-08 00:00"}
OTHER_LOADS = "base_load: {file: m, includes_machines: false}"
MAIN_METER = "base_load: {file: m, includes_machines: true}"


def log(power, series=HISTORY):
    return {"m": rows("time,kW", lambda slot: f"{slot.start.isoformat()},{power(slot.start)}")(series)}


def hours(instance):
    return base_load(instance)[::4].tolist()


def answered(folder, files, site, **keys):
    asked, found = outcomes(folder, files, site=f"{{{site}}}", **(DAY | keys))
    return asked.key[-1], list(map(hours, found))


def read(folder, files, site, **keys):
    return hours(load(folder, files, site=f"{{{site}}}", **(DAY | keys)))


def test_whether_the_machines_are_in_a_log_is_asked(tmp_path):
    files = log(lambda at: 50 + 100 * (at.month == 10))
    assert answered(tmp_path, files, "base_load: m") == ("includes_machines", [[50] * 24, [150] * 24])


def test_a_machine_that_ran_at_one_time_in_every_week_is_asked_about(tmp_path):
    files = log(lambda at: 50 + 100 * (6 <= at.hour < 14))
    kept = [50] * 6 + [150] * 8 + [50] * 10
    assert answered(tmp_path, files, f"{MAIN_METER}, limit: 400") == ("regular_peaks", [kept, [50] * 24])
    other_loads = log(lambda at: 50 + 130 * (6 <= at.hour < 14) + 100 * (at.day % 5 == 0))
    assert max(read(tmp_path, other_loads, f"{MAIN_METER}, limit: 400")) == 180


def test_a_regular_peak_on_a_net_meter_is_its_highest_draw_and_no_fixed_power_is_offered(tmp_path):
    files = log(lambda at: -200 if at.hour == 12 else 50 + 100 * (6 <= at.hour < 10))
    asked, found = outcomes(tmp_path, files, site=f"{{{MAIN_METER}, limit: 400}}", **DAY)
    assert asked.key[-1] == "regular_peaks" and " has 150 kW at " in asked.cause
    assert [min(hours(instance)) for instance in found] == [-200]


def test_solar_power_beside_a_net_meter_is_asked_about(tmp_path):
    files = log(lambda at: -70 if at.hour == 12 else 50)
    key, (net, apart) = answered(tmp_path, files, f"{OTHER_LOADS}, solar: 120")
    assert (key, net[12], apart[12]) == ("includes_solar", -70, -190)
    files = log(lambda at: 50)
    assert answered(tmp_path, files, f"{MAIN_METER}, solar: 20") == ("includes_solar", [[50] * 24, [30] * 24])
    assert read(tmp_path, files, f"{OTHER_LOADS}, solar: 20") == [30] * 24


def test_another_seasons_sun_is_asked_about(tmp_path):
    june = slots("2024-06-10", 7, 60)
    key, (used, none) = answered(tmp_path, log(lambda at: 80 * (at.hour == 12), june), "solar: m")
    assert (key, min(used), min(none)) == ("other_season", -80, 0)
    key, (used, fixed) = answered(tmp_path, log(lambda at: 30 - 80 * (at.hour == 12), june), OTHER_LOADS)
    assert (key, min(used), min(fixed)) == ("other_season", -50, 30)
    assert read(tmp_path, log(lambda at: 30, june), OTHER_LOADS) == [30] * 24


@pytest.mark.parametrize(("spike", "more"), [(65535, ""), (-65535, ""), (400, "limit: 500")])
def test_a_spike_is_asked_about(tmp_path, spike, more):
    files = log(lambda at: spike if (at.month, at.day, at.hour) == (10, 7, 9) else 50)
    key, (ignored, kept) = answered(tmp_path, files, f"{OTHER_LOADS}, {more}")
    assert (key, ignored, kept[9]) == ("spikes", [50] * 24, spike)
    assert read(tmp_path, files, f"{OTHER_LOADS}, {more}", start="2024-10-14", end="2024-10-15") == [50] * 24


def test_a_long_hole_inside_a_log_is_never_filled_unasked(tmp_path):
    files = log(lambda at: "" if (at.month, at.day) == (10, 7) and 8 <= at.hour < 10 else 50)
    assert answered(tmp_path, files, OTHER_LOADS) == ("holes", [[50] * 24, [50] * 8 + [0] * 2 + [50] * 14])


def test_a_short_hole_at_the_horizons_edge_is_bridged(tmp_path):
    files = log(lambda at: "" if (at.month, at.day, at.hour) == (10, 7, 0) else 50)
    assert read(tmp_path, files, OTHER_LOADS) == [50] * 24


def test_weekends_do_not_stand_in_unasked_for_working_hours_that_were_dropped(tmp_path):
    files = log(lambda at: "" if at.weekday() < 5 and 7 <= at.hour < 23 else 20, HISTORY[: 21 * 24])
    key, (typical, zero) = answered(tmp_path, files, OTHER_LOADS)
    assert (key, typical[12], zero[12]) == ("holes", 20, 0)
    assert read(tmp_path, log(lambda at: 20, HISTORY[24:48]), OTHER_LOADS) == [20] * 24


def test_solar_power_has_holes_by_day_only(tmp_path):
    def sun(at):
        return 40 if 8 <= at.hour < 17 else ""

    day = [0] * 8 + [-40] * 9 + [0] * 7
    assert read(tmp_path, log(sun), "solar: m") == day
    files = log(lambda at: "" if (at.month, at.day) == (10, 7) and at.hour < 12 else sun(at))
    assert answered(tmp_path, files, "solar: m") == ("holes", [day, [0] * 12 + day[12:]])


def test_nem12s_null_intervals_are_holes_and_a_day_sent_again_replaces_the_first(tmp_path):
    def day(date, values, quality, updated):
        return f"300,{date},{','.join(map(str, values))},{quality},,,{updated},"

    records = [
        "200,3001,E1,E1,E1,N1,M1,kWh,60,",
        *(day(f"2024100{date}", [40] * 24, "A", 20241009000000) for date in (3, 4, 8)),
        day(20241007, [30] * 8 + [0] * 4 + [30] * 12, "V", 20241010000000),
        *("400,1,8,A,,", "400,9,12,N,,", "400,13,24,A,,"),
        day(20241007, [99] * 24, "E52", 20241008000000),
    ]
    found = answered(tmp_path, {"m": "\n".join(records)}, OTHER_LOADS, timezone="Australia/Brisbane")
    assert (found[0], found[1][0]) == ("holes", [30] * 8 + [40] * 4 + [30] * 12)


def feed(*meters):
    """Each meter is its service, its commodity, and the kW of its series by their step in hours."""
    entries = []
    for number, (service, commodity, series) in enumerate(meters, 1):
        point = f"<UsagePoint><ServiceCategory><kind>{service}</kind></ServiceCategory></UsagePoint>"
        entries.append(f'<link rel="self" href="u/{number}"/><link rel="related" href="u/{number}/m"/>{point}')
        for step, power in series.items():
            name = f"{number}-{step}"
            kind = f"<commodity>{commodity}</commodity><intervalLength>{step * 3600}</intervalLength><uom>72</uom>"
            readings = "".join(
                f"<IntervalReading><timePeriod><duration>{step * 3600}</duration><start>{slot.utc.timestamp():.0f}"
                f"</start></timePeriod><value>{power * step * 1000}</value></IntervalReading>"
                for slot in slots("2024-10-07", 1, 60)[::step]
            )
            related = f'<link rel="related" href="b/{name}"/><link rel="related" href="t/{name}"/>'
            entries.insert(0, f'<link rel="up" href="b/{name}"/><IntervalBlock>{readings}</IntervalBlock>')
            entries.append(f'<link rel="up" href="u/{number}/m"/>{related}')
            entries.append(f'<link rel="self" href="t/{name}"/><ReadingType>{kind}</ReadingType>')
    return {"m": f'<?xml version="1.0"?><feed>{"".join(f"<entry>{entry}</entry>" for entry in entries)}</feed>'}


def test_green_button_gives_one_electric_meter_at_its_finest(tmp_path):
    gas, power = (1, 7, {1: 300}), (0, 1, {24: 49, 1: 50})
    assert read(tmp_path, feed(gas, power), OTHER_LOADS) == [50] * 24
    for only_gas in (gas, (1, 0, {1: 300}), (0, 7, {1: 300})):
        assert "no electricity" in refusal(read, tmp_path, feed(only_gas), OTHER_LOADS)
    assert answered(tmp_path, feed(power, (0, 1, {1: 30})), OTHER_LOADS)[1][:2] == [[50] * 24, [30] * 24]


@pytest.mark.parametrize("minute", [10, 30])
def test_a_pvgis_stamp_stands_for_its_hour_in_utc(tmp_path, minute):
    hourly = [{"time": f"20201007:{hour:02}{minute}", "P": 9000 * (hour == 10), "G(i)": 1} for hour in range(24)]
    table = "Slope: 20 deg.\ntime,P,G(i)\n" + "".join(f"{one['time']},{one['P']},1\n" for one in hourly) + "\nP: W\n"
    for content in (table, json.dumps({"outputs": {"hourly": hourly}})):
        power = base_load(load(tmp_path, {"m": content}, site="{solar: m}", **DAY))
        assert power.tolist() == [-9 * (quarter // 4 == 12) for quarter in range(96)]
    assert "PV power" in refusal(read, tmp_path, {"m": table.replace(",P,", ",H_sun,")}, "solar: m")

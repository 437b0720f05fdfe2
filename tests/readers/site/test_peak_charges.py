import pytest

import tsched
from tests.readers.plants import lines, load, slots, write
from tests.readers.site.answering import follow, outcomes, questions
from tsched import PeakCharge
from tsched.readers.weeks import Weeks

MONTH = 365 * 24 / 12
MONTHLY = "peak_charges: [{price: 10, per: month}]"
TWO_MONTHS = {"start": "2024-09-30", "end": "2024-10-02"}
SEPTEMBER, OCTOBER = ((0, 1440),), ((1440, 2880),)


def charges(folder, site, **keys):
    return load(folder, site=f"{{{site}}}", **keys).site.peak_charges


def test_a_charge_without_already_is_asked_about(tmp_path):
    asked, found = outcomes(tmp_path, site=f"{{{MONTHLY}}}")
    assert asked.key == ("site", "already") and "October 2024" in asked.cause
    assert [each.site.peak_charges for each in found] == [(PeakCharge(10, 250),)] * 2 + [(PeakCharge(240 / MONTH),)]


def test_a_typical_stretch_pays_its_share_once(tmp_path):
    entries = "[{price: 365, per: year}, {price: 10 EUR/kW/month, hours: 22:00-02:00, days: mon, contracted: 5}]"
    yearly, monthly = charges(tmp_path, f"already: typical, peak_charges: {entries}", **TWO_MONTHS)
    assert yearly == PeakCharge(2) and (yearly.period, yearly.hours, yearly.is_scaled) == (
        "a typical stretch",
        None,
        True,
    )
    assert (monthly.price, monthly.free) == (pytest.approx(480 / MONTH), 5)
    assert (monthly.windows, monthly.hours) == (((0, 120), (1320, 1440)), "22:00-02:00, Mon")


def test_one_number_serves_one_billing_period(tmp_path):
    asked, (named, contracted, _) = outcomes(tmp_path, site=f"{{already: 300, {MONTHLY}}}", **TWO_MONTHS)
    assert asked.choices[0].value == {"2024-09": 300, "2024-10": 0}
    assert named.site.peak_charges == (PeakCharge(10, 300, SEPTEMBER), PeakCharge(10, 0, OCTOBER))
    assert [charge.period for charge in named.site.peak_charges] == ["September 2024", "October 2024"]
    assert [charge.free for charge in contracted.site.peak_charges] == [300, 300]


@pytest.mark.parametrize(
    ("paid", "free"),
    [
        ("already: 0", [0, 0]),
        ("already: {2024-09: 300, 2024-10: 0.12 MW}", [300, 120]),
        ("contracted: 250", [250, 250]),
        ("already: 300, contracted: 250", [300, 250]),
        ("already: {2024-10: 120}, contracted: 100", [100, 120]),
    ],
)
def test_what_is_paid_for_may_stand_at_the_site_or_at_the_charge(tmp_path, paid, free):
    for site in (f"{paid}, {MONTHLY}", f"peak_charges: [{{price: 10, per: month, {paid}}}]"):
        assert [charge.free for charge in charges(tmp_path, site, **TWO_MONTHS)] == free


def test_last_months_peak_is_not_this_months(tmp_path):
    asked, found = outcomes(tmp_path, site="{peak_charges: {price: 10, per: month, already: {2024-09: 300}}}")
    assert asked.key == ("site", "peak_charges", "already") and found[0].site.peak_charges == (PeakCharge(10, 250),)


def test_a_year_has_reached_what_its_months_have_and_begins_anew(tmp_path):
    site = "{already: 310, peak_charges: [{price: 120, per: year}, {price: 9, per: month}]}"
    _, (named, *_) = outcomes(tmp_path, site=site, **TWO_MONTHS)
    assert [charge.free for charge in named.site.peak_charges] == [310, 310, 0]
    _, (named, *_) = outcomes(tmp_path, site=site, start="2024-12-31", end="2025-01-02")
    assert [(charge.period, charge.free) for charge in named.site.peak_charges[:2]] == [("2024", 310), ("2025", 0)]


def test_a_period_begins_on_the_billing_day(tmp_path):
    (only,) = charges(tmp_path, f"already: 300, billing_day: 12, {MONTHLY}", **TWO_MONTHS)
    assert only == PeakCharge(10, 300) and only.period == "12 September to 11 October 2024"
    site = f"already: {{2024-09: 3, 2024-10: 1}}, billing_day: 12, {MONTHLY}"
    found = charges(tmp_path, site, start="2024-10-11", end="2024-10-13")
    assert found == (PeakCharge(10, 3, SEPTEMBER), PeakCharge(10, 1, OCTOBER))
    assert charges(tmp_path, f"already: 3, {MONTHLY}", start="2024-09-29", end="2024-10-01") == (PeakCharge(10, 3),)


def test_a_charges_hours_follow_the_clock_and_holidays(tmp_path):
    entry = "{price: 9, per: year, already: 0, hours: 16:00-21:00, when: [{days: sun}, {days: mon, months: oct}]}"
    site = f"peak_charges: [{entry}], holidays: [2024-10-29]"
    (charge,) = charges(tmp_path, site, start="2024-10-27 00:00", end="2024-10-30 00:00")
    assert charge.windows == tuple((60 * (17 + day * 24), 60 * (22 + day * 24)) for day in range(3))
    assert charge.hours == "16:00-21:00, Sun, Nov-Sep; 16:00-21:00, Sun-Mon, Oct"


def test_planning_again_into_a_new_month_asks_for_its_peak(tmp_path):
    path = write(tmp_path, site=f"{{already: 300, {MONTHLY}}}", start="2024-09-30", end="2024-10-01")
    earlier = tsched.solve(tsched.load(path), time_limit=0.2)
    with pytest.raises(tsched.InputError, match="October 2024"):
        tsched.carry_over(earlier, path, now="2024-09-30 12:00", end="2024-10-02")


def test_a_backtest_asks_once_for_all_its_periods(tmp_path):
    prices = lines("time,EUR/MWh", slots("2024-09-09", [60] * 35), lambda slot: f"{slot.start.isoformat()},50")
    path = write(tmp_path, {"p.csv": prices}, tariff="p.csv", site=f"{{already: 300, {MONTHLY}}}")
    with pytest.raises(tsched.InputError) as raised:
        Weeks(path, tsched.Registry(), {})
    (asked,) = raised.value.faults
    assert asked.key == ("site", "already") and "September 2024" in asked.cause
    weeks = Weeks(follow(tmp_path, asked.choices[0]), tsched.Registry(), {})
    free = [[charge.free for charge in weeks.instances(shift)[1].site.peak_charges] for shift in weeks.shifts[1:]]
    assert free == [[250], [250], [250, 300], [300]]


def test_all_questions_come_at_once(tmp_path):
    def log(power):
        day = slots("2024-10-07", [60] * 2)
        return lines("time,kW", day, lambda slot: f"{slot.start.isoformat()},{power(slot.start)}")

    files = {"m.csv": log(lambda at: "" if at.day == 7 and 8 < at.hour < 15 else 10 - at.hour), "p.csv": "a,b\n1,2\n"}
    site = f"{{base_load: m.csv, solar: 20, export_price: 7, {MONTHLY}}}"
    keys = {"includes_machines", "includes_solar", "holes", "already"}
    assert {asked.key[-1] for asked in questions(tmp_path, files, site=site)} == {*keys, "export_price"}
    with pytest.raises(tsched.InputError, match=r"p\.csv") as raised:
        load(tmp_path, files, site=site, tariff="p.csv")
    assert {asked.key[-1] for asked in raised.value.questions} == keys

import json

import pytest

from tests.readers.plants import load, refusal
from tests.support.questions import asking
from tsched import PeakCharge, Site

MONTH = 365 * 24 / 12
EVENING = [[0] * 16 + [1] * 5 + [0] * 3] * 12
NEVER = [[0] * 24] * 12


def urdb(**more):
    tariff = {"energyratestructure": [[{"rate": 0.1}]], "energyweekdayschedule": NEVER, "energyweekendschedule": NEVER}
    tariff |= {"flatdemandstructure": [[{"rate": 20, "adj": 5}]], "flatdemandmonths": [0] * 12}
    tariff |= {"demandratestructure": [[{"rate": 0}], [{"rate": 30}]]}
    return {"t.json": json.dumps(tariff | {"demandweekdayschedule": EVENING, "demandweekendschedule": NEVER} | more)}


def test_plain_values_take_their_units(tmp_path):
    site = "{interval: 1 h, limit: 0.4 MW, base_load: 80 kW, solar: 100, export_price: 7 ct/kWh}"
    assert load(tmp_path, site=site).site == Site(60, -20, 400, 0.07)
    assert load(tmp_path, site="{}").site == Site()
    assert load(tmp_path).site is None


def test_the_horizon_is_cut_inward_with_its_prices_and_dates(tmp_path):
    tariff = "{unit: EUR/kWh, bands: [{price: 1}, {price: 2, hours: 06:10-07:00}]}"
    files = {"jobs.csv": "id,duration,release\nA,30,2024-10-07 07:00\n"}
    instance = load(tmp_path, files, site="{}", tariff=tariff, start="2024-10-07 06:05", end="2024-10-07 08:20")
    assert f"{instance.start:%H:%M}" == "06:15" and instance.jobs[0].release == 45
    assert [(period.duration, period.price) for period in instance.periods] == [(45, 2), (75, 1)]
    assert "cut to the meter's 15-minute intervals" in str(instance.notes)


def test_hours_of_the_meter_begin_on_the_plants_clock(tmp_path):
    instance = load(tmp_path, site="{interval: 60}", timezone="Asia/Kolkata")
    assert instance.horizon == 1440


def test_a_turn_on_gets_the_time_that_the_highest_power_needs(tmp_path):
    machine = "id: K, capacity: 1, power: 40, turn_on_energy: 100, closed: [[2024-10-07 08:00, 2024-10-07 09:00]]"
    machines = f"[{{{machine}, programmes: {{hot: {{heating: [{{duration: 30, power: 160}}]}}}}}}]"
    instance = load(tmp_path, site="{}", machines=machines)
    assert (instance.machines[0].warm_up, instance.machines[0].closed) == (38, ((120, 218),))
    assert "38 minutes" in str(instance.notes)
    assert load(tmp_path, machines=machines).machines[0].warm_up == 0


def test_without_already_a_charge_is_scaled_and_counts_once(tmp_path):
    charges = "[{price: 365, per: year}, {price: 10 EUR/kW/month, hours: 22:00-02:00, days: mon}]"
    instance = load(tmp_path, site=f"{{peak_charges: {charges}}}", start="2024-09-30 06:00", end="2024-10-02 06:00")
    yearly, monthly = instance.site.peak_charges
    assert yearly == PeakCharge(2) and (monthly.price, monthly.windows) == (pytest.approx(480 / MONTH), ((960, 1080),))
    assert "typical stretch" in str(instance.notes)


def test_with_already_a_charge_counts_in_full_in_each_billing_period(tmp_path):
    def charges(start, end, more=""):
        entries = "[{price: 120, per: year}, {price: 9, per: month, already: 0}]"
        return load(
            tmp_path, site=f"{{already: 310, peak_charges: {entries}, {more}}}", start=start, end=end
        ).site.peak_charges

    halves = ((0, 1440),), ((1440, 2880),)
    monthly = tuple(PeakCharge(9, 0, half) for half in halves)
    assert charges("2024-09-30", "2024-10-02") == (PeakCharge(120, 310), *monthly)
    assert charges("2024-12-31", "2025-01-02") == (*(PeakCharge(120, 310, half) for half in halves), *monthly)
    assert charges("2024-09-29", "2024-10-01") == (PeakCharge(120, 310), PeakCharge(9, 0))
    assert charges("2024-09-30", "2024-10-02", "billing_day: 12") == (PeakCharge(120, 310), PeakCharge(9, 0))
    assert charges("2024-10-11", "2024-10-13", "billing_day: 12") == (PeakCharge(120, 310), *monthly)


def test_a_charges_hours_follow_the_clock_and_holidays(tmp_path):
    charge = "{price: 9, per: month, already: 0, hours: 16:00-21:00, when: [{days: sun}, {days: mon, months: oct}]}"
    span = {"start": "2024-10-27 00:00", "end": "2024-10-30 00:00"}
    windows = (
        load(tmp_path, site=f"{{peak_charges: [{charge}], holidays: [2024-10-29]}}", **span)
        .site.peak_charges[0]
        .windows
    )
    assert windows == tuple((60 * (17 + day * 24), 60 * (22 + day * 24)) for day in range(3))


def test_a_tariffs_demand_charges_add_up_unless_others_are_given(tmp_path):
    def charges(site):
        return load(tmp_path, urdb(), tariff="t.json", site=site).site.peak_charges

    assert charges("{already: 160}") == (PeakCharge(25, 160), PeakCharge(30, 160, ((600, 900),)))
    assert [charge.price for charge in charges("{}")] == pytest.approx([25 * 24 / MONTH, 30 * 24 / MONTH])
    assert charges("{peak_charges: []}") == ()


def test_months_at_one_price_are_one_charge(tmp_path):
    files = urdb(flatdemandstructure=[[{"rate": 7}]] * 12, flatdemandmonths=list(range(12)), demandratestructure=[])
    instance = load(tmp_path, files, tariff="t.json", site="{}", start="2024-09-30", end="2024-10-02")
    assert instance.site.peak_charges == (PeakCharge(7 * 48 * 60 / (MONTH * 60)),)


@pytest.mark.parametrize(
    ("more", "words", "count"),
    [
        ({"demandratchetpercentage": [0] * 11 + [0.8]}, "ratchet", 2),
        ({"lookbackPercent": 0.75}, "ratchet", 2),
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincident", 2),
        ({"flatdemandstructure": [[{"rate": 0, "max": 50}, {"rate": 9}]]}, "tiers", 2),
        ({"flatdemandunit": "hp"}, "'hp'", 1),
        ({"demandRateUnits": "kW daily"}, "'kW daily'", 1),
        ({"demandunits": "kVA"}, "kVA", 2),
        ({"flatdemandstructure": [[{"rate": -2}]]}, "credit", 1),
        ({"demandweekendschedule": None}, "demandweekendschedule", 1),
        ({"energyratestructure": [[{"rate": 0.1, "max": 200, "unit": "kWh/kW"}, {"rate": 0.05}]]}, "kWh per kW", 2),
        ({"demandattrs": [{"Billing demand": "mean of the three highest"}]}, "three highest", 2),
        ({"demandwindow": 30}, "over 30 minutes", 2),
    ],
)
def test_what_cannot_be_modelled_is_named(tmp_path, more, words, count):
    instance = load(tmp_path, urdb(**more), tariff="t.json", site="{}")
    assert words in str(instance.warnings) and len(instance.site.peak_charges) == count


def test_a_base_load_at_the_limit_is_a_warning(tmp_path):
    assert "reaches the limit of 50 kW" in str(load(tmp_path, site="{limit: 50, base_load: 60}").warnings)


@pytest.mark.parametrize(
    ("site", "key"),
    [("{export_price: 7}", "site.export_price"), ("{peak_charges: [{price: 9}]}", "site.peak_charges.0.per")],
)
def test_what_could_mean_two_things_is_asked(tmp_path, site, key):
    with asking() as caught:
        load(tmp_path, site=site)
    assert caught.value.key == key and caught.value.choices


@pytest.mark.parametrize(
    ("site", "words"),
    [
        ("yes", "Give keys with values"),
        ("{limt: 4}", "Did you mean 'limit'"),
        ("{interval: 7}", "does not divide a day"),
        ("{interval: 0}", "does not divide a day"),
        ("{interval: 1440}", "no whole interval"),
        ("{limit: 400 kVA}", "power factor"),
        ("{limit: -1}", "below 0"),
        ("{base_load: 80 kWh}", "does not fit here"),
        ("{base_load: missing.csv}", "no such file"),
        ("{base_load: {file: m.csv, unit: EUR}}", "unit 'EUR' is unknown"),
        ("{solar: {file: m.csv, includes_machines: true}}", "'includes_machines' is unknown"),
        ("{export_price: 0.05 USD/kWh}", "nothing is converted"),
        ("{peak_charges: [{price: $9/kW, per: month}]}", "nothing is converted"),
        ("{peak_charges: [{price: 9/kW/year, per: month}]}", "contradicts per"),
        ("{peak_charges: [{price: 9, per: week}]}", "per is 'week'"),
        ("{peak_charges: [{price: 9, per: year, hours: late}]}", "peak_charges, entry 1: hours"),
        ("{billing_day: 31}", "from 1 to 28"),
    ],
)
def test_a_faulty_site_is_refused(tmp_path, site, words):
    assert words in refusal(load, tmp_path, site=site)


def test_other_problems_refuse_a_site(tmp_path):
    assert "plant" in refusal(load, tmp_path, site="{limit: 400}", problem="parallel").replace("plant.yaml", "")

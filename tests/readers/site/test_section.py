import pytest

from tests.readers.plants import load, refusal
from tests.support.questions import asking
from tsched import Site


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
        ("{already: {October: 3}}", "no billing period"),
        ("{power_factor: 95}", "from 0.1 to 1"),
        ("{peak_charges: [{price: 9, per: year, tiers: [{above: 0, price: 1}]}]}", "from the lowest up"),
        ("{billing_day: 31}", "from 1 to 28"),
    ],
)
def test_a_faulty_site_is_refused(tmp_path, site, words):
    assert words in refusal(load, tmp_path, site=site)


def test_other_problems_refuse_a_site(tmp_path):
    assert "plant" in refusal(load, tmp_path, site="{limit: 400}", problem="parallel").replace("plant.yaml", "")

"""A factor, surcharges by the time of day, and export prices that follow a market."""

import pytest

import tsched
from tsched import InputError

# Friday and Saturday, at 100 EUR/MWh plus the hour.
HOURS = [f"2025-05-{day:02} {hour:02}:00,{100 + hour}" for day in (2, 3) for hour in range(24)]


def load(folder, tariff="", more=""):
    (folder / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *HOURS]))
    (folder / "jobs.csv").write_text("id,duration (min)\nA,60\n")
    tariff = tariff if "bands" in tariff else f"file: prices.csv, {tariff}"
    (folder / "plant.yaml").write_text(
        "timezone: Europe/Berlin\nstart: 2025-05-02 00:00\nend: 2025-05-04 00:00\njobs: jobs.csv\n"
        f"machines: [{{id: K, capacity: 1, power: 10}}]\ntariff: {{{tariff}}}\n{more}"
    )
    return tsched.load(folder / "plant.yaml")


def per_mwh(instance, *hours):
    return [round(1000 * instance.prices[instance.edges.searchsorted(60 * hour, "right") - 1], 6) for hour in hours]


@pytest.mark.parametrize("written", ["40", "4 ct/kWh", "0.04 EUR/kWh", "€40/MWh", "'4,0 ct/kWh'", "[{price: 40}]"])
def test_a_surcharge_may_have_a_unit_of_its_own(tmp_path, written):
    assert per_mwh(load(tmp_path, f"surcharge: {written}"), 3) == [143]


def test_the_factor_comes_first_and_the_last_band_holds(tmp_path):
    bands = "[{price: 4 ct/kWh}, {price: 95, hours: 17:30-20:00, days: mon-fri}]"
    instance = load(tmp_path, f"factor: 1.5, surcharge: {bands}")
    assert per_mwh(instance, 0, 17, 17.5, 20, 24 + 18) == [190, 175.5 + 40, 175.5 + 95, 220, 177 + 40]


def test_outside_its_bands_and_on_holidays_nothing_is_added(tmp_path):
    band = "surcharge: [{price: 50, hours: 10:00-11:00, days: mon-sat}], holidays: [2025-05-03]"
    instance = load(tmp_path, band)
    assert per_mwh(instance, 9, 10, 24 + 10) == [109, 160, 110]


def test_a_contract_takes_units_and_fees_too(tmp_path):
    tariff = "unit: ct/kWh, bands: [{price: 10}, {price: 200 EUR/MWh, hours: 08:00-09:00}], factor: 1.1, surcharge: 1"
    assert per_mwh(load(tmp_path, tariff), 0, 8) == [120, 230]


@pytest.mark.parametrize(
    ("tariff", "said"),
    [
        ("surcharge: 4 USD/MWh", "it is in USD, and the tariff in EUR"),
        ("surcharge: 4 beans/kWh", "like 4 ct/kWh"),
        ("surcharge: [{price: 4, hours: soon}]", "hours"),
        ("factor: 19", "factor: 1.19"),
        ("factor: 0", "not above 0"),
    ],
)
def test_doubtful_fees_are_refused(tmp_path, tariff, said):
    with pytest.raises(InputError, match=said):
        load(tmp_path, tariff)


@pytest.mark.parametrize(
    ("written", "first"),
    [
        ("market", [0.1, 0.101]),
        ("prices.csv", [0.1, 0.101]),
        ("{file: prices.csv, surcharge: -1 ct/kWh}", [0.09, 0.091]),
    ],
)
def test_the_export_price_follows_a_market_without_the_tariffs_fees(tmp_path, written, first):
    site = f"site: {{interval: 60, solar: 5, export_price: {written}}}"
    assert load(tmp_path, "factor: 1.2, surcharge: 60", site).site.export_price[:2] == pytest.approx(first)


def test_a_contract_has_no_market_to_follow(tmp_path):
    with pytest.raises(InputError, match="export_price: the tariff is a contract"):
        load(tmp_path, "unit: ct/kWh, bands: [{price: 10}]", "site: {solar: 5, export_price: market}")

import json
import random

import pytest

import tsched
from tests.readers.plants import assert_read_or_refused_briefly, load, refusal
from tests.readers.site.answering import follow, outcomes, questions
from tsched import PeakCharge

EVENING = [[0] * 16 + [1] * 5 + [0] * 3] * 12
NEVER = [[0] * 24] * 12
TIME_OF_USE = {
    "demandratestructure": [[{"rate": 0}], [{"rate": 30}]],
    "demandweekdayschedule": EVENING,
    "demandweekendschedule": NEVER,
}
TARIFF = {"tariff": "t.json"}
PAID = {"tariff": "t.json", "site": "{already: 0}"}


def urdb(**more):
    rates = [[{"rate": 0.02, "adj": 0.08}], [{"rate": 0.3}]]
    tariff = {"energyratestructure": rates, "energyweekdayschedule": EVENING, "energyweekendschedule": NEVER}
    return {"t.json": json.dumps({"items": [tariff | more]})}


def flat(*tiers, **more):
    return urdb(flatdemandstructure=[list(tiers or [{"rate": 20, "adj": 5}])], **more)


def prices(instance):
    return [period.price for period in instance.periods]


def test_a_price_is_the_rate_its_adjustment_and_the_months_fuel(tmp_path):
    instance = load(tmp_path, urdb(), **TARIFF, start="2024-10-11 00:00", end="2024-10-13 00:00")
    assert [(p.duration, p.price) for p in instance.periods] == [(960, 0.1), (300, 0.3), (1620, 0.1)]
    assert (instance.currency, instance.site) == ("USD", None)
    files = urdb(fueladjustmentsmonthly=[month / 100 for month in range(12)])
    assert prices(load(tmp_path, files, **TARIFF, start="2024-09-30 22:00", end="2024-10-01 02:00")) == [0.18, 0.19]


def test_a_schedule_that_names_no_period_is_refused(tmp_path):
    assert "12 x 24" in refusal(load, tmp_path, urdb(energyweekendschedule=[[2] * 24] * 12), **TARIFF)


def test_energy_tiers_are_asked_for_by_the_months_use(tmp_path):
    rates = [[{"rate": 0.14, "max": 100}, {"rate": 0.05}], [{"rate": 0.3, "max": 500}, {"rate": 0.4, "max": 900}]]
    asked, found = outcomes(tmp_path, urdb(energyratestructure=rates), **TARIFF)
    assert [choice.meaning for choice in asked.choices][1:] == ["100 to 500 kWh a month", "over 500 kWh a month"]
    assert [prices(each)[:2] for each in found] == [[0.14, 0.3], [0.05, 0.3], [0.05, 0.4]]
    assert "3 tiers" in refusal(load, tmp_path, urdb(energyratestructure=rates), tariff="{file: t.json, tier: 4}")
    alike = [[{"rate": 0.1, "max": 100}, {"rate": 0.1}], [{"rate": 0.3}]]
    assert prices(load(tmp_path, urdb(energyratestructure=alike), **TARIFF))[:2] == [0.1, 0.3]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"enddate": 1388448000}, "ended on 2013-12-31"),
        ({"endDate": {"$date": "2024-10-07T00:00:00Z"}}, "ended on 2024-10-07"),
        ({"startdate": 1893456000}, "begins on 2030-01-01"),
        ({"servicetype": "Delivery"}, "only the delivery part"),
        ({"country": "CAN"}, "currency"),
    ],
)
def test_prices_that_may_not_be_the_bills_are_asked_about(tmp_path, more, words):
    asked, (instance,) = outcomes(tmp_path, urdb(**more), **TARIFF)
    assert words in asked.cause
    assert prices(instance)[0] == (0.15 if "servicetype" in more else 0.1)
    assert instance.currency == ("CAD" if "country" in more else "USD")


def test_a_valid_and_whole_tariff_asks_nothing(tmp_path):
    files = urdb(startdate=1704067200, enddate=1735603200, servicetype="Delivery with Standard Offer", country="USA")
    assert not load(tmp_path, files, **TARIFF).warnings


def test_demand_charges_add_up_unless_others_are_given(tmp_path):
    found = load(tmp_path, flat(**TIME_OF_USE), **TARIFF, site="{already: 160}").site.peak_charges
    assert found == (PeakCharge(25, 160), PeakCharge(30, 160, ((600, 900),)))
    assert [charge.hours for charge in found] == [None, "16:00-21:00, Mon-Fri"]
    own = "{already: 1, peak_charges: [{price: 2, per: month}]}"
    assert load(tmp_path, flat(demandwindow=30), **TARIFF, site=own).site == tsched.Site(
        peak_charges=[PeakCharge(2, 1)]
    )


def test_demand_charges_count_without_a_site(tmp_path):
    machines = "[{id: K, capacity: 1, power: 60, turn_on_energy: 30}]"
    _, (named, _, typical, without) = outcomes(tmp_path, flat(), **TARIFF, machines=machines)
    assert named.site.peak_charges == (PeakCharge(25, 250),) and named.machines[0].warm_up == 30
    assert typical.site.peak_charges[0].price == pytest.approx(25 * 12 / 365)
    assert without.site is None and not without.features


def test_a_problem_without_a_meter_must_be_told_to_leave_them_out(tmp_path):
    _, (instance,) = outcomes(tmp_path, flat(), **TARIFF, problem="parallel")
    assert instance.site is None


def test_months_at_one_price_are_one_charge(tmp_path):
    files = urdb(flatdemandstructure=[[{"rate": 7}]] * 12, flatdemandmonths=list(range(12)))
    instance = load(tmp_path, files, **TARIFF, site="{already: typical}", start="2024-09-30", end="2024-10-02")
    assert [charge.price for charge in instance.site.peak_charges] == pytest.approx([7 * 2 * 12 / 365])


def test_tiers_that_rise_are_exact(tmp_path):
    files = flat({"rate": 0, "max": 50}, {"rate": 9, "max": 80}, {"rate": 12})
    assert load(tmp_path, files, **PAID).site.peak_charges == (PeakCharge(9, 50), PeakCharge(3, 80))


@pytest.mark.parametrize(
    ("end", "site", "charge"),
    [
        (60, "already: 70", PeakCharge(8, 70)),
        (60, "already: 0, base_load: 60", PeakCharge(8)),
        (60, "already: 0, limit: 60", PeakCharge(24)),
        (100, "already: 0", PeakCharge(24)),
    ],
)
def test_tiers_that_fall_need_no_question_where_the_peak_cannot_cross(tmp_path, end, site, charge):
    files = flat({"rate": 24, "max": end}, {"rate": 8})
    assert load(tmp_path, files, **TARIFF, site=f"{{{site}}}").site.peak_charges == (charge,)


def test_elsewhere_the_tier_is_asked_for(tmp_path):
    _, found = outcomes(tmp_path, flat({"rate": 24, "max": 60}, {"rate": 8}), **PAID)
    assert [each.site.peak_charges for each in found] == [(PeakCharge(24),), (PeakCharge(8, 60),)]


def test_horsepower_and_kva_become_kw(tmp_path):
    tiers = {"rate": 0, "max": 100}, {"rate": 19}
    (charge,) = load(tmp_path, flat(*tiers, flatdemandunit="hp"), **PAID).site.peak_charges
    assert (charge.price, charge.free) == pytest.approx((19 / 0.7457, 74.57))
    asked, (instance,) = outcomes(tmp_path, flat(*tiers, flatDemandUnits="kVA"), **PAID)
    assert asked.key == ("site", "power_factor") and instance.site.peak_charges == (PeakCharge(20, 95),)


def test_a_daily_price_is_on_the_months_peak_or_on_each_days(tmp_path):
    files = flat({"rate": 0.5}, flatdemandunit="kW daily")
    _, (month, day) = outcomes(tmp_path, files, **TARIFF, site="{already: 70}")
    assert month.site.peak_charges == (PeakCharge(15.5, 70),)
    assert day.site.peak_charges == (PeakCharge(0.5, 0, ((0, 1080),)), PeakCharge(0.5, 0, ((1080, 1440),)))


def test_the_tariffs_window_is_the_meters_interval(tmp_path):
    assert load(tmp_path, flat(demandwindow=30), **PAID).site.interval == 30
    _, (instance,) = outcomes(tmp_path, flat(demandwindow=30), **TARIFF, site="{already: 0, interval: 15}")
    assert instance.site.interval == 30


@pytest.mark.parametrize("more", [{"demandratchetpercentage": [0] * 11 + [0.8]}, {"lookbackPercent": 0.75}])
def test_a_ratchet_needs_its_floor(tmp_path, more):
    _, found = outcomes(tmp_path, flat(**more), **PAID)
    assert [each.site.peak_charges[0].free for each in found] == [250, 0] and "later bills" in found[0].warnings[0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"coincidentratestructure": [[{"rate": 4}]]}, "coincident"),
        (TIME_OF_USE | {"demandratestructure": [[{"rate": 0}], [{"rate": -2}]]}, "credit"),
        (TIME_OF_USE | {"demandweekendschedule": None}, "demandweekendschedule"),
        (TIME_OF_USE | {"demandrateunit": "A"}, "'a'"),
        ({"demandattrs": [{"Billing demand": "mean of the three highest"}]}, "three highest"),
        ({"demandwindow": 7}, "7 minutes"),
    ],
)
def test_a_rule_that_no_plan_can_use_is_asked_about(tmp_path, more, words):
    asked, (ignored, own) = outcomes(tmp_path, flat(**more), **PAID)
    assert words in asked.cause and words in ignored.warnings[0] and not own.warnings
    assert ignored.site.peak_charges == (PeakCharge(25),)


def test_tiers_by_the_peak_ask_both_questions_at_once(tmp_path):
    rates = [[{"rate": 0.1, "max": 200, "unit": "kWh/kW"}, {"rate": 0.05}], [{"rate": 0.3}]]
    asked = questions(tmp_path, urdb(energyratestructure=rates), **TARIFF)
    instance = tsched.load(follow(tmp_path, asked[0].choices[1], asked[1].choices[0]))
    assert prices(instance)[0] == 0.05 and instance.site is None


@pytest.mark.parametrize(
    ("rules", "site", "base", "noon", "evening"),
    [
        ("Net Billing Instantaneous", "", -300, 0.06, 0.07),
        ("Net Metering", "", -300, 0.1, 0.3),
        ("Net Metering", "export_price: 0.01", -300, 0.01, 0.01),
        ("Buy All Sell All", "", 0, 0, 0),
    ],
)
def test_own_power_is_worth_what_the_tariff_credits(tmp_path, rules, site, base, noon, evening):
    files = urdb(energyratestructure=[[{"rate": 0.1, "sell": 0.06}], [{"rate": 0.3, "sell": 0.07}]], dgrules=rules)
    found = load(tmp_path, files, **TARIFF, site=f"{{solar: 300, {site}}}").site
    assert found.base_load == base and found.series("export_price", 1440)[[24, 44]].tolist() == [noon, evening]


def fuzz(folder, seed):
    rng = random.Random(seed)
    odd = [None, 0, -1, 0.5, 30, 1e300, "x", "1e9", "\x00", "hp daily", "kVA", [], [[]], [1] * 12, {}, {"$date": 3}]

    def tiers():
        sound = [{"rate": rng.randrange(9), "max": 60 * (n + 1), "sell": 0.1} for n in range(rng.randrange(1, 4))]
        if rng.random() < 0.2:
            rng.choice(sound)[rng.choice(["rate", "adj", "max", "unit", "sell"])] = rng.choice(odd)
        return sound

    fields = TIME_OF_USE | {f"{kind}ratestructure": [tiers(), tiers()] for kind in ("energy", "demand")}
    names = "demandwindow enddate lookbackpercent demandrateunit fueladjustmentsmonthly dgrules demandattrs country"
    fields[rng.choice([*names.split(), *fields])] = rng.choice(odd)
    site = {"already": "typical", "solar": 200, "demand_tier": 2, "power_factor": 0.9, "daily_demand": "day"}
    site[rng.choice([*site, "contracted", "other_demand_rules", "interval"])] = rng.choice([*odd, 1, 1, 1, "ignore"])
    return load(folder, urdb(**fields), tariff="{file: t.json, tier: 1}", site=json.dumps(site))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_any_tariff_is_read_or_refused_briefly(tmp_path, seed):
    assert_read_or_refused_briefly(fuzz, tmp_path, seed)

"""A plan's cost is the bill with it less the bill without it, as NREL's System Advisor Model computes both."""

import json
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.readers.plants import load
from tsched import Batch, Schedule
from tsched.plant.checker import PlantChecker

Utilityrate5 = pytest.importorskip("PySAM.Utilityrate5")
UtilityRateTools = pytest.importorskip("PySAM.UtilityRateTools")

# SAM's year begins on a Monday, has 365 days and keeps no summer time: so did 2018 in Arizona.
NEW_YEAR = datetime(2018, 1, 1)
QUARTERS = 365 * 96
EXPORT_PRICE = 0.031
POWERS = (180, 95)
HEATING, HEATING_POWER, TURN_ON, WARM_UP = 40, 260, 70, 35


def made_up_tariff(rng):
    def schedule(count):
        seasons = [[rng.randrange(count) for _ in range(6)] for _ in range(2)]
        return [np.repeat(seasons[5 <= month <= 8], [7, 3, 4, 2, 5, 3]).tolist() for month in range(12)]

    def rates(count, low, high, **more):
        return [[{"rate": round(rng.uniform(low, high), 4), "adj": 0.002, **more}] for _ in range(count)]

    return {
        "energyratestructure": rates(4, 0.05, 0.3, unit="kWh", sell=EXPORT_PRICE),
        "demandratestructure": [[{"rate": 0}], *rates(3, 3, 30)],
        "flatdemandstructure": rates(2, 5, 25),
        "flatdemandmonths": [int(5 <= month <= 8) for month in range(12)],
        "fixedchargefirstmeter": 400,
        "fixedchargeunits": "$/month",
        "dgrules": "Net Billing Instantaneous",
        **{f"{kind}{days}schedule": schedule(4) for kind in ("energy", "demand") for days in ("weekday", "weekend")},
    }


def billed(tariff, net_load, first):
    year = np.zeros(QUARTERS)
    year[first : first + len(net_load)] = net_load
    model = Utilityrate5.new()
    model.assign(
        {
            "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
            "SystemOutput": {"gen": np.maximum(-year, 0).tolist(), "degradation": [0]},
            "Load": {"load": np.maximum(year, 0).tolist()},
            "ElectricityRates": UtilityRateTools.URDBv8_to_ElectricityRates(json.loads(tariff)),
        }
    )
    model.ElectricityRates.rate_escalation = [0]
    model.execute()
    return model.Outputs.utility_bill_w_sys_year1


def random_plan(rng, minutes):
    """Return batches of one job each, and the machines' power in every minute."""
    batches, power = [], np.zeros(minutes)
    for machine, hold_power in enumerate(POWERS):
        start = rng.randrange(WARM_UP, 900)
        while (end := start + HEATING + rng.randrange(45, 400)) <= minutes:
            batches.append(Batch([len(batches)], machine, start, end))
            power[start - WARM_UP : start] += 60 * TURN_ON / WARM_UP
            power[start : start + HEATING] += HEATING_POWER
            power[start + HEATING : end] += hold_power
            start = end + rng.randrange(200, 1500)
    return batches, power


@pytest.mark.parametrize(
    ("seed", "start", "sun"), [(0, "2018-07-01", 0), (1, "2018-01-01", 300), (2, "2018-05-17", 300)]
)
def test_the_cost_is_what_the_plan_adds_to_a_months_bill(tmp_path, seed, start, sun):
    rng, begin = random.Random(seed), datetime.fromisoformat(start)
    stamps = [begin + timedelta(minutes=15 * quarter) for quarter in range(31 * 96)]
    base = np.array([round(rng.uniform(40, 160) - sun * rng.random() * (8 <= at.hour < 17), 2) for at in stamps])
    tariff, (batches, power) = json.dumps(made_up_tariff(rng)), random_plan(rng, 15 * len(stamps))
    files = {
        "tariff.json": tariff,
        "meter.csv": "time,kW\n" + "".join(f"{at},{kw}\n" for at, kw in zip(stamps, base, strict=True)),
        "jobs.csv": "id,duration\n" + "".join(f"J{b.jobs[0]},{b.end - b.start - HEATING}\n" for b in batches),
    }
    furnace = {"capacity": 1, "heating": [{"duration": HEATING, "power": HEATING_POWER}], "idle_power": 500}
    furnace |= {"turn_on_energy": TURN_ON, "warm_up": WARM_UP}
    instance = load(
        tmp_path,
        files,
        timezone="America/Phoenix",
        start=begin,
        end=begin + timedelta(days=31),
        machines=json.dumps([furnace | {"id": f"F{kw}", "power": kw} for kw in POWERS]),
        tariff="tariff.json",
        site="{already: 0, base_load: {file: meter.csv, includes_machines: false}}",
    )
    score = PlantChecker(instance)(Schedule.from_batches(batches))

    first, machines = (begin - NEW_YEAR).days * 96, power.reshape(-1, 15).mean(axis=1)
    assert score.cost == pytest.approx(billed(tariff, base + machines, first) - billed(tariff, base, first), abs=0.005)
    assert min(score.costs.peak, score.costs.energy) > 1000

import hashlib
import json

import pytest

import tsched
from tsched import InputError
from tsched.model import Feature, Schedule
from tsched.plant.baseline import first_schedule
from tsched.plant.checker import PlantChecker
from tsched.plant.generator import drawing
from tsched.plant.obstacles import obstacle


def test_the_seed_decides_the_instance():
    assert tsched.generate("plant", seed=1) == tsched.generate("plant", seed=1) != tsched.generate("plant", seed=2)


def test_the_options_are_kept():
    instance = tsched.generate("plant", jobs=2000, machines=10, days=28, price_minutes=5, families=4, shifts=1)
    assert (len(instance.jobs), len(instance.machines), len(instance.periods)) == (2000, 10, 28 * 288)
    assert len({job.family for job in instance.jobs}) == 4
    assert all((480, 1440) in machine.closed for machine in instance.machines)
    assert obstacle(instance) is None


@pytest.mark.parametrize("seed", range(10))
def test_dates_without_any_slack_can_be_kept(seed):
    options = {"jobs": 5, "machines": 2, "days": 1, "dates": 1, "slack_hours": 0, "max_duration": 120}
    assert tsched.solve(tsched.generate("plant", seed=seed, **options), time_limit=None).front


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jobs": 0}, "instance.jobs is 0"),
        ({"dates": 2}, "instance.dates is 2"),
        ({"price_minutes": 7}, "divisor of a day"),
        ({"max_size": 30}, "above instance.capacity"),
        ({"jobs": 900, "days": 1}, "Raise instance.days"),
        ({"preset": "oven"}, "instance.preset is 'oven'.*ovens"),
        ({"staff": "timers"}, "instance.staff is 'timers'.*timer"),
        ({"limit": 400}, "instance.limit is 400.0. Give a number from 0 to 1"),
        ({"preset": "heat_treater", "machines": 1}, "two steps need two jobs and two machines"),
        ({"jobs": 3000, "families": 900, "setup_minutes": 5}, "Lower instance.families"),
    ],
)
def test_bad_options_name_the_key(options, words):
    with pytest.raises(InputError, match=words):
        tsched.generate("plant", **options)


@pytest.mark.parametrize(("name", "jobs"), [("kilns", 16), ("busy_kilns", 36)])
def test_the_examples_have_every_feature(name, jobs):
    kilns = tsched.example(name)
    assert kilns.has_clock
    assert (kilns.currency, len(kilns.jobs), len(set(kilns.families))) == ("EUR", jobs, 4)
    assert kilns.releases.any()
    assert (kilns.deadlines < kilns.horizon).any()
    assert obstacle(kilns) is None


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({}, "211a635f5c14"),
        ({"seed": 7, "jobs": 200, "machines": 5, "shifts": 1, "maintenance": 9, "families": 1}, "6e664297d97b"),
    ],
)
def test_a_seed_draws_the_plant_of_the_first_release(options, digest):
    # The digests are of files that said format 1, which is all that has changed in them.
    text = json.dumps(tsched.generate("plant", **options).to_dict() | {"format": 1}, sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == digest


RULES = {
    "programmes": (True, Feature.PROGRAMMES),
    "staff": ("start_and_end", Feature.STAFF),
    "setup_minutes": (30, Feature.SETUPS),
    "warm_up": (40, Feature.WARM_UP),
    "allowed": (0.5, Feature.ALLOWED_MACHINES),
    "max_hold": (0.5, Feature.MAX_DURATION),
    "after": (0.5, Feature.AFTER),
    "soft_dates": (0.5, Feature.LATENESS),
    "limit": (0.4, Feature.SITE_LIMIT),
    "peak_charge": (100, Feature.PEAK_CHARGES),
    "solar": (1, Feature.OWN_POWER),
    "start_step": (10, Feature.START_STEP),
    "handling": (15, Feature.HANDLING),
    "pickups": (0.3, Feature.HANDLING),
    "crew": (True, Feature.RESOURCES),
    "bath": (True, Feature.RESOURCES),
    "baskets": (True, Feature.RESOURCES),
    "ranges": (0.7, Feature.RANGES),
    "ports": (0.7, Feature.SIZES),
    "unlike": (0.5, Feature.MACHINE_DURATIONS),
    "load_heat": (True, Feature.LOAD_HEAT),
    "kept_hot": (True, Feature.KEPT_HOT),
    "hot": (0.9, Feature.HOT_START),
    "optional": (0.3, Feature.OPTIONAL_JOBS),
}


@pytest.mark.parametrize("key", RULES)
def test_each_option_brings_its_own_rule(key):
    value, feature = RULES[key]
    assert tsched.generate("plant", **{key: value}).features - {Feature.SITE} == {feature}


@pytest.mark.parametrize("seed", range(6))
def test_the_hidden_plan_keeps_every_rule(seed, monkeypatch):
    hidden, with_site = [], drawing.with_site
    monkeypatch.setattr(drawing, "with_site", lambda *given: hidden.extend(given[1]) or with_site(*given))
    options = {key: value for key, (value, _) in RULES.items()}
    options |= {"min_wait": 20, "max_wait": 60, "two_steps": seed >= 3, "max_duration": 150}
    instance = tsched.generate("plant", seed=seed, machines=2 + seed, slack_hours=seed, shifts=2 + seed % 2, **options)
    assert PlantChecker(instance)(Schedule.from_batches(hidden)).peak > instance.site.limit - 1
    assert obstacle(instance) is None


@pytest.mark.parametrize(("jobs", "machines"), [(3, 2), (80, 5), (300, 20)])
def test_a_heat_treater_of_any_size_tempers_each_order_within_hours(jobs, machines):
    plant = tsched.generate("plant", preset="heat_treater", jobs=jobs, machines=machines)
    seconds = [job for job in plant.jobs if job.after]
    assert (len(plant.jobs), len(seconds)) == (jobs, jobs // 2)
    assert {(job.min_wait, job.max_wait) for job in seconds} == {(20, 240)}
    assert not set(plant.jobs[0].machines) & set(seconds[0].machines)
    assert [resource.id for resource in plant.resources] == ["crew", "bath"]
    PlantChecker(plant)(first_schedule(plant, bool))


def test_a_key_wins_over_the_preset():
    ovens = {Feature.SETUPS, Feature.ALLOWED_MACHINES, Feature.MAX_DURATION, Feature.LATENESS}
    assert tsched.generate("plant", preset="ovens").features == ovens
    assert tsched.generate("plant", preset="ovens", soft_dates=0).features == ovens - {Feature.LATENESS}

"""The translation, against values worked out by hand; and the guards that keep a new rule from being overlooked."""

import random
from dataclasses import fields, replace

import numpy as np
import pytest

from tsched import Changeover, Feature, FixedBatch, Instance, Job, Machine, PeakCharge, Period, Programme, Site
from tsched.plant import compiled
from tsched.plant.compiled import UNBOUNDED, Calendar, Coverage, Kind, OpenHours, compile_plant

KILN = Machine("K", 10, 6)


def plant(jobs, machines=(KILN,), **keys):
    return compile_plant(Instance("plant", jobs, machines, [Period(10, 1), Period(10, 3)], **keys))


def test_a_batch_lasts_its_ramps_and_its_hold_at_the_machines_speed():
    fast = Machine("F", 5, 6, speed=1.1, heating=[(2, 9)], programmes={"B": Programme(cooling=[(1, 3)], power=2)})
    shop = plant([Job("a", 11, 4, "A"), Job("b", 3, 6, "B"), Job("c", 30, 1, "A", machines=["F"])], [KILN, fast])
    assert shop.lengths.tolist() == [[11, 12], [3, 6], [21, 21]]
    assert shop.jobs.allowed.tolist() == [[True, True], [True, False], [False, True]]
    assert shop.shortest.tolist() == [11, 3, shop.never]
    assert shop.machines[1].curve(1).draws(4, 3) == [(4, 6, 9), (6, 9, 2), (9, 10, 3)]


def test_set_ups_become_a_table_between_the_families_that_they_name():
    setups = [Changeover("old", "A", 2, 7), Changeover("A", "B", 1), Changeover("A", "absent", 5)]
    jobs = [Job(name, 1, family=name) for name in "ABC"]
    waits = plant(jobs, [replace(KILN, setups=setups, set_for="old")]).machines[0].transitions
    a, b, c = waits.state_of
    assert (waits.setup_times[waits.first_state, a], waits.setup_costs[waits.first_state, a]) == (2, 7)
    assert (waits.setup_times[a, b], c, waits.setup_times.sum()) == (1, 0, 3)


def test_the_meter_counts_energy_by_interval():
    site = Site(10, base_load=[4, -1], limit=3, export_price=0.5, peak_charges=[PeakCharge(20, 2, [(0, 10)])])
    meter = plant([Job("a", 1)], site=site).meter
    assert (meter.capacity.tolist(), meter.surplus.tolist(), meter.discount.tolist()) == ([0, 40], [0, 10], [0, 2.5])
    (peak,) = meter.peaks
    assert (peak.seen.tolist(), peak.free, peak.price) == ([True, False], 40, 2)
    assert plant([Job("a", 1)], site=Site(10, base_load=4)).meter is None


def test_a_pin_is_led_by_its_longest_job_and_waits_for_staff():
    shop = plant(
        [Job("a", 1, due=3), Job("b", 4)], [replace(KILN, unstaffed=[(1, 9)])], fixed=[FixedBatch(["a", "b"], "K", 2)]
    )
    assert shop.pins == (((1, 0), 0, 1, 2, 6, 9),)
    assert shop.jobs.due.tolist() == [UNBOUNDED, UNBOUNDED]


@pytest.mark.parametrize(
    "change",
    [
        *({key: 2} for key in ("duration", "size", "release", "deadline", "max_duration", "pickup", "skip_cost")),
        {"durations": {"K": 2}},
        {"ranges": {"temperature": (1, 2)}},
        {"family": "B"},
        {"machines": []},
        {"after": ["c"]},
        {"due": 5, "late_fee": 1},
    ],
)
def test_any_rule_tells_two_jobs_apart(change):
    job = Job("a", 1)
    classes = plant([job, replace(job, id="twin"), replace(job, id="b", **change), Job("c", 7)]).job_classes
    assert classes[0] == classes[1] != classes[2]


@pytest.mark.parametrize(
    "change",
    [
        *({key: 2} for key in ("capacity", "power", "speed", "idle_power", "turn_on_energy", "warm_up")),
        *({key: 2} for key in ("loading", "unloading", "energy_per_size", "waiting_power")),
        *({key: [(1, 2)]} for key in ("closed", "unstaffed", "heating", "cooling")),
        {"staff_at": ["end"]},
        {"setups": [Changeover(None, None, 1)]},
        {"cold": True},
        {"hot": True},
    ],
)
def test_any_rule_tells_two_machines_apart(change):
    machines = [KILN, replace(KILN, id="twin", extra={"colour": "red"}), replace(KILN, id="other", **change)]
    assert plant([Job("a", 1)], machines).machine_classes.tolist() == [0, 0, 1]


def test_an_optional_job_must_run_if_a_required_one_needs_it():
    jobs = [Job("harden", 1, skip_cost=1), Job("wash", 1, after=["harden"]), Job("spare", 1, skip_cost=2)]
    jobs += [Job("temper", 1, after=["harden"], max_wait=5, skip_cost=3), Job("pack", 1, after=["wash"], skip_cost=4)]
    assert plant(jobs).jobs.skip_cost.tolist() == [np.inf, np.inf, 2, np.inf, 4]


def test_every_compiled_field_belongs_to_one_kind():
    """A new field needs a new kind, so that the engines that have not heard of it refuse it."""
    records = compiled.CompiledPlant, compiled.Jobs, compiled.CompiledMachine, compiled.PowerCurve
    records += Calendar, compiled.Transitions, compiled.Links, compiled.Profile
    frame = {"jobs", "machines", "calendar", "transitions", "links", "edges", "period_prices", "ordinary_prices"}
    present = {each.name for record in records for each in fields(record)} - frame
    assert sorted(present) == sorted(name for kind in Kind for name in kind.value)


def test_an_engine_gets_only_the_rules_whose_kinds_it_names():
    assert not Coverage().features
    features = Coverage([Kind.TIMES], {Kind.LINKS: "Dropping a link only admits more plans."}).features
    assert {Feature.STAFF, Feature.AFTER} <= features and not {Feature.FIXED, Feature.SETUPS} & features


@pytest.mark.parametrize("seed", range(40))
def test_a_calendar_says_the_same_of_one_start_and_of_all(seed):
    rng = random.Random(seed)
    edges = sorted(rng.choices(range(-3, 34), k=6))
    unstaffed = tuple((a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b)
    hours = OpenHours.between([(shut := rng.randrange(30), shut + 2)], 30)
    calendar = Calendar(
        hours, unstaffed, rng.random() < 0.4, rng.random() < 0.4, rng.choice([1, 2, 3]), *rng.choices([0, 1, 3], k=2)
    )
    starts, length, setup = np.arange(30), rng.randint(1, 5), rng.choice([0, 2])
    loads = calendar.loads_for(starts)
    assert loads.tolist() == list(map(calendar.load_for, range(30)))
    assert calendar.unloads_for(starts).tolist() == list(map(calendar.unload_for, range(30)))
    allowed = starts[calendar.allows(starts, length) & (loads - setup >= calendar.all_ready_since(loads))].tolist()
    for start in range(30):
        run = calendar.first_run(0, 0, start, setup, length)
        assert (run and run[1]) == next((each for each in allowed if each >= start), None)

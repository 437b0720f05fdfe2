import random
import re
from dataclasses import replace

import pytest

import tsched
from tests.support.plants import front, plant
from tests.support.tiny import tiny_shop
from tsched import Instance, Job, Machine, Period
from tsched.model import Changeover, FixedBatch, Resource, Site, Use
from tsched.plant.obstacles import hindrance, obstacle
from tsched.plant.plugin import PLANT
from tsched.testing import exact_front

limits = PLANT.limits
KILNS = tsched.example("busy_kilns")


def with_jobs(*jobs):
    return replace(KILNS, jobs=jobs)


def test_proofs_and_the_least_makespan_agree_with_brute_force():
    impossible = proved = met = 0
    for seed in range(160):
        reason, least = obstacle(plant(seed)), limits(plant(seed))[0]
        if front(seed):
            assert reason is None
            assert least <= front(seed)[0][0]
            met += least == front(seed)[0][0]
        else:
            impossible += 1
            proved += reason is not None
    assert proved > 0.8 * impossible > 0
    assert met > 0.5 * (160 - impossible)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (
            with_jobs(Job("Slab", 30, 21), Job("Beam", 30, 25)),
            ["Job Slab has size 21, too large for every machine", "Shuttle kiln, holds 20", "Also at fault: Beam."],
        ),
        (with_jobs(Job("Slow", 1000, 10)), ["Job Slow is longer than any open window", "16 h 40 min", "has 16 h."]),
        (
            with_jobs(Job("Rush", 120, 10, release=900, deadline=1500)),
            ["deadline of Tuesday 2025-05-13 07:00", "ends at Tuesday 2025-05-13 08:00"],
        ),
        (with_jobs(Job("Past", 10, deadline=-60)), ["Job Past cannot meet its deadline of Monday 2025-05-12 05:00"]),
        (with_jobs(Job("Late", 120, release=3800)), ["Job Late is released at Wednesday 2025-05-14 21:20, too late"]),
        (with_jobs(Job("Far", 120, release=10**14)), ["Job Far is released at minute 100000000000000"]),
        (
            # Only the shuttle kiln holds them, one at a time: 3 x 400 minutes in the 960 of Monday's shifts.
            with_jobs(*(Job(name, 400, 13, deadline=1440) for name in "ABC"), Job("Free", 60)),
            [
                "Jobs A, B and C, which fit only Shuttle kiln, cannot all meet",
                "Tuesday 2025-05-13 06:00",
                "least 4 h m",
            ],
        ),
        (
            Instance("plant", [Job(f"J{n}", 5) for n in range(9)], [Machine("M", 2, 1)], [Period(20, 1)]),
            ["The jobs do not all fit before the horizon ends at step 20", "at least 5 steps more"],
        ),
        (replace(KILNS, periods=[Period(600, 1, closed=True)]), ["Every machine is closed from Monday"]),
    ],
)
def test_the_reason_is_in_the_planners_terms(instance, words):
    result = tsched.solve(instance)
    assert result.status == "infeasible"
    for phrase in words:
        assert phrase in result.reason


def test_a_clash_of_two_jobs_is_found_among_many():
    drawn = tsched.generate("plant", jobs=150, machines=1, maintenance=0)
    clash = [Job(name, 100, family=name, release=1500, deadline=1650) for name in ("Red", "Blue")]
    assert obstacle(replace(drawn, jobs=[*drawn.jobs, *clash])).startswith("Jobs Red and Blue cannot all meet")


def test_sizes_that_just_fill_a_machine_are_no_obstacle():
    jobs = [Job(f"J{n}", 33, 0.1) for n in range(9)]
    instance = Instance("plant", jobs, [Machine("M", 0.3, 1, speed=1.1)], [Period(90, 1)])
    assert (obstacle(instance), limits(instance)) == (None, (90, 90))


def squeezed(seed):
    """A tiny shop with closer dates, a lower limit, or one more fixed batch at any time. About half have no plan."""
    shop, draw = tiny_shop(seed), random.Random(seed)
    jobs = [replace(job, deadline=draw.randint(4, shop.horizon)) if draw.random() < 0.2 else job for job in shop.jobs]
    shop = replace(shop, jobs=jobs)
    if shop.site and shop.site.limit is not None and draw.random() < 0.5:
        shop = replace(shop, site=replace(shop.site, limit=draw.choice([1, 1.5, 2, 3, 3.5, 4])))
    free = [job.id for job in jobs if all(job.id not in batch.jobs for batch in shop.fixed)]
    if free and draw.random() < 0.25:
        extra = FixedBatch((draw.choice(free),), draw.choice(shop.machines).id, draw.randrange(shop.horizon - 3))
        shop = replace(shop, fixed=(*shop.fixed, extra))
    return shop


def test_proofs_hold_under_every_rule_of_a_real_shop():
    possible, impossible = [], []
    for shop in map(squeezed, range(110)):
        if exact := exact_front(shop):
            assert obstacle(shop) is None
            possible.append(exact[0][0] - limits(shop)[0])
        else:
            impossible.append(obstacle(shop) is not None)
    assert min(possible) == 0
    assert possible.count(0) > 0.55 * len(possible) > 25
    assert sum(impossible) > 0.75 * len(impossible) > 20


def shop(*jobs, site=None, fixed=(), now=0, count=1, resources=(), **machine):
    """Two days of like machines, by the minute."""
    machines = [Machine(f"F{n + 1}", 1, 40, **machine) for n in range(count)]
    return Instance(
        "plant", jobs, machines, [Period(2880, 0.1)], "min", site=site, fixed=fixed, now=now, resources=resources
    )


def alike(count, duration, **fields):
    return [Job(f"J{n}", duration, **fields) for n in range(count)]


DAY_SHIFT = {"unstaffed": [(480, 1440), (1920, 2880)]}
HEATING = {"heating": [(60, 150)]}
EVENING_LOAD = Site(60, [170] * 10 + [0] * 38, 200)
QUENCHED = {"cooling": [(30, 0)], "uses": [Use("bath", "cooling")], "resources": [Resource("bath", 1)]}
LOADED = {"loading": 20, "uses": [Use("crew", "loading")], "resources": [Resource("crew", 1)]}


def tempered(**temper):
    return Job("harden", 120), Job("temper", 90, after=("harden",), **temper)


def recipes(duration):
    return [Job(f"J{low}", duration, 0.5, "A", ranges={"temperature": (low, low + 20)}) for low in (540, 570)]


def pinned(count, start):
    return [FixedBatch((f"J{n}",), f"F{n + 1}", start) for n in range(count)]


CHAIN = Job("wash", 60), Job("harden", 120, after=("wash",))


@pytest.mark.parametrize(
    ("instance", "least"),
    [
        (shop(*alike(3, 60), cooling=[(30, 0)], warm_up=45, now=100, **HEATING), 595),
        (shop(*alike(3, 60), setups=[Changeover(None, None, 20)]), 240),
        (shop(*alike(2, 500), staff_at=("start",), **DAY_SHIFT), 2880),
        (shop(*alike(3, 60, machines=("F2",)), Job("free", 10), count=2), 180),
        (shop(*CHAIN, Job("temper", 90, after=("harden",), due=-500, late_fee=9), count=3), 270),
        (shop(*alike(6, 60), count=6, site=Site(1, limit=80)), 180),
        (shop(*alike(2, 60), fixed=[FixedBatch(("J0",), "F1", 30)]), 150),
        # Only with the longer job in its batch does the short one end when somebody is there.
        (shop(Job("short", 500, 0.5), Job("long", 1000, 0.5), staff_at=("start", "end"), **DAY_SHIFT), 1440),
    ],
)
def test_the_least_makespan_counts_each_rule(instance, least):
    assert (obstacle(instance), limits(instance)[0]) == (None, least)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (shop(Job("A", 60, family="N", machines=())), "A may run on no machine.*its family, N"),
        (
            replace(KILNS, jobs=[Job("A", 60, 19, machines=(KILNS.machines[-1].id,))]),
            "A may run on no machine that holds it: it fits only Shuttle kiln, and is not allowed there",
        ),
        (shop(Job("A", 3000)), "on F1 it takes 50 h, and the longest window there has 48 h"),
        (shop(Job("A", 60, max_duration=45)), "takes 1 h, more than its max duration of 45 min"),
        (shop(Job("A", 2850), **HEATING), "takes 48 h 30 min with heating and cooling"),
        (shop(Job("A", 2850), warm_up=60), "too little to set up or warm up first"),
        (shop(Job("A", 600), staff_at=("start", "end"), **DAY_SHIFT), "A fits no staffed stretch.*at its end"),
        (
            shop(*CHAIN, Job("temper", 90, after=("harden",), deadline=240)),
            "temper cannot meet.*after wash and harden, one after the other.*ends at minute 270.*late orders",
        ),
        (shop(Job("A", 60), now=2850), "cannot begin before now, minute 2850"),
        (shop(*alike(3, 60, deadline=150)), "30 min more machine time.*late orders"),
        (shop(*alike(3, 60), Job("Z", 2760, after=("J0", "J1", "J2"))), "as the jobs after them need"),
        (shop(*alike(4, 500), **DAY_SHIFT), "need at least 4 batches.*at most 2"),
        (shop(*alike(2, 60), fixed=[FixedBatch(("J0", "J1"), "F1", 0)]), r"over capacity.*redo J0"),
        (shop(*CHAIN, fixed=[FixedBatch(("harden",), "F1", 30)], count=2), "after wash, which cannot be done before"),
        (
            shop(
                *alike(2, 60),
                count=2,
                site=Site(limit=70),
                fixed=[FixedBatch((f"J{n}",), f"F{n + 1}", 0) for n in (0, 1)],
            ),
            "fixed batches alone.*minute 0 to minute 60 the site draws up to 80 kW",
        ),
        (
            shop(Job("A", 60), site=Site(base_load=30, limit=160), **HEATING),
            "A cannot run under.*draws up to 150 kW.*at most 130 kW.*a plan with a limit of 180 kW",
        ),
        (shop(Job("A", 60), site=Site(limit=100), warm_up=30, turn_on_energy=60), "warming up for it draws up to 120"),
        (shop(Job("A", 120, deadline=300), site=EVENING_LOAD), "under the site's limit.*a plan with a limit of 210 kW"),
        (
            shop(*alike(4, 60, deadline=120), count=4, site=Site(limit=60)),
            "minute 0 to minute 120.*machines 120 kWh.*need 160 kWh.*a plan with a limit of 80 kW",
        ),
    ],
)
def test_a_broken_rule_is_named_with_its_remedy(instance, words):
    assert re.search(words, obstacle(instance))


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (shop(Job("A", 60, 2.5)), r"too large.*lot size of at most 1 in the job table"),
        (
            shop(Job("A", 60, 2.5), Job("B", 60, 2.5, sizes={"ports": 60}), capacities={"ports": 12}),
            r"Job A has size 2.5.*lot size of at most 0.5 in",
        ),
        (shop(Job("A", 60, sizes={"ports": 16}), capacities={"ports": 12}), "takes 16 in ports.*for 12.*most 0.75 in"),
        (shop(Job("A", 60, max_duration=70, durations={"F1": 80})), "takes 1 h 20 min, more than its max duration"),
        (shop(*recipes(1500)), "fullest batches allowed by their ranges of temperature.*2 h more machine time"),
        (shop(*recipes(60), fixed=[FixedBatch(("J540", "J570"), "F1", 0)]), "fixed batch breaks a rule.*temperature"),
        (shop(Job("A", 2870), loading=20), "47 h 50 min, plus 20 min to load and unload"),
        (shop(Job("A", 60), loading=500, **DAY_SHIFT), "loading F1 takes 8 h 20 min.*longest shift has 8 h"),
        (shop(Job("A", 60, pickup=300, deadline=200)), "pickup at minute 300, which is after its deadline"),
        (
            shop(*tempered(min_wait=60, max_wait=45), unloading=10),
            "max wait of 45 min after harden: its min wait is 1 h, and unloading.*10 min.*at least 1 h 10 min",
        ),
        (
            shop(*tempered(max_wait=60, release=300), fixed=[FixedBatch(("harden",), "F1", 0)]),
            "harden is fixed and ends at minute 120.*before minute 300.*at least 3 h.*temper may wait 2 h longer",
        ),
        (
            shop(Job("A", 60, uses=[Use("baskets", "stay", 14)]), resources=[Resource("baskets", 12)]),
            "A needs 14 of baskets while it is held on F1.*more than 12.*a plan with 2 more of baskets",
        ),
        (
            shop(*alike(4, 10, deadline=70), count=4, **QUENCHED),
            "too little of bath for J0, J1, J2 and J3.*50 min more.*a plan with 1 more of bath",
        ),
        (shop(*alike(2, 60), count=2, fixed=pinned(2, 0), **QUENCHED), "collide. From minute 60 to minute 90, bath"),
        (
            shop(*alike(3, 60), count=3, fixed=pinned(3, 40), **LOADED),
            "crew for the fixed batches of J0, J1 and J2.*minute 0 to minute 40.*20 min more.*with 1 more of crew",
        ),
    ],
)
def test_a_wait_a_crew_or_a_bath_is_named_with_how_much_more_would_do(instance, words):
    assert re.search(words, obstacle(instance))


@pytest.mark.parametrize(
    "instance",
    [
        shop(*alike(2, 60), count=2, fixed=pinned(2, 40), **LOADED),
        shop(Job("huge", 60, 5, skip_cost=1), Job("late", 60, deadline=30, skip_cost=1), *alike(9, 999, skip_cost=1)),
        shop(Job("harden", 60), Job("temper", 3000, after=("harden",), skip_cost=1)),
    ],
)
def test_what_a_plan_may_choose_or_leave_out_is_no_obstacle(instance):
    assert obstacle(instance) is None


def test_fixed_batches_that_another_could_reconcile_are_no_obstacle():
    jobs = [Job(name, 60, family=name) for name in "ABC"]
    fixed = [FixedBatch(("A",), "F1", 0), FixedBatch(("C",), "F1", 120)]
    instance = shop(*jobs, fixed=fixed, setups=[Changeover("A", "C", 90)])
    assert obstacle(instance) is None
    assert "its set-up begins at minute 30" in obstacle(replace(instance, now=130))


SLOW_TO_SET_UP = {"setups": [Changeover("B", "A", 2000)], "set_for": "B"}
TWO_FAMILIES = {"setups": [Changeover("A", "B", 100), Changeover("B", "A", 100)]}


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (shop(*alike(3, 1000), count=3, site=Site(1, limit=79)), "limit is the likely cause.*a limit of 80 kW"),
        (
            shop(*(Job(name, 60, family=name, deadline=200) for name in "AB"), **TWO_FAMILIES),
            "deadlines are the likely cause.*by at most 20 min.*late orders",
        ),
        (
            shop(*alike(2, 60, deadline=100), count=2, **QUENCHED),
            "Too little of bath is the likely cause. There is a plan with 1 more of bath.",
        ),
        (
            # The first step must be loaded by day and the second the next morning.
            shop(Job("harden", 600), tempered(max_wait=60)[1], staff_at=("start",), **DAY_SHIFT),
            "max waits are the likely cause. There is a plan if temper may wait 5 h longer",
        ),
        (
            shop(*recipes(500), **SLOW_TO_SET_UP),
            "ranges of temperature are the likely cause.*reaches 5 further at both ends",
        ),
        (
            shop(*alike(2, 500, size=0.5, family="A", sizes={"ports": 7}), capacities={"ports": 12}, **SLOW_TO_SET_UP),
            "room in ports is the likely cause.*room for 2 more in ports",
        ),
        (shop(*(Job(name, 1400, family=name) for name in "AB"), **TWO_FAMILIES), "horizon.*ends at minute 2900"),
        (
            shop(Job("a", 1000), Job("b", 700), Job("c", 1100), fixed=[FixedBatch(("b",), "F1", 200)]),
            "fixed batches are the likely cause",
        ),
    ],
)
def test_without_a_proof_the_likely_cause_is_named(instance, words):
    assert re.search(words, hindrance(instance))


def test_a_run_without_a_plan_ends_with_the_likely_cause():
    jobs = [Job("a", 4, deadline=10), Job("b", 4, release=3, deadline=7), Job("c", 1, deadline=10)]
    machine = Machine("M", 1, 1)
    assert hindrance(Instance("plant", jobs[1:], [machine], [Period(20, 1)])) is None
    result = tsched.solve(Instance("plant", jobs, [machine], [Period(20, 1)]), time_limit=None)
    assert re.search("It is proved.*deadlines are the likely cause", result.reason)

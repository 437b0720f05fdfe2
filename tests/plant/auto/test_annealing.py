import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import tsched
from tests.support.plants import front, plant
from tests.support.tiny import tiny_shop
from tsched.auto.lanes import Lanes
from tsched.model import CheckError, Clock, Instance, Job, Machine, Period, Schedule, Site
from tsched.plant.auto.initial_plans import guided
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.exact import timing
from tsched.plant.exact.metered_timing import timed_against_others
from tsched.plant.exact.timing import Timing
from tsched.plant.search.annealer import Annealer
from tsched.plant.search.pool import Pool
from tsched.plant.search.runs import Cooling, Outcome
from tsched.plant.search.space import SearchSpace
from tsched.testing import exact_front


def walked(instance, limit, seed, moves):
    """Walk, hot, from a plan in which every job is alone and nowhere."""
    count = len(instance.jobs)
    nowhere = Schedule(np.arange(count), np.full(count, -1), np.zeros(count, dtype=np.int64), instance.durations)
    annealer = Annealer(SearchSpace(compile_plant(instance)), nowhere, limit, seed)
    annealer.walk(moves, 0.3 * annealer.batch_cost)
    return annealer


@pytest.mark.parametrize(
    "options",
    [
        {"jobs": 80},
        {"jobs": 120, "machines": 1, "shifts": 3, "dates": 0, "days": 8, "capacity": 12, "max_size": 5},
        {"jobs": 60, "shifts": 1, "slack_hours": 5, "duration_step": 1, "price_minutes": 5, "maintenance": 6},
    ],
)
def test_the_running_cost_of_a_long_walk_is_the_checkers(options):
    instance = tsched.generate("plant", **options)
    annealer = walked(instance, instance.horizon, 1, 150_000)
    assert annealer.is_complete
    assert PlantChecker(instance)(annealer.plan()).cost == pytest.approx(annealer.best_cost)


def test_walks_keep_every_rule_at_the_checkers_cost_and_find_nearly_every_cheapest_plan():
    reached = possible = 0
    for seed in range(150):
        instance, least = tiny_shop(seed), np.inf
        compiled, check = compile_plant(instance), PlantChecker(instance)
        space, plan = SearchSpace(compiled), guided(SimpleNamespace(guide=()), compiled)
        for attempt in range(4):
            annealer = Annealer(space, plan, instance.horizon, attempt)
            for heat in (1, 0.2, 0):
                annealer.walk(700, heat * annealer.batch_cost, decay=0.9 if heat else 1)
            plan = annealer.plan()
            if annealer.is_complete:
                assert check(plan).cost == pytest.approx(annealer.best_cost, 1e-6, 1e-6 * annealer.batch_cost)
                least = min(least, check(plan).cost)
        if seed < 50 and (exact := exact_front(instance)):
            reached, possible = reached + (least == pytest.approx(exact[-1][1])), possible + 1
    assert reached >= 0.9 * possible > 20


@pytest.mark.parametrize("seed", range(3))
def test_a_cold_walk_lets_a_batch_be_late_so_that_a_fuller_one_is_on_time(seed):
    jobs = [Job(f"J{n}", 10, family="A" if n < 3 else "B", due=10, late_fee=1000) for n in range(7)]
    # The four that had better be on time run with longer jobs, so no swap of whole batches helps.
    jobs += [Job(f"L{n}", 20, size=3, family="B") for n in range(4)]
    instance = Instance("plant", jobs, [Machine("M", 4, 1)], [Period(200, 1)])
    plan = Schedule([0, 0, 0, 1, 2, 3, 4, 1, 2, 3, 4], [0] * 5, [0, 10, 30, 50, 70], [10, 20, 20, 20, 20])
    annealer = Annealer(SearchSpace(compile_plant(instance)), plan, 200, seed)
    annealer.walk(5_000, 0)
    assert PlantChecker(instance)(annealer.plan()).costs.late == 3000


@pytest.mark.parametrize("may_start_anew", [False, True])
def test_a_pool_starts_anew_once_its_plans_stop_gaining(monkeypatch, may_start_anew):
    instance = Instance("plant", [Job("J", 1)], [Machine("M", 1, 1)], [Period(9, 1)])
    stuck, first, new, best = (Schedule([0], [0], [start], [1]) for start in range(4))
    results = {0: Outcome(stuck, 5), 1: Outcome(new, 6), 2: Outcome(best, 4), 3: Outcome(best, 4)}
    monkeypatch.setattr(Cooling, "run", lambda cooling, *rest: results[cooling.plan.start[0]])
    pool = Pool(SearchSpace(compile_plant(instance)), first if may_start_anew else None)
    pool.adopt(stuck, 5, 0)
    outcome = pool.run(Cooling(stuck, 9, np.inf, 0, 0), Lanes(Clock()), 50_000)
    assert outcome == results[3 if may_start_anew else 0]


def test_a_rebate_steers_the_walk_but_is_no_part_of_the_cost():
    instance = tsched.generate("plant", jobs=120, days=5)
    space, plan, costs = SearchSpace(compile_plant(instance)), baseline(instance), []
    for rebate in (0, 0.6):
        annealer = Annealer(space, plan, instance.horizon, 1)
        annealer.walk(30_000, 0.02 * annealer.batch_cost, rebate=rebate)
        assert PlantChecker(instance)(annealer.plan()).cost == pytest.approx(annealer.best_cost)
        costs.append(annealer.best_cost)
    assert costs[0] != costs[1]


@pytest.mark.parametrize("seed", [seed for seed in range(60) if front(seed)])
def test_a_walk_reaches_the_least_makespan_and_prices_it_right(seed):
    instance, limit = plant(seed), front(seed)[0][0]
    walks = (walked(instance, limit, seed + 1000 * attempt, 5_000) for attempt in range(10))
    annealer = next(filter(lambda annealer: annealer.is_complete, walks))
    score = PlantChecker(instance)(annealer.plan())
    scale = np.abs(instance.prices).max() or 1
    assert (score.second, score.cost) == (limit, pytest.approx(annealer.best_cost, abs=1e-6 * scale))


@pytest.mark.parametrize("seed", [seed for seed in range(0, 60, 2) if front(seed) and len(plant(seed).jobs) <= 3])
def test_timing_is_the_best_for_the_order(seed):
    instance = plant(seed)
    assert_best_timing(instance, walked(instance, instance.horizon, seed, 300).plan())


def short_plans(count, features):
    shops = (tiny_shop(seed, features) for seed in itertools.count())
    planned = ((shop, baseline(shop)) for shop in shops)
    return itertools.islice(((shop, plan) for shop, plan in planned if plan and 0 < len(plan.start) <= 3), count)


@pytest.mark.parametrize(
    "features",
    [
        ["programmes", "staff", "setups", "lateness", "warm_up", "fixed"],
        ["staff", "setups", "handling", "kept_hot", "load_heat", "hot_start", "optional_jobs"],
    ],
)
def test_timing_is_the_best_under_a_shops_rules(features):
    for instance, plan in short_plans(5, features):
        assert_best_timing(instance, plan)


def test_every_timing_keeps_the_rules_at_the_cost_that_it_says():
    rules = ["max_wait", "min_wait", "staff", "handling", "kept_hot", "hot_start", "optional_jobs", "start_step"]
    for instance, plan in short_plans(20, rules):
        times, check = Timing(compile_plant(instance), plan), PlantChecker(instance)
        slack = 1e-9 * np.abs(instance.prices).max() + 1e-12
        assert times.curve[check(plan).second] <= check(plan).cost + slack
        for limit in np.flatnonzero(np.isfinite(times.curve))[::3]:
            score = check(times.schedule(limit))
            assert score.second <= limit
            assert score.cost == pytest.approx(times.curve[limit], abs=slack)


def assert_best_timing(instance, plan):
    check, order = PlantChecker(instance), np.lexsort((plan.start, plan.machine))
    least = np.full(instance.horizon + 1, np.inf)
    for starts in itertools.product(range(instance.horizon), repeat=len(order)):
        if (np.lexsort((starts, plan.machine)) == order).all():
            try:
                score = check(Schedule(plan.batch_of, plan.machine, starts, plan.length))
            except CheckError:
                continue
            least[score.second :] = np.minimum(least[score.second :], score.cost)
    timed, slack = Timing(compile_plant(instance), plan), 1e-9 * np.abs(instance.prices).max() + 1e-12
    assert timed.curve == pytest.approx(least, abs=slack)
    for limit in np.flatnonzero(np.isfinite(least)):
        assert check(timed.schedule(limit)).cost == pytest.approx(least[limit], abs=slack)


def test_timing_within_a_band_never_loses(monkeypatch):
    monkeypatch.setattr(timing, "_MOST_STARTS", 1_000)
    instance = tsched.generate("plant")
    plan, check = walked(instance, instance.horizon, 1, 20_000).plan(), PlantChecker(instance)
    timed = Timing(compile_plant(instance), plan)
    assert check(timed.schedule(instance.horizon)).cost == pytest.approx(timed.curve[-1])
    assert timed.curve[-1] < check(plan).cost


@pytest.mark.parametrize(("site", "start"), [({}, 8), ({"limit": 12}, 12), ({"base_load": [0, -10, *[0] * 6]}, 2)])
def test_a_machine_is_timed_against_the_others_load(site, start):
    """The other machine fills the cheapest hours. A limit leaves the next cheapest, and own power is free."""
    jobs, machines = [Job("A", 2), Job("B", 4)], [Machine(name, 1, 10) for name in "MN"]
    periods = [Period(8, 5), Period(4, 1), Period(4, 2)]
    instance = Instance("plant", jobs, machines, periods, site=Site(interval=2, **{"limit": 99} | site))
    plan = Schedule([0, 1], [0, 1], [0, 8], [2, 4])
    assert timed_against_others(compile_plant(instance), plan, 0, 16).start.tolist() == [start, 8]

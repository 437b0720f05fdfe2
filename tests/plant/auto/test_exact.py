"""The exact programme and its branching, alone, held against brute force and cases that can be checked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tsched
from tests.support.claims import assert_exact, least_cost
from tests.support.tiny import tiny_shop
from tsched import Feature, FixedBatch, Instance, Job, Machine, PeakCharge, Period, Resource, Site, Use
from tsched.model import Ledger, Point, Schedule
from tsched.model.magnitudes import cost_noise
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.exact.branching import network, tree
from tsched.plant.exact.branching.forest import Forest
from tsched.plant.exact.programme import SetRecursion
from tsched.testing import exact_front


def settled(instance, limits=None):
    """Return the ledger once these limits are settled, and the work that it took."""
    exact, check = SetRecursion(compile_plant(instance)), PlantChecker(instance)
    ledger, work = Ledger(instance.horizon, cost_noise(instance)), sum(exact.fill())
    ledger.prove_range(0, exact.curve - ledger.noise / 2)
    forest = Forest(exact, ledger)
    for limit in limits or range(instance.horizon, -1, -1):
        if ledger.settled(limit):
            continue
        for step in forest.settle(limit) if exact.is_tied else [exact.schedule(limit)]:
            if isinstance(step, Schedule):
                score = check(step)
                ledger.add(Point(score.cost, score.second, score.second, 1, step))
            else:
                work += step
        assert ledger.settled(limit)
    return ledger, work


def assert_as_brute_force(instance):
    front, (ledger, _), limits = exact_front(instance), settled(instance), np.arange(instance.horizon + 1)
    least = np.array([least_cost(front, limit) for limit in limits])
    slack = 1e-7 * max((abs(cost) for _, cost in front), default=0) + 1e-15
    assert ledger.costs(limits) == pytest.approx(least, abs=slack)
    assert (ledger.bounds(limits) <= least + slack).all()


@pytest.mark.parametrize("seed", range(70))
def test_each_rule_and_mixes_of_them(seed):
    assert_as_brute_force(tiny_shop(seed))


@pytest.mark.parametrize("seed", range(10))
def test_a_crew_with_machines_that_are_kept_hot(seed):
    rules = Feature.RESOURCES, Feature.HANDLING, Feature.KEPT_HOT, Feature.SETUPS, Feature.PEAK_CHARGES
    assert_as_brute_force(tiny_shop(seed, rules))


@pytest.mark.parametrize("seed", range(40, 60))
def test_a_search_in_depth_and_in_passes_finds_the_same(seed, monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BYTES", -math.inf)
    monkeypatch.setattr(tree, "_LARGE", 0)
    assert_as_brute_force(tiny_shop(seed, [Feature.SITE_LIMIT, Feature.MAX_WAIT, Feature.OPTIONAL_JOBS]))


def two_kilns(**site):
    jobs = [Job("A", 240, machines=["K1"]), Job("B", 240, machines=["K2"])]
    periods = [Period(300, 0.4), Period(240, 0.1), Period(180, 0.4)]
    return Instance("plant", jobs, [Machine("K1", 1, 120), Machine("K2", 1, 60)], periods, "min", site=Site(1, **site))


def test_a_front_by_the_minute_is_proved():
    result = tsched.solve(two_kilns(limit=150), epsilon="exact", time_limit=None)
    # B runs first and at the dear price. Each minute more moves 2 kWh of A, and at last all of it, to the cheap one.
    assert_exact(result, [(540 - sooner, 240 * 0.4 + 480 * 0.1 + 2 * 0.3 * sooner) for sooner in range(60, -1, -1)])


@pytest.mark.parametrize(("price", "cost"), [(1, 720 * 0.1 + 180), (2, 480 * 0.1 + 240 * 0.4 + 2 * 120)])
def test_a_peak_is_paid_only_where_that_saves_more(price, cost):
    ledger, _ = settled(two_kilns(peak_charges=[PeakCharge(price)]), [720])
    assert ledger.cost(720) == pytest.approx(cost)


def test_one_person_empties_fixed_batches_one_after_another():
    machines = [Machine(f"K{n}", 1, 1, unloading=2, uses=[Use("crew", "unloading")]) for n in range(3)]
    jobs = [Job(f"J{n}", 4, due=6, late_cost=n + 1) for n in range(3)]
    fixed = [FixedBatch((f"J{n}",), f"K{n}", 0) for n in range(3)]
    instance = Instance("plant", jobs, machines, [Period(20, 0)], "step", fixed=fixed, resources=[Resource("crew", 1)])
    # The dearest is on time, the next two units late, and the cheapest four.
    assert_exact(tsched.solve(instance, epsilon="exact", time_limit=None), [(10, 2 * 2 + 4 * 1)])


def test_the_empty_plan_is_a_point():
    instance = Instance("plant", [Job("J", 2, skip_cost=5)], [Machine("M", 1, 1)], [Period(4, 1)], "step")
    assert_exact(tsched.solve(instance, epsilon="exact", time_limit=None), [(0, 5), (2, 2)])


def test_eight_jobs_over_days_of_minutes_are_proved_under_a_peak_charge():
    plain = tsched.generate("plant", jobs=8, machines=3, days=2, families=2)
    ledger, work = settled(replace(plain, site=Site(15, 20, peak_charges=[PeakCharge(0.2)])), [plain.horizon])
    assert ledger.cost(plain.horizon) < math.inf
    assert work < 5e9


def test_a_network_that_is_too_large_proves_nothing(monkeypatch):
    monkeypatch.setattr(network, "_MOST_ARCS", 0)
    exact, ledger = SetRecursion(compile_plant(two_kilns(limit=150))), Ledger(720)
    list(exact.fill())
    list((forest := Forest(exact, ledger)).settle(720))
    assert (forest.is_usable, ledger.bound(720)) == (False, -math.inf)

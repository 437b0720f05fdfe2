"""Every installed method, under every strategy that it serves, against brute force. `--seeds` sets how thoroughly."""

import functools
import random

import pytest

import tsched
from tests.support.claims import assert_exact, assert_sound, solve_cut_short
from tests.support.tiny import tiny_shop
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.testing import exact_front, tiny_instance

PROBLEMS = ("single", "onoff", "parallel", "plant")
STRATEGIES = ("exact", "equidistant", "given", "weighted_sum", "goal")
PROVERS = ("auto", "milp")
# The other tests take the seeds from 0.
FIRST_SEED = 1000


def settings(instance, epsilon):
    most = default_registry().problems[instance.problem].limits(instance)[1]
    options = {"given": {"values": [most // 2, most - 1, most + 3]}, "exact": {}}.get(epsilon, {"steps": 3})
    return {"epsilon": epsilon, "epsilon_options": options}


def works(method, problem, epsilon="exact"):
    instance = tiny_instance(problem, 0)
    try:
        prepare(instance, default_registry(), method, **settings(instance, epsilon))
    except tsched.InputError:
        return False
    return True


@functools.cache
def case(problem, seed):
    instance = tiny_instance(problem, seed)
    return instance, exact_front(instance)


@functools.cache
def shop_case(seed):
    instance = tiny_shop(seed)
    return instance, exact_front(instance)


@pytest.mark.parametrize(
    ("method", "problem"), [(m, p) for m in default_registry().methods for p in PROBLEMS if works(m, p)]
)
def test_no_schedule_bound_or_status_is_wrong(method, problem, request):
    others = [epsilon for epsilon in STRATEGIES[1:] if works(method, problem, epsilon)]
    seconds = None if method in PROVERS else 1
    for seed in range(FIRST_SEED, FIRST_SEED + request.config.getoption("--seeds")):
        print("seed", seed)
        instance, front = case(problem, seed)
        check = assert_exact if method in PROVERS else assert_sound
        check(tsched.solve(instance, method, seconds, seed=seed, epsilon="exact", metrics=[]), front)
        other = settings(instance, others[seed // 8 % len(others)])
        assert_sound(tsched.solve(instance, method, seconds, seed=seed, metrics=[], **other), front)
        assert_sound(solve_cut_short(instance, 1 + seed * 7 % 60, method, epsilon="exact"), front)


@pytest.mark.parametrize("method", PROVERS)
def test_the_front_is_exact_under_a_real_shop_s_rules(method, request):
    """The first seeds have each rule alone, and the next all of them. Mixes follow."""
    for seed in range(len(tsched.Feature) + 1 + 2 * request.config.getoption("--seeds")):
        print("seed", seed)
        instance, front = shop_case(seed)
        assert_exact(tsched.solve(instance, method, None, seed=seed, epsilon="exact", metrics=[]), front)
        assert_sound(solve_cut_short(instance, 1 + seed * 7 % 60, method, epsilon="exact"), front)


@pytest.mark.parametrize("problem", ["parallel", "plant"])
def test_sizes_of_millions_fill_a_machine_in_any_order_of_adding(problem):
    for seed in range(20):
        rng = random.Random(seed)
        sizes = [round(rng.uniform(5e6, 9e6), 1) for _ in range(5)]
        jobs = [tsched.Job(f"J{n}", 2 + n, size) for n, size in enumerate(sizes)]
        instance = tsched.Instance(
            problem, jobs, [tsched.Machine("M", round(sum(sizes), 1), 1)], [tsched.Period(30, 1)]
        )
        result = tsched.solve(instance, time_limit=None, epsilon="exact")
        assert ([point.cost for point in result.front], result.complete) == ([6], True)

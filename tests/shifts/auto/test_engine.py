"""`auto` on `single` and `onoff`. The subset recursion alone settles tiny instances, so tests also run without it."""

import itertools
import math
import random

import pytest

import tsched
from tests.support.brute import brute_front
from tests.support.claims import assert_exact, assert_sound, least_cost, solve_cut_short
from tests.support.tiny import tiny
from tsched import Instance, Job, Machine, Period
from tsched.auto.lanes import Lanes
from tsched.registry import default_registry
from tsched.shifts.auto import batch_sets, engine, local_search, prover, split_annealing
from tsched.shifts.auto.shop import ShiftShop
from tsched.shifts.auto.spans import selection
from tsched.solving.config import prepare
from tsched.solving.run import Run

PROBLEMS = ("single", "onoff")
# The subset recursion, HiGHS and, for `onoff`, the spans' trees can each give the proof alone.
WAYS = [*itertools.product(PROBLEMS, ["subsets", "highs"]), ("onoff", "spans")]
every_way = pytest.mark.parametrize(("problem", "proof"), WAYS, indirect=["proof"])
either_way = pytest.mark.parametrize("proof", ["subsets", "highs"], indirect=True)


@pytest.fixture
def proof(request, monkeypatch):
    prove_by(request.param, monkeypatch)


def prove_by(way, monkeypatch):
    if way != "subsets":
        monkeypatch.setattr(batch_sets, "count_sets", lambda shop: math.inf)
    if way == "spans":
        monkeypatch.setattr(engine, "_CALLS_WITHOUT_HIGHS", math.inf)
        monkeypatch.setattr(engine, "_MOST_DOUBLINGS", 4)
    if way == "highs":
        monkeypatch.setattr(selection, "suits", lambda shop: False)


def medium(problem, seed):
    """A dozen batches in awkward periods: beyond brute force, and with gaps that the LP does not close."""
    rng = random.Random(seed)
    jobs = [Job(f"J{n}", rng.randint(7, 24)) for n in range(11)]
    prices = rng.choice([[5, 15, 30], [round(rng.uniform(-1, 7), 2) for _ in range(9)]])
    periods = [Period(rng.choice([40, 40, 47]), rng.choice(prices), closed=n == 3) for n in range(7)]
    return Instance(problem, jobs, [Machine("M", 1, 3, idle_power=1, turn_on_energy=rng.choice([5, 90]))], periods)


def pairs(result):
    return [(point.second, point.cost) for point in result.front]


@every_way
def test_proves_the_front_that_brute_force_finds(problem, proof):
    for seed in range(60):
        instance = tiny(problem, seed)
        assert_exact(tsched.solve(instance, time_limit=None), brute_front(instance))


@every_way
def test_claims_hold_when_cut_short_at_any_moment(problem, proof):
    stops = set()
    for seed in range(60):
        instance = tiny(problem, seed)
        result = solve_cut_short(instance, looks=1 + seed * 7 % 150)
        assert_sound(result, brute_front(instance))
        stops.add(result.stopped)
    assert stops == {"done", "time_limit"}


@every_way
def test_settles_the_given_limits_and_no_others(problem, proof):
    for seed in range(25):
        instance = tiny(problem, seed)
        front, limits = brute_front(instance), [0, instance.horizon // 2, instance.horizon - 3, instance.horizon + 9]
        result = tsched.solve(instance, time_limit=None, epsilon="given", epsilon_options={"values": limits})
        assert_sound(result, front)
        assert len(result.front) <= 3
        for proved in result.limits:
            best = least_cost(front, proved.limit)
            assert proved.infeasible == (best == math.inf)
            assert proved.infeasible or proved.lower_bound == pytest.approx(best, rel=1e-6, abs=1e-12)
            assert least_cost(pairs(result), proved.limit) == pytest.approx(best, rel=1e-6, abs=1e-15)


@either_way
def test_equidistant_gives_both_ends_and_the_steps_between(proof):
    instance = tiny("single", 26)
    front = brute_front(instance)
    result = tsched.solve(instance, time_limit=None, epsilon="equidistant", epsilon_options={"steps": 4})
    (fastest, _), (cheapest, _) = front[0], front[-1]
    assert [x.limit for x in result.limits] == [fastest + (cheapest - fastest) * step // 4 for step in (1, 2, 3)]
    assert (result.front[0].second, result.front[-1].second) == (fastest, cheapest)
    assert (result.status, result.complete) == ("optimal", False)


@pytest.mark.parametrize(("problem", "way"), [way for way in WAYS if "subsets" not in way])
@pytest.mark.parametrize("seed", range(3))
def test_branch_and_price_agrees_with_the_subset_recursion(problem, way, seed, monkeypatch):
    instance = medium(problem, seed)
    exact = tsched.solve(instance, time_limit=None)
    assert exact.complete
    prove_by(way, monkeypatch)
    assert_exact(tsched.solve(instance, time_limit=None), pairs(exact))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_subset_recursion_needs_no_front_to_start_from(problem, monkeypatch):
    monkeypatch.setattr(local_search.LocalSearch, "anneal", lambda self, start, *others, **named: start)
    monkeypatch.setattr(prover, "_MOST_TABLE_WORK", 0)
    for seed in range(40):
        instance = tiny(problem, seed)
        assert_exact(tsched.solve(instance, time_limit=None), brute_front(instance))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_subset_recursion_proves_nothing_until_all_its_schedules_are_kept(problem, monkeypatch):
    instance = medium(problem, 0)
    front = pairs(tsched.solve(instance, time_limit=None))
    monkeypatch.setattr(engine.ShiftEngine, "start", lambda self: None)
    sizes = set()
    for looks in range(1, 400, 7):
        result = solve_cut_short(instance, looks)
        assert_sound(result, front)
        sizes.add(len(result.front))
    assert {0, len(front)} < sizes


@pytest.mark.parametrize("problem", PROBLEMS)
def test_bounds_hold_where_periods_are_too_long_for_patterns(problem, monkeypatch):
    monkeypatch.setattr(batch_sets, "count_sets", lambda shop: math.inf)
    monkeypatch.setattr(prover, "_MOST_TABLE_WORK", 0)
    for seed in range(30):
        instance = tiny(problem, seed)
        result = solve_cut_short(instance, looks=110)
        assert_sound(result, brute_front(instance))
        assert all(point.lower_bound is not None for point in result.front)


@either_way
def test_proves_that_batches_cannot_be_packed_though_the_time_adds_up(proof):
    # Five batches of 4 need 20 of the 21 units, but a period of 7 holds only one.
    instance = Instance("single", [Job(f"J{n}", 4) for n in range(5)], [Machine("M", 1, 1)], [Period(7, 1)] * 3)
    assert tsched.solve(instance, time_limit=None).status == "infeasible"


def test_packs_triplets_that_leave_no_room_to_spare():
    rng, lengths = random.Random(1), []
    for _ in range(20):
        first = rng.randint(380, 490)
        second = rng.randint(250, (1000 - first) // 2)
        lengths += [first, second, 1000 - first - second]
    jobs = [Job(f"J{n}", length) for n, length in enumerate(lengths)]
    result = tsched.solve(Instance("single", jobs, [Machine("M", 1, 1)], [Period(1000, 1)] * 20), time_limit=None)
    assert (pairs(result), result.complete) == ([(20_000, 20_000)], True)


def test_the_spans_trees_need_no_schedule_from_elsewhere(monkeypatch):
    instances = [medium("onoff", seed) for seed in range(3, 9)]
    fronts = [pairs(tsched.solve(instance, time_limit=None)) for instance in instances]
    prove_by("spans", monkeypatch)
    monkeypatch.setattr(engine.ShiftEngine, "start", lambda self: None)
    monkeypatch.setattr(split_annealing.SplitAnnealer, "improve", lambda self, start, *others: (start, math.inf))
    for instance, front in zip(instances, fronts, strict=True):
        assert_exact(tsched.solve(instance, time_limit=None), front)


def test_a_packing_found_for_one_last_period_serves_the_others():
    jobs = [Job(f"J{n}", length) for n, length in enumerate([7, 6, 4, 3, 2])]
    periods = [Period(10, price) for price in (9, 5, 4, 3, 1)]
    search = Run(
        prepare(Instance("single", jobs, [Machine("M", 1, 1)], periods), default_registry(), "auto")
    )._new_search()
    shop = ShiftShop(search.instance)
    search.offer(shop.batches.schedule([0, 1, 1, 0, 2]))
    local_search.LocalSearch(search, shop, Lanes(search.clock)).transfer_patterns()
    assert {(32, 96), (42, 72), (50, 48)} <= {(point.second, point.cost) for point in search.ledger.points}


@pytest.mark.parametrize(("problem", "batches"), [("single", 40), ("onoff", 24)])
def test_the_same_seed_gives_the_same_schedules_on_one_thread_as_on_two(problem, batches, monkeypatch):
    instance = tsched.generate(problem, batches=batches, seed=2, duration=[20, 40], period_length=96)
    monkeypatch.setattr(batch_sets, "count_sets", lambda shop: math.inf)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    first = tsched.solve(instance, time_limit=None, seed=5)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    second = tsched.solve(instance, time_limit=None, seed=5)
    assert first.complete
    assert [p.schedule.start.tolist() for p in first.front] == [p.schedule.start.tolist() for p in second.front]

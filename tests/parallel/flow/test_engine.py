"""The flow engine against brute force. Its parts can stand in for each other, so they are also tested one by one."""

import math
import random
from dataclasses import replace

import pytest

import tsched
from tests.support.brute import brute_front
from tests.support.claims import assert_exact, assert_sound, least_cost, solve_cut_short
from tests.support.tiny import tiny
from tsched import Instance, Job, Machine, Period
from tsched.benchmark.instances import bins_as_batches, unbatched
from tsched.parallel.flow import engine, job_sets, network
from tsched.plant.auto import undated

PROBLEMS = ("parallel", "plant")


@pytest.fixture
def by_tree(monkeypatch):
    monkeypatch.setattr(job_sets, "work_needed", lambda shop: math.inf)


def drawn(problem, seed):
    """A tiny instance that the engine takes. A plant keeps its families, speeds and closed time."""
    instance = tiny(problem, seed)
    jobs = [replace(job, release=0, deadline=None) for job in instance.jobs]
    machines = [replace(machine, capacity=4, idle_power=0, turn_on_energy=0) for machine in instance.machines]
    instance = replace(instance, jobs=jobs, machines=machines)
    assert undated.suits(instance)
    return instance


def medium(seed):
    """Seven jobs at awkward speeds: beyond brute force, and with gaps that the LP does not close."""
    rng = random.Random(seed)
    jobs = [Job(f"J{n}", rng.randint(5, 19), rng.choice([0.1, 0.2, 0.3, 0.45])) for n in range(7)]
    machines = [Machine(f"M{n}", 0.6, rng.uniform(1, 4), rng.choice([0.7, 1, 1.3, 4 / 3])) for n in range(3)]
    periods = [Period(rng.randint(3, 11), rng.uniform(-1, 5)) for _ in range(7)]
    return Instance("parallel", jobs, machines, periods)


def pairs(result):
    return [(point.second, point.cost) for point in result.front]


def solve(instance, **settings):
    return tsched.solve(instance, **{"time_limit": None, "epsilon": "exact"} | settings)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_tree_proves_the_front_that_brute_force_finds(problem, by_tree):
    for seed in range(60):
        instance = drawn(problem, seed)
        assert_exact(solve(instance), brute_front(instance))


def test_the_tree_proves_the_front_without_batches_in_its_lp(by_tree, monkeypatch):
    monkeypatch.setattr(engine, "_MOST_KINDS", 0)
    for seed in range(60, 85):
        instance = drawn("parallel", seed)
        assert_exact(solve(instance), brute_front(instance))


def test_the_subset_recursion_proves_the_front_alone(monkeypatch):
    monkeypatch.setattr(engine.FlowEngine, "start", lambda self: None)
    monkeypatch.setattr(job_sets, "work_needed", lambda shop: 0)
    for seed in range(60):
        instance = drawn("parallel", seed)
        assert_exact(solve(instance), brute_front(instance))


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_agrees_with_the_subset_recursion(seed, monkeypatch):
    monkeypatch.setattr(job_sets, "work_needed", lambda shop: 0)
    exact = solve(medium(seed))
    assert exact.complete
    monkeypatch.setattr(job_sets, "work_needed", lambda shop: math.inf)
    assert_exact(solve(medium(seed)), pairs(exact))


@pytest.mark.parametrize(("problem", "work"), [("parallel", 0), ("parallel", math.inf), ("plant", math.inf)])
def test_claims_hold_when_cut_short_at_any_moment(problem, work, monkeypatch):
    monkeypatch.setattr(job_sets, "work_needed", lambda shop: work)
    stops = set()
    for seed in range(40):
        instance = drawn(problem, seed)
        result = solve_cut_short(instance, looks=1 + seed * 37 % 400, epsilon="exact")
        assert_sound(result, brute_front(instance))
        stops.add(result.stopped)
    assert stops == {"done", "time_limit"}


RELAXED = {
    "many types": network.Network,
    "ticks": lambda shop, place: network.Ticks(shop, place, 5 * shop.instance.horizon + 1),
    "fluid": network.Fluid,
}


@pytest.mark.parametrize("line", RELAXED.values(), ids=RELAXED)
def test_the_relaxations_for_large_instances_give_true_bounds(line, by_tree, monkeypatch):
    monkeypatch.setattr(engine, "timelines", lambda shop: [line(shop, place) for place in range(len(shop.groups))])
    monkeypatch.setattr(engine, "_MOST_TYPES", 0)
    monkeypatch.setattr(engine, "_LAST_EFFORT", 0)
    monkeypatch.setattr(engine, "_BUDGET", 3000)
    for seed in range(30):
        instance = drawn("parallel", seed)
        front, result = brute_front(instance), solve(instance)
        assert_sound(result, front)
        assert bool(result.front) == bool(front)
        assert all(point.lower_bound is not None for point in result.front)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_settles_the_given_limits(problem, by_tree):
    for seed in range(20):
        instance = drawn(problem, seed)
        front, limits = brute_front(instance), [0, 2, instance.horizon // 2, instance.horizon + 9]
        result = solve(instance, epsilon="given", epsilon_options={"values": limits})
        assert_sound(result, front)
        for proved in result.limits:
            best = least_cost(front, proved.limit)
            assert proved.infeasible == (best == math.inf)
            assert least_cost(pairs(result), proved.limit) == pytest.approx(best, rel=1e-6, abs=1e-15)


def test_beats_the_shortest_batching_where_it_misses_the_cheap_periods(by_tree):
    jobs = [Job(f"J{n}", *job) for n, job in enumerate([(6, 1), (6, 1), (4, 3), (3, 3)])]
    periods = [Period(*period) for period in [(6, 1), (2, 9), (4, 1), (2, 9), (3, 1)]]
    assert_exact(solve(Instance("parallel", jobs, [Machine("M", 4, 1)], periods)), [(1, 13)])


def test_proves_the_glass_case():
    assert_exact(solve(tsched.example("glass_ceramics")), [(1, 18360), (2, 15000)])


def test_proves_that_batches_cannot_be_shared_out_though_the_time_adds_up(by_tree):
    # Five batches of 4 need 20 of the 21 units, but a machine has time for only one.
    jobs, machines = [Job(f"J{n}", 4) for n in range(5)], [Machine(f"M{n}", 1, 1 + n) for n in range(3)]
    assert solve(Instance("parallel", jobs, machines, [Period(7, 1)])).status == "infeasible"


def test_proves_a_few_jobs_at_speeds_that_no_network_can_list():
    rng = random.Random(0)
    jobs = [Job(f"J{n}", rng.randint(30, 240), rng.uniform(1, 9)) for n in range(4)]
    machines = [Machine(f"M{n}", 10, 60 + n, rng.uniform(1, 2)) for n in range(2)]
    periods = [Period(15, rng.uniform(-0.02, 0.2)) for _ in range(7 * 96)]
    assert solve(Instance("parallel", jobs, machines, periods, "min")).complete


@pytest.mark.parametrize(("jobs", "duration", "speed"), [(1300, 10_000, 1.3), (700, 20_000, 0.7), (3000, 10_001, 3)])
def test_rounding_does_not_pile_up_along_a_full_machine(jobs, duration, speed):
    horizon = round(jobs * duration / speed)
    many = [Job(f"J{n}", duration) for n in range(jobs)]
    instance = Instance("parallel", many, [Machine("M", 1, 1, speed)], [Period(horizon // 2, p) for p in (1, 3)])
    assert_exact(solve(instance), [(1, 2 * horizon)])


def test_packs_triplets_that_leave_no_room_to_spare():
    instance = bins_as_batches("triplet", 60)(1)
    assert_exact(solve(instance), [(20, 20)])


def test_equidistant_proves_both_ends_and_the_steps_between():
    instance = unbatched(20, 4, 40, 4, 6)(0)
    exact, result = solve(instance), solve(instance, epsilon="equidistant", epsilon_options={"steps": 4})
    assert exact.complete
    assert (result.status, len(result.limits)) == ("optimal", 3)
    assert {pairs(exact)[0], pairs(exact)[-1]} < set(pairs(result)) < set(pairs(exact))


def test_the_same_seed_gives_the_same_schedules():
    instance = tsched.generate("parallel", jobs=15, seed=2)
    first, second = (solve(instance, seed=5) for _ in range(2))
    assert first.complete
    assert [p.schedule.start.tolist() for p in first.front] == [p.schedule.start.tolist() for p in second.front]


@pytest.mark.parametrize(
    ("job", "machine"),
    [
        ({"release": 1}, {}),
        ({"deadline": 5}, {}),
        ({}, {"idle_power": 1}),
        ({}, {"turn_on_energy": 1}),
        ({}, {"capacity": 3}),
    ],
)
def test_leaves_a_plant_alone_whose_batches_differ_in_more_than_length(job, machine):
    plain = Instance("plant", [Job("J", 2)], [Machine("A", 2, 1), Machine("B", 2, 1)], [Period(9, 1)])
    machines = [replace(plain.machines[0], **machine), plain.machines[1]]
    assert undated.suits(plain)
    assert not undated.suits(replace(plain, jobs=[replace(plain.jobs[0], **job)], machines=machines))


def test_one_thread_gives_the_schedules_of_two(monkeypatch):
    # With no exact timing, the schedules are the annealing's.
    monkeypatch.setattr(engine, "_MOST_TYPES", 0)
    monkeypatch.setattr(engine, "_LAST_EFFORT", 2)
    instance, fronts = tsched.generate("parallel", jobs=14, seed=1), []
    for threads in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        fronts.append([point.schedule.start.tolist() for point in tsched.solve(instance, time_limit=None).front])
    assert fronts[0]
    assert fronts[0] == fronts[1]

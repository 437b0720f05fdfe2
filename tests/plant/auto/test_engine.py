import itertools
import re
import threading
from dataclasses import replace

import pytest

import tsched
from tests.support.brute import brute_front
from tests.support.claims import assert_exact, assert_sound, least_cost, solve_cut_short
from tests.support.plants import front, plant
from tsched import Instance, Job, Machine, Period
from tsched.plant.auto import anneal_and_bound, engine, undated
from tsched.plant.baseline import baseline
from tsched.plant.bounds.prover import Prover
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.exact import programme
from tsched.plant.exact.programme import SetRecursion
from tsched.plant.exact.timing import Timing
from tsched.plant.search.annealer import Annealer
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.run import Run


@pytest.fixture(autouse=True)
def without_flow(monkeypatch):
    monkeypatch.setattr(undated, "suits", lambda instance: False)


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr(anneal_and_bound, "_LEAST_MOVES", 1_000)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 2)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS_WITHOUT_PLAN", 7)


@pytest.fixture
def without_exact(monkeypatch, short_runs):
    """The exact programme would hide the faults of everything else."""
    monkeypatch.setattr(programme, "_MOST_CELLS", 0)


@pytest.mark.parametrize("seed", range(100))
def test_few_jobs_are_proved_complete(seed):
    assert_exact(tsched.solve(plant(seed), epsilon="exact", time_limit=None), front(seed))


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_the_exact_programme_finishes_between_annealing_runs(seed, monkeypatch, short_runs):
    monkeypatch.setattr(engine, "_QUICK", 0)
    assert_exact(tsched.solve(plant(seed), epsilon="exact", time_limit=None), front(seed))


def test_seven_jobs_over_days_of_minutes_are_proved_complete():
    result = tsched.solve(tsched.generate("plant", jobs=7, days=3, families=2), epsilon="exact", time_limit=None)
    assert (result.status, result.complete) == ("optimal", True)


def test_many_jobs_of_few_kinds_are_proved():
    jobs = [Job(f"J{n}", 2 + n % 2, 1 + n % 2, deadline=40 - 10 * (n % 2)) for n in range(24)]
    periods = [Period(4, price) for price in (5, 1, 4, -1, 3, 9, 2, 2, 7, 1)]
    instance = Instance("plant", jobs, [Machine("M", 5, 2, idle_power=1, turn_on_energy=3)], periods)
    assert tsched.solve(instance, epsilon="exact", time_limit=None).complete


@pytest.mark.parametrize("seed", range(24))
def test_claims_hold_when_the_exact_programme_is_cut_short(seed):
    for looks in (1, 5, 40, 150):
        assert_sound(solve_cut_short(plant(seed), looks, epsilon=("exact", "equidistant")[seed % 2]), front(seed))


@pytest.mark.parametrize("seed", range(30))
def test_claims_hold_when_annealing_is_cut_short(seed, without_exact):
    settings = [{"epsilon": "exact"}, {}, {"epsilon": "given", "epsilon_options": {"values": [6, 12, 99]}}][seed % 3]
    for looks in (2, 9 + seed, 200 + 31 * seed):
        assert_sound(solve_cut_short(plant(seed), looks, **settings), front(seed))


def test_annealing_alone_finds_most_points(without_exact, monkeypatch):
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 1)
    monkeypatch.setattr(anneal_and_bound, "_LEAST_MOVES", 3_000)
    points = reached = 0
    for seed in range(12):
        result = tsched.solve(plant(seed), epsilon="exact", time_limit=None)
        assert_sound(result, front(seed))
        found = [(point.second, point.cost) for point in result.front]
        points += len(front(seed))
        reached += sum(least_cost(found, second) == pytest.approx(cost, rel=1e-9) for second, cost in front(seed))
    assert reached >= 0.85 * points > 0


def solve_at(instance, limit, seed=0):
    return tsched.solve(instance, epsilon="given", epsilon_options={"values": [limit]}, time_limit=None, seed=seed)


def test_one_thread_and_two_give_the_same_good_plan(monkeypatch):
    kilns, advance, climbers, points = tsched.example("busy_kilns"), Prover.advance, set(), []

    def watched_advance(*arguments):
        climbers.add(threading.current_thread())
        return advance(*arguments)

    monkeypatch.setattr(Prover, "advance", watched_advance)
    monkeypatch.setattr(anneal_and_bound, "_LEAST_MOVES", 60_000)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 0)
    for threads in (1, 2):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        result = solve_at(kilns, kilns.horizon)
        assert (climbers == {threading.main_thread()}) == (threads == 1)
        points.append([(point.cost, point.lower_bound, list(point.schedule.start)) for point in result.front])
    assert points[0] == points[1]
    cost, bound, _ = points[0][0]
    assert cost < 0.7 * PlantChecker(kilns)(baseline(kilns)).cost
    assert bound > 0.85 * cost


def test_a_chosen_finishing_time_is_a_limit_of_its_own():
    instance = Instance("plant", [Job("J", 1)], [Machine("M", 1, 1)], [Period(1, 500 - n) for n in range(400)])
    for end in (123, 124):
        result = tsched.solve(instance, time_limit=None, select={"by": end})
        chosen = result.front[result.selected]
        assert (chosen.second, chosen.lower_bound) == (end, pytest.approx(chosen.cost))


def test_the_bundled_example_is_proved_without_compiling(monkeypatch):
    monkeypatch.delattr(anneal_and_bound, "compile_kernels")
    monkeypatch.delattr(anneal_and_bound, "AnnealAndBound")
    result = tsched.solve(tsched.example("kilns"), time_limit=None)
    assert (result.status, len(result.front) > 10) == ("optimal", True)
    assert result.front[-1].cost < 0.7 * result.baseline.cost


@pytest.mark.parametrize("factor", [2**-30, 2**24])
def test_the_scale_of_the_prices_hardly_matters(short_runs, factor, monkeypatch):
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 0)
    usual = tsched.generate("plant", jobs=20, price_minutes=5)
    scaled = replace(usual, periods=[replace(period, price=period.price * factor) for period in usual.periods])
    one, other = (solve_at(instance, usual.horizon).front[0] for instance in (usual, scaled))
    assert (other.cost / factor, other.lower_bound / factor) == pytest.approx((one.cost, one.lower_bound), rel=0.01)


def test_close_dates_that_dispatching_misses_are_met():
    instance = tsched.generate("plant", jobs=80, days=2, dates=1, slack_hours=1)
    result = solve_cut_short(instance, 3_000)
    assert result.front


def test_the_relaxation_proves_what_no_quick_proof_sees(without_exact):
    """No short job fits beside a long one, though the hours and the batches add up."""
    jobs = [Job(f"J{n}", duration, family=f"F{n}") for n, duration in enumerate([7, 7, 7, 4, 4])]
    machine = Machine("M", 2, 1, closed=[(10, 11), (21, 22)])
    result = tsched.solve(Instance("plant", jobs, [machine], [Period(32, 1)]), time_limit=None)
    assert result.status == "infeasible"
    assert re.search(
        r"proved that no schedule exists. The best attempt had room for every job but J\d\.", result.reason
    )


def test_the_fewest_jobs_that_clash_are_named():
    jobs = [Job(f"J{n}", 6, family=f"F{n}") for n in range(4)]
    machine = Machine("M", 2, 1, closed=[(10, 11), (21, 22)])
    result = tsched.solve(Instance("plant", [Job("Small", 1), *jobs], [machine], [Period(32, 1)]), time_limit=None)
    assert result.status == "infeasible"
    assert "Jobs J0, J1, J2 and J3 cannot all be run" in result.reason


@pytest.mark.parametrize("seed", [seed for seed in range(100) if not front(seed)])
def test_a_clash_is_impossible_and_has_no_job_too_many(seed):
    instance = plant(seed)
    exact = SetRecursion(compile_plant(instance))
    list(exact.fill())
    jobs = [instance.jobs[job] for job in exact.clash()]
    assert not brute_front(replace(instance, jobs=jobs))
    for fewer in filter(None, itertools.combinations(jobs, len(jobs) - 1)):
        assert brute_front(replace(instance, jobs=fewer))


def test_none_found_is_not_called_impossible(without_exact):
    instance = tsched.generate("plant", jobs=80, days=2, dates=1, slack_hours=1)
    result = solve_cut_short(instance, 1)
    assert (result.status, result.stopped) == ("unknown", "time_limit")
    assert "does not prove that none exists. The best attempt had room for every job but J" in result.reason


def test_a_plan_is_kept_if_time_runs_out_while_it_is_timed(monkeypatch):
    timed = []

    class SlowTiming(Timing):
        def __init__(self, shop, plan):
            timed.append(plan)
            super().__init__(shop, plan)

    monkeypatch.setattr(anneal_and_bound, "Timing", SlowTiming)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    run = Run(prepare(tsched.example("busy_kilns"), default_registry(), "auto", time_limit=1), now=lambda: len(timed))
    assert run.execute().front[-1].cost <= run.search.check(timed[0]).cost


def test_a_plant_that_uses_no_energy_is_solved(short_runs):
    kilns = tsched.example("busy_kilns")
    free = [replace(machine, power=0, idle_power=0, turn_on_energy=0) for machine in kilns.machines]
    result = tsched.solve(replace(kilns, machines=free), time_limit=None)
    assert (result.status, [point.cost for point in result.front]) == ("optimal", [0])


def test_an_interrupt_keeps_the_front_and_ends_the_other_thread(monkeypatch):
    kilns, walk, threads = tsched.example("busy_kilns"), Annealer.walk, threading.active_count()
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def interrupted_walk(self, *arguments, **keys):
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        walk(self, *arguments, **keys)

    monkeypatch.setattr(Annealer, "walk", interrupted_walk)
    result = tsched.solve(kilns, time_limit=None)
    assert (result.stopped, bool(result.front), threading.active_count()) == ("interrupted", True, threads)

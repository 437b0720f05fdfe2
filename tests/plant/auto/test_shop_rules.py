"""Each part of the general engine under a real shop's rules, held against the checker and brute force."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import tsched
from tests.support.claims import assert_exact, assert_sound, least_cost, solve_cut_short
from tests.support.tiny import tiny_shop
from tsched import FixedBatch, Instance, Job, Machine, Period, Site
from tsched.auto.lanes import Lanes
from tsched.model import Clock, Schedule
from tsched.plant.auto import anneal_and_bound, engine
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.exact import programme
from tsched.plant.search.annealer import Annealer
from tsched.plant.search.runs import Cooling
from tsched.plant.search.space import SearchSpace
from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.run import Run
from tsched.testing import exact_front


@cache
def front(seed):
    return exact_front(tiny_shop(seed))


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr(programme, "_MOST_CELLS", 0)
    monkeypatch.setattr(anneal_and_bound, "_LEAST_MOVES", 3_000)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 1)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS_WITHOUT_PLAN", 3)


def cheapest(instance, **settings):
    options = {"epsilon": "given", "epsilon_options": {"values": [instance.horizon]}, "time_limit": None}
    return tsched.solve(instance, **options | settings).front[-1]


@pytest.mark.parametrize("preset", ["ovens", "power_limit", "peak_charge", "hardening"])
def test_the_running_cost_of_a_long_walk_is_the_checkers(preset):
    instance = tsched.generate("plant", preset=preset, jobs=40)
    plan, check = baseline(instance), PlantChecker(instance)
    annealer = Annealer(SearchSpace(compile_plant(instance)), plan, instance.horizon, 1)
    for heat in (0.2, 0.05, 0.01, 0):
        annealer.walk(20_000, heat * annealer.batch_cost, decay=0.98 if heat > 0.02 else 1, spread=5)
    assert check(annealer.plan()).cost == pytest.approx(annealer.best_cost)
    assert annealer.best_cost < check(plan).cost


def test_annealing_alone_finds_nearly_every_cheapest_plan(short_runs):
    seeds = [seed for seed in range(40) if front(seed)]
    costs = [cheapest(tiny_shop(seed)).cost for seed in seeds]
    reached = sum(cost == pytest.approx(front(seed)[-1][1]) for seed, cost in zip(seeds, costs, strict=True))
    assert reached >= 0.9 * len(seeds) > 10


@pytest.mark.parametrize("seed", range(14, 26))
def test_claims_hold_when_a_run_is_cut_short(seed):
    for looks in (3, 60, 400):
        assert_sound(solve_cut_short(tiny_shop(seed), looks, epsilon="exact"), front(seed))


def test_branching_counts_what_waiting_earns():
    """Every price is negative, so a long idle between two batches is part of the best plans."""
    assert_exact(tsched.solve(tiny_shop(60), epsilon="exact", time_limit=None), front(60))


def test_parts_that_share_nothing_are_proved_one_by_one():
    part = tiny_shop(3, ["after", "setups", "lateness"])
    jobs, machines = [], []
    for copy in "abcdefgh":
        machines += [replace(machine, id=machine.id + copy) for machine in part.machines]
        own = [machine.id + copy for machine in part.machines]
        jobs += [replace(j, id=j.id + copy, machines=own, after=[a + copy for a in j.after]) for j in part.jobs]
    result = tsched.solve(replace(part, jobs=jobs, machines=machines), epsilon="exact", time_limit=None)
    assert result.front
    assert_exact(result, [(second, 8 * cost) for second, cost in exact_front(part)])


def test_an_orders_steps_move_together():
    """No step may wait, so none can reach the cheap hours alone. The penalties are too high to let one go ahead."""
    jobs = [Job(f"S{n}", 3, machines=[f"M{n}"]) for n in range(4)]
    jobs[1:] = [replace(job, after=[f"S{n}"], max_wait=0) for n, job in enumerate(jobs[1:])]
    instance = Instance("plant", jobs, [Machine(f"M{n}", 1, 1) for n in range(4)], [Period(200, 9), Period(12, 1)])
    plan = Schedule(np.arange(4), np.arange(4), 3 * np.arange(4), instance.durations)
    annealer = Annealer(SearchSpace(compile_plant(instance)), plan, instance.horizon, 0)
    annealer.walk(5_000, 0)
    assert PlantChecker(instance)(annealer.plan()).cost == 12


def test_optional_jobs_are_run_where_only_a_full_batch_pays():
    jobs = [Job(f"J{n}", 10, skip_cost=1.2) for n in range(20)]
    instance = Instance("plant", jobs, [Machine("M", 10, 1)], [Period(30, 1)])
    annealer = Annealer(SearchSpace(compile_plant(instance)), Schedule.from_batches([], skipped=range(20)), 30, 0)
    annealer.walk(5_000, 0)
    assert PlantChecker(instance)(annealer.plan()).cost == pytest.approx(20)


def test_a_capped_run_lowers_the_peak():
    instance = tsched.generate("plant", preset="peak_charge", jobs=30)
    plan, check = baseline(instance), PlantChecker(instance)
    cooling = Cooling(plan, instance.horizon, math.inf, 0.3, 0, rises=np.array([-0.3]))
    outcome = cooling.run(SearchSpace(compile_plant(instance)), Lanes(Clock()), None, 40_000)
    assert check(outcome.plan).peak < check(plan).peak


def test_spare_machines_that_are_dear_to_turn_on_cost_nothing(short_runs):
    usual = tsched.generate("plant", jobs=40, machines=1, days=6, dates=0, shifts=3, maintenance=0)
    kiln = replace(usual.machines[0], idle_power=30, turn_on_energy=3000)
    one, many = (replace(usual, machines=[replace(kiln, id=f"K{n}") for n in range(count)]) for count in (1, 8))
    point = cheapest(many)
    assert point.machines == 1
    assert point.cost <= 1.03 * cheapest(one).cost


def test_a_plan_that_is_all_fixed_is_proved():
    instance = tsched.generate("plant", preset="hardening", jobs=40)
    plan = baseline(instance)
    fixed = [
        FixedBatch([instance.jobs[job].id for job in batch.jobs], instance.machines[batch.machine].id, batch.start)
        for batch in plan.batches()
    ]
    score = PlantChecker(instance)(plan)
    result = tsched.solve(replace(instance, fixed=fixed), epsilon="exact", time_limit=None)
    assert_exact(result, [(score.second, score.cost)])


def test_a_first_plan_is_there_before_compiling_and_that_takes_no_time(short_runs, monkeypatch):
    seen, time = [], [0]

    def compile_slowly():
        seen.append(len(run.snapshot().front))
        time[0] += 100

    anneal_and_bound.compile_kernels()
    monkeypatch.setattr(anneal_and_bound, "compile_kernels", compile_slowly)
    settings = {"epsilon": "given", "epsilon_options": {"values": [10**6]}, "time_limit": 10}
    monkeypatch.setattr(anneal_and_bound, "_PERSISTENCE", 0)
    run = Run(prepare(tsched.example("busy_kilns"), default_registry(), "auto", **settings), now=lambda: time[0])
    result = run.execute()
    assert (seen, result.stopped, result.seconds) == ([1], "done", 0)


def test_the_cheapest_goal_gets_most_of_the_work(short_runs, monkeypatch):
    spent, work = [], engine.PlantEngine.work

    def counted(self, limit, effort):
        spent.append(limit)
        return work(self, limit, effort) if len(spent) <= 4 else False

    monkeypatch.setattr(engine.PlantEngine, "work", counted)
    monkeypatch.setattr(anneal_and_bound, "_FRUITLESS", 9)
    kilns = tsched.example("busy_kilns")
    tsched.solve(replace(kilns, goal="cheapest"), time_limit=None)
    assert spent[:4] == [kilns.horizon] * 4


def test_annealing_assists_the_flow_engine(monkeypatch):
    usual = tsched.generate("plant", jobs=150, dates=0, waiting_costs=False)
    instance = replace(usual, machines=[replace(machine, capacity=20) for machine in usual.machines])
    offered, walk = [], Cooling.run

    def watched(*arguments):
        offered.append(outcome := walk(*arguments))
        if len(offered) > 2:
            raise KeyboardInterrupt
        return outcome

    monkeypatch.setattr(Cooling, "run", watched)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    point = cheapest(instance)
    assert point.cost <= least_cost([(0, PlantChecker(instance)(each.plan).cost) for each in offered[:2]], 0) + 1e-9


def test_an_attempt_that_places_every_job_but_is_over_the_limit_names_no_job():
    # 720 minutes of work need all three kilns at times, and the limit has room for two and a half.
    jobs = [Job(f"J{number}", 45 + 15 * (number % 3)) for number in range(12)]
    kilns = [Machine(f"M{number}", 1, 100) for number in range(3)]
    periods = [Period(60, 0.1 + 0.02 * hour) for hour in range(5)]
    result = tsched.solve(Instance("plant", jobs, kilns, periods, time_unit="min", site=Site(limit=250)), time_limit=2)
    assert result.point.peak <= 250 + 1e-6 if result.front else "limit" in result.reason

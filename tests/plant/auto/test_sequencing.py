"""The search over orders of work, held against the checker and brute force."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import tsched
from tests.support.tiny import tiny_shop
from tsched import Instance, Job, Machine, Period, Site
from tsched.auto.lanes import Lanes
from tsched.model import Batch, Clock, Resource, Schedule, Use
from tsched.plant.auto import hastening
from tsched.plant.auto.engine import PlantEngine
from tsched.plant.baseline import baseline
from tsched.plant.checker import PlantChecker
from tsched.plant.compiled import compile_plant
from tsched.plant.sequencing.layout import BatchingError
from tsched.plant.sequencing.sequencer import Sequencer
from tsched.testing import exact_front


def found(instance, plan=None, runs=6, work=1e6, seed=0):
    """Return the plans that a sequencer hands out, each faster than the last. By default a batch has one job."""
    plan = plan or Schedule.from_batches(Batch([job], -1, 0, 1) for job in range(len(instance.jobs)))
    sequencer = Sequencer(compile_plant(instance), plan, seed)
    return [plan for _, plan in (sequencer.advance(Lanes(Clock()), work) for _ in range(runs)) if plan]


def ends(instance, plan=None, **effort):
    check = PlantChecker(instance)
    return [check(each).second for each in found(instance, plan, **effort)]


def partitions(jobs):
    if not jobs:
        yield []
        return
    for rest in partitions(jobs[1:]):
        yield [jobs[:1], *rest]
        yield from ([*rest[:at], [jobs[0], *rest[at]], *rest[at + 1 :]] for at in range(len(rest)))


def batchings(instance):
    plant = compile_plant(instance)
    jobs, pins = plant.jobs, [Batch(pin.jobs, pin.machine, pin.start, pin.end) for pin in plant.pins]
    skipped = np.flatnonzero(jobs.skip_cost < np.inf).tolist()
    for batches in partitions([job for job in np.flatnonzero(plant.pin_of < 0).tolist() if job not in skipped]):
        if all(np.ptp(jobs.family[b]) == 0 and (jobs.lows[b].max(0) <= jobs.highs[b].min(0)).all() for b in batches):
            yield Schedule.from_batches([*pins, *(Batch(each, -1, 0, 1) for each in batches)], skipped=skipped)


def job_shop(seed, orders, machines, choices=1, waits=(None,)):
    rng, names, jobs = random.Random(seed), [f"M{n}" for n in range(machines)], []
    for order in range(orders):
        for step in range(machines):
            durations = {name: rng.randint(1, 9) for name in rng.sample(names, rng.randint(1, choices))}
            job = Job(f"O{order}.{step}", 1, release=rng.choice([0, 0, 4]), machines=[*durations], durations=durations)
            wait = rng.choice(waits)
            links = {"after": [jobs[-1].id], "max_wait": wait, "min_wait": rng.randint(0, wait != 0)} if step else {}
            jobs.append(replace(job, **links))
    return Instance("plant", jobs, [Machine(name, 1, 0) for name in names], [Period(11 * len(jobs), 0)])


def least_end(instance):
    """Try every machine for each job and every line on each machine, and raise the starts until all lags hold."""
    jobs, least = {job.id: job for job in instance.jobs}, instance.horizon
    for machines in itertools.product(*(job.machines for job in jobs.values())):
        length = {name: jobs[name].durations[m] for name, m in zip(jobs, machines, strict=True)}
        lines = [[name for name, m in zip(jobs, machines, strict=True) if m == each] for each in set(machines)]
        links = [(a, b, length[a] + job.min_wait) for b, job in jobs.items() for a in job.after]
        links += [(b, a, -length[a] - jobs[b].max_wait) for a, b, _ in links if jobs[b].max_wait is not None]
        for orders in itertools.product(*map(itertools.permutations, lines)):
            lags = links + [(a, b, length[a]) for line in orders for a, b in itertools.pairwise(line)]
            start = {name: job.release for name, job in jobs.items()}
            while (end := max(start[name] + length[name] for name in jobs)) < least:
                if not (broken := [(b, start[a] + lag) for a, b, lag in lags if start[b] < start[a] + lag]):
                    least = end
                start.update(broken)
    return least


@pytest.mark.parametrize("seed", range(50))
def test_over_all_batchings_it_finds_the_fastest_plan_of_a_tiny_shop(seed):
    instance, reached = tiny_shop(seed), []
    for plan in batchings(instance):
        try:
            reached += ends(instance, plan, runs=4, work=3e5) if len(plan.start) else [0]
        except BatchingError:
            continue
    assert min(reached, default=None) == next((second for second, _ in exact_front(instance)), None)


@pytest.mark.parametrize("waits", [(None,), (0,), (0, 3, None)])
@pytest.mark.parametrize(("orders", "machines", "choices"), [(3, 2, 2), (2, 3, 2), (3, 2, 1)])
def test_it_finds_the_fastest_plan_of_a_tiny_job_shop(orders, machines, choices, waits):
    for seed in range(3):
        instance = job_shop(seed, orders, machines, choices, waits)
        assert ends(instance, runs=12)[-1] == least_end(instance)


@pytest.mark.parametrize("waits", [(None,), (0, 5, None)])
def test_the_decoder_nearly_matches_the_searches_for_plain_job_shops(waits):
    """A crew that is never short changes no plan, but it leaves the work to the decoder."""
    plain = job_shop(1, 6, 4, 2, waits)
    machines = [replace(machine, uses=[Use("crew")]) for machine in plain.machines]
    crewed = replace(plain, machines=machines, resources=[Resource("crew", 4)])
    best = ends(plain, runs=20, work=5e6)[-1]
    assert best <= ends(crewed, runs=20, work=5e6)[-1] <= 1.1 * best


@pytest.mark.parametrize("preset", ["ovens", "power_limit", "hardening"])
def test_a_real_shops_plan_gets_faster_with_the_same_batches(preset):
    instance = tsched.generate("plant", preset=preset, jobs=40)
    plan, check = baseline(instance), PlantChecker(instance)
    *_, faster = found(instance, plan, work=1e7)
    assert check(faster).second <= check(plan).second
    assert np.array_equal(faster.batch_of, plan.batch_of)


def test_batches_take_turns_under_a_tight_limit():
    """The machines never fit together, so the least makespan is the sum of the durations."""
    jobs = [Job(f"J{n}", 3 + n % 5, machines=[f"M{n % 2}"]) for n in range(16)]
    machines = [Machine(f"M{n}", 1, 10) for n in range(2)]
    instance = Instance("plant", jobs, machines, [Period(120, 0)], site=Site(interval=1, limit=15))
    assert ends(instance)[-1] == instance.durations.sum()


def test_batches_that_wait_for_each_other_are_refused():
    jobs = [Job("A", 1), Job("B", 1, after=["A"]), Job("C", 1), Job("D", 1, after=["C"])]
    instance = Instance("plant", jobs, [Machine("M", 2, 1)], [Period(9, 1)])
    with pytest.raises(BatchingError):
        found(instance, Schedule([0, 1, 1, 0], [0, 0], [0, 1], [1, 1]))


def test_a_seed_gives_the_same_plans_on_one_thread_and_on_two(monkeypatch):
    instance = job_shop(0, 8, 5, 2)
    on_two = [plan.start.tolist() for plan in found(instance)]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert [plan.start.tolist() for plan in found(instance)] == on_two != []


@pytest.fixture
def alone(monkeypatch):
    """Leave `auto` nothing but its first plan and the sequencer."""
    monkeypatch.setattr(hastening, "_PATIENCE_WITHOUT_CLOCK", 5e7)
    monkeypatch.setattr(PlantEngine, "_started_annealing", lambda *_: None)
    monkeypatch.setattr(PlantEngine, "work", lambda *_: False)


def test_auto_goes_on_sequencing_when_the_rest_has_given_up(alone):
    instance = job_shop(2, 9, 7, 2)
    (point,) = tsched.solve(instance, time_limit=None).front
    assert point.second == ends(instance, runs=20, work=2e6)[-1] < PlantChecker(instance)(baseline(instance)).second


def test_auto_finds_a_first_plan_where_the_horizon_leaves_no_slack(alone):
    loose = job_shop(2, 9, 7, 2)
    end = ends(loose, runs=20, work=2e6)[-1]
    tight = replace(loose, periods=[Period(end, 0)])
    assert baseline(tight) is None
    assert [point.second for point in tsched.solve(tight, time_limit=None).front] == [end]

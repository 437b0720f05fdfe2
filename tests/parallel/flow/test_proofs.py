"""The parts of the flow engine's proofs that tiny instances rarely reach."""

import itertools
import random

import numpy as np
import pytest

from tsched import Instance, Job, Machine, Period
from tsched.benchmark.instances import unbatched
from tsched.model import Clock
from tsched.parallel.flow.batch_pricing import Grid
from tsched.parallel.flow.batcher import Batcher
from tsched.parallel.flow.exhaustive import every_batching
from tsched.parallel.flow.labels import Timing
from tsched.parallel.flow.network import Fluid, Network, Ticks, timelines
from tsched.parallel.flow.packing import Packing
from tsched.parallel.flow.path_lp import PathLp
from tsched.parallel.flow.residues import Residues
from tsched.parallel.flow.shop import GroupedShop, at_least


def partitions(jobs):
    if not jobs:
        yield []
        return
    for rest in partitions(jobs[1:]):
        yield [[jobs[0]], *rest]
        for place, batch in enumerate(rest):
            yield [*rest[:place], [jobs[0], *batch], *rest[place + 1 :]]


def batched(seed):
    """Return a shop, and the runs of all its batchings."""
    rng = random.Random(seed)
    size = rng.choice([lambda: rng.randint(2, 7), lambda: rng.uniform(2, 7)])
    jobs = [Job(f"J{n}", rng.choice([2, 3, 7]), size(), rng.choice("AAB")) for n in range(7)]
    shop = GroupedShop(Instance("plant", jobs, [Machine("M", 10, 1)], [Period(50, -1)]), continuous=False)
    every = set()
    for batches in partitions(jobs):
        if all(sum(job.size for job in b) <= 10 and len({job.family for job in b}) == 1 for b in batches):
            lengths = [max(job.duration for job in batch) for batch in batches]
            every.add(tuple(lengths.count(duration) for duration in shop.durations))
    return shop, every


@pytest.mark.parametrize("seed", range(10))
def test_the_search_for_a_batching_finds_one_or_proves_that_there_is_none(seed):
    shop, every = batched(seed)
    for runs in itertools.product(range(-1, 5), repeat=len(shop.durations)):
        batches, is_impossible = every_batching(shop, np.array(runs), 10_000, Clock())
        assert is_impossible == (runs not in every)
        assert is_impossible or tuple(shop.runs(batches)) == runs


@pytest.mark.parametrize("seed", range(10))
def test_every_batching_keeps_the_cuts(seed):
    shop, every = batched(seed)
    batcher = Batcher(shop, False, Clock(), np.random.default_rng(0))
    least_work = Packing(shop, Grid(shop), shop.kinds.copies, True, Clock()).least_work(100)
    assert least_work > 0
    for runs in map(np.array, every):
        assert runs @ shop.durations >= least_work
        assert all(cut.weights @ runs >= cut.least for cut in batcher.cuts)
        assert (at_least(runs) >= batcher.everything.least_long).all()


def test_classes_ignore_the_exchanges_and_follow_the_runs():
    exchanges = [[-2, 0, 1, 0], [4, 0, 0, 0], [0, -6, 8, -3], [0, -5, -2, 4], [0, 1, 0, 7]]
    counts = np.random.default_rng(0).integers(0, 60, size=(200, 4))
    for most in (1, 5, 40, 10_000):
        residues = Residues(exchanges[: 3 + most % 3], 4, most)
        assert 1 <= residues.count <= most
        assert (residues.of(counts + exchanges[2]) == residues.of(counts)).all()
        for run, one in enumerate(np.eye(4, dtype=np.int64)):
            assert (residues.less[run, residues.of(counts)] == residues.of(counts - one)).all()


def test_a_narrow_search_is_sound_and_can_prove_more_than_the_lp():
    raised = 0
    for seed in range(40):
        shop = GroupedShop(unbatched(14, 3, 16, 4, 6)(seed), continuous=False)
        rng, networks = np.random.default_rng(0), timelines(shop)
        batcher = Batcher(shop, True, Clock(), rng)
        relaxed = PathLp(shop, networks, batcher.cuts, Clock(), by_type=True).solve(16, batcher.everything, np.inf, [])
        timing = Timing(shop, networks, 16, shop.group_sizes, shop.jobs_of_type, relaxed)
        narrow, wide = (timing.search(width, np.inf, rng, bool) for width in (5, 2000))
        assert wide.is_exhaustive
        assert relaxed.bound - 1e-6 <= narrow.bound <= wide.bound + 1e-6
        raised += not narrow.is_exhaustive and narrow.bound > relaxed.bound + 0.1
    assert raised


@pytest.mark.parametrize(("days", "speed", "line"), [(1, 1.3, Network), (7, 1.23457, Ticks), (9000, 900.1234, Fluid)])
def test_a_network_too_large_to_list_is_relaxed(days, speed, line):
    periods = [Period(15, n % 7) for n in range(96 * min(days, 7))] + [Period(1440 * days, 1)]
    instance = Instance("parallel", [Job("A", 31), Job("B", 60)], [Machine("M", 1, 1, speed)], periods)
    assert [type(each) for each in timelines(GroupedShop(instance, continuous=True))] == [line]


def test_the_search_for_a_batching_heeds_the_clock_among_many_open_batches():
    jobs = [Job(f"J{n}", *((5, 6) if n < 400 else (2, 3))) for n in range(800)]
    shop = GroupedShop(Instance("parallel", jobs, [Machine("M", 10, 1)], [Period(9000, 1)]), continuous=True)
    runs, looks = np.array([0, 400]), itertools.count()
    assert every_batching(shop, runs, 10**6, Clock(None, looks.__next__))[0]
    assert next(looks) > 20
    assert every_batching(shop, runs, 10**6, Clock(0)) == (None, False)

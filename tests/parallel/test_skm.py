import itertools
import random

import pytest

from tsched import Clock, Instance, Job, Machine, Period
from tsched.parallel.skm import successive_knapsacks


def instance_of(jobs, capacity):
    listed = [Job(f"J{n}", duration, size) for n, (duration, size) in enumerate(jobs)]
    return Instance("parallel", listed, [Machine("M", capacity, 1)], [Period(1000, 1)])


def drawn(seed):
    rng = random.Random(seed)
    sizes = rng.choice([[1, 2, 3, 4], [0.1, 0.2, 0.7, 2.5], [rng.uniform(0.5, 4) for _ in range(9)]])
    return instance_of([(rng.randint(1, 6), rng.choice(sizes)) for _ in range(9)], rng.choice([4, 5.5, 8]))


@pytest.mark.parametrize("seed", range(40))
def test_each_batch_opens_with_the_longest_job_left_and_is_the_best_knapsack(seed):
    instance = drawn(seed)
    sizes, area, capacity = instance.sizes, instance.sizes * instance.durations, instance.machines[0].capacity + 1e-9
    left = set(range(9))
    for first, *others in successive_knapsacks(instance, Clock()):
        assert instance.durations[first] == max(instance.durations[list(left)])
        left.remove(first)
        fillings = (list(jobs) for count in range(len(left) + 1) for jobs in itertools.combinations(left, count))
        best = max(area[jobs].sum() for jobs in fillings if sizes[first] + sizes[jobs].sum() <= capacity)
        assert area[others].sum() == pytest.approx(best)
        assert sizes[[first, *others]].sum() <= capacity and left >= set(others)
        left -= set(others)
    assert not left


def test_of_equal_knapsacks_the_one_with_the_longest_jobs_wins():
    assert successive_knapsacks(instance_of([(9, 2), (2, 2), (4, 1)], 3 + 1), Clock()) == [[0, 2], [1]]


def test_decimal_sizes_add_up():
    assert successive_knapsacks(instance_of([(2, 0.1), (1, 0.2)], 0.3), Clock()) == [[0, 1]]


@pytest.mark.parametrize("looks", range(8))
def test_a_run_cut_short_still_batches_every_job(looks):
    instance = drawn(looks)
    batches = successive_knapsacks(instance, Clock(looks, itertools.count().__next__))
    assert sorted(itertools.chain(*batches)) == list(range(9))
    assert all(instance.sizes[jobs].sum() <= instance.machines[0].capacity + 1e-9 for jobs in batches)

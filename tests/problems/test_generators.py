"""The thesis's generators and its glass case."""

import itertools
import math

import pytest

import tsched
from tsched import InputError, LptBatches


@pytest.mark.parametrize("problem", ["single", "onoff", "parallel"])
def test_the_seed_decides_the_instance(problem):
    assert tsched.generate(problem, seed=4) == tsched.generate(problem, seed=4) != tsched.generate(problem, seed=5)


def test_single_has_the_setting_of_section_3_5():
    instance = tsched.generate("single", batches=500)
    assert set(instance.durations) == set(range(101, 201))
    assert (len(instance.jobs), len(LptBatches(instance).lengths)) == (5000, 500)
    assert [(p.duration, p.price) for p in instance.periods[:4]] == [(480, 30), (480, 15), (480, 5), (480, 30)]
    assert len(instance.periods) <= math.ceil(200 * 500 / 480)


def test_onoff_has_the_setting_of_section_4_4():
    instance = tsched.generate("onoff", batches=500)
    machine = instance.machines[0]
    assert (machine.power, machine.idle_power, machine.turn_on_energy) == (0.3, 0.1, 0.5)
    assert 1 <= instance.prices.min() < 1.5 < 6.5 < instance.prices.max() <= 7


def test_sizes_can_be_given_outright():
    instance = tsched.generate("single", jobs=25, periods=4, capacity=5, period_length=400, duration=[50, 100])
    assert (len(instance.jobs), instance.horizon, instance.machines[0].capacity) == (25, 1600, 5)
    assert len(tsched.generate("single", batches=48, duration=[99, 100], alpha=[1.5, 1.5]).periods) == 15
    assert len(tsched.generate("parallel", machines=3).machines) == 3


def test_other_prices_keep_the_jobs():
    assert tsched.generate("single", prices=[20, 12, 5]).jobs == tsched.generate("single").jobs


@pytest.mark.parametrize(("periods", "prices"), [(3, [30, 15, 5]), (4, [5, 30, 15, 5]), (5, [15, 5, 30, 15, 5])])
def test_the_prices_can_end_on_the_cheapest(periods, prices):
    usual, rotated = (tsched.generate("single", batches=5, periods=periods, end_on_cheapest=x) for x in (False, True))
    assert rotated.prices.tolist() == prices and rotated.jobs == usual.jobs
    usual, rotated = (tsched.generate("onoff", batches=5, periods=periods, end_on_cheapest=x) for x in (False, True))
    assert sorted(rotated.prices) == sorted(usual.prices) and rotated.prices[-1] == usual.prices.min()


def test_the_batches_fit_even_where_alpha_is_low():
    for seed, batches in itertools.product(range(15), (3, 12, 60)):
        assert tsched.solve(tsched.generate("onoff", seed=seed, batches=batches), "bph_ff", metrics=[]).front


def test_parallel_has_the_setting_of_section_5_4():
    for seed in range(10):
        instance = tsched.generate("parallel", seed=seed, jobs=40)
        assert {(job.duration, job.size) for job in instance.jobs} <= {(20, 3), (40, 6), (80, 12), (100, 18)}
        area = instance.durations @ instance.sizes / (24 * 300)
        assert 2 * area <= len(instance.machines) < 5 * area + 1
        assert instance.machines[-1].power == 66
        for faster, slower in itertools.pairwise(instance.machines):
            assert 3 >= faster.speed >= slower.speed >= 1
            assert 0 <= faster.power - slower.power <= 30


def test_the_glass_case_fills_eight_batches_exactly():
    instance = tsched.example("glass_ceramics")
    assert (len(instance.jobs), instance.sizes.sum(), instance.horizon) == (30, 8 * 24, 300)
    assert [(machine.power, machine.speed) for machine in instance.machines] == [(90, 2), (66, 1)]


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        ("single", {"batches": 0}, "instance.batches"),
        ("single", {"batches": 10**9}, "100,000"),
        ("single", {"batches": 90_000, "capacity": 50}, "over the limit"),
        ("single", {"periods": 100_000}, "over the limit"),
        ("single", {"seed": -1}, "instance.seed"),
        ("single", {"duration": [200, 100]}, "lower number first"),
        ("single", {"duration": [100, 100]}, "excluded"),
        ("single", {"duration": [100, 500]}, "instance.period_length"),
        ("single", {"prices": []}, "one or more"),
        ("single", {"alpha": [0.1, 0.2]}, "Raise instance.alpha"),
        ("onoff", {"periods": 1}, "Raise instance.periods"),
        ("onoff", {"power": math.nan}, "instance.power"),
        ("parallel", {"sizes": [3, 6, 12, 30]}, "instance.sizes"),
        ("parallel", {"prices": [1]}, "as many of each"),
        ("parallel", {"jobs": 100, "machines": 1}, "Raise instance.machines"),
        ("parallel", {"jobs": 20_000}, "more than 1,000 machines"),
    ],
)
def test_wrong_options_are_refused_with_the_remedy(problem, options, words):
    with pytest.raises(InputError, match=words):
        tsched.generate(problem, **options)

import math

import numpy as np
import pytest

import tsched
from tests.support.plants import assert_true_bounds, front, least_costs, plant
from tsched.auto.plant.lanes import Lanes
from tsched.auto.plant.relaxation import lagrangian
from tsched.auto.plant.relaxation.ascent import Ascent
from tsched.auto.plant.relaxation.fluid import pour
from tsched.auto.plant.relaxation.lagrangian import Lagrangian
from tsched.auto.plant.relaxation.shop import Shop
from tsched.benchmark.instances import one_kiln
from tsched.model import Clock
from tsched.problems.plant.obstacles import obstacle

SEEDS = [seed for seed in range(90) if not obstacle(plant(seed))]


def climbed(instance, *limits, free=False):
    shop = Shop(instance)
    ascent = Ascent(shop, Lagrangian(shop), pour(shop, by_area=True), pour(shop, by_area=False))
    for limit in limits:
        ascent.advance(limit, free, math.inf, Lanes(Clock()))
    return ascent.bounds


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fluid_bounds_are_true(seed):
    for by_area in (False, True):
        assert_true_bounds(pour(Shop(plant(seed)), by_area).for_every_limit(), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_climbed_bounds_are_true_also_with_coarse_windows_and_sizes(seed, monkeypatch):
    instance = plant(seed)
    assert_true_bounds(climbed(instance, instance.horizon), seed)
    monkeypatch.setattr(lagrangian, "_MOST_WINDOWS", 2)
    monkeypatch.setattr(lagrangian, "_scale", lambda sizes, capacity: 5 / capacity)
    assert_true_bounds(climbed(instance, instance.horizon * 3 // 4), seed)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_the_slope_belongs_to_the_bound(seed):
    """The bound is concave in the duals, so it lies below each of its tangents."""
    instance, rng = plant(seed), np.random.default_rng(seed)
    relaxation = Lagrangian(Shop(instance))
    tables, scale = relaxation.tables(), np.abs(instance.prices).max() * instance.energy_per_unit * 20 or 1
    duals = scale * rng.random((12, len(relaxation.needed)))
    duals[:, : len(instance.jobs)] -= scale / 2
    evaluations = [relaxation.evaluate(each, instance.horizon, tables) for each in duals]
    values = np.array([evaluation.bounds[-1] for evaluation in evaluations])
    for each, evaluation in zip(duals, evaluations, strict=True):
        assert_true_bounds(evaluation.bounds, seed)
        tangent = evaluation.bounds[-1] + (duals - each) @ (relaxation.needed - evaluation.met)
        assert (values <= tangent + 1e-8 * np.abs(values).max()).all()


def test_most_limits_that_nothing_keeps_are_proved_so():
    proved = []
    for seed in filter(front, SEEDS):
        too_tight = front(seed)[0][0] - 1
        bounds = climbed(plant(seed), too_tight, free=True)
        assert (least_costs(seed)[bounds == math.inf] == math.inf).all()
        proved.append(bounds[too_tight] == math.inf)
    assert np.mean(proved) > 0.7


def test_the_cuts_make_the_bound_for_one_kiln_tight():
    """At one price the least cost is that of the batches formed longest first."""
    options = {"jobs": 45, "machines": 1, "families": 1, "dates": 0, "max_size": 1, "capacity": 10, "shifts": 3}
    drawn = tsched.generate("plant", **options, duration_step=1, waiting_costs=False, maintenance=0)
    instance = tsched.Instance("plant", drawn.jobs, drawn.machines, [tsched.Period(drawn.horizon, 1)])
    least = drawn.machines[0].power * sum(sorted(drawn.durations, reverse=True)[::10])
    assert 0.999 * least < climbed(instance, instance.horizon)[-1] <= least


def test_a_limit_is_bounded_as_well_after_other_limits_as_alone():
    instance = one_kiln(240)(0)
    after_others = climbed(instance, 5832, 7956, instance.horizon)
    assert after_others[-1] == pytest.approx(climbed(instance, instance.horizon)[-1], rel=1e-3)

"""The corners of the model of `plant` that can be worked out by hand. `test_brute_force.py` has the mixes."""

from dataclasses import replace

import pytest

import tsched
from tests.support.tiny import tiny_shop
from tsched import FixedBatch, InputError, Instance, Job, Machine, PeakCharge, Period, Site
from tsched.formulations.compiled import Compiled
from tsched.plant.milp.model import time_indexed
from tsched.plant.milp.sizes import coefficients

# They run in the first unit and the last, with two units between them.
APART = [Job("A", 1, deadline=1), Job("B", 1, release=3)]


def front(jobs, machine, prices, **more):
    instance = Instance("plant", jobs, [machine], [Period(1, price) for price in prices], **more)
    result = tsched.solve(instance, "milp", None, epsilon="exact", metrics=[])
    assert result.status == ("optimal" if result.front else "infeasible")
    return [(point.second, pytest.approx(point.cost)) for point in result.front]


def test_a_machine_does_not_idle_to_keep_a_limit_where_the_rule_turns_it_on():
    site = Site(1, limit=[9, 9, 9, 2])
    assert front(APART, Machine("M", 1, 1, idle_power=2, turn_on_energy=3), [1] * 4, site=site) == []
    assert front(APART, Machine("M", 1, 1, idle_power=1, turn_on_energy=3), [1] * 4, site=site) == [(4, 3 + 2 + 2)]


def test_a_machine_does_not_turn_on_to_avoid_a_peak_where_the_rule_idles():
    site = Site(1, peak_charges=[PeakCharge(100, windows=[(1, 3)])])
    assert front(APART, Machine("M", 1, 1, idle_power=1, turn_on_energy=3), [1] * 4, site=site) == [(4, 7 + 100)]


def test_own_power_is_used_even_where_exporting_it_pays_more():
    site = Site(1, base_load=[-2, -9], export_price=5)
    assert front([Job("A", 2)], Machine("M", 1, 3), [1, 1], site=site) == [(2, (2 * 5 + 1) + 3 * 5)]


def test_a_cold_machine_turns_on_again():
    machine, past = Machine("M", 1, 1, turn_on_energy=3, warm_up=1), {"fixed": [FixedBatch(["A"], "M", 1)], "now": 3}
    jobs = [Job("A", 1), Job("B", 1)]
    assert front(jobs, machine, [1] * 5, **past) == [(4, 3 + 2)]
    assert front(jobs, replace(machine, cold=True), [1] * 5, **past) == [(5, 3 + 2 + 3)]


def test_a_fixed_batch_of_two_families_has_no_plan():
    jobs = [Job("A", 1, family="x"), Job("B", 1, family="y")]
    assert front(jobs, Machine("M", 2, 1), [1] * 4, fixed=[FixedBatch(["A", "B"], "M", 1)]) == []


def test_the_size_is_near_the_truth():
    for seed in range(14):
        model = time_indexed(instance := tiny_shop(seed))
        assert 0.6 < coefficients(instance) / len(Compiled(model.cost, model.second, model.constraints).mip.values) < 4


def test_a_week_by_the_minute_under_a_limit_is_refused_unbuilt():
    machine = Machine("M", 1, 9, idle_power=1, turn_on_energy=3)
    instance = Instance("plant", [Job("A", 60), Job("B", 60)], [machine], [Period(10_080, 1)], site=Site(limit=20))
    with pytest.raises(InputError, match=r"too large.*method=auto"):
        tsched.solve(instance, "milp")

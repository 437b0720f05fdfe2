"""The rules of a real shop."""

import math
from dataclasses import replace

import pytest
from tsched_cpsat import engine
from tsched_cpsat.intervals import furnace, solver

import tsched
from tsched import Feature, Instance, Job, Machine, PeakCharge, Period, Site
from tsched.testing import check_method, exact_front, tiny_shop

# They run in the first unit and the last, with two units between them.
APART = [Job("A", 1, deadline=1), Job("B", 1, release=3)]


def solve(instance, limit=None):
    how = {"epsilon": "given", "epsilon_options": {"values": [limit]}} if limit else {"epsilon": "exact"}
    return tsched.solve(instance, "cpsat", None, metrics=[], **how)


def front_of(jobs, machine, prices, **more):
    result = solve(Instance("plant", jobs, [machine], [Period(1, price) for price in prices], **more))
    assert result.status == ("optimal" if result.front else "infeasible")
    return [(point.second, pytest.approx(point.cost)) for point in result.front]


def assert_proves_a_point(instance, seed):
    front = exact_front(instance)
    limit, cost = front[seed % len(front)] if front else (instance.horizon, math.inf)
    result = solve(instance, limit)
    assert result.status == ("optimal" if front else "infeasible")
    assert not front or result.front[-1].cost == pytest.approx(cost, rel=1e-6, abs=1e-15)


@pytest.mark.parametrize("seed", range(len(Feature) + 10))
def test_each_rule_alone_and_mixes_against_brute_force(seed):
    assert_proves_a_point(tiny_shop(seed), seed)


@pytest.mark.parametrize("seed", range(17, 25))
def test_starts_as_pieces_with_offsets(seed, monkeypatch):
    monkeypatch.setattr(furnace, "_NARROW", 0)
    assert_proves_a_point(tiny_shop(seed), seed)


def test_it_conforms_with_all_rules():
    check_method("cpsat", "plant", instances=[tiny_shop(19)])


def test_parts_alone_find_the_optimum_and_prove_nothing(monkeypatch):
    monkeypatch.setattr(engine, "MAX_WHOLE", 0)
    monkeypatch.setattr(solver, "MAX_WHOLE", 0)
    instance = tiny_shop(21)
    limit, cost = exact_front(instance)[-1]
    point = solve(instance, limit).front[-1]
    assert (point.cost, point.lower_bound) == (pytest.approx(cost), None)


def test_prices_decide_between_idling_and_turning_on_whatever_the_meter_says():
    site, machine = Site(1, limit=[9, 9, 9, 2]), Machine("M", 1, 1, idle_power=1, turn_on_energy=3)
    assert front_of(APART, machine, [1] * 4, site=site) == [(4, 3 + 2 + 2)]
    # A tie turns on.
    assert front_of(APART, replace(machine, idle_power=1.5), [1] * 4, site=site) == []
    site = Site(1, peak_charges=[PeakCharge(100, windows=[(1, 3)])])
    assert front_of(APART, machine, [1] * 4, site=site) == [(4, 7 + 100)]


def test_own_power_is_used_even_where_exporting_it_pays_more():
    site = Site(1, base_load=[-2, -9], export_price=5)
    assert front_of([Job("A", 2)], Machine("M", 1, 3), [1, 1], site=site) == [(2, (2 * 5 + 1) + 3 * 5)]


def test_a_limit_holds_to_the_digit_with_powers_that_no_scale_makes_whole():
    machine, jobs = Machine("M", 1, math.pi), [Job("A", 4)]
    assert front_of(jobs, machine, [0] * 8, site=Site(4, limit=math.pi)) == [(4, 0)]
    assert front_of(jobs, machine, [0] * 8, site=Site(4, limit=math.pi - 1e-5)) == [(5, 0)]


def test_a_long_horizon_at_one_price_stays_small():
    setups = [tsched.Changeover("a", "b", 30, 7), tsched.Changeover("b", "a", 30, 9)]
    jobs = [Job(f"J{n}", 100, family="ab"[n % 2]) for n in range(8)]
    instance = Instance("plant", jobs, [Machine("M", 2, 1, setups=setups, set_for="a")], [Period(100_000, 2)])
    result = solve(instance)
    assert result.complete and [(point.second, point.cost) for point in result.front] == [(430, 400 * 2 + 7)]

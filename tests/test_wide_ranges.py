"""A huge price or power beside ordinary ones: answered rightly point by point, or refused."""

import math
import random
from dataclasses import replace

import pytest

import tsched
from tsched.solving.run import REFUTED_NOTE
from tsched.testing import exact_front, tiny_instance

PROBLEMS = ("single", "onoff", "parallel", "plant")


def widened(problem, seed, factor):
    """Return a tiny instance in which one price, or one figure of a machine, is `factor` times what it was."""
    instance, rng = tiny_instance(problem, seed, "mixed" if seed % 3 == 2 else "positive"), random.Random(seed)
    periods, machines = list(instance.periods), list(instance.machines)
    if seed % 4 == 3:
        name = "power" if len(machines) > 1 else rng.choice(["idle_power", "turn_on_energy"])
        machines[0] = replace(machines[0], **{name: factor})
    else:
        place = rng.randrange(len(periods))
        periods[place] = replace(periods[place], price=factor * (-1 if seed % 8 == 6 else 1))
    return replace(instance, periods=periods, machines=machines)


def true_front(instance):
    """Brute force ignores savings that are small beside the largest price, so it is asked for all its pairs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tsched.testing._brute._noise", lambda _: 1e-12, raising=False)
        return exact_front(instance)


def assert_true(result, front):
    """Each claim holds to a millionth of its own cost, not of the dearest point's."""

    def least(limit):
        return min((cost for second, cost in front if second <= limit), default=math.inf)

    def at_most(a, b):
        return a <= b + 1e-6 * abs(b) + 1e-9

    assert REFUTED_NOTE not in result.notes
    assert result.status != "infeasible" or not front
    for point in result.front:
        assert at_most(least(point.second), point.cost)
        assert point.lower_bound is None or at_most(point.lower_bound, least(point.second))
        assert result.status != "optimal" or at_most(point.cost, least(point.second))
    for second, cost in front if result.complete else ():
        assert at_most(min(point.cost for point in result.front if point.second <= second), cost)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_wide_range_is_answered_and_proved(method, problem, request):
    for seed in range(2 * request.config.getoption("--seeds")):
        print("seed", seed)
        instance = widened(problem, seed, 1e9 if seed % 5 else 1e6)
        front = true_front(instance)
        result = tsched.solve(instance, method, 20, epsilon="exact", metrics=[])
        assert_true(result, front)
        assert result.complete or not front


@pytest.mark.parametrize("epsilon", ["weighted_sum", "goal"])
def test_a_scalarised_objective_proves_nothing_false(epsilon, request):
    for seed in range(request.config.getoption("--seeds")):
        instance = widened("onoff", seed, 1e9)
        result = tsched.solve(instance, "milp", 20, epsilon=epsilon, epsilon_options={"steps": 3}, metrics=[])
        assert_true(result, true_front(instance))


def shop(problem, prices=(0.1, 0.3, 0.2), **machine):
    machines = [tsched.Machine("Kiln", 1, **{"power": 60} | machine)]
    return tsched.Instance(problem, [tsched.Job("A", 30)], machines, [tsched.Period(60, p) for p in prices], "min")


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("price", [1e11, -1e11, 1e15])
def test_a_price_that_doubles_cannot_carry_is_refused_with_the_remedy(problem, price):
    with pytest.raises(tsched.InputError, match=r"period 2: the price .* closed time"):
        tsched.solve(shop(problem, (0.1, price, price, price, 0.2)))


@pytest.mark.parametrize("name", ["idle_power", "turn_on_energy"])
def test_such_a_figure_of_a_machine_is_refused_unless_it_is_dropped(name):
    with pytest.raises(tsched.InputError, match=f"machine Kiln: {name} 1e"):
        tsched.solve(shop("onoff", **{name: 1e15}))
    assert tsched.solve(shop("single", **{name: 1e15})).point.cost == 3


@pytest.mark.parametrize("prices", [(1e14, 3e14), (1e-17, 0.3), (0, 0), (1e-9, 500)])
def test_prices_that_are_only_large_or_small_are_not_refused(prices):
    result = tsched.solve(shop("single", prices))
    assert (result.status, result.front[-1].cost) == ("optimal", pytest.approx(30 * prices[0]))


def plant(job=None, machine=None, **site):
    base = shop("plant", **machine or {})
    return replace(base, jobs=[tsched.Job("A", 30, **job or {})], site=tsched.Site(**site) if site else None)


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (lambda x: plant({"due": 10, "late_fee": x}), "job A: late_fee .* hard deadline"),
        (lambda x: plant({"due": 10, "late_cost": x}), "job A: .* late_cost 1e"),
        (lambda x: plant(machine={"heating": [(1, x)]}), "machine Kiln: power 1e"),
        (lambda x: plant(machine={"setups": [tsched.Changeover(None, None, 0, x)]}), "machine Kiln: the set-up"),
        (lambda x: plant(export_price=-x), "site: export_price"),
        (lambda x: plant(peak_charges=[tsched.PeakCharge(x)]), "peak charge .* limit"),
    ],
)
def test_each_cost_of_a_real_shop_is_held_to_the_same_range(make, told):
    accept = tsched.Registry(installed=False).problems["plant"].accept
    assert accept(make(1e9)) == make(1e9)
    with pytest.raises(tsched.InputError, match=told):
        accept(make(1e13))

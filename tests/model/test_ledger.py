import math
import random

import numpy as np
import pytest

from tsched import Point, Schedule
from tsched.model import Ledger

ANY = Schedule([0], [0], [0], [1])


def point(second, cost):
    return Point(cost, second, second, 1, ANY)


def holding(*pairs, most=20):
    ledger = Ledger(most)
    for pair in pairs:
        ledger.add(point(*pair))
    return ledger


@pytest.mark.parametrize("seed", range(20))
def test_keeps_exactly_the_points_that_nothing_dominates(seed):
    rng = random.Random(seed)
    pairs = [(rng.randint(0, 20), rng.randint(-5, 15)) for _ in range(30)]
    undominated = {a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)}
    ledger = holding(*pairs)
    assert [(p.second, p.cost) for p in ledger.points] == sorted(undominated)
    least = [min((cost for second, cost in pairs if second <= limit), default=math.inf) for limit in range(21)]
    assert ledger.costs(np.arange(21)).tolist() == least


def test_a_saving_that_is_only_rounding_makes_no_new_point():
    assert len(holding((5, 0.1 + 0.2), (9, 0.3)).points) == 1


@pytest.mark.parametrize("seed", range(20))
def test_a_bound_holds_for_every_tighter_limit_and_no_looser_one(seed):
    rng, ledger, facts = random.Random(seed), Ledger(20), []
    for _ in range(6):
        first, bounds = rng.randint(0, 22), [rng.randint(0, 30) for _ in range(rng.randint(1, 4))]
        if len(bounds) == 1:
            ledger.prove(first, bounds[0])
        else:
            ledger.prove_range(first, bounds)
        facts += enumerate(bounds, first)
    expected = [max((b for at, b in facts if at >= limit), default=-math.inf) for limit in range(21)]
    assert [ledger.bound(limit) for limit in range(21)] == expected


def test_complete_needs_a_proof_below_between_and_beyond_the_points():
    proofs = [(4, math.inf), (8, 10), (20, 6)]
    for missing in (None, 0, 1, 2):
        ledger = holding((5, 10), (9, 6))
        for place, (limit, bound) in enumerate(proofs):
            ledger.prove(limit - (place == missing), bound)
        assert ledger.is_complete(ledger.points) == (missing is None)


def test_a_limit_with_no_schedule_is_not_infeasible_without_a_proof():
    ledger = holding((9, 6))
    assert (ledger.limit(5).infeasible, ledger.limit(5).lower_bound, ledger.settled(5)) == (False, None, False)
    ledger.prove(5, math.inf)
    assert ledger.limit(5).infeasible and ledger.settled(5)


def test_a_bound_above_a_checked_cost_is_refuted():
    ledger = holding((9, 6))
    ledger.prove(9, 6)
    assert not ledger.refuted
    ledger.prove(12, 6.01)
    assert ledger.refuted


def test_the_memory_follows_what_is_proved_and_not_the_range():
    ledger = holding((10**14, 6), most=10**15)
    ledger.prove(10**14 - 1, math.inf)
    ledger.prove_range(10**14 + 5, [6, 5])
    limits = 10**14 + np.array([-2, 0, 5, 6, 7])
    assert ledger.bounds(limits).tolist() == [math.inf, 6, 6, 5, -math.inf]
    assert not ledger.is_complete(ledger.points)
    ledger.prove(10**15, 6)
    assert ledger.is_complete(ledger.points)


@pytest.mark.parametrize("seed", range(20))
def test_bounds_are_the_same_one_by_one_and_at_once_after_every_proof(seed):
    rng, ledger, facts, limits = random.Random(seed), Ledger(12), [], range(-2, 15)
    for _ in range(12):
        first, bounds = rng.randint(-3, 14), [rng.randint(0, 30) for _ in range(rng.choice([1, 1, 2, 5, 14]))]
        ledger.prove(first, bounds[0]) if len(bounds) == 1 else ledger.prove_range(first, bounds)
        facts += enumerate(bounds, first)
        proved = [max((b for at, b in facts if at >= min(limit, 12)), default=-math.inf) for limit in limits]
        expected = [math.inf, math.inf, *proved[2:]]
        assert [ledger.bound(limit) for limit in limits] == ledger.bounds(np.array(limits)).tolist() == expected


@pytest.mark.parametrize("cost", [1000, -1000])
def test_the_allowances_follow_the_size_of_the_cost(cost):
    ledger = holding((5, cost))
    assert ledger.meets(cost, cost - 0.9e-4) and not ledger.meets(cost, cost - 1.1e-4)
    assert ledger.improves(cost - 1.1e-8, 9) and not ledger.improves(cost - 0.9e-8, 9)
    for above, refuted in (0.9e-2, False), (1.1e-2, True):
        ledger.prove(5, cost + above)
        assert ledger.refuted == refuted


def test_near_0_the_allowances_follow_the_noise():
    ledger = Ledger(20, 1e-3)
    assert ledger.add(point(5, 0)) and not ledger.add(point(9, -0.9e-3)) and ledger.improves(-1.1e-3, 9)
    assert ledger.meets(0, -0.9e-3) and not ledger.meets(0, -1.1e-3)
    for bound, refuted in (0.9, False), (1.1, True):
        ledger.prove(5, bound)
        assert ledger.refuted == refuted


def test_without_noise_a_cost_of_0_is_proved_by_a_bound_of_0():
    ledger = holding((5, 0))
    ledger.prove(5, 0)
    assert ledger.settled(5) and not ledger.refuted and not ledger.settled(4) and not ledger.meets(0, -1e-300)


def test_a_stated_bound_is_never_above_the_cost_nor_below_it_by_rounding():
    ledger = holding((5, 10), (9, 6), (12, 3), (15, 2))
    for limit, bound in (4, 20), (5, 10 + 1e-9), (9, 6 - 1e-13), (12, 2.5):
        ledger.prove(limit, bound)
    assert [ledger.with_bound(each).lower_bound for each in ledger.points] == [10, 6, 2.5, None]
    assert [ledger.limit(limit).lower_bound for limit in (4, 5, 8, 15)] == [20, 10, 6 - 1e-13, None]


def test_no_points_are_no_complete_front_and_the_list_of_points_is_a_copy():
    ledger = holding((5, 10))
    ledger.points.clear()
    ledger.prove(20, math.inf)
    assert len(ledger.points) == 1 and not ledger.is_complete([])


def test_a_later_point_of_cost_0_is_dominated_and_one_point_is_enough_to_refute():
    ledger = holding((3, 5), (5, 0), (9, 0))
    ledger.prove(5, 1)
    assert len(ledger.points) == 2 and ledger.refuted


def test_a_range_of_one_limit_beyond_the_first_counts():
    ledger = Ledger(20)
    ledger.prove_range(-1, [9, 7])
    assert (ledger.bound(0), ledger.bound(1)) == (7, -math.inf)

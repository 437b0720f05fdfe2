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

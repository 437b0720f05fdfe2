"""Hold a result's claims against the exact front."""

import itertools
import math

import pytest

from tsched.registry import default_registry
from tsched.solving.config import prepare
from tsched.solving.run import REFUTED_NOTE, Run


def least_cost(front, limit):
    return min((cost for second, cost in front if second <= limit), default=math.inf)


def _slack(front):
    return 1e-6 * max((abs(cost) for _, cost in front), default=0) + 1e-15


def assert_sound(result, front):
    """No point beats the exact front, no bound is false, and no status claims too much."""
    slack = _slack(front)
    assert REFUTED_NOTE not in result.notes
    assert (
        result.status != "infeasible"
        or least_cost(front, max([x.limit for x in result.limits] or [math.inf])) == math.inf
    )
    for point in result.front:
        best = least_cost(front, point.second)
        assert point.cost >= best - slack
        assert point.lower_bound is None or point.lower_bound <= best + slack
        assert result.status != "optimal" or point.cost <= best + slack
    for limit in result.limits:
        best = least_cost(front, limit.limit)
        assert not limit.infeasible or best == math.inf
        assert limit.lower_bound is None or limit.lower_bound <= best + slack
    if result.complete:
        assert [point.second for point in result.front] == [second for second, _ in front]


def assert_exact(result, front):
    """The result is the exact front, and says that it has proved so."""
    assert_sound(result, front)
    assert (result.status, result.complete, result.stopped) == (
        "optimal" if front else "infeasible",
        bool(front),
        "done",
    )
    assert [point.cost for point in result.front] == pytest.approx([cost for _, cost in front], abs=_slack(front))


def solve_cut_short(instance, looks, method="auto", **settings):
    """Solve with a clock that expires once it has been looked at so many times."""
    setup = prepare(instance, default_registry(), method, time_limit=1000 * looks, **settings)
    return Run(setup, now=itertools.count(0, 1000).__next__).execute()

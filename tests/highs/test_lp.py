import highspy
import numpy as np
import pytest

import tsched
from tests.support.claims import solve_cut_short
from tsched import Clock
from tsched.highs import lp


def cheapest_assignment(costs):
    count = len(costs)
    programme = lp.Lp(np.ones(2 * count), np.ones(2 * count))
    rows = np.column_stack(np.divmod(np.arange(count**2), count)) + np.array([0, count])
    programme.add_columns(costs.ravel(), 2 * np.arange(count**2), rows.ravel(), 1)
    return programme.solve(Clock(60)).objective


def test_a_solve_goes_on_after_each_slice(monkeypatch):
    costs = np.random.default_rng(0).integers(1, 99, (30, 30))
    whole = cheapest_assignment(costs)
    monkeypatch.setattr(lp, "_SLICE_PIVOTS", 3)
    assert cheapest_assignment(costs) == pytest.approx(whole)


def run_own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(1, 2)
    return highs.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("callers_first", [False, True])
def test_the_callers_highs_and_ours_keep_their_own_threads(callers_first):
    try:
        assert not callers_first or run_own_highs(3)
        assert cheapest_assignment(np.array([[1, 5], [2, 9]])) == 7
        assert run_own_highs(3)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_warm_solve_goes_on_after_the_caller_has_used_highs():
    programme = lp.Lp([1], [np.inf])
    programme.add_columns([2, 3], [0, 1], [0, 0], 1)
    try:
        assert programme.solve(Clock()).objective == 2
        assert run_own_highs(3)
        programme.set_costs([0], 5)
        assert programme.solve(Clock()).objective == 3
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_failure_does_not_pass_for_nothing_found(monkeypatch):
    instance = tsched.generate("parallel", jobs=20)
    monkeypatch.setattr(lp.Lp, "_run", lambda _: highspy.HighsModelStatus.kSolveError)
    with pytest.raises(RuntimeError, match="kSolveError"):
        cheapest_assignment(np.ones((2, 2)))
    monkeypatch.setattr("tsched.parallel.flow.engine.compile_kernels", lambda: None)
    result = solve_cut_short(instance, 2000)
    assert not result.complete and any("HiGHS failed" in note for note in result.notes)

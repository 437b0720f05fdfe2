import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tsched import Clock
from tsched.highs import mip
from tsched.highs.mip import Mip, solve_mip


def dense(cost, matrix, row_lower, row_upper, upper):
    matrix = np.array(matrix, dtype=float)
    rows, columns = matrix.shape
    vectors = (np.array(vector, dtype=float) for vector in (cost, np.zeros(columns), upper))
    starts, indices = np.arange(columns + 1) * rows, np.tile(np.arange(rows), columns)
    integer = np.ones(columns, dtype=bool)
    return Mip(*vectors, integer, np.array(row_lower), np.array(row_upper), starts, indices, matrix.T.ravel())


KNAPSACK = dense([-6, -5, -4], [[4, 3, 2]], [-np.inf], [5], [1, 1, 1])


def endless():
    """A market split with slacks: solutions come at once, and a proof takes years."""
    weights = np.random.default_rng(0).integers(0, 100, (8, 70))
    half = weights.sum(axis=1) // 2
    matrix = np.hstack([weights, np.eye(8), -np.eye(8)])
    return dense([0] * 70 + [1] * 16, matrix, half, half, [1] * 70 + [np.inf] * 16)


@pytest.fixture
def processes(monkeypatch):
    """The worker processes that a test starts."""
    started, popen = [], subprocess.Popen

    def start(*args, **settings):
        started.append(popen(*args, **settings))
        return started[-1]

    mip._end_workers()
    monkeypatch.setattr(subprocess, "Popen", start)
    yield started
    mip._end_workers()


def test_an_optimum_comes_with_its_bound_and_constant_from_one_worker(processes):
    solution = solve_mip(replace(KNAPSACK, offset=100), Clock())
    assert (solution.status, solution.values.tolist()) == ("optimal", [0, 1, 1])
    assert solution.objective == solution.bound == 91
    impossible = solve_mip(replace(KNAPSACK, row_lower=np.array([8.0]), row_upper=np.array([8.0])), Clock())
    assert (impossible.status, impossible.values, impossible.bound) == ("infeasible", None, math.inf)
    assert len(processes) == 1


def test_no_time_proves_nothing():
    assert solve_mip(KNAPSACK, Clock(0)) == mip.MipSolution("stopped", None, math.inf, -math.inf)


def test_the_clock_holds_when_highs_ignores_it_and_the_incumbent_is_kept(processes):
    found = []
    clock = Clock(1e6, now=lambda: 1e9 if found else 0)
    solution = solve_mip(endless(), clock, options={"time_limit": math.inf}, on_found=found.append)
    assert solution.status == "stopped" and solution.values is found[-1]
    assert solution.bound <= solution.objective == pytest.approx(solution.values[70:].sum())
    assert processes[0].poll() is not None


def test_ctrl_c_ends_the_worker_and_the_next_solve_works(processes):
    def interrupt(values):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_mip(endless(), Clock(), on_found=interrupt)
    assert processes[0].poll() is not None
    assert solve_mip(KNAPSACK, Clock()).objective == -9


def test_a_worker_that_dies_proves_nothing(processes):
    solution = solve_mip(endless(), Clock(), on_found=lambda values: processes[0].kill())
    assert (solution.status, solution.bound) == ("failed", -math.inf)


def test_a_start_is_the_first_incumbent():
    model = endless()
    start = np.concatenate([np.zeros(70), model.row_lower, np.zeros(8)])
    solution = solve_mip(model, Clock(), start, {"mip_max_nodes": 0})
    assert solution.status == "stopped" and solution.objective <= start.sum()


def test_a_wrong_option_is_a_bug_and_says_so():
    with pytest.raises(RuntimeError, match="no_such_option"):
        solve_mip(KNAPSACK, Clock(), options={"no_such_option": 1})


def test_no_worker_outlives_a_parent_that_ends_without_cleaning_up(request):
    code = (
        "import os; from tests.highs.test_mip import *; "
        "solve_mip(endless(), Clock(), on_found=lambda values: os._exit(7))"
    )
    # The worker inherits the error stream, which therefore closes only when the worker too has ended.
    parent = subprocess.run(
        [sys.executable, "-c", code], cwd=request.config.rootpath, stderr=subprocess.PIPE, timeout=300, check=False
    )
    assert parent.returncode == 7


def test_a_model_that_highs_refuses_has_failed():
    solution = solve_mip(replace(KNAPSACK, values=KNAPSACK.values * 1e16), Clock())
    assert (solution.status, solution.bound) == ("failed", -math.inf)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows does not fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_leaves_its_parents_worker_alone(processes):
    assert solve_mip(KNAPSACK, Clock()).objective == -9
    if not (child := os.fork()):
        try:
            right = solve_mip(replace(KNAPSACK, offset=100), Clock(60)).objective == 91 and len(processes) == 2
            mip._end_workers()
            os._exit(0 if right else 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    assert solve_mip(KNAPSACK, Clock(60)).objective == -9 and len(processes) == 1

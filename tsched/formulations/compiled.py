"""Turn a cvxpy model into matrices once, and put each question of a front to those.

This is the only module that leans on the layout of cvxpy's problem data; a test pins it.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tsched.highs.mip import Mip
from tsched.model import Clock, Floats, InputError

# HiGHS's own tolerance is 1e-6, which a big-M or a nearly full batch can turn into a wrong schedule.
STRICT = {"mip_feasibility_tolerance": 1e-9}
_POLL_SECONDS = 0.05


class Compiled:
    """A model as matrices, with one more column for the second objective.

    Attributes
    ----------
    mip
        Minimises the cost, with no limit.
    """

    def __init__(self, cost: Any, second: Any, constraints: Sequence[Any]) -> None:
        self._second = cp.Variable(name="second", integer=True)
        problem = cp.Problem(cp.Minimize(cost), [*constraints, second <= self._second])
        try:
            data, _, inverse = problem.get_problem_data(cp.HIGHS)
        except (cp.DCPError, cp.SolverError):
            raise InputError("This formulation is not linear. Give it affine objectives and constraints.") from None
        if "c" not in data:
            raise InputError("This formulation has a quadratic cost. Give it an affine one.")
        self._variables = problem.variables()
        self._first: dict[int, int] = data["param_prob"].var_id_to_col
        self._second_column = self._first[self._second.id]
        self.mip = _as_mip(data, float(inverse[-1]["offset"]))

    def within(self, limit: int) -> Mip:
        """Minimise the cost, with the second objective at most `limit`."""
        upper = self.mip.upper.copy()
        upper[self._second_column] = limit
        return replace(self.mip, upper=upper)

    def weighted(self, weights: tuple[float, float], most: int) -> Mip:
        """Minimise a weighted sum of the cost and the second objective."""
        cost = weights[0] * self.mip.cost
        cost[self._second_column] = weights[1]
        return replace(self.within(most), cost=cost, offset=weights[0] * self.mip.offset)

    def excess(self, weights: tuple[float, float], goals: tuple[float, float], most: int) -> Mip:
        """Minimise the weighted excess over two goals, which two more columns measure."""
        mip, scale = self.within(most), scale_of(self.mip.cost) / 1000
        objectives = np.stack([scale * mip.cost, np.zeros_like(mip.cost)])
        objectives[1, self._second_column] = 1
        rules = _rules(mip)
        matrix = sparse.block_array([[rules, None], [sparse.csc_array(objectives), -sparse.eye_array(2)]], format="csc")
        return Mip(
            cost=np.append(np.zeros_like(mip.cost), [weights[0] / scale, weights[1]]),
            lower=np.append(mip.lower, [0, 0]),
            upper=np.append(mip.upper, [np.inf, np.inf]),
            integer=np.append(mip.integer, [False, False]),
            row_lower=np.append(mip.row_lower, [-np.inf, -np.inf]),
            row_upper=np.append(mip.row_upper, [scale * (goals[0] - mip.offset), goals[1]]),
            starts=matrix.indptr,
            rows=matrix.indices,
            values=matrix.data,
        )

    def exclude(self, values: Floats, binaries: Sequence[Any]) -> None:
        """Add the row that cuts off every solution in which these variables have such values."""
        mip, row = self.mip, np.zeros_like(self.mip.cost)
        for columns in map(self._columns, binaries):
            row[columns] = np.where(values[columns] > 0.5, 1, -1)
        matrix = sparse.vstack([_rules(mip), sparse.csc_array(row[None])], format="csc")
        sides = np.append(mip.row_lower, -np.inf), np.append(mip.row_upper, (row > 0).sum() - 1)
        self.mip = replace(
            mip, row_lower=sides[0], row_upper=sides[1], starts=matrix.indptr, rows=matrix.indices, values=matrix.data
        )

    def load(self, values: Floats) -> None:
        """Give each variable its value in a solution, rounded if it is an integer."""
        values = values[: len(self.mip.cost)]
        values = np.where(self.mip.integer, values.round(), values)
        for variable in self._variables:
            variable.save_value(values[self._columns(variable)].reshape(variable.shape, order="F"))

    def vector(self, variable: Any, value: ArrayLike) -> Floats:
        """Return the solution in which one variable has this value, and the others are 0."""
        values = np.zeros_like(self.mip.cost)
        values[self._columns(variable)] = np.ravel(value, order="F")
        return values

    def with_second(self, values: Floats, second: int) -> Floats:
        """Return a solution with the slack taken out of its second objective, so that it suits tighter limits."""
        tight = values[: len(self.mip.cost)].copy()
        tight[self._second_column] = second
        return tight

    def names(self) -> list[str]:
        """Return a name for each column, such as y_3_0 for y[3, 0]."""
        names = [f"c{column}" for column in range(len(self.mip.cost))]
        for variable in self._variables:
            indices = (index[::-1] for index in np.ndindex(variable.shape[::-1]))
            names[self._columns(variable)] = ["_".join([variable.name(), *map(str, index)]) for index in indices]
        return names

    def _columns(self, variable: Any) -> slice:
        return slice(self._first[variable.id], self._first[variable.id] + variable.size)


def _rules(mip: Mip) -> Any:
    return sparse.csc_array((mip.values, mip.rows, mip.starts), (len(mip.row_lower), len(mip.cost)))


def scale_of(cost: Floats) -> float:
    """Return the power of ten that brings the largest coefficient into the thousands, as tolerances are absolute."""
    largest = float(np.abs(cost).max())
    return 10.0 ** (3 - math.floor(math.log10(largest))) if largest > 1e-200 else 1.0


def compile_in_time(build: Callable[[], tuple[Any, Any, Sequence[Any]]], clock: Clock) -> Compiled | None:
    """Compile the cost, second objective and constraints that `build` returns; None if the clock expires first."""
    compiled: Future[Compiled] = Future()

    def work() -> None:
        try:
            compiled.set_result(Compiled(*build()))
        except Exception as error:
            compiled.set_exception(error)

    # cvxpy cannot be stopped, so it works in a thread that can be left behind.
    threading.Thread(target=work, daemon=True).start()
    while not wait([compiled], min(_POLL_SECONDS, clock.left)).done:
        if clock.expired:
            return None
    return compiled.result()


def _as_mip(data: dict[str, Any], offset: float) -> Mip:
    """Read cvxpy's conic form: A x = b in the first rows, and A x <= b in the others."""
    matrix, columns = sparse.csc_array(data["A"]), len(data["c"])
    matrix.eliminate_zeros()
    lower = np.full(columns, -np.inf) if data["lower_bounds"] is None else data["lower_bounds"].copy()
    upper = np.full(columns, np.inf) if data["upper_bounds"] is None else data["upper_bounds"].copy()
    binary, integer = data["bool_vars_idx"], np.zeros(columns, dtype=np.bool_)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    integer[binary + data["int_vars_idx"]] = True
    row_lower = np.where(np.arange(len(data["b"])) < data["dims"].zero, data["b"], -np.inf)
    return Mip(
        data["c"], lower, upper, integer, row_lower, data["b"], matrix.indptr, matrix.indices, matrix.data, offset
    )

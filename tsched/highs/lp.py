"""A linear programme that stays in HiGHS between solves, so that each starts from the last basis."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from tsched.highs.failures import report_failure
from tsched.model import Clock, Floats

# HiGHS holds the interpreter's attention, so it is called in slices between which Ctrl-C can act. A pause may
# change which optimum is reached, so slices are counted in pivots: in seconds, a run could not be repeated.
_SLICE_PIVOTS = 1000
_PRIMAL, _DUAL = 4, 1
_DEVEX = 1
_Status = highspy.HighsModelStatus
_PAUSED = (_Status.kIterationLimit, _Status.kTimeLimit)
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible, _Status.kModelEmpty)


@dataclass(frozen=True)
class LpSolution:
    """An optimum to HiGHS's tolerances. It proves nothing until a bound is recomputed from `duals`."""

    objective: float
    values: Floats
    duals: Floats


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(np.asarray(values, dtype=np.float64), (count,)))


def _places(values: ArrayLike) -> np.ndarray[tuple[int, ...], np.dtype[np.int32]]:
    return np.ascontiguousarray(values, dtype=np.int32)


class Lp:
    """Minimise `cost @ x` with bounded rows and columns. Columns may be added and bounds moved between solves."""

    def __init__(self, row_lower: ArrayLike, row_upper: ArrayLike, short_solves: bool = False) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", _SLICE_PIVOTS)
        if short_solves:
            # Exact edge weights take longer to set up than they save in a few dozen pivots.
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self.columns = 0
        self.rows = 0
        self.add_rows(row_lower, row_upper)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike) -> int:
        """Add rows that no column has an entry in yet. Return the first index."""
        first, count = self.rows, np.size(lower)
        empty = 0, _places(np.zeros(count)), _places([]), np.zeros(0)
        self._highs.addRows(count, _floats(lower, count), _floats(upper, count), *empty)
        self.rows += count
        return first

    def add_columns(self, cost: ArrayLike, starts: ArrayLike, rows: ArrayLike, values: ArrayLike) -> int:
        """Add columns from 0 up; `starts` has the place of each one's first entry. Return the first index."""
        first, count, entries = self.columns, np.size(cost), np.size(rows)
        limits = np.zeros(count), np.full(count, np.inf)
        matrix = entries, _places(starts), _places(rows), _floats(values, entries)
        self._highs.addCols(count, _floats(cost, count), *limits, *matrix)
        self.columns += count
        return first

    def delete_columns(self, columns: ArrayLike) -> None:
        """Delete columns, given in ascending order. The later ones move up."""
        self._highs.deleteCols(np.size(columns), _places(columns))
        self.columns -= np.size(columns)

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        count = np.size(columns)
        self._highs.changeColsCost(count, _places(columns), _floats(cost, count))

    def bound_columns(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        count = np.size(columns)
        self._highs.changeColsBounds(count, _places(columns), _floats(lower, count), _floats(upper, count))

    def bound_rows(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        count = np.size(rows)
        self._highs.changeRowsBounds(count, _places(rows), _floats(lower, count), _floats(upper, count))

    def solve(self, clock: Clock, primal: bool = False) -> LpSolution | None:
        """Return the optimum; None if there is none, the clock expired, or a failure has been noted.

        Use `primal` after adding columns.
        """
        highs = self._highs
        highs.setOptionValue("simplex_strategy", _PRIMAL if primal else _DUAL)
        is_fresh = False
        while not clock.expired:
            # The limit counts from the first solve of this object, not from this one.
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
            status = self._run()
            if status == _Status.kOptimal:
                solution = highs.getSolution()
                return LpSolution(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))
            if status in _NO_OPTIMUM:
                break
            if status not in _PAUSED:
                if is_fresh:
                    report_failure(status.name)
                    break
                # Most failures come from a basis that has grown ill-conditioned.
                highs.clearSolver()
                is_fresh = True
        return None

    def _run(self) -> _Status:
        """Run HiGHS, and leave its pool of threads as it was.

        It keeps a pool for each calling thread, and refuses a run that asks for another size. Our caller may have one.
        """
        highs = self._highs
        highs.setOptionValue("threads", 1)
        refused = False
        try:
            refused = highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset
        finally:
            if not refused:
                highspy.Highs.resetGlobalScheduler(False)
        if refused:
            highs.setOptionValue("threads", 0)
            highs.run()
        status: _Status = highs.getModelStatus()
        return status

"""Answer a strategy's questions with a MILP."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tsched.formulations.compiled import STRICT, Compiled, compile_in_time, scale_of
from tsched.highs.mip import Mip, MipSolution, solve_mip
from tsched.highs.scaling import doubt, finer_scale, is_spread, own_terms, scaled
from tsched.model import CheckError, Clock, Floats, Ints, Point, Schedule
from tsched.model.errors import RejectedError
from tsched.registry import Answer, Milp, Scalarisation, Search, Solver

_FAILED_NOTE = "HiGHS failed on a subproblem, which was left unproved. Try another method."


class MilpSolver(Solver):
    """Re-solves one compiled model.

    Parameters
    ----------
    proves
        The model admits every schedule, so its bounds hold for the whole problem.
    """

    def __init__(self, search: Search, compiled: Compiled, decode: Callable[[], Schedule], proves: bool) -> None:
        self.compiled = compiled
        self._search = search
        self._decode = decode
        self._proves = proves
        self._options: dict[str, float] = {"random_seed": search.seed}
        self._decisions: Sequence[Any] = ()
        # For warm starts: by second objective, the cheapest solution's cost, nonzero columns and their values.
        self._found: dict[int, tuple[float, Ints, Floats]] = {}

    @classmethod
    def build(cls, search: Search, build: Callable[[], Milp], proves: bool) -> "MilpSolver | None":
        """Return the solver of a model; None if the time runs out while it is built."""
        built: list[Milp] = []

        def parts() -> tuple[object, object, list[object]]:
            built.append(build())
            return built[0].cost, built[0].second, list(built[0].constraints)

        compiled = compile_in_time(parts, search.clock)
        if compiled is None:
            search.timed_out = True
            search.note("The time ran out while the model was being built.")
            return None
        solver = cls(search, compiled, built[0].decode, proves)
        solver._options |= built[0].highs_options
        solver._decisions = built[0].decisions
        return solver

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        return self._solve(lambda: self.compiled.within(limit), lambda cost, second: cost, limit, clock)

    def fastest(self, clock: Clock) -> Answer:
        return self.scalarised(Scalarisation((0, 1)), clock)

    def scalarised(self, objective: Scalarisation, clock: Clock) -> Answer:
        weights, goals, most = objective.weights, objective.goals, self._search.most
        compiled = self.compiled
        model = partial(compiled.weighted, weights) if goals is None else partial(compiled.excess, weights, goals)
        answer = self._solve(partial(model, most), objective.value, most, clock)
        # A goal puts the costs into a row, where HiGHS overlooks those that are small beside the largest.
        return replace(answer, bound=None) if goals is not None and is_spread(self.compiled.mip.cost) else answer

    def _solve(
        self, model: Callable[[], Mip], value: Callable[[float, int], float], limit: int, clock: Clock
    ) -> Answer:
        """Minimise a model whose objective is `value` of a schedule's cost and second objective."""
        mip, values = model(), None
        scale = scale_of(mip.cost)
        while True:
            solution = self._run(scaled(mip, scale), self._start(mip, value, limit), clock)
            if solution.values is not None and self._is_rejected(solution.values):
                self.compiled.exclude(solution.values, self._decisions)
                if solution.status == "optimal" and not clock.expired:
                    mip = model()
                    continue
                solution = MipSolution("stopped", None, math.inf, solution.bound)
            if not self._holds_up(solution, value, limit, scale):
                self._options |= STRICT
                continue
            values = values if solution.values is None else solution.values
            terms = own_terms(mip, solution.bound / scale)
            finer = finer_scale(mip, terms, scale)
            if solution.status != "optimal" or finer == scale:
                break
            scale = finer
        if solution.status == "failed":
            self._search.note(_FAILED_NOTE)
        point = None if values is None else self._point(values)
        bound = solution.bound / scale - doubt(mip, terms, scale)
        proved = bound if self._proves and bound > -math.inf else None
        return Answer(point.schedule if point else None, proved, timed_out=solution.status == "stopped")

    def _run(self, mip: Mip, start: Floats | None, clock: Clock) -> MipSolution:
        # Incumbents enter the front only on Ctrl-C. Otherwise they would linger there as points that nobody asked for.
        latest: dict[str, Floats] = {}
        try:
            return solve_mip(mip, clock, start, self._options, lambda values: latest.update(values=values))
        except KeyboardInterrupt:
            with contextlib.suppress(CheckError):
                for values in latest.values():
                    self._search.offer(self._point(values).schedule)
            raise

    def _is_rejected(self, values: Floats) -> bool:
        """Say whether a solution breaks only a rule that the model lacks."""
        try:
            self._point(values)
        except CheckError as error:
            return isinstance(error, RejectedError) and bool(self._decisions)
        return False

    def _holds_up(self, solution: MipSolution, value: Callable[[float, int], float], limit: int, scale: float) -> bool:
        """Say whether a solution is still what HiGHS claims once it is rounded, or as near to that as it can get."""
        if solution.values is None or STRICT.keys() <= self._options.keys():
            return True
        try:
            point = self._point(solution.values)
        except CheckError:
            return False
        claimed = solution.objective / scale
        as_claimed = value(point.cost, point.second) <= claimed + self._search.ledger.tolerance(claimed) / 2
        return point.second <= limit and (as_claimed or solution.status != "optimal")

    def _point(self, values: Floats) -> Point:
        self.compiled.load(values)
        point = self._search.check(self._decode())
        if point.second not in self._found or point.cost < self._found[point.second][0]:
            start = self.compiled.with_second(values, point.second)
            self._found[point.second] = (point.cost, np.flatnonzero(start), start[start != 0])
        return point

    def _start(self, mip: Mip, value: Callable[[float, int], float], limit: int) -> Floats | None:
        """Return the best known solution within the limit. HiGHS mends its continuous columns if it must."""
        known = [(value(found[0], second), second) for second, found in self._found.items() if second <= limit]
        if not known:
            return None
        _, columns, values = self._found[min(known)[1]]
        start = np.zeros_like(mip.cost)
        start[columns] = values
        return start

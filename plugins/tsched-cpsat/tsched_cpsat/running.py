"""The one place that runs CP-SAT."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from tsched import Clock
from tsched_cpsat.linear import Whole

_POLL_SECONDS = 0.05
# Below this effort, one search with the whole LP proves several times faster than a portfolio does.
_PORTFOLIO_EFFORT = 5


class Outcome(NamedTuple):
    """`bound` is in real units. `solved` says that the model is proved optimal or infeasible."""

    bound: float
    solved: bool
    timed_out: bool


class Traits(NamedTuple):
    """How to solve a model.

    Attributes
    ----------
    tight
        Its relaxation is tight, so the LP leads the search.
    as_hinted
        The variables that have a hint keep that value.
    """

    tight: bool = True
    presolve: bool = True
    cuts: bool = True
    as_hinted: bool = False


TIME_INDEXED = Traits()


@dataclass(frozen=True)
class Runner:
    seed: int
    workers: int

    def run(
        self, model: Any, objective: Whole, keep: Callable[[Any], None], clock: Clock, effort: float, traits: Traits
    ) -> Outcome:
        """Solve until the clock expires or `effort` is spent, and hand the solver to `keep` if it has a solution.

        Effort is in CP-SAT's deterministic seconds, which count alike however busy the machine is.
        """
        if clock.expired:
            return Outcome(-math.inf, solved=False, timed_out=True)
        solver = self._solver(clock, effort, traits)
        bounds: list[float] = []
        solver.best_bound_callback = bounds.append
        # In a thread, so that this one still hears Ctrl-C.
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model)
            try:
                while not wait([solving], _POLL_SECONDS).done:
                    pass
            finally:
                while not solving.done():
                    solver.stop_search()
                    wait([solving], _POLL_SECONDS)
                status = solving.result()
                if found := status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                    keep(solver)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refuses the model: {model.validate()}")
        if status == cp_model.INFEASIBLE:
            return Outcome(math.inf, solved=True, timed_out=False)
        # Without a solution `best_objective_bound` may be a mere default of 0.
        bound = solver.best_objective_bound if found else max(bounds, default=-math.inf)
        solved = status == cp_model.OPTIMAL
        spent = solver.response_proto.deterministic_time >= effort
        return Outcome(bound * objective.unit + objective.error, solved, timed_out=not solved and not spent)

    def _solver(self, clock: Clock, effort: float, traits: Traits) -> Any:
        solver = cp_model.CpSolver()
        settings = solver.parameters
        settings.max_time_in_seconds = 0.95 * clock.left
        settings.max_deterministic_time = effort
        settings.random_seed = self.seed
        settings.catch_sigint_signal = False
        settings.absolute_gap_limit = 0
        settings.cp_model_probing_level = 0
        settings.symmetry_level = 0
        settings.fix_variables_to_their_hinted_value = traits.as_hinted
        settings.cut_level = int(traits.cuts)
        settings.max_presolve_iterations = 1
        settings.cp_model_presolve = traits.presolve and (effort >= _PORTFOLIO_EFFORT or not traits.tight)
        if traits.tight:
            # Such a model has many Booleans: solve the LP at once, and spend little before it.
            settings.linearization_level = 2
            settings.add_lp_constraints_lazily = False
            settings.root_lp_iterations = 100_000
        if effort < _PORTFOLIO_EFFORT:
            settings.num_workers = 1
            return solver
        # Threads that race give another schedule each time; interleaved, they do not.
        settings.num_workers = self.workers
        settings.interleave_search = True
        settings.interleave_batch_size = max(2, self.workers)
        settings.subsolvers.extend(["max_lp", "quick_restart"] if traits.tight else ["default_lp", "no_lp"])
        return solver

"""Steps that the weighted sum and goal programming share: find the ends, scale by them, and keep what is proved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tsched.model import Clock, InputError, Point
from tsched.registry import Answer, Scalarisation, Search, Solver
from tsched.strategies.sweeping import Questions, coarse_to_fine

MAX_STEPS = 10_000
# A bound on cost is divided by cost's weight. Below this share of the weights, that magnifies the solver's rounding.
_LEAST_COST_SHARE = 1e-3
# An excess over a goal that is smaller than this, in units of the front's range, may be the solver's rounding.
_NO_EXCESS = 1e-6


def check_steps(steps: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"epsilon.steps is {steps}. Give 1 to {MAX_STEPS:,}.")


def check_weights(weights: Sequence[float]) -> None:
    if len(weights) != 2 or not all(0 <= weight < 1e15 for weight in weights) or not any(weights):
        raise InputError(
            f"epsilon.weights is {list(weights)}. Give the weights of cost and of the second objective, each 0 or "
            "more and not both 0, such as 'epsilon.weights=[0.7,0.3]'."
        )


@dataclass(frozen=True)
class Ends:
    """The two extreme points of the front, which give each objective its scale."""

    fastest: Point
    cheapest: Point

    @property
    def ranges(self) -> tuple[float, float]:
        return self.fastest.cost - self.cheapest.cost, self.cheapest.second - self.fastest.second

    def scaled(self, weights: Sequence[float]) -> tuple[float, float]:
        """Return weights for the objectives in their own units, given weights for them as parts of their ranges."""
        return weights[0] / sum(weights) / self.ranges[0], weights[1] / sum(weights) / self.ranges[1]


class Scalariser:
    """Puts scalarised questions to a solver."""

    def __init__(self, search: Search, solver: Solver) -> None:
        self._search = search
        self._solver = solver

    def find_ends(self) -> Ends | None:
        """Find both ends; None if they are one point or none, so that there is nothing to weigh."""
        search = self._search
        questions = Questions(search, _EndsOnly(search, self._solver))
        questions.find_ends()
        if len(search.ledger.points) < 2:
            questions.solve_all(sorted(questions.unfinished))
        search.timed_out |= bool(questions.unfinished)
        points = search.ledger.points
        return Ends(points[0], points[-1]) if len(points) > 1 else None

    def solve_all(self, objectives: Sequence[Scalarisation], ends: Ends) -> None:
        """Share the time among the objectives, in an order that spans the front early."""
        for done, place in enumerate(coarse_to_fine(len(objectives))):
            if self._search.clock.expired:
                self._search.timed_out = True
                return
            self._solve(objectives[place], ends, self._search.clock.share(min(1, 2 / (len(objectives) - done))))

    def tell_best(self, objective: Scalarisation, asked: str) -> None:
        """Say which point answers the user's own question, since the front holds its ends too."""
        search = self._search
        best = min(search.ledger.points, key=lambda point: objective.value(point.cost, point.second))
        search.note(
            f"The best point for {asked} has cost {best.cost:.10g} and {search.problem.objective} {best.second}."
        )

    def _solve(self, objective: Scalarisation, ends: Ends, clock: Clock) -> None:
        search = self._search
        answer = self._solver.scalarised(objective, clock.share(0.8))
        search.timed_out |= answer.timed_out
        second = None if answer.schedule is None else search.offer(answer.schedule).second
        if answer.bound is not None and objective.weights[0] * ends.ranges[0] >= _LEAST_COST_SHARE:
            self._prove(objective, answer.bound)
        if second is None:
            return
        # Within its goals an objective no longer counts, so a cheaper schedule may score the same.
        if not search.ledger.settled(second) and not answer.timed_out:
            cheaper = self._solver.cheapest(second, clock)
            search.record(second, cheaper)
            search.timed_out |= cheaper.timed_out

    def _prove(self, objective: Scalarisation, bound: float) -> None:
        """Within a limit, the second objective explains only so much of the bound; the rest must be cost."""
        search, (per_cost, per_second) = self._search, objective.weights
        if not math.isfinite(bound):
            return
        # Only what can be reported is kept: the range of a second objective may be billions wide.
        seconds = [point.second for point in search.ledger.points]
        limits = np.unique([*seconds, *(second - 1 for second in seconds), search.most])
        if objective.goals is None:
            costs = (bound - per_second * limits) / per_cost
        else:
            rest = bound - per_second * np.maximum(limits - objective.goals[1], 0)
            costs = np.where(rest > _NO_EXCESS, objective.goals[0] + rest / per_cost, -np.inf)
        for limit, cost in zip(limits.tolist(), costs.tolist(), strict=True):
            search.ledger.prove(limit, cost)


class _EndsOnly(Solver):
    """Withholds the points that the search for the ends meets between them: no weight or goal led to those."""

    def __init__(self, search: Search, solver: Solver) -> None:
        self._search = search
        self._solver = solver

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        answer, ledger = self._solver.cheapest(limit, clock), self._search.ledger
        if answer.schedule is None or not (points := ledger.points):
            return answer
        point, least = self._search.check(answer.schedule), points[-1].cost
        between = point.second > points[0].second and point.cost > least + ledger.tolerance(least)
        return replace(answer, schedule=None) if between else answer

    def fastest(self, clock: Clock) -> Answer:
        return self._solver.fastest(clock)

"""What a method is handed while it runs, and what a subproblem solver answers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tsched.model import CheckError, Clock, Instance, Ledger, Point, Schedule
from tsched.model.magnitudes import cost_noise
from tsched.model.schedule import whole_second
from tsched.registry.kinds import Formulation, Problem, Strategy

if TYPE_CHECKING:
    from tsched.registry.discovery import Registry


@dataclass(frozen=True)
class Answer:
    """A solver's reply to one question. The empty answer says "none found", which proves nothing.

    Attributes
    ----------
    bound
        A proved least value, over the whole problem, of what was to be minimised; `math.inf` if it is proved
        that no schedule exists.
    timed_out
        The clock ended the work, so more time might give another answer.
    """

    schedule: Schedule | None = None
    bound: float | None = None
    timed_out: bool = False


@dataclass(frozen=True)
class Scalarisation:
    """One objective made of two: the weighted sum of (cost, second objective), or of their excess over `goals`."""

    weights: tuple[float, float]
    goals: tuple[float, float] | None = None

    def value(self, cost: float, second: float) -> float:
        """Return this objective's value for a schedule."""
        if self.goals is not None:
            cost, second = max(cost - self.goals[0], 0), max(second - self.goals[1], 0)
        return self.weights[0] * cost + self.weights[1] * second


class Solver:
    """Base of subproblem solvers. Each call returns before its clock expires."""

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        """Minimise the cost of schedules whose second objective is at most `limit`."""
        raise NotImplementedError

    def fastest(self, clock: Clock) -> Answer:
        """Minimise the second objective. Without an answer here, strategies search for that end with `cheapest`."""
        return Answer()

    def scalarised(self, objective: Scalarisation, clock: Clock) -> Answer:
        """Minimise one objective made of both. Needed only with `Capability.SCALAR`."""
        raise NotImplementedError


class Search:
    """One solve: its instance, clock and random numbers, and the ledger of what is found and proved.

    Attributes
    ----------
    least, most
        The range of the second objective. No schedule has less than `least`.
    formulation
        The model chosen, for a method that is `formulated`.
    timed_out
        Set when the time limit has changed what the run does.
    hindrance
        A sentence on what stands in the way of any schedule. The user sees it if the run ends without one.
    guide
        A plan to start from, as (machine, start, jobs) for each batch, by their places in the instance's lists and
        in the order of the starts. It may lack jobs and break rules. One that is whole and valid has been offered.
    """

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        strategy: Strategy,
        strategy_options: Any,
        registry: "Registry",
        clock: Clock,
        seed: int = 0,
        formulation: Formulation | None = None,
    ) -> None:
        self.instance = instance
        self.problem = problem
        self.strategy = strategy
        self.registry = registry
        self.clock = clock
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.formulation = formulation
        self.least, self.most = (whole_second(end, "The problem's limits") for end in problem.limits(instance))
        self.ledger = Ledger(self.most, cost_noise(instance))
        self.ledger.prove(self.least - 1, math.inf)
        self.timed_out = False
        self.hindrance: str | None = None
        self.guide: tuple[tuple[int, int, tuple[int, ...]], ...] = ()
        self.notes: list[str] = []
        self.asked: list[int] = []
        self.stages: dict[str, float] = {}
        self.strategy_options = strategy_options
        self._checker = problem.checker(instance)

    def check(self, schedule: Schedule) -> Point:
        """Score a schedule without keeping it. Raises CheckError if it breaks a rule."""
        score = self._checker(schedule)
        makespan = float(schedule.end.max(initial=0) if score.makespan is None else score.makespan)
        return Point(
            cost=self._tidy(score.cost),
            second=score.second,
            makespan=int(makespan) if makespan.is_integer() else makespan,
            machines=int(np.count_nonzero(np.bincount(schedule.machine))),
            schedule=schedule,
            billed_cost=None if score.billed_cost is None else self._tidy(score.billed_cost),
            costs=score.costs,
            peak=score.peak,
            carbon=None if score.carbon is None else float(f"{score.carbon:.13g}"),
        )

    def offer(self, schedule: Schedule) -> Point:
        """Check a schedule, keep it unless it is dominated, and return its point either way."""
        point = self.check(schedule)
        self.ledger.add(point)
        return point

    def record(self, limit: int, answer: Answer) -> Point | None:
        """Keep the schedule and the bound of an answer to `cheapest(limit)`."""
        if answer.bound is not None:
            self.ledger.prove(limit, answer.bound)
        point = None if answer.schedule is None else self.offer(answer.schedule)
        if point and point.second > limit:
            raise CheckError(f"Asked for {self.problem.objective} {limit} at most, the solver gave {point.second}.")
        return point

    def note(self, text: str) -> None:
        """Tell the user something about this run, once."""
        if text not in self.notes:
            self.notes.append(text)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count the seconds of a block for a stage of the method. The result has them in `stages`."""
        began = self.clock.elapsed
        try:
            yield
        finally:
            # A new dict, as another thread may be reading the old one.
            self.stages = self.stages | {name: self.stages.get(name, 0.0) + self.clock.elapsed - began}

    def ask(self, limits: Iterable[int]) -> None:
        """Name the limits for which the result says what was proved."""
        self.asked = sorted({int(limit) for limit in limits})

    def sweep(self, solver: Solver) -> None:
        """Run the chosen strategy with a solver."""
        self.strategy.sweep(self, solver, self.strategy_options)

    def wanted_limits(self) -> Sequence[int] | None:
        """Return the limits that the strategy wants, given the ends of the front so far; None for all."""
        points = self.ledger.points
        ends = (points[0].second, points[-1].second) if points else (self.least, self.most)
        return self.strategy.limits(self.strategy_options, *ends) if self.strategy.limits else None

    def _tidy(self, cost: float) -> float:
        """Drop the last digits, which depend on the order of summing."""
        return 0.0 if abs(cost) <= self.ledger.noise else float(f"{cost:.13g}")

"""What the solvers of all problems share: from a first schedule, solve the whole model, then improve parts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from tsched import Answer, Capability, Clock, Point, Scalarisation, Search, Solver
from tsched_cpsat.linear import Whole
from tsched_cpsat.question import COST, SECOND, Question
from tsched_cpsat.running import TIME_INDEXED, Runner, Traits

_FIRST_EFFORT = 1 / 32
_GROWTH = 4
_MOST_EFFORT = 1e9
# The fastest schedule decides where the front begins, so it gets the effort of many limits.
_FASTEST_FACTOR = 64
# Sizes are in variables. Past this, CP-SAT gets no further than its hint in minutes.
MAX_WHOLE = 200_000
# The size that is worth a try for each unit of effort; it takes up to a second to build and load.
_SIZE_AN_EFFORT = 30_000
_PARTS_AN_EFFORT = 24
_PART_EFFORT = 0.05
# The search through parts ends when so many in a row, for each batch, have brought nothing.
_PATIENCE = 4
_PARTS_NOTE = "The whole model is too large for CP-SAT at some limits. There it only improves parts of a schedule."


class Engine(Solver, ABC):
    def __init__(self, search: Search, workers: int) -> None:
        self.search = search
        self._runner = Runner(search.seed, workers)
        self._effort = _FIRST_EFFORT
        self._wants_more = False
        self._bounds: dict[tuple[Scalarisation, int], float] = {}

    @abstractmethod
    def start(self, question: Question) -> None:
        """Offer first schedules."""

    @abstractmethod
    def size(self, question: Question) -> float:
        """Return the size of the model that `solve_whole` would build."""

    @abstractmethod
    def solve_whole(self, question: Question, effort: float) -> None:
        """Run a model that holds a best schedule."""

    @abstractmethod
    def solve_part(self, question: Question, best: Point, effort: float) -> None:
        """Run a model of a random part of a schedule."""

    def solve_roughly(self, question: Question, effort: float) -> None:
        """Look for any schedule, where none is known and the whole model is too large."""
        question.exhausted = True

    def sweep(self) -> None:
        """Run the strategy again and again with more effort, so that no hard limit starves the others."""
        while True:
            self._wants_more = False
            self.search.sweep(self)
            if not self._wants_more:
                return
            if self.search.clock.expired:
                self.search.timed_out = True
                return
            self._effort = min(_GROWTH * self._effort, _MOST_EFFORT)

    def cheapest(self, limit: int, clock: Clock) -> Answer:
        return self._answer(Question(self.search, COST, limit, clock))

    def fastest(self, clock: Clock) -> Answer:
        return self.scalarised(SECOND, clock)

    def scalarised(self, objective: Scalarisation, clock: Clock) -> Answer:
        return self._answer(Question(self.search, objective, self.search.most, clock))

    def run(
        self,
        question: Question,
        model: Any,
        objective: Whole,
        keep: Callable[[Any], None],
        effort: float,
        proves: bool,
        traits: Traits = TIME_INDEXED,
    ) -> bool:
        """Run a model, and say whether it was solved. If it `proves`, no schedule is better than its optimum."""
        outcome = self._runner.run(model, objective, keep, question.clock, effort, traits)
        question.timed_out |= outcome.timed_out
        if proves:
            question.bound = max(question.bound, outcome.bound)
        return outcome.solved

    def _answer(self, question: Question) -> Answer:
        key = question.aim, question.limit
        effort = self._effort * (_FASTEST_FACTOR if question.aim == SECOND else 1)
        try:
            if key in self._bounds:
                question.bound = max(question.bound, self._bounds[key])
            else:
                self.start(question)
            self._work(question, effort)
            # Such a strategy names its answers in notes, so it is run only once.
            while self.search.strategy.needs == Capability.SCALAR and question.is_open():
                effort *= _GROWTH
                self._work(question, effort)
        except KeyboardInterrupt:
            if question.best:
                self.search.offer(question.best.schedule)
            raise
        if question.is_open():
            self._bounds[key] = question.bound
        self._wants_more |= not question.final
        return question.answer()

    def _work(self, question: Question, effort: float) -> None:
        if not question.is_open():
            return
        size = self.size(question)
        too_large = size > MAX_WHOLE
        if too_large:
            self.search.note(_PARTS_NOTE)
        elif size <= _SIZE_AN_EFFORT * effort:
            # CP-SAT cannot be stopped while it loads a model.
            too_large = size > _SIZE_AN_EFFORT * (self.search.clock.left + 0.05 * self.search.clock.seconds)
            self.search.timed_out |= too_large
            if not too_large:
                self.solve_whole(question, effort)
        if too_large and question.best is None:
            self.solve_roughly(question, effort)
        if self.improve(question, effort):
            question.exhausted |= too_large and not question.timed_out

    def improve(self, question: Question, effort: float) -> bool:
        """Solve parts of the best schedule, and say whether they have stopped bringing anything."""
        fruitless = 0
        for _ in range(int(_PARTS_AN_EFFORT * effort)):
            if question.best is None or not question.is_open():
                break
            before = question.value
            self.solve_part(question, question.best, _PART_EFFORT)
            fruitless = 0 if question.value < before - 1e-9 * abs(before) else fruitless + 1
            if fruitless >= _PATIENCE * len(question.best.schedule.start):
                return True
        return False

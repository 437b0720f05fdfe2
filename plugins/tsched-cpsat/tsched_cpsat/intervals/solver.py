"""The engine's steps on the model of intervals."""

import math
from collections.abc import Sequence

from tsched import CheckError, Point, Search
from tsched_cpsat.engine import MAX_WHOLE, Engine
from tsched_cpsat.intervals.furnace import Group
from tsched_cpsat.intervals.model import Model
from tsched_cpsat.intervals.scopes import part_scope, size_of, whole_scope
from tsched_cpsat.intervals.variables import Plant
from tsched_cpsat.network import OutOfTime
from tsched_cpsat.question import SECOND, Question
from tsched_cpsat.running import Traits
from tsched_cpsat.shop import Run, Shop

# A part of so few is the whole, which gets enough effort at once that it seldom has to begin again.
_FEW_GROUPS, _FEW_GROUPS_EFFORT = 6, 2


class CpSatSolver(Engine):
    def __init__(self, search: Search, workers: int) -> None:
        super().__init__(search, workers)
        self._plant = Plant(Shop(search.instance))
        self._whole = whole_scope(self._plant)
        self._size = size_of(self._plant, self._whole) if self._plant.shop.exact else math.inf

    def start(self, question: Question) -> None:
        baseline = self.search.problem.baseline
        # That of `plant` is a dispatcher's plan, and needs no schedule to start from.
        if baseline and (schedule := baseline(self.search.instance, None)):  # type: ignore[arg-type]
            self.search.offer(schedule)
            question.offer(schedule)

    def size(self, question: Question) -> float:
        return self._size

    def solve_whole(self, question: Question, effort: float) -> None:
        # A large model may take all the time that the question has, and parts find better schedules far sooner.
        self.improve(question, effort)
        if len(self._whole) <= _FEW_GROUPS:
            effort = max(effort, _FEW_GROUPS_EFFORT)
        if question.is_open():
            question.exhausted = self._solve(question, self._whole, effort, proves=True)

    def solve_roughly(self, question: Question, effort: float) -> None:
        question.exhausted = not self.search.ledger.points

    def improve(self, question: Question, effort: float) -> bool:
        if len(self._whole) <= _FEW_GROUPS and self._size <= MAX_WHOLE:
            return False
        if question.best or not self.search.ledger.points:
            return super().improve(question, effort)
        # No schedule keeps the limit yet, so the fastest is made faster.
        faster = Question(self.search, SECOND, self.search.most, question.clock)
        faster.bound = question.limit
        stalled = super().improve(faster, effort)
        if faster.best:
            question.offer(self.search.offer(faster.best.schedule).schedule)
        return stalled

    def solve_part(self, question: Question, best: Point, effort: float) -> None:
        latest = bool(question.aim.weights[1]) and self.search.rng.random() < 0.3
        self._solve(question, part_scope(self._plant, _runs(best), latest, self.search.rng), effort, proves=False)

    def _solve(self, question: Question, groups: Sequence[Group], effort: float, proves: bool) -> bool:
        limit = question.limit
        if question.best and not question.aim.weights[0] and question.aim.goals is None:
            limit = question.best.second
        try:
            model = Model(self._plant, groups, question.aim, limit, question.clock, early=not proves)
        except OutOfTime:
            question.timed_out = True
            return False
        if question.best:
            model.hint(_runs(question.best))

        def keep(solver: object) -> None:
            try:
                question.offer(self._plant.shop.schedule(model.runs(solver)))
            except CheckError:
                # The meter is rounded so that no plan is lost, which may let in one that passes the limit by a hair.
                if not (site := self.search.instance.site) or site.limit is None:
                    raise

        # Where prices change with time the LP leads the search. Elsewhere propagation does.
        priced = bool(question.aim.weights[0]) and self._plant.time_has_a_price
        # The presolve can lose solutions among large numbers, as a meter's may be, so no proof rests on it.
        traits = Traits(tight=priced, presolve=not proves, cuts=not priced)
        return self.run(question, model.model, model.objective, keep, effort, proves, traits)


def _runs(point: Point) -> list[Run]:
    return [Run(tuple(b.jobs), b.machine, int(b.start), int(b.end)) for b in point.schedule.batches()]

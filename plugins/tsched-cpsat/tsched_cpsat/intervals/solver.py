"""The engine's steps on the model of intervals."""

import math
from collections.abc import Sequence

import numpy as np

from tsched import Batch, CheckError, Feature, Point, Scalarisation, Schedule, Search
from tsched_cpsat.engine import MAX_WHOLE, Engine
from tsched_cpsat.intervals.furnace import Group, Run
from tsched_cpsat.intervals.model import Model
from tsched_cpsat.intervals.scopes import part_scope, size_of, whole_scope
from tsched_cpsat.intervals.variables import Plant
from tsched_cpsat.network import OutOfTime
from tsched_cpsat.question import SECOND, Question
from tsched_cpsat.running import Traits

# A part of so few is the whole, which gets enough effort at once that it seldom has to begin again.
_FEW_GROUPS, _FEW_GROUPS_EFFORT = 6, 2
_HINT_EFFORT, _COMPLETING = 1, Traits(tight=False, presolve=False, as_hinted=True)
_EFFORT_A_VARIABLE = 5e-5
# Under a peak charge, the share of the parts that work towards a lower peak.
_WALKING = 0.75
# Parts grow while they are solved and shrink while they are not, so that about half are.
_GROWTH = 1.15


class CpSatSolver(Engine):
    def __init__(self, search: Search, workers: int) -> None:
        super().__init__(search, workers)
        self._plant = Plant(search.instance)
        self._whole = whole_scope(self._plant)
        self._size = size_of(self._plant, self._whole) if self._plant.exact else math.inf
        self._part_size = 3.0
        self._walks: dict[tuple[Scalarisation, int], list[Run]] = {}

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
            _, question.exhausted = self._solve(
                question, self._whole, self._runs(question.best), effort, proves=True, sloped=False
            )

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
        """On the way to a lower peak the cost may rise, so such steps go on from the last one, not from the best."""
        rng, (by_cost, by_second) = self.search.rng, map(bool, question.aim.weights)
        walks = by_cost and Feature.PEAK_CHARGES in self.search.instance.features and rng.random() < _WALKING
        key = question.aim, question.limit
        runs = self._walks.get(key, self._runs(best)) if walks else self._runs(best)
        groups = part_scope(self._plant, runs, round(self._part_size), by_second and rng.random() < 0.3, rng)
        found, solved = self._solve(question, groups, runs, effort, proves=False, sloped=walks or not by_cost)
        self._part_size = min(max(self._part_size * (_GROWTH if solved else 1 / _GROWTH), 2), len(runs) + 1)
        if walks and found:
            self._walks[key] = found

    def _solve(
        self, question: Question, groups: Sequence[Group], runs: list[Run], effort: float, proves: bool, sloped: bool
    ) -> tuple[list[Run], bool]:
        """Solve from some runs, if any. Return the runs found, and whether the model was solved."""
        limit, found = question.limit, list[Run]()
        if question.best and question.aim == SECOND:
            limit = question.best.second
        try:
            model = Model(self._plant, groups, question.aim, limit, question.clock, sloped)
        except OutOfTime:
            question.timed_out = True
            return [], False
        loading = _EFFORT_A_VARIABLE * len(model.model.proto.variables)
        if runs:
            # CP-SAT makes little of a hint unless it is complete.
            model.hint(runs)
            self.run(question, model.model, model.objective, model.hint_all, _HINT_EFFORT, False, _COMPLETING)

        def keep(solver: object) -> None:
            try:
                question.offer(self._schedule(new := model.runs(solver)))
                found.extend(new)
            except CheckError:
                # The meter is rounded so that no plan is lost, which may let in one that passes the limit by a hair.
                if Feature.SITE_LIMIT not in self.search.instance.features:
                    raise

        # Where prices change with time the LP leads the search. Elsewhere propagation does.
        priced = bool(question.aim.weights[0]) and self._plant.time_has_a_price
        # The presolve can lose solutions among large numbers, as a meter's may be, so no proof rests on it.
        traits = Traits(tight=priced, presolve=not proves, cuts=not priced)
        return found, self.run(question, model.model, model.objective, keep, effort + loading, proves, traits)

    def _runs(self, point: Point | None) -> list[Run]:
        if point is None:
            return []
        schedule = point.schedule
        loads, unloads = self._plant.compiled.handling(schedule)
        rows = (
            np.column_stack([schedule.machine, loads, schedule.start, schedule.end, unloads]).astype(np.int64).tolist()
        )
        runs = (Run(tuple(np.flatnonzero(schedule.batch_of == b).tolist()), *row) for b, row in enumerate(rows))
        return sorted(runs, key=lambda run: (run.start, run.machine))

    def _schedule(self, runs: Sequence[Run]) -> Schedule:
        skipped = sorted(set(range(len(self._plant.jobs))).difference(*(run.jobs for run in runs)))
        plan = Schedule.from_batches(
            (Batch(run.jobs, run.machine, run.start, run.end) for run in runs), skipped=skipped
        )
        loads, unloads = [run.load for run in runs], [run.unload for run in runs]
        return Schedule(plan.batch_of, plan.machine, plan.start, plan.length, load=loads, unload=unloads)

"""`auto` for a derived problem: it gives the plant's own engine one restatement after another."""

from collections import Counter
from functools import cached_property

import numpy as np

from tsched.auto.loop import close_gaps
from tsched.formulations.method import warm_up
from tsched.model import Instance, Schedule
from tsched.plant.versus.inner import InnerSearch, Turn
from tsched.plant.versus.objectives import MAKESPAN, Objective, Restatement
from tsched.plant.versus.rules import Rules, steered
from tsched.registry import Search, Solver

# The first turn at a limit lasts this share of the time limit, within these seconds. The later ones double.
_FIRST_SHARE, _SHORTEST_TURN, _LONGEST_FIRST_TURN = 1 / 120, 0.1, 1.0
# A model with up to so many coefficients gets turns too, as it can close the gaps that restatements leave.
_SMALL_MODEL, _MODEL_FROM_EFFORT = 300_000, 2
# With a check of its own, a variant spends this share of the time on the plant's front, and at most these seconds.
_FRONT_SHARE, _FRONT_SECONDS = 0.4, 600
# Steering a plan has so many steps in a turn, and is given up at this effort.
_STEPS_A_TURN, _MOST_STEERING = 4, 7


def run(search: Search, rules: Rules, objective: Objective) -> None:
    plant = rules.as_plant(search.instance)
    if objective is MAKESPAN and not rules.check:
        inner = InnerSearch(search, plant, search.clock, whole_front=True)
        inner.ledger = search.ledger
        try:
            inner.run()
        finally:
            search.asked, search.timed_out, search.hindrance = inner.asked, inner.timed_out, inner.hindrance
    else:
        close_gaps(search, _Restating(search, rules, objective, plant))


class _Restating:
    def __init__(self, search: Search, rules: Rules, objective: Objective, plant: Instance) -> None:
        self._search, self._rules, self._objective, self._plant = search, rules, objective, plant
        self._first_turn = min(max(_FIRST_SHARE * search.clock.seconds, _SHORTEST_TURN), _LONGEST_FIRST_TURN)
        # By restatement: how many turns it has had, and whether the engine can do no more for it.
        self._turns: Counter[tuple[int, float, int]] = Counter()
        self._finished: set[tuple[int, float, int]] = set()
        # By limit: the plan that is being steered towards the variant's own rules, and the instance that it is of.
        self._rejected: dict[int, tuple[Instance, Schedule]] = {}

    def start(self) -> None:
        search = self._search
        if self._objective is MAKESPAN:
            clock = Turn(search.clock, min(_FRONT_SHARE * search.clock.seconds, _FRONT_SECONDS))
            inner = InnerSearch(search, self._plant, clock, whole_front=True)
            inner.run()
            if not inner.ledger.refuted:
                search.ledger.prove_range(0, inner.ledger.bounds(np.arange(search.most + 1)))
        elif search.strategy.ends:
            self.work(search.most, 0)

    def work(self, limit: int, effort: int) -> bool:
        search, ledger = self._search, self._search.ledger
        seconds, goes_on = self._first_turn * 2.0**effort, False
        for place, restated in enumerate(self._objective.restate(self._plant, limit, ledger)):
            key = restated.limit, restated.weight, place
            if key not in self._finished and self._turns[key] <= effort and self._is_open(limit):
                self._turns[key] = effort + 1
                if self._solve(restated, limit, seconds):
                    self._finished.add(key)
            goes_on |= key not in self._finished
        if limit in self._rejected and effort < _MOST_STEERING and self._is_open(limit):
            self._steer(limit, Turn(search.clock, seconds))
            goes_on = True
        if (not goes_on or effort >= _MODEL_FROM_EFFORT or self._rejected) and self._is_open(limit) and self._model:
            answer = self._model.cheapest(limit, Turn(search.clock, seconds))
            search.record(limit, answer)
            return answer.timed_out
        # New plans may lead to another restatement of this limit.
        upcoming = enumerate(self._objective.restate(self._plant, limit, ledger))
        return goes_on or any((each.limit, each.weight, place) not in self._finished for place, each in upcoming)

    def _is_open(self, limit: int) -> bool:
        return not (self._search.ledger.settled(limit) or self._search.clock.expired)

    def _solve(self, restated: Restatement, limit: int, seconds: float) -> bool:
        """Take a turn from the best plan that fits, and the nearest that does not. Say whether the engine is done."""
        search, points = self._search, self._search.ledger.points
        start = min((p for p in points if p.second <= restated.limit), key=restated.value, default=None)
        looser = next((point for point in points if point.second > restated.limit), None)
        inner = InnerSearch(search, restated.instance, Turn(search.clock, seconds))
        try:
            inner.run(start.schedule if start else None, looser.schedule if looser else None)
        finally:
            if not inner.ledger.refuted:
                restated.prove(search.ledger, inner.ledger.bound(inner.most))
        if limit == search.most and not restated.slack:
            search.hindrance = inner.hindrance
        if (best := inner.ledger.best(inner.most)) and (found := self._rules.breaches(search.instance, best.schedule)):
            self._rejected.setdefault(limit, (restated.instance, best.schedule))
            search.hindrance = f"The best attempt breaks a rule. {found[0][0]}"
        return not inner.timed_out

    def _steer(self, limit: int, turn: Turn) -> None:
        """Move the jobs that the check blames, and plan the rest again, until the check is content or time is up."""
        search, (instance, plan) = self._search, self._rejected[limit]
        for _ in range(_STEPS_A_TURN):
            narrowed = steered(instance, plan, self._rules.breaches(search.instance, plan), search.rng)
            inner = InnerSearch(search, narrowed, turn.at_most(turn.seconds / _STEPS_A_TURN))
            inner.run(guide=plan)
            if best := inner.ledger.best(inner.most):
                self._rejected[limit] = instance, plan = narrowed, best.schedule
            if not self._rules.breaches(search.instance, plan):
                del self._rejected[limit]
                return
            if turn.expired:
                return

    @cached_property
    def _model(self) -> Solver | None:
        search = self._search
        formulation = next(iter(search.registry.formulations(search.problem.name).values()))
        if formulation.lacks(search.instance) or formulation.size(search.instance) > _SMALL_MODEL:
            return None
        with search.clock.paused():
            warm_up(search.instance)
            from tsched.formulations.solver import MilpSolver

        return MilpSolver.build(search, lambda: formulation.build(search.instance), proves=True)

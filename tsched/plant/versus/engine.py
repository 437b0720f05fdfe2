"""`auto` for a derived problem: it gives the plant's own engine one restatement after another."""

from functools import cached_property

import numpy as np

from tsched.auto.loop import close_gaps
from tsched.formulations.method import warm_up
from tsched.model import Instance, Schedule
from tsched.plant.auto.choice import build_engine
from tsched.plant.versus.inner import Allowance, InnerSearch, Turn
from tsched.plant.versus.objectives import MAKESPAN, Objective, Restatement
from tsched.plant.versus.rules import Rules, steered
from tsched.registry import Search, Solver

# A limit's first turn takes the plant's engine through so many doublings of its effort.
_FIRST_EFFORT = 2
# That engine plans as if it had this share of the time limit: without a limit, as that bound serves every other;
# at a limit; and in a step of steering.
_SHARE_OF_THE_LOOSEST, _SHARE_OF_A_LIMIT, _SHARE_OF_A_STEP, _LEAST_SECONDS = 1 / 3, 1 / 30, 1 / 200, 0.2
# So many restatements keep their engines, and with them their progress towards a bound.
_MOST_KEPT = 24
# A model with up to so many coefficients gets turns too, as it can close the gaps that restatements leave.
_SMALL_MODEL, _MODEL_FROM_EFFORT, _MODEL_SECONDS = 300_000, 2, 0.5
# With a check of its own, a variant spends this share of the time on the plant's front, and at most these seconds.
_FRONT_SHARE, _FRONT_SECONDS = 0.4, 600
# Steering has so many steps at the first effort, and is given up at this effort.
_STEPS_A_TURN, _MOST_STEERING = 4, 7

# A restatement's limit and weight, and its place among those for a limit.
_Key = tuple[int, float, int]


def run(search: Search, rules: Rules, objective: Objective) -> None:
    plant = rules.as_plant(search.instance)
    if objective is MAKESPAN and not rules.check:
        inner = InnerSearch(search, plant, search.clock, whole_front=True)
        inner.ledger = search.ledger
        try:
            close_gaps(inner, build_engine(inner))
        finally:
            search.asked, search.timed_out, search.hindrance = inner.asked, inner.timed_out, inner.hindrance
    else:
        close_gaps(search, _Restating(search, rules, objective, plant))


class _Restating:
    def __init__(self, search: Search, rules: Rules, objective: Objective, plant: Instance) -> None:
        self._search, self._rules, self._objective, self._plant = search, rules, objective, plant
        self._inner: dict[_Key, InnerSearch] = {}
        self._finished: set[_Key] = set()
        # By limit: the last effort there, and whether more seemed worth it.
        self._worked: dict[int, tuple[int, bool]] = {}
        # By limit: the restatement's best plan, if the variant's own check rejects it, and the instance that it is of.
        self._rejected: dict[int, tuple[Instance, Schedule]] = {}

    def start(self) -> None:
        search = self._search
        if self._objective is MAKESPAN:
            clock = Turn(search.clock, min(_FRONT_SHARE * search.clock.seconds, _FRONT_SECONDS))
            inner = InnerSearch(search, self._plant, clock, whole_front=True)
            close_gaps(inner, build_engine(inner))
            if not inner.ledger.refuted:
                search.ledger.prove_range(0, inner.ledger.bounds(np.arange(search.most + 1)))
        elif search.strategy.ends:
            self.work(search.most, 0)

    def work(self, limit: int, effort: int) -> bool:
        limit = self._standing_for(limit, effort)
        done, goes_on = self._worked.get(limit, (-1, True))
        if goes_on and done < effort:
            self._worked[limit] = effort, (goes_on := self._narrow(limit, effort))
        return goes_on

    def _standing_for(self, limit: int, effort: int) -> int:
        """Return a limit with the same best plan, whose bound serves this one too. Each bound is slow work."""
        search, points = self._search, self._search.ledger.points
        # Below the lowest plan, a few long steps down are tried first.
        if not (points and search.strategy.ends) or (limit < points[0].second and not effort):
            return limit
        top = next((point.second - 1 for point in points if point.second > limit), search.most)
        begun = [other for other, (_, goes_on) in self._worked.items() if goes_on and limit <= other <= top]
        return max(begun, default=top)

    def _narrow(self, limit: int, effort: int) -> bool:
        for key, restated in self._restatements(limit).items():
            if self._is_open(limit):
                self._advance(key, restated, limit, effort)
        goes_on = bool(self._restatements(limit))
        if limit in self._rejected and effort < _MOST_STEERING and self._is_open(limit):
            self._steer(limit, effort)
            goes_on = True
        if (not goes_on or effort >= _MODEL_FROM_EFFORT or self._rejected) and self._is_open(limit) and self._model:
            answer = self._model.cheapest(limit, Turn(self._search.clock, _MODEL_SECONDS * 2.0**effort))
            self._search.record(limit, answer)
            return answer.timed_out
        return goes_on

    def _restatements(self, limit: int) -> dict[_Key, Restatement]:
        """Return those that the engine has not finished. New plans may lead to others."""
        restated = enumerate(self._objective.restate(self._plant, limit, self._search.ledger))
        keyed = {(each.limit, each.weight, place): each for place, each in restated}
        return {key: each for key, each in keyed.items() if key not in self._finished}

    def _new_inner(self, instance: Instance, share: float) -> InnerSearch:
        clock = self._search.clock
        return InnerSearch(self._search, instance, Allowance(clock, max(share * clock.seconds, _LEAST_SECONDS)))

    def _is_open(self, limit: int) -> bool:
        return not (self._search.ledger.settled(limit) or self._search.clock.expired)

    def _advance(self, key: _Key, restated: Restatement, limit: int, effort: int) -> None:
        """Take a turn from the best plan that fits, and the nearest that does not."""
        search, points = self._search, self._search.ledger.points
        share = _SHARE_OF_THE_LOOSEST if limit == search.most else _SHARE_OF_A_LIMIT
        inner = self._inner.pop(key, None) or self._new_inner(restated.instance, share)
        fitting = [point for point in points if point.second <= restated.limit]
        for point in filter(None, (*points[len(fitting) :][:1], min(fitting, key=restated.value, default=None))):
            inner.take(point.schedule)
        try:
            inner.advance(effort + _FIRST_EFFORT)
        finally:
            if not inner.ledger.refuted:
                restated.prove(search.ledger, inner.ledger.bound(inner.most))
        if inner.is_finished:
            self._finished.add(key)
        else:
            self._inner = dict([*self._inner.items(), (key, inner)][-_MOST_KEPT:])
        if limit == search.most and not restated.slack:
            search.hindrance = inner.hindrance
        if (best := inner.ledger.best(inner.most)) and (found := self._rules.breaches(search.instance, best.schedule)):
            self._rejected[limit] = restated.instance, best.schedule
            search.hindrance = f"The best attempt breaks a rule. {found[0][0]}"

    def _steer(self, limit: int, effort: int) -> None:
        """Move the jobs that the check blames, and plan the rest again, until the check is content."""
        search, (instance, plan) = self._search, self._rejected[limit]
        for _ in range(_STEPS_A_TURN << effort):
            narrowed = steered(instance, plan, self._rules.breaches(search.instance, plan), search.rng)
            inner = self._new_inner(narrowed, _SHARE_OF_A_STEP)
            inner.take(plan)
            inner.advance(0)
            if best := inner.ledger.best(inner.most):
                instance, plan = narrowed, best.schedule
            if not self._is_open(limit):
                return
            if not best or not self._rules.breaches(search.instance, plan):
                instance, plan = self._rejected[limit]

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

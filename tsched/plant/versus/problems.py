"""Make the records of a derived problem from those of `plant`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from tsched.formulations.method import lazily
from tsched.model import Instance, Schedule, Score
from tsched.model.errors import RejectedError
from tsched.plant.checker import PlantChecker
from tsched.plant.milp.sizes import coefficients
from tsched.plant.versus import engine
from tsched.plant.versus.objectives import OTHERS, Objective
from tsched.plant.versus.rules import Rules
from tsched.registry import AutoEngine, Formulation, Problem


def with_versus(problem: Problem, rules: Rules, auto: AutoEngine, model: Formulation) -> Problem:
    """Return a problem with every other second objective. `auto` and `model` are those of `plant`."""

    def against(objective: Objective) -> Problem:
        def accept(instance: Instance) -> Instance:
            objective.check_range(rules.as_plant(instance))
            return instance

        named = replace(problem, name=problem.versus_name(objective.name), accept=accept)
        return derived(named, rules, objective, auto, model)

    return replace(problem, versus=tuple(map(against, OTHERS)))


def derived(problem: Problem, rules: Rules, objective: Objective, auto: AutoEngine, model: Formulation) -> Problem:
    """Return a problem with the checker, the engine and the model for these rules and this objective."""
    as_plant, build = rules.as_plant, lazily("tsched.plant.milp.model", "time_indexed", objective=objective.name)
    own_auto = replace(
        auto,
        name=problem.name,
        run=partial(engine.run, rules=rules, objective=objective),
        warm_up=lambda instance: auto.warm_up(as_plant(instance)),
    )
    own_model = replace(
        model,
        problem=problem.name,
        build=lambda instance: build(as_plant(instance)),
        size=lambda instance: coefficients(as_plant(instance), objective.name),
    )
    return replace(
        problem,
        objective=objective.name,
        checker=_checker(rules, objective.name),
        limits=lambda instance: objective.limits(as_plant(instance)),
        solved_by=(own_auto, own_model),
    )


def _checker(rules: Rules, second: str) -> Callable[[Instance], PlantChecker]:
    class DerivedChecker(PlantChecker):
        objective = second

        def __init__(self, instance: Instance) -> None:
            super().__init__(rules.as_plant(instance))
            self._own = instance

        def __call__(self, schedule: Schedule) -> Score:
            score = super().__call__(schedule)
            if breaches := rules.breaches(self._own, schedule):
                raise RejectedError(*(sentence for sentence, _ in breaches))
            return score

    return DerivedChecker

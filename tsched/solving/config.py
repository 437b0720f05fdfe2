"""Settle which plugins a solve uses, and refuse what cannot work before any work starts."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from tsched.metrics.choice import Selection
from tsched.model import Feature, InputError, Instance
from tsched.registry import Formulation, Heuristic, Method, Problem, Recipe, Registry, Strategy
from tsched.registry.options import build_options

DEFAULT_FORMULATION = "improved"


@dataclass(frozen=True)
class RunConfig:
    """An accepted instance, and plugins that are known to work on it together."""

    instance: Instance
    problem: Problem
    name: str
    method: Method
    method_options: Any
    strategy: Strategy
    strategy_options: Any
    formulation: Formulation | None
    time_limit: float | None
    seed: int
    registry: Registry
    selection: Selection | None = None


def prepare(
    instance: Instance,
    registry: Registry,
    method: str | Recipe = "auto",
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    epsilon: str | None = None,
    formulation: str | None = None,
    method_options: Mapping[str, Any] | None = None,
    epsilon_options: Mapping[str, Any] | None = None,
    goal: str | None = None,
    selection: Selection | None = None,
    versus: str | None = None,
) -> RunConfig:
    """Look up and check everything that a solve needs. Raises InputError."""
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and 0 < time_limit <= math.inf):
        raise InputError(f"time_limit is {time_limit}. Give seconds above 0, or null for no limit.")
    if not (isinstance(seed, numbers.Integral) and 0 <= seed < 2**31):
        raise InputError(f"seed is {seed}. Give a whole number from 0 to {2**31 - 1}.")
    problem = registry.problems.pick(instance.problem)
    instance = problem.admit(with_goal(instance, goal, selection))
    if (other := problem.against(versus)) is not problem:
        # Whoever asks for another trade-off wants all of it, whatever the file's goal.
        problem, instance = other, other.accept(instance if goal else replace(instance, goal="compromise"))
    recipe, runner = resolve_method(registry, method)
    if recipe.solver == "auto" and not _solves(registry, runner, problem):
        own, own_runner = resolve_method(registry, problem.method)
        if _solves(registry, own_runner, problem):
            # The problem's strategy holds, as it would for `auto`.
            recipe, runner = replace(own, strategy=recipe.strategy), own_runner
    runner = runner.fitted(registry, problem.name)
    strategy = registry.strategies.pick(epsilon or recipe.strategy or problem.strategy)
    _refuse_misfits(registry, recipe.name, runner, problem, strategy, instance)
    if formulation and not runner.formulated:
        note = f"method={recipe.name} uses no formulation, so formulation={formulation} has no effect."
        instance = replace(instance, notes=(*instance.notes, note))
    return RunConfig(
        instance=instance,
        problem=problem,
        name=recipe.name,
        method=runner,
        method_options=build_options(runner.options, {**recipe.options, **(method_options or {})}, "method"),
        strategy=strategy,
        strategy_options=build_options(strategy.options, epsilon_options, "epsilon"),
        formulation=_formulation(registry, formulation, problem, instance) if runner.formulated else None,
        time_limit=None if time_limit is None else float(time_limit),
        seed=int(seed),
        registry=registry,
        selection=selection,
    )


def with_goal(instance: Instance, goal: str | None, selection: Selection | None) -> Instance:
    """Return the instance with the goal that counts. Whoever chooses from the front needs all of it."""
    if goal is not None:
        instance = replace(instance, goal=goal, _origin={**instance._origin, "goal": goal})
    return replace(instance, goal="compromise") if selection and instance.goal != "compromise" else instance


def resolve_method(registry: Registry, method: str | Recipe) -> tuple[Recipe, Method]:
    """Return any kind of method as a recipe, with the plugin that runs it."""
    chosen = method if isinstance(method, Recipe) else registry.methods.pick(method)
    recipe = chosen if isinstance(chosen, Recipe) else Recipe(name=chosen.name, solver=chosen.name)
    runner = registry.methods.pick(recipe.solver)
    if isinstance(runner, Recipe):
        raise InputError(f"method={recipe.name} builds on the recipe {runner.name}. Name {runner.solver} instead.")
    return recipe, runner.as_method() if isinstance(runner, Heuristic) else runner


def _solves(registry: Registry, method: Method, problem: Problem) -> bool:
    problems = method.fitted(registry, problem.name).problems
    declared = problems is None or problem.name in problems
    return declared and (not method.formulated or bool(registry.formulations(problem.name)))


def _honours(registry: Registry, method: Method, problem: Problem, instance: Instance) -> bool:
    models = registry.formulations(problem.name).values()
    return not method.lacks(instance) and not (method.formulated and all(model.lacks(instance) for model in models))


def _methods_for(registry: Registry, problem: Problem, instance: Instance) -> dict[str, Method]:
    known = [n for n, m in registry.methods.items() if not isinstance(m, Recipe) or m.solver in registry.methods]
    methods = {name: resolve_method(registry, name)[1].fitted(registry, problem.name) for name in sorted(known)}
    return {
        n: m for n, m in methods.items() if _solves(registry, m, problem) and _honours(registry, m, problem, instance)
    }


def _formulation(registry: Registry, name: str | None, problem: Problem, instance: Instance) -> Formulation:
    models = registry.formulations(problem.name)
    able = [other for other, model in models.items() if not model.lacks(instance)]
    usual = able or list(models)
    model: Formulation = models.pick(name or (DEFAULT_FORMULATION if DEFAULT_FORMULATION in usual else usual[0]))
    if lacking := model.lacks(instance):
        methods = _methods_for(registry, problem, instance)
        raise InputError(
            f"formulation={model.name} {_does_not_honour(lacking)}. Formulations for this instance: "
            f"{', '.join(able) or 'none'}. Methods for it: {', '.join(methods) or 'none'}."
        )
    return model


def _does_not_honour(lacking: Mapping[Feature, str]) -> str:
    listed = ", ".join(f"{feature} ({place})" for feature, place in lacking.items())
    return f"does not honour the feature{'s' * (len(lacking) > 1)} {listed}"


def _refuse_misfits(
    registry: Registry, name: str, method: Method, problem: Problem, strategy: Strategy, instance: Instance
) -> None:
    lacking = method.lacks(instance)
    if _solves(registry, method, problem) and not lacking and method.can_serve(strategy):
        return
    able = _methods_for(registry, problem, instance)
    if not _solves(registry, method, problem):
        solved = [other for other, plugin in registry.problems.items() if _solves(registry, method, plugin)]
        raise InputError(
            f"method={name} cannot solve problem={problem.name}; it solves {', '.join(solved) or 'none'}. "
            f"Methods for {problem.name}: {', '.join(able) or 'none'}."
        )
    if lacking:
        raise InputError(
            f"method={name} {_does_not_honour(lacking)}. Methods for this instance: {', '.join(able) or 'none'}."
        )
    served = [other for other, plugin in registry.strategies.items() if method.can_serve(plugin)]
    serving = [other for other, runner in able.items() if runner.can_serve(strategy)]
    raise InputError(
        f"method={name} cannot serve epsilon={strategy.name}; it serves {', '.join(served)}. "
        f"Methods for epsilon={strategy.name} on {problem.name}: {', '.join(serving) or 'none'}."
    )

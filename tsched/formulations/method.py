"""The method `milp`. cvxpy is imported only when it runs."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tsched.formulations import sizes
from tsched.formulations.export import check_target, write_model
from tsched.highs.mip import start_worker
from tsched.model import InputError, Instance
from tsched.registry import Capability, Formulation, Method, Milp, Search

SERVES = (Capability.LIMIT, Capability.SCALAR)


@dataclass
class MilpOptions:
    """`write` names a .mps or .lp file for the model; `write_limit` is the limit in it, by default none."""

    write: str | None = None
    write_limit: int | None = None

    def __post_init__(self) -> None:
        if self.write_limit is not None and self.write is None:
            raise InputError("method.write_limit needs a file. Add, for example, method.write=model.mps.")
        if self.write_limit is not None and self.write_limit < 0:
            raise InputError(f"method.write_limit is {self.write_limit}. Give 0 or more.")


def lazily(module: str, function: str, **settings: bool | str) -> Callable[[Instance], Milp]:
    """Return a model's builder without importing cvxpy yet."""

    def build(instance: Instance) -> Milp:
        model: Milp = getattr(importlib.import_module(module), function)(instance, **settings)
        return model

    return build


def warm_up(instance: Instance) -> None:
    start_worker()
    importlib.import_module("tsched.formulations.solver")


def run_milp(search: Search, options: MilpOptions) -> None:
    from tsched.formulations.solver import MilpSolver

    formulation, instance = search.formulation, search.instance
    assert formulation
    path = None if options.write is None else Path(options.write)
    if path:
        check_target(path)
    sizes.refuse_if_too_large(formulation.size(instance), f"formulation={formulation.name}", way_out(search))
    solver = MilpSolver.build(search, lambda: formulation.build(instance), proves=True)
    if solver is None:
        return
    if path:
        limit = search.most if options.write_limit is None else min(options.write_limit, search.most)
        write_model(solver.compiled.within(limit), solver.compiled.names(), path)
        search.note(f"The model for {search.problem.objective} at most {limit} is in {path}.")
    search.sweep(solver)


def way_out(search: Search) -> str:
    """Name a method that needs no model of the whole instance, and the formulations that are small enough."""
    problem, instance = search.problem.name, search.instance
    whole = [method for method in search.registry.methods.values() if isinstance(method, Method)]
    methods = [
        f"method={method.name}"
        for method in (method.fitted(search.registry, problem) for method in whole)
        if Capability.FRONT in method.serves
        if method.problems is None or problem in method.problems
        if not method.lacks(instance)
    ]
    models: list[Formulation] = list(search.registry.formulations(problem).values()) if search.formulation else []
    models = [model for model in models if not model.lacks(instance)]
    smaller = [f"formulation={model.name}" for model in models if model.size(instance) <= sizes.MAX_COEFFICIENTS]
    return f"Use {' or '.join([*smaller, *methods[:1]]) or 'a heuristic'}"

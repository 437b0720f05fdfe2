"""The methods `milp` and `two_stage`. cvxpy is imported only when one of them runs."""

import importlib
import math
from dataclasses import dataclass
from pathlib import Path

from tsched.formulations import sizes
from tsched.formulations.export import check_target, write_model
from tsched.highs.failures import noting_failures
from tsched.highs.mip import start_worker
from tsched.model import CheckError, Clock, InputError, Instance
from tsched.registry import Capability, Formulation, Method, Search

# The part of the time that the first stage may take.
_BATCHING_SHARE = 1 / 3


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


@dataclass
class TwoStageOptions:
    batching: str = "milp"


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
    sizes.refuse_if_too_large(formulation.size(instance), f"formulation={formulation.name}", _remedy(search))
    solver = MilpSolver.build(search, lambda: formulation.build(instance), proves=True)
    if solver is None:
        return
    if path:
        limit = search.most if options.write_limit is None else min(options.write_limit, search.most)
        write_model(solver.compiled.within(limit), solver.compiled.names(), path)
        search.note(f"The model for {search.problem.objective} at most {limit} is in {path}.")
    search.sweep(solver)


def run_two_stage(search: Search, options: TwoStageOptions) -> None:
    """Algorithm 5.6 of the thesis. What holds for its own batches proves nothing about others, so it gives no bound."""
    from tsched.formulations.solver import MilpSolver
    from tsched.parallel.milp.models import with_batches

    instance, batching = search.instance, search.registry.batchings.pick(options.batching)
    _refuse_large_allocation(search, math.floor(instance.sizes.sum() / instance.machines[0].capacity))
    clock = search.clock.share(_BATCHING_SHARE)
    with search.stage("batching"), noting_failures(search.note):
        batches = [list(jobs) for jobs in batching.form(instance, clock)]
    if not all(batches) or sorted(job for jobs in batches for job in jobs) != list(range(len(instance.jobs))):
        raise CheckError(f"method.batching={batching.name} must put every job in one batch, and leave no batch empty.")
    # A solver stops a little before its clock does.
    if clock.left < clock.seconds / 10:
        search.timed_out = True
        search.note("The first stage used up its share of the time, so shorter batches may exist.")
    _refuse_large_allocation(search, len(batches))
    with search.stage("allocation"):
        if solver := MilpSolver.build(search, lambda: with_batches(instance, batches), proves=False):
            search.sweep(solver)


def batch_by_milp(instance: Instance, clock: Clock) -> list[list[int]]:
    from tsched.parallel.milp.formation import shortest_batches

    remedy = "Use method=two_stage_skm or method=auto"
    sizes.refuse_if_too_large(sizes.formation(instance), "The model of method.batching=milp", remedy)
    return shortest_batches(instance, clock)


def _refuse_large_allocation(search: Search, batches: int) -> None:
    sizes.refuse_if_too_large(sizes.allocation(search.instance, batches), "The second stage's model", _remedy(search))


def _remedy(search: Search) -> str:
    """Name a method that needs no model of the whole instance, and the formulations that are small enough."""
    problem, instance = search.problem.name, search.instance
    methods = [
        f"method={method.name}"
        for method in search.registry.methods.values()
        if isinstance(method, Method) and Capability.FRONT in method.serves
        if method.problems is None or problem in method.problems
        if not method.lacks(instance)
    ]
    models: list[Formulation] = list(search.registry.formulations(problem).values()) if search.formulation else []
    models = [model for model in models if not model.lacks(instance)]
    smaller = [f"formulation={model.name}" for model in models if model.size(instance) <= sizes.MAX_COEFFICIENTS]
    return f"Use {' or '.join([*smaller, *methods[:1]]) or 'a heuristic'}"

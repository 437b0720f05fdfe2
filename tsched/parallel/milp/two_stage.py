"""The method `two_stage`, and its first stage by a MILP. cvxpy is imported only when they run."""

import math
from dataclasses import dataclass

from tsched.formulations.method import way_out
from tsched.formulations.sizes import formation, refuse_if_too_large
from tsched.highs.failures import noting_failures
from tsched.model import CheckError, Clock, Instance
from tsched.parallel.milp import sizes
from tsched.registry import Search

# The part of the time that the first stage may take.
_BATCHING_SHARE = 1 / 3


@dataclass
class TwoStageOptions:
    batching: str = "milp"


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
    refuse_if_too_large(formation(instance), "The model of method.batching=milp", remedy)
    return shortest_batches(instance, clock)


def _refuse_large_allocation(search: Search, batches: int) -> None:
    refuse_if_too_large(sizes.allocation(search.instance, batches), "The second stage's model", way_out(search))

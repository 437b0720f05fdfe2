"""Batch formation for `parallel`: (5.3)-(5.5) of the thesis, and its model P_Qf."""

from typing import Any

import cvxpy as cp
import numpy as np

from tsched.formulations.compiled import STRICT, compile_in_time
from tsched.formulations.pairs import Pairs
from tsched.highs.failures import report_failure
from tsched.highs.mip import solve_mip
from tsched.model import Clock, Instance
from tsched.model.instance import room_in
from tsched.parallel.skm import successive_knapsacks


class Formation:
    """The variables x_jb, with y_b (batch b is formed) and P_b (its length) as expressions of them."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.pairs = Pairs(instance.families, instance.durations, instance.sizes)
        self.x = cp.Variable(len(self.pairs), "x", boolean=True)
        self.formed = self.x[self.pairs.own]
        self.length = cp.multiply(instance.durations, self.formed)

    def constraints(self) -> list[Any]:
        return [self._each_job_once(), self._batch_length(), self._capacity()]

    def members(self) -> dict[int, list[int]]:
        return self.pairs.members(self.x.value)

    def _each_job_once(self) -> Any:
        """(5.3)."""
        return self.pairs.by_job() @ self.x == 1

    def _batch_length(self) -> Any:
        """(5.4). As P_b is p_b y_b, and no job of batch b is longer than job b, the durations cancel."""
        return self.x <= self.formed[self.pairs.batch]

    def _capacity(self) -> Any:
        """(5.5)."""
        sizes, capacity = self._instance.sizes, self._instance.machines[0].capacity
        return self.pairs.by_batch(sizes[self.pairs.job]) @ self.x <= capacity * self.formed


def shortest_batches(instance: Instance, clock: Clock) -> list[list[int]]:
    """Solve P_Qf, (5.22), from the batches of SKM; return the best batches found in the time."""
    known = successive_knapsacks(instance, clock)
    formation = Formation(instance)
    compiled = compile_in_time(lambda: (cp.sum(formation.length), 0, formation.constraints()), clock)
    if compiled is None:
        return known
    # SKM lists a batch's jobs in the order of `Pairs`, so the first is the one that names it.
    batch_of = np.empty(len(instance.jobs), dtype=np.int64)
    for jobs in known:
        batch_of[jobs] = jobs[0]
    start = compiled.vector(formation.x, batch_of[formation.pairs.job] == formation.pairs.batch)
    solution = solve_mip(compiled.mip, clock, start, STRICT)
    if solution.status == "failed":
        report_failure("forming the batches")
    if solution.values is None:
        return known
    compiled.load(solution.values)
    batches = list(formation.members().values())
    fits = all(instance.sizes[jobs].sum() <= room_in(instance.machines[0].capacity) for jobs in batches)
    return batches if fits else known

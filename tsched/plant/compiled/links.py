"""The order of work."""

import graphlib
from dataclasses import dataclass
from functools import cached_property

from tsched.model import Ints

# Stands for no due date, and for no limit on a duration or a lag. It is past every time, and safe to add to.
UNBOUNDED = 2**60
# For each job that has any: the jobs at the other end of its links, each with the least lag.
Neighbours = dict[int, list[tuple[int, int]]]


@dataclass(frozen=True, eq=False)
class Links:
    """For each link, the job `later` is loaded at least `min_lag` after the job `earlier` is unloaded.

    It starts at most `max_lag` after that job ends. That is UNBOUNDED where it may wait for ever.
    """

    earlier: Ints
    later: Ints
    min_lag: Ints
    max_lag: Ints

    def __len__(self) -> int:
        return len(self.earlier)

    @cached_property
    def predecessors(self) -> Neighbours:
        return self._neighbours(self.later, self.earlier)

    @cached_property
    def successors(self) -> Neighbours:
        return self._neighbours(self.earlier, self.later)

    @cached_property
    def needs(self) -> dict[int, list[int]]:
        """For each job, those without which it cannot run: its predecessors, and its successors with a `max_lag`."""
        needs = {job: [other for other, _ in others] for job, others in self.predecessors.items()}
        is_tied = self.max_lag < UNBOUNDED
        for job, other in zip(self.earlier[is_tied].tolist(), self.later[is_tied].tolist(), strict=True):
            needs.setdefault(job, []).append(other)
        return needs

    @cached_property
    def in_order(self) -> list[int]:
        """The jobs that have links, each after all its predecessors."""
        graph = {job: [other for other, _ in others] for job, others in self.predecessors.items()}
        return list(graphlib.TopologicalSorter(graph).static_order())

    def _neighbours(self, jobs: Ints, others: Ints) -> Neighbours:
        found: Neighbours = {}
        for job, other, lag in zip(jobs.tolist(), others.tolist(), self.min_lag.tolist(), strict=True):
            found.setdefault(job, []).append((other, lag))
        return found

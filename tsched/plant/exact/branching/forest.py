"""The trees of a plant: one for each limit, and for each part that shares no link, meter or resource with the rest."""

import itertools
import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from tsched.model import Batch, Instance, Job, Ledger, Machine, Period, Schedule
from tsched.plant.compiled import compile_plant
from tsched.plant.exact.branching.network import Network
from tsched.plant.exact.branching.state import MOST_JOBS, State
from tsched.plant.exact.branching.tree import Tree
from tsched.plant.exact.programme import SetRecursion, joined, schedule_of
from tsched.plant.exact.subsets import Subsets

_BULK = 1_000_000


@cache
def compile_kernel() -> None:
    exact = SetRecursion(compile_plant(Instance("plant", (Job("J", 1),), (Machine("M", 1, 1),), (Period(2, 1),))))
    list(exact.fill())
    list(Forest(exact, Ledger(2)).settle(2))


def _in_bulk(steps: Iterator[int]) -> Iterator[int]:
    """Join steps, as it takes longer to keep the books than to bound a small node."""
    total = 0
    for work in steps:
        if (total := total + work) >= _BULK:
            yield total
            total = 0
    yield total


def _parts(exact: SetRecursion) -> list[list[Subsets]]:
    if exact.sharing.cells:
        return [exact.groups]
    links, group_of = exact.plant.links, np.empty(len(exact.plant.jobs), dtype=np.int64)
    for place, group in enumerate(exact.groups):
        group_of[list(itertools.chain(*group.sets.kinds))] = place
    labels = joined(len(exact.groups), np.unique(group_of[np.column_stack([links.earlier, links.later])], axis=0))
    return [list(itertools.compress(exact.groups, labels == label)) for label in np.unique(labels)]


class Forest:
    """
    Parameters
    ----------
    exact
        It must have been filled.
    """

    def __init__(self, exact: SetRecursion, ledger: Ledger) -> None:
        self._plant, self._ledger = exact.plant, ledger
        self._networks = [Network(exact.plant, exact.sharing, groups) for groups in _parts(exact)]
        self._building = itertools.chain(*(network.build() for network in self._networks))
        self.is_usable = all(len(network.members) <= MOST_JOBS for network in self._networks)
        # For each part, the trees that have ended, each with the first and the last limit that it settles.
        self._ended: list[list[tuple[int, int, Tree]]] = [[] for _ in self._networks]

    def settle(self, limit: int) -> Iterator[int | Schedule]:
        """Raise the ledger's bound for a limit until it is met. Yield the work of each step, and schedules to offer."""
        # Not `yield from`, which would close the building if this generator is dropped.
        for work in self._building if self.is_usable else ():  # noqa: UP028
            yield work
        states = [network.state for network in self._networks if network.state]
        self.is_usable = len(states) == len(self._networks)
        if self.is_usable:
            yield from self._whole(states[0], limit) if len(states) == 1 else self._in_parts(states, limit)

    def _whole(self, state: State, limit: int) -> Iterator[int | Schedule]:
        ledger, offered = self._ledger, None
        tree = Tree(self._networks[0], state, limit, ledger.noise)
        tree.cost = ledger.cost(limit)
        for work in _in_bulk(tree.steps()):
            if tree.best is not None and tree.best is not offered:
                plan, (loads, unloads) = schedule_of(self._plant, offered := tree.best), tree.times.T
                yield Schedule(plan.batch_of, plan.machine, plan.start, plan.length, load=loads, unload=unloads)
            ledger.prove(limit, tree.bound)
            yield work
            tree.cost = min(tree.cost, ledger.cost(limit))

    def _in_parts(self, states: list[State], limit: int) -> Iterator[int | Schedule]:
        bound, batches = 0.0, list[Batch]()
        for network, state, ended in zip(self._networks, states, self._ended, strict=True):
            tree = next((tree for first, last, tree in ended if first <= limit <= last), None)
            if tree is None:
                tree = Tree(network, state, limit, self._ledger.noise / len(states))
                yield from tree.steps()
                ended.append((int(tree.times.max(initial=0)), limit, tree))
            bound, batches = bound + tree.bound, batches + (tree.best or [])
            if bound == math.inf:
                break
        if bound < math.inf:
            yield schedule_of(self._plant, batches)
        self._ledger.prove(limit, bound)

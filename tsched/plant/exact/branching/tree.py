"""The cheapest plan within a limit, by branch and bound. The node with the lowest bound is taken first.

A node takes the longer the more starts lie below the cutoff. So a large tree is searched in passes, which *aim* at
plans that are only a little dearer than the root's bound, and each time at more.
"""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsched.model import Batch
from tsched.model.ledger import SAME
from tsched.plant.exact.branching.bounding import bound_node
from tsched.plant.exact.branching.handling import Handling, Started
from tsched.plant.exact.branching.network import Network
from tsched.plant.exact.branching.state import FAR, NONE, State
from tsched.plant.exact.sets import OVERHEAD

# With more bytes in open nodes, the search goes in depth, which needs none.
_MOST_BYTES = 80_000_000
_NODE_BYTES = 500
# A tree is large if its root takes so much work. Its first aim is this share above the root's bound.
_LARGE, _FIRST_REACH = 3e6, 0.04
# The reach grows by the first factor after a pass that took no more than some roots would, and else by the second.
_FAST, _FEW_ROOTS, _SLOW = 1.6, 10, 1.25
_WHOLE = NONE, NONE, 0, 0


class _Node(NamedTuple):
    """`rule` keeps a trait of a job within a range. Of nodes with the same bound, the newest is the least."""

    bound: float
    age: int
    windows: NDArray[Any]
    peaks: NDArray[Any]
    rule: tuple[int, int, int, int]

    @property
    def size(self) -> int:
        return self.windows.nbytes // 2 + _NODE_BYTES


class Tree:
    """
    Attributes
    ----------
    cost
        No plan need be as dear as this. The caller may lower it between two steps.
    best, times
        The cheapest batches that this search found, if any; and a row with the loading and unloading of each.
    """

    def __init__(self, network: Network, state: State, limit: int, noise: float) -> None:
        self._network, self._state, self._limit, self._noise = network, state, limit, noise
        self.cost, self.times = math.inf, np.zeros((0, 2), dtype=np.int64)
        self.best: list[Batch] | None = None
        peaks = state.peaks.values.copy()
        peaks["low"], peaks["high"] = peaks["free"], np.inf
        self._root = _Node(-math.inf, 0, network.windows(limit), peaks, _WHOLE)
        self._ages = itertools.count(-1, -1)
        self._tried: set[bytes] = set()
        self._aim, self._proved, self._work = math.inf, -math.inf, 0

    @property
    def _cutoff(self) -> float:
        """What a plan must undercut to count."""
        return self.cost - 10 * SAME * abs(self.cost) - self._noise / 2 if self.cost < math.inf else math.inf

    @property
    def bound(self) -> float:
        """No plan costs less."""
        return min(self._cutoff, self._proved - self._noise / 2)

    def steps(self) -> Iterator[int]:
        """Search, and yield the work of each step."""
        halves = yield from self._children(self._root)
        if halves:
            least, root_work = halves[0].bound, self._work
            reach = _FIRST_REACH * abs(least) if least and root_work > _LARGE else math.inf
            self._proved = least
            while self._proved < self._cutoff:
                # Past twice the bound it is likelier that there is no plan at all.
                is_last = least + _SLOW * reach >= self._cutoff or reach > abs(least)
                self._aim, self._work = math.inf if is_last else least + reach, 0
                yield from self._search(halves)
                reach *= _FAST if self._work < _FEW_ROOTS * root_work else _SLOW
        self._proved, self._tried, self._root = math.inf, set(), self._root._replace(windows=np.zeros(0))

    def _search(self, nodes: list[_Node]) -> Iterator[int]:
        """Show that no plan below the aim is better than the best."""
        heap, size = sorted(nodes), 0
        while heap and heap[0].bound < min(self._aim, self._cutoff):
            stack = [heapq.heappop(heap)]
            self._proved, size = max(self._proved, stack[0].bound), size - stack[0].size
            while stack:
                children = yield from self._children(stack.pop())
                if size > _MOST_BYTES:
                    stack += children
                    continue
                for child in children:
                    heapq.heappush(heap, child)
                    size += child.size
        self._proved = self._aim

    def _children(self, node: _Node) -> Generator[int, None, list[_Node]]:
        state = self._state
        state.windows.values[: len(node.windows)], state.peaks.values[:] = node.windows, node.peaks
        state.count, state.cutoff = len(node.windows), min(self._aim, self._cutoff)
        bound, work = max(bound_node(state.address, *node.rule), node.bound), state.work + 2 * OVERHEAD
        self._work += work
        if not bound < state.cutoff:
            yield work
            return []
        # Other trees use the state between two steps of this one.
        windows, peaks = state.windows.values[: state.count].copy(), state.peaks.values.copy()
        job, trait, value = state.split.job, state.split.trait, state.split.value
        if state.estimate < self._cutoff:
            yield from self._try(state.path.values[: state.steps].copy())
        yield work
        if trait == NONE:
            return []
        if job != NONE:
            rules = (job, trait, int(value) + 1, FAR), (job, trait, -FAR, int(value))
            return [_Node(bound, next(self._ages), windows, peaks, rule) for rule in rules]
        above, below = peaks, peaks.copy()
        above["low"][trait] = below["high"][trait] = value
        return [_Node(bound, next(self._ages), windows, each, _WHOLE) for each in (above, below)]

    def _try(self, path: NDArray[Any]) -> Iterator[int]:
        """Find what a path really costs, and keep it if that is the least so far."""
        network, state = self._network, self._state
        arcs = state.arcs.values[path["arc"]]
        machines = state.moves.values["machine"][arcs["move"]]
        key = np.array([arcs["jobs"], machines, path["start"]]).tobytes()
        if key in self._tried:
            return
        self._tried.add(key)
        started, members = list[Started](), list[list[int]]()
        place_of, skipped = np.full(len(network.members), -1), 0.0
        columns = arcs["move"], arcs["jobs"], arcs["cost"], machines, path["start"]
        for move, bits, cost, machine, start in zip(*(column.tolist() for column in columns), strict=True):
            if runs := network.moves.runs[move]:
                numbers = [number for number in range(len(network.members)) if bits >> number & 1]
                place_of[numbers] = len(started)
                started.append(Started(runs, network.machines[machine], start))
                members.append([job for number in numbers for job in network.members[number]])
            else:
                skipped += cost
        lags = np.full((len(started),) * 2, -1)
        links = state.links.values[place_of[state.links.values["later"]] >= 0]
        np.maximum.at(lags, (place_of[links["earlier"]], place_of[links["later"]]), links["min_lag"])
        handling = Handling(network.sharing, started, lags, self._limit)
        yield from handling.steps(self._cutoff - skipped)
        if handling.times is not None and handling.cost + skipped < self.cost:
            self.cost, self.times = handling.cost + skipped, np.array(handling.times, dtype=np.int64).reshape(-1, 2)
            self.best = [
                Batch(jobs, machine, start, start + runs.length)
                for jobs, (runs, machine, start) in zip(members, started, strict=True)
            ]

"""Branch and bound at one limit: first on the machines used, then on the runs of each type.

A region that fixes both is a *point*. What is left there are two separate questions: a batching, and a timing.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tsched.model import Floats, Ints
from tsched.parallel.flow.master_lp import Region
from tsched.parallel.flow.network import Path
from tsched.parallel.flow.path_lp import Relaxed
from tsched.parallel.flow.shop import GroupedShop, at_least

_WHOLE = 1e-5


@dataclass
class Node:
    """A box of counts: each group's machines, then the runs of each type or longer."""

    least: Ints
    most: Ints
    bound: float
    seeds: Sequence[Path]
    relaxed: Relaxed | None = None
    visits: int = 0


class Tree:
    """The regions that may still hold a cheaper schedule.

    Parameters
    ----------
    by_type
        Whether to branch on runs. If not, a region that fixes the machines is a point.
    """

    def __init__(self, shop: GroupedShop, limit: int, everything: Region, by_type: bool, seeds: Sequence[Path]) -> None:
        self._groups, self._allowed = len(shop.groups), shop.machines_allowed(limit)
        self._branched = self._groups + by_type * len(shop.durations)
        # Any machine goes before any count of runs, and those go by the work that one more adds.
        added = np.diff(shop.durations, prepend=0) / shop.durations[-1]
        self._weights = np.append(np.full(self._groups, 1 / _WHOLE), added)
        self._heap: list[tuple[float, int, Node]] = []
        self._order = itertools.count(0, -1)
        self._closed = math.inf
        least = np.append(everything.least_machines, everything.least_long)
        most = np.append(everything.most_machines, everything.most_long)
        self.root = Node(*self._tight(least, most), -math.inf, seeds)
        self.push(self.root)

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        """A bound on every schedule, while no node is taken out."""
        return min(self._closed, self._heap[0][0] if self._heap else math.inf)

    def push(self, *nodes: Node) -> None:
        for node in nodes:
            heapq.heappush(self._heap, (node.bound, next(self._order), node))

    def pop(self) -> Node:
        """Take out the node with the least bound; of equals, the newest."""
        return heapq.heappop(self._heap)[2]

    def close(self, *nodes: Node) -> None:
        """Give up these nodes. Their bounds still count."""
        self._closed = min([self._closed, *(node.bound for node in nodes)])

    def region(self, node: Node) -> Region:
        groups = self._groups
        return Region(node.least[:groups], node.most[:groups], node.least[groups:], node.most[groups:])

    def is_point(self, node: Node) -> bool:
        return np.array_equal(node.least[: self._branched], node.most[: self._branched])

    def split(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """Return nodes that cover a node between them. The last is the closest to the LP's solution."""
        counts = np.clip(np.append(relaxed.machines(self._groups), at_least(relaxed.runs())), node.least, node.most)
        seeds = relaxed.paths + relaxed.spare[-10 - len(relaxed.prices.values) :]
        return [
            Node(*self._tight(least, most), node.bound, seeds)
            for least, most in self._boxes(node, counts[: self._branched])
            if least[: self._groups].sum() <= self._allowed <= most[: self._groups].sum()
        ]

    def _boxes(self, node: Node, counts: Floats) -> Iterator[tuple[Ints, Ints]]:
        whole = np.rint(counts).astype(np.int64)
        apart = np.abs(counts - whole)
        least, most = node.least, node.most
        if apart.max() > _WHOLE:
            place = int(np.argmax(apart * (apart > _WHOLE) * self._weights[: self._branched]))
            below = math.floor(counts[place])
            halves = [(least, _with(most, place, below)), (_with(least, place, below + 1), most)]
            yield from halves if whole[place] > below else halves[::-1]
            return
        for place, count in enumerate(whole.tolist()):
            if least[place] < count:
                yield least, _with(most, place, count - 1)
            if count < most[place]:
                yield _with(least, place, count + 1), most
            least, most = _with(least, place, count), _with(most, place, count)
        yield least, most

    def _tight(self, least: Ints, most: Ints) -> tuple[Ints, Ints]:
        """Narrow the machines' ranges to what their total allows. A machine that is drawn may stay idle."""
        low, high = least[: self._groups], most[: self._groups]
        return (
            np.append(np.maximum(low, high - (high.sum() - self._allowed)), least[self._groups :]),
            np.append(np.minimum(high, low + (self._allowed - low.sum())), most[self._groups :]),
        )


def _with(counts: Ints, place: int, count: int) -> Ints:
    changed = counts.copy()
    changed[place] = count
    return changed

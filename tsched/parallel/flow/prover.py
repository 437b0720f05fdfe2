"""Work through each limit's tree: bound its regions, and batch and time its points."""

import math
from collections.abc import Sequence

import numpy as np

from tsched.model import Ints
from tsched.parallel.flow.batcher import Batcher
from tsched.parallel.flow.labels import Timing
from tsched.parallel.flow.network import Network, Path
from tsched.parallel.flow.path_lp import PathLp, Relaxed
from tsched.parallel.flow.shop import GroupedShop, Pattern
from tsched.parallel.flow.tree import Node, Tree
from tsched.registry import Search

# Divided by a node's size, the most open nodes over all limits. Any more are closed with the bound that they have.
_ROOM = 1_000_000
_MOST_VISITS_UNBATCHED = 14
_FIRST_WIDTH = 4


class RunCountProver:
    """Keeps a tree for each limit that it is asked about.

    Parameters
    ----------
    networks
        Every group's network, if points are to be timed exactly.

    Attributes
    ----------
    guides
        For each limit, relaxations that show which machines are worth using: the root's, then the points'.
    """

    def __init__(
        self, search: Search, shop: GroupedShop, batcher: Batcher, master: PathLp, networks: Sequence[Network] | None
    ) -> None:
        self._search, self._shop, self._batcher, self._master = search, shop, batcher, master
        self._networks = networks
        self._trees: dict[int, Tree] = {}
        self._seeds: dict[int, list[Path]] = {}
        self._least_work = batcher.least_work
        self._most_nodes = _ROOM // (10 + len(shop.durations) + len(shop.groups) // 10)
        self.guides: dict[int, list[Relaxed]] = {}

    def advance(self, limit: int, budget: float) -> bool:
        """Spend about so much work at a limit, and record what it proves. Return False if the tree is used up."""
        search, until = self._search, self._shop.spent + budget
        tree = self._tree(limit)
        # Each call begins with a dive, since only points give schedules.
        dive_until = until + 4 * budget
        waiting: list[Node] = []
        while (tree or waiting) and self._shop.spent < until and not search.clock.expired:
            if not tree:
                tree.push(*waiting)
                waiting.clear()
            node = self._descend(limit, tree, dive_until)
            dive_until = 0
            if node and (self._is_beaten(limit, node) or self._settle(limit, tree, node)):
                tree.close(node)
            elif node:
                waiting.append(node)
        tree.push(*waiting)
        search.ledger.prove(limit, tree.bound)
        if search.ledger.settled(limit):
            del self._trees[limit]
        return bool(tree)

    def _tree(self, limit: int) -> Tree:
        if self._least_work < self._batcher.least_work and not self._networks:
            # Their points are closed with bounds that can now be bettered.
            self._trees.clear()
            self._least_work = self._batcher.least_work
        if limit not in self._trees:
            nearest = sorted(self._seeds, key=lambda other: abs(other - limit))[:2]
            seeds = [path for other in nearest for path in self._seeds[other]]
            self._trees[limit] = Tree(self._shop, limit, self._batcher.everything, self._master.by_type, seeds)
        return self._trees[limit]

    def _cutoff(self, limit: int) -> float:
        """Return a cost such that a bound above it proves the best schedule found."""
        ledger = self._search.ledger
        cost = ledger.cost(limit)
        return cost - max(0.99 * self._shop.unit, ledger.tolerance(cost) / 2) if cost < math.inf else cost

    def _is_beaten(self, limit: int, node: Node) -> bool:
        return self._search.ledger.meets(self._search.ledger.cost(limit), node.bound)

    def _raise(self, node: Node, bound: float) -> None:
        node.bound = max(node.bound, float(self._shop.round_up(bound)))

    def _relax(self, limit: int, tree: Tree, node: Node) -> Relaxed:
        master = self._master
        relaxed = master.solve(limit, tree.region(node), self._cutoff(limit), node.seeds)
        self._raise(node, relaxed.bound)
        if node is tree.root and relaxed.paths:
            self._seeds[limit], self.guides[limit] = relaxed.paths, [relaxed]
            self._search.ledger.prove_range(0, self._shop.round_up(master.for_every_limit(relaxed.prices)))
        return relaxed

    def _descend(self, limit: int, tree: Tree, until: float) -> Node | None:
        """Take out the best node and branch, diving until so much is spent. Return the point or beaten node reached."""
        node = tree.pop()
        while not self._is_beaten(limit, node) and not tree.is_point(node):
            relaxed = self._relax(limit, tree, node)
            if self._is_beaten(limit, node) or not relaxed.paths:
                tree.close(node)
                return None
            *others, node = tree.split(node, relaxed)
            is_full = sum(map(len, self._trees.values())) > self._most_nodes
            (tree.close if is_full else tree.push)(*others)
            if self._shop.spent > until or self._search.clock.expired:
                tree.push(node)
                return None
        return node

    def _settle(self, limit: int, tree: Tree, node: Node) -> bool:
        """Try a point with twice the effort of last time. Return True if there is no more to do for it."""
        region = tree.region(node)
        node.relaxed = node.relaxed or self._relax(limit, tree, node)
        if self._is_beaten(limit, node) or not node.relaxed.paths:
            return True
        if not self._networks:
            self.guides.setdefault(limit, []).append(node.relaxed)
            return True
        node.visits += 1
        runs = -np.diff(region.least_long, append=0)
        batches = self._batcher.fit(runs, node.visits - 1)
        if self._batcher.rules_out(runs):
            node.bound = math.inf
            return True
        if not batches:
            return node.visits > _MOST_VISITS_UNBATCHED
        return self._time(limit, region.least_machines, node, batches)

    def _time(self, limit: int, machines: Ints, node: Node, batches: list[Pattern]) -> bool:
        search, shop = self._search, self._shop
        assert self._networks
        assert node.relaxed
        timing = Timing(shop, self._networks, limit, machines, shop.runs(batches), node.relaxed)
        width = _FIRST_WIDTH << (node.visits - 1)
        timed = timing.search(width, self._cutoff(limit), search.rng, lambda: search.clock.expired)
        if timed.plan:
            search.offer(shop.schedule(batches, timed.plan))
        self._raise(node, timed.bound)
        return timed.is_exhaustive or width >= timing.widest or self._is_beaten(limit, node)

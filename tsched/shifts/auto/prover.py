"""Prove bounds: from the LP for a limit, and by branch and price where the LP leaves a gap."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from tsched.model import Floats, Ints
from tsched.registry import Search
from tsched.shifts.auto.branching import split
from tsched.shifts.auto.lagrangian import MakespanBounds
from tsched.shifts.auto.load_table import table_work
from tsched.shifts.auto.node import Node
from tsched.shifts.auto.relaxation import Relaxation, Relaxed
from tsched.shifts.auto.shop import ShiftShop

# Beyond this, pricing patterns takes too long to pay, and only the bounds that let batches be cut are given.
_MOST_TABLE_WORK = 60_000_000


class MakespanProver:
    """Attributes
    ----------
    relaxation
        None if the instance is too large for the pattern LP.
    """

    def __init__(self, search: Search, shop: ShiftShop) -> None:
        self._search = search
        self._shop = shop
        self._bounds = MakespanBounds(shop, search.least, search.most)
        self._values: dict[int, Floats] = {}
        self._periods_solved: set[int] = set()
        self._rates: set[float] = set()
        fits = table_work(shop.lengths, shop.demand, int(shop.rooms.max())) <= _MOST_TABLE_WORK
        self.relaxation = Relaxation(shop, search.clock) if fits else None

    def enough(self, limit: int) -> float:
        """Return the bound that would settle a limit."""
        ledger = self._search.ledger
        cost = ledger.cost(limit)
        return cost - ledger.tolerance(cost) / 2 if cost < math.inf else cost

    def bound_fluidly(self, limit: int) -> None:
        """Value each batch at its length times the marginal rate at this limit. That needs no LP."""
        shop = self._shop
        rate = shop.marginal_rate(shop.rooms_within(limit))
        if rate not in self._rates:
            self._rates.add(rate)
            values = rate * shop.lengths.astype(np.float64)
            relaxation = self.relaxation
            self._learn(values, relaxation.worth(values) if relaxation else rate * np.arange(shop.rooms.max() + 1))

    def relax(self, node: Node, limit: int, gap: float = 0.0, hint: Ints | None = None) -> Relaxed:
        """Solve the LP of a node with no fixed or banned pattern, and let its values bound every limit."""
        assert self.relaxation
        shop = self._shop
        nearest = min(self._values, key=lambda known: abs(known - limit), default=None)
        fluid = shop.marginal_rate(node.high) * shop.lengths.astype(np.float64)
        centre = fluid if nearest is None else self._values[nearest]
        relaxed = self.relaxation.solve(node, centre, self.enough(limit), gap, hint)
        if relaxed.bound < math.inf:
            self._values[limit] = relaxed.values
            self._periods_solved.add(shop.period_ending(limit))
        self.learn(relaxed.values)
        return relaxed

    def learn(self, values: Floats) -> None:
        """Let these values of the batches bound every limit."""
        assert self.relaxation
        self._learn(values, self.relaxation.worth(values))

    def has_values_near(self, limit: int) -> bool:
        """Say whether an LP has been solved for a limit in the same period."""
        return self._shop.period_ending(limit) in self._periods_solved

    def bounds_by_makespan(self) -> Floats:
        """Return the bound on the schedules that end at each time from 0."""
        return np.append(np.full(self._search.least, np.inf), self._shop.round_up(self._bounds.by_makespan))

    def weakest(self, limit: int) -> tuple[int, int] | None:
        """Return the ending times, all in one period, that keep a limit furthest from settled."""
        return self._bounds.weakest(limit, self.enough(limit))

    def prove(self, span: tuple[int, int], bound: float | Floats) -> None:
        """Record a bound for the schedules that end within a span, or one for each of its times."""
        self._bounds.prove(*span, bound)
        self._search.ledger.prove_range(self._search.least, self._bounds.by_limit())

    def branch(
        self, root: Node, relaxed: Relaxed, limit: int, most_rounds: int, visit: Callable[[Node, Relaxed], None]
    ) -> float:
        """Search a tree, lowest bound first, and return the bound that it proves for its root.

        `visit` is shown each solved node, to find schedules there.
        """
        assert self.relaxation
        shop, relaxation, order = self._shop, self.relaxation, itertools.count()
        last_round = relaxation.rounds + most_rounds
        # Of equal bounds the newest node comes first, which reaches whole solutions soonest.
        heap: list[tuple[float, int, Node, Relaxed, bool]] = [(relaxed.bound, 0, root, relaxed, True)]
        closed = math.inf
        while heap and relaxation.rounds < last_round and not self._search.clock.expired:
            if heap[0][0] >= self.enough(limit):
                break
            bound, _, node, relaxed, is_solved = heapq.heappop(heap)
            if not is_solved:
                relaxed = relaxation.solve(node, relaxed.values, self.enough(limit))
                bound = max(bound, relaxed.bound)
            parts = []
            if relaxed.solution:
                visit(node, relaxed)
                parts = split(shop, node, relaxed.solution, relaxed.values)
            if not parts:
                closed = min(closed, bound)
            for part in reversed(parts):
                heapq.heappush(heap, (bound, -next(order), part, relaxed, False))
        return min([closed, *(entry[0] for entry in heap)])

    def _learn(self, values: Floats, worth: Floats) -> None:
        self._bounds.learn(values, worth)
        self._search.ledger.prove_range(self._search.least, self._bounds.by_limit())

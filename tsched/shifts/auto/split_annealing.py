"""Improve an assignment of batches to periods by simulated annealing."""

import copy
import math
from collections.abc import Callable

import numpy as np

from tsched.model import Ints
from tsched.shifts.auto import resplit
from tsched.shifts.auto.shop import ShiftShop

# The compiled loop returns this often, so that the clock and Ctrl-C are heeded.
_MOVES_A_CALL = 50_000
# Temperatures that polish a rounded LP, that adapt a neighbour's schedule, that leave it, and from which others draw.
COLD, WARM, HOT = 0.02, 0.2, 1.0
HEATS = (0.03, 0.1, 0.3, 1.0, 3.0, 30.0)


class SplitAnnealer:
    """Attributes
    ----------
    unplaced
        The period number of a batch that has no period yet.
    """

    def __init__(self, shop: ShiftShop, rng: np.random.Generator) -> None:
        self._shop, self.rng = shop, rng
        self._moves_a_round = 1000 + 2 * min(len(shop.kind_of), 5000)
        self.unplaced = len(shop.rooms)
        self._lengths = shop.batches.lengths.copy()
        # The more batches there are, the finer the steps by which a load can change.
        self._scale = shop.rate * float(self._lengths.mean()) / len(self._lengths)
        self._state = rng.integers(2**63, size=1, dtype=np.uint64)
        self._periods = np.zeros((self.unplaced + 1, 6), dtype=np.int64)
        self._periods[:-1, resplit.DURATION] = shop.durations
        self._periods[-1, resplit.ROOM] = shop.batches.work + 1
        # Leaving a batch out must cost more than any way of placing it.
        waiting = 2 * np.abs(shop.turn_on).max() + 2 * np.abs(shop.idle * shop.durations).max() * shop.waits
        penalty = 4 * (np.abs(shop.run).max() + shop.rate) + waiting / shop.lengths[0]
        self._costs = np.vstack([np.column_stack([shop.run, shop.idle, shop.turn_on]), [penalty, 0, 0]])

    def fork(self) -> "SplitAnnealer":
        """Return an annealer with random numbers and working space of its own, for another thread."""
        other = copy.copy(self)
        other._state, other._periods = self.rng.integers(2**63, size=1, dtype=np.uint64), self._periods.copy()
        other.rng = np.random.default_rng(other._state)
        return other

    def improve(
        self, start: Ints | None, limit: int, rounds: int, heat: float, target: float, must_stop: Callable[[], bool]
    ) -> tuple[Ints, float]:
        """Return the best assignment reached within the limit, and its cost: infinite if a batch stays unplaced.

        `start` need not keep the limit. `heat` is the first temperature, relative to the instance's own scale.
        """
        shop, moves = self._shop, rounds * self._moves_a_round
        rooms = self._periods[:-1, resplit.ROOM] = shop.rooms_within(limit)
        by_price = np.append(shop.by_price[rooms[shop.by_price] >= shop.lengths[0]], self.unplaced)
        current = np.full(len(self._lengths), self.unplaced) if start is None else start.copy()
        best, least = current, math.inf
        calls = max(1, math.ceil(moves / _MOVES_A_CALL))
        for call in range(calls):
            if least <= target or must_stop():
                break
            found = np.empty_like(current)
            heats = heat * self._scale * (1 - call / calls), heat * self._scale * (1 - (call + 1) / calls)
            arrays = self._periods, self._costs, self._lengths, current, found, by_price, self._state
            cost = resplit.anneal(*arrays, moves // calls, *heats, target)
            if cost < least:
                best, least = found, cost
        return best, math.inf if best.max() == self.unplaced else least

"""The most valuable batch that each kind of job can lead."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.auto.divisors import common_divisor
from tsched.model import Floats, Ints
from tsched.parallel.flow.shop import GroupedShop, Pattern, as_fraction

# Sizes are exact on a grid of up to this many cells, and else rounded to a coarser one.
_MOST_CELLS = 20_000
_ROUNDED_CELLS = 5040


class Grid:
    """Sizes in whole cells. Every real batch fits by `low`, and every batch that fits by `high` is real."""

    def __init__(self, shop: GroupedShop) -> None:
        sizes, kind_size = np.unique(shop.kinds.size, return_inverse=True)
        cell = common_divisor(map(as_fraction, sizes.tolist())) if len(sizes) <= _MOST_CELLS else Fraction(0)
        self.exact = bool(cell) and shop.room / cell <= _MOST_CELLS
        if self.exact:
            self.cells = math.floor(Fraction(shop.room) / cell)
            self.low = self.high = np.rint(shop.kinds.size / float(cell)).astype(np.int64)
            # In a vast capacity, the rounding of a sum of fractions outgrows the slack that the checker allows.
            spare = shop.room - self.cells * float(cell)
            self.exact = cell.denominator == 1 or spare > 1e-13 * shop.room
        if not self.exact:
            self.cells = _ROUNDED_CELLS
            share = sizes[kind_size] / shop.room * self.cells
            self.low = np.floor(share * (1 - 1e-12)).astype(np.int64)
            self.high = np.minimum(np.ceil(share * (1 + 1e-12)), self.cells).astype(np.int64)


@compiled
def _fill(
    kinds: tuple[Ints, Ints, Ints], values: Floats, table: Floats, taken: NDArray[np.bool_], pieces: Ints, leads: Ints
) -> Floats:
    """Run the knapsack over each family's kinds in order, and read off the best batch led by each on the way.

    A kind's copies enter in pieces of 1, 2, 4 and so on; its last copy enters after the reading.
    """
    family, weights, counts = kinds
    best = values.copy()
    cells, piece, first = len(table) - 1, 0, 0
    for kind in range(len(values)):
        if kind == 0 or family[kind] != family[kind - 1]:
            first = piece
            for load in range(cells + 1):
                table[load] = 0.0
        weight = weights[kind]
        copies = min(counts[kind], cells // weight) if weight else counts[kind]
        if copies == 0:
            best[kind] = -np.inf
            continue
        left, size = copies if values[kind] > 0 else 1, 1
        while left:
            if left == 1:
                best[kind] += table[cells - weight]
                leads[kind, 0], leads[kind, 1] = first, piece
            size = max(1, min(size, left - 1))
            left -= size
            if values[kind] > 0:
                shift, gain = size * weight, size * values[kind]
                for load in range(cells, shift - 1, -1):
                    other = table[load - shift] + gain
                    taken[piece, load] = other > table[load]
                    table[load] = max(other, table[load])
                pieces[piece, 0], pieces[piece, 1], pieces[piece, 2] = kind, size, shift
                piece += 1
            size *= 2
    return best


@compiled
def _unpack(taken: NDArray[np.bool_], pieces: Ints, first: int, last: int, load: int, kinds: Ints) -> int:
    count = 0
    for piece in range(last - 1, first - 1, -1):
        if load >= pieces[piece, 2] and taken[piece, load]:
            load -= pieces[piece, 2]
            for _ in range(pieces[piece, 1]):
                kinds[count] = pieces[piece, 0]
                count += 1
    return count


class BatchPricer:
    """Prices the batches of some kinds. A batch is led by its last kind."""

    def __init__(self, family: Ints, weights: Ints, counts: Ints, cells: int) -> None:
        self._family, self._weights, self._cells = family, weights, cells
        copies = np.where(weights, np.minimum(counts, cells // np.maximum(weights, 1)), counts)
        pieces = int(np.sum(np.log2(copies + 1) + 2))
        self.cells_filled = pieces * cells
        self._table = np.empty(cells + 1)
        self._taken = np.empty((pieces, cells + 1), dtype=np.bool_)
        self._pieces = np.empty((pieces, 3), dtype=np.int64)
        self._leads = np.empty((len(counts), 2), dtype=np.int64)
        self._kinds = np.empty(int(counts.sum()), dtype=np.int64)

    def best(self, values: Floats, counts: Ints) -> Floats:
        """Return, for each kind, the most value in a batch that it leads; -inf if none of it is left."""
        return _fill((self._family, self._weights, counts), values, self._table, self._taken, self._pieces, self._leads)

    def pattern(self, kind: int) -> Pattern:
        """Return the batch behind a figure of the last call to `best`."""
        first, last = self._leads[kind]
        count = _unpack(self._taken, self._pieces, first, last, self._cells - self._weights[kind], self._kinds)
        return (*self._kinds[:count][::-1].tolist(), kind)

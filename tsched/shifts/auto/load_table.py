"""The most valuable pattern of each load. A pattern says how many batches of each kind a period holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints

# Whole numbers of any width: a pattern may be part of a column of the simplex method.
Pattern = NDArray[np.signedinteger[Any]]
_MOST_STEPS = 200_000


@compiled
def fill(table: Floats, lengths: Ints, supply: Ints, values: Floats) -> None:
    width = table.shape[1]
    for load in range(width):
        table[0, load] = -np.inf if load else 0.0
    for kind in range(len(lengths)):
        old, new, length = table[kind], table[kind + 1], lengths[kind]
        for load in range(width):
            new[load] = old[load]
        if supply[kind] * length >= width:
            for load in range(length, width):
                new[load] = max(new[load], new[load - length] + values[kind])
            continue
        for count in range(1, supply[kind] + 1):
            shifted, gain = new[count * length :], count * values[kind]
            for load in range(len(shifted)):
                shifted[load] = max(shifted[load], old[load] + gain)


@compiled
def trace(table: Floats, lengths: Ints, supply: Ints, values: Floats, load: int, top: int, out: Pattern) -> None:
    """Write the best pattern of a load whose longest kind is `top`."""
    for kind in range(top, -1, -1):
        best, count = -np.inf, int(kind == top)
        while count <= supply[kind] and count * lengths[kind] <= load:
            value = table[kind, load - count * lengths[kind]] + count * values[kind]
            if value > best:
                best, out[kind] = value, count
            count += 1
        load -= out[kind] * lengths[kind]


@compiled
def with_longest(table: Floats, lengths: Ints, supply: Ints, values: Floats, load: int, kind: int) -> float:
    """Return the most value in a pattern of a load whose longest kind is this."""
    best, count = -np.inf, 1
    while count <= supply[kind] and count * lengths[kind] <= load:
        best = max(best, table[kind, load - count * lengths[kind]] + count * values[kind])
        count += 1
    return best


@compiled
def _trace_all(table: Floats, lengths: Ints, supply: Ints, values: Floats, loads: Ints, tops: Ints, out: Ints) -> None:
    for row in range(len(loads)):
        trace(table, lengths, supply, values, loads[row], tops[row], out[row])


@compiled
def _by_longest(table: Floats, lengths: Ints, supply: Ints, values: Floats, loads: Ints, out: Floats) -> None:
    for row in range(len(loads)):
        for kind in range(len(lengths)):
            out[row, kind] = with_longest(table, lengths, supply, values, loads[row], kind)


@compiled
def is_among(pattern: Pattern, patterns: Ints) -> bool:
    for row in range(len(patterns)):
        kind = 0
        while kind < patterns.shape[1] and pattern[kind] == patterns[row, kind]:
            kind += 1
        if kind == patterns.shape[1]:
            return True
    return False


@compiled
def best_allowed(
    table: Floats, lengths: Ints, supply: Ints, values: Floats, load: int, banned: Ints, counts: Ints, sums: Floats
) -> float:
    """Return the most value in a pattern of a load that is not banned, and write that pattern to `counts[1]`.

    Where that takes too long, it returns the most value in any pattern of the load.
    """
    kinds, left, best = len(lengths), load, -np.inf
    kind = kinds - 1
    counts[0, kind], sums[kind] = -1, 0.0
    left += lengths[kind]
    for _ in range(_MOST_STEPS):
        counts[0, kind] += 1
        left -= lengths[kind]
        if counts[0, kind] > supply[kind] or left < 0:
            left += counts[0, kind] * lengths[kind]
            kind += 1
            if kind == kinds:
                return best
            continue
        value = sums[kind] + counts[0, kind] * values[kind]
        if value + table[kind, left] <= best:
            continue
        if kind:
            kind -= 1
            counts[0, kind], sums[kind] = -1, value
            left += lengths[kind]
        elif not is_among(counts[0], banned):
            best = value
            for place in range(kinds):
                counts[1, place] = counts[0, place]
    return table[kinds, load]  # type: ignore[no-any-return]


def table_work(lengths: Ints, supply: Ints, room: int) -> int:
    """Return the number of steps that a table takes."""
    return room * int(np.where(supply * lengths > room, 2, supply + 1).sum())


class LoadTable:
    """A table over kinds and exact loads.

    Attributes
    ----------
    worth
        For each load up to `room`, the most value in a pattern of exactly that load; -inf if there is none.
    """

    def __init__(self, lengths: Ints, supply: Ints, values: Floats, room: int) -> None:
        self._data = lengths, supply, values
        self._table = np.empty((len(lengths) + 1, room + 1))
        fill(self._table, *self._data)
        self.worth: Floats = self._table[-1]

    def by_longest(self, loads: Ints) -> Floats:
        """Return, for each of these loads and each kind, the most value in a pattern whose longest batch it is."""
        values = np.empty((len(loads), len(self._table) - 1))
        _by_longest(self._table, *self._data, loads, values)
        return values

    def patterns(self, loads: Ints, longest: Ints) -> Ints:
        """Return the best pattern for each pair of a load and a longest kind."""
        counts = np.zeros((len(loads), len(self._table) - 1), dtype=np.int64)
        _trace_all(self._table, *self._data, loads, longest, counts)
        return counts

    def best_allowed(self, load: int, banned: Ints) -> tuple[float, Ints | None]:
        """Return a value that no pattern of a load exceeds unless it is banned, and the best such pattern found."""
        counts = np.zeros((2, banned.shape[1]), dtype=np.int64)
        value = best_allowed(self._table, *self._data, load, banned, counts, np.empty(banned.shape[1]))
        return value, counts[1] if counts[1].any() else None

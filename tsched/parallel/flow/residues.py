"""Counts of runs, taken modulo a lattice.

An LP does not see that, say, all good paths hold an even number of short runs while an odd number is wanted.
Counting modulo the exchanges between good paths keeps just that, in few classes. Any lattice gives a true bound.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats, Ints
from tsched.parallel.flow.path_lp import Relaxed

# Every count is also taken modulo the first of these that leaves few enough classes.
_MODULI = (720_720, 2520, 60, 12, 6, 2, 1)


class Residues:
    """The classes of counts. Class 0 holds the count of no runs.

    Attributes
    ----------
    less
        For each type and class, the class with one run of that type less.
    """

    def __init__(self, exchanges: list[list[int]], types: int, most_classes: int) -> None:
        for modulus in _MODULI if most_classes > 1 else (1,):
            basis = _triangular(exchanges, types, modulus)
            self.count = math.prod(basis[t][t] for t in range(types))
            if self.count <= most_classes:
                break
        self._basis = np.array(basis)
        self._radices = np.diag(self._basis)
        self._places = np.cumprod(self._radices) // self._radices
        self._modulus = modulus
        members = np.arange(self.count)[:, None] // self._places % self._radices
        self.less = self.of(members - np.eye(types, dtype=np.int64)[:, None])

    def of(self, runs: Ints) -> Ints:
        """Return the class of each count along the last axis."""
        for t, row in enumerate(self._basis):
            runs = (runs - (runs[..., t] // row[t])[..., None] * row) % self._modulus
        return np.asarray(runs @ self._places)


def free_exchanges(relaxed: Relaxed, tolerance: float) -> list[list[int]]:
    """Return the changes in the runs that a machine can make at no loss, by the paths that an LP has seen."""
    exchanges: set[tuple[int, ...]] = set()
    for group in sorted({path.group for path in relaxed.paths}):
        paths = [path for path in relaxed.paths + relaxed.spare if path.group == group]
        runs = np.array([path.runs for path in paths], dtype=np.int64)
        net = np.array([path.cost for path in paths]) - runs @ relaxed.prices.values
        best = runs[net <= net.min() + tolerance]
        exchanges.update(map(tuple, (best[1:] - best[0]).tolist()))
    return [list(exchange) for exchange in sorted(exchanges)]


def _triangular(vectors: Iterable[list[int]], types: int, modulus: int) -> list[list[int]]:
    """Return an upper triangular basis of the lattice of these vectors and the modulus, by Euclid's algorithm."""
    basis = [[modulus * (t == row) for t in range(types)] for row in range(types)]
    for vector in vectors if modulus > 1 else ():
        rest = [count % modulus for count in vector]
        for t in range(types):
            while rest[t]:
                times = basis[t][t] // rest[t]
                basis[t], rest = rest, [(a - times * b) % modulus for a, b in zip(basis[t], rest, strict=True)]
    return basis


@compiled
def fill_to_go(paid: Floats, shut: NDArray[np.bool_], steps: Ints, values: Floats, less: Ints, to_go: Floats) -> None:
    """Fill in the least net cost from each node on, for each class of the runs still to make. The last row is given."""
    last = closes = len(to_go) - 1
    for node in range(last - 1, -1, -1):
        if shut[node]:
            closes = node
        for left in range(less.shape[1]):
            to_go[node, left] = to_go[node + 1, left]
        for run in range(len(steps)):
            end = node + steps[run]
            if end > closes:
                break
            net = paid[end] - paid[node] - values[run]
            for left in range(less.shape[1]):
                to_go[node, left] = min(to_go[node, left], net + to_go[end, less[run, left]])

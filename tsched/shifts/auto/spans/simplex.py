"""The primal simplex method on a dense inverse. With a hundred rows, a pivot takes microseconds.

A column is a row of whole numbers: its entries, then any labels. A tableau has a row for each column of the basis's
inverse, then the basic columns' values for a slightly uneven right-hand side, which keeps the method from stalling,
and then their true `VALUES` and their `COSTS`. Nothing here needs to be exact.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from tsched.auto.compiling import compiled
from tsched.model import Floats

# One column, or a row for each of several. Patterns are cut from them.
Columns = NDArray[np.int32]

VALUES, COSTS = -2, -1
_LEAST_PIVOT = 1e-7
_inexact = partial(compiled, _nrt=False, fastmath=True)


@_inexact
def find_duals(tableau: Floats, costs: Floats, duals: Floats) -> None:
    for row in range(len(duals)):
        total = 0.0
        for place in range(len(duals)):
            total += tableau[row, place] * costs[place]
        duals[row] = total


@_inexact
def _express(tableau: Floats, column: Columns, direction: Floats) -> float:
    """Write a column in terms of the basis, and return the square of that edge's length."""
    for place in range(len(direction)):
        direction[place] = 0.0
    for row in range(len(direction)):
        if column[row]:
            entry = float(column[row])
            for place in range(len(direction)):
                direction[place] += entry * tableau[row, place]
    length = 1.0
    for place in range(len(direction)):
        length += direction[place] * direction[place]
    return length


@_inexact
def _pivot(tableau: Floats, direction: Floats, duals: Floats, reduced: float) -> int:
    """Go along an edge to the next vertex. Return the place of the column that leaves, or -1."""
    rows, leaving, step = len(direction), -1, 1e30
    for place in range(rows):
        # The small term breaks ties in favour of large pivots.
        if direction[place] > _LEAST_PIVOT and tableau[rows, place] + 1e-11 < step * direction[place]:
            leaving, step = place, (tableau[rows, place] + 1e-11) / direction[place]
    if leaving < 0:
        return leaving
    share = 1 / direction[leaving]
    tableau[rows, leaving] = max(tableau[rows, leaving], 0.0)
    for row in range(rows + 2):
        factor = tableau[row, leaving] * share
        if abs(factor) > 1e-13:
            for place in range(rows):
                tableau[row, place] -= factor * direction[place]
            tableau[row, leaving] = factor
            if row < rows:
                duals[row] += reduced * factor
        else:
            tableau[row, leaving] = 0.0
    return leaving


@_inexact
def improve(
    tableau: Floats, basis: Columns, duals: Floats, columns: Columns, costs: Floats, direction: Floats, tolerance: float
) -> int:
    """Bring in some of these columns, the steepest edge first. Return the number of pivots."""
    steepest = 0.0
    for pivots in range(len(columns)):
        # Once the columns left are much flatter than the first, new ones pay better.
        entering, slope, gain = -1, steepest / 16, 0.0
        for number in range(len(columns)):
            reduced = costs[number]
            for row in range(len(duals)):
                reduced -= duals[row] * columns[number, row]
            if reduced < -tolerance and reduced * reduced > slope:
                its_slope = reduced * reduced / _express(tableau, columns[number], direction)
                if its_slope > slope:
                    entering, slope, gain = number, its_slope, reduced
        if entering < 0:
            return pivots
        steepest = max(steepest, slope)
        _express(tableau, columns[entering], direction)
        place = _pivot(tableau, direction, duals, gain)
        if place < 0:
            return pivots
        tableau[COSTS, place] = costs[entering]
        for field in range(basis.shape[1]):
            basis[place, field] = columns[entering, field]
    return len(columns)

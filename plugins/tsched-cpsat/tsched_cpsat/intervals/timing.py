"""An optional start, as a literal for each piece and an offset within it.

This is the convex hull of the pieces, so the relaxation prices a start as well as a time-indexed model does, and under
a flat tariff it has only a piece for each open window.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from tsched_cpsat.linear import Sum
from tsched_cpsat.shop import Ints

total = cp_model.LinearExpr.sum
weighted = cp_model.LinearExpr.weighted_sum
# A function of the start that is linear within each piece.
OfStart = Callable[[Ints], NDArray[Any]]


class Timing:
    """All its variables are 0 unless it is `present`.

    Attributes
    ----------
    variables, piece, most
        The literals and then the offsets; the piece of each, and its largest value.
    """

    def __init__(self, model: Any, present: Any, first: Ints, last: Ints) -> None:
        self._model, self.present, self.first, self.last = model, present, first, last
        self._wide = np.flatnonzero(last > first)
        self._widths = (last - first)[self._wide]
        self._literals = [present] if len(first) == 1 else [model.new_bool_var("") for _ in first]
        self._offsets = [model.new_int_var(0, width, "") for width in self._widths.tolist()]
        self.variables = self._literals + self._offsets
        self.piece = np.append(np.arange(len(first)), self._wide)
        self.most = np.append(np.ones_like(first), self._widths)
        if len(first) > 1:
            model.add_exactly_one([~present, *self._literals])
        for piece, offset, width in zip(self._wide.tolist(), self._offsets, self._widths.tolist(), strict=True):
            model.add(offset <= width * self._literals[piece])

    def bind(self, start: Any) -> None:
        """Make a variable this start, if it is present."""
        offsets = dict(zip(self._wide.tolist(), self._offsets, strict=True))
        for piece, (literal, first) in enumerate(zip(self._literals, self.first.tolist(), strict=True)):
            self._model.add(start == first + offsets.get(piece, 0)).only_enforce_if(literal)
        if len(self.first) > 1:
            domain = cp_model.Domain.from_intervals(np.column_stack([self.first, self.last]).tolist())
            self._model.add_linear_expression_in_domain(start, domain).only_enforce_if(self.present)

    def where(self, literal: Any) -> "Timing":
        """Return the same start, present only where a literal holds too."""
        model, part = self._model, Timing(self._model, literal, self.first, self.last)
        for inner, outer in zip(part._literals, self._literals, strict=True):
            model.add_implication(inner, outer)
        for piece, inner, outer, width in zip(
            self._wide.tolist(), part._offsets, self._offsets, self._widths.tolist(), strict=True
        ):
            model.add(inner <= outer)
            model.add(outer - inner <= width * (self._literals[piece] - part._literals[piece]))
        return part

    def weights(self, function: OfStart) -> NDArray[np.float64]:
        """Return the weight of each variable in a function. A function with columns gets a column for each."""
        first, last = function(self.first), function(self.last)
        return np.concatenate([first, ((last - first)[self._wide].T / self._widths).T])

    def whole(self, function: OfStart) -> Any:
        return weighted(self.variables, np.round(self.weights(function)).astype(np.int64).tolist())

    def charge(self, cost: Sum, function: OfStart) -> None:
        for variable, weight, most in zip(
            self.variables, self.weights(function).tolist(), self.most.tolist(), strict=True
        ):
            cost.add([variable], [weight], most)


def spells(model: Any, marks: Ints, events: Iterable[tuple[Timing, int, int]]) -> Iterator[tuple[int, Any, int, int]]:
    """Count the time that a machine spends in a state, from each mark to the next.

    An event is a start, the time after it, and 1 if the state then begins or -1 if it ends. Yields the mark's place,
    a variable, the time that each of its units stands for, and its largest value.
    """
    steps, gains = defaultdict(list), defaultdict(list)
    for timing, shift, sign in events:
        cells = np.searchsorted(marks, timing.first + shift, side="right") - 1
        rests = marks.take(cells + 1, mode="clip") - timing.first - shift
        for place, (variable, cell) in enumerate(zip(timing.variables, cells[timing.piece].tolist(), strict=True)):
            if place < len(cells):
                steps[cell].append(sign * variable)
            gains[cell].append(sign * (int(rests[place]) if place < len(cells) else -1) * variable)
    state = model.new_constant(0)
    for cell in range(min(steps), min(max(steps) + 1, len(marks) - 1)):
        length, was = int(marks[cell + 1] - marks[cell]), state
        if cell in steps:
            state = model.new_bool_var("")
            model.add(state == was + total(steps[cell]))
        if cell in steps and length > 1:
            time = model.new_int_var(0, length, "")
            model.add(time == length * was + total(gains[cell]))
            yield cell, time, 1, length
        else:
            yield cell, state, length, 1

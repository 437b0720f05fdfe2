"""The site's meter: its limit, its peak charges and its own power.

Energy is counted in power times time units, and made whole by rounding to the side that keeps bounds true.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsched.plant.compiled import CompiledPlant, Profile
from tsched_cpsat.intervals.furnace import Curve, corners
from tsched_cpsat.intervals.timing import Timing, weighted
from tsched_cpsat.linear import Sum
from tsched_cpsat.shop import Floats, Ints

# Just under what the checker allows for rounding.
_LOAD_SLACK = 4.9e-7
_LARGEST_SUM = 1e17
# The finest scales. A limit must hold to the checker's digits; a cost must leave digits for the rest of the objective.
_FOR_LIMITS, _FOR_COSTS = 1e10, 6e4
# The part of its price that each interval above a free peak pays, to guide a search.
_SLOPE = 0.1


class Meter:
    def __init__(self, plant: CompiledPlant) -> None:
        nothing = np.zeros(0)
        self._reads = plant.meter is not None
        self._profile = plant.meter or Profile(1, 1.0, nothing, nothing, nothing, nothing, ())
        self._per_energy = self._profile.interval / self._profile.unit
        self._base = self._profile.base * self._per_energy
        # For each interval, variables with their weights and their largest values.
        self._terms: dict[int, list[tuple[Any, float, int]]] = defaultdict(list)
        # For each batch, its pieces' literals, the intervals that they touch, and the least that they draw there.
        self._alone: dict[object, list[tuple[list[Any], Ints, Floats]]] = defaultdict(list)

    def add(self, time: int, variable: Any, energy: float, most: int) -> None:
        if self._reads:
            self._terms[time // self._profile.interval].append((variable, energy * self._per_energy, most))

    def draw(self, timing: Timing, curve: Curve, shift: int, batch: object = None) -> None:
        """Put a curve on the meter. Of the curves of one `batch`, at most one is present."""
        if not self._reads:
            return
        length, times = self._profile.interval, corners(curve) + shift
        drawn = np.cumsum([0, *(duration * rate * self._per_energy for duration, rate in curve)])
        intervals = ((timing.first + shift) // length)[:, None] + np.arange((times[-1] - shift) // length + 3)
        weights = timing.weights(lambda start: np.diff(np.interp(intervals * length - start[:, None], times, drawn)))
        if batch:
            least = weights[: len(timing.first)].copy()
            np.add.at(least, timing.piece[len(least) :], np.minimum(weights * timing.most[:, None], 0)[len(least) :])
            self._alone[batch].append((timing.variables[: len(least)], intervals[:, :-1], least))
        intervals = intervals[timing.piece, :-1]
        real = (np.abs(weights) > 1e-13 * drawn[-1]) & (intervals >= 0) & (intervals < len(self._base))
        most = timing.most.tolist()
        for row, interval, weight in zip(
            np.nonzero(real)[0].tolist(), intervals[real].tolist(), weights[real].tolist(), strict=True
        ):
            self._terms[interval].append((timing.variables[row], weight, most[row]))

    def limit(self, model: Any) -> None:
        if not self._profile.is_limited:
            return
        length, scale = self._profile.interval, self._scale(_FOR_LIMITS)
        room = self._profile.capacity * self._per_energy
        for interval in self._terms:
            energy, most = self._energy(interval, scale)
            model.add(energy <= int(min((room[interval] + _LOAD_SLACK * length) * scale, most)))

    def _charges(self) -> Iterator[tuple[float, float, Floats, list[tuple[Any, int, int]]]]:
        """Yield each charge's price for a whole unit, the scale, and the energy that is free in each interval.

        Last comes a row for each interval that may pass it: the energy, what is free, and the most excess.
        """
        for charge in self._profile.peaks:
            seen = [interval for interval in self._terms if charge.seen[interval]]
            free = np.where(charge.seen, charge.free * self._per_energy - self._base, np.inf)
            scale = self._scale(_FOR_COSTS, free[seen])
            rows = [(*self._energy(interval, scale), -int(_floor(-free[interval] * scale))) for interval in seen]
            if rows := [(energy, paid_for, most - paid_for) for energy, most, paid_for in rows if most > paid_for]:
                yield charge.price / self._per_energy / scale, scale, free, rows

    def discourage_peaks(self, model: Any, cost: Sum) -> None:
        for price, _, _, rows in self._charges():
            for energy, paid_for, most in rows:
                model.add(energy <= paid_for + (excess := model.new_int_var(0, most, "")))
                cost.add([excess], [_SLOPE * price], most)

    def peak_charges(self, model: Any, cost: Sum) -> None:
        for price, scale, free, rows in self._charges():
            highest = max(most for _, _, most in rows)
            excess = model.new_int_var(0, highest, "")
            cost.add([excess], [price], highest)
            for energy, paid_for, _ in rows:
                model.add(energy <= paid_for + excess)
            # Implied, but the relaxation would otherwise hide a batch's own peak by spreading it over starts.
            for options in self._alone.values():
                literals = [literal for each, _, _ in options for literal in each]
                over = np.concatenate([(least - free.take(at, mode="clip")).max(axis=1) for _, at, least in options])
                model.add(weighted(literals, _floor(np.clip(over * scale, 0, highest)).tolist()) <= excess)

    def own_power(self, model: Any, cost: Sum) -> None:
        sunny = np.array([interval for interval in self._terms if self._base[interval] < 0], dtype=np.int64)
        if not len(sunny):
            return
        scale, dearer = self._scale(_FOR_COSTS, self._base[sunny]), -self._profile.discount[sunny]
        for interval, price in zip(sunny.tolist(), dearer.tolist(), strict=True):
            side = 1 if price > 0 else -1
            energy, most = self._energy(interval, scale, side)
            surplus = min(side * int(_floor(-side * self._base[interval] * scale)), most)
            own = model.new_int_var(0, surplus, "")
            cost.add([own], [price / self._per_energy / scale], surplus)
            if price > 0:
                exhausted = model.new_bool_var("")
                model.add(own >= surplus * exhausted)
                model.add(own >= energy).only_enforce_if(~exhausted)
            else:
                model.add(own <= energy)

    @cached_property
    def _rows(self) -> dict[int, tuple[tuple[Any, ...], Floats, Ints]]:
        """The terms as arrays, once all is drawn."""
        columns = ((interval, zip(*terms, strict=True)) for interval, terms in self._terms.items())
        return {at: (variables, np.array(weights), np.array(most)) for at, (variables, weights, most) in columns}

    def _energy(self, interval: int, scale: float, side: int = 1) -> tuple[Any, int]:
        """Return an interval's energy, rounded down (or up, for `side` -1), and a value that it cannot pass."""
        variables, weights, most = self._rows[interval]
        whole = side * _floor(side * scale * weights)
        return weighted(variables, whole.tolist()), int(np.maximum(whole, 0) @ most)

    def _scale(self, finest: float, more: ArrayLike = ()) -> float:
        """Return the least scale that makes every weight whole, as CP-SAT proves far faster with small numbers."""
        rows = self._rows.values()
        finest = min(finest, _LARGEST_SUM / (1 + sum(float(np.abs(weights) @ most) for _, weights, most in rows)))
        values = np.unique(np.concatenate([more, *(weights for _, weights, _ in rows)]))
        for scale in (1, 10, 60, 100, 600, 1000, 6e3, 6e4, 6e5, 6e6):
            if scale < finest and np.allclose(values * scale, np.round(values * scale), rtol=0, atol=1e-9 * scale):
                return scale
        return finest


def _floor(values: Floats) -> Ints:
    """Round down, but not where only the noise of floats lies below a whole number."""
    return np.floor(values + 1e-7 + 1e-12 * np.abs(values)).astype(np.int64)

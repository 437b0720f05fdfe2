"""When a batch can start on a machine, cut into pieces within which all that depends on the start is linear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsched import Feature, Instance
from tsched_cpsat.shop import Floats, Ints, Item, Shop

# Durations, each with its power.
Curve = Sequence[tuple[int, float]]
_NEVER = -(2**40)
# Where pieces hold so few starts on average, a literal for each start is no larger and propagates better.
_NARROW = 2.5


class Group(NamedTuple):
    """Jobs that stay together, and where they may go.

    Attributes
    ----------
    spans
        The first and last starts of each stretch in which a batch that they lead may start.
    turn
        If given, they lead a batch on their one machine, and such kept batches stay in the order of their turns.
    fixed
        The instance fixes the batch: no job joins it, and it may lie before `now`.
    """

    jobs: tuple[int, ...]
    machines: Sequence[int]
    spans: Sequence[tuple[int, int]]
    turn: int | None = None
    fixed: bool = False

    @property
    def kept(self) -> bool:
        return self.turn is not None


def is_metered(instance: Instance) -> bool:
    return not instance.features.isdisjoint({Feature.SITE_LIMIT, Feature.OWN_POWER, Feature.PEAK_CHARGES})


def marks_of(instance: Instance) -> Ints:
    """Return the horizon's ends, and the times at which the price changes or the meter is read."""
    changes = instance.edges[1:-1][np.diff(instance.prices) != 0]
    step = instance.site.interval if instance.site and is_metered(instance) else instance.horizon
    return np.union1d(changes, np.arange(0, instance.horizon + 1, step))


def corners(curve: Curve) -> Ints:
    return np.cumsum([0, *(duration for duration, _ in curve)])


class _Windows:
    def __init__(self, windows: Sequence[Sequence[int]]) -> None:
        rows = np.array([(_NEVER, _NEVER), *sorted((a, b) for a, b in windows if a < b)], dtype=np.int64)
        self.begins, self.ends = rows.T
        self._reach = np.maximum.accumulate(self.ends)

    def before(self, time: Ints) -> tuple[Ints, Ints]:
        """Of the windows that begin before each time, return the last beginning and the furthest end."""
        last = np.searchsorted(self.begins, time) - 1
        return self.begins[last], self._reach[last]


class Furnace:
    """A machine with its programmes and its staff.

    Attributes
    ----------
    switches
        It matters whether it idles or turns on before a batch.
    turning_on
        What that draws, from `warm_up` before the start.
    """

    def __init__(self, shop: Shop, place: int, marks: Ints) -> None:
        self._instance, self._marks = shop.instance, marks
        self.machine, self.line = shop.instance.machines[place], shop.lines[place]
        self._closed, self._unstaffed = _Windows(self.line.closed.tolist()), _Windows(self.machine.unstaffed)
        self.setups = {(setup.from_family, setup.to_family): setup for setup in self.machine.setups}
        self.switches = self.line.pays_for_waiting or bool(self.machine.warm_up)
        length = max(self.machine.warm_up, 1)
        self.turning_on: Curve = [(length, self.machine.turn_on_energy / length / shop.instance.energy_per_unit)]

    def curve(self, item: Item) -> Curve:
        heating, power, cooling = self.machine.programme(self._instance.family_names[item.family])
        return [*heating, (self.line.length(item.duration), power), *cooling]

    def paid(self, curve: Curve, start: Ints) -> Floats:
        """Return the cost of a curve's energy from each start."""
        times = np.clip(start[:, None] + corners(curve), 0, self._instance.horizon)
        rates = np.array([power for _, power in curve]) * self._instance.energy_per_unit
        cost: Floats = self.line.price_over(times[:, :-1], times[:, 1:]) @ rates
        return cost

    def load(self, start: Ints) -> Ints:
        leaves, returns = self._unstaffed.before(start)
        return np.where(returns > start, leaves, start)

    def unload(self, end: Ints) -> Ints:
        return np.maximum(end, self._unstaffed.before(end)[1])

    def wall(self, start: Ints) -> Ints:
        """Return the time since which the machine has been open and staffed, when it is loaded for each start."""
        load = self.load(start)
        return np.maximum(self._closed.before(load)[1], self._unstaffed.before(load)[1])

    def shifts(self, curve: Curve) -> Ints:
        """Return the times, from a batch's start, at which the machine's power changes."""
        warming = corners(self.turning_on) - self.machine.warm_up
        return np.union1d(corners(curve), warming) if self.machine.turn_on_energy else corners(curve)

    def pieces(self, curve: Curve, spans: Sequence[tuple[int, int]], release: int, deadline: int) -> tuple[Ints, Ints]:
        """Return the first and the last start of each piece in which the calendar and the dates are kept."""
        length, (lows, highs) = corners(curve)[-1], np.array(spans).T
        low, high = max(release, lows.min()), min(deadline - length, highs.max())
        staff = np.append(self._unstaffed.begins + 1, self._unstaffed.ends)
        marks = self._marks[slice(*np.searchsorted(self._marks, [low - self.machine.warm_up, high + length + 1]))]
        turns = np.subtract.outer(marks, self.shifts(curve)).ravel()
        calendar = staff, staff - length, self._closed.ends, self._closed.begins - length + 1
        cuts = np.unique(np.concatenate([[low, high + 1], lows, highs + 1, turns, *calendar]))
        cuts = cuts[(cuts >= low) & (cuts <= high + 1)]
        start = cuts[:-1]
        load, unload = self.load(start), self.unload(start + length)
        keep = (load >= release) & (unload <= deadline) & (self._closed.before(unload)[1] <= load)
        keep &= ((lows <= start[:, None]) & (start[:, None] <= highs)).any(axis=1)
        keep &= (load == start) | ("start" not in self.machine.staff_at)
        keep &= (unload == start + length) | ("end" not in self.machine.staff_at)
        first, widths = start[keep], np.diff(cuts)[keep]
        if widths.sum() > _NARROW * len(widths):
            return first, first + widths - 1
        every = np.arange(widths.sum()) + np.repeat(first - (np.cumsum(widths) - widths), widths)
        return every, every

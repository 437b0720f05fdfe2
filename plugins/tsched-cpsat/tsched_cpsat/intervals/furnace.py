"""When a batch can start on a machine, cut into pieces within which all that depends on the start is linear."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from tsched.plant.compiled import CompiledPlant, PowerCurve
from tsched_cpsat.shop import Floats, Ints

# Durations, each with the energy that it draws in a time unit.
Curve = Sequence[tuple[int, float]]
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


class Run(NamedTuple):
    jobs: tuple[int, ...]
    machine: int
    load: int
    start: int
    end: int
    unload: int


def marks_of(plant: CompiledPlant) -> Ints:
    """Return the horizon's ends, and the times at which the price changes or the meter is read."""
    changes = plant.edges[1:-1][np.diff(plant.period_prices) != 0]
    return np.union1d(changes, plant.meter.edges if plant.meter else [0, plant.horizon])


def corners(curve: Curve) -> Ints:
    return np.cumsum([0, *(duration for duration, _ in curve)])


def load_heat(programme: PowerCurve, hold: int, size: float) -> Curve:
    heating = programme.heating_time or hold
    return [(heating, programme.energy_per_size * size / heating)]


def with_load(programme: PowerCurve, hold: int, size: float) -> Curve:
    ((heating, extra),), phases = load_heat(programme, hold, size), programme.phases(hold)
    return [
        (length, rate + extra * (at < heating)) for (length, rate), at in zip(phases, corners(phases), strict=False)
    ]


class Furnace:
    """A machine of the compiled plant.

    Attributes
    ----------
    switches
        It matters whether it idles or turns on before a batch.
    turning_on
        What that draws, from `warm_up` before the start.
    """

    def __init__(self, plant: CompiledPlant, place: int, marks: Ints) -> None:
        self._plant, self._marks, self.machine = plant, marks, plant.machines[place]
        self.calendar, self.transitions = self.machine.calendar, self.machine.transitions
        self.pays_for_waiting = bool(self.transitions.idle_rate or self.transitions.turn_on_energy)
        self.switches = self.pays_for_waiting or bool(self.transitions.warm_up)
        self.turning_on: Curve = [(max(self.transitions.warm_up, 1), self.transitions.turn_on_rate)]

    @cached_property
    def handling_times(self) -> tuple[Any, Any]:
        """The times at which a loading can begin, and those at which an unloading can end."""
        times = np.arange(self._plant.never)
        possible = self.calendar.loads_for(times), self.calendar.unloads_for(times)
        loads, unloads = (cp_model.Domain.from_values(np.unique(each).tolist()) for each in possible)
        return loads, unloads

    def paid(self, curve: Curve, start: Ints) -> Floats:
        """Return the cost of a curve's energy from each start."""
        times = np.clip(start[:, None] + corners(curve), 0, self._plant.horizon)
        cost: Floats = self._plant.prices.over(times[:, :-1], times[:, 1:]) @ np.array([rate for _, rate in curve])
        return cost

    def shifts(self, curve: Curve) -> Ints:
        """Return the times, from a batch's start, at which the machine's power changes."""
        warming = corners(self.turning_on) - self.transitions.warm_up
        return np.union1d(corners(curve), warming) if self.transitions.turn_on_energy else corners(curve)

    def pieces(self, curve: Curve, group: Group, release: int, deadline: int) -> tuple[Ints, Ints]:
        """Return the first and the last start of each piece in which the calendar and the dates are kept."""
        calendar, length, (lows, highs) = self.calendar, corners(curve)[-1], np.array(group.spans).T
        low, high = (
            max(release + calendar.loading, lows.min()),
            min(deadline - calendar.unloading - length, highs.max()),
        )
        marks = self._marks[slice(*np.searchsorted(self._marks, [low - self.transitions.warm_up, high + length + 1]))]
        turns = np.subtract.outer(marks, self.shifts(curve)).ravel()
        cuts = np.unique(np.concatenate([[low, high + 1], lows, highs + 1, turns, *self._calendar_cuts(length)]))
        cuts = cuts[(cuts >= low) & (cuts <= high + 1)]
        step = 1 if group.fixed else calendar.step
        first, last = cuts[:-1] + -cuts[:-1] % step, (cuts[1:] - 1) // step * step
        keep = (first <= last) & calendar.allows(first, length, group.fixed)
        keep &= (calendar.loads_for(first) >= release) & (calendar.unloads_for(first + length) <= deadline)
        keep &= ((lows <= first[:, None]) & (first[:, None] <= highs)).any(axis=1)
        first, counts = first[keep], (last - first)[keep] // step + 1
        if counts.sum() > _NARROW * len(counts):
            return first, last[keep]
        every = step * np.arange(counts.sum()) + np.repeat(first - step * (np.cumsum(counts) - counts), counts)
        return every, every

    def _calendar_cuts(self, length: int) -> list[Ints]:
        calendar = self.calendar
        (leaves, returns), (opens, shuts) = (
            np.array(calendar.unstaffed, np.int64).reshape(-1, 2).T,
            calendar.hours.stretches.T,
        )
        at_start = leaves + 1, returns, returns + calendar.loading, opens + calendar.loading
        at_end = leaves + 1, returns, leaves + 1 - calendar.unloading, shuts + 1 - calendar.unloading
        return [*at_start, *(times - length for times in at_end)]

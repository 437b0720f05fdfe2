"""From one batch's end to the next one's start. Each machine is one unit of flow, so it runs one batch at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tsched.model import Ints
from tsched.model.arrays import Bools
from tsched.plant.compiled import Span
from tsched.plant.milp.placements import Draws
from tsched.plant.milp.sizes import must_choose
from tsched.plant.milp.variables import Model, one_path, vector
from tsched.plant.milp.ways import Part

# The node of a state at a time is `5 * time + state`. A batch is kept _HOT from its end until it is opened.
_OFF, _IDLE, _STARTS, _HOT, _ENDS = range(5)


class _Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    # What they draw, where they do: from when, until when, and at what rate.
    use: tuple[Ints, Ints, float] | None = None


def waiting(model: Model) -> Iterator[Any]:
    for place in range(len(model.plant.machines)):
        yield _Waits(model, place).flow()


class _Waits:
    def __init__(self, model: Model, place: int) -> None:
        self._model, self._place, self._plant = model, place, model.plant
        self._transitions, placements = model.plant.machines[place].transitions, model.placements
        self._stays = self._stay_arcs()
        ends = self._stays[2][self._stays[2] % 5 == _ENDS] // 5
        self._ends = np.unique(np.append(ends, 0) if self._transitions.is_hot else ends)
        runs = np.flatnonzero((placements.machine == place) & placements.runs)
        self._starts, where = np.unique(placements.start[runs], return_inverse=True)
        # No other batch can start with a pinned one.
        earliest = np.full(len(self._starts), self._plant.now)
        np.minimum.at(earliest, where, placements.earliest[runs])
        self._can_warm_up = self._starts - self._transitions.warm_up >= earliest
        self._last = self._plant.horizon + 1

    def _stay_arcs(self) -> tuple[Ints, Ints, Ints]:
        """Return the placements between a start and the moment at which the machine is free, with tails and heads."""
        placements = self._model.placements
        is_hot, opened = placements.waiting_rate > 0, placements.span(Span.UNLOADING)[0]
        tails = np.where(placements.runs, 5 * placements.start + _STARTS, 5 * placements.since + _HOT)
        heads = np.where(is_hot, 5 * opened + np.where(placements.unloads, _ENDS, _HOT), 5 * placements.end + _ENDS)
        counts = placements.runs | (is_hot & np.isin(placements.part, (Part.DONE, Part.UNLOADING)))
        entries = np.flatnonzero(counts & (placements.machine == self._place))
        return entries, tails[entries], heads[entries]

    def flow(self) -> Any:
        model = self._model
        arcs = [*(self._whole_gaps() if must_choose(self._plant, self._transitions) else self._unit_steps())]
        tails, heads = (np.concatenate([each[side] for each in arcs]) for side in (0, 1))
        wait, entries = vector(f"wait_{self._place}", len(tails), nonneg=True), np.arange(len(tails))
        parts = np.split(entries, np.cumsum([len(each.tails) for each in arcs[:-1]]))
        draws = [Draws.of(part, *each.use) for part, each in zip(parts, arcs, strict=True) if each.use]
        model.draws.append((wait, joined := Draws.joined(draws)))
        if not self._transitions.warm_up:
            # Every other draw is over by the start that its arc leads to.
            is_burst = joined.end > heads[joined.entry] // 5
            model.bursts.append((wait, Draws(*(column[is_burst] for column in joined))))
        source = _ENDS if self._transitions.is_hot else _OFF
        return one_path(source, 5 * self._last + _OFF, (model.y, *self._stays), (wait, entries, tails, heads))

    def _unit_steps(self) -> Iterator[_Arcs]:
        """Let the machine idle or be off a unit at a time, and leave it to the objective to take the cheaper."""
        ends, starts, times, warm_up = self._ends, self._starts, np.arange(self._last), self._transitions.warm_up
        yield _Arcs(5 * times + _OFF, 5 * (times + 1) + _OFF)
        if not (warm_up or self._transitions.turn_on_energy or self._transitions.idle_rate):
            yield _Arcs(5 * ends + _ENDS, 5 * ends + _OFF)
            yield _Arcs(5 * starts + _OFF, 5 * starts + _STARTS)
            return
        # Without a gap nothing is turned on, even where that would earn.
        yield _Arcs(5 * ends + _ENDS, 5 * (ends + (not warm_up)) + _OFF)
        warmed = starts[self._can_warm_up]
        yield _Arcs(5 * (warmed - warm_up) + _OFF, 5 * warmed + _STARTS, self._turning_on(warmed))
        yield _Arcs(5 * ends + _ENDS, 5 * ends + _IDLE)
        idle = times[:-1][~self._is_cold(times[:-1], times[1:])]
        yield _Arcs(5 * idle + _IDLE, 5 * (idle + 1) + _IDLE, self._idling(idle, idle + 1))
        yield _Arcs(5 * starts + _IDLE, 5 * starts + _STARTS)

    def _whole_gaps(self) -> Iterator[_Arcs]:
        """Give each end and later start one arc, which idles or turns on as the rule prescribes."""
        first, done = self._starts[self._can_warm_up], np.append(_OFF, 5 * self._ends + _ENDS)
        yield _Arcs(np.full_like(first, _OFF), 5 * first + _STARTS, self._turning_on(first))
        yield _Arcs(done, np.full_like(done, 5 * self._last + _OFF))
        before, then = np.nonzero(self._ends[:, None] <= self._starts)
        end, start = self._ends[before], self._starts[then]
        fits = self._can_warm_up[then] & (start - self._transitions.warm_up >= end) & (start > end)
        idles = ~fits
        idling, turning_on = self._idling(end[fits], start[fits]), self._turning_on(start[fits])
        idles[fits] = self._price(*idling) < self._price(*turning_on) - self._plant.idling_margin
        idles &= ~self._is_cold(end, start)
        turns_on = fits & ~idles
        yield _Arcs(5 * end[idles] + _ENDS, 5 * start[idles] + _STARTS, self._idling(end[idles], start[idles]))
        yield _Arcs(5 * end[turns_on] + _ENDS, 5 * start[turns_on] + _STARTS, self._turning_on(start[turns_on]))

    def _is_cold(self, end: Ints, start: Ints) -> Bools:
        return (end < self._plant.now) & (self._plant.now <= start) & self._transitions.is_cold

    def _idling(self, end: Ints, start: Ints) -> tuple[Ints, Ints, float]:
        return end, start, self._transitions.idle_rate

    def _turning_on(self, start: Ints) -> tuple[Ints, Ints, float]:
        warm_up = self._transitions.warm_up
        return start - warm_up, start + (not warm_up), self._transitions.turn_on_rate

    def _price(self, begin: Ints, end: Ints, rate: float) -> Any:
        return rate * self._plant.prices.over(begin, end)

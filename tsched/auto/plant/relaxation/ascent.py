"""Look for duals that give high bounds. Any duals give true ones, so nothing here needs to be exact."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tsched.auto.plant.lanes import Lanes
from tsched.auto.plant.relaxation.fluid import Poured
from tsched.auto.plant.relaxation.lagrangian import Lagrangian
from tsched.auto.plant.relaxation.shop import Shop
from tsched.model import Floats

_FIRST_STEPS, _LEAST_STEPS = 200, 60
# A climb's first stride is this share of a job's pay, and its last is `_COOLING` times that.
_FIRST_STRIDE, _STRIDE, _COOLING = 0.15, 0.06, 0.02
_TOP_SPEED = 1000.0
# What an evaluation costs in Python, in the relaxation's cells.
_OVERHEAD = 500_000


@dataclass
class _Climb:
    """An ascent for one limit, which may be spread over many calls."""

    limit: int
    free: bool
    duals: Floats
    value: float = -math.inf
    began_at: float = -math.inf


class _Stepper:
    """The steps of Adam: each dual moves by its mean slope over the slope's recent size.

    A dual whose slope keeps its sign speeds up, to at most `top_speed` times.
    """

    def __init__(self, count: int, top_speed: float) -> None:
        self._drift, self._size, self._square = np.zeros((3, count))
        self._speed, self._top_speed = np.ones(count), top_speed
        self._steps = 0

    def direction(self, slope: Floats, is_held: NDArray[np.bool_]) -> Floats:
        self._steps += 1
        self._drift += 0.2 * (slope - self._drift)
        self._size += 0.2 * (np.abs(slope) - self._size)
        self._square += 0.02 * (slope**2 - self._square)
        if self._steps > 4:
            is_steady = (np.abs(self._drift) > 0.9 * self._size) & ~is_held
            self._speed = np.clip(self._speed * np.where(is_steady, 1.2, 0.85), 1, self._top_speed)
        noise = np.sqrt(self._square / (1 - 0.98**self._steps)) + 1e-3
        return np.asarray(self._speed * self._drift / (1 - 0.8**self._steps) / noise)


class Ascent:
    """Climbs for one limit at a time, and keeps the best bound and its duals for every limit.

    Attributes
    ----------
    bounds
        For each limit; infinite where it is proved that nothing fits.
    """

    def __init__(self, shop: Shop, relaxation: Lagrangian, by_area: Poured, by_firing: Poured) -> None:
        self._shop, self._relaxation, self._poured = shop, relaxation, (by_area, by_firing)
        self._tables = relaxation.tables()
        self._jobs = len(shop.instance.jobs)
        self.bounds = np.full(shop.horizon + 1, -np.inf)
        self._owner = np.zeros(shop.horizon + 1, dtype=np.int64)
        self._duals: dict[int, Floats] = {}
        self._crowding = np.append(relaxation.areas, np.zeros(len(relaxation.counts.steps)))
        self._climbs: Counter[tuple[int, bool]] = Counter()
        self._gains: dict[int, float] = {}
        self._top_speed = 1.0
        self._present: tuple[_Climb, Iterator[None]] | None = None

    def is_worthwhile(self, limit: int, gap: float, cells: float) -> bool:
        """Say whether so many cells are well spent here. `gap` is infinite for a limit with no schedule yet."""
        free = gap == math.inf
        is_cheap = self._steps(limit, free) * (self._relaxation.work + _OVERHEAD) < cells / 8
        is_gaining = self._climbs[limit, free] == 0 if free else self._gains.get(limit, math.inf) > 0.05 * gap
        return bool(self._present or is_gaining or (is_cheap and self._climbs[limit, free] < 8))

    def advance(self, limit: int, free: bool, cells: float, lanes: Lanes) -> float:
        """Go on with the present climb, or else begin one for this limit; if `free`, to prove that nothing fits.

        Returns about how many cells were visited, which are fewer than those allowed if the climb ended.
        """
        if self._present is None:
            start = self._crowding if free else self._duals.get(int(self._owner[limit]), 0 * self._crowding)
            climb = _Climb(limit, free, start, began_at=self.bounds[limit])
            self._present = climb, self._climb(climb)
        climb, steps = self._present
        count, step_cells = 0, self._relaxation.work + _OVERHEAD
        for count, _ in enumerate(steps, 1):
            if lanes.must_stop or (count * step_cells >= cells and count > 2):
                break
        else:
            self._present = None
            self._climbs[climb.limit, climb.free] += 1
            if not climb.free:
                self._gains[climb.limit] = climb.value - climb.began_at
        self._publish(climb)
        return count * step_cells

    def _publish(self, climb: _Climb) -> None:
        bounds = self._relaxation.evaluate(climb.duals, self._shop.horizon, self._tables, climb.free).bounds
        if climb.free:
            self._crowding = climb.duals
            self.bounds[bounds > 0] = np.inf
        elif (better := bounds > self.bounds).any():
            number = max(self._duals, default=0) + 1
            self.bounds[better], self._owner[better], self._duals[number] = bounds[better], number, climb.duals
            owners = self._owner[np.diff(self._owner, prepend=0) != 0]
            self._duals = {owner: self._duals[owner] for owner in owners.tolist()}

    def _steps(self, limit: int, free: bool) -> int:
        return (_LEAST_STEPS if self._duals and not free else _FIRST_STEPS) << self._climbs[limit, free]

    def _try(self, climb: _Climb, duals: Floats) -> tuple[float, Floats]:
        """Return the value of some duals, and the direction in which it rises."""
        needed = self._relaxation.needed
        evaluation = self._relaxation.evaluate(duals, climb.limit, self._tables, climb.free)
        value, slope = float(evaluation.bounds[-1]), needed - evaluation.met
        if climb.free:
            # Only the sign counts, and the scale is arbitrary, so the climb is on the share that cannot be earned.
            value /= float(duals @ needed) or 1.0
            slope -= value * needed
        if value > climb.value:
            climb.value, climb.duals = value, duals
        return value, slope

    def _climb(self, climb: _Climb) -> Iterator[None]:
        relaxation, jobs = self._relaxation, self._jobs
        steps = self._steps(climb.limit, climb.free)
        stride = _STRIDE if self._duals and not climb.free else _FIRST_STRIDE
        self._try(climb, climb.duals)
        # Two plain guesses: jobs pay by their area, or batches are paid by their duration through the cuts.
        by_area = np.append(relaxation.areas, 0 * relaxation.counts.steps)
        by_firing = np.append(0 * relaxation.areas, relaxation.counts.steps)
        rates = [1.0 if climb.free else poured.rate(climb.limit) for poured in self._poured]
        # Duals that are cuts alone suit one limit only, and the ascent is slow to find them from any other start.
        cuts_can_win = not self._duals or not all(duals[:jobs].any() for duals in self._duals.values())
        if cuts_can_win and not self._climbs[climb.limit, climb.free]:
            for guess, rate in zip((by_area, by_firing), rates, strict=True):
                yield from self._scale(climb, rate * guess)
        strides = self._strides(climb)
        if not climb.duals[:jobs].any():
            # Where the cuts alone do best, pay for jobs mostly adds noise, so only some climbs try it.
            tries_jobs = self._climbs[climb.limit, climb.free] % 2 or self._climbs.total() == 1
            strides[:jobs] *= 0.1 if tries_jobs else 0
            # Pay that begins at nothing has far to go for a job with close dates. From a fair guess, speed only swings.
            self._top_speed = _TOP_SPEED
        floor = np.zeros(len(strides))
        floor[:jobs] = 0 if climb.free else -np.inf
        duals, stepper = climb.duals, _Stepper(len(strides), self._top_speed)
        for step in range(1, steps + 1):
            _, slope = self._try(climb, duals)
            direction = stepper.direction(slope, is_held=duals <= floor)
            duals = np.maximum(duals + stride * _COOLING ** (step / steps) * strides * direction, floor)
            yield

    def _scale(self, climb: _Climb, guess: Floats) -> Iterator[None]:
        """Find the best multiple of a guess, by bisection on the sign of the slope."""
        factor = 1.0
        for step in range(1 if climb.free else 9):
            _, slope = self._try(climb, factor * guess)
            factor *= 2 ** (math.copysign(0.5**step, slope @ guess))
            yield

    def _strides(self, climb: _Climb) -> Floats:
        relaxation, shop = self._relaxation, self._shop
        typical = float(np.abs(climb.duals) @ relaxation.needed) / self._jobs
        if not climb.free:
            kiln = shop.kilns[0]
            filled = shop.whole_bill / shop.horizon * kiln.power / kiln.speed / kiln.capacity * relaxation.areas.mean()
            typical = max(typical, 0.5 * float(filled))
        # The pay of a job that suits many batches swings all of them at once, so it takes smaller steps.
        jobs = (1 + relaxation.areas / relaxation.areas.mean()) / 2 * np.sqrt(np.minimum(1, 20 / relaxation.spans))
        return np.append(typical * jobs, np.full(len(relaxation.counts.steps), 0.1 * typical))

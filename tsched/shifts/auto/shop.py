"""An instance of `single` or `onoff` as the engine sees it: batches counted by length, and what each period charges."""

import math
from fractions import Fraction

import numpy as np

from tsched.auto.divisors import common_divisor
from tsched.model import Floats, Instance, Ints, Ledger
from tsched.model.ledger import PROVED
from tsched.shifts.lpt import LptBatches
from tsched.shifts.rules import open_lengths


class ShiftShop:
    """A period with load w costs `run * w`, and `turn_on` unless the one before pays `idle * (duration - w)`.

    Attributes
    ----------
    lengths, demand
        The distinct lengths of the batches, ascending, and how many there are of each. A *kind* is a place here.
    kind_of
        Each batch's kind.
    rate
        A typical cost of one time unit, as a scale for temperatures and for the LP.
    ceiling
        More than any schedule costs.
    """

    def __init__(self, instance: Instance) -> None:
        machine, unit = instance.machines[0], instance.energy_per_unit
        self.batches = LptBatches(instance)
        self.lengths, self.kind_of, self.demand = np.unique(
            self.batches.lengths, return_inverse=True, return_counts=True
        )
        self.starts: Ints = instance.edges[:-1].copy()
        self.durations: Ints = np.diff(instance.edges)
        self.rooms: Ints = np.minimum(open_lengths(instance), self.batches.work)
        self.run: Floats = machine.power * unit * instance.prices
        self.idle: Floats = machine.idle_power * unit * instance.prices
        self.turn_on: Floats = machine.turn_on_energy * instance.prices
        # Without a price for turning on, idling matters only where it earns money.
        self.waits = bool(self.turn_on.any() or (self.idle < 0).any())
        self.by_price: Ints = np.argsort(self.run, kind="stable")
        self.rate = float(np.mean(np.abs(self.run) + np.abs(self.turn_on) / self.durations.mean()))
        self.rate = self.rate or float(np.abs(self.idle).mean()) or 1.0
        dearest = float(self.run.max() * self.batches.work + np.maximum(self.turn_on, 0).sum())
        self.ceiling = dearest + 1e-6 * float(np.abs(self.run).max() * self.batches.work + abs(dearest)) + self.rate
        self._origin, self._granule = self._cost_grid(instance)

    def rooms_within(self, limit: int) -> Ints:
        """Return the load that each period can take in a schedule that ends by the limit."""
        return np.clip(limit - self.starts, 0, self.rooms)

    def period_ending(self, makespan: int) -> int:
        """Return the last used period of a schedule that ends at this time."""
        return int(np.searchsorted(self.starts, makespan)) - 1

    def periods_of(self, start: Ints) -> Ints:
        return np.searchsorted(self.starts, start, side="right") - 1

    def assignment(self, patterns: Ints, periods: Ints) -> Ints:
        """Return each batch's period, given patterns that together hold all batches and the period of each."""
        kinds, rows = np.nonzero(patterns.T)
        # Batches descend in length and kinds ascend.
        return np.repeat(periods[rows], patterns[rows, kinds])[::-1].copy()

    def loads(self, period_of: Ints) -> Ints:
        """Return the load of each period up to the last that is used."""
        return np.bincount(period_of, self.batches.lengths).astype(np.int64)

    def makespan(self, period_of: Ints) -> int:
        loads = self.loads(period_of)
        return int(self.starts[len(loads) - 1] + loads[-1])

    def cost(self, loads: Ints) -> Floats:
        """Return the cost of these loads in the first periods; or of each row of loads."""
        count = loads.shape[-1]
        idling = np.full(loads.shape, np.inf)
        idling[..., 1:] = np.where(loads > 0, self.idle[:count] * (self.durations[:count] - loads), np.inf)[..., :-1]
        having_on = np.where(loads > 0, np.minimum(self.turn_on[:count], idling), 0)
        return np.asarray((self.run[:count] * loads + having_on).sum(axis=-1))

    def marginal_rate(self, rooms: Ints) -> float:
        """Return the cost of a time unit in the dearest period that is needed if batches could be cut."""
        needed = np.searchsorted(np.cumsum(rooms[self.by_price]), self.batches.work)
        return float(self.run[self.by_price[min(int(needed), len(rooms) - 1)]])

    def round_up(self, bounds: Floats) -> Floats:
        """Raise lower bounds to the next value that a cost can have."""
        if not self._granule:
            return bounds
        with np.errstate(invalid="ignore"):
            rounding = 1e-14 * (np.abs(bounds) + abs(self._origin))
            steps = np.ceil((bounds - rounding - self._origin) / self._granule)
            return np.fmax(bounds, self._origin + steps * self._granule - rounding)

    def cutoffs(self, costs: Floats, ledger: Ledger) -> Floats:
        """Return bounds that, once rounded up, prove these costs. For no schedule it is `ceiling`."""
        known = np.minimum(costs, self.ceiling)
        leeway = np.maximum(0.99 * self._granule, (PROVED * np.abs(known) + ledger.noise) / 2)
        return np.where(costs < np.inf, known - leeway, self.ceiling)

    def _cost_grid(self, instance: Instance) -> tuple[float, float]:
        """Return an origin and a step such that every cost is the origin plus whole steps."""
        machine = instance.machines[0]
        unit = Fraction(1, 60 if instance.time_unit == "min" else 1)
        run, idle = (Fraction(str(power)) * unit for power in (machine.power, machine.idle_power))
        prices = [Fraction(str(price)) for price in np.unique(instance.prices[self.rooms > 0]).tolist()]
        # The work is the same in every schedule, so running costs differ only by differences of price.
        step = run * math.gcd(*self.lengths.tolist()) * common_divisor([price - prices[0] for price in prices])
        if self.waits:
            waiting = common_divisor([idle, Fraction(str(machine.turn_on_energy))]) * common_divisor(prices)
            step = common_divisor([step, waiting])
        return float(run * prices[0] * self.batches.work), float(step) if step > 1e-9 * self.rate else 0.0

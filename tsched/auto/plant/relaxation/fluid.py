"""A first bound that costs almost nothing: the work is a fluid that may be poured into any open time."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tsched.auto.plant.relaxation.shop import Shop
from tsched.model import Floats, Instance, Ints
from tsched.problems.plant.demand import ROUNDING, pools

_RATES = 32
# Machines times pieces of time times rates stay near this.
_BUDGET = 30_000_000


@dataclass(frozen=True)
class Poured:
    """Bounds for the limits in `times`, and for each the price of a unit of work that gave it."""

    times: Ints
    bounds: Floats
    rates: Floats

    def rate(self, limit: int) -> float:
        return float(self.rates[np.searchsorted(self.times, limit)])

    def for_every_limit(self) -> Floats:
        return np.repeat(self.bounds, np.diff(self.times, prepend=-1))


def pour(shop: Shop, by_area: bool) -> Poured:
    """Pay a rate for each unit of work needed, and let every unit of machine time earn it back if it can.

    Work is the durations of the batches or, `by_area`, the sizes times the durations of the jobs.
    """
    instance, kilns = shop.instance, Counter(shop.kilns)
    plant = next(pools(instance))
    need = plant.need(plant.jobs)
    needed = need.area if by_area else need.firing
    times = np.unique(np.concatenate([instance.edges, *(kiln.stretches.ravel() for kiln in kilns)]))
    price, widths = shop.price[times[:-1]], np.diff(times)
    outputs = {kiln: kiln.speed * (kiln.capacity if by_area else 1) for kiln in kilns}
    sample = price[:: 1 + len(price) // 500]
    unit_costs = np.concatenate([sample * kiln.power / output for kiln, output in outputs.items()])
    count = int(np.clip(_BUDGET // (len(kilns) * len(times)), 1, _RATES))
    rates = np.unique(np.maximum(np.quantile(unit_costs, (np.arange(count) + 0.5) / count), 0))[:, None]
    earned = np.zeros((len(rates), len(price)))
    for kiln, alike in kilns.items():
        is_open = np.searchsorted(kiln.stretches.ravel(), times[:-1], side="right") % 2 == 1
        running = kiln.power * price + np.minimum(kiln.turn_on * price, 0) - rates * outputs[kiln]
        earned -= alike * widths * np.minimum(np.minimum(kiln.idle * price, 0), np.where(is_open, running, 0))
    bounds = rates * needed * (1 - ROUNDING) - np.cumsum(earned, axis=1) * (1 + ROUNDING)
    return Poured(times[1:], bounds.max(axis=0), rates[bounds.argmax(axis=0), 0])


def first_bounds(instance: Instance) -> Floats:
    """Return a bound on the cost for each limit from 0 to the horizon."""
    if instance.features:
        exports = instance.site.export_price if instance.site else 0
        prices = instance.prices
        can_earn = prices.min() < 0 or (instance.site and (np.min(exports) < 0 or np.ptp(prices) > 0))
        return np.full(instance.horizon + 1, -np.inf if can_earn else 0.0)
    shop = Shop(instance)
    return np.maximum(*(pour(shop, by_area).for_every_limit() for by_area in (True, False)))

"""A first bound that costs almost nothing: the work is a fluid that may be poured into any open time."""

import numpy as np

from tsched.model import Floats
from tsched.plant.bounds.capacity import ROUNDING, pools
from tsched.plant.bounds.least_prices import LeastPrices
from tsched.plant.bounds.peaks import with_least_peak
from tsched.plant.compiled import CompiledPlant
from tsched.plant.compiled.likeness import classes, fingerprint

_PAYS = 32
# Machines times pieces of time times pays stay near this.
_BUDGET = 30_000_000


def first_bounds(plant: CompiledPlant) -> Floats:
    """Return a bound on the cost for each limit from 0 to the horizon.

    Work is the durations of the batches or, in each measure, the sizes times the durations of the jobs.
    """
    least, pool = LeastPrices(plant), next(pools(plant))
    need, speeds = pool.need(pool.jobs), np.array([machine.speed for machine in plant.machines])
    is_optional = ~pool.times.must_run
    areas = (pool.sizes * pool.durations)[:, is_optional]
    # An optional job may share a batch, and so add no firing.
    bounds = _pour(plant, least.prices, need.firing, 0 * areas[0], speeds)
    for area, optional, capacities in zip(need.areas, areas, pool.capacities, strict=True):
        np.maximum(bounds, _pour(plant, least.prices, area, optional, speeds * capacities), out=bounds)
    return bounds + with_least_peak(plant)[1] - least.rebate


def _pour(plant: CompiledPlant, prices: Floats, needed: float, optional: Floats, outputs: Floats) -> Floats:
    """Pay for each unit of work needed, and let every unit of machine time earn that back if it can.

    `optional` has the work of each optional job, and `outputs` the most that each machine does in a time unit.
    """
    # A fluid may go to any machine, so only the machines' own records tell them apart.
    _, places, counts = np.unique(classes(map(fingerprint, plant.machines)), return_index=True, return_counts=True)
    machines, outputs = [plant.machines[place] for place in places], outputs[places]
    stretches = [machine.calendar.hours.stretches.ravel() for machine in machines]
    times = np.unique(np.concatenate([plant.edges, np.flatnonzero(np.diff(prices)) + 1, *stretches]))
    price, widths = prices[times[:-1]], np.diff(times)
    hold_rates = np.array([min(curve.hold_rate for curve in machine.curves) for machine in machines])
    unit_costs = np.outer(hold_rates / outputs, price[:: 1 + len(price) // 500])
    tries = int(np.clip(_BUDGET // (len(machines) * len(times)), 1, _PAYS))
    pays = np.unique(np.append(0, np.quantile(unit_costs, (np.arange(tries) + 0.5) / tries).clip(0)))[:, None]
    earned = np.zeros((len(pays), len(price)))
    for machine, count, edges, hold_rate, output in zip(machines, counts, stretches, hold_rates, outputs, strict=True):
        is_open, waits = np.searchsorted(edges, times[:-1], side="right") % 2 == 1, machine.transitions
        running = np.where(price > 0, hold_rate, machine.highest_rate) * price - pays * output
        kept_hot = (curve.waiting_rate for curve in machine.curves)
        waiting = max(waits.idle_rate, waits.turn_on_rate if waits.warm_up else 0, *kept_hot)
        earned -= count * widths * np.minimum(np.minimum(waiting * price, 0), np.where(is_open, running, 0))
    either = np.minimum(pays * optional, plant.jobs.skip_cost[plant.jobs.skip_cost < np.inf])
    skipping = (either - ROUNDING * np.abs(either)).sum(axis=1, keepdims=True)
    bounds = pays * needed * (1 - ROUNDING) + skipping - np.cumsum(earned, axis=1) * (1 + ROUNDING)
    return np.repeat(bounds.max(axis=0), np.diff(times[1:], prepend=-1))

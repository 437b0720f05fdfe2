"""A first bound that costs almost nothing: the work is a fluid that may be poured into any open time."""

import numpy as np

from tsched.model import Floats
from tsched.plant.bounds.capacity import ROUNDING, pools
from tsched.plant.bounds.heads_and_tails import heads_and_tails
from tsched.plant.bounds.least_prices import LeastPrices, highest_rates
from tsched.plant.bounds.peaks import with_least_peak
from tsched.plant.compiled import CompiledPlant
from tsched.plant.compiled.likeness import classes, fingerprint

_PAYS = 32
# Machines times pieces of time times pays stay near this.
_BUDGET = 30_000_000


def first_bounds(plant: CompiledPlant) -> Floats:
    """Return a bound on the cost for each limit from 0 to the horizon.

    The holds' work is the durations of the batches or, in each measure, the sizes times the durations of the jobs.
    The rest of the batches' energy is a second fluid.
    """
    least, pool = LeastPrices(plant), next(pools(plant))
    need, speeds = pool.need(pool.jobs), np.array([machine.speed for machine in plant.machines])
    rates = np.array([min(curve.hold_rate for curve in machine.curves) for machine in plant.machines])
    skip_costs, areas = (
        each[..., ~pool.times.must_run] for each in (plant.jobs.skip_cost, pool.sizes * pool.durations)
    )
    # An optional job may share a batch, and so add no firing.
    bounds = _pour(plant, least.prices, rates, speeds, need.firing, np.array([0 * skip_costs, skip_costs]))
    for area, optional, capacities in zip(need.areas, areas, pool.capacities, strict=True):
        by_area = _pour(plant, least.prices, rates, speeds * capacities, area, np.array([optional, skip_costs]))
        np.maximum(bounds, by_area, out=bounds)
    if need.energy_overhead:
        # What it may earn at negative prices is counted above.
        highest = highest_rates(plant).clip(ROUNDING)
        bounds += _pour(plant, least.prices.clip(0), highest, highest, need.energy_overhead, np.zeros((2, 0)))
    return bounds + _certain_cost(plant, least.prices) + with_least_peak(plant)[1] - least.rebate


def _certain_cost(plant: CompiledPlant, prices: Floats) -> float:
    """Return the cost of the pinned batches' runs, and of the lateness that no plan avoids."""
    times, jobs = heads_and_tails(plant), plant.jobs
    unloads, draws = times.first_unloads.copy(), []
    for pin in plant.pins:
        unloads[list(pin.jobs)], leader = pin.unload, pin.jobs[0]
        curve, size = plant.machines[pin.machine].curve(jobs.family[leader]), float(jobs.sizes[pin.jobs, 0].sum())
        draws += curve.draws(pin.start, int(jobs.holds[leader, pin.machine]), size)
        # With no time of its own, turning on lies in the batch. It may not happen, and counts only where it earns.
        if not (waits := plant.machines[pin.machine].transitions).warm_up and prices[pin.start :][:1].sum() < 0:
            draws.append((pin.start, pin.start + 1, waits.turn_on_rate))
    late = jobs.lateness_costs(np.flatnonzero(times.must_run), unloads[times.must_run].clip(max=plant.never))
    costs = np.concatenate([late, *(rate * prices[begin:end] for begin, end, rate in draws)])
    return float(costs.sum() - ROUNDING * np.abs(costs).sum())


def _pour(
    plant: CompiledPlant, prices: Floats, rates: Floats, outputs: Floats, needed: float, optional: Floats
) -> Floats:
    """Pay for each unit of work needed, and let every free unit of machine time earn that back if it can.

    In a time unit, a machine does at most its `outputs` of work, and draws at least its `rates` for that much.
    `optional` has a row with the optional jobs' work, and one with their skip costs.
    """
    # A fluid may go to any machine, so only the machines' own records and pins tell them apart.
    calendars = heads_and_tails(plant).calendars
    kinds = classes((fingerprint(machine), each.hours) for machine, each in zip(plant.machines, calendars, strict=True))
    _, places, counts = np.unique(kinds, return_index=True, return_counts=True)
    highest, rates, outputs = highest_rates(plant), rates[places], outputs[places]
    stretches = [calendars[place].hours.stretches.ravel() for place in places]
    times = np.unique(np.concatenate([plant.edges, np.flatnonzero(np.diff(prices)) + 1, *stretches]))
    price, widths = prices[times[:-1]], np.diff(times)
    unit_costs = np.outer(rates / outputs, price[:: 1 + len(price) // 500])
    tries = int(np.clip(_BUDGET // (len(places) * len(times)), 1, _PAYS))
    pays = np.unique(np.append(0, np.quantile(unit_costs, (np.arange(tries) + 0.5) / tries).clip(0)))[:, None]
    earned = np.zeros((len(pays), len(price)))
    for place, count, edges, rate, output in zip(places, counts, stretches, rates, outputs, strict=True):
        machine = plant.machines[place]
        is_open, waits = np.searchsorted(edges, times[:-1], side="right") % 2 == 1, machine.transitions
        running = np.where(price > 0, rate, highest[place]) * price - pays * output
        kept_hot = (curve.waiting_rate for curve in machine.curves)
        waiting = max(waits.idle_rate, waits.turn_on_rate if waits.warm_up else 0, *kept_hot)
        earned -= count * widths * np.minimum(np.minimum(waiting * price, 0), np.where(is_open, running, 0))
    either = np.minimum(pays * optional[0], optional[1])
    skipping = (either - ROUNDING * np.abs(either)).sum(axis=1, keepdims=True)
    bounds = pays * needed * (1 - ROUNDING) + skipping - np.cumsum(earned, axis=1) * (1 + ROUNDING)
    return np.repeat(bounds.max(axis=0), np.diff(times[1:], prepend=-1))

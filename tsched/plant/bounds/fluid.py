"""A first bound that costs almost nothing: the work is a fluid that may be poured into any open time."""

from collections import Counter
from dataclasses import replace

import numpy as np

from tsched.model import Floats, Instance
from tsched.model.instance import room_in
from tsched.plant.bounds.peaks import with_least_peak
from tsched.plant.bounds.tariff import Tariff, strongest_draws
from tsched.plant.compiled.hours import open_hours
from tsched.plant.demand import ROUNDING, pools

_RATES = 32
# Machines times pieces of time times rates stay near this.
_BUDGET = 30_000_000


def first_bounds(instance: Instance) -> Floats:
    """Return a bound on the cost for each limit from 0 to the horizon."""
    prices = Tariff(instance).prices
    bounds: Floats = np.maximum(*(pour(instance, prices, by_area) for by_area in (True, False)))
    return bounds + with_least_peak(instance)[1]


def pour(instance: Instance, prices: Floats, by_area: bool) -> Floats:
    """Pay a rate for each unit of work needed, and let every unit of machine time earn it back if it can.

    Work is the durations of the batches or, `by_area`, the sizes times the durations of the jobs.
    """
    plant, unit = next(pools(instance)), instance.energy_per_unit
    need = plant.need(plant.jobs)
    needed = need.area if by_area else need.firing
    machines = [replace(machine, id="any") for machine in instance.machines]
    kilns = dict(zip(machines, zip(open_hours(instance), strongest_draws(instance), strict=True), strict=True))
    changes = np.flatnonzero(np.diff(prices)) + 1
    times = np.unique(
        np.concatenate([instance.edges, changes, *(hours.stretches.ravel() for hours, _ in kilns.values())])
    )
    price, widths = prices[times[:-1]], np.diff(times)
    outputs = {machine: machine.speed * (room_in(machine.capacity) if by_area else 1) for machine in kilns}
    holds = {m: unit * min(m.programme(family)[1] for family in (None, *m.programmes)) for m in kilns}
    sample = price[:: 1 + len(price) // 500]
    unit_costs = np.concatenate([sample * holds[machine] / output for machine, output in outputs.items()])
    count = int(np.clip(_BUDGET // (len(kilns) * len(times)), 1, _RATES))
    rates = np.unique(np.append(0, np.quantile(unit_costs, (np.arange(count) + 0.5) / count).clip(0)))[:, None]
    earned = np.zeros((len(rates), len(price)))
    for machine, alike in Counter(machines).items():
        hours, strongest = kilns[machine]
        is_open = np.searchsorted(hours.stretches.ravel(), times[:-1], side="right") % 2 == 1
        running = np.where(price > 0, holds[machine], strongest) * price - rates * outputs[machine]
        waiting = max(machine.idle_power * unit, machine.turn_on_energy / (machine.warm_up or np.inf))
        earned -= alike * widths * np.minimum(np.minimum(waiting * price, 0), np.where(is_open, running, 0))
    bounds = rates * needed * (1 - ROUNDING) - np.cumsum(earned, axis=1) * (1 + ROUNDING)
    return np.repeat(bounds.max(axis=0), np.diff(times[1:], prepend=-1))

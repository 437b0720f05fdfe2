"""Exact fronts against the peak, carbon and lateness: the brute force's every plan, measured here."""

import math

import numpy as np

from tsched.testing._brute_shop import _Furnace, _Meter, _Search


class _Logger(_Meter):
    """Its readings end with the energy in each time unit, and then with that of turn-ons without a warm-up."""

    def __init__(self, instance, prices):
        super().__init__(instance, prices)
        self.room = np.append(self.room, np.full(2 * len(prices), np.inf))

    def read(self, draws, used=None):
        return np.concatenate([super().read(draws, used), draws, 0 * draws])


class _LoggedFurnace(_Furnace):
    def _find_wait(self, end, start, earliest):
        if wait := super()._find_wait(end, start, earliest):
            horizon = self.instance.horizon
            wait[1][start - horizon] = wait[1][start - 2 * horizon]
        return wait


class _EveryPlan(_Search):
    def __init__(self, *arguments):
        self.plans = []
        super().__init__(*arguments)

    def _promises(self, least):
        return least < math.inf

    def _extend(self, machine, left, last, cost, energy, done):
        if not left:
            self.plans.append((cost - self.meter.saved(energy) + self.meter.peaks(energy), energy, done))
        super()._extend(machine, left, last, cost, energy, done)


def _by_unit(instance, name):
    return np.array([getattr(each, name) or 0 for each in instance.periods for _ in range(each.duration)], dtype=float)


def exact_fronts(instance, keeps=lambda batches: True):
    """Return each objective's front as (second, cost). `keeps` is asked about each plan's batches."""
    prices, carbon, site = _by_unit(instance, "price"), _by_unit(instance, "carbon"), instance.site
    meter, is_minutes = _Logger(instance, prices), instance.time_unit == "min"
    furnaces = [_LoggedFurnace(instance, machine, prices, meter) for machine in instance.machines]
    interval = site.interval if site else 15 if is_minutes else 1
    least = {name: {} for name in ("makespan", "peak", "carbon", "lateness")}
    for cost, energy, batches in _EveryPlan(instance, furnaces, meter, instance.horizon).plans:
        if not keeps(batches):
            continue
        draws, bursts = energy[-2 * instance.horizon :].reshape(2, -1)
        seen = np.bincount(np.arange(len(draws)) // interval, draws if site else draws - bursts)
        dates = [(1 << place, job.due) for place, job in enumerate(instance.jobs) if job.due is not None]
        seconds = {
            "makespan": max((batch.unload for batch in batches), default=0),
            "peak": (seen * (60 if is_minutes else 1) / interval + meter.base).max(),
            "carbon": draws @ carbon,
            "lateness": max((one.unload - due for one in batches for job, due in dates if one.jobs & job), default=0),
        }
        for name, value in seconds.items():
            second = max(math.ceil(value - 1e-6), 0)
            least[name][second] = min(cost, least[name].get(second, math.inf))
    return {name: _undominated(costs) for name, costs in least.items()}


def _undominated(costs):
    front, noise = [], 1e-11 * max(map(abs, costs.values()), default=0)
    for second, cost in sorted(costs.items()):
        if not front or cost < front[-1][1] - noise:
            front.append((second, cost))
    return front

"""Prices by the time unit at which no plan's energy and resources cost more than they really do."""

from dataclasses import replace

import numpy as np

from tsched.model import Floats
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.compiled import CompiledPlant, Span
from tsched.plant.compiled.profile import PROOF_SLACK

EPSILON = float(np.finfo(np.float64).eps)
# A price that forbids an hour is cut to so many times the dearest ordinary one, to keep its rounding out of the sums.
_DEAREST = 1e3


class LeastPrices:
    """All energy is priced as if it came from the meter's surplus, in each interval in which that is cheaper.

    Attributes
    ----------
    prices
        For each time unit.
    rebate
        The most that any plan earns at the resources' negative prices. With that credited, those prices count as 0.
    discount
        With a meter, for each interval: what each unit of the surplus saves, if that is above 0; cut like a price.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        prices = np.repeat(plant.period_prices, np.diff(plant.edges))
        dearest = _DEAREST * float(np.abs(plant.ordinary_prices).max()) or np.inf
        self.discount: Floats = np.zeros(0)
        if meter := plant.meter:
            by_interval, surplus = prices.reshape(-1, meter.interval), meter.surplus
            magnitude = 2 * np.abs(by_interval).mean(axis=1) + np.abs(meter.discount)
            error = np.where(surplus > 0, (meter.interval + 8) * EPSILON * magnitude, 0)
            discount = meter.discount + error
            # Where the surplus is the dearer kind, at least this share of any draw is of it.
            most = meter.interval * highest_rates(plant).sum()
            share = surplus / np.maximum(most, surplus + 1e-300)
            self.discount = discount.clip(0, dearest)
            prices = (by_interval - (np.where(discount > 0, discount, share * discount) + error)[:, None]).ravel()
        self.prices: Floats = np.minimum(prices, dearest)
        self.rebate = (1 + ROUNDING) * sum(
            float(np.maximum(-resource.price, 0) @ np.minimum(resource.room(PROOF_SLACK), most))
            for resource, most in zip(plant.resources, highest_uses(plant, list(Span)), strict=True)
        )


def highest_rates(plant: CompiledPlant) -> Floats:
    """Return the most that each machine draws in a time unit. With no heating, a load's heat takes a hold at least."""
    rates, holds = [], plant.jobs.holds.min(axis=0, where=plant.jobs.allowed, initial=plant.never)
    for machine, hold in zip(plant.machines, holds.tolist(), strict=True):
        curves = (c if c.heating_time else replace(c, energy_per_size=c.energy_per_size / hold) for c in machine.curves)
        rates.append(replace(machine, curves=tuple(curves)).highest_rate)
    return np.array(rates, dtype=np.float64)


def highest_uses(plant: CompiledPlant, spans: list[Span]) -> Floats:
    """Return, for each resource, a bound on what these spans of all batches take at one time."""
    most = plant.jobs.uses[..., spans].sum(axis=(0, 2))
    for machine in plant.machines if plant.resources else ():
        most += np.array([curve.uses for curve in machine.curves])[..., spans].sum(axis=2).max(axis=0)
    return np.asarray(most)

"""The site's rules, in terms of the machines' energy in each metering interval."""

from typing import Any

import numpy as np

from tsched.model import Floats, Instance, Ints, Site
from tsched.plant.compiled.kiln import Prices

# The checker allows several times as many kW above the limit, for it adds in another order.
_LOAD_SLACK = 1e-7


class Meter:
    """
    Attributes
    ----------
    base, room, surplus
        For each interval: the base load's energy, the most that the machines may draw, and what own power covers.
    gain
        What a unit of energy saves in each interval if it comes from own power.
    seen, free, prices
        For each peak charge: the intervals that it looks at, the energy that is paid for, and the price of more.
    """

    def __init__(self, instance: Instance, site: Site, billed: Prices) -> None:
        self.interval, horizon = site.interval, instance.horizon
        self.edges = np.arange(0, horizon + 1, site.interval)
        base, limit, export = (site.series(name, horizon) for name in ("base_load", "limit", "export_price"))
        energy = site.interval * instance.energy_per_unit
        self.base, self.surplus = base * energy, np.maximum(-base, 0) * energy
        self.room = (np.maximum(limit - base, 0) + _LOAD_SLACK) * energy
        self.gain = np.where(base < 0, billed.over(self.edges[:-1], self.edges[1:]) / site.interval - export, 0)
        charges = site.peak_charges
        self.seen = np.array([site.charged(charge, horizon) for charge in charges], dtype=bool).reshape(-1, len(base))
        self.free = [base[row].max(initial=c.free) * energy for c, row in zip(charges, self.seen, strict=True)]
        self.prices = [charge.price / energy for charge in charges]

    @property
    def discount(self) -> Floats:
        """For each time unit, the most that own power takes off its price."""
        return np.repeat(np.maximum(self.gain, 0), self.interval)

    def energies(self, begin: Ints, end: Ints, rate: Any) -> Floats:
        """Return, for each of some draws, its energy in each interval."""
        drawn = np.diff(np.clip(self.edges, begin[:, None], end[:, None]), axis=1)
        return np.asarray(drawn * np.reshape(rate, (-1, 1)), dtype=np.float64)

    def extra_costs(self, energies: Floats) -> Floats:
        """Return what each row of energies costs beyond the discounted prices; infinite above the limit."""
        costs: Floats = np.where((energies > self.room).any(axis=1), np.inf, 0.0)
        if self.gain.any():
            own = np.minimum(energies, self.surplus)
            costs += (energies - own) @ np.maximum(self.gain, 0) + own @ np.maximum(-self.gain, 0)
        for seen, free, price in zip(self.seen, self.free, self.prices, strict=True):
            costs += price * ((energies[:, seen] + self.base[seen]).max(axis=1, initial=free) - free)
        return costs

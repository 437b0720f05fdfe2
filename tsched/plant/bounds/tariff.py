"""Prices by the time unit at which no plan's energy costs more than it really does."""

import numpy as np

from tsched.model import Floats, Instance
from tsched.model.magnitudes import ordinary_prices

EPSILON = float(np.finfo(np.float64).eps)
# A price that forbids an hour is cut to so many times the dearest ordinary one, to keep its rounding out of the sums.
_DEAREST = 1e3


def strongest_draws(instance: Instance) -> Floats:
    """Return the most energy that each machine can draw in one time unit."""
    draws = []
    for machine in instance.machines:
        programmes = [machine.programme(family) for family in (None, *machine.programmes)]
        phases = [power for heating, hold, cooling in programmes for _, power in (*heating, (1, hold), *cooling)]
        running = max(machine.idle_power, *phases) * instance.energy_per_unit
        turning_on = machine.turn_on_energy / max(machine.warm_up, 1)
        draws.append(max(running, turning_on) if machine.warm_up else running + turning_on)
    return np.array(draws)


class Tariff:
    """All energy is priced as if it were own power, in each interval in which that is the cheaper kind.

    Attributes
    ----------
    prices
        For each time unit.
    surplus, saving
        With a site, for each interval: the own energy, and what each unit of it saves, if that is above 0.
    """

    def __init__(self, instance: Instance) -> None:
        prices = np.repeat(instance.prices, np.diff(instance.edges))
        self.surplus = self.saving = np.zeros(0)
        if site := instance.site:
            by_interval, export = prices.reshape(-1, site.interval), site.series("export_price", instance.horizon)
            base = site.series("base_load", instance.horizon)
            self.surplus = np.maximum(-base, 0) * site.interval * instance.energy_per_unit
            error = (site.interval + 8) * EPSILON * (np.abs(by_interval).mean(axis=1) + np.abs(export))
            saving = np.where(self.surplus > 0, by_interval.mean(axis=1) - export + error, 0)
            # Where own power is the dearer kind, at least this share of any draw is of it.
            share = self.surplus / np.maximum(site.interval * strongest_draws(instance).sum(), self.surplus + 1e-300)
            self.saving = np.maximum(saving, 0)
            lower = np.where(saving > 0, saving, share * saving) + np.where(self.surplus > 0, error, 0)
            prices = (by_interval - lower[:, None]).ravel()
        dearest = _DEAREST * float(np.abs(ordinary_prices(instance)).max())
        self.prices: Floats = np.minimum(prices, dearest or np.inf)

"""Rules that tie machines together, as rows to be priced: the site's meter, and the order of jobs."""

import numpy as np

from tsched.model import Floats, Instance, Ints
from tsched.plant.bounds.goods import Goods
from tsched.plant.bounds.tariff import Tariff, strongest_draws
from tsched.plant.demand import ROUNDING

# More than the load by which a checked plan may pass the limit.
_LOAD_SLACK = 2e-6


class Meter:
    """Each row allows the machines some energy in one interval. Its dual is a surcharge on that interval's prices.

    Attributes
    ----------
    intervals, allowed, most
        For each row; `most` is the largest dual, which is finite for a row that may be passed at a cost.
    charges
        For each peak charge, its rows and the most that their duals may add up to.
    """

    def __init__(self, instance: Instance, tariff: Tariff) -> None:
        self._tariff, site, horizon = tariff, instance.site, instance.horizon
        self.width = site.interval if site else 1
        self.charges: list[tuple[slice, float]] = []
        rows = [(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))]
        if site:
            hours, base = site.interval * instance.energy_per_unit, site.series("base_load", horizon)
            strongest = site.interval * strongest_draws(instance).sum()

            def add(allowed: Floats, most: Floats | float) -> None:
                most = np.broadcast_to(most, allowed.shape)
                binding = np.flatnonzero((allowed < strongest) & (most > 0))
                rows.append((binding, allowed[binding] * (1 + ROUNDING), most[binding]))

            add((np.maximum(site.series("limit", horizon) - base, 0) + _LOAD_SLACK) * hours, np.inf)
            add(tariff.surplus, tariff.saving)
            for charge in site.peak_charges:
                counted, first = site.charged(charge, horizon), sum(len(row[0]) for row in rows)
                free = base[counted].max(initial=charge.free)
                add(np.where(counted, (free - base) * hours, np.inf), charge.price / hours)
                self.charges.append((slice(first, first + len(rows[-1][0])), charge.price / hours * (1 - ROUNDING)))
        self.intervals, self.allowed, self.most = map(np.concatenate, zip(*rows, strict=True))
        self.is_hard = self.most == np.inf
        self.unit = self.width * float(strongest_draws(instance).mean()) or 1.0

    def paid(self, duals: Floats, weight: float) -> Floats:
        """Return the sums of the prices before each time, with the tariff counted `weight` times."""
        prices = weight * self._tariff.prices
        if len(duals):
            prices += np.repeat(np.bincount(self.intervals, duals, len(prices) // self.width), self.width)
        return np.append(0.0, np.cumsum(prices))

    def drawn(self, taps: Floats) -> Floats:
        """Return the energy in each row's interval, given the factor of each sum of prices in the paths' cost."""
        return np.asarray(-np.cumsum(taps[:-1]).reshape(-1, self.width).sum(axis=1)[self.intervals])


class Order:
    """For each link and checkpoint: if the later job is loaded by then, the earlier one is unloaded by then.

    Attributes
    ----------
    link_of
        For each kind, its place among those that have links, or -1.
    stage
        For each time, the number of checkpoints before it.
    shape
        That of `Pay.links`.
    """

    def __init__(self, goods: Goods, checkpoints: Ints) -> None:
        linked = np.unique(goods.links)
        self.link_of = np.full(len(goods.jobs), -1)
        self.link_of[linked] = np.arange(len(linked))
        self.stage = np.searchsorted(checkpoints, np.arange(goods.instance.horizon + 2))
        self.shape = 2, len(linked), len(checkpoints) + 1
        first, second = goods.links.T
        # At other checkpoints the jobs' own dates see to it.
        links, stages = np.nonzero(
            (checkpoints >= goods.releases[second, None]) & (checkpoints < goods.deadlines[first, None])
        )
        self.kinds = first[links], second[links]
        self._cells = tuple(
            np.ravel_multi_index((side, self.link_of[kinds], stages), self.shape) if len(links) else links
            for side, kinds in enumerate(self.kinds)
        )
        self.count = len(links)

    def pay(self, duals: Floats) -> Floats:
        if not self.count:
            return np.zeros(self.shape)
        size = int(np.prod(self.shape))
        table = np.bincount(self._cells[0], duals, size) - np.bincount(self._cells[1], duals, size)
        return np.ascontiguousarray(np.cumsum(table.reshape(self.shape)[..., ::-1], axis=2)[..., ::-1])

    def lacking(self, uses: Floats) -> Floats:
        by_then = np.cumsum(uses, axis=2).ravel()
        return np.asarray(by_then[self._cells[1]] - by_then[self._cells[0]])

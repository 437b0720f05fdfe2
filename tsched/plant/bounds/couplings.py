"""Rules that tie machines together, as rows to be priced: the meter, and the links between jobs."""

import numpy as np

from tsched.model import Floats, Ints
from tsched.plant.bounds.capacity import ROUNDING
from tsched.plant.bounds.job_types import JobTypes
from tsched.plant.bounds.least_prices import LeastPrices
from tsched.plant.bounds.peaks import with_least_peak
from tsched.plant.compiled import CompiledPlant
from tsched.plant.compiled.profile import PROOF_SLACK


class MeterRows:
    """Each row allows the machines some energy in one interval. Its dual is a surcharge on that interval's prices.

    Attributes
    ----------
    intervals, allowed, most
        For each row; `most` is the largest dual, which is finite for a row that may be passed at a cost.
    charges
        For each peak price, its rows and the most that their duals may add up to.
    least_peak_cost
        What every plan pays for peaks. The rows count that much as free.
    """

    def __init__(self, plant: CompiledPlant) -> None:
        self._least, meter = LeastPrices(plant), plant.meter
        self.width = meter.interval if meter else 1
        highest = self.width * sum(machine.highest_rate for machine in plant.machines)
        peaks, self.least_peak_cost = with_least_peak(plant)
        self.charges: list[tuple[slice, float]] = []
        rows = [(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))]

        def add(allowed: Floats, most: Floats | float) -> None:
            most = np.broadcast_to(most, allowed.shape)
            binding = np.flatnonzero((allowed < highest) & (most > 0))
            rows.append((binding, allowed[binding] * (1 + ROUNDING), most[binding]))

        if meter:
            add(meter.room(PROOF_SLACK), np.inf)
            add(meter.surplus, self._least.discount)
            for peak in peaks:
                first = sum(len(row[0]) for row in rows)
                add(np.where(peak.seen, peak.free - meter.base, np.inf), peak.price)
                self.charges.append((slice(first, first + len(rows[-1][0])), peak.price * (1 - ROUNDING)))
        self.intervals, self.allowed, self.most = map(np.concatenate, zip(*rows, strict=True))
        self.is_hard = self.most == np.inf
        self.unit = highest / len(plant.machines) or 1.0

    def paid(self, duals: Floats, weight: float) -> Floats:
        """Return the sums of the prices before each time, with the plant's own counted `weight` times."""
        prices = weight * self._least.prices
        if len(duals):
            prices += np.repeat(np.bincount(self.intervals, duals, len(prices) // self.width), self.width)
        return np.append(0.0, np.cumsum(prices))

    def drawn(self, taps: Floats) -> Floats:
        """Return the energy in each row's interval, given the factor of each sum of prices in the paths' cost."""
        return np.asarray(-np.cumsum(taps[:-1]).reshape(-1, self.width).sum(axis=1)[self.intervals])


class LinkRows:
    """For each link and checkpoint: if the later job is loaded by then, the earlier one is unloaded a lag before.

    Attributes
    ----------
    link_of
        For each type of job, its place among those that have links, or -1.
    stage
        For each time, the number of checkpoints before it.
    shape
        That of `Pay.links`.
    """

    def __init__(self, job_types: JobTypes, checkpoints: Ints) -> None:
        earlier, later = job_types.links.earlier, job_types.links.later
        linked = np.union1d(earlier, later)
        self.link_of = np.full(len(job_types), -1)
        self.link_of[linked] = np.arange(len(linked))
        self.stage = np.searchsorted(checkpoints, np.arange(job_types.plant.never + 1))
        self.shape = 2, len(linked), len(checkpoints) + 1
        # Unloading is only seen at checkpoints, so it is put off to the next one.
        unloaded = np.searchsorted(checkpoints, checkpoints - job_types.links.min_lag[:, None])
        # At other checkpoints the jobs' own dates see to it.
        links, stages = np.nonzero(
            (checkpoints >= job_types.releases[later, None])
            & (unloaded < np.searchsorted(checkpoints, job_types.deadlines[earlier, None]))
        )
        cells = (0, self.link_of[earlier[links]], unloaded[links, stages]), (1, self.link_of[later[links]], stages)
        self._cells = tuple(np.ravel_multi_index(cell, self.shape) if len(links) else links for cell in cells)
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

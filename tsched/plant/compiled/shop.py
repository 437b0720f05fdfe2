"""An instance as the searches need it: prices by the time unit, each machine's kiln, and what batches hold."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import Instance, Ints, Schedule
from tsched.model.magnitudes import ordinary_prices
from tsched.plant.compiled.hours import open_hours
from tsched.plant.compiled.kiln import Contents, Kiln, Prices
from tsched.plant.compiled.meter import Meter

# On a meter, idling is chosen only if it is cheaper than turning on by so much.
_TIE = 1e-9


class Shop:
    """Machines that are alike, and may run the same jobs, share one `Kiln`.

    Attributes
    ----------
    sorts, allowed
        Each job's row in the table of allowed machines, and that table.
    links
        A row for each job and one that comes after it.
    fixed
        The machine and the start of each job in a fixed batch.
    meter
        None unless the site makes one machine's cost or room depend on the others.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.horizon = instance, instance.horizon
        widths = np.diff(instance.edges)
        is_wide = not np.array_equal(ordinary_prices(instance), instance.prices)
        self.prices = self.billed = Prices(np.repeat(instance.prices, widths), is_wide)
        site, self.meter = instance.site, None
        if site and (site.limit is not None or site.peak_charges or np.min(site.base_load) < 0):
            self.meter = Meter(instance, site, self.billed)
        self.tie = _TIE if instance.site else 0.0
        lists: dict[tuple[str, ...] | None, int] = {}
        self.sorts: Ints = np.array([lists.setdefault(job.machines, len(lists)) for job in instance.jobs])
        self.allowed = np.array([[names is None or m.id in names for m in instance.machines] for names in lists])
        rows = [(instance.job_places[other], j) for j, job in enumerate(instance.jobs) for other in job.after]
        self.links: Ints = np.array(rows, dtype=np.int64).reshape(-1, 2)
        self.fixed = {
            instance.job_places[job]: (instance.machine_places[batch.machine], batch.start)
            for batch in instance.fixed
            for job in batch.jobs
        }
        self.kilns = self._kilns()

    def discounted(self) -> "Shop":
        """Return this shop with all energy priced as if own power, wherever it saves, had no end."""
        if not (self.meter and self.meter.discount.any()):
            return self
        shop = copy(self)
        shop.prices = Prices(self.billed.at[:-1] - self.meter.discount, self.billed.is_wide)
        shop.kilns = shop._kilns()
        return shop

    def _kilns(self) -> list[Kiln]:
        busy, kilns = {machine for machine, _ in self.fixed.values()}, {}
        keys = [
            (replace(machine, id=machine.id if m in busy else "any"), m in busy, self.allowed[:, m].tobytes())
            for m, machine in enumerate(self.instance.machines)
        ]
        for key, hours in zip(keys, open_hours(self.instance), strict=True):
            if key not in kilns:
                kilns[key] = Kiln(self.instance, key[0], hours.stretches, self.prices, self.billed, self.tie)
        return [kilns[key] for key in keys]

    def contents(self, places: Sequence[int]) -> Contents:
        """Return what the jobs of one batch mean for its place and cost."""
        jobs, fixed = [self.instance.jobs[place] for place in places], self.fixed.get(places[0])
        return Contents(
            family=jobs[0].family,
            longest=max(job.duration for job in jobs),
            release=max(job.release for job in jobs),
            deadline=min(self.horizon, *(self.horizon if job.deadline is None else job.deadline for job in jobs)),
            dues=tuple((job.due, job.late_fee, job.late_cost) for job in jobs if job.due is not None),
            start=fixed[1] if fixed else None,
        )

    def unloads(self, plan: Schedule) -> Ints:
        """Return when each batch of a plan is done."""
        return self.staffed(plan.machine, plan.end, 1)

    def staffed(self, machines: NDArray[Any], times: NDArray[Any], side: int) -> Ints:
        """Return, for a time on each of some machines, the nearest staffed instant on one side."""
        instants = np.array(times, dtype=np.int64)
        for m, kiln in enumerate(self.kilns):
            if kiln.machine.unstaffed:
                instants[machines == m] = kiln.staffed(instants[machines == m], side)
        return instants

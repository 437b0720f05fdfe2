"""How much of each resource the batches use, and what that costs."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Use
from tsched.model.words import names
from tsched.plant.checker.timeline import Fault, Timeline

# Room for rounding in a sum of amounts.
_SLACK = 1e-9


class Claim(NamedTuple):
    """A batch's use of a resource from one time to another."""

    use: Use
    batch: int
    begin: int
    end: int


class Usage:
    def __init__(self, times: Timeline) -> None:
        self._times, self._instance = times, times.instance
        spans = {
            "setup": (times.begin, times.load),
            "loading": (times.load, times.loaded),
            "heating": (times.start, times.hold_start),
            "hold": (times.hold_start, times.hold_end),
            "cooling": (times.hold_end, times.end),
            "unloading": (times.opened, times.unload),
            "run": (times.start, times.end),
            "stay": (times.load, times.unload),
        }
        self.claims = [
            Claim(use, batch, int(spans[use.during][0][batch]), int(spans[use.during][1][batch]))
            for batch, uses in enumerate(times.uses)
            for use in uses
            if use.amount and spans[use.during][0][batch] < spans[use.during][1][batch]
        ]

    @cached_property
    def used(self) -> dict[str, Floats]:
        """For each resource, the amount in each time unit."""
        used = {resource.id: np.zeros(self._instance.horizon) for resource in self._instance.resources}
        for use, _, begin, end in self.claims:
            used[use.resource][max(begin, 0) : max(end, 0)] += use.amount
        return used

    @property
    def cost(self) -> float:
        horizon, paid = self._instance.horizon, (each for each in self._instance.resources if each.price != 0)
        return sum((float(self.used[each.id] @ each.series("price", horizon)) for each in paid), 0.0)

    def faults(self) -> Iterator[Fault]:
        """Yield a fault for each run of time in which a resource is short."""
        times = self._times
        for resource in self._instance.resources:
            used, capacity = self.used[resource.id], resource.series("capacity", self._instance.horizon)
            edges = np.flatnonzero(np.diff(used > capacity + _SLACK, prepend=False, append=False))
            for first, stop in edges.reshape(-1, 2).tolist():
                worst = first + int((used - capacity)[first:stop].argmax())
                claims = [c for c in self.claims if c.use.resource == resource.id and c.begin <= worst < c.end]
                users = dict.fromkeys(self._instance.machines[times.machine[claim.batch]].id for claim in claims)
                yield Fault(
                    "resource",
                    max(claims, key=lambda claim: claim.begin).batch,
                    f"From {times.at(first)} to {times.at(stop)}, {resource.id} is short: {used[worst]:.6g} are needed "
                    f"at {names(list(users))}, and there are {capacity[worst]:.6g}.",
                )

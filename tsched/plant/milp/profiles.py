"""What the machines share: the resources, and the site's meter with its limit, peak charges and own power."""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from tsched.model import Floats
from tsched.plant.compiled import Profile, Span
from tsched.plant.milp.placements import Draws
from tsched.plant.milp.variables import Model

# Just under what the checker allows for rounding.
_LOAD_SLACK = 4.9e-7


def resources(model: Model) -> Iterator[Any]:
    placements, jobs = model.placements, model.plant.jobs
    spans = [placements.span(span) for span in Span]
    users = [(model.y, np.arange(len(placements)), placements.uses)]
    if jobs.uses.any():
        users.append((model.seats.z, model.seats.placement, jobs.uses[model.seats.job]))
    for place, profile in enumerate(model.plant.resources):
        used: Any = 0
        for variable, placement, uses in users:
            parts = zip(spans, uses[:, place].T, strict=True)
            draws = [Draws.of(np.arange(len(placement)), a[placement], b[placement], rate) for (a, b), rate in parts]
            used += _share(profile, variable.size, Draws.joined(draws)) @ variable
        model.costs.append(profile.price @ used)
        yield used <= profile.capacity


def _share(profile: Profile, entries: int, draws: Draws) -> Any:
    """Return the matrix of the mean load that each entry of a variable adds to each interval."""
    (entry, begin, end, rate), length = draws, profile.interval
    first = begin // length
    spans = (end - 1) // length - first + 1
    draw = np.repeat(np.arange(len(entry)), spans)
    interval = first[draw] + np.arange(len(draw)) - (np.cumsum(spans) - spans)[draw]
    overlap = np.minimum(end[draw], (interval + 1) * length) - np.maximum(begin[draw], interval * length)
    load = rate[draw] * overlap / profile.unit
    return sparse.csr_array((load, (interval, entry[draw])), shape=(len(profile.base), entries))


def load(profile: Profile, draws: list[tuple[Any, Draws]]) -> Any:
    """Return the mean load of some draws in each interval."""
    return sum(_share(profile, variable.size, each) @ variable for variable, each in draws)


def meter(model: Model) -> Iterator[Any]:
    if model.plant.meter:
        reading = _Meter(model, model.plant.meter)
        for rule in (reading.limit, reading.peak_charges, reading.own_power):
            yield from rule()


class _Meter:
    """`load` is the machines' mean power in each interval."""

    def __init__(self, model: Model, profile: Profile) -> None:
        self._model, self._profile, self._unit = model, profile, profile.unit
        self._base, self._room = profile.base / profile.unit, profile.room(_LOAD_SLACK) / profile.unit
        self._shares = [(variable, _share(profile, variable.size, draws)) for variable, draws in model.draws]
        self.load: Any = sum(share @ variable for variable, share in self._shares)

    def limit(self) -> Iterator[Any]:
        if self._profile.is_limited:
            yield self.load <= self._room

    def peak_charges(self) -> Iterator[Any]:
        for place, peak in enumerate(self._profile.peaks):
            if len(seen := np.flatnonzero(peak.seen)):
                excess = cp.Variable(name=f"peak_{place}", nonneg=True)
                self._model.costs.append(peak.price * self._unit * excess)
                free = peak.free / self._unit - self._base[seen]
                yield self.load[seen] <= free + excess
                # Implied, but the relaxation would otherwise hide a batch's own peak by spreading it over starts.
                alone, highest = self._shares[0][1][seen].tocoo(), np.zeros(self._model.y.size)
                np.maximum.at(highest, alone.col, alone.data - free[alone.row])
                yield self._model.by_batch(highest[:-1]) <= excess

    def own_power(self) -> Iterator[Any]:
        """`own` is the lesser of the load and the surplus. Where it costs more than the grid's, a binary forces it."""
        sunny = np.flatnonzero(self._base < 0)
        if not len(sunny):
            return
        dearer = -self._profile.discount[sunny]
        highest = sum(machine.highest_rate for machine in self._model.plant.machines) * self._profile.interval
        most = np.minimum(highest / self._unit, self._room[sunny])
        own, surplus = cp.Variable(len(sunny), "own", nonneg=True), np.minimum(-self._base[sunny], most)
        self._model.costs.append(self._unit * dearer @ own)
        yield own <= surplus
        yield own <= sum(_capped(share[sunny], surplus) @ variable for variable, share in self._shares)
        if len(forced := np.flatnonzero(dearer > 0)):
            exhausted = cp.Variable(len(forced), "exhausted", boolean=True)
            yield own[forced] >= cp.multiply(surplus[forced], exhausted)
            yield own[forced] >= self.load[sunny[forced]] - cp.multiply((most - surplus)[forced], exhausted)


def _capped(share: Any, most: Floats) -> Any:
    """Cut each entry to its row's most: no draw gets more own power than there is, which tightens the relaxation."""
    capped = share.tocoo(copy=True)
    capped.data = np.minimum(capped.data, most[capped.row])
    return capped.tocsr()

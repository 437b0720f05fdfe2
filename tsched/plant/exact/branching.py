"""The cheapest plan within a limit where links or the meter tie the machines together, by branch and bound.

Each machine's batches are placed from the last to the first. What is not yet placed costs at least what `Subsets`
says, and more load never makes the site's part cheaper. Partial plans that differ in their starts alone go together.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tsched.model import Batch, Floats, Ints
from tsched.model.ledger import SAME
from tsched.plant.compiled import CompiledPlant, Prices, Profile
from tsched.plant.compiled.profile import PLAN_SLACK
from tsched.plant.exact.sets import OVERHEAD, Placed
from tsched.plant.exact.subsets import Subsets

# Cells of partial plans that are extended at once. The first few go ahead, to find a good plan early.
_MOST_CELLS, _FIRST_PLANS = 300_000, 8
# A cell takes as long here as so many in `Subsets`.
_SLOWNESS = 12


class _Plans(NamedTuple):
    """Partial plans, a row each. `cost` leaves out the site's part, `extra`, and the wait before the newest batch."""

    starts: Ints
    cost: Floats
    energy: Floats
    extra: Floats
    # For each kind of job, the earliest loading and the latest unloading that the placed ones allow.
    ready: Ints
    due: Ints

    def take(self, rows: Ints) -> "_Plans":
        return _Plans(*(column[rows] for column in self))  # type: ignore[arg-type]


class _Stage(NamedTuple):
    """The machine being filled, its jobs to come, those of the machines before it and the least that they cost."""

    place: int
    todo: int
    rest: int
    others: float
    # The set and the machine's place of each batch so far.
    trail: tuple[tuple[int, int], ...]


class Branching:
    """
    Attributes
    ----------
    cost
        No plan need be as dear as this. The caller may lower it between two steps.
    best
        The cheapest batches that this search found.
    """

    def __init__(self, subsets: Subsets, limit: int, noise: float) -> None:
        self._subsets, self._limit, self._noise = subsets, limit, noise
        self._meter, sets = subsets.plant.meter, subsets.sets
        self.cost, self.best = math.inf, list[Batch]()
        kind_of = {job: place for place, kind in enumerate(sets.kinds) for job in kind}
        # From each kind to each other: the least time between them, or -1 if it need not come first.
        self._lags = np.full((len(sets.kinds),) * 2, -1)
        for earlier, successors in subsets.plant.links.successors.items():
            for later, lag in successors if earlier in kind_of else ():
                pair = kind_of[earlier], kind_of[later]
                self._lags[pair] = max(self._lags[pair], lag)
        self._precedes = self._lags >= 0

    @property
    def bound(self) -> float:
        """What a plan must undercut to count. Once `steps` is exhausted, none does."""
        return self.cost - 10 * SAME * abs(self.cost) - self._noise / 2 if self.cost < math.inf else math.inf

    def steps(self) -> Iterator[int]:
        """Search, and yield the work of each step."""
        subsets, cells = self._subsets, len(self._meter.base) if self._meter else 0
        dates = np.zeros((1, len(self._precedes)), dtype=np.int64)
        root = _Plans(dates[:, :0], np.zeros(1), np.zeros((1, cells)), np.zeros(1), dates, dates + self._limit)
        yield from self._next_machine(root, _Stage(len(subsets.machines), 0, subsets.sets.everything, 0, ()))

    def _next_machine(self, plans: _Plans, stage: _Stage) -> Iterator[int]:
        costs = plans.cost + plans.extra
        if not stage.rest:
            return self._keep(plans.starts[costs.argmin()].tolist(), float(costs.min()), stage)
        parts, own, others = self._subsets.splits(stage.place - 1, stage.rest, self._limit)
        yield OVERHEAD
        for k in np.argsort(own + others, kind="stable").tolist():
            rows, part = np.flatnonzero(costs + own[k] + others[k] < self.bound), int(parts[k])
            if not len(rows):
                return None
            following = _Stage(stage.place - 1, part, stage.rest - part, others[k], stage.trail)
            yield from (self._next_batch if part else self._next_machine)(plans.take(rows), following)
        return None

    def _keep(self, starts: list[int], cost: float, stage: _Stage) -> None:
        subsets = self._subsets
        if cost < self.bound:
            placed: list[Placed] = [
                (batch, subsets.machines[place], start, start + int(subsets.alone[place].length[batch]))
                for (batch, place), start in zip(stage.trail, starts, strict=True)
            ]
            self.cost, self.best = cost, subsets.sets.batches(placed)

    def _next_batch(self, plans: _Plans, stage: _Stage) -> Iterator[int]:
        alone, counts = self._subsets.alone[stage.place], self._subsets.sets.counts
        batches = alone.batches_within(stage.todo)
        # The rest of this machine's jobs come before the batch, so none may have to follow it.
        batches = batches[~((counts[batches] > 0) @ self._precedes[:, counts[stage.todo] > 0]).any(axis=1)]
        least = alone.last_costs(stage.todo, batches)[:, : self._limit + 1] + stage.others
        yield OVERHEAD + least.size
        for k in np.argsort(least.min(axis=1), kind="stable").tolist():
            costs, batch = plans.cost + plans.extra, int(batches[k])
            order, step = np.argsort(costs, kind="stable"), max(1, _MOST_CELLS // (self._limit + 1))
            for first in range(0, len(order), step):
                rows = order[first : first + step]
                ends = np.flatnonzero(least[k] + costs[rows[0]] + alone.costs.cheapest_wait < self.bound)
                if not len(ends):
                    break
                yield from self._place(plans.take(rows), stage, batch, ends, least[k, ends])

    def _place(self, plans: _Plans, stage: _Stage, batch: int, ends: Ints, least: Floats) -> Iterator[int]:
        """Try a batch at some ends in each plan, with the `least` that it and all that is not placed then cost."""
        alone, kinds = self._subsets.alone[stage.place], self._subsets.sets.counts[batch] > 0
        machine, contents = alone.costs, alone.contents(batch)
        starts = ends - alone.length[batch]
        load, unload = machine.calendar.loads_for(starts), machine.calendar.unloads_for(ends)
        fits = plans.ready[:, kinds].max(axis=1)[:, None] <= load
        fits &= unload <= plans.due[:, kinds].min(axis=1)[:, None]
        entry = None
        if stage.trail and stage.trail[-1][1] == stage.place:
            entry = machine.entry(contents, alone.contents(stage.trail[-1][0]))
            fits &= ends <= machine.latest_ends(entry)[plans.starts[:, -1:]]
        rows, columns = np.nonzero(fits)
        costs, turns_on = plans.cost[rows], np.zeros(len(rows), dtype=bool)
        if entry:
            waits, turns_on = machine.waits(ends[columns], plans.starts[rows, -1], entry.earliest)
            costs = costs + waits + entry.cost
        bounds = costs + plans.extra[rows] + least[columns]
        order = np.flatnonzero(bounds < self.bound)
        order = order[np.argsort(bounds[order], kind="stable")]
        yield 10 * OVERHEAD + fits.size + _SLOWNESS * len(rows)
        width = plans.energy.shape[1] + 3 * len(kinds)
        following = stage._replace(todo=stage.todo - batch, trail=(*stage.trail, (batch, stage.place)))
        lags_to, lags_from = self._lags[kinds].max(axis=0), self._lags[:, kinds].max(axis=1)
        later, sooner = lags_to >= 0, lags_from >= 0
        first, step = 0, _FIRST_PLANS if self.cost == math.inf else _MOST_CELLS
        while first < len(order) and bounds[order[first]] < self.bound:
            some = order[first : first + min(step, 1 + _MOST_CELLS // width)]
            first, step, at = first + len(some), 8 * step, columns[some]
            new = plans.take(rows[some])
            if self._meter:
                draws: list[tuple[Ints, Ints, Any]] = [
                    (starts[at] + begin, starts[at] + end, rate) for begin, end, rate in machine.draws(contents)
                ]
                if entry:
                    draws.append(machine.waiting(ends[at], new.starts[:, -1], turns_on[some]))
                if not following.todo:
                    draws.append(machine.turning_on(starts[at]))
                new.energy[:] += sum(_energies(self._meter, *draw) for draw in draws)
                new.extra[:] = _extra_costs(self._meter, new.energy)
            new.cost[:] = costs[some] + alone.run_costs(batch)[ends[at]]
            if not following.todo:
                new.cost[:] += machine.first_costs(contents, starts[at])
            new.ready[:, later] = np.maximum(new.ready[:, later], unload[at, None] + lags_to[later])
            new.due[:, sooner] = np.minimum(new.due[:, sooner], load[at, None] - lags_from[sooner])
            kept = np.flatnonzero(costs[some] + new.extra + least[at] < self.bound)
            yield 20 * OVERHEAD + _SLOWNESS * len(some) * width
            if len(kept):
                new = new._replace(starts=np.column_stack([new.starts, starts[at]])).take(kept)
                yield from (self._next_batch if following.todo else self._next_machine)(new, following)


def discounted_prices(plant: CompiledPlant) -> Prices:
    """Return the prices as if the meter's surplus, wherever it saves, had no end."""
    meter, prices = plant.meter, plant.prices
    if not meter or meter.discount.max() <= 0:
        return prices
    return Prices(prices.at[:-1] - np.repeat(np.maximum(meter.discount, 0), meter.interval), prices.is_wide)


def _extra_costs(meter: Profile, energies: Floats) -> Floats:
    """Return what each row of energies costs beyond the discounted prices; infinite above the limit."""
    costs: Floats = np.where((energies > meter.room(PLAN_SLACK)).any(axis=1), np.inf, 0.0)
    if meter.discount.any():
        own = np.minimum(energies, meter.surplus)
        costs += (energies - own) @ np.maximum(meter.discount, 0) + own @ np.maximum(-meter.discount, 0)
    for peak in meter.peaks:
        highest = (energies[:, peak.seen] + meter.base[peak.seen]).max(axis=1, initial=peak.free)
        costs += peak.price * (highest - peak.free)
    return costs


def _energies(meter: Profile, begin: Ints, end: Ints, rate: Any) -> Floats:
    """Return, for each of some draws, its energy in each interval."""
    drawn = np.diff(np.clip(meter.edges, begin[:, None], end[:, None]), axis=1)
    return np.asarray(drawn * np.reshape(rate, (-1, 1)), dtype=np.float64)

"""The cheapest plan within a limit where links or what they share tie the machines, by branch and bound.

Each machine's batches are placed from the last to the first. What is not yet placed costs at least what `Subsets`
says, and more use never lowers an extra. Partial plans that differ in their starts alone go together.
Loading and unloading are chosen last, as there are many ways and most cost the same.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsched.model import Batch, Floats, Ints
from tsched.model.arrays import Bools
from tsched.model.ledger import SAME
from tsched.plant.compiled import UNBOUNDED
from tsched.plant.exact.handling import Handling, Started
from tsched.plant.exact.runs import Runs
from tsched.plant.exact.sets import OVERHEAD, Placed
from tsched.plant.exact.subsets import Subsets

# Cells of partial plans that are extended at once. The first few go ahead, to find a good plan early.
_MOST_CELLS, _FIRST_PLANS = 300_000, 8
# A cell takes as long here as so many in `Subsets`.
_SLOWNESS = 12


class _Plans(NamedTuple):
    """Partial plans, a row each. `cost` leaves out the `extra` of its `use`, and the wait before the newest batch.

    `handling` is the part of `cost` that is only a bound, as it depends on when batches are loaded and unloaded.
    """

    starts: Ints
    cost: Floats
    handling: Floats
    use: Floats
    extra: Floats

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
    best, times
        The cheapest batches that this search found, if any; and a row with the loading and unloading of each.
    """

    def __init__(self, subsets: Subsets, limit: int, noise: float) -> None:
        self._subsets, self._limit, self._noise = subsets, limit, noise
        self._sharing, self._sets = subsets.sharing, subsets.sets
        self.cost, self.times = math.inf, np.zeros((0, 2), dtype=np.int64)
        self.best: list[Batch] | None = None

    @property
    def bound(self) -> float:
        """What a plan must undercut to count. Once `steps` is exhausted, none does."""
        return self.cost - 10 * SAME * abs(self.cost) - self._noise / 2 if self.cost < math.inf else math.inf

    def steps(self) -> Iterator[int]:
        """Search, and yield the work of each step."""
        cost, handling, extra = np.zeros((3, 1))
        root = _Plans(np.zeros((1, 0), dtype=np.int64), cost, handling, np.zeros((1, self._sharing.cells)), extra)
        yield from self._next_machine(root, _Stage(len(self._subsets.machines), 0, self._sets.everything, 0, ()))

    def _runs(self, batch: int, place: int) -> Runs:
        return self._subsets.alone[place].runs(batch)

    def _lags(self, earlier: int, later: int) -> tuple[int, int]:
        """Return the least and the greatest lag from one batch to another."""
        (least, most), counts = self._sets.lags, self._sets.counts
        if not self._sets.followers[earlier] & self._sets.bits[later]:
            return -1, UNBOUNDED
        pairs = np.ix_(counts[earlier] > 0, counts[later] > 0)
        return int(least[pairs].max()), int(most[pairs].min())

    def _next_machine(self, plans: _Plans, stage: _Stage) -> Iterator[int]:
        if not stage.place:
            yield from self._finish(plans._replace(cost=plans.cost + self._sets.skip_costs[stage.rest]), stage)
            return
        costs = plans.cost + plans.extra
        parts, own, others = self._subsets.splits(stage.place - 1, stage.rest, self._limit)
        yield OVERHEAD
        for k in np.argsort(own + others, kind="stable").tolist():
            rows, part = np.flatnonzero(costs + own[k] + others[k] < self.bound), int(parts[k])
            if not len(rows):
                return
            following = _Stage(stage.place - 1, part, stage.rest - part, others[k], stage.trail)
            yield from (self._next_batch if part else self._next_machine)(plans.take(rows), following)

    def _finish(self, plans: _Plans, stage: _Stage) -> Iterator[int]:
        """Choose the handling of whole plans, and keep the cheapest."""
        costs, trail, machines = plans.cost + plans.extra, stage.trail[::-1], self._subsets.machines
        lags = np.array([[self._lags(one, other)[0] for other, _ in trail] for one, _ in trail])
        for row in np.argsort(costs, kind="stable").tolist():
            if not costs[row] < self.bound:
                return
            starts, settled = plans.starts[row, ::-1].tolist(), plans.cost[row] - plans.handling[row]
            started = [Started(self._runs(*each), each[1], start) for each, start in zip(trail, starts, strict=True)]
            handling = Handling(self._sharing, started, lags, self._limit)
            yield from handling.steps(plans.use[row], self.bound - settled)
            if handling.times is not None:
                placed: list[Placed] = [
                    (batch, machines[place], start, start + runs.length)
                    for (batch, _), (runs, place, start) in zip(trail, started, strict=True)
                ]
                self.cost, self.best = float(settled + handling.cost), self._sets.batches(placed)
                self.times = np.array(handling.times, dtype=np.int64).reshape(-1, 2)

    def _next_batch(self, plans: _Plans, stage: _Stage) -> Iterator[int]:
        alone, options = self._subsets.alone[stage.place], []
        for batch in alone.batches_within(stage.todo).tolist():
            runs = alone.runs(batch)
            before = alone.ready_costs(stage.todo, batch) + stage.others
            options.append((batch, before, np.where(runs.unloads <= self._limit, before + runs.least, np.inf)))
            yield OVERHEAD + 3 * len(before)
        costs = plans.cost + plans.extra
        order, step = np.argsort(costs, kind="stable"), max(1, _MOST_CELLS // max(self._limit, plans.use.shape[1]))
        for batch, before, least in sorted(options, key=lambda option: option[2].min()):
            for first in range(0, len(order), step):
                rows = order[first : first + step]
                starts = np.flatnonzero(least + costs[rows[0]] + alone.costs.cheapest_wait < self.bound)
                if not len(starts):
                    break
                yield from self._place(plans.take(rows), stage, batch, starts, before[starts])

    def _keeps_links(self, plans: _Plans, stage: _Stage, batch: int, starts: Ints) -> Bools:
        runs, fits = self._runs(batch, stage.place), np.ones((len(plans.cost), len(starts)), dtype=np.bool_)
        for (other, place), times in zip(stage.trail, plans.starts.T, strict=True):
            pair = (batch, runs, starts), (other, self._runs(other, place), times[:, None])
            for (earlier, first, since), (later, second, until) in (pair, pair[::-1]):
                least, most = self._lags(earlier, later)
                if least >= 0:
                    fits &= (first.unloads[since] + least <= second.loads[until]) & (until - first.ends[since] <= most)
        return fits

    def _waits(self, runs: Runs, starts: Ints, following: Runs, later: Ints, rows: Ints) -> tuple[Floats, Bools]:
        """Return the cost of the wait from each start's batch to the `later` start of its row, and if it turns on."""
        machine = runs.machine
        entry = machine.entry(runs.contents, following.contents)
        if not runs.chooses_free:
            return machine.waits(runs.frees[starts], later[rows], entry.earliest)
        later, places = np.unique(later, return_inverse=True)
        frees = np.arange(len(runs.own)) - machine.calendar.unloading
        waits = machine.waits(frees.clip(0), later[:, None], entry.earliest)[0]
        waits[frees > machine.latest_ends(entry)[later, None]] = np.inf
        least = runs.least_unloading(waits)[places[rows], runs.unloads[starts]]
        return least - runs.unloading[starts], np.zeros(len(rows), dtype=np.bool_)

    def _place(self, plans: _Plans, stage: _Stage, batch: int, starts: Ints, before: Floats) -> Iterator[int]:
        """Try a batch at some starts in each plan. What is then not placed costs at least `before`."""
        runs, sharing = self._runs(batch, stage.place), self._sharing
        machine, contents, least = runs.machine, runs.contents, before + runs.least[starts]
        fits = self._keeps_links(plans, stage, batch, starts)
        fits &= sharing.may_fit(plans.use, machine.draws(contents, starts))
        after = self._runs(*stage.trail[-1]) if stage.trail and stage.trail[-1][1] == stage.place else None
        if after:
            entry = machine.entry(contents, after.contents)
            fits &= (
                runs.unloads[starts] - machine.calendar.unloading <= machine.latest_ends(entry)[plans.starts[:, -1:]]
            )
        rows, columns = np.nonzero(fits)
        costs, handling, turns_on = plans.cost[rows], plans.handling[rows], np.zeros(len(rows), dtype=np.bool_)
        if after:
            waits, turns_on = self._waits(runs, starts[columns], after, plans.starts[:, -1], rows)
            costs, handling = costs + waits + entry.cost, handling + waits if runs.chooses_free else handling
        bounds = costs + plans.extra[rows] + least[columns]
        order = np.flatnonzero(bounds < self.bound)
        order = order[np.argsort(bounds[order], kind="stable")]
        yield 20 * OVERHEAD + fits.size + _SLOWNESS * (len(rows) + plans.use.size)
        width = sharing.cells + 3 + len(stage.trail)
        following = stage._replace(todo=stage.todo - batch, trail=(*stage.trail, (batch, stage.place)))
        first, step = 0, _FIRST_PLANS
        while first < len(order) and bounds[order[first]] < self.bound:
            some = order[first : first + min(step, 1 + _MOST_CELLS // width)]
            first, step, at = first + len(some), 16 * step, starts[columns[some]]
            new, draws, chosen = (
                plans.take(rows[some]),
                machine.draws(contents, at),
                runs.loading[at] + runs.unloading[at],
            )
            new.cost[:], new.handling[:] = costs[some] + runs.own[at] + chosen, handling[some] + chosen
            if after and not runs.chooses_free:
                draws += machine.waiting(runs.frees[at], new.starts[:, -1], turns_on[some])
            rest = before[columns[some]]
            if not following.todo:
                draws += machine.waiting(0 * at, at, machine.first_waits(at, machine.entry(None, contents).earliest)[1])
                new.cost[:] += machine.first_costs(contents, at)
                rest = np.full(len(at), stage.others)
            sharing.add(new.use, draws)
            new.extra[:] = sharing.extras(new.use)
            kept = np.flatnonzero(new.cost + new.extra + rest < self.bound)
            yield 20 * OVERHEAD + _SLOWNESS * len(some) * width
            if len(kept):
                new = new._replace(starts=np.column_stack([new.starts, at])).take(kept)
                yield from (self._next_batch if following.todo else self._next_machine)(new, following)

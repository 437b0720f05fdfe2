"""The rows and columns of the LP over machines' paths, and the prices that its duals stand for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsched.highs.lp import Lp
from tsched.model import Floats, Ints
from tsched.parallel.flow.network import Path
from tsched.parallel.flow.patterns import Patterns
from tsched.parallel.flow.shop import EPSILON, GroupedShop, Pattern

# The LP counts a middling batch as this much, which puts HiGHS's tolerances far below those of a proof.
_BATCH_COST = 100.0


class Cut(NamedTuple):
    """Every batching has `weights @ runs >= least`, where `runs` counts its batches of each type."""

    weights: Floats
    least: float


class Region(NamedTuple):
    """The schedules that draw so many machines from each group, and have so many runs of each type or longer.

    Runs are counted so because a branch on one type alone is dodged by a run of the next.
    """

    least_machines: Ints
    most_machines: Ints
    least_long: Ints
    most_long: Ints


class Prices(NamedTuple):
    """In a region, every schedule's runs earn at least `earned` when each earns the value of its type."""

    values: Floats
    earned: float


class Rows:
    """What is demanded of the runs, as `lower <= matrix @ runs <= upper`: the cuts, and with `by_type` their ranges.

    With `patterns`, batches are columns too. Rows of `links` then match runs and batches by type, and rows of
    `covers` put each job into a batch.
    """

    def __init__(
        self, shop: GroupedShop, cuts: Sequence[Cut], region: Region, by_type: bool, patterns: Patterns | None
    ) -> None:
        self._shop, self._patterns = shop, patterns
        types, counts = len(shop.durations), shop.kinds.copies
        blocks = [(np.array([cut.weights for cut in cuts]), [cut.least for cut in cuts], [np.inf] * len(cuts))]
        if by_type:
            blocks.append((np.tri(types).T, region.least_long.tolist(), region.most_long.tolist()))
        if patterns:
            blocks.append((np.eye(types), [0] * types, [0] * types))
            blocks.append((np.zeros((len(counts), types)), counts.tolist(), counts.tolist()))
        self.matrix, self.lower, self.upper = (np.concatenate(part, dtype=float) for part in zip(*blocks, strict=True))
        self.count = len(self.lower)
        self.covers = slice(self.count - len(counts), self.count)
        self.links = slice(self.covers.start - types, self.covers.start)

    def prices(self, duals: Floats) -> Prices:
        """Turn any multipliers into prices, so that nothing rests on the LP's accuracy."""
        duals = np.where(self.upper < np.inf, duals, np.maximum(duals, 0))
        summands = self.count + 2
        if self._patterns:
            duals[self.links] = np.maximum(duals[self.links], self._patterns.most_held(duals[self.covers]))
            summands += len(self._shop.instance.jobs)
        terms = duals * np.where(duals >= 0, self.lower, self.upper)
        size = np.abs(terms).sum() + np.abs(duals) @ np.abs(self.matrix) @ self._shop.jobs_of_type
        return Prices(duals @ self.matrix, float(terms.sum() - 2 * EPSILON * summands * size))


class MasterLp:
    """The LP over the columns listed so far. Its rows are those of `Rows`, one for each group, and their total.

    Its first columns, `misses`, let it break the rows of `Rows` at a penalty. `columns` lists the others.
    """

    def __init__(self, shop: GroupedShop, rows: Rows, region: Region, machines: int) -> None:
        self.scale = _BATCH_COST / shop.batch_cost
        self.columns: list[Path | Pattern] = []
        self._shop, self._rows = shop, rows
        self._paths: dict[tuple[int, bytes], float] = {}
        self._patterns: set[Pattern] = set()
        self.lp = Lp([*rows.lower, *region.least_machines, machines], [*rows.upper, *region.most_machines, machines])
        missed = np.concatenate([np.arange(rows.count), np.flatnonzero(rows.upper < np.inf)])
        self.misses = np.arange(len(missed))
        self.lp.add_columns(np.zeros(len(missed)), self.misses, missed, np.where(self.misses < rows.count, 1, -1))

    def penalise(self, batches: float) -> None:
        """Make missing a row by one cost as much as so many middling batches."""
        self.lp.set_costs(self.misses, batches * _BATCH_COST)

    def add_paths(self, paths: Sequence[Path]) -> bool:
        """Add those paths that are new; say whether there were any."""
        new, count = [], self._rows.count
        for path in paths:
            key = path.group, path.runs.tobytes()
            if path.cost < self._paths.get(key, math.inf):
                self._paths[key] = path.cost
                new.append(path)
        if new:
            block = np.zeros((len(new), self.lp.rows))
            block[:, :count] = np.array([path.runs for path in new]) @ self._rows.matrix.T
            block[np.arange(len(new)), [count + path.group for path in new]] = block[:, -1] = 1
            self._add(new, [path.cost * self.scale for path in new], block)
        return bool(new)

    def add_patterns(self, patterns: Sequence[Pattern]) -> bool:
        """Add those batches that are new; say whether there were any."""
        new = [pattern for pattern in dict.fromkeys(patterns) if pattern not in self._patterns]
        if new:
            self._patterns.update(new)
            block, places = np.zeros((len(new), self.lp.rows)), np.arange(len(new))
            block[places, self._rows.links.start + self._shop.types(new)] = -1
            members = np.repeat(places, [len(pattern) for pattern in new])
            np.add.at(block, (members, self._rows.covers.start + np.concatenate(new)), 1)
            self._add(new, [0.0] * len(new), block)
        return bool(new)

    def _add(self, new: Sequence[Path | Pattern], costs: list[float], block: Floats) -> None:
        columns, rows = np.nonzero(block)
        self.lp.add_columns(costs, np.searchsorted(columns, np.arange(len(new))), rows, block[columns, rows])
        self.columns += new

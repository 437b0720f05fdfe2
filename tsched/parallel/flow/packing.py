"""The linear relaxation of forming batches: a bound on the work, and batchings by diving."""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tsched.highs.lp import Lp, LpSolution
from tsched.model import Clock, Floats, Ints
from tsched.parallel.flow.batch_pricing import BatchPricer, Grid
from tsched.parallel.flow.shop import EPSILON, GroupedShop, Pattern

_GAIN = 1e-6
_COLUMNS_A_ROUND = 100
_COLUMNS_A_ROW = 6


class Packing:
    """Cover some jobs with patterns, so that the runs miss a target by the least work. At first the target is none.

    Parameters
    ----------
    counts
        The jobs to cover, for each of the shop's kinds.
    relaxed
        Where sizes are rounded, round them down, as bounds need; else up, as batchings need.
    """

    def __init__(self, shop: GroupedShop, grid: Grid, counts: Ints, relaxed: bool, clock: Clock) -> None:
        self._shop, self._clock = shop, clock
        self._kinds = np.flatnonzero(counts)
        self._counts = counts[self._kinds]
        self._left = self._counts.copy()
        self._types, self._type = np.unique(shop.kinds.type[self._kinds], return_inverse=True)
        weights = (grid.low if relaxed else grid.high)[self._kinds]
        self._knapsack = BatchPricer(shop.kinds.family[self._kinds], weights, self._counts, grid.cells)
        kinds, types = len(self._kinds), len(self._types)
        self._scale = float(shop.durations[self._types].mean())
        self._target: Floats | None = None
        self._lp = Lp(np.zeros(kinds + types), np.inf)
        misses = np.tile(shop.durations[self._types] / self._scale, 2)
        self._lp.add_columns(
            misses, np.arange(2 * types), kinds + np.tile(np.arange(types), 2), np.repeat([-1, 1], types)
        )
        self._first = 2 * types
        self._patterns: list[Pattern] = []
        self._entries = np.zeros((3, 0), dtype=np.int64)
        self._add([(kind,) for kind in range(kinds)])
        self.rounds = 0

    def suggest(self, patterns: Iterable[Pattern]) -> None:
        """Start from patterns that are known to be good."""
        place = {kind: own for own, kind in enumerate(self._kinds.tolist())}
        self._add({tuple(place[kind] for kind in pattern): None for pattern in patterns})

    def aim(self, runs: Floats | None) -> None:
        self._target = None if runs is None else runs[self._types]

    def _add(self, patterns: Iterable[Pattern]) -> bool:
        known = set(self._patterns)
        entries: list[tuple[int, int, int]] = []
        starts = []
        for pattern in patterns:
            if pattern not in known:
                starts.append(len(entries))
                column, type_row = len(self._patterns), len(self._kinds) + self._type[pattern[-1]]
                entries += [(column, row, count) for row, count in (*Counter(pattern).items(), (type_row, 1))]
                self._patterns.append(pattern)
        if starts:
            new = np.array(entries).T
            self._lp.add_columns(np.zeros(len(starts)), starts, new[1], new[2])
            self._entries = np.hstack([self._entries, new])
        return bool(starts)

    def _purge(self, duals: Floats) -> None:
        """Drop the least promising patterns when there are many. None of them is in the basis."""
        if len(self._patterns) < _COLUMNS_A_ROW * self._lp.rows + 200:
            return
        columns, rows, counts = self._entries
        loss = -np.bincount(columns, weights=duals[rows] * counts)
        dropped = (loss > max(_GAIN, np.median(loss))) | (self._excessive() & (np.abs(loss) > _GAIN))
        dropped[: len(self._kinds)] = False
        self._lp.delete_columns(self._first + np.flatnonzero(dropped))
        self._patterns = list(itertools.compress(self._patterns, ~dropped))
        self._entries = self._entries[:, ~dropped[columns]]
        self._entries[0] -= np.cumsum(dropped)[self._entries[0]]

    def _excessive(self) -> NDArray[np.bool_]:
        """Say which patterns hold more jobs of a kind than are left."""
        columns, rows, counts = self._entries
        allowed = np.append(self._left, np.ones(len(self._types)))
        return np.bincount(columns, weights=counts > allowed[rows]) > 0

    def _solve(self, fixed: Iterable[Pattern], most_rounds: int) -> LpSolution | None:
        """Solve for the jobs that the fixed batches leave."""
        lp, kinds = self._lp, len(self._kinds)
        self._left = self._counts - np.bincount([kind for pattern in fixed for kind in pattern], minlength=kinds)
        made = np.bincount(self._type[[pattern[-1] for pattern in fixed]], minlength=len(self._types))
        wanted = -made if self._target is None else self._target - made
        # With no target a job covered twice gains nothing, and to allow it steadies the duals.
        most = np.full(kinds, np.inf) if self._target is None else self._left
        lp.bound_rows(np.arange(lp.rows), np.append(self._left, wanted), np.append(most, wanted))
        lp.bound_columns(np.arange(self._first, lp.columns), 0, np.where(self._excessive(), 0, np.inf))
        for turn in itertools.count():
            self.rounds += 1
            self._shop.spent += 400 + lp.rows**2 / 8 + self._knapsack.cells_filled / 1000
            solution = lp.solve(self._clock, primal=turn > 0)
            if solution is None or turn == most_rounds:
                break
            gains = self._knapsack.best(solution.duals[:kinds], self._left) + solution.duals[kinds:][self._type]
            leads = [
                lead for lead in np.argsort(-gains, kind="stable")[:_COLUMNS_A_ROUND].tolist() if gains[lead] > _GAIN
            ]
            if not self._add(map(self._knapsack.pattern, leads)):
                break
            self._purge(solution.duals)
        return solution

    def least_work(self, most_rounds: int) -> float:
        """Return a bound on the work of any batching.

        Give each job any worth. The batches hold it all, and none holds more for its length than the best one.
        """
        self.aim(None)
        solution = self._solve([], most_rounds)
        worths = np.maximum(solution.duals[: len(self._kinds)], 0) if solution else np.zeros(len(self._kinds))
        lengths = self._shop.durations[self._types[self._type]]
        density = np.max(self._knapsack.best(worths, self._counts) / lengths)
        return float(worths @ self._counts / (density or 1) * (1 - 4 * EPSILON * (self._counts.sum() + 2)))

    def dive(self, cutoff: float, retreats: int, rng: np.random.Generator) -> list[Pattern] | None:
        """Fix batches one after another while the work missed stays within `cutoff`, stepping back so many times."""
        steps: list[list[Pattern]] = []
        failures = 0
        while True:
            fixed = [pattern for step in steps for pattern in step]
            solution = self._solve(fixed, most_rounds=200)
            if solution is None:
                return None
            if solution.objective * self._scale > cutoff + 1e-4 * self._shop.divisor:
                if not steps or failures == retreats:
                    return None
                failures += 1
                # Mostly a short way back and now and then a long one: 1, 2, 1, 4, 1, 2, 1, 8 and so on.
                del steps[-(failures & -failures) :]
            elif self._left.any():
                steps.append(self._choose(solution.values[self._first :], min(0.2 + 0.2 * failures, 0.9), rng))
            else:
                return [tuple(self._kinds[list(pattern)].tolist()) for pattern in fixed]

    def _choose(self, shares: Floats, noise: float, rng: np.random.Generator) -> list[Pattern]:
        """Return the batches that the LP uses whole, or else one that it uses much."""
        left, chosen = self._left.copy(), []
        whole = np.flatnonzero(shares > 1 - 1e-6)
        columns = np.repeat(whole, (shares[whole] + 1e-6).astype(np.int64))
        for column in columns if len(columns) else [np.argmax(shares * rng.uniform(1 - noise, 1, len(shares)))]:
            pattern = self._patterns[column]
            if all(left[kind] >= count for kind, count in Counter(pattern).items()):
                np.subtract.at(left, list(pattern), 1)
                chosen.append(pattern)
        return chosen

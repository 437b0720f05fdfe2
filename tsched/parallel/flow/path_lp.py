"""The linear relaxation over machines' paths, and the bounds that its duals prove."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tsched.model import Clock, Floats
from tsched.parallel.flow.master_lp import Cut, MasterLp, Prices, Region, Rows
from tsched.parallel.flow.network import Network, Path, Timeline, idle
from tsched.parallel.flow.patterns import Patterns
from tsched.parallel.flow.shop import EPSILON, GroupedShop

_GAIN = 1e-6
# What it costs, in batches, to miss a row by one. A dearer penalty is tried while a row is missed.
_PENALTIES = (8.0, 300.0, 1e4, 1e6)
_MOST_ROUNDS = 600
_SMOOTHING = 0.6


@dataclass
class Relaxed:
    """A region's proved bound, the prices that prove it, and the last mix of paths that the LP chose."""

    bound: float
    prices: Prices
    paths: list[Path]
    shares: Floats
    spare: list[Path]

    def machines(self, groups: int) -> Floats:
        return np.asarray(np.bincount([path.group for path in self.paths], weights=self.shares, minlength=groups))

    def runs(self) -> Floats:
        return np.asarray(self.shares @ np.array([path.runs for path in self.paths]))


class PathLp:
    """Bounds regions by column generation.

    Parameters
    ----------
    cuts
        What is known of the batchings. The list may change between calls.
    by_type
        Whether the regions' ranges of runs are kept. Without them the LP is small however many types there are.
    patterns
        Where given, the LP forms the batches too.
    """

    def __init__(
        self,
        shop: GroupedShop,
        timelines: Sequence[Timeline],
        cuts: list[Cut],
        clock: Clock,
        by_type: bool = False,
        patterns: Patterns | None = None,
    ) -> None:
        self._shop, self._cuts, self._clock = shop, cuts, clock
        self._timelines, self.by_type, self._patterns = timelines, by_type, patterns
        self._idle = [idle(group, len(shop.durations)) for group in range(len(shop.groups))]

    def solve(self, limit: int, region: Region, cutoff: float, seeds: Sequence[Path]) -> Relaxed:
        """Bound a region, and stop once the bound passes `cutoff`. The bound is infinite if it has no schedule."""
        shop, patterns = self._shop, self._patterns
        rows = Rows(shop, self._cuts, region, self.by_type, patterns)
        master = MasterLp(shop, rows, region, shop.machines_allowed(limit))
        master.add_paths([*self._idle, *(self._timelines[path.group].within(path, limit) for path in seeds)])
        master.add_patterns(patterns.known if patterns else [])
        best = Relaxed(-math.inf, Prices(np.zeros(len(shop.durations)), 0.0), [], np.zeros(0), [])
        penalties = iter(_PENALTIES)
        master.penalise(next(penalties))
        centre, shares, gain = None, np.zeros(0), _GAIN / master.scale
        for _ in range(_MOST_ROUNDS):
            shop.spent += 300 + 10 * master.lp.rows
            if not (solution := master.lp.solve(self._clock, primal=True)):
                break
            shares, duals = solution.values[len(master.misses) :], solution.duals / master.scale
            duals, rents = duals[: rows.count], duals[rows.count : -1] + duals[-1]
            values, added = duals @ rows.matrix, False
            if patterns:
                added = master.add_patterns(patterns.holding_more(duals[rows.covers], duals[rows.links] + gain))
            # Prices near the best so far give better paths than the LP's own, which swing from round to round.
            for point in (duals,) if centre is None else (_SMOOTHING * centre + (1 - _SMOOTHING) * duals, duals):
                prices = rows.prices(point)
                bound, paths = self._bound(limit, region, prices, priced=True)
                if bound > best.bound:
                    best.bound, best.prices, centre = bound, prices, point
                added |= master.add_paths([p for p in paths if rents[p.group] + values @ p.runs - p.cost > gain])
                if added:
                    break
            if best.bound > cutoff or (not added and solution.values[master.misses].sum() < 1e-7):
                break
            if not added:
                if self._bound(limit, region, rows.prices(duals), priced=False)[0] > 0:
                    best.bound = math.inf
                if best.bound == math.inf or (penalty := next(penalties, None)) is None:
                    break
                master.penalise(penalty)
        used = [(master.columns[place], shares[place]) for place in np.flatnonzero(shares > 1e-9)]
        best.paths = [column for column, _ in used if isinstance(column, Path)]
        best.shares = np.array([share for column, share in used if isinstance(column, Path)])
        best.spare = [column for column in master.columns if isinstance(column, Path)][-2 * master.lp.rows :]
        if patterns:
            patterns.keep([column for column, _ in used if not isinstance(column, Path)])
        return best

    def for_every_limit(self, prices: Prices) -> Floats:
        """Return a bound for each limit from 0, given prices that hold for every schedule."""
        shop, horizon = self._shop, self._shop.instance.horizon
        if shop.continuous:
            gains = []
            for timeline in self._timelines:
                gains.append(-np.inf if self._clock.expired else min(timeline.cheapest(prices.values, horizon)[0], 0))
            net = np.cumsum([0, *np.sort(np.repeat(gains, shop.group_sizes))])
        else:
            net = np.zeros(horizon + 1)
            for network, size in zip(self._timelines, shop.group_sizes, strict=True):
                assert isinstance(network, Network)
                net += size * network.so_far(prices.values)
        return np.asarray(prices.earned + net - 2 * EPSILON * (len(shop.group_of) + 2) * (abs(prices.earned) - net))

    def _bound(self, limit: int, region: Region, prices: Prices, priced: bool) -> tuple[float, list[Path]]:
        """Return the Lagrangian bound. Unless `priced`, one above 0 shows that the machines cannot earn enough."""
        found = {}
        for group in np.flatnonzero(region.most_machines).tolist():
            if self._clock.expired:
                return -math.inf, []
            found[group] = self._timelines[group].cheapest(prices.values, limit, priced)
        free = self._shop.machines_allowed(limit) - int(region.least_machines.sum())
        terms = [prices.earned]
        for group in sorted(found, key=lambda group: found[group][0]):
            least = int(region.least_machines[group])
            more = min(free, int(region.most_machines[group]) - least)
            free -= more
            terms.append((least + more) * found[group][0])
        return math.fsum(terms) - 4 * EPSILON * sum(map(abs, terms)), [path for _, path in found.values()]

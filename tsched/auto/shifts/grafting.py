"""Move a schedule's patterns, as they are, into the periods that another point of the front uses.

Schedules that end in different periods need nearly the same loads, so a tight packing found once serves them all.
"""

from collections.abc import Iterator

import numpy as np

from tsched.auto.shifts.shop import Shop
from tsched.model import Ints, Point
from tsched.model.ledger import SAME
from tsched.registry import Search

_MOST_PERIODS = 200
# Donors times periods times last periods, in one pass.
_MOST_CELLS = 2_000_000


class Grafter:
    def __init__(self, search: Search, shop: Shop) -> None:
        self._search, self._shop = search, shop
        self._lasts = range(max(1, shop.period_ending(search.least)), shop.period_ending(search.most) + 1)
        self._loads: dict[tuple[int, float], Ints] = {}

    def gains(self) -> Iterator[Ints]:
        """Yield the grafts that beat the front. The donors are the points that are new since the last pass."""
        search, shop = self._search, self._shop
        points = search.ledger.points
        if not points or not 1 < len(shop.rooms) <= _MOST_PERIODS or not self._lasts:
            return
        known, keys = self._loads, [(point.second, point.cost) for point in points]
        self._loads = {
            key: known[key] if key in known else self._loads_of(p) for key, p in zip(keys, points, strict=True)
        }
        loads = np.array(list(self._loads.values()))
        new = search.rng.permutation(np.flatnonzero([key not in known for key in keys]))
        donors = new[: _MOST_CELLS // (len(shop.rooms) * len(self._lasts))]
        # The pattern that goes last is the donor's own last, or one of its two lightest.
        lightest = np.argsort(np.where(loads[donors] > 0, loads[donors], np.inf), axis=1, kind="stable")[:, :2]
        own = np.searchsorted(shop.starts, [points[donor].second for donor in donors]) - 1
        pairs = np.unique(np.column_stack([np.tile(donors, 3), np.append(own, lightest.T)]), axis=0)
        donors, finals = pairs[loads[pairs[:, 0], pairs[:, 1]] > 0].T
        rest = loads[donors]
        final_loads, rest[np.arange(len(rest)), finals] = loads[donors, finals], 0
        fullest = np.argsort(-rest, axis=1, kind="stable")
        rest = np.take_along_axis(rest, fullest, axis=1)
        seconds, costs = np.array(keys).T
        for last in self._lasts:
            if search.clock.expired:
                return
            rows = np.flatnonzero((rest[:, last] == 0) & (final_loads <= shop.rooms[last]))
            rows = rows[np.argsort(final_loads[rows], kind="stable")]
            hosts = np.searchsorted(seconds, shop.starts[last] + final_loads[rows], side="right") - 1
            # The fullest pattern goes where the host has its fullest; of equal ones, into the cheapest period.
            by_price = shop.by_price[shop.by_price < last]
            places = by_price[np.argsort(-loads[np.maximum(hosts, 0)][:, by_price], axis=1, kind="stable")]
            grafts = np.column_stack([np.zeros_like(places), final_loads[rows]])
            np.put_along_axis(grafts, places, rest[rows, :last], axis=1)
            prices = np.where((grafts <= shop.rooms[: last + 1]).all(axis=1), shop.cost(grafts), np.inf)
            to_beat = np.minimum(np.append(costs, np.inf)[hosts], np.minimum.accumulate(np.append(np.inf, prices))[:-1])
            is_gain = prices < to_beat - SAME * np.abs(np.where(prices < np.inf, prices, 0))
            # Of the gains with one makespan, the last is the cheapest.
            gains = np.flatnonzero(is_gain)
            for gain in gains[np.diff(grafts[gains, -1], append=-1) != 0].tolist():
                row, moved_to = rows[gain], np.zeros(len(shop.rooms), dtype=np.int64)
                moved_to[fullest[row, :last]] = places[gain]
                moved_to[finals[row]] = last
                yield moved_to[shop.periods_of(points[donors[row]].schedule.start)]

    def _loads_of(self, point: Point) -> Ints:
        periods, shop = self._shop.periods_of(point.schedule.start), self._shop
        return np.bincount(periods, point.schedule.length, len(shop.rooms)).astype(np.int64)

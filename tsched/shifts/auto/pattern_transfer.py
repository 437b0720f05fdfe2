"""Move a schedule's patterns, as they are, into the periods that another point of the front uses.

Schedules that end in different periods need nearly the same loads, so a tight packing found once serves them all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsched.model import Floats, Ints, Point
from tsched.model.ledger import SAME
from tsched.registry import Search
from tsched.shifts.auto.shop import ShiftShop

_MOST_PERIODS = 200
# Donors times periods times last periods, in one pass.
_MOST_CELLS = 2_000_000


class _Donors(NamedTuple):
    """A donor's place in the front; its periods, the one to go last and then the fullest first; and their loads."""

    points: Ints
    periods: Ints
    loads: Ints


class PatternTransfer:
    def __init__(self, search: Search, shop: ShiftShop) -> None:
        self._search, self._shop = search, shop
        self._lasts = range(max(1, shop.period_ending(search.least)), shop.period_ending(search.most) + 1)
        self._loads: dict[tuple[int, float], Ints] = {}

    def gains(self) -> Iterator[Ints]:
        """Yield the transfers that beat the front. The donors are the points that are new since the last pass."""
        search, shop, points = self._search, self._shop, self._search.ledger.points
        if not points or not self._lasts or len(shop.rooms) > _MOST_PERIODS or search.clock.expired:
            return
        known, keys = self._loads, [(point.second, point.cost) for point in points]
        self._loads = {
            key: known[key] if key in known else self._loads_of(point) for key, point in zip(keys, points, strict=True)
        }
        loads, (seconds, costs) = np.array(list(self._loads.values())), np.array(keys).T
        new = search.rng.permutation(np.flatnonzero([key not in known for key in keys]))
        if not len(new):
            return
        donors = self._donors(new[: _MOST_CELLS // (len(shop.rooms) * len(self._lasts))], loads, seconds)
        for last in self._lasts:
            if search.clock.expired:
                return
            for row, places in self._cheaper(donors, last, loads, seconds, costs):
                moved_to = np.zeros(len(shop.rooms), dtype=np.int64)
                moved_to[donors.periods[row, : last + 1]] = places
                yield moved_to[shop.periods_of(points[donors.points[row]].schedule.start)]

    def _loads_of(self, point: Point) -> Ints:
        periods = self._shop.periods_of(point.schedule.start)
        return np.bincount(periods, point.schedule.length, len(self._shop.rooms)).astype(np.int64)

    def _donors(self, points: Ints, loads: Ints, seconds: Floats) -> _Donors:
        """Let each donor's own last pattern go last, or one of its two lightest. The lightest of all come first."""
        lightest = np.argsort(np.where(loads[points] > 0, loads[points], np.inf), axis=1, kind="stable")[:, :2]
        own = np.searchsorted(self._shop.starts, seconds[points]) - 1
        pairs = np.unique(np.column_stack([np.tile(points, 3), np.append(own, lightest.T)]), axis=0)
        final_loads = loads[pairs[:, 0], pairs[:, 1]]
        points, finals = pairs[np.argsort(final_loads, kind="stable")[np.count_nonzero(final_loads == 0) :]].T
        is_final = np.arange(loads.shape[1]) == finals[:, None]
        periods = np.argsort(np.where(is_final, -np.inf, -loads[points]), axis=1, kind="stable")
        return _Donors(points, periods, np.take_along_axis(loads[points], periods, axis=1))

    def _cheaper(
        self, donors: _Donors, last: int, loads: Ints, seconds: Floats, costs: Floats
    ) -> list[tuple[int, Ints]]:
        """Return the donors that beat the front if they end in a period, each with the new places of its periods."""
        shop = self._shop
        rows = np.flatnonzero(~donors.loads[:, last + 1 : last + 2].any(axis=1))
        hosts = np.searchsorted(seconds, shop.starts[last] + donors.loads[rows, 0], side="right") - 1
        # The fullest pattern goes where the host has its fullest, and else into the cheapest period.
        by_price = shop.by_price[shop.by_price < last]
        fullness = loads[hosts][:, by_price] * ((hosts >= 0) & (seconds[hosts] > shop.starts[last]))[:, None]
        places = np.column_stack([np.full(len(rows), last), by_price[np.argsort(-fullness, axis=1, kind="stable")]])
        moved = np.empty_like(places)
        np.put_along_axis(moved, places, donors.loads[rows, : last + 1], axis=1)
        bills = np.where((moved <= shop.rooms[: last + 1]).all(axis=1), shop.cost(moved), np.inf)
        to_beat = np.minimum(np.append(costs, np.inf)[hosts], np.minimum.accumulate(np.append(np.inf, bills))[:-1])
        gains = np.flatnonzero(bills + SAME * np.abs(bills) < to_beat)
        # Of the gains with one makespan, the last is the cheapest.
        gains = gains[np.diff(moved[gains, last], append=-1) != 0]
        return list(zip(rows[gains].tolist(), places[gains], strict=True))

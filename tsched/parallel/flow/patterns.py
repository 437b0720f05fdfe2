"""The batches that an LP may choose from, for instances with few kinds of job."""

from collections.abc import Iterable

import numpy as np

from tsched.model import Floats
from tsched.parallel.flow.batch_pricing import BatchPricer, Grid
from tsched.parallel.flow.shop import GroupedShop, Pattern

_KEPT_A_KIND = 5


class Patterns:
    """Prices batches, and keeps those that were of use lately for the next LP to start from."""

    def __init__(self, shop: GroupedShop, first: Iterable[Pattern]) -> None:
        self._shop, grid = shop, Grid(shop)
        self._knapsack = BatchPricer(shop.kinds.family, grid.low, shop.kinds.copies, grid.cells)
        self._recent = dict.fromkeys(first)

    @property
    def known(self) -> list[Pattern]:
        return [*((kind,) for kind in range(len(self._shop.kinds.copies))), *self._recent]

    def keep(self, patterns: list[Pattern]) -> None:
        newest_first = list(dict.fromkeys([*patterns, *self._recent]))
        self._recent = dict.fromkeys(newest_first[: 20 + _KEPT_A_KIND * len(self._shop.kinds.copies)])

    def most_held(self, worths: Floats) -> Floats:
        """Return, for each type, the most worth that a batch can hold when each kind of job has the worth given."""
        most = np.full(len(self._shop.durations), -np.inf)
        np.maximum.at(most, self._shop.kinds.type, self._best(worths))
        return most

    def holding_more(self, worths: Floats, than: Floats) -> list[Pattern]:
        """Return batches that hold more than the amount given for their type."""
        leads = np.flatnonzero(self._best(worths) > than[self._shop.kinds.type])
        return [self._knapsack.pattern(lead) for lead in leads.tolist()]

    def _best(self, worths: Floats) -> Floats:
        self._shop.spent += 30 + self._knapsack.cells_filled / 1000
        return self._knapsack.best(worths, self._shop.kinds.copies)

"""What a supplier and the grid add to the price of energy."""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np

from tsched.tariffs.contract import Band, lay_out
from tsched.tariffs.prices import Tariff


@dataclass(frozen=True)
class Fees:
    """A `factor` on each price, and then a surcharge for each kWh by `bands` on the clock of `zone`.

    Where several bands match, the last one holds. Where none does, nothing is added.
    """

    factor: float = 1
    bands: tuple[Band, ...] = ()
    holidays: Container[int] = ()
    zone: tzinfo = UTC

    def on(self, energy: Tariff) -> Tariff:
        edges, prices = energy.edges, self.factor * energy.prices
        if self.bands:
            changes, added = lay_out([Band(0), *self.bands], self.holidays, replace(energy.horizon, zone=self.zone))
            edges = np.union1d(edges, changes)
            price, fee = (np.searchsorted(each, edges[:-1], "right") - 1 for each in (energy.edges, changes))
            prices = prices[price] + added[fee]
        # Dividing leaves noise in the last digits, which would show in instance.json.
        return replace(energy, edges=edges, prices=np.round(prices, 12) + 0.0, before_fees=energy)

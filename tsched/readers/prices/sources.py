"""A tariff once it is read: it gives the prices of any horizon, as they were or as they were known."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from tsched.model import Floats, Ints
from tsched.model.horizon import Horizon
from tsched.readers.faults import at
from tsched.readers.holidays import Holidays
from tsched.readers.prices.series import Series
from tsched.readers.prices.units import Unit
from tsched.tariffs.contract import Band, lay_out
from tsched.tariffs.fees import Fees
from tsched.tariffs.forecast import continued
from tsched.tariffs.prices import Tariff


@dataclass(frozen=True)
class _Source:
    unit: Unit
    fees: Fees

    def _tariff(self, horizon: Horizon, edges: Ints, prices: Floats, forecast_from: int | None = None) -> Tariff:
        return self.fees.on(Tariff(horizon, edges, prices, self.unit.currency, forecast_from))


@dataclass(frozen=True)
class ContractPrices(_Source):
    """Bands on the clock of `zone`. They hold at all times, and are known beforehand.

    `terms` is all that a tariff's file says: see `PriceLayout.contract`. `export` holds its prices for own power.
    """

    holidays: Holidays
    bands: list[Band]
    zone: tzinfo
    terms: Mapping[str, Any] = field(default_factory=dict)
    export: list[Band] = field(default_factory=list)
    span = None

    def real(self, horizon: Horizon) -> Tariff:
        edges, prices = lay_out(self.bands, self.holidays, replace(horizon, zone=self.zone))
        return self._tariff(horizon, edges, prices / self.unit.divisor)

    def known(self, horizon: Horizon, until: int) -> Tariff:
        return self.real(horizon)

    def exported(self, drawn: Tariff) -> Tariff | None:
        """Return what a kWh of surplus is worth beside the price of one that is drawn, if the tariff says."""
        if self.terms.get("is_net_metered") or self.terms.get("sells_all"):
            return drawn
        return replace(self, bands=self.export, fees=Fees()).real(drawn.horizon) if self.export else None


@dataclass(frozen=True)
class MarketPrices(_Source):
    """The prices of a file, which are published a little at a time."""

    holidays: Holidays | None
    series: Series

    @cached_property
    def days_off(self) -> Holidays:
        """The days that a forecast takes for Sundays."""
        return self.holidays or Holidays.usual_in(self.series.zone)

    @property
    def span(self) -> tuple[int, int]:
        return int(self.series.starts[0]), int(self.series.ends[-1])

    def real(self, horizon: Horizon) -> Tariff:
        return self._tariff(horizon, *self.series.within(horizon))

    def known(self, horizon: Horizon, until: int) -> Tariff:
        """Return the real prices up to an instant, and after it a forecast that has seen nothing later."""
        series, until = self.series, min(until // 60 * 60, self.span[1])
        if until >= horizon.end:
            return self.real(horizon)
        real_edges, real_prices = np.zeros(1, np.int64), np.zeros(0)
        if until > horizon.start:
            real_edges, real_prices = series.within(replace(horizon, end=until))
        seen = series.starts < until
        history = series.starts[seen], series.ends[seen].clip(max=until), series.prices[seen]
        with at(series.source):
            edges, prices = continued(*history, until, horizon.end, horizon.zone, self.days_off)
        inside = edges[1:] > horizon.start
        edges, prices = (edges[1:][inside] - horizon.start) // 60, prices[inside]
        return self._tariff(horizon, np.append(real_edges, edges), np.append(real_prices, prices), int(real_edges[-1]))


PriceSource = ContractPrices | MarketPrices

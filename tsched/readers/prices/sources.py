"""A tariff once it is read: it gives the prices of any horizon, as they were or as they were known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from tsched.model import Floats, Ints, Period
from tsched.model.horizon import Horizon
from tsched.readers.faults import at
from tsched.readers.holidays import Holidays
from tsched.readers.prices.series import Series
from tsched.readers.prices.units import Unit
from tsched.readers.working_time import as_periods
from tsched.tariffs.contract import Band, lay_out
from tsched.tariffs.forecast import continued


@dataclass(frozen=True)
class Tariff:
    """Prices per kWh between edges, which count minutes from the horizon's start, as `forecast_from` does.

    `contract` is where they come from, unless that is a price file.
    """

    horizon: Horizon
    edges: Ints
    prices: Floats
    currency: str | None
    forecast_from: int | None = None
    contract: "ContractPrices | None" = None

    def cut_to(self, horizon: Horizon) -> "Tariff":
        """Return the prices of a part of the horizon."""
        shift = self.horizon.minute(horizon.start)
        edges = (self.edges - shift).clip(0, horizon.minutes)
        kept = np.diff(edges) > 0
        forecast_from = None if self.forecast_from is None else max(self.forecast_from - shift, 0)
        return replace(
            self, horizon=horizon, edges=np.unique(edges), prices=self.prices[kept], forecast_from=forecast_from
        )

    def since(self, start: int) -> "Tariff":
        """Return the prices from an earlier instant, with a first period that is only a filler."""
        if not (shift := -self.horizon.minute(start)):
            return self
        return replace(
            self,
            horizon=replace(self.horizon, start=start),
            edges=np.append(0, self.edges + shift),
            prices=np.append(self.prices[0], self.prices),
            forecast_from=None if self.forecast_from is None else self.forecast_from + shift,
        )

    @property
    def periods(self) -> tuple[Period, ...]:
        return self.marked(as_periods(self.edges, self.prices))

    def marked(self, periods: Sequence[Period]) -> tuple[Period, ...]:
        """Return periods over this horizon, with those marked whose price rests on the forecast."""
        if self.forecast_from is None:
            return tuple(periods)
        ends = accumulate(period.duration for period in periods)
        return tuple(
            replace(period, forecast=True) if end > self.forecast_from else period
            for period, end in zip(periods, ends, strict=True)
        )


@dataclass(frozen=True)
class _Source:
    """`surcharge` is in the tariff's `unit`."""

    unit: Unit
    surcharge: float

    def _tariff(self, horizon: Horizon, edges: Ints, prices: Floats, forecast_from: int | None = None) -> Tariff:
        # Dividing leaves noise in the last digits, which would show in instance.json.
        billed = np.round(prices + self.surcharge / self.unit.divisor, 12) + 0.0
        return Tariff(horizon, edges, billed, self.unit.currency, forecast_from)


@dataclass(frozen=True)
class ContractPrices(_Source):
    """Bands on the clock of `zone`. They hold at all times, and are known beforehand.

    `demand` is what a tariff's file says about charges on peaks: see `PriceLayout.contract`.
    """

    holidays: Holidays
    bands: list[Band]
    zone: tzinfo
    demand: Mapping[str, Any] = field(default_factory=dict)
    span = None

    def real(self, horizon: Horizon) -> Tariff:
        edges, prices = lay_out(self.bands, self.holidays, replace(horizon, zone=self.zone))
        return replace(self._tariff(horizon, edges, prices / self.unit.divisor), contract=self)

    def known(self, horizon: Horizon, until: int) -> Tariff:
        return self.real(horizon)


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

"""The prices of one horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from tsched.model import Floats, Ints, Period
from tsched.model.horizon import Horizon


@dataclass(frozen=True)
class Tariff:
    """Prices per kWh between edges, which count minutes from the horizon's start, as `forecast_from` does.

    `before_fees` is the price of the energy alone, over the horizon for which this one was first made.
    `carbon` has the kg of a kWh in the place of its price, over that horizon too.
    """

    horizon: Horizon
    edges: Ints
    prices: Floats
    currency: str | None
    forecast_from: int | None = None
    before_fees: "Tariff | None" = None
    carbon: "Tariff | None" = None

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
        edges, rates = self.edges, [None] * len(self.prices)
        if self.carbon:
            carbon = self.carbon.since(min(self.horizon.start, self.carbon.horizon.start)).cut_to(self.horizon)
            edges = np.union1d(edges, carbon.edges)
            rates = carbon._from(edges).round(12).tolist()
        rows = list(zip(np.diff(edges).tolist(), self._from(edges).tolist(), rates, strict=True))
        # Periods are frozen, so equal ones can be one object; years of prices repeat a lot.
        periods = {row: Period(row[0], row[1], carbon=row[2]) for row in set(rows)}
        return self.marked([periods[row] for row in rows])

    def _from(self, edges: Ints) -> Floats:
        """Return the price that holds from each of some edges but the last."""
        return self.prices[np.searchsorted(self.edges, edges[:-1], "right") - 1]

    def means(self, minutes: int) -> Floats:
        """Return the mean price of each interval of so many minutes."""
        paid = np.append(0, np.cumsum(self.prices * np.diff(self.edges)))
        means: Floats = np.diff(np.interp(np.arange(0, self.horizon.minutes + 1, minutes), self.edges, paid)) / minutes
        return means

    def marked(self, periods: Sequence[Period]) -> tuple[Period, ...]:
        """Return periods over this horizon, with those marked whose price rests on the forecast."""
        if self.forecast_from is None:
            return tuple(periods)
        ends = accumulate(period.duration for period in periods)
        return tuple(
            replace(period, forecast=True) if end > self.forecast_from else period
            for period, end in zip(periods, ends, strict=True)
        )

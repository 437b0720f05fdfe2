"""What planning by prices would have saved, week by week."""

from dataclasses import astuple, dataclass, field
from datetime import datetime

from tsched.model.schedule import Costs

DAYS_A_YEAR = 365


@dataclass(frozen=True, slots=True)
class Week:
    """One stretch of a backtest. Its three plans are all billed at the real prices.

    Attributes
    ----------
    baseline, forecast, hindsight
        The plan that ignores prices, the one made with what was known on the first day, and the one made with all.
    """

    start: datetime
    baseline: Costs
    forecast: Costs
    hindsight: Costs

    @property
    def baseline_cost(self) -> float:
        return _total(self.baseline)

    @property
    def forecast_cost(self) -> float:
        return _total(self.forecast)

    @property
    def hindsight_cost(self) -> float:
        return _total(self.hindsight)

    @property
    def saving(self) -> float:
        return self.baseline_cost - self.forecast_cost


def _total(costs: Costs) -> float:
    return float(f"{sum(astuple(costs)):.13g}")


@dataclass(frozen=True)
class Backtest:
    """The weeks that are finished, and what they come to in a year.

    Attributes
    ----------
    left_out
        The start of each week that could not be planned, and why.
    unfinished
        How many weeks are still to do.
    days
        From one week's start to the next: seven, or a multiple for a longer horizon.
    peak_period
        "month" or "year" if a week pays a peak charge in full. In a year's figures, only the dearest week of each such
        period then pays it.
    """

    weeks: tuple[Week, ...] = field(repr=False)
    left_out: tuple[tuple[datetime, str], ...] = field(default=(), repr=False)
    unfinished: int = 0
    days: int = 7
    currency: str | None = None
    peak_period: str | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def yearly(self, plan: str) -> Costs:
        """Return what the "baseline", "forecast" or "hindsight" plans cost in 365 days of such weeks."""
        rows = [astuple(getattr(week, plan)) for week in self.weeks] or [astuple(Costs(0))]
        energy, peak, setup, late = (
            sum(part) / len(rows) * DAYS_A_YEAR / self.days for part in zip(*rows, strict=True)
        )
        if self.peak_period and self.weeks:
            monthly, dearest = self.peak_period == "month", dict[tuple[int, int], float]()
            for week in self.weeks:
                period = week.start.year, week.start.month * monthly
                dearest[period] = max(dearest.get(period, 0), getattr(week, plan).peak)
            peak = sum(dearest.values()) / len(dearest) * (12 if monthly else 1)
        return Costs(energy, peak, setup, late)

    def yearly_cost(self, plan: str) -> float:
        return _total(self.yearly(plan))

    @property
    def yearly_saving(self) -> float:
        """What the plans made with a forecast save on the baseline in a year."""
        return self.yearly_cost("baseline") - self.yearly_cost("forecast")

    @property
    def kept(self) -> float | None:
        """That saving as a fraction of hindsight's; None if hindsight saves nothing."""
        baseline = self.yearly_cost("baseline")
        possible = baseline - self.yearly_cost("hindsight")
        return self.yearly_saving / possible if possible > 1e-9 * abs(baseline) else None

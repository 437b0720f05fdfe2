"""What planning by prices would have saved, week by week."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from datetime import datetime
from typing import NamedTuple

from tsched.model.schedule import Costs

DAYS_A_YEAR = 365


class BilledPeak(NamedTuple):
    """What one peak charge sees of a week in one billing period, of which a year has `periods`.

    `price` is the full price of a kW, and `free` the load that is paid for anyway. `hours` are in words.
    """

    charge: int
    period: int
    periods: int
    price: float
    highest: float = 0
    free: float = 0
    hours: str | None = None


@dataclass(frozen=True, slots=True)
class Week:
    """One stretch of a backtest. Its plans are all billed at the real prices.

    Attributes
    ----------
    baseline, forecast, hindsight
        The plan that ignores prices, the one made with what was known on the first day, and the one made with all.
        Their costs leave out peak charges, which are not paid by the week: see `Backtest.yearly`.
    daily
        What was run where the plan was made again each day; None unless that was asked for.
    peaks
        For each of these names, what the peak charges see.
    peak, late_orders
        Of the plan made with the forecast.
    cost_in_range, saving_in_range
        Whether that plan's real figures lay in the ranges that were given with it; None where none was.
    other_load_cost
        What the energy of the rest of the site costs until the next stretch begins; None if prices are lacking.
    """

    start: datetime
    baseline: Costs
    forecast: Costs
    hindsight: Costs
    peaks: Mapping[str, tuple[BilledPeak, ...]] = field(default_factory=dict, repr=False)
    daily: Costs | None = None
    peak: float = 0.0
    late_orders: int = 0
    cost_in_range: bool | None = None
    saving_in_range: bool | None = None
    other_load_cost: float | None = None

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
    def daily_cost(self) -> float | None:
        return _total(self.daily) if self.daily else None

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
    """

    weeks: tuple[Week, ...] = field(repr=False)
    left_out: tuple[tuple[datetime, str], ...] = field(default=(), repr=False)
    unfinished: int = 0
    days: int = 7
    currency: str | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def yearly(self, plan: str) -> Costs:
        """Return what the "baseline", "forecast", "daily" or "hindsight" plans cost in 365 days of such weeks.

        Peaks are billed as a supplier does: in full, for the highest load of each billing period.
        """
        rows = [astuple(getattr(week, plan)) for week in self.weeks] or [astuple(Costs(0))]
        energy, _, *others = (sum(part) / len(rows) * DAYS_A_YEAR / self.days for part in zip(*rows, strict=True))
        charges: dict[int, dict[int, list[BilledPeak]]] = {}
        for peak in (peak for week in self.weeks for peak in week.peaks.get(plan, ())):
            charges.setdefault(peak.charge, {}).setdefault(peak.period, []).append(peak)
        return Costs(energy, sum((self._charged(list(each.values())) for each in charges.values()), 0.0), *others)

    def _charged(self, periods: list[list[BilledPeak]]) -> float:
        first = periods[0][0]
        excess = sum(max(max(each.highest for each in seen) - max(each.free for each in seen), 0) for seen in periods)
        # A charge for one season sees nothing in the other months, which count all the same.
        covered = {(week.start.year, week.start.month * (first.periods > 1)) for week in self.weeks}
        return first.price * excess * first.periods / max(len(periods), len(covered))

    def ranges_held(self, figure: str) -> tuple[int, int]:
        """Return in how many weeks the range of the "cost" or the "saving" held, and how many had one."""
        held = [each for week in self.weeks if (each := getattr(week, f"{figure}_in_range")) is not None]
        return sum(held), len(held)

    def yearly_cost(self, plan: str) -> float:
        return _total(self.yearly(plan))

    def saving_of(self, plan: str) -> float:
        """Return what the "forecast", "daily" or "hindsight" plans save in a year, apart from a lower peak."""
        peak = self.yearly("baseline").peak_saving(self.yearly(plan))
        return self.yearly_cost("baseline") - self.yearly_cost(plan) - peak

    @property
    def yearly_saving(self) -> float:
        """What the plans made with a forecast save on the baseline in a year, apart from `yearly_peak_saving`."""
        return self.saving_of("forecast")

    @property
    def yearly_peak_saving(self) -> float:
        """What they save on peak charges in a year."""
        return self.yearly("baseline").peak_saving(self.yearly("forecast"))

    @property
    def daily_gain(self) -> float | None:
        """What planning again each day saves in a year on planning once; None unless that was tried."""
        is_daily = self.weeks and self.weeks[0].daily
        return self.yearly_cost("forecast") - self.yearly_cost("daily") if is_daily else None

    @property
    def kept(self) -> float | None:
        """`yearly_saving` as a fraction of hindsight's; None if hindsight saves nothing."""
        possible = self.saving_of("hindsight")
        return self.yearly_saving / possible if possible > 1e-9 * abs(self.yearly_cost("baseline")) else None

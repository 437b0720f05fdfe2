"""Compare the cases of a plant over a year, from their backtests."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from statistics import fmean

from tsched.model import Backtest, InputError, Week
from tsched.model.backtest import DAYS_A_YEAR


@dataclass(frozen=True)
class Year:
    """What one variant of a plant comes to in 365 days. The figures are None if `reason` says that there are none.

    Attributes
    ----------
    weeks
        How many weeks they are scaled from: those that every case with a plan could plan.
    energy, peak_charges
        For the whole site, at the real prices. The charges include the load that is paid for anyway.
    other_costs
        Of set-ups, lateness and resources.
    peak
        The highest load of any week.
    difference
        Its `cost` less that of the first case with a plan. None for that one, and where the currencies differ.
    """

    name: str
    backtest: Backtest = field(repr=False)
    reason: str | None = None
    weeks: int = 0
    energy: float | None = None
    peak_charges: float | None = None
    other_costs: float | None = None
    peak: float | None = None
    late_orders: float | None = None
    difference: float | None = None

    @property
    def bill(self) -> float | None:
        return None if self.energy is None else self.energy + (self.peak_charges or 0.0)

    @property
    def cost(self) -> float | None:
        return None if self.bill is None else self.bill + (self.other_costs or 0.0)


def compare_years(backtests: Mapping[str, Backtest]) -> tuple[Year, ...]:
    """Bill each case's backtest for a year, over the same weeks, and hold each against the first."""
    if not isinstance(backtests, Mapping) or not all(isinstance(each, Backtest) for each in backtests.values()):
        raise InputError('compare_years takes a dict of backtests, such as {"market": one, "contract": other}.')
    planned = [_whole_weeks(each) for each in backtests.values() if _whole_weeks(each)]
    shared = set.intersection(*planned) if planned else set()
    years = [_year(name, backtest, shared) for name, backtest in backtests.items()]
    first = next((year for year in years if year.cost is not None), None)
    return tuple(year if first is None or year is first else _against(year, first) for year in years)


def _whole_weeks(backtest: Backtest) -> set[datetime]:
    return {week.start for week in backtest.weeks if week.other_load_cost is not None}


def _year(name: str, backtest: Backtest, shared: set[datetime]) -> Year:
    if not backtest.weeks:
        cause = backtest.left_out[-1][1] if backtest.left_out else ""
        return Year(name, backtest, f"No week could be planned. {cause}".strip())
    if not (weeks := tuple(_billed_in_full(week) for week in backtest.weeks if week.start in shared)):
        return Year(name, backtest, "The cases have no whole week in common. Give them prices for the same dates.")
    costs, a_year = replace(backtest, weeks=weeks).yearly("forecast"), DAYS_A_YEAR / backtest.days
    return Year(
        name,
        backtest,
        weeks=len(weeks),
        energy=costs.energy + a_year * fmean(week.other_load_cost or 0.0 for week in weeks),
        peak_charges=costs.peak,
        other_costs=costs.setup + costs.late + costs.resources + costs.skipped,
        peak=max(week.peak for week in weeks),
        late_orders=a_year * fmean(week.late_orders for week in weeks),
    )


def _billed_in_full(week: Week) -> Week:
    """A plan is charged only for what it adds to the load that is paid for anyway, but a bill has both."""
    peaks = tuple(peak._replace(highest=max(peak.highest, peak.free), free=0) for peak in week.peaks["forecast"])
    return replace(week, peaks={"forecast": peaks})


def _against(year: Year, first: Year) -> Year:
    if year.cost is None or first.cost is None or len({year.backtest.currency, first.backtest.currency} - {None}) > 1:
        return year
    return replace(year, difference=float(f"{year.cost - first.cost:.10g}"))

"""Charges on peaks as a contract words them, and what they mean for one horizon."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from tsched.model import PeakCharge
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, as_date, first_reached, local
from tsched.tariffs.contract import Band, in_words, lay_out

Window = tuple[int, int]
PERIODS_A_YEAR = {"year": 1, "month": 12, "day": 365}
_TYPICAL = "a typical stretch"


@dataclass(frozen=True)
class BillingPeriod:
    """A "year", "month" or "day" whose highest load is billed."""

    per: str
    first: date

    @classmethod
    def around(cls, day: date, per: str, billing_day: int) -> "BillingPeriod":
        if per == "month":
            month = day if day.day >= billing_day else day.replace(day=1) - timedelta(1)
            return cls(per, month.replace(day=billing_day))
        return cls(per, day.replace(month=1, day=1) if per == "year" else day)

    @property
    def days(self) -> int:
        if self.per == "day":
            return 1
        year, month = divmod(12 * self.first.year + self.first.month - 1 + 12 // PERIODS_A_YEAR[self.per], 12)
        return (self.first.replace(year, month + 1) - self.first).days

    @property
    def key(self) -> str:
        """Its name in `Paid.already`: 2024, 2024-10 or 2024-10-07, by its first day."""
        return self.first.isoformat()[: {"year": 4, "month": 7, "day": 10}[self.per]]

    def __str__(self) -> str:
        first, last = self.first, self.first + timedelta(self.days - 1)
        if self.per == "day":
            return f"{first.day} {first:%B %Y}"
        if first.day == 1:
            return f"{first:%Y}" if self.per == "year" else f"{first:%B %Y}"
        return f"{first.day} {first:%B} to {last.day} {last:%B %Y}"


@dataclass(frozen=True)
class Paid:
    """The kW that cost nothing more.

    Attributes
    ----------
    already
        What is reached anyway: by the key of each billing period, or one number for the present period.
    contracted
        What is paid for in every period.
    is_typical
        The horizon is part of no real period, and pays its share of one.
    """

    already: float | Mapping[str, float] | None = None
    contracted: float | None = None
    is_typical: bool = False

    def reached(self, period: BillingPeriod, present: BillingPeriod) -> float | None:
        if isinstance(self.already, Mapping):
            # A year has reached at least what its months have.
            return max((power for key, power in self.already.items() if key.startswith(period.key)), default=None)
        return self.already if period == present or self.already == 0 else None

    def free(self, period: BillingPeriod, present: BillingPeriod) -> float | None:
        """Return None if nothing says. A day begins with no peak."""
        known = [power for power in (self.reached(period, present), self.contracted) if power is not None]
        return max(known, default=0 if self.is_typical or period.per == "day" else None)


@dataclass(frozen=True)
class Charge:
    """A price on the highest load of each billing period, in the times of `bands`, or in all if there are none.

    Attributes
    ----------
    tiers
        From so many kW on, the price of each further one. The first begins at 0.
    is_daily
        The price is paid for each day of the period.
    """

    tiers: tuple[tuple[float, float], ...]
    per: str
    bands: list[Band]
    paid: Paid
    is_daily: bool = False


@dataclass(frozen=True)
class Billing:
    """`today` lies in the present billing period, and a monthly bill begins on the month's `day`."""

    today: date
    holidays: Container[int] = ()
    day: int = 1

    def period(self, per: str, day: date | None = None) -> BillingPeriod:
        return BillingPeriod.around(day or self.today, per, self.day)


@dataclass(frozen=True)
class Share:
    """What a charge sees of a horizon in one billing period, or as a typical stretch, which has no `period`.

    `factor` multiplies its prices, and `free` is None if nothing says what is paid for.
    """

    period: BillingPeriod | None
    windows: tuple[Window, ...] | None
    hours: str | None
    factor: float
    free: float | None

    def priced(self, price: float, above: float = 0) -> PeakCharge:
        free, period = max(self.free or 0, above), str(self.period or _TYPICAL)
        return PeakCharge(
            price * self.factor, free, self.windows, period=period, hours=self.hours, is_scaled=not self.period
        )


def shares(charge: Charge, billing: Billing, horizon: Horizon) -> list[Share]:
    """Return a charge's shares of a horizon, on whose clock its hours and periods lie; none if it never looks."""
    windows, paid = _windows(charge.bands, billing.holidays, horizon), charge.paid

    def share(period: BillingPeriod | None, span: Window, factor: float, free: float | None) -> list[Share]:
        cut = ((max(begin, span[0]), min(end, span[1])) for begin, end in windows)
        own = tuple((begin, end) for begin, end in cut if begin < end)
        months = {local(horizon.start + 60 * minute, horizon.zone).month - 1 for minute, _ in own}
        hours = in_words(charge.bands, set(range(12)) if charge.per == "year" else months) if charge.bands else None
        return [Share(period, None if own == ((0, horizon.minutes),) else own, hours, factor, free)] if own else []

    if paid.is_typical and charge.per != "day":
        times_a_year = PERIODS_A_YEAR["day" if charge.is_daily else charge.per]
        return share(None, (0, horizon.minutes), horizon.minutes * times_a_year / (365 * 1440), paid.contracted or 0)
    present = billing.period(charge.per)
    return [
        found
        for period, span in _periods(charge.per, billing, horizon)
        for found in share(period, span, period.days if charge.is_daily else 1, paid.free(period, present))
    ]


def rises(tiers: tuple[tuple[float, float], ...], floor: float, reach: float) -> list[tuple[float, float]]:
    """Return the kW at which the price changes, and by how much, for a peak between `floor` and `reach`.

    Peak charges that add up make a price that rises. They cannot make one that falls, so no change may be below 0.
    """
    begun = [price for above, price in tiers if above <= floor]
    changes, last = [(0.0, begun[-1])], begun[-1]
    for above, price in tiers[len(begun) :]:
        if price < last and above >= reach:
            break
        changes.append((above, round(price - last, 10)))
        last = price
    return [(above, change) for above, change in changes if change]


def _windows(bands: list[Band], holidays: Container[int], horizon: Horizon) -> list[Window]:
    if not bands:
        return [(0, horizon.minutes)]
    edges, counted = lay_out([Band(0), *bands], holidays, horizon)
    return [(int(edges[place]), int(edges[place + 1])) for place in np.flatnonzero(counted)]


def _periods(per: str, billing: Billing, horizon: Horizon) -> Iterator[tuple[BillingPeriod, Window]]:
    for period, group in groupby(horizon.days, lambda day: billing.period(per, as_date(day))):
        days = list(group)
        begin, end = (horizon.minute(first_reached(day * DAY, horizon.zone)) for day in (days[0], days[-1] + 1))
        yield period, (begin, end)

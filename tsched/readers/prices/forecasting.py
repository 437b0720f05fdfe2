"""The forecast, for a program that has its prices as periods."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from tsched.model import InputError, Period
from tsched.readers.holidays import Holidays
from tsched.readers.values.zones import read_zone
from tsched.tariffs.forecast import continued


def forecast_prices(
    periods: Sequence[Period],
    start: datetime,
    minutes: int,
    *,
    timezone: str | None = None,
    holidays: Sequence[object] | str | None = None,
) -> tuple[Period, ...]:
    """Return the periods that follow some known ones, each marked as a forecast.

    Parameters
    ----------
    periods
        The known prices, with durations in minutes: at least a week, and best eight.
    start
        When the first of them begins, with its offset from UTC.
    minutes
        How far to go on past the last of them.
    timezone
        The clock that the prices' days follow. Default: that of `start`.
    holidays
        Dates, and codes such as "DE-BY", whose days count as Sundays. Default: those of the time zone's country.
    """
    if not isinstance(start, datetime) or start.tzinfo is None or start.timestamp() % 60:
        raise InputError(f"start is {start}. Give a datetime on a whole minute, with its time zone.")
    if isinstance(minutes, bool) or not isinstance(minutes, int | np.integer) or minutes < 1:
        raise InputError(f"minutes is {minutes!r}. Give a whole number of at least 1.")
    if not len(periods) or not all(isinstance(period, Period) for period in periods):
        raise InputError("periods must be the known prices, as a list of Period.")
    zone = start.tzinfo if timezone is None else read_zone(timezone)
    known = int(start.timestamp()) + 60 * np.cumsum([0, *(period.duration for period in periods)])
    history = known[:-1], known[1:], np.array([period.price for period in periods], np.float64)
    days_off = Holidays.usual_in(zone) if holidays is None else Holidays(holidays)
    now = int(known[-1])
    edges, prices = continued(*history, now, now + 60 * int(minutes), zone, days_off)
    pairs = zip((np.diff(edges) // 60).tolist(), prices.tolist(), strict=True)
    return tuple(Period(duration, price, forecast=True) for duration, price in pairs)

"""Contract tariffs: bands by hour, day and month, and holidays."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.horizon import Horizon
from tsched.readers.faults import Faults, in_key, keyed, shown
from tsched.readers.holidays import Holidays
from tsched.readers.limits import MAX_BANDS
from tsched.readers.values.dates import MONTHS, WEEKDAYS, as_date, read_cycle, read_daily_span
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import DAY, next_change, offset_at, told

_SUNDAY = 6
_MINUTES = 1440


@dataclass(frozen=True)
class Band:
    """A price, for the minutes of the day, the weekdays and the months (from 0) in which it holds."""

    price: float
    minutes: Ints
    days: frozenset[int]
    months: frozenset[int]


def read_bands(entries: Any) -> list[Band]:
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"bands is {shown(entries)}. Give a list, like bands: [{{price: 0.2}}].")
    if len(entries) > MAX_BANDS:
        raise InputError(f"bands: {len(entries):,} are more than the limit of {MAX_BANDS:,}. Use a price file.")
    faults, bands = Faults(), []
    for number, entry in enumerate(entries, 1):
        with faults.in_key("bands", number - 1):
            bands.append(read_band(keyed(entry, ("price", "hours", "days", "months"), ("price",))))
    faults.stop()
    return bands


def read_band(given: dict[str, Any]) -> Band:
    hours = given.get("hours", "00:00-24:00")
    with in_key("price"):
        price = plain_number(given["price"])
    with in_key("hours"):
        spans = hours if isinstance(hours, list) and hours else str(hours).split(",")
        minutes = np.zeros(2 * _MINUTES, bool)
        for begin, end in map(read_daily_span, spans):
            minutes[begin // 60 : end // 60] = True
    with in_key("days"):
        days = read_cycle(given.get("days", WEEKDAYS), WEEKDAYS)
    with in_key("months"):
        months = read_cycle(given.get("months", MONTHS), MONTHS)
    return Band(price, np.flatnonzero(minutes) % _MINUTES, days, months)


def lay_out(bands: list[Band], holidays: Holidays, horizon: Horizon) -> tuple[Ints, Floats]:
    """Return the edges in minutes and the prices. Each moment goes by its own date and time on the horizon's clock."""

    @cache
    def profile(month: int, weekday: int) -> Floats:
        prices = np.full(_MINUTES, np.nan)
        for band in bands:
            if month in band.months and weekday in band.days:
                prices[band.minutes] = band.price
        return prices

    edges, prices, instant = [], [], horizon.start
    while instant < horizon.end:
        day, second = divmod(instant + offset_at(instant, horizon.zone), DAY)
        end = next_change(instant, min(instant + DAY - second, horizon.end), horizon.zone)
        end += -end % 60
        date = as_date(day)
        today = profile(date.month - 1, _SUNDAY if day in holidays else date.weekday())
        piece = today[second // 60 :][: (end - instant) // 60]
        if np.isnan(piece).any():
            missing = instant + 60 * int(np.isnan(piece).argmax())
            kind = "a holiday, billed as a Sunday" if day in holidays else f"a {WEEKDAYS[date.weekday()].title()}"
            raise InputError(
                f"no band covers {told(missing, horizon.zone)}, {kind}. "
                "Begin the bands with one that has only a price; later ones replace it where they match."
            )
        changes = np.flatnonzero(np.append(True, piece[1:] != piece[:-1]))
        edges.append(changes + horizon.minute(instant))
        prices.append(piece[changes])
        instant = end
    starts, values = np.concatenate(edges), np.concatenate(prices)
    new = np.append(True, values[1:] != values[:-1])
    return np.append(starts[new], horizon.minutes), values[new]

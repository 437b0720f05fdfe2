"""Read the bands of a contract, whose hours, days and months a peak charge has too."""

from typing import Any

import numpy as np

from tsched.model import InputError
from tsched.readers.faults import Faults, in_key, keyed, shown
from tsched.readers.limits import MAX_BANDS
from tsched.readers.prices.units import Unit, read_price
from tsched.readers.values.dates import MONTHS, WEEKDAYS, read_cycle, read_daily_span
from tsched.readers.values.numbers import plain_number
from tsched.tariffs.contract import MINUTES, Band

TIME_KEYS = ("hours", "days", "months")


def read_bands(entries: Any, unit: Unit, key: str = "bands") -> list[Band]:
    with in_key(key):
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError(f"this is {shown(entries)}. Give a list of bands, each with its price.")
        if len(entries) > MAX_BANDS:
            raise InputError(f"{len(entries):,} are more than the limit of {MAX_BANDS:,}. Use a price file.")
    faults, bands = Faults(), []
    for place, entry in enumerate(entries):
        with faults.in_key(key, place):
            bands.append(read_band(keyed(entry, ("price", *TIME_KEYS), ("price",)), unit))
    faults.stop()
    return bands


def read_band(given: dict[str, Any], unit: Unit | None = None) -> Band:
    hours = given.get("hours", "00:00-24:00")
    with in_key("price"):
        price = read_price(given["price"], unit) if unit else plain_number(given["price"])
    with in_key("hours"):
        spans = hours if isinstance(hours, list) and hours else str(hours).split(",")
        minutes = np.zeros(2 * MINUTES, bool)
        for begin, end in map(read_daily_span, spans):
            minutes[begin // 60 : end // 60] = True
    with in_key("days"):
        days = read_cycle(given.get("days", WEEKDAYS), WEEKDAYS)
    with in_key("months"):
        months = read_cycle(given.get("months", MONTHS), MONTHS)
    return Band(price, np.flatnonzero(minutes) % MINUTES, days, months)

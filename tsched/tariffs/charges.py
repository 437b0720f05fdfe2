"""Charges on peaks as a contract words them, and what they mean for one horizon."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from tsched.model import InputError, PeakCharge
from tsched.model.errors import ask
from tsched.model.horizon import Horizon
from tsched.readers.faults import Faults, in_key, keyed, shown
from tsched.readers.holidays import Holidays
from tsched.readers.limits import MAX_BANDS, MAX_PEAK_CHARGES
from tsched.readers.prices.units import Unit, find_unit
from tsched.readers.tables.table import one_of
from tsched.readers.values.dates import as_date
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import DAY, first_reached
from tsched.readers.working_time import Window
from tsched.tariffs.contract import Band, lay_out, read_band

_TIME_KEYS = ("hours", "days", "months")
_PERIODS = {"year": "year", "month": "month", "yearly": "year", "monthly": "month"}
_MINUTES = {"year": 365 * 1440, "month": 365 * 1440 / 12}
_PRICE = re.compile(r"(.*?)(?: ?(?:/|per) ?([kM])W(?: ?(?:/|per|-|a )? ?(year|yr|a|month|mo))?)?", re.IGNORECASE)
_NEVER = read_band({"price": 0})


@dataclass(frozen=True)
class Charge:
    """A price per kW of a year's or a month's highest load in the times of `bands`, or in all if there are none."""

    price: float
    per: str
    bands: list[Band]
    already: float | None
    currency: str | None


@dataclass(frozen=True)
class Billing:
    """`day` is that of the month on which a monthly bill begins; `already` holds for charges without their own."""

    holidays: Holidays
    day: int = 1
    already: float | None = None


def read_power(value: object) -> float:
    if re.search("va$", str(value), re.IGNORECASE):
        raise InputError(f"{shown(value)} is an apparent power. Multiply it by your power factor, and give kW.")
    if (power := plain_number(value, {"kW": 1.0, "MW": 1000.0, "W": 0.001})) < 0:
        raise InputError(f"{shown(value)} is below 0. Give a power like 400 kW.")
    return power


def read_charges(entries: Any) -> list[Charge]:
    entries = entries if isinstance(entries, list | tuple) else [entries]
    if len(entries) > MAX_PEAK_CHARGES:
        raise InputError(f"peak_charges: {len(entries):,} are more than the limit of {MAX_PEAK_CHARGES}. Join some.")
    faults, charges = Faults(), []
    for place, entry in enumerate(entries):
        with faults.in_key("peak_charges", place):
            charges.append(_charge(keyed(entry, ("price", "per", "already", *_TIME_KEYS, "when"), ("price",))))
    faults.stop()
    return charges


def _charge(given: dict[str, Any]) -> Charge:
    with in_key("price"):
        price, currency, implied = _price(given["price"])
    per = one_of(given, "per", _PERIODS) or implied
    if not per:
        raise ask("is the price for a year or a month? Add per: year or per: month.", "per", _MINUTES)
    if implied not in (None, per):
        raise InputError(f"the price {shown(given['price'])} contradicts per: {per}. Remove one.")
    with in_key("already"):
        already = read_power(given["already"]) if "already" in given else None
    shared = {key: given[key] for key in _TIME_KEYS if key in given}
    times = [shared] if shared else []
    if "when" in given:
        if not isinstance(given["when"], list) or not 0 < len(given["when"]) <= MAX_BANDS:
            raise InputError(f"when is {shown(given['when'])}. Give a list, like [{{hours: 16:00-21:00, days: sat}}].")
        with in_key("when"):
            times = [shared | keyed(entry, _TIME_KEYS) for entry in given["when"]]
    return Charge(price, per, [read_band(entry | {"price": 1}) for entry in times], already, currency)


def _price(value: object) -> tuple[float, str | None, str | None]:
    """Read `120`, `120 EUR/kW` or `$29.54/kW/month` as a price per kW, its currency, and its period."""
    found = _PRICE.fullmatch(str(value)[:200])
    amount, prefix, period = found.groups() if found else (str(value), None, None)
    money = re.fullmatch(r"([$€£¥]|[A-Z]{3} |)(.*?) ?([$€£¥]|[A-Z]{3}|)", amount, re.DOTALL) or ["", "", amount, ""]
    if (price := plain_number(money[2])) < 0:
        raise InputError(f"{shown(value)} is below 0. Give what a kW of the peak costs.")
    per = period and ("month" if period.lower().startswith("m") else "year")
    return price / (1000 if prefix in ("M", "m") else 1), find_unit(money[1] + money[3]).currency, per or None


def check_currency(key: str, stated: str | None, currency: str | None) -> None:
    if not Unit(stated).agrees(Unit(currency)):
        raise InputError(f"{key} is in {stated}, and the tariff in {currency}. Use one; nothing is converted.")


def peak_charges(
    charges: list[Charge], billing: Billing, horizon: Horizon, currency: str | None, notes: list[str]
) -> tuple[PeakCharge, ...]:
    """Return the charges of a horizon, on whose clock their hours and billing periods lie."""
    found = []
    for number, charge in enumerate(charges, 1):
        check_currency(f"peak charge {number}", charge.currency, currency)
        windows, already = (
            _windows(charge, billing, horizon),
            billing.already if charge.already is None else charge.already,
        )
        money = f" {currency}" if currency else ""
        name = f"Peak charge {number}, {charge.price:g}{money} per kW and {charge.per}"
        if not windows:
            notes.append(f"{name}: none of its times lie in the horizon.")
            continue
        if (minutes := sum(end - begin for begin, end in windows)) < horizon.minutes:
            name += f", in {minutes / 60:g} of the horizon's {horizon.minutes / 60:g} hours"
        if already is None:
            price = charge.price * horizon.minutes / _MINUTES[charge.per]
            found.append(replace(_peak_charge(price, 0, windows, horizon), period="a typical stretch", is_scaled=True))
            notes.append(
                f"{name}: without already, the horizon stands for a typical stretch, so the price is scaled to its "
                f"share of a {charge.per}, {price:.4g}{money} per kW, and counts once."
            )
            continue
        periods = [cut for span in _billing_periods(charge.per, billing.day, horizon) if (cut := _cut(windows, span))]
        found += [_peak_charge(charge.price, already, own, horizon) for own in periods]
        often = "once" if len(periods) == 1 else f"once in each of the {len(periods)} billing periods that it touches"
        notes.append(f"{name}: it counts in full above the {already:g} kW that are already paid for, {often}.")
    return tuple(found)


def _peak_charge(price: float, free: float, windows: list[Window], horizon: Horizon) -> PeakCharge:
    return PeakCharge(price, free, None if windows == [(0, horizon.minutes)] else tuple(windows))


def _windows(charge: Charge, billing: Billing, horizon: Horizon) -> list[Window]:
    if not charge.bands:
        return [(0, horizon.minutes)]
    edges, counted = lay_out([_NEVER, *charge.bands], billing.holidays, horizon)
    return [(int(edges[place]), int(edges[place + 1])) for place in np.flatnonzero(counted)]


def _billing_periods(per: str, first_day: int, horizon: Horizon) -> Iterator[Window]:
    begin = 0
    for day in horizon.days[1:]:
        today = as_date(day)
        if today.day == first_day if per == "month" else today == date(today.year, 1, 1):
            end = horizon.minute(first_reached(day * DAY, horizon.zone))
            yield begin, end
            begin = end
    yield begin, horizon.minutes


def _cut(windows: list[Window], span: Window) -> list[Window]:
    cut = [(max(begin, span[0]), min(end, span[1])) for begin, end in windows]
    return [(begin, end) for begin, end in cut if begin < end]

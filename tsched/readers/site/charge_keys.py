"""Read the keys of peak charges, whether a plant file or a tariff's file gives them."""

import re
from dataclasses import dataclass, replace
from typing import Any

from tsched.model import InputError
from tsched.model.errors import ask
from tsched.model.faults import Key
from tsched.readers.faults import Faults, in_key, keyed, shown, under
from tsched.readers.limits import MAX_BANDS, MAX_PEAK_CHARGES
from tsched.readers.prices.bands import TIME_KEYS, read_band
from tsched.readers.prices.units import find_unit
from tsched.readers.tables.table import one_of
from tsched.readers.values.numbers import POWER_UNITS, plain_number
from tsched.tariffs.charges import Charge, Paid

_KEYS = ("price", "per", "already", "contracted", "tiers", *TIME_KEYS, "when")
_PERIODS = {"year": "year", "month": "month", "day": "day", "yearly": "year", "monthly": "month", "daily": "day"}
_PRICE = re.compile(r"(.*?)(?: ?(?:/|per) ?(kW|MW|kVA)(?: ?(?:/|per|-|a )? ?(year|yr|a|month|mo|day|d))?)?", re.I)
_MONEY = re.compile(r"([$€£¥]|[A-Z]{3} |)(.*?) ?([$€£¥]|[A-Z]{3}|)", re.DOTALL)
_PERIOD_KEY = re.compile(r"\d{4}(-(0[1-9]|1[0-2])(-[0-3]\d)?)?")


@dataclass(frozen=True)
class Entry:
    """A charge as it is written, at `key` under the site. A daily price may leave `charge.per` empty."""

    charge: Charge
    key: Key
    currency: str | None
    is_per_kva: bool


def read_power(value: object) -> float:
    if re.search("va$", str(value), re.IGNORECASE):
        raise InputError(f"{shown(value)} is an apparent power. Multiply it by your power factor, and give kW.")
    if (power := plain_number(value, POWER_UNITS)) < 0:
        raise InputError(f"{shown(value)} is below 0. Give a power like 400 kW.")
    return power


def read_paid(given: dict[str, Any]) -> Paid:
    with in_key("contracted"):
        paid = Paid(contracted=read_power(given["contracted"]) if "contracted" in given else None)
    with in_key("already"):
        if str(already := given.get("already")).lower() == "typical":
            return replace(paid, is_typical=True)
        if not isinstance(already, dict):
            return paid if already is None else replace(paid, already=read_power(already))
        if odd := [key for key in already if not _PERIOD_KEY.fullmatch(key)]:
            raise InputError(f"{shown(odd[0])} is no billing period. Name a month like 2024-10, or a year like 2024.")
        return replace(paid, already={key: read_power(power) for key, power in already.items()})


def read_charges(value: Any) -> list[Entry]:
    is_list = isinstance(value, list | tuple)
    if is_list and len(value) > MAX_PEAK_CHARGES:
        raise InputError(f"peak_charges: {len(value):,} are more than the limit of {MAX_PEAK_CHARGES}. Join some.")
    faults, entries = Faults(), []
    for place, entry in enumerate(value if is_list else [value]):
        with faults.in_key(*(key := ("peak_charges", place) if is_list else ("peak_charges",))):
            entries.append(_entry(keyed(entry, _KEYS, ("price",)), key))
    faults.stop()
    return entries


def _entry(given: dict[str, Any], key: Key) -> Entry:
    with in_key("price"):
        price, currency, is_per_kva, implied = _price(given["price"])
    with under("per"):
        per, is_daily = one_of(given, "per", _PERIODS), implied == "day"
        if per and not is_daily and implied not in (None, per):
            raise InputError(f"the price {shown(given['price'])} contradicts per, which is {per}. Remove one.")
    if not (per or implied):
        raise ask("is the price for a year or a month?", "per", ("year", "month"))
    tiers = [(0.0, price)]
    with in_key("tiers"):
        for tier in (keyed(one, ("above", "price"), ("above", "price")) for one in _list(given, "tiers")):
            if (above := read_power(tier["above"])) <= tiers[-1][0]:
                raise InputError(f"{above:g} kW is not above the tier before. List the tiers from the lowest up.")
            tiers.append((above, _price(tier["price"])[0]))
    shared = {name: given[name] for name in TIME_KEYS if name in given}
    with in_key("when"):
        times = [shared | keyed(one, TIME_KEYS) for one in _list(given, "when")] or [shared] * bool(shared)
    bands = [read_band(one | {"price": 1}) for one in times]
    per = per or ("" if is_daily else implied or "")
    return Entry(Charge(tuple(tiers), per, bands, read_paid(given), is_daily), key, currency, is_per_kva)


def _list(given: dict[str, Any], key: str) -> list[Any]:
    value = given.get(key, [])
    if key in given and not (isinstance(value, list) and 0 < len(value) <= MAX_BANDS):
        raise InputError(f"this is {shown(value)}. Give a list of up to {MAX_BANDS:,} entries.")
    return list(value)


def _price(value: object) -> tuple[float, str | None, bool, str | None]:
    """Read `120`, `9 EUR/kVA` or `$29.54/kW/month`: the price, its currency, whether per kVA, and its period."""
    found = _PRICE.fullmatch(str(value)[:200])
    amount, power, period = found.groups("") if found else (str(value), "", "")
    money = _MONEY.fullmatch(amount) or ["", "", amount, ""]
    if (price := plain_number(money[2])) < 0:
        raise InputError(f"{shown(value)} is below 0. Give what a kW of the peak costs.")
    per = {"m": "month", "d": "day", "": None}.get(period[:1].lower(), "year")
    currency = find_unit(money[1] + money[3]).currency
    return price / (1000 if power.upper() == "MW" else 1), currency, power.upper() == "KVA", per

"""Tariffs of the OpenEI Utility Rate Database, as its API or its bulk export names the fields."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, datetime
from itertools import groupby, pairwise
from typing import Any

from tsched.model.errors import InputError
from tsched.registry import PriceLayout

Fields = dict[str, Any]
_DAYS = {"mon-fri": "weekday", "sat-sun": "weekend"}
_DEMAND_KINDS = {"flatdemand": "flat", "demandrate": "time-of-use"}
_STRUCTURES = ("energyrate", *_DEMAND_KINDS, "coincidentrate")
_RATCHETS = ("demandratchetpercentage", "lookbackpercent")
_FIXED = ("fixedchargefirstmeter", "fixedmonthlycharge", "mincharge", "minmonthlycharge", "annualmincharge")
_KW_A_HORSEPOWER = 0.7457


def _contract(document: Any) -> Fields | None:
    entries = document.get("items", [document]) if isinstance(document, dict) else document
    known = {"energyweekdayschedule", *(name + ending for name in _STRUCTURES for ending in ("structure", "strux"))}
    tariffs = [_lowered(entry) for entry in entries[:1000]] if isinstance(entries, list) else []
    if not any(known & tariff.keys() for tariff in tariffs):
        return None
    if len(entries) > 1:
        raise InputError(f"it holds {len(entries)} URDB tariffs. Save the one that you are billed by in its own file.")
    tariff = tariffs[0]
    if not (periods := _periods(tariff, "energyrate")):
        raise InputError("this URDB tariff has no energy rates. Give the energy price as bands or as a price file.")
    fuel = [float(price or 0) for price in tariff.get("fueladjustmentsmonthly") or [0] * 12]
    if len(fuel) != 12:
        raise InputError("fueladjustmentsmonthly must hold a price for each of 12 months. Mend it.")
    times = list(_times(tariff, "energy", len(periods)))
    tiers = {
        use: [{"price": round(prices[period] + fuel[at["months"] - 1], 10), **at} for period, at in times]
        for use, prices in _energy_tiers(periods).items()
    }
    sell = [float(tiers[0].get("sell") or 0) for tiers in periods]
    rules = str(tariff.get("dgrules") or ("net metering" if tariff.get("usenetmetering") else "")).lower()
    return {
        "bands": next(iter(tiers.values())),
        "tiers": tiers,
        "export": [{"price": sell[period], **at} for period, at in times] if any(sell) else [],
        "is_net_metered": rules == "net metering",
        "sells_all": rules == "buy all sell all",
        "valid": (_day(tariff.get("startdate") or tariff.get("effectivedate")), _day(tariff.get("enddate"))),
        "needs": dict(_needs(tariff)),
        "notes": _notes(tariff, has_fuel=any(fuel)),
        "demand": _demand(tariff),
    }


def _lowered(entry: Any) -> Fields:
    return {key.lower(): value for key, value in entry.items()} if isinstance(entry, dict) else {}


def _periods(tariff: Fields, name: str) -> list[list[Fields]]:
    """Return each period's tiers. The bulk export wraps them in an object."""
    periods = tariff.get(f"{name}structure") or tariff.get(f"{name}strux") or ()
    return [list(next(iter(period.values())) if isinstance(period, dict) else period) for period in periods]


def _price(tier: Fields) -> float:
    return round(float(tier.get("rate") or 0) + float(tier.get("adj") or 0), 10)


def _ends(tiers: list[Fields]) -> list[float]:
    """Return where each tier ends. The last holds on, whatever it says."""
    return [*(float(tier.get("max") or math.inf) for tier in tiers[:-1]), math.inf]


def _day(value: Any) -> date | None:
    value = value.get("$date") if isinstance(value, dict) else value
    if isinstance(value, str) and "-" in value:
        return date.fromisoformat(value[:10])
    return datetime.fromtimestamp(min(max(float(value), 0), 7e9), UTC).date() if value else None


def _energy_tiers(periods: list[list[Fields]]) -> dict[str, list[float]]:
    """Return the periods' prices for each range of use, under its words."""
    tiered = [tiers for tiers in periods if len(set(map(_price, tiers))) > 1]
    units = {str(tier.get("unit") or "kWh")[:40] for tiers in tiered for tier in tiers[:-1]}
    if len(units) != 1:
        # Ends in several units have no order, so tiers go by their numbers.
        count = min(max(map(len, tiered), default=1), 50)
        return {f"tier {n + 1}": [_price(tiers[min(n, len(tiers) - 1)]) for tiers in periods] for n in range(count)}
    unit, found = units.pop(), {}
    ends = sorted({end for tiers in tiered for end in _ends(tiers)})
    for low, high in pairwise([0, *ends[:50]]):
        use = f"{low:,.10g} to {high:,.10g}" if high < math.inf else f"over {low:,.10g}"
        found[f"{use} {unit}{' a month' * ('daily' not in unit)}"] = [
            next(_price(tier) for tier, end in zip(tiers, _ends(tiers), strict=True) if end > low) for tiers in periods
        ]
    return found


def _times(tariff: Fields, kind: str, count: int) -> Iterator[tuple[int, Fields]]:
    """Yield each run of hours in the energy or the demand schedules, with its period."""
    for days, part in _DAYS.items():
        name = kind + part
        schedule = tariff.get(f"{name}schedule") or tariff.get(f"{name}sched") or ()
        if [len(month) for month in schedule] != [24] * 12 or any(p not in range(count) for m in schedule for p in m):
            raise InputError(f"{name}schedule must name one of the {count} periods for 12 x 24 hours. Mend it.")
        for month, hours in enumerate(schedule, 1):
            for period, run in groupby(range(24), hours.__getitem__):
                span = list(run)
                yield int(period), {"hours": f"{span[0]}-{span[-1] + 1}", "days": days, "months": month}


def _flat_times(tariff: Fields, count: int) -> Iterator[tuple[int, Fields]]:
    months = tariff.get("flatdemandmonths") or [0] * 12 * (count == 1)
    if len(months) != 12 or any(period not in range(count) for period in months):
        raise InputError(f"flatdemandmonths must name one of the {count} periods for 12 months. Mend it.")
    return ((int(period), {"months": month}) for month, period in enumerate(months, 1))


def _demand(tariff: Fields) -> Fields:
    """Return the flat and the time-of-use demand charges, which add up, and name the rest."""
    warnings: list[str] = []
    charges = [charge for name in _DEMAND_KINDS for charge in _charges(tariff, name, warnings)]
    if any(_price(tier) for tiers in _periods(tariff, "coincidentrate") for tier in tiers):
        warnings.append("The tariff has a coincident demand charge, on your load at the time of the grid's own peak.")
    energy = [tier for tiers in _periods(tariff, "energyrate") for tier in tiers[:-1]]
    if any(re.search(r"/ ?(kw|kva|hp)\b", str(tier.get("unit")), re.IGNORECASE) for tier in energy):
        warnings.append("The tariff's energy tiers end at so many kWh per kW, so a higher peak makes energy dearer.")
    if others := [entry for entry in tariff.get("demandattrs") or tariff.get("demandkeyvals") or () if entry]:
        warnings.append(f"The tariff has rules on demand in free text: {ascii(others)[:200]}.")
    if (window := float(tariff.get("demandwindow") or 0)) and (window < 0 or window % 1 or 1440 % window):
        warnings += [f"The tariff's demand window of {window:g} minutes does not divide a day."] * bool(charges)
        window = 0
    ratchets = (shares if isinstance(shares := tariff.get(key), list) else [shares] for key in _RATCHETS)
    return {
        "peak_charges": charges,
        "interval": int(window) or None,
        "has_ratchet": any(float(share or 0) for shares in ratchets for share in shares),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _charges(tariff: Fields, name: str, warnings: list[str]) -> list[Fields]:
    kind, periods = f"The tariff's {_DEMAND_KINDS[name]} demand charge", _periods(tariff, name)
    if not any(_price(tier) for tiers in periods for tier in tiers):
        return []
    stated = [tariff.get(f"{name}unit"), tariff.get(f"{name}units"), *(t.get("unit") for p in periods for t in p)]
    units = " or ".join(sorted({str(unit).lower() for unit in stated if unit})) or tariff.get("demandunits") or "kW"
    if not (unit := re.fullmatch(r"(kw|kva|hp)( daily)?", str(units).lower())):
        warnings.append(f"{kind} is per {str(units)[:40]!r}, which is no unit of power that URDB has.")
        return []
    times = defaultdict(list)
    try:
        flat = name == "flatdemand"
        for period, entry in _flat_times(tariff, len(periods)) if flat else _times(tariff, "demand", len(periods)):
            times[period].append(entry)
    except InputError as error:
        # The energy rates serve all the same.
        warnings.append(f"{kind} has no times: {error}")
        return []
    charges: list[Fields] = []
    for period, entries in sorted(times.items()):
        if (least := min(map(_price, periods[period]), default=0)) < 0:
            warnings.append(f"{kind} has a credit of {-least:g}.")
        elif any(map(_price, periods[period])):
            prices = _demand_prices(periods[period], unit[1], is_daily=bool(unit[2]))
            # Periods of one price in different months are one charge, so that a typical stretch pays it once.
            alike = (one for one in charges if one == prices | {"when": one["when"]})
            if twin := next((one for one in alike if not _months(entries) & _months(one["when"])), None):
                twin["when"] += entries
            else:
                charges.append(prices | {"when": entries})
    return charges


def _demand_prices(tiers: list[Fields], unit: str, *, is_daily: bool) -> Fields:
    """Return a charge's price and tiers as a plant file has them. URDB does not say what "daily" is measured on."""
    kw = _KW_A_HORSEPOWER if unit == "hp" else 1
    per = f"/{'kVA' if unit == 'kva' else 'kW'}/{'day' if is_daily else 'month'}"
    first, *rest = (f"{_price(tier) / kw:.10f}{per}" for tier in tiers)
    ends = zip(_ends(tiers), rest, strict=False)
    higher = [{"above": f"{end * kw:.6f}", "price": price} for end, price in ends if end < 1e9]
    return {"price": first, "tiers": higher or None}


def _months(entries: list[Fields]) -> set[int]:
    return {entry["months"] for entry in entries}


def _needs(tariff: Fields) -> Iterator[tuple[str, str]]:
    """Yield the keys under `tariff` without which its prices are not the bill's, and why."""
    if (service := str(tariff.get("servicetype")).lower()) in ("delivery", "energy"):
        yield "surcharge", f"this tariff covers only the {service} part of the bill. What does the rest add to a kWh?"
    if (country := str(tariff.get("country") or "USA")) != "USA":
        yield "currency", f"this tariff is from {country[:40]!r}. In which currency are its prices?"


def _notes(tariff: Fields, *, has_fuel: bool) -> list[str]:
    fuel = " and the month's fuel adjustment" * has_fuel
    notes = [f"Each price is the tariff's rate plus its adjustment{fuel}. URDB lists no holidays."]
    if any(tariff.get(key) for key in (*_FIXED, "demandreactivepowercharge", "demandreactpwrcharge")):
        notes.append("The tariff's fixed, minimum or reactive power charges are left out of the cost.")
    return notes


URDB = PriceLayout(
    name="urdb",
    summary="OpenEI Utility Rate Database tariffs, JSON: energy rates and demand charges",
    contract=_contract,
    unit="USD/kWh",
)

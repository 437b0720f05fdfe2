"""Tariffs of the OpenEI Utility Rate Database, as its API or its bulk export names the fields."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from tsched.model.errors import InputError
from tsched.registry import PriceLayout

_DAYS = {"mon-fri": "weekday", "sat-sun": "weekend"}
_DEMAND_KINDS = {"flatdemand": "flat", "demandrate": "time-of-use"}
_RATCHETS = ("demandratchetpercentage", "lookbackpercent")
_DEMAND = (
    "demandratestructure",
    "demandratestrux",
    "flatdemandstructure",
    "flatdemandstrux",
    "coincidentratestructure",
    "coincidentratestrux",
)
_FIXED = ("fixedchargefirstmeter", "fixedmonthlycharge", "mincharge", "minmonthlycharge", "annualmincharge")


def _lowered(entry: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in entry.items()} if isinstance(entry, dict) else {}


def _tiers(period: Any) -> list[dict[str, Any]]:
    return list(next(iter(period.values())) if isinstance(period, dict) else period)


def _price(tier: dict[str, Any]) -> float:
    return float(tier.get("rate") or 0) + float(tier.get("adj") or 0)


def _contract(document: Any) -> dict[str, Any] | None:
    entries = document.get("items", [document]) if isinstance(document, dict) else document
    known = {"energyratestructure", "energyratestrux", "energyweekdayschedule", *_DEMAND}
    tariffs = [_lowered(entry) for entry in entries[:1000]] if isinstance(entries, list) else []
    if not any(known & tariff.keys() for tariff in tariffs):
        return None
    if len(entries) > 1:
        raise InputError(f"it holds {len(entries)} URDB tariffs. Save the one that you are billed by in its own file.")
    tariff = tariffs[0]
    periods = _periods(tariff, "energyrate")
    if not periods:
        raise InputError("this URDB tariff has no energy rates. Give the energy price as bands or as a price file.")
    bands = [{"price": _price(periods[period][0]), **times} for period, times in _times(tariff, "energy", len(periods))]
    return {"bands": bands, "notes": _left_out(tariff, periods), "demand": _demand(tariff)}


def _periods(tariff: dict[str, Any], name: str) -> list[list[dict[str, Any]]]:
    return [_tiers(period) for period in tariff.get(f"{name}structure") or tariff.get(f"{name}strux") or ()]


def _times(tariff: dict[str, Any], kind: str, count: int) -> Iterator[tuple[int, dict[str, Any]]]:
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


def _flat_times(tariff: dict[str, Any], count: int) -> Iterator[tuple[int, dict[str, Any]]]:
    months = tariff.get("flatdemandmonths") or [0] * 12 * (count == 1)
    if len(months) != 12 or any(period not in range(count) for period in months):
        raise InputError(f"flatdemandmonths must name one of the {count} periods for 12 months. Mend it.")
    return ((int(period), {"months": month}) for month, period in enumerate(months, 1))


def _demand(tariff: dict[str, Any]) -> dict[str, Any]:
    """Return the flat and the time-of-use demand charges, which add up, and name the rest."""
    warnings: list[str] = []
    charges = [charge for name in _DEMAND_KINDS for charge in _charges(tariff, name, warnings)]
    if any(_price(tier) for tiers in _periods(tariff, "coincidentrate") for tier in tiers):
        warnings.append("The tariff's coincident demand charge, on the load at the grid's own peak, is left out.")
    ratchets = [tariff.get(key) for key in _RATCHETS]
    if any(any(shares) if isinstance(shares, list) else shares for shares in ratchets):
        warnings.append(
            "The tariff has a demand ratchet, which is not modelled: a high peak also raises later months' bills. "
            "Give the least demand that it bills you for as already under site."
        )
    energy = [tier for tiers in _periods(tariff, "energyrate") for tier in tiers]
    if any(re.search(r"/ ?(kw|kva|hp)\b", str(tier.get("unit")), re.IGNORECASE) for tier in energy):
        warnings.append("The tariff's energy tiers depend on the peak demand (kWh per kW), which is not modelled.")
    if others := [entry for entry in tariff.get("demandattrs") or () if entry]:
        warnings.append(f"The tariff has further rules on demand, which are not modelled: {str(others)[:200]}.")
    return {"peak_charges": charges, "interval": tariff.get("demandwindow"), "warnings": list(dict.fromkeys(warnings))}


def _charges(tariff: dict[str, Any], name: str, warnings: list[str]) -> list[dict[str, Any]]:
    kind, periods = f"The tariff's {_DEMAND_KINDS[name]} demand charge", _periods(tariff, name)
    if not any(_price(tier) for tiers in periods for tier in tiers):
        return []
    stated = [tariff.get(f"{name}unit"), tariff.get(f"{name}units"), *(t.get("unit") for p in periods for t in p)]
    units = {str(unit)[:40] for unit in stated if unit} or {str(tariff.get("demandunits") or "kW")[:40]}
    if foreign := sorted(unit for unit in units if unit.lower() not in ("kw", "kva")):
        warnings.append(f"{kind} is per {foreign[0]!r}, not per kW a month, and is left out.")
        return []
    if "kva" in map(str.lower, units):
        warnings.append(f"{kind} is per kVA, which is taken as kW: at a power factor below 1 it is dearer.")
    if any(len(tiers) > 1 for tiers in periods):
        warnings.append(f"{kind} has tiers, which are not modelled: its first tier with a price holds throughout.")
    times = defaultdict(list)
    try:
        flat = name == "flatdemand"
        for period, entry in _flat_times(tariff, len(periods)) if flat else _times(tariff, "demand", len(periods)):
            times[period].append(entry)
    except InputError as error:
        # The energy rates serve all the same.
        warnings.append(f"{kind} is left out: {error}")
        return []
    charges: list[dict[str, Any]] = []
    for period, entries in sorted(times.items()):
        price, months = round(next(filter(None, map(_price, periods[period])), 0.0), 10), _months(entries)
        # Periods of one price in different months are one charge, so that a typical stretch pays it once.
        twin = next((one for one in charges if one["price"] == price and not months & _months(one["when"])), None)
        if twin:
            twin["when"] += entries
        elif price > 0:
            charges.append({"price": price, "per": "month", "when": entries})
        elif price < 0:
            warnings.append(f"{kind} has a credit of {-price:g} per kW, which is left out.")
    return charges


def _months(entries: list[dict[str, Any]]) -> set[int]:
    return {entry["months"] for entry in entries}


def _left_out(tariff: dict[str, Any], periods: list[list[dict[str, Any]]]) -> list[str]:
    notes = ["Each price is the tariff's rate plus its adjustment. URDB lists no holidays; give them under tariff."]
    if any(len(tiers) > 1 for tiers in periods):
        notes.append("The tariff has consumption tiers, which are not modelled: it is planned at its first tier.")
    if any(tariff.get(key) for key in (*_FIXED, "demandreactivepowercharge", "demandreactpwrcharge")):
        notes.append("The tariff's fixed, minimum or reactive power charges are left out of the cost.")
    if any(tariff.get("fueladjustmentsmonthly") or ()):
        notes.append("The tariff's monthly fuel adjustments are left out; add this month's as surcharge.")
    if (service := str(tariff.get("servicetype", ""))).lower().startswith(("delivery", "energy")):
        notes.append(f"The tariff covers only part of the bill ({service[:40]!r}); add the rest as surcharge.")
    if (country := str(tariff.get("country", "USA"))) != "USA":
        notes.append(f"The tariff is from {country[:40]!r}. If it is not in USD, give currency under tariff.")
    return notes


URDB = PriceLayout(
    name="urdb",
    summary="OpenEI Utility Rate Database tariffs, JSON: energy rates at the first tier, and demand charges",
    contract=_contract,
    unit="USD/kWh",
)

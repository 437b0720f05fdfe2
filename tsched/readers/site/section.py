"""The `site` section of a plant file: its keys, then its files, then what they mean for a horizon."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import Floats, InputError, PeakCharge, Site
from tsched.model.errors import ask
from tsched.model.horizon import Horizon
from tsched.readers.faults import Caution, Faults, at, keyed, listed, shown
from tsched.readers.holidays import Holidays
from tsched.readers.limits import MAX_INTERVALS
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.sources import Tariff
from tsched.readers.prices.units import Unit, read_unit
from tsched.readers.site.hints import MeterHints, read_meter_hints
from tsched.readers.site.meter_file import read_meter
from tsched.readers.values.dates import as_date
from tsched.readers.values.durations import plain_minutes
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import DAY, offset_at, told
from tsched.tariffs.charges import Billing, Charge, check_currency, peak_charges, read_charges, read_power
from tsched.tariffs.typical import History, wall_times

SITE_KEYS = (
    *("interval", "limit", "base_load", "solar", "export_price"),
    *("already", "peak_charges", "billing_day", "holidays"),
)
_USUAL_INTERVAL = 15
_LAST_BILLING_DAY = 28
A_POWER = re.compile(r"[-+]?[\d.,' ]*\d ?(?:[kM]?W|[kM]?Wh|[kM]VA)?", re.IGNORECASE)
_AMOUNT_AND_UNIT = re.compile(r"([$€£¥]?) ?([-+]?[\d.,]*\d) ?(.*)")


class SiteSection:
    """The keys under `site`, checked before any file is opened."""

    def __init__(self, section: Any, folder: Path, plant: Hints) -> None:
        faults = Faults()
        given = keyed(section, SITE_KEYS, gather=faults)
        self.loads: dict[str, float | MeterHints] = {}
        with faults.in_key("interval"):
            self.interval = plain_minutes(given["interval"]) if "interval" in given else _USUAL_INTERVAL
            if not self.interval or 1440 % self.interval:
                raise InputError(f"{shown(given['interval'])} does not divide a day. Give minutes like 15, 30 or 60.")
        with faults.in_key("limit"):
            self.limit = read_power(given["limit"]) if "limit" in given else None
        for key in ("base_load", "solar"):
            with faults.in_key(key):
                if isinstance(value := given.get(key), str) and A_POWER.fullmatch(value):
                    below_zero = key == "base_load" and value.startswith("-")
                    self.loads[key] = -read_power(value[1:]) if below_zero else read_power(value)
                elif key in given:
                    self.loads[key] = read_meter_hints(key, value, folder, plant, has_solar="solar" in given)
        with faults.in_key("export_price"):
            self.export_price = _export_price(given["export_price"]) if "export_price" in given else None
        with faults.in_key("already"):
            self.already = read_power(given["already"]) if "already" in given else None
        with faults.catch():
            self.charges = read_charges(given["peak_charges"]) if "peak_charges" in given else None
        with faults.in_key("holidays"):
            self.holidays = Holidays(given["holidays"]) if "holidays" in given else None
        with faults.in_key("billing_day"):
            self.billing_day = plain_number(given.get("billing_day", 1))
            if self.billing_day not in range(1, _LAST_BILLING_DAY + 1):
                raise InputError(f"give the day of the month on which a bill begins, from 1 to {_LAST_BILLING_DAY}.")
        faults.stop()

    def cut(self, horizon: Horizon, notes: list[str]) -> Horizon:
        """Return the horizon cut inward to the meter's intervals, which begin on the clock's full hours."""
        step = 60 * self.interval
        start = horizon.start + -(horizon.start + offset_at(horizon.start, horizon.zone)) % step
        end = start + (horizon.end - start) // step * step
        if end <= start:
            raise InputError(f"the horizon from {horizon} holds no whole interval of the meter. Let it end later.")
        if (end - start) // step > MAX_INTERVALS:
            raise InputError(f"the horizon has over the limit of {MAX_INTERVALS:,} intervals. Give a nearer end.")
        if (cut := Horizon(start, end, horizon.zone)) != horizon:
            notes.append(f"The horizon is cut to the meter's {self.interval}-minute intervals: {cut}.")
        return cut

    def read(self, notes: list[str]) -> "SiteData":
        """Read the meter and solar files, for the site of any horizon."""
        faults, loads = Faults(), dict[str, float | History]()
        for key, load in self.loads.items():
            with faults.catch():
                loads[key] = History(read_meter(load, notes), self.interval) if isinstance(load, MeterHints) else load
        faults.stop()
        if isinstance(base := loads.get("base_load"), History):
            notes += _counting_twice(base, has_solar="solar" in loads)
        return SiteData(self, loads.get("base_load", 0), loads.get("solar", 0))


def _export_price(value: object) -> tuple[float, Unit | None]:
    """Return the price per kWh, and its unit if one is given."""
    found = _AMOUNT_AND_UNIT.fullmatch(str(value)[:200])
    if not found or not (found[1] or found[3]):
        return plain_number(value), None
    unit = read_unit(found[1] + found[3])
    return round(plain_number(found[2]) / unit.divisor, 12), unit


def _counting_twice(base: History, *, has_solar: bool) -> list[str]:
    meter, notes = base.meter, []
    if meter.hints.includes_machines is None:
        notes.append(
            f"If {meter.source} is the site's main meter, the machines are in it and count twice. Then add "
            "includes_machines: true under base_load; includes_machines: false says that they are not."
        )
    if has_solar and not meter.is_gross:
        notes.append(
            f"If {meter.source} is the site's main meter, it is already net of the solar power, which then counts "
            "twice. Leave solar out, unless the panels are newer than the readings or are metered apart."
        )
    return list(map(Caution, notes))


@dataclass(frozen=True)
class SiteData:
    """The section with its files read."""

    section: SiteSection
    base_load: float | History
    solar: float | History

    def within(self, tariff: Tariff, notes: list[str]) -> Site:
        """Return the site over a tariff's horizon, which `SiteSection.cut` has cut."""
        section, horizon = self.section, tariff.horizon
        drawn, generated = (
            load.within(horizon, notes) if isinstance(load, History) else float(load)
            for load in (self.base_load, self.solar)
        )
        # Averaging leaves noise in the last digits, which would show in instance.json.
        base = np.round(np.atleast_1d(np.subtract(drawn, generated)), 6) + 0.0
        limit = "" if section.limit is None else f", and must stay within {section.limit:g} kW"
        notes.append(f"The site's meter averages over {section.interval} minutes{limit}.")
        if section.loads:
            notes += _about_base_load(base, section, horizon)
        with at("site"):
            return Site(
                interval=section.interval,
                base_load=tuple(base.tolist()) if np.ptp(base) else float(base[0]),
                limit=section.limit,
                export_price=self._export_price(base, tariff, notes),
                peak_charges=self._peak_charges(tariff, notes),
            )

    def _export_price(self, base: Floats, tariff: Tariff, notes: list[str]) -> float:
        if self.section.export_price is None:
            if base.min() < 0:
                notes.append("Without an export_price under site, the surplus of own power costs the machines nothing.")
            return 0
        price, unit = self.section.export_price
        check_currency("export_price", unit.currency if unit else None, tariff.currency)
        money = tariff.currency or "EUR"
        if unit is None and price > max(1, 2 * tariff.prices.max()):
            choices = [f"{price:g} {unit}" for unit in ("ct/kWh", f"{money}/MWh", f"{money}/kWh")]
            raise ask(
                f"export_price: {price:g} per kWh is far above the tariff's prices. Give its unit, like {choices[0]}.",
                "export_price",
                choices,
            )
        notes.append(f"Own power that the machines use costs its export price, {price:g} {tariff.currency or ''}/kWh.")
        return price

    def _peak_charges(self, tariff: Tariff, notes: list[str]) -> tuple[PeakCharge, ...]:
        section, demand, horizon = self.section, _demand(tariff), tariff.horizon
        holidays = section.holidays or (tariff.contract.holidays if tariff.contract else Holidays([]))
        charges = section.charges
        if charges is None:
            charges = _tariff_charges(demand)
            notes += ["The peak charges are the tariff's demand charges, which add up."] * bool(charges)
        elif demand.get("peak_charges"):
            notes.append("peak_charges under site replaces the tariff's own demand charges.")
        notes += map(Caution if section.charges is None else str, demand.get("warnings", ()))
        if charges and (window := demand.get("interval")) and window != section.interval:
            notes.append(
                Caution(
                    f"The tariff measures demand over {listed([window])} minutes. Give that as interval under site."
                )
            )
        if not charges and section.already is not None:
            notes.append(Caution("already under site has no effect, since there is no peak charge. Add peak_charges."))
        billed = replace(horizon, zone=tariff.contract.zone) if tariff.contract else horizon
        if (days := [as_date(day) for day in billed.days if day in holidays]) and any(one.bands for one in charges):
            notes.append(f"For the peak charges, holidays count as Sundays: {listed(days)}.")
        billing = Billing(holidays, int(section.billing_day), section.already)
        found = peak_charges(charges, billing, billed, tariff.currency, notes)
        if found and section.already is None and all(charge.already is None for charge in charges):
            notes += self._peak_so_far(horizon)
        return found

    def _peak_so_far(self, horizon: Horizon) -> list[str]:
        """Tell what the site has really drawn, against which an owner judges a saving by a lower peak."""
        if not (isinstance(self.base_load, History) and self.base_load.meter.hints.includes_machines):
            return []
        meter, step = self.base_load.meter, 60 * self.section.interval
        starts = np.arange(meter.log.span[0], meter.log.span[1], step)
        load = np.nan_to_num(meter.log.means(starts, step))
        return [
            f"Peak charges so far: {meter.source} reached {load.max():,.0f} kW at "
            f"{told(starts[load.argmax()], horizon.zone)}. If this billing period has that peak, a lower one saves "
            f"nothing until the next; then give already: {load.max():.0f} under site."
        ]


def _demand(tariff: Tariff) -> Mapping[str, Any]:
    return tariff.contract.demand if tariff.contract else {}


def _tariff_charges(demand: Mapping[str, Any]) -> list[Charge]:
    with at("the tariff's demand charges"):
        return read_charges(demand.get("peak_charges", []))


def _about_base_load(base: Floats, section: SiteSection, horizon: Horizon) -> list[str]:
    name = "The base load" + (", less solar power," if "solar" in section.loads else "")

    def moment(place: int) -> str:
        return told(horizon.start + 60 * section.interval * int(place), horizon.zone)

    if not np.ptp(base):
        notes = [f"{name} is {base[0]:g} kW throughout."]
    else:
        notes = [
            f"{name} runs from {base.min():.1f} kW ({moment(int(base.argmin()))}) to {base.max():.1f} kW "
            f"({moment(int(base.argmax()))}), with a mean of {base.mean():.1f} kW."
        ]
        starts = horizon.start + 60 * section.interval * np.arange(len(base))
        days = wall_times(starts, horizon.zone) // DAY
        daily = [
            f"{as_date(day):%a} {base[days == day].min():.0f} to {base[days == day].max():.0f}"
            for day in np.unique(days)[:7].tolist()
        ]
        notes += [f"By day, in kW: {', '.join(daily)}."] * (len(daily) > 1)
    if section.limit is not None and (over := base >= section.limit).any():
        share = "throughout" if over.all() else f"in {over.sum()} intervals, first at {moment(int(over.argmax()))}"
        notes.append(
            Caution(f"The base load alone reaches the limit of {section.limit:g} kW {share}. No machine can run then.")
        )
    return notes

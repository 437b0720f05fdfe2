"""The `site` section of a plant file: its keys, then its files, then what they mean for a horizon."""

import re
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from tsched.model import Floats, InputError, Machine, PeakCharge, Site
from tsched.model.backtest import BilledPeak
from tsched.model.errors import ask
from tsched.model.faults import Fault
from tsched.model.horizon import Horizon
from tsched.model.site import ByInterval
from tsched.model.wall_clock import DAY, as_date, offset_at, told, wall_times
from tsched.readers.faults import Caution, Faults, keyed, shown
from tsched.readers.limits import MAX_INTERVALS
from tsched.readers.prices.sources import ContractPrices, PriceSource
from tsched.readers.series.hints import Hints
from tsched.readers.site.bill import BILL_KEYS, NO_CHARGES, Bill, BillKeys
from tsched.readers.site.charge_keys import read_power
from tsched.readers.site.export_price import ExportPrice
from tsched.readers.site.hints import MeterHints, read_meter_hints
from tsched.readers.site.loads import Load, Stakes, question, read_answers
from tsched.readers.site.meter_file import read_meter
from tsched.readers.site.warm_ups import highest_power
from tsched.readers.values.durations import plain_minutes
from tsched.registry import Registry
from tsched.tariffs.prices import Tariff

SITE_KEYS = ("interval", "limit", "base_load", "solar", "export_price", *BILL_KEYS)
_USUAL_INTERVAL = 15
_A_POWER = re.compile(r"[-+]?[\d.,' ]*\d[^./\\*?]{0,5}")


def is_a_power(value: object) -> TypeGuard[str]:
    """Tell a load, even a mistyped one, from the name of its log, which has an ending."""
    return isinstance(value, str) and bool(_A_POWER.fullmatch(value))


class SiteSection:
    """The keys under `site`, checked before any file is opened. `section` is None if the plant file has none."""

    def __init__(self, section: Any, plant_file: Path, plant: Hints, registry: Registry) -> None:
        faults = Faults()
        given = {} if section is None else keyed(section, SITE_KEYS, gather=faults)
        # Saying that peaks cost nothing is no reason for a meter, which fewer problems and methods can plan for.
        self.wants_meter = section == {} or bool(given.keys() - {"peak_charges", "other_demand_rules"})
        self.powers: dict[str, float] = {}
        self.files: dict[str, tuple[MeterHints, dict[str, str]]] = {}
        with faults.in_key("interval"):
            self.interval = plain_minutes(given["interval"]) if "interval" in given else None
            if self.interval is not None and (not self.interval or 1440 % self.interval):
                raise InputError(f"{shown(given['interval'])} does not divide a day. Give minutes like 15, 30 or 60.")
        with faults.in_key("limit"):
            self.limit = read_power(given["limit"]) if "limit" in given else None
        for key in ("base_load", "solar"):
            with faults.in_key(key):
                if is_a_power(value := given.get(key)):
                    below_zero = key == "base_load" and value.startswith("-")
                    self.powers[key] = -read_power(value[1:]) if below_zero else read_power(value)
                elif key in given:
                    hints = read_meter_hints(key, value, plant_file.parent, plant, has_solar="solar" in given)
                    self.files[key] = hints, read_answers(value)
        with faults.in_key("export_price"):
            self.export_price = ExportPrice(given.get("export_price"), plant_file, plant, registry)
        self.bill = BillKeys(given, faults)
        faults.stop()


class SiteData:
    """The section with its files read, beside the tariff if that could be read. It gives the site of any horizon.

    Reading goes on past a fault, so that all come at once. Nothing here is right while a file has `faults`, or the
    keys leave `questions`.
    """

    def __init__(
        self, section: SiteSection, source: PriceSource | None, machines: list[Machine], zone: tzinfo, notes: list[str]
    ) -> None:
        self._section, self.bill = section, Bill(section.bill, source, notes)
        self._source = source
        self._contract = source if isinstance(source, ContractPrices) else None
        self.faults: list[Fault] = []
        self.questions = list(self.bill.questions)
        self.has_meter = section.wants_meter or bool(self.bill.charges)
        self.interval = section.interval or self.bill.interval or _USUAL_INTERVAL
        if self.bill.interval not in (None, self.interval):
            doubt = f"the tariff measures demand over {self.bill.interval} minutes, and the site over {self.interval}."
            self.questions += ask(f"{doubt} A plan has one interval.", "interval", [self.bill.interval]).faults
        self._reach = sum(map(highest_power, machines))
        stakes = Stakes(section.limit is not None or bool(self.bill.charges), [m.power for m in machines if m.power])
        self._loads: dict[str, float | Load] = dict(section.powers)
        self._is_gross = False
        for key in section.files:
            try:
                self._read(key, stakes, zone, notes)
            except InputError as error:
                self.faults += error.faults
        if (base := section.files.get("base_load")) and "includes_machines" not in base[1]:
            doubt = f"does {base[0].paths[0]} include the machines that are planned? Then they would count twice."
            self.questions.append(question("base_load", "includes_machines", doubt))
        if self._is_net_of_solar(notes):
            self._loads.pop("solar", None)

    def _read(self, key: str, stakes: Stakes, zone: tzinfo, notes: list[str]) -> None:
        hints, answers = self._section.files[key]
        meter = read_meter(hints, notes)
        self._loads[key] = Load(key, meter.source, meter.log, answers, 60 * self.interval, stakes, zone)
        self._is_gross |= key == "base_load" and meter.is_gross

    def _is_net_of_solar(self, notes: list[str]) -> bool:
        """Whether the solar power is not to be taken off the base load."""
        section, base = self._section, self._loads.get("base_load")
        if "solar" not in section.files and not section.powers.get("solar"):
            return False
        if self._contract and self._contract.terms.get("sells_all") and not section.export_price.is_given:
            notes.append("Under this tariff all own power is sold, so the solar power lowers no cost and no peak.")
            return True
        if not isinstance(base, Load) or self._is_gross:
            return False
        answer = section.files["base_load"][1].get("includes_solar")
        if not answer and (base.has_exports or base.has_machines):
            sign = "shows exports" if base.has_exports else "is the main meter"
            doubt = f"{base.source} {sign}. Is it already net of the solar power? Then that would count twice."
            self.questions.append(question("base_load", "includes_solar", doubt))
        if answer == "true":
            notes.append(f"{base.source} is already net of the solar power, which is not taken off again.")
        return answer == "true"

    def refuse_tariffs_charges(self, problem: str) -> None:
        """For a problem that has no meter: let one question stand for all about the tariff's demand charges."""
        if self.bill.charges and self._section.bill.entries is None:
            doubt = f"the tariff has demand charges, for which the problem 'plant' can plan, and {shown(problem)} not."
            self.questions, self.has_meter = [Fault(doubt, key=NO_CHARGES.key, choices=(NO_CHARGES,))], False

    def cut(self, horizon: Horizon, notes: list[str]) -> Horizon:
        """Return the horizon cut inward to the meter's intervals, which begin on the clock's full hours."""
        if not self.has_meter:
            return horizon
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

    def within(
        self, horizon: Horizon, tariff: Tariff | None, notes: list[str], today: int | None = None
    ) -> Site | None:
        """Return the site over a horizon that `cut` has cut; without its prices, only for the sake of its questions.

        `today` lies in the billing period that a single `already` is for. By default it is the horizon's start.
        """
        if not self.has_meter:
            return None
        section, faults = self._section, Faults()
        drawn, generated = (
            load.within(horizon, notes, faults) if isinstance(load, Load) else float(load)
            for load in (self._loads.get("base_load", 0), self._loads.get("solar", 0))
        )
        base = np.round(np.atleast_1d(np.subtract(drawn, generated)), 6)
        limit = "" if section.limit is None else f", and must stay within {section.limit:g} kW"
        notes.append(f"The site's meter averages over {self.interval} minutes{limit}.")
        if self._loads:
            notes += self._about_base_load(base, horizon)
        site = Site(self.interval, _by_interval(base), section.limit)
        charges = self.bill.within(site, horizon, today or horizon.start, self._reach, notes, faults)
        price: ByInterval = 0
        if tariff and (base.min() < 0 or section.export_price.is_given):
            with faults.catch():
                price = _by_interval(section.export_price.by_interval(self._source, tariff, self.interval, notes))
        faults.stop()
        return replace(site, export_price=price, peak_charges=charges)

    def in_full(self, site: Site, horizon: Horizon, today: int) -> list[tuple[BilledPeak, PeakCharge]]:
        """Return the peak charges of a horizon's site at their full price, for each billing period that it touches."""
        return list(self.bill.in_full(site, horizon, today, self._reach))

    def _about_base_load(self, base: Floats, horizon: Horizon) -> list[str]:
        name, limit = "The base load" + (", less solar power," if "solar" in self._loads else ""), self._section.limit
        starts = horizon.start + 60 * self.interval * np.arange(len(base))
        if not np.ptp(base):
            notes = [f"{name} is {base[0]:g} kW throughout."]
        else:
            low, high = (f"{base[n]:.1f} kW ({told(starts[n], horizon.zone)})" for n in (base.argmin(), base.argmax()))
            notes = [f"{name} runs from {low} to {high}, with a mean of {base.mean():.1f} kW."]
            days = wall_times(starts, horizon.zone) // DAY
            daily = [
                f"{as_date(day):%a} {base[days == day].min():.0f} to {base[days == day].max():.0f}"
                for day in np.unique(days)[:7].tolist()
            ]
            notes += [f"By day, in kW: {', '.join(daily)}."] * (len(daily) > 1)
        if limit is not None and (over := base >= limit).any():
            first = told(starts[over.argmax()], horizon.zone)
            share = "throughout" if over.all() else f"in {over.sum()} intervals, first at {first}"
            notes.append(
                Caution(f"The base load alone reaches the limit of {limit:g} kW {share}. No machine can run then.")
            )
        return notes


def _by_interval(values: Floats) -> ByInterval:
    # Averaging leaves noise in the last digits, which would show in instance.json.
    tidy = np.round(values, 9) + 0.0
    return tuple(tidy.tolist()) if np.ptp(tidy) else float(tidy[0])

"""The `tariff` section of a plant file, and the prices that it gives for the horizon."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import tzinfo
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import InputError
from tsched.model.horizon import Horizon
from tsched.readers.faults import Caution, Faults, at, in_key, keyed, listed, shown
from tsched.readers.holidays import Holidays
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.numbered import STEPS
from tsched.readers.prices.price_file import find_files, joined, read_part
from tsched.readers.prices.questions import ask
from tsched.readers.prices.recogniser import Recogniser
from tsched.readers.prices.series import Part, Series
from tsched.readers.prices.sources import ContractPrices, MarketPrices, PriceSource, Tariff
from tsched.readers.prices.units import Unit, read_currency, read_unit, usual_units
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import SPELLING_KEYS, Spelling, one_of
from tsched.readers.values.dates import as_date
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import DAY, check_one_meaning, read_zone, told, zone_name
from tsched.registry import PriceLayout, Registry
from tsched.tariffs.contract import Band, read_bands
from tsched.tariffs.forecast import HISTORY_DAYS

_TABLE_KEYS = ("column", "where", "stamps", "step", *SPELLING_KEYS)
TARIFF_KEYS = (
    *("file", "bands", "unit", "currency", "timezone", "surcharge", "holidays", "layout", "forecast"),
    *_TABLE_KEYS,
)
_SWITCH = {"true": "on", "false": "", "yes": "on", "no": "", "on": "on", "off": ""}


class TariffSection:
    """The keys under `tariff`, checked. `override` is a price file from the command line."""

    def __init__(self, section: Any, plant_file: Path, override: str | None, plant: Hints) -> None:
        given = keyed({"file": section} if isinstance(section, str) else section, TARIFF_KEYS)
        self._place, self._notes = f"{plant_file}: tariff", []
        if override is not None and "bands" in given:
            # A contract's unit says nothing about a market's file.
            self._notes.append(
                f"prices= replaces the whole contract tariff: {listed(key for key in given if key != 'forecast')}."
            )
            given = {key: given[key] for key in ("forecast",) if key in given}
        if override is None and ("file" in given) == ("bands" in given):
            raise InputError("give either file, for a price file, or bands, for a contract.")
        self._given, faults = given, Faults()
        self._paths: list[Path] = []
        self._bands: list[Band] = []
        with faults.catch():
            if "bands" in given:
                self._refuse_keys(("layout", *_TABLE_KEYS), "a price file, not with bands")
                self._bands = read_bands(given["bands"])
            elif override is not None:
                self._paths = find_files([override], Path())
            else:
                files = given["file"]
                self._paths = find_files(files if isinstance(files, list) and files else [files], plant_file.parent)
        with faults.in_key("holidays"):
            self._holidays = Holidays(given.get("holidays", []))
        with faults.in_key("surcharge"):
            self._surcharge = plain_number(given.get("surcharge", 0))
        with faults.catch():
            self._forecast = bool(one_of(given, "forecast", _SWITCH))
        with faults.catch():
            self._hints = _read_hints(given, plant)
            if "bands" in given and "unit" not in given:
                raise InputError("the bands have no unit. Add one, like unit: ct/kWh or unit: EUR/MWh.")
        faults.stop()

    def read(self, registry: Registry, notes: list[str], latest_start: int | None = None) -> Tariff:
        """Return the prices of the plant's horizon. They begin with a file that begins later, up to `latest_start`."""
        source = self.open(registry, notes)
        if isinstance(source, ContractPrices):
            return self._by_contract(source, notes)
        return self._by_market(source, notes, latest_start)

    def open(self, registry: Registry, notes: list[str]) -> PriceSource:
        """Read the files, for the prices of any horizon."""
        notes += self._notes
        source = self._open(registry, notes)
        if self._surcharge:
            notes.append(f"A surcharge of {self._surcharge:g} {source.unit} is added to every price.")
        return source

    def _open(self, registry: Registry, notes: list[str]) -> PriceSource:
        hints = self._hints
        if self._bands:
            notes.append(
                f"Prices: a contract with {len(self._bands)} band{'s' * (len(self._bands) > 1)}, in {hints.unit}."
            )
            return self._contract(self._bands, hints.unit, hints.zone)
        with at(self._place):
            # Of layouts that fit equally well, an installed plugin's wins over ours.
            shelf = registry.price_layouts
            layouts = [shelf.pick(hints.layout)] if hints.layout else list(shelf.values())[::-1]
        tables, opener = [], Opener(hints.spelling, notes, letters_matter=False)
        recogniser = Recogniser(layouts, hints, notes)
        for opened in chain.from_iterable(map(opener.open, self._paths)):
            if found := recogniser.contract(opened):
                return self._recurring(opened.source, *found, notes)
            tables += recogniser.tables(opened)
        with at(self._place):
            if "forecast" not in self._given:
                self._refuse_keys(("holidays",), "bands or forecast, not with a file that has a price for each day")
            if not tables:
                raise InputError(f"{self._paths[0]} holds no files. Download it again.")
        return self._market([read_part(table, layout, hints, notes) for table, layout in joined(tables)], notes)

    def _recurring(
        self, source: str, layout: PriceLayout, contract: Mapping[str, Any], notes: list[str]
    ) -> ContractPrices:
        """Return the contract that a layout read from a file."""
        hints = self._hints
        with at(source):
            if len(self._paths) > 1:
                raise InputError("this is a whole tariff, and cannot be joined with other files. Name it alone.")
            self._refuse_keys(_TABLE_KEYS, "a table of prices, not with a recurring tariff")
            unit = hints.unit.or_usual(layout.unit)
            if not unit.kwh:
                raise ask("nothing gives its unit.", "unit", usual_units(unit.currency))
            bands = read_bands(contract.get("bands"))
        notes += [f"Prices: {source}; layout {layout.name}, in {unit}.", *contract.get("notes", ())]
        zone = hints.zone or (read_zone(layout.timezone) if layout.timezone else None)
        return replace(self._contract(bands, unit, zone), demand=contract.get("demand", {}))

    def _refuse_keys(self, keys: tuple[str, ...], owner: str) -> None:
        if misplaced := [key for key in keys if key in self._given]:
            raise InputError(f"{listed(misplaced)} under tariff goes with {owner}. Remove it.")

    def _contract(self, bands: list[Band], unit: Unit, zone: tzinfo | None) -> ContractPrices:
        return ContractPrices(unit, self._surcharge, self._holidays, bands, zone or self._hints.plant_zone)

    def _by_contract(self, source: ContractPrices, notes: list[str]) -> Tariff:
        hints = self._hints
        with at(self._place):
            if hints.start is None or hints.end is None:
                missing = "start" if hints.start is None else "end"
                raise InputError(f"a contract has no span of its own. Add {missing}, like {missing}: 2024-10-07 06:00.")
            tariff = source.real(Horizon(hints.start, hints.end, hints.plant_zone))
            if hints.zone:
                check_one_meaning(hints.zone, hints.start, hints.end)
        notes.append(f"The tariff's hours are those of {zone_name(source.zone)}.")
        if "holidays" in self._given:
            days = [as_date(day) for day in replace(tariff.horizon, zone=source.zone).days if day in self._holidays]
            notes.append(f"Holidays in the horizon, billed as Sundays: {listed(days) or 'none'}.")
        if self._forecast:
            notes.append("Nothing is forecast: a contract's prices are known.")
        return tariff

    def _market(self, parts: list[Part], notes: list[str]) -> MarketPrices:
        hints, unit = self._hints, parts[0].unit
        for part in parts:
            if not Unit(unit.currency).agrees(Unit(part.unit.currency)) or (
                self._surcharge and not unit.agrees(part.unit)
            ):
                raise InputError(
                    f"{part.table.source} is in {part.unit}, and {parts[0].table.source} in {unit}. Use one unit."
                )
        source = str(self._paths[0]) + (f" and {len(self._paths) - 1} more" if len(self._paths) > 1 else "")
        series = Series(parts, source, hints, notes)
        steps = np.unique(series.ends - series.starts) // 60
        notes.append(f"The prices cover {series.span()} on the plant's clock, in steps of {listed(steps, 6)} minutes.")
        return MarketPrices(unit, self._surcharge, self._holidays if "holidays" in self._given else None, series)

    def _by_market(self, source: MarketPrices, notes: list[str], latest_start: int | None) -> Tariff:
        hints, (first, last) = self._hints, source.span
        with at(f"{source.series.source}, whose prices cover {source.series.span()}"):
            if self._forecast and hints.end is None and hints.start is not None and hints.start >= last:
                raise InputError("nothing says how far to forecast. Add end, like end: 2024-10-12 06:00.")
            start, end = first if hints.start is None else hints.start, last if hints.end is None else hints.end
            horizon = Horizon(max(start, min(first, latest_start or start)), end, hints.plant_zone)
        if not self._forecast:
            return source.real(horizon)
        tariff = source.known(horizon, last)
        if tariff.forecast_from is None:
            notes.append("Nothing is forecast: the published prices reach the horizon's end.")
        else:
            notes += _forecast_notes(source, horizon)
        return tariff


def _forecast_notes(source: MarketPrices, horizon: Horizon) -> list[str]:
    last, series = source.span[1], source.series
    days = round((series.ends - series.starts)[series.ends > last - HISTORY_DAYS * DAY].sum() / DAY)
    notes = [f"The prices from {told(last, horizon.zone)} on are a forecast, made from {days} days of the file's own."]
    if days < 21:
        notes.append(Caution(f"The forecast rests on {days} days of prices only. It is better with eight weeks."))
    if (ahead := (horizon.end - last) // DAY) > 14:
        notes.append(Caution(f"The forecast reaches {ahead} days past the last price. A newer file would help."))
    if named := [as_date(day) for day in horizon.days if day in source.days_off]:
        notes.append(
            f"The forecast takes holidays ({listed(source.days_off.entries, 4)}) for Sundays: {listed(named)}. "
            "Name others with holidays under tariff."
        )
    return notes


def _read_hints(given: dict[str, Any], plant: Hints) -> Hints:
    unit = read_unit(given["unit"]) if "unit" in given else Unit()
    zone = read_zone(given["timezone"]) if "timezone" in given else None
    currency = Unit(read_currency(given["currency"]) if "currency" in given else None)
    if not unit.agrees(currency):
        raise InputError(f"unit: {unit} contradicts currency: {currency.currency}. Remove one; nothing is converted.")
    where = given.get("where", {})
    if not isinstance(where, dict) or not all(isinstance(value, str) for value in where.values()):
        raise InputError(f"where is {shown(where)}. Give a column and one value, like where: {{PriceArea: DK1}}.")
    if not isinstance(given.get("column", ""), str):
        raise InputError(f"column is {shown(given['column'])}. Give one name or number; put [ ] inside quotes.")
    return replace(
        plant,
        layout=given.get("layout"),
        column=given.get("column"),
        where=where,
        unit=unit.completed(currency),
        zone=zone,
        stamps=one_of(given, "stamps", {"start": "start", "end": "end"}),
        spelling=Spelling.from_keys(given),
        step=read_step(given["step"]) if "step" in given else None,
    )


def read_step(value: object) -> int:
    with in_key("step"):
        minutes = plain_number(value, {"min": 1, "h": 60})
        if minutes not in STEPS:
            raise InputError(f"no market has periods of {minutes:g} minutes. Give one of {listed(STEPS)}.")
    return int(minutes)

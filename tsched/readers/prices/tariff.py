"""The `tariff` section of a plant file, and the prices that it gives for the horizon."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import tzinfo
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import InputError
from tsched.model.errors import ask, raise_all
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY, as_date, local, told
from tsched.readers.faults import TOP, Caution, Faults, at, in_key, keyed, listed, under
from tsched.readers.holidays import Holidays
from tsched.readers.prices.bands import read_bands
from tsched.readers.prices.carbon import CarbonSection
from tsched.readers.prices.fees import read_fees
from tsched.readers.prices.hints import PriceHints, read_price_hints
from tsched.readers.prices.market import market_file, read_bidding_zone
from tsched.readers.prices.price_file import read_parts
from tsched.readers.prices.recogniser import contract_in, price_blocks
from tsched.readers.prices.series import Part, Series
from tsched.readers.prices.sources import ContractPrices, MarketPrices, PriceSource
from tsched.readers.prices.units import Unit, usual_units
from tsched.readers.series.hints import TABLE_KEYS, Hints
from tsched.readers.source import find_files
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import one_of
from tsched.readers.values.cells import FLAGS
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import check_one_meaning, read_zone, zone_name
from tsched.registry import PriceLayout, Registry
from tsched.tariffs.contract import Band
from tsched.tariffs.fees import Fees
from tsched.tariffs.forecast import HISTORY_DAYS
from tsched.tariffs.prices import Tariff

_TERMS_KEYS = ("tier", "out_of_date")
TARIFF_KEYS = (
    *("file", "bands", "market", "licence", "factor", "surcharge"),
    *("unit", "currency", "timezone", "holidays", "layout", "forecast", "carbon"),
    *_TERMS_KEYS,
    *TABLE_KEYS,
)
_EXAMPLES = {"surcharge": 0.05, "currency": "CAD"}


class TariffSection:
    """The keys under `tariff`, checked. `override` is a price file from the command line."""

    def __init__(
        self, section: Any, plant_file: Path, override: str | None, plant: Hints, place: str = "tariff"
    ) -> None:
        given = keyed({"file": section} if isinstance(section, str) else section, TARIFF_KEYS)
        self._place, self._notes, self._folder = (str(plant_file), place), [], plant_file.parent
        if override is not None and "bands" in given:
            # A contract's unit says nothing about a market's file.
            kept = {key: value for key, value in given.items() if key in ("forecast", "carbon")}
            self._notes.append(f"{override} replaces the whole contract: {listed(k for k in given if k not in kept)}.")
            given = kept
        if override is not None:
            given = {key: value for key, value in given.items() if key not in _TERMS_KEYS or override.endswith(".json")}
        if override is None and sum(key in given for key in ("file", "bands", "market")) != 1:
            raise InputError("give either file, for a price file; bands, for a contract; or market, to fetch prices.")
        if "market" in given:
            given = {"forecast": "true"} | given
        self._given, faults = given, Faults()
        self._paths: list[Path] = []
        self._bands: list[Band] = []
        self._hints, self._bidding_zone = PriceHints(plant.plant_zone), None
        with faults.catch():
            self._hints = read_price_hints(given, plant)
            if "bands" in given and "unit" not in given:
                raise ask("the bands have no unit.", "unit", usual_units(self._hints.unit.currency))
        with faults.catch():
            if "bands" in given:
                self._refuse_keys(("layout", *TABLE_KEYS, *_TERMS_KEYS), "a price file, not with bands")
                self._bands = read_bands(given["bands"], self._hints.unit)
            elif override is not None:
                self._paths = find_files([override], Path())
            elif "market" in given:
                self._refuse_keys(("layout", "unit", "timezone", *TABLE_KEYS), "a price file, not with market")
                with in_key("market"):
                    self._bidding_zone = read_bidding_zone(given["market"])
            else:
                files = given["file"]
                self._paths = find_files(files if isinstance(files, list) and files else [files], plant_file.parent)
        with faults.in_key("holidays"):
            self._holidays = Holidays(given.get("holidays", []))
        with faults.catch():
            read_fees(given, Unit(), Holidays([]), plant.plant_zone, [])
        with faults.catch(), under("licence"):
            one_of(given, "licence", {"accept": "accept"})
        with faults.catch(), under("forecast"):
            self._forecast = bool(one_of(given, "forecast", FLAGS))
        with faults.catch(), under("out_of_date"):
            one_of(given, "out_of_date", {"use": "use"})
        with faults.catch():
            if place != "tariff":
                self._refuse_keys(("carbon",), "the tariff")
            self._carbon = CarbonSection(given["carbon"], plant_file.parent, plant) if "carbon" in given else None
        faults.stop()

    def within(self, source: PriceSource, notes: list[str], latest_start: int | None = None) -> Tariff:
        """Return the prices of the plant's horizon. They begin with a file that begins later, up to `latest_start`."""
        if isinstance(source, ContractPrices):
            tariff = self._by_contract(source, notes)
        else:
            tariff = self._by_market(source, notes, latest_start)
        if not self._carbon:
            return tariff
        return replace(tariff, carbon=self._carbon.within(tariff.horizon, self._forecast, notes))

    def beside(self, source: PriceSource, drawn: Tariff) -> Tariff:
        """Return these prices over the horizon of others, and as they were known when those were."""
        if not (isinstance(source, MarketPrices) and (self._forecast or drawn.forecast_from is not None)):
            return source.real(drawn.horizon)
        known = drawn.horizon.minutes if drawn.forecast_from is None else drawn.forecast_from
        return source.known(drawn.horizon, drawn.horizon.start + 60 * known)

    def open(self, registry: Registry, notes: list[str], history: int = HISTORY_DAYS) -> PriceSource:
        """Read the files, for the prices of any horizon. A market's are fetched with so many days of `history`."""
        notes += self._notes
        if self._bidding_zone:
            with at(*self._place):
                span, accepts = self._span("a market"), "licence" in self._given
                self._paths = [market_file(self._bidding_zone, self._folder, *span, history, accepts, notes)]
        source = self._open(registry, notes)
        zone = source.zone if isinstance(source, ContractPrices) else self._hints.plant_zone
        with at(*self._place):
            return replace(source, fees=read_fees(self._given, source.unit, self._holidays, zone, notes))

    def _span(self, source: str) -> tuple[int, int]:
        start, end = self._hints.start, self._hints.end
        if start is None or end is None:
            missing = "start" if start is None else "end"
            raise _missing_bound(f"{source} has no span of its own, so the plan needs its {missing}.", missing)
        return start, end

    def _open(self, registry: Registry, notes: list[str]) -> PriceSource:
        hints = self._hints
        if self._bands:
            notes.append(
                f"Prices: a contract with {len(self._bands)} band{'s' * (len(self._bands) > 1)}, in {hints.unit}."
            )
            return self._contract(self._bands, hints.unit, hints.zone)
        with at(*self._place):
            # Of layouts that fit equally well, an installed plugin's wins over ours.
            shelf = registry.price_layouts
            layouts = [shelf.pick(hints.layout)] if hints.layout else list(shelf.values())[::-1]
        tables, opener = [], Opener(hints.spelling, notes, letters_matter=False)
        for opened in chain.from_iterable(map(opener.open, self._paths)):
            if found := contract_in(opened, layouts):
                return self._recurring(opened.source, *found, notes)
            tables += price_blocks(opened, layouts, hints)
        with at(*self._place):
            if "forecast" not in self._given and not isinstance(self._given.get("surcharge"), list | dict):
                self._refuse_keys(("holidays",), "bands or forecast, not with a file that has a price for each day")
            self._refuse_keys(_TERMS_KEYS, "a tariff's file, as from URDB, not with a table of prices")
            if not tables:
                raise InputError(f"{self._paths[0]} holds no files. Download it again.")
        return self._market(read_parts(tables, hints, notes), notes)

    def _recurring(
        self, source: str, layout: PriceLayout, contract: Mapping[str, Any], notes: list[str]
    ) -> ContractPrices:
        """Return the contract that a layout read from a file."""
        hints = self._hints
        with at(source):
            if len(self._paths) > 1:
                raise InputError("this is a whole tariff, and cannot be joined with other files. Name it alone.")
            self._refuse_keys(TABLE_KEYS, "a table of prices, not with a recurring tariff")
            unit = hints.unit.or_usual(layout.unit)
            if not unit.kwh:
                raise ask("nothing gives its unit.", "unit", usual_units(unit.currency))
            # The first tier stands in until `within` asks.
            tiers = dict(enumerate(contract.get("tiers", {}).items(), 1))
            with in_key("tier"):
                tier = plain_number(self._given.get("tier", 1))
                if len(tiers) > 1 and tier not in tiers:
                    raise InputError(f"the tariff has {len(tiers)} tiers. Give a number from 1 to {len(tiers)}.")
            use, entries = tiers[int(tier)] if len(tiers) > 1 else ("", contract.get("bands"))
            bands, export = (
                read_bands(entries, unit),
                read_bands(contract["export"], unit) if contract.get("export") else [],
            )
        notes += [f"Prices: {source}; layout {layout.name}, in {unit}.", *contract.get("notes", ())]
        notes += [f"Each kWh of the plan is priced in the tariff's tier for {use}."] * bool(use)
        zone = hints.zone or (read_zone(layout.timezone) if layout.timezone else None)
        return replace(self._contract(bands, unit, zone), terms=contract, export=export)

    def _refuse_keys(self, keys: tuple[str, ...], owner: str) -> None:
        if misplaced := [key for key in keys if key in self._given]:
            raise InputError(Fault(f"{listed(misplaced)} goes with {owner}. Remove it.", key=(misplaced[0],)))

    def _contract(self, bands: list[Band], unit: Unit, zone: tzinfo | None) -> ContractPrices:
        return ContractPrices(unit, Fees(), self._holidays, bands, zone or self._hints.plant_zone)

    def _by_contract(self, source: ContractPrices, notes: list[str]) -> Tariff:
        hints = self._hints
        with at(*self._place):
            start, end = self._span("a contract")
            tariff = source.real(Horizon(start, end, hints.plant_zone))
            if hints.zone:
                check_one_meaning(hints.zone, start, end)
            raise_all(self._open_terms(source.terms, replace(tariff.horizon, zone=source.zone)))
        notes.append(f"The tariff's hours are those of {zone_name(source.zone)}.")
        if "holidays" in self._given:
            days = [as_date(day) for day in replace(tariff.horizon, zone=source.zone).days if day in self._holidays]
            notes.append(f"Holidays in the horizon, billed as Sundays: {listed(days) or 'none'}.")
        if self._forecast:
            notes.append("Nothing is forecast: a contract's prices are known.")
        return tariff

    def _open_terms(self, terms: Mapping[str, Any], horizon: Horizon) -> Iterator[Fault]:
        """Yield the questions without whose answers a tariff's file does not give the bill's prices."""
        if len(tiers := terms.get("tiers", ())) > 1 and "tier" not in self._given:
            doubt = "the price of a kWh depends on the site's whole use. In which tier does your month end?"
            choices = tuple(Choice(("tier",), number, use) for number, use in enumerate(tiers, 1))
            yield Fault(doubt, key=("tier",), choices=choices)
        first, last = terms.get("valid", (None, None))
        ended = last and last < local(horizon.end - 1, horizon.zone).date()
        if (ended or (first and first > as_date(horizon.days[0]))) and "out_of_date" not in self._given:
            doubt = (
                f"the tariff {f'ended on {last}' if ended else f'begins on {first}'}. Download the one that is valid."
            )
            yield Fault(
                doubt, key=("file",), choices=(Choice(("out_of_date",), "use", "its prices hold all the same"),)
            )
        for key, doubt in terms.get("needs", {}).items():
            if key not in self._given and not (key == "currency" and self._hints.unit.currency):
                yield Fault(doubt, key=(key,), choices=(Choice((key,), _EXAMPLES.get(key, ""), is_example=True),))

    def _market(self, parts: list[Part], notes: list[str]) -> MarketPrices:
        hints, unit = self._hints, parts[0].unit
        for part in parts:
            if not Unit(unit.currency).agrees(Unit(part.unit.currency)) or (
                "surcharge" in self._given and not unit.agrees(part.unit)
            ):
                raise InputError(
                    f"{part.channel.table.source} is in {part.unit}, and {parts[0].channel.table.source} in {unit}. "
                    "Use one unit."
                )
        source = str(self._paths[0]) + (f" and {len(self._paths) - 1} more" if len(self._paths) > 1 else "")
        series = Series(parts, source, hints, notes)
        steps = np.unique(series.ends - series.starts) // 60
        notes.append(f"The prices cover {series.span()} on the plant's clock, in steps of {listed(steps, 6)} minutes.")
        return MarketPrices(unit, Fees(), self._holidays if "holidays" in self._given else None, series)

    def _by_market(self, source: MarketPrices, notes: list[str], latest_start: int | None) -> Tariff:
        hints, (first, last) = self._hints, source.span
        with at(f"{source.series.source}, whose prices cover {source.series.span()}"):
            if self._forecast and hints.end is None and hints.start is not None and hints.start >= last:
                raise _missing_bound("nothing says how far to forecast, so the plan needs its end.", "end")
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


def _missing_bound(doubt: str, key: str) -> InputError:
    example = Choice((TOP, key), "2024-10-07 06:00" if key == "start" else "2024-10-12 06:00", is_example=True)
    return InputError(Fault(doubt, key=example.key, choices=(example,)))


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
            f"The forecast takes holidays ({listed(source.days_off.entries, 4)}) for Sundays: {listed(named)}."
        )
    return notes

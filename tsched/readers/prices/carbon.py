"""`tariff.carbon`: what a kWh emits. A number, or a file that takes the route of a price file."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import Floats, InputError
from tsched.model.errors import ask
from tsched.model.horizon import Horizon
from tsched.readers.faults import in_key, keyed, shown, under
from tsched.readers.prices.series import Part, Series
from tsched.readers.prices.sources import MarketPrices
from tsched.readers.prices.units import Unit
from tsched.readers.series.blocks import blocks_in
from tsched.readers.series.channel_choice import by_block, finest, named, preferred, which
from tsched.readers.series.channels import Channel, find_channels, no_table
from tsched.readers.series.hints import TABLE_KEYS, Hints, contradiction, read_hints
from tsched.readers.series.numbers import read_values
from tsched.readers.series.quantity import Quantity
from tsched.readers.series.timeline import read_timeline
from tsched.readers.source import find_files
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, text
from tsched.readers.values.numbers import plain_number
from tsched.tariffs.fees import Fees
from tsched.tariffs.prices import Tariff

_KEY = "carbon"
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237}
_UNIT = re.compile(r"(?<![a-z])(g|kg|t|lb)s?[ _]?(?:co2[ _-]?(?:eq?|äq)?\.?)?[ _]?(?:/|per|pro)[ _]?([km])wh")
_NAME = re.compile(r"co2|carbon|emissi|intensi|ghg")
_SHARE = re.compile(r"%|percent|share|free|pri[cx]|preis")
_USUAL = ("g/kWh", "kg/kWh")
# No grid emits more kg than the first for a kWh, so larger numbers are grams. None is as clean as the second in grams.
_MOST_KG, _CLEANEST_GRAMS = 5, 1


def _plain(written: str) -> str:
    return unicodedata.normalize("NFKC", written[:LONGEST]).lower()


def _unit_in(written: str) -> str:
    found = _UNIT.search(_plain(written))
    return f"{found[1]}/{'kWh' if found[2] == 'k' else 'MWh'}" if found else ""


def _title_unit(table: Table) -> str:
    return _unit_in(" ".join(text(cell) for row in table.title for cell in row))


def _kg_per_kwh(unit: str) -> float:
    mass, energy = unit.split("/")
    return _KG[mass] / (1 if energy == "kWh" else 1000)


def _evident_unit(values: Floats) -> str | None:
    """Return the unit of numbers that have none, if only one of g and kg makes sense for them."""
    highest = np.nanmax(values, initial=0)
    return _USUAL[0] if highest > _MOST_KG else _USUAL[1] if highest < _CLEANEST_GRAMS else None


CARBON = Quantity(
    is_unit=_unit_in,
    unit_in=_unit_in,
    is_named_in=lambda heading: _NAME.search(_plain(heading)) and not _SHARE.search(_plain(heading)),
    kind_of=lambda _: None,
    title_says=_title_unit,
)


@dataclass(frozen=True)
class _CarbonHints(Hints):
    @property
    def noun(self) -> str:
        return "carbon value"


class CarbonSection:
    """The key `carbon`, checked. It has the keys of a price file, or only the file's name, or a number."""

    def __init__(self, given: Any, folder: Path, plant: Hints) -> None:
        self._paths: list[Path] = []
        self._number, self._unit = 0.0, ""
        if not (isinstance(given, dict | list) or Path(str(given)).suffix[1:].isalpha()):
            self._read_number(str(given))
            return
        with in_key(_KEY):
            keys = keyed(
                given if isinstance(given, dict) else {"file": given}, ("file", "unit", "timezone", *TABLE_KEYS)
            )
            if "file" not in keys:
                raise InputError("give a number such as 380 g/kWh, or a file.")
            self._hints = _CarbonHints(**vars(read_hints(keys, plant)))
            self._paths = find_files(keys["file"] if isinstance(keys["file"], list) else [keys["file"]], folder)
            self._unit = _unit_in(str(keys.get("unit", "")))
            if "unit" in keys and not self._unit:
                raise ask(f"the unit {shown(keys['unit'])} is unknown.", "unit", _USUAL)

    def _read_number(self, given: str) -> None:
        found = _UNIT.search(written := _plain(given))
        with in_key(_KEY):
            try:
                self._number = plain_number(written[: found.start()].strip() if found else given)
            except InputError:
                raise InputError(f"{shown(given)} is no amount that we know. Write it like 380 g/kWh.") from None
            if self._number < 0:
                raise InputError(f"{shown(given)} is below 0. Give what a kWh emits, like 380 g/kWh.")
        if not (unit := _unit_in(given) or _evident_unit(np.array([self._number]))):
            answers = [f"{self._number:g} {unit}" for unit in _USUAL]
            raise ask(f"carbon is {self._number:g}. Is that in grams or in kilograms?", _KEY, answers)
        self._unit = unit

    def within(self, horizon: Horizon, may_forecast: bool, notes: list[str]) -> Tariff:
        """Return the kg of each kWh over a horizon, in the place of its price."""
        if not self._paths:
            notes.append(f"Carbon: {self._number:g} {self._unit} at all times.")
            kg = np.array([self._number * _kg_per_kwh(self._unit)])
            return Tariff(horizon, np.array([0, horizon.minutes]), kg, None)
        with under(_KEY):
            hints = replace(self._hints, start=horizon.start, end=horizon.end)
            series = Series(self._parts(hints, notes), str(self._paths[0]), hints, notes)
        source = MarketPrices(Unit(), Fees(), None, series)
        rates = source.known(horizon, source.span[1]) if may_forecast else source.real(horizon)
        if rates.forecast_from is None:
            return rates
        notes.append(f"Carbon: the file covers {series.span()}, and the rest is forecast from its history.")
        return replace(rates, prices=np.maximum(rates.prices, 0))

    def _parts(self, hints: Hints, notes: list[str]) -> list[Part]:
        blocks, opener = [], Opener(hints.spelling, notes, letters_matter=False)
        for opened in chain.from_iterable(map(opener.open, self._paths)):
            tables = opened.tables(hints.spelling.sheet)
            blocks += [block for raw in tables for block in blocks_in(raw, opened.source, CARBON)]
        if not blocks:
            raise no_table(str(self._paths[0]), hints)
        channels = find_channels(blocks, hints, CARBON, notes)
        channels = finest(named(channels, hints.columns) if hints.columns else channels)
        channels = preferred(
            preferred(channels, lambda one: _unit_in(one.name)), lambda one: CARBON.is_named_in(one.name)
        )
        for rivals in by_block(channels):
            if len(rivals) > 1 or (not hints.columns and _SHARE.search(_plain(rivals[0].heading))):
                raise which([[one] for one in rivals], "the carbon of a kWh")
        return [self._part(channel, hints, notes) for channel in channels]

    def _part(self, channel: Channel, hints: Hints, notes: list[str]) -> Part:
        table, values = channel.table, read_values(channel, hints, _unit_in)
        stated = set(filter(None, map(_unit_in, (channel.name, *values.units)))) or {_title_unit(table)} - {""}
        if len({_kg_per_kwh(unit) for unit in stated}) > 1:
            raise InputError(f"{table.source}: it is in {' and in '.join(sorted(stated))}. Keep one unit.")
        own = min(stated, default="")
        if own and self._unit and _kg_per_kwh(own) != _kg_per_kwh(self._unit):
            raise contradiction(f"{table.source}: it states its carbon in {own}", "unit", self._unit)
        if not (unit := own or self._unit or _evident_unit(values.numbers)):
            raise ask(f"{table.source}: nothing gives the unit of the column {channel}.", "unit", _USUAL)
        timeline = read_timeline(table, channel.roles, values.numbers, hints, None, values.faulty)
        kg = values.numbers[timeline.rows] * _kg_per_kwh(unit)
        if len(below := np.flatnonzero((kg < 0) & hints.needs(timeline.starts, timeline.ends))):
            place = table.place(int(timeline.rows[below[0]]), channel.column)
            raise InputError(f"{place}: this carbon value is below 0. Mend it, or pick another column.")
        notes += [f"Carbon: {table.source}, column {channel}, in {unit}.", *timeline.notes]
        return Part(channel, Unit(), timeline, np.maximum(kg, 0))

"""`export_price`: what a kWh of own power earns if it is exported, and so what it costs if a machine uses it."""

from pathlib import Path
from typing import Any

import numpy as np

from tsched.model import Floats, InputError
from tsched.model.errors import ask
from tsched.readers.faults import in_key, under
from tsched.readers.prices.sources import ContractPrices, MarketPrices, PriceSource
from tsched.readers.prices.tariff import TariffSection
from tsched.readers.prices.units import Unit, read_amount, read_price
from tsched.readers.series.hints import Hints
from tsched.registry import Registry
from tsched.tariffs.prices import Tariff

_KEY = "export_price"
_IS_COST = "Own power that the machines use costs"


class ExportPrice:
    """A number; `market`, for the tariff's prices before any fees; or prices of its own, with the keys of a tariff."""

    def __init__(self, given: Any, plant_file: Path, plant: Hints, registry: Registry) -> None:
        self._given, self._registry = given, registry
        self._source: PriceSource | None = None
        self._follows_market = str(given).strip().lower() == "market"
        is_file = isinstance(given, str) and Path(given).suffix[1:].isalpha() and "wh" not in given[-3:].lower()
        self._own = (
            TariffSection(given, plant_file, None, plant, f"site: {_KEY}")
            if is_file or isinstance(given, dict)
            else None
        )
        if not (self._own or self._follows_market or given is None):
            read_amount(given)

    @property
    def is_given(self) -> bool:
        return self._given is not None

    def by_interval(self, source: PriceSource | None, drawn: Tariff, interval: int, notes: list[str]) -> Floats:
        """Return the price in each metering interval, or one for all."""
        if self._own:
            return self._own_prices(self._own, drawn, notes).means(interval)
        if self._follows_market:
            if not isinstance(source, MarketPrices) or not drawn.before_fees:
                with in_key(_KEY):
                    raise InputError("the tariff is a contract, with no market's prices. Give a number, or a file.")
            notes.append(f"{_IS_COST} the market's price, without any factor or surcharge.")
            market, start = drawn.before_fees, drawn.horizon.start
            return market.since(min(start, market.horizon.start)).cut_to(drawn.horizon).means(interval)
        if self.is_given:
            return np.array([self._fixed(drawn, notes)])
        if isinstance(source, ContractPrices) and (earned := source.exported(drawn)):
            notes.append(f"{_IS_COST} what the tariff would credit for its export.")
            return earned.means(interval)
        notes.append("The site has no export price, so the surplus of own power costs the machines nothing.")
        return np.zeros(1)

    def _own_prices(self, section: TariffSection, drawn: Tariff, notes: list[str]) -> Tariff:
        with under(_KEY):
            if self._source is None:
                about: list[str] = []
                self._source = section.open(self._registry, about)
                notes += [f"For exports: {note}" for note in about]
            earned = section.beside(self._source, drawn)
        if not Unit(earned.currency).agrees(Unit(drawn.currency)):
            with in_key(_KEY):
                raise InputError(f"it is in {earned.currency}, and the tariff in {drawn.currency}. Use one.")
        return earned

    def _fixed(self, drawn: Tariff, notes: list[str]) -> float:
        money = drawn.currency or "EUR"
        with in_key(_KEY):
            price = round(read_price(self._given, Unit(drawn.currency)), 12)
        if read_amount(self._given)[1] is None and price > max(1, 2 * drawn.prices.max()):
            choices = [f"{price:g} {unit}" for unit in ("ct/kWh", f"{money}/MWh", f"{money}/kWh")]
            doubt = f"an export price of {price:g} per kWh is far above the tariff's prices. What is its unit?"
            raise ask(doubt, _KEY, choices)
        notes.append(f"{_IS_COST} its export price, {price:g} {drawn.currency or ''}/kWh.")
        return price

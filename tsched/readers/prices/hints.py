"""What the plant file says about a price file."""

from dataclasses import dataclass, field
from typing import Any

from tsched.model import InputError
from tsched.model.faults import Fault
from tsched.readers.prices.units import Unit, read_currency, read_unit
from tsched.readers.series.hints import Hints, read_hints


@dataclass(frozen=True)
class PriceHints(Hints):
    layout: str | None = None
    unit: Unit = field(default_factory=Unit)


def read_price_hints(given: dict[str, Any], plant: Hints) -> PriceHints:
    unit = read_unit(given["unit"]) if "unit" in given else Unit()
    currency = Unit(read_currency(given["currency"]) if "currency" in given else None)
    if not unit.agrees(currency):
        cause = f"the unit {unit} contradicts the currency {currency.currency}. Remove one; nothing is converted."
        raise InputError(Fault(cause, key=("currency",)))
    hints = read_hints(given, plant)
    for key, names in (("column", hints.columns), *(("where", values) for values in hints.where.values())):
        if len(names) > 1:
            raise InputError(Fault("prices are not added up. Give one name, not a list.", (key,), (key,)))
    return PriceHints(**vars(hints), layout=given.get("layout"), unit=unit.completed(currency))

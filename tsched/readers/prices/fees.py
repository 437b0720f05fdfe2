"""The keys `factor` and `surcharge`."""

from dataclasses import replace
from datetime import tzinfo
from typing import Any

from tsched.model import InputError
from tsched.model.errors import ask
from tsched.readers.faults import Faults, shown
from tsched.readers.holidays import Holidays
from tsched.readers.prices.bands import read_bands
from tsched.readers.prices.units import Unit, read_price
from tsched.readers.values.numbers import plain_number
from tsched.tariffs.contract import Band, in_words
from tsched.tariffs.fees import Fees

# No supplier doubles a price, so a larger factor is a percentage.
_MOST_FACTOR = 2


def read_fees(given: dict[str, Any], unit: Unit, holidays: Holidays, zone: tzinfo, notes: list[str]) -> Fees:
    faults, surcharge, bands = Faults(), given.get("surcharge", 0), []
    factor = 1.0
    with faults.in_key("factor"):
        if (factor := plain_number(given.get("factor", 1))) <= 0:
            raise InputError(f"{shown(given['factor'])} is not above 0. For 5% on top, give 1.05.")
    if factor > _MOST_FACTOR:
        faults.add(*ask(f"a factor of {factor:g} looks like a percentage.", "factor", [1 + factor / 100]).faults)
    with faults.catch():
        if isinstance(surcharge, list | dict):
            bands = read_bands(surcharge if isinstance(surcharge, list) else [surcharge], unit, "surcharge")
        else:
            with faults.in_key("surcharge"):
                bands = [Band(price)] if (price := read_price(surcharge, unit)) else []
    faults.stop()
    notes += [f"Each price is multiplied by {factor:g}."] * (factor != 1)
    for place, band in enumerate(bands[:6]):
        when = in_words([band], range(12))
        where = f"at {when}{', in place of any above' * bool(place)}" if when else "to every price"
        notes.append(f"A surcharge of {band.price:g} {unit} is added {where}.")
    return Fees(factor, tuple(replace(band, price=band.price / unit.divisor) for band in bands), holidays, zone)

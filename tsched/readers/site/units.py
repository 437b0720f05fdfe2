"""Units of power and energy, from a file or the user. Never from the size of the numbers."""

import re
from typing import NamedTuple

from tsched.model import InputError
from tsched.readers.faults import shown
from tsched.readers.values.cells import LONGEST
from tsched.readers.values.headings import SCALED

_KILO = {"": 1e-3, "k": 1.0, "m": 1e3}
_SHORT = re.compile(
    r"(?:(?<![^\W\d_])|(?<=[a-z])(?=k?W|K[Ww]))"
    r"(?i:([km]?) ?w(?:(?<=[km]w)atts?)?(?:[ ·.-]?(h)(?:rs?|s)?)?)(?![a-zß-ÿ])(?!(?<=[A-Z])[A-Z]{2})"
    r"(?!(?<=W)[A-Z](?![a-z]))(?i:( ?/ ?h\b)|(?! ?/ ?(?:m\b|m[2²]|kwp?\b)))"
)
_LONG = re.compile(r"\b(?:(k)ilo|(m)ega)?watts?[ _-]?(hours?|stunden?|heures?|uur)?(?![a-z])", re.IGNORECASE)
_CYRILLIC = {"кВт·ч": "kWh", "кВт*ч": "kWh", "кВтч": "kWh", "кВт": "kW"}


class Measure(NamedTuple):
    """What turns a number into kW or kWh, and which of the two."""

    factor: float
    energy: bool

    def __str__(self) -> str:
        return {1e-3: "W", 1.0: "kW", 1e3: "MW"}[self.factor] + "h" * self.energy


UNITS = tuple(str(Measure(factor, energy)) for factor in (1.0, 1e-3, 1e3) for energy in (False, True))


def find_measure(written: str) -> Measure | None:
    """Return the unit in a heading or a cell. Of several the last counts, which is the one in brackets."""
    written = written[:LONGEST].replace("ｋ", "k").replace("Ｗ", "W").replace("ｈ", "h")
    for foreign, usual in _CYRILLIC.items():
        written = written.replace(foreign, usual)
    if SCALED.search(written):
        return None
    # A small w alone is a word in Polish, and short for "with".
    if short := [
        found for found in _SHORT.findall(written) if found[0] or found[1] or re.search(r"W|[\W_]w\W?$", written)
    ]:
        prefix, hours, hourly = short[-1]
        return Measure(_KILO[prefix.lower()], bool(hours and not hourly))
    found = _LONG.search(written)
    return Measure(_KILO[(found[1] or found[2] or "").lower()], bool(found[3])) if found else None


def bare_measure(written: str) -> Measure | None:
    """Return the unit that a text is, with nothing but brackets round it."""
    inner = written.strip().strip("[]() ")
    whole = _SHORT.fullmatch(inner) or _LONG.fullmatch(inner)
    return find_measure(f"[{inner}]") if whole else None


def read_measure(value: object) -> Measure:
    if not (measure := bare_measure(str(value)[:LONGEST])):
        raise InputError(
            f"the unit {shown(value)} is unknown. Give a power (W, kW, MW) or each interval's energy (Wh, kWh, MWh)."
        )
    return measure

"""What the plant file says about a meter or solar file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tsched.model import InputError
from tsched.readers.faults import keyed, shown
from tsched.readers.prices.hints import Hints
from tsched.readers.prices.price_file import find_files
from tsched.readers.prices.tariff import read_step
from tsched.readers.site.units import Measure, read_measure
from tsched.readers.tables.table import SPELLING_KEYS, Spelling, one_of
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import read_zone

_KEYS = ("file", "column", "export", "where", "unit", "factor", "timezone", "stamps", "step", "running_total")
# These say what a finished log stands for, and `SiteSection` reads them.
_ABOUT_LOG = ("holes", "spikes", "other_season")
DOUBT_KEYS = {"solar": _ABOUT_LOG, "base_load": (*_ABOUT_LOG, "includes_machines", "includes_solar", "regular_peaks")}
_FLAGS = {"true": "true", "false": "false", "yes": "true", "no": "false"}


@dataclass(frozen=True)
class MeterHints:
    """The keys under `base_load` or `solar`, which `key` names. None stands for a key that is left out.

    Attributes
    ----------
    table
        Those that a price file has too.
    columns, exports
        The columns to add up, and those to take off.
    has_solar
        The site's solar power comes from a file of its own.
    """

    key: str
    paths: list[Path]
    table: Hints
    columns: list[str]
    exports: list[str]
    unit: Measure | None
    factor: float
    running_total: bool | None
    has_solar: bool

    @property
    def name(self) -> str:
        return "Solar power" if self.is_solar else "Base load"

    @property
    def is_solar(self) -> bool:
        return self.key == "solar"


def read_meter_hints(key: str, section: Any, folder: Path, plant: Hints, *, has_solar: bool) -> MeterHints:
    known = (*_KEYS, *SPELLING_KEYS) + DOUBT_KEYS[key]
    given = keyed(section if isinstance(section, dict) else {"file": section}, known, ("file",))
    where = given.get("where", {})
    if not isinstance(where, dict) or not all(isinstance(value, str) for value in where.values()):
        raise InputError(f"where is {shown(where)}. Give a column and one value, like where: {{Meter: 4711}}.")
    if "export" in given and "column" not in given:
        raise InputError("export names what is taken off column, which is missing. Add it.")
    if (factor := plain_number(given.get("factor", 1))) == 0:
        raise InputError("factor is 0. Give what the readings are multiplied by, such as a transformer's ratio.")
    table = replace(
        plant,
        where=where,
        zone=read_zone(given["timezone"]) if "timezone" in given else None,
        stamps=one_of(given, "stamps", {"start": "start", "end": "end"}),
        spelling=Spelling.from_keys(given),
        step=read_step(given["step"]) if "step" in given else None,
        is_meter=True,
    )
    return MeterHints(
        key,
        find_files(_names(given, "file"), folder),
        table,
        _names(given, "column"),
        _names(given, "export"),
        read_measure(given["unit"]) if "unit" in given else None,
        factor,
        _flag(given, "running_total"),
        has_solar,
    )


def _names(given: dict[str, Any], key: str) -> list[str]:
    value = given.get(key, [])
    names = value if isinstance(value, list) else [value]
    if key in given and not (names and all(isinstance(name, str) for name in names)):
        raise InputError(f"{key} is {shown(value)}. Give a name or a list of names; put [ ] inside quotes.")
    return names


def _flag(given: dict[str, Any], key: str) -> bool | None:
    word = one_of(given, key, _FLAGS)
    return None if word is None else word == "true"

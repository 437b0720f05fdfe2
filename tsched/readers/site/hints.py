"""What the plant file says about a meter or solar file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tsched.model import InputError
from tsched.readers.faults import in_key, keyed, read_names
from tsched.readers.series.hints import TABLE_KEYS, Hints, read_hints
from tsched.readers.site.loads import ANSWER_KEYS
from tsched.readers.site.units import Measure, read_measure
from tsched.readers.source import find_files
from tsched.readers.tables.table import one_of
from tsched.readers.values.cells import FLAGS
from tsched.readers.values.numbers import plain_number

_KEYS = ("file", "export", "unit", "factor", "timezone", "running_total")


@dataclass(frozen=True)
class MeterHints:
    """The keys under `base_load` or `solar`, which `key` names. None stands for a key that is left out.

    Attributes
    ----------
    table
        Those that a price file has too.
    exports
        The columns to take off.
    has_solar
        The site's solar power comes from a file of its own.
    """

    key: str
    paths: list[Path]
    table: Hints
    exports: tuple[str, ...]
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
    known = (*_KEYS, *TABLE_KEYS) + ANSWER_KEYS[key]
    given = keyed(section if isinstance(section, dict) else {"file": section}, known, ("file",))
    if (factor := plain_number(given.get("factor", 1))) == 0:
        raise InputError("factor is 0. Give what the readings are multiplied by, such as a transformer's ratio.")
    with in_key("file"):
        files = read_names(given["file"] or [None])
    with in_key("export"):
        exports = read_names(given.get("export", []))
    return MeterHints(
        key,
        find_files(files, folder),
        read_hints(given, replace(plant, is_meter=True)),
        exports,
        read_measure(given["unit"]) if "unit" in given else None,
        factor,
        one_of(given, "running_total", FLAGS),
        has_solar,
    )

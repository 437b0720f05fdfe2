"""What the plant file says about a file of prices or readings."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsched.model import InputError, Ints
from tsched.model.faults import Fault
from tsched.readers.faults import Faults, listed, read_names, shown
from tsched.readers.series.numbered import STEPS
from tsched.readers.tables.table import SPELLING_KEYS, Spelling, one_of
from tsched.readers.values.numbers import plain_number
from tsched.readers.values.zones import read_zone

# The keys that go with any table of prices or readings, besides `timezone` and `unit`.
TABLE_KEYS = ("column", "where", "table", "stamps", "step", *SPELLING_KEYS)


@dataclass(frozen=True)
class Hints:
    """`plant_zone`, `start` and `end` are the plant's; the rest are the keys beside the file's name."""

    plant_zone: tzinfo
    start: int | None = None
    end: int | None = None
    columns: tuple[str, ...] = ()
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)
    table: str | None = None
    zone: tzinfo | None = None
    stamps: str | None = None
    spelling: Spelling = field(default_factory=Spelling)
    step: int | None = None
    # A meter fills the hour that the clock skips with zeros, and may stamp the ends without saying so.
    is_meter: bool = False

    @property
    def noun(self) -> str:
        return "reading" if self.is_meter else "price"

    def needs(self, begins: Ints, ends: Ints) -> NDArray[np.bool_]:
        """Say which spans reach into the horizon. Where it has no start or no end, the file's is taken."""
        first, last = -np.inf if self.start is None else self.start, np.inf if self.end is None else self.end
        return (ends > first) & (begins < last)


def read_hints(given: dict[str, Any], plant: Hints) -> Hints:
    hints, faults = plant, Faults()
    with faults.in_key("column"):
        hints = replace(hints, columns=read_names(given.get("column", [])))
    with faults.in_key("where"):
        if not isinstance(where := given.get("where", {}), dict):
            raise InputError(f"this is {shown(where)}. Give a column's name, and after it the value of your rows.")
        hints = replace(hints, where={str(name): read_names(values) for name, values in where.items()})
    with faults.in_key("table"):
        hints = replace(hints, table=f"{plain_number(given['table']):g}" if "table" in given else None)
    with faults.in_key("step"):
        hints = replace(hints, step=_read_step(given["step"]) if "step" in given else None)
    faults.stop()
    return replace(
        hints,
        zone=read_zone(given["timezone"]) if "timezone" in given else None,
        stamps=one_of(given, "stamps", {"start": "start", "end": "end"}),
        spelling=Spelling.from_keys(given),
    )


def _read_step(value: object) -> int:
    minutes = plain_number(value, {"min": 1, "h": 60})
    if minutes not in STEPS and (minutes <= 0 or minutes % 60):
        raise InputError(f"no file has steps of {minutes:g} minutes. Give whole hours, or one of {listed(STEPS)}.")
    return int(minutes)


def contradiction(shown_by_file: str, key: str, given: object) -> InputError:
    """Return the error for a key that the file itself proves wrong."""
    return InputError(Fault(f"{shown_by_file}, which contradicts {key} {given}. Remove that key.", key=(key,)))

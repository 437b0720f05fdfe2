"""The `jobs` section of a plant file: what is said once, so that an export needs no editing."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tsched.model.errors import InputError, ask
from tsched.model.faults import as_yaml
from tsched.model.fields import EMPTY
from tsched.readers.faults import in_key, keyed, shown
from tsched.readers.source import locate
from tsched.readers.tables.table import SPELLING_KEYS, Spelling
from tsched.readers.values.cells import folded
from tsched.readers.values.durations import unit_named
from tsched.readers.values.numbers import plain_number

PLAIN_FIELDS = ("id", "duration", "size", "quantity", "family", "release", "deadline")
RULE_FIELDS = ("machines", "after", "max_duration", "late_cost", "late_fee")
_ALIASES = {"due": "deadline", "allowed_machines": "machines", "predecessor": "after", "predecessors": "after"}
_KEYS = (
    *("file", "columns", "unit", "hours_per_day", "ignore", "details"),
    *("where", "skip", "keep", "fill_down", *SPELLING_KEYS),
)
ALL_OTHERS = "others"


class JobSection:
    """The keys under `jobs`, checked. `override` is a job table from the command line.

    `extra` has the keys and types that the problem takes on a job. Each is a field too, under its name in `keyed`.
    """

    def __init__(self, section: Any, folder: Path, override: str | None, extra: Mapping[str, Any] = EMPTY) -> None:
        fields = (*PLAIN_FIELDS, "unit", *RULE_FIELDS, *_ALIASES)
        own = {key.lower().replace(" ", "_").replace("-", "_"): (key, kind) for key, kind in extra.items()}
        self.extra = {field: declared for field, declared in own.items() if field not in fields}
        section = {"file": section} if isinstance(section, str) else section
        given = keyed(section, _KEYS, () if override else ("file",))
        self._given: dict[str, Any] = {"file": override} | given
        self.file = locate(given["file"], folder) if override is None else locate(override, Path())
        self.spelling = Spelling.from_keys(given)
        with in_key("columns"):
            named = keyed(given.get("columns", {}), (*fields, *self.extra))
            self.columns = {_ALIASES.get(field, field): _columns(field, names) for field, names in named.items()}
        self.ignore, self.skip, self.keep = (_names(key, given.get(key, [])) for key in ("ignore", "skip", "keep"))
        self.fill_down = _names("fill_down", given.get("fill_down", []))
        self.details = _names("details", given["details"]) if "details" in given else None
        self.unit = unit_named(str(given.get("unit")))
        if "unit" in given and not self.unit:
            raise InputError(
                f"unit is {shown(given['unit'])}. Give that of the durations: s, min, h, d, h:mm or mm:ss. "
                f"If it is a column's header, write {self.line('columns.unit', given['unit'], without='unit')}"
            )
        with in_key("hours_per_day"):
            self.hours_per_day = plain_number(given["hours_per_day"], {"h": 1}) if "hours_per_day" in given else None
            if self.hours_per_day is not None and not 0 < self.hours_per_day <= 24:
                raise InputError(f"this is {self.hours_per_day}. Give a number above 0, up to 24.")
        where = given.get("where", {})
        if not isinstance(where, dict):
            raise InputError(f"where is {shown(where)}. Give a column and its values, like {{Work centre: KILN}}.")
        self.where = {name: set(map(folded, _names("where", values or ""))) for name, values in where.items()}

    def line(self, key: str, value: object, without: str = "") -> str:
        """Return this section with one more entry, as a line to paste. A list is added to what is there."""
        given = {name: one for name, one in self._given.items() if name != without}
        outer, _, inner = key.partition(".")
        if isinstance(value := {inner: value} if inner else value, dict):
            value = given.get(outer, {}) | value
        elif isinstance(value, list):
            value = [*_names(key, given.get(key, [])), *value]
        return f"jobs: {as_yaml(given | {outer: value})}"

    def question(self, doubt: str, key: str, choices: Iterable[str], example: object = None) -> InputError:
        """Ask for a key's value. The line to paste holds `example`, or else the first choice."""
        choices = tuple(choices)
        line = self.line(key, example or choices[0])
        return ask(f"{doubt} in the plant file, like {line}", key, choices)


def _names(key: str, value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{key} is {shown(value)}. Give a name, or a list of names like [Customer, Part].")
    return names


def _columns(field: str, value: Any) -> list[str]:
    names = _names(field, value)
    most = {"id": 5, "release": 2, "deadline": 2}.get(_ALIASES.get(field, field), 1)
    if not 1 <= len(names) <= most:
        raise InputError(f"{field} is {shown(value)}. Give one column; an id, or a date and its time, may have more.")
    return names

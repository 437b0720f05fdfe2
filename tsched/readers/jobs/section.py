"""The `jobs` section of a plant file: what is said once, so that an export needs no editing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsched.model.errors import InputError, ask
from tsched.model.faults import Choice
from tsched.model.fields import EMPTY
from tsched.readers.faults import in_key, keyed, plain_key, read_names, shown, under
from tsched.readers.source import locate
from tsched.readers.tables.table import SPELLING_KEYS, Spelling, one_of
from tsched.readers.values.cells import folded
from tsched.readers.values.durations import unit_named
from tsched.readers.values.numbers import plain_number

FIELDS = (
    *("id", "duration", "size", "quantity", "family", "release", "deadline"),
    *("machines", "after", "max_duration", "late_cost", "late_fee"),
    *("min_wait", "max_wait", "pickup", "skip_cost", "lot_size"),
)
DATES = ("release", "deadline", "pickup")
# In a merged cell, these may be each row's own or the total of all.
AMOUNTS = ("size", "quantity", "late_cost", "late_fee", "skip_cost")
ALL_OTHERS = "others"
_ALIASES = {"due": "deadline", "allowed_machines": "machines", "predecessor": "after", "predecessors": "after"}
_KEYS = (
    *("file", "columns", "unit", "hours_per_day", "ignore", "details", "empty_size", "merged", "read_as"),
    *("ranges", "lot_size", "wait_unit", "deadlines", "steps", "known_sheets"),
    *("where", "where_not", "hidden_rows", "skip", "keep", "fill_down", *SPELLING_KEYS),
)


@dataclass(frozen=True)
class PlantNames:
    """The names in a plant file that a job table may have columns for. `size` is the measure that counts as the size.

    `size_unit` is the unit that stands beside the machines' capacity, if one does.
    Where the machines could not be read, the names are not complete, and no key is refused for being none of them.
    """

    machines: Sequence[str] = ()
    size: str = "size"
    size_unit: str = ""
    measures: Sequence[str] = ()
    resources: Sequence[str] = ()
    is_complete: bool = False


_UNKNOWN = PlantNames()


class JobSection:
    """The keys under `jobs`, checked. `override` is a job table from the command line.

    `extra` has the keys and types that the problem takes on a job. Each is a field too, under its name in `keyed`.

    Attributes
    ----------
    named
        The fields that are headed as the plant file names them: its measures and resources.
    durations_on
        For the field of each machine's own durations, the machine.
    ranges
        For each name of a range, its field, or those of its two ends.
    """

    def __init__(
        self,
        section: Any,
        folder: Path,
        override: str | None,
        extra: Mapping[str, Any] = EMPTY,
        names: PlantNames = _UNKNOWN,
    ) -> None:
        self.names, self.named = names, {plain_key(name): name for name in (*names.measures, *names.resources)}
        if taken := [name for field, name in self.named.items() if field in (*FIELDS, "unit", *_ALIASES)]:
            raise InputError(
                f"{shown(taken[0])} has a meaning in a job table. Call that measure or resource otherwise."
            )
        self.durations_on = {plain_key(f"duration on {machine}"): machine for machine in names.machines}
        aliases = _ALIASES | ({} if plain_key(names.size) in self.named else {plain_key(names.size): "size"})
        fields = tuple(dict.fromkeys((*FIELDS, "unit", *aliases, *self.named, *self.durations_on)))
        self.extra = {plain_key(key): (key, kind) for key, kind in extra.items() if plain_key(key) not in fields}
        section = {"file": section} if isinstance(section, str) else section
        self._given = given = keyed(section, _KEYS, () if override else ("file",))
        with under("file"):
            self.file = locate(given["file"], folder) if override is None else locate(override, Path())
        self.spelling = Spelling.from_keys(given)
        with in_key("columns"):
            columns = given.get("columns", {})
            unchecked = map(plain_key, columns) if isinstance(columns, dict) and not names.is_complete else ()
            named = keyed(columns, (*fields, *self.extra, *unchecked))
            self.columns = {aliases.get(field, field): _columns(field, names) for field, names in named.items()}
        self._aliases = {aliases.get(field, field): field for field in named}
        self.ranges: dict[str, list[str]] = {}
        for name, ends in self._lists("ranges").items():
            if not 1 <= len(ends) <= 2 or not all(ends):
                with in_key("ranges", name):
                    raise InputError("give one column with cells like 540-570, or two: the lowest and the highest.")
            self.ranges[name] = [f"range of {name}"] if len(ends) == 1 else [f"lowest {name}", f"highest {name}"]
            self.columns |= {field: [column] for field, column in zip(self.ranges[name], ends, strict=True)}
        self.ignore, self.skip, self.keep, self.fill_down = map(self._list, ("ignore", "skip", "keep", "fill_down"))
        self.known_sheets = self._list("known_sheets")
        self.details = self._list("details") if "details" in given else None
        self.unit = _unit(given, "unit", "the durations' unit; a column of units goes under columns")
        self.wait_unit = _unit(given, "wait_unit", "the unit of the waits")
        self.lot_size = self._number("lot_size")
        self.hours_per_day, self.empty_size = self._number("hours_per_day", 24, {"h": 1}), self._number("empty_size")
        with under("hidden_rows"):
            self.hidden_rows = one_of(given, "hidden_rows", {"skip": "skip", "plan": "plan"})
        with under("steps"):
            self.has_independent_steps = bool(one_of(given, "steps", {"independent": True}))
        with in_key("merged"):
            merged = keyed(given.get("merged", {}), (*AMOUNTS, *self.named))
            self.merged: dict[str, str | None] = {}
            for field in merged:
                with under(field):
                    self.merged[field] = one_of(merged, field, {"each": "each", "shared": "shared"})
        self.where, self.where_not = self._lists("where"), self._lists("where_not")
        self.deadlines = {name: dates[0] for name, dates in self._lists("deadlines").items() if dates}
        self._read_as = {folded(name): meant[0] for name, meant in self._lists("read_as").items() if meant}

    def meant(self, name: str) -> str | None:
        """Return what the plant file says that a name in the table stands for."""
        return self._read_as.get(folded(name)) if self._read_as else None

    def is_settled(self, name: str) -> bool:
        """Whether the plant file says that this is a name to read others as, or to take as written."""
        return folded(name) in map(folded, self._read_as.values())

    def key_of(self, field: str) -> str:
        """Return a field's key under `columns`, as the plant file spells it."""
        return self._aliases.get(field, field)

    def label(self, field: str) -> str:
        machine = self.durations_on.get(field)
        return f"duration on {machine}" if machine else self.named.get(field, field.replace("_", " "))

    def naming(self, field: str, column: str | list[str], meaning: str = "") -> Choice:
        return Choice(("columns", self.key_of(field)), column, meaning)

    def adding(self, key: str, names: list[str], meaning: str) -> Choice:
        """Return the answer that adds names to one of the lists, and keeps those that are there."""
        return Choice((key,), [*self._list(key), *names], meaning)

    def _number(self, key: str, most: float | None = None, units: dict[str, float] | None = None) -> float | None:
        if key not in self._given:
            return None
        with in_key(key):
            number = plain_number(self._given[key], units)
            if not 0 < number <= (most or number):
                raise InputError(f"this is {number}. Give a number above 0{f', up to {most}' if most else ''}.")
        return number

    def _list(self, key: str) -> list[str]:
        with in_key(key):
            return list(read_names(self._given.get(key, [])))

    def _lists(self, key: str) -> dict[str, list[str]]:
        with in_key(key):
            if not isinstance(given := self._given.get(key, {}), dict):
                raise InputError(f"this is {shown(given)}. Give names, each with a colon and its value.")
        lists = {}
        for name, values in given.items():
            with in_key(key, name):
                lists[name] = list(read_names("" if values is None else values))
        return lists


def _unit(given: dict[str, Any], key: str, wanted: str) -> str | None:
    if not (unit := unit_named(str(given.get(key)))) and key in given:
        raise ask(f"{key} is {shown(given[key])}. Give {wanted}.", key, ("min", "h", "s", "d", "h:mm", "mm:ss"))
    return unit


def _columns(field: str, value: Any) -> list[str]:
    with in_key(field):
        names = list(read_names(value))
        if not 1 <= len(names) <= ({"id": 5} | dict.fromkeys(DATES, 2)).get(_ALIASES.get(field, field), 1):
            raise InputError(f"this is {shown(value)}. Give one column; an id, or a date and its time, may have more.")
    return names

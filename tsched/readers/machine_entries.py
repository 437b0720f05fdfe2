"""The machines of a plant file."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import product
from typing import Any

from tsched.model import Changeover, InputError, Machine, Programme
from tsched.model.fields import EMPTY
from tsched.model.horizon import Horizon
from tsched.readers.extras import read_extra
from tsched.readers.faults import Faults, at, closest, in_key, keyed, nearest, shown, under
from tsched.readers.limits import MAX_PLANT_VALUES
from tsched.readers.values.cells import folded, words
from tsched.readers.values.dates import read_moment
from tsched.readers.values.durations import plain_minutes
from tsched.readers.values.numbers import plain_amount, plain_number
from tsched.readers.working_time import Window

_POWER, _ENERGY = {"kW": 1.0, "MW": 1000.0}, {"kWh": 1.0, "MWh": 1000.0}
ALWAYS = "always"
# What must happen while somebody is there.
_STAFF_AT = {ALWAYS: (), "start_and_end": ("start", "end"), "start": ("start",), "timer": ()}
_ANY = "any"
_Readers = Mapping[str, Callable[[Any], Any]]


@dataclass(frozen=True)
class MachineEntry:
    """A machine before the horizon and the jobs are known.

    Attributes
    ----------
    closed
        Its own windows, as instants.
    families
        All that it may run; None for any.
    """

    machine: Machine
    closed: list[Window]
    staff: str
    families: list[str] | None

    def in_horizon(self, horizon: Horizon) -> Machine:
        """Return the machine with its own windows. It cannot heat in one, so each lasts its warm-up longer."""
        longer = [(horizon.minute(a), horizon.minute(b, up=True) + self.machine.warm_up) for a, b in self.closed]
        cut = [(max(0, a), min(horizon.minutes, b)) for a, b in longer]
        return replace(self.machine, closed=tuple((a, b) for a, b in cut if a < b))

    def for_families(self, families: Collection[str | None], notes: list[str]) -> "MachineEntry":
        """Return the entry with each family spelt as the jobs spell it, and `any` spelt out."""
        machine, spellings = self.machine, {folded(family): family for family in families if family}
        pairs = [(setup.from_family or "", setup.to_family or "") for setup in machine.setups]
        named = [*machine.programmes, *(self.families or []), *(one for pair in pairs for one in pair)]
        # The family that it is set for may well be last week's.
        for name in dict.fromkeys(named):
            if folded(name) not in spellings and folded(name) not in (_ANY, folded(machine.set_for or "")):
                near = f" Did you mean {shown(guess)}?" if (guess := closest(name, spellings.values(), 0.75)) else ""
                notes.append(f"No job has the family {shown(name)}, which the plant file names.{near}")
        present = [*spellings.values(), *([None] if None in families else [])]
        wildcard = None if _ANY in spellings else _ANY
        for name in filter(None, (machine.set_for, *named)):
            spellings.setdefault(folded(name), name)
        set_for = machine.set_for and spellings[folded(machine.set_for)]

        def meant(name: str | None, everything: list[str | None]) -> list[str | None]:
            return everything if folded(name or "") == wildcard else [spellings[folded(name or "")]]

        setups: dict[tuple[str | None, str | None], Changeover] = {}
        # A pair that is spelt out wins over `any`.
        wildcards = [[*map(folded, pair)].count(_ANY) for pair in pairs]
        for place in sorted(range(len(pairs)), key=lambda place: -wildcards[place]):
            setup, pair = machine.setups[place], pairs[place]
            sources, targets = meant(pair[0], [*present, *filter(None, [set_for])]), meant(pair[1], present)
            if len(setups) + len(sources) * len(targets) > MAX_PLANT_VALUES:
                raise InputError(f"{machine.id}: setups make more than the limit of {MAX_PLANT_VALUES:,} pairs.")
            for source, target in product(sources, targets):
                if source != target or wildcard not in [*map(folded, pair)]:
                    setups[source, target] = replace(setup, from_family=source, to_family=target)
        programmes = {spellings[folded(name)]: programme for name, programme in machine.programmes.items()}
        machine = replace(machine, programmes=programmes, setups=tuple(setups.values()), set_for=set_for)
        return replace(self, machine=machine)


def read_machines(
    entries: Any, zone: tzinfo, date_order: str | None, extra: Mapping[str, Any] = EMPTY
) -> list[MachineEntry]:
    """`extra` has the keys and types that the problem takes on a machine."""
    faults, machines = Faults(), []
    if not entries:
        raise InputError("machines: there are none. Give at least one.")
    for number, entry in enumerate(as_list(entries), 1):
        with faults.in_key("machines", number - 1):
            machines.append(_entry(entry, zone, date_order, extra))
    for name, count in Counter(entry.machine.id for entry in machines).items():
        if count > 1:
            faults.add(f"machines: the id {shown(name)} is used {count} times. Give each its own.")
    faults.stop()
    return machines


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _entry(entry: Any, zone: tzinfo, date_order: str | None, extra: Mapping[str, Any]) -> MachineEntry:
    readers: _Readers = {
        "id": lambda name: name,
        "capacity": plain_number,
        "power": _power,
        "speed": plain_number,
        "idle_power": _power,
        "turn_on_energy": lambda energy: plain_number(energy, _ENERGY),
        "closed": lambda pairs: _windows(as_list(pairs), zone, date_order),
        "heating": _phases,
        "cooling": _phases,
        "programmes": _programmes,
        "warm_up": plain_minutes,
        "staff": _staff,
        "families": lambda names: list(map(_family, names.split(",") if isinstance(names, str) else as_list(names))),
        "setups": _setups,
        "set_for": _family,
        "extra": lambda given: read_extra(given, extra),
    }
    values = _read(entry, readers, ("id", "capacity", "power"))
    closed, staff, families = values.pop("closed", []), values.pop("staff", ALWAYS), values.pop("families", None)
    return MachineEntry(Machine(**values, staff_at=_STAFF_AT[staff]), closed, staff, families)


def _read(entry: Any, readers: _Readers, required: tuple[str, ...] = ()) -> dict[str, Any]:
    faults, values = Faults(), {}
    for key, value in keyed(entry, readers, required, faults).items():
        with faults.in_key(key):
            values[key] = readers[key](value)
    faults.stop()
    return values


def _power(value: Any) -> float:
    return plain_number(value, _POWER)


def _staff(word: Any) -> str:
    if (name := words(str(word)).replace(" ", "_")) not in _STAFF_AT:
        raise InputError(f"{shown(word)} is unknown. {nearest(word, _STAFF_AT)}")
    return name


def _family(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{shown(name)} is no family. Give its name as the job table has it.")
    return name.strip()


def _phases(phases: Any) -> tuple[tuple[int, float], ...]:
    readers = {"duration": plain_minutes, "power": _power}
    return tuple((one["duration"], one["power"]) for one in _each(phases, readers, ("duration", "power")))


def _each(entries: Any, readers: _Readers, required: tuple[str, ...]) -> list[dict[str, Any]]:
    found = []
    for number, entry in enumerate(as_list(entries), 1):
        with in_key(number - 1):
            found.append(_read(entry, readers, required))
    return found


def _programmes(programmes: Any) -> dict[str, Programme]:
    if not isinstance(programmes, dict):
        raise InputError(f"this is {shown(programmes)}. Give each family its own, like {{glaze: {{power: 58}}}}.")
    found: dict[str, Programme] = {}
    for name, keys in programmes.items():
        with at(shown(name)), under(name):
            if folded(name) in map(folded, found):
                raise InputError("this family is given twice. Keep one.")
            found[_family(name)] = Programme(**_read(keys, {"heating": _phases, "power": _power, "cooling": _phases}))
    return found


def _setups(entries: Any) -> tuple[Changeover, ...]:
    def families(names: Any) -> list[str]:
        return list(map(_family, as_list(names)))

    readers = {"from": families, "to": families, "duration": plain_minutes, "cost": plain_amount}
    setups: dict[tuple[str, str], Changeover] = {}
    for entry in _each(entries, readers, ("from", "to")):
        if len(setups) + len(entry["from"]) * len(entry["to"]) > MAX_PLANT_VALUES:
            raise InputError(f"they make more than the limit of {MAX_PLANT_VALUES:,} pairs. Use {_ANY}, or fewer.")
        for source, target in product(entry["from"], entry["to"]):
            if (pair := (folded(source), folded(target))) in setups:
                raise InputError(f"there are two from {shown(source)} to {shown(target)}. Keep one.")
            setups[pair] = Changeover(source, target, entry.get("duration", 0), entry.get("cost", 0))
    return tuple(setups.values())


def _windows(pairs: list[Any], zone: tzinfo, date_order: str | None) -> list[Window]:
    windows = []
    for pair in [pairs] if pairs and isinstance(pairs[0], str) else pairs:
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError(f"{shown(pair)} is no window. Write [[2024-10-09 08:00, 2024-10-09 12:00]].")
        begin = read_moment(str(pair[0]), zone, date_order)[0]
        end = read_moment(str(pair[1]), zone, date_order, day_end=True)[1]
        if end <= begin:
            raise InputError(f"the window from {shown(pair[0])} to {shown(pair[1])} is empty. Let it end later.")
        windows.append((begin, end))
    return windows

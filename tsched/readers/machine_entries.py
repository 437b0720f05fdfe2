"""The machines of a plant file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from itertools import product
from typing import Any

from tsched.model import Changeover, InputError, Machine, Programme
from tsched.model.faults import Choice, Fault
from tsched.model.fields import EMPTY
from tsched.model.horizon import Horizon
from tsched.model.instance import MAX_MACHINES
from tsched.readers.entries import (
    Readers,
    Window,
    as_list,
    from_zero,
    read_amount,
    read_cost,
    read_each,
    read_flag,
    read_keys,
    read_windows,
)
from tsched.readers.extras import read_extra
from tsched.readers.faults import Faults, at, in_key, nearest, plain_key, shown, under
from tsched.readers.jobs.header import BULK_UNITS
from tsched.readers.limits import MAX_PLANT_VALUES
from tsched.readers.resource_entries import read_uses
from tsched.readers.values.cells import folded, words
from tsched.readers.values.durations import plain_minutes
from tsched.readers.values.numbers import ENERGY_UNITS, POWER_UNITS, plain_number, unit_beside

ALWAYS = "always"
# What must happen while somebody is there.
_STAFF_AT = {ALWAYS: (), "start_and_end": ("start", "end"), "start": ("start",), "timer": ()}
_ANY = "any"
SIZE = "size"


@dataclass(frozen=True)
class MachineEntry:
    """A machine before the horizon and the jobs are known.

    Attributes
    ----------
    closed
        Its own windows, as instants.
    families
        All that it may run; None for any.
    size_name, size_unit
        The measure that its `capacity` counts, and the unit beside this or an earlier machine's.
    """

    machine: Machine
    closed: list[Window]
    staff: str
    families: list[str] | None
    size_name: str
    size_unit: str = ""

    @property
    def named_families(self) -> list[str]:
        """Each family that any of its keys names."""
        machine = self.machine
        in_setups = (one for setup in machine.setups for one in (setup.from_family, setup.to_family))
        names = dict.fromkeys((machine.set_for, *machine.programmes, *(self.families or []), *in_setups))
        return [name for name in names if name and folded(name) != _ANY]

    def in_horizon(self, horizon: Horizon) -> Machine:
        """Return the machine with its own windows. It cannot heat in one, so each lasts its warm-up longer."""
        longer = [(horizon.minute(a), horizon.minute(b, up=True) + self.machine.warm_up) for a, b in self.closed]
        cut = [(max(0, a), min(horizon.minutes, b)) for a, b in longer]
        return replace(self.machine, closed=tuple((a, b) for a, b in cut if a < b))

    def for_families(self, families: Collection[str | None], notes: list[str]) -> "MachineEntry":
        """Return the entry with each family spelt as the jobs spell it, and `any` spelt out."""
        machine, spellings = self.machine, {folded(family): family for family in families if family}
        pairs = [(setup.from_family or "", setup.to_family or "") for setup in machine.setups]
        # The family that it is set for may well be last week's.
        for name in self.named_families:
            if folded(name) not in spellings and folded(name) != folded(machine.set_for or ""):
                notes.append(f"No job has the family {shown(name)}, which the plant file names.")
        present = [*spellings.values(), *([None] if None in families else [])]
        wildcard = None if _ANY in spellings else _ANY
        for name in self.named_families:
            spellings.setdefault(folded(name), name)
        spellings.setdefault(_ANY, _ANY)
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
    entries: Any,
    zone: tzinfo,
    date_order: str | None,
    extra: Mapping[str, Any] = EMPTY,
    resources: Collection[str] = (),
) -> list[MachineEntry]:
    """`extra` has the keys and types that the problem takes on a machine."""
    faults, machines = Faults(), dict[str, MachineEntry]()
    with in_key("machines"):
        if not entries:
            raise InputError("there are none. Give at least one.")
        if len(as_list(entries)) > MAX_MACHINES:
            raise InputError(f"{len(entries):,} are more than the limit of {MAX_MACHINES:,}. Split the work.")
    readers, measures = _readers(zone, date_order, extra, resources), _Measures()
    for place, given in enumerate(as_list(entries)):
        with faults.in_key("machines", *[place] * isinstance(entries, list)):
            entry = _entry(read_keys(given, readers, ("id", "capacity", "power")), measures)
            if machines.setdefault(entry.machine.id, entry) is not entry:
                cause = f"the id {shown(entry.machine.id)} is used twice. Give each machine its own."
                raise InputError(Fault(cause, key=("id",)))
    faults.stop()
    return list(machines.values())


def _readers(zone: tzinfo, date_order: str | None, extra: Mapping[str, Any], resources: Collection[str]) -> Readers:
    of_programme: Readers = {
        "power": _power,
        "heating": _phases,
        "cooling": _phases,
        "energy_per_size": _energy,
        "waiting_power": _power,
        "uses": partial(read_uses, resources=resources),
    }
    return {
        "id": _id,
        "capacity": _capacities,
        **of_programme,
        "programmes": partial(_programmes, of_programme),
        "speed": _above_zero,
        "idle_power": _power,
        "turn_on_energy": _energy,
        "warm_up": plain_minutes,
        "hot": read_flag,
        "loading": plain_minutes,
        "unloading": plain_minutes,
        "closed": partial(read_windows, zone=zone, date_order=date_order),
        "staff": _staff,
        "families": lambda names: list(map(_family, names.split(",") if isinstance(names, str) else as_list(names))),
        "setups": _setups,
        "set_for": _family,
        "extra": partial(read_extra, kinds=extra),
    }


class _Measures:
    """Spells each measure as the first machine does. If that has no `size`, its first measure is the size."""

    def __init__(self) -> None:
        self.size_name = self.size_unit = ""
        self._spellings = {SIZE: SIZE}

    def split(self, given: dict[str, float], unit: str) -> tuple[float, dict[str, float]]:
        """Return a machine's capacity in size, and in the other measures."""
        self.size_unit = self.size_unit or unit
        if unit not in ("", self.size_unit):
            raise InputError(f"this is in {unit}, and an earlier machine's is in {self.size_unit}. Give all in one.")
        rooms = {self._spellings.setdefault(plain_key(name), name): room for name, room in given.items()}
        self.size_name = self.size_name or (SIZE if SIZE in rooms else next(iter(rooms)))
        if len(rooms) < len(given):
            raise InputError("a measure is given twice. Keep one.")
        if list(rooms) == [SIZE]:
            return _above_zero(rooms[SIZE]), {}
        if self.size_name not in rooms or (SIZE in rooms and self.size_name != SIZE):
            raise InputError(f"the first machine counts its load in {shown(self.size_name)}. Give this one that too.")
        return _above_zero(rooms.pop(self.size_name)), rooms


def _entry(values: dict[str, Any], measures: _Measures) -> MachineEntry:
    closed, staff, families = values.pop("closed", []), values.pop("staff", ALWAYS), values.pop("families", None)
    with in_key("capacity"):
        values["capacity"], values["capacities"] = measures.split(*values["capacity"])
    machine = Machine(**values, staff_at=_STAFF_AT[staff])
    return MachineEntry(machine, closed, staff, families, measures.size_name, measures.size_unit)


def _capacities(given: Any) -> tuple[dict[str, float], str]:
    """Return the room in each measure, and the unit beside a single number. Nothing is converted."""
    if not isinstance(given, dict) or not given:
        unit = (unit_beside(str(given)) or "").lower()
        units = {unit: 1.0} if unit in BULK_UNITS else None
        return {SIZE: _above_zero(plain_number(given, units))}, unit
    rooms = {}
    for name, room in given.items():
        with in_key(name):
            rooms[name] = read_amount(room)
    return rooms, ""


def _id(name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"{shown(name)} is no id. Give the machine a name.")
    return name


def _above_zero(value: Any) -> float:
    if (number := plain_number(value)) <= 0:
        raise InputError(f"this is {number:g}. Give a number above 0.")
    return number


def _power(value: Any) -> float:
    return from_zero(plain_number(value, POWER_UNITS))


def _energy(value: Any) -> float:
    return from_zero(plain_number(value, ENERGY_UNITS))


def _staff(word: Any) -> str:
    if (name := words(str(word)).replace(" ", "_")) not in _STAFF_AT:
        raise InputError(f"{shown(word)} is unknown. {nearest(word, _STAFF_AT)}")
    return name


def _family(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{shown(name)} is no family. Give its name as the job table has it.")
    return name.strip()


def _phases(phases: Any) -> tuple[tuple[int, float], ...]:
    readers: Readers = {"duration": plain_minutes, "power": _power}
    read = read_each(phases, partial(read_keys, readers=readers, required=("duration", "power")))
    return tuple((one["duration"], one["power"]) for one in read)


def _programmes(readers: Readers, programmes: Any) -> dict[str, Programme]:
    if not isinstance(programmes, dict):
        example = Choice((), {"glaze": {"power": "58"}}, is_example=True)
        raise InputError(Fault(f"this is {shown(programmes)}. Give each family its own.", choices=(example,)))
    found: dict[str, Programme] = {}
    for name, keys in programmes.items():
        with at(shown(name)), under(name):
            if folded(name) in map(folded, found):
                raise InputError("this family is given twice. Keep one.")
            found[_family(name)] = Programme(**read_keys(keys, readers))
    return found


def _setups(entries: Any) -> tuple[Changeover, ...]:
    def families(names: Any) -> list[str]:
        return list(map(_family, as_list(names)))

    readers: Readers = {"from": families, "to": families, "duration": plain_minutes, "cost": read_cost}
    setups: dict[tuple[str, str], Changeover] = {}
    for place, entry in enumerate(read_each(entries, partial(read_keys, readers=readers, required=("from", "to")))):
        if len(setups) + len(entry["from"]) * len(entry["to"]) > MAX_PLANT_VALUES:
            raise InputError(f"they make more than the limit of {MAX_PLANT_VALUES:,} pairs. Use {_ANY}, or fewer.")
        for source, target in product(entry["from"], entry["to"]):
            if (pair := (folded(source), folded(target))) in setups:
                cause = f"there are two from {shown(source)} to {shown(target)}. Keep one."
                raise InputError(Fault(cause, key=(place,) * isinstance(entries, list)))
            setups[pair] = Changeover(source, target, entry.get("duration", 0), entry.get("cost", 0))
    return tuple(setups.values())

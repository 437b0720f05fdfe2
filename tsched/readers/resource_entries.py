"""The resources of a plant file, the machines' `uses` of them, and the crew that the shifts bring."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial
from itertools import accumulate, groupby
from typing import Any

from tsched.model import InputError, Machine
from tsched.model.faults import Choice, Fault
from tsched.model.horizon import Horizon
from tsched.model.instance import MAX_RESOURCES
from tsched.model.resources import SPANS, Resource, Steps, Use
from tsched.readers.entries import Readers, Window, as_list, read_amount, read_cost, read_each, read_keys, read_windows
from tsched.readers.faults import TOP, Faults, in_key, nearest, plain_key, shown
from tsched.readers.values.cells import words
from tsched.readers.working_time import WorkingTime

CREW = "crew"
# Who stays with a batch also loads and unloads it.
_AMID = {"loading": "stay", "unloading": "stay"}


@dataclass(frozen=True)
class ResourceEntry:
    """A resource before the horizon is known. One without a `capacity` is the crew of the shifts."""

    id: str
    capacity: float | None = None
    closed: list[Window] = field(default_factory=list)
    per_hour: float = 0

    def in_horizon(self, horizon: Horizon, working: WorkingTime) -> Resource:
        there = working.crews(horizon) if self.capacity is None else [(0, horizon.minutes, self.capacity)]
        most = sum(amount for _, _, amount in there)
        away = [(horizon.minute(begin), horizon.minute(end, up=True), -most) for begin, end in self.closed]
        return Resource(self.id, _added_up([*there, *away], horizon.minutes), self.per_hour / 60)


def _added_up(stretches: list[tuple[int, int, float]], horizon: int) -> Steps:
    """Return the sum of (from, to, amount) stretches in each minute, and 0 where it is less."""
    changes = defaultdict[int, float](int, {0: 0})
    for begin, end, amount in stretches:
        changes[max(begin, 0)] += amount
        changes[max(end, 0)] -= amount
    times = sorted(time for time in changes if time < horizon)
    levels = (max(round(level, 9), 0) for level in accumulate(changes[time] for time in times))
    steps = tuple(next(same) for _, same in groupby(zip(times, levels, strict=True), lambda step: step[1]))
    return steps if len(steps) > 1 else steps[0][1]


def read_resources(section: Any, shifts_have_crew: bool, zone: tzinfo, date_order: str | None) -> list[ResourceEntry]:
    if not isinstance(section, dict):
        example = Choice((), {"quench": "1", "baskets": "12"}, is_example=True)
        raise InputError(
            Fault(f"this is {shown(section)}. Give each a name and how many there are.", choices=(example,))
        )
    if len(section) >= MAX_RESOURCES:
        raise InputError(f"with the crew they are more than the limit of {MAX_RESOURCES}. Name fewer.")
    closed = partial(read_windows, zone=zone, date_order=date_order)
    readers: Readers = {"capacity": read_amount, "closed": closed, "per_hour": read_cost}
    faults, found = Faults(), dict[str, ResourceEntry]()
    for name, given in section.items():
        with faults.in_key(name):
            key = plain_key(name)
            from_shifts = key == CREW and shifts_have_crew
            if isinstance(given, dict):
                values = read_keys(given, readers, () if from_shifts else ("capacity",))
            else:
                values = {"capacity": read_amount(given)}
            if from_shifts and "capacity" in values:
                raise InputError(
                    "the shifts say how large the crew is. Give here only its cost per hour, or when it is away."
                )
            if not key or key in found:
                raise InputError("each resource needs a name of its own. Rename this one.")
            found[key] = ResourceEntry(CREW if key == CREW else name, **values)
    faults.stop()
    return list(({CREW: ResourceEntry(CREW)} | found if shifts_have_crew else found).values())


def read_uses(given: Any, resources: Collection[str]) -> tuple[Use, ...]:
    """Read `{quench: cooling}`. In place of the phase may stand `{during: cooling, amount: 2}`, or a list of either."""
    if not isinstance(given, dict):
        # Names alone are taken for the whole run.
        given = dict.fromkeys(map(str, as_list(given)))
    known, uses = {plain_key(name): name for name in resources}, []
    for name, entries in given.items():
        with in_key(name):
            if plain_key(name) not in known:
                adding = Choice((TOP, "resources"), {name: "1"}, "how many there are", is_example=True)
                others = f" {nearest(name, resources)}" if resources else ""
                raise InputError(Fault(f"the plant has no such resource.{others}", choices=(adding,)))
            for phases, amount in read_each("run" if entries is None else entries, _use):
                uses += [Use(known[plain_key(name)], phase, amount) for phase in phases]
    return tuple(dict.fromkeys(uses))


def _use(entry: Any) -> tuple[list[str], float]:
    if not isinstance(entry, dict):
        return _phases(entry), 1
    values = read_keys(entry, {"during": _phases, "amount": read_amount})
    return values.get("during", ["run"]), values.get("amount", 1)


def _phases(given: Any) -> list[str]:
    names = [part for entry in as_list(given) for part in str(entry).split(",")]
    phases = [words(name).replace(" ", "") for name in names]
    for name, phase in zip(names, phases, strict=True):
        if phase not in SPANS:
            raise InputError(f"{shown(name)} is no phase of a batch. {nearest(phase, SPANS)}")
    return phases


def used_by(machines: Iterable[Machine]) -> set[str]:
    """Return the resources that any of these machines takes, with any family."""
    uses = (use for one in machines for family in (None, *one.programmes) for use in one.setting(family, "uses"))
    return {use.resource for use in uses}


def with_crew(machine: Machine) -> Machine:
    """Let each set-up, loading and unloading take one of the crew, unless the machine says how many it takes then."""
    lengths = {
        "setup": max((setup.duration for setup in machine.setups), default=0),
        "loading": machine.loading,
        "unloading": machine.unloading,
    }

    def joined(uses: tuple[Use, ...]) -> tuple[Use, ...]:
        said = {use.during for use in uses if use.resource == CREW}
        added = (Use(CREW, phase) for phase in lengths if lengths[phase] and not said & {phase, _AMID.get(phase)})
        return tuple(use for use in (*added, *uses) if use.amount)

    programmes = {
        family: own if own.uses is None else replace(own, uses=joined(own.uses))
        for family, own in machine.programmes.items()
    }
    return replace(machine, uses=joined(machine.uses), programmes=programmes)

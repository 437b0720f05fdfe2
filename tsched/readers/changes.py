"""Replace keys of a plant file for one run. A change is kept as it is typed: `plant.site.limit` and `400 kW`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tsched.model import InputError, Job, Machine
from tsched.model.instance import room_in
from tsched.readers.entries import as_list
from tsched.readers.faults import Faults, nearest, plain_key, shown
from tsched.readers.yaml_file import parse_yaml

PLANT = "plant."
# The value that leaves a key as the file has it, so that a sweep can begin with the plant as it is.
SAME = "same"
# The keys of the command line that replace a key of the plant file too.
_RIVALS = {
    "jobs": ("jobs", "jobs.file"),
    "prices": ("tariff.file", "tariff.market"),
    "start": ("start",),
    "end": ("end",),
    "goal": ("goal",),
}
# What a section's single value stands for.
_SHORT_FORMS = dict.fromkeys(("jobs", "tariff", "base_load", "solar", "export_price", "carbon"), "file")
_SHORT_FORMS |= {"capacity": "size"}


def overrides_of(plant: Mapping[str, Any] | None = None, **keys: object) -> dict[str, str]:
    """Return as text all that replaces a part of a plant file: keys such as `jobs`, and the changes in `plant`."""
    if not isinstance(plant, Mapping | None):
        raise InputError(f'plant is {shown(plant)}. Give keys with their values, like {{"site.limit": 250}}.')
    given = {key: str(value) for key, value in keys.items() if value is not None}
    for key, value in (plant or {}).items():
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
        given[PLANT + str(key).removeprefix(PLANT)] = text.strip()
    for key in changes_in(given):
        if rival := next((other for other in given if _are_rivals(other, key)), None):
            raise InputError(f"{rival}= replaces what {key}= does. Give one of them.")
    return given


def changes_in(overrides: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in overrides.items() if key.startswith(PLANT) and text != SAME}


def still_held(earlier: Mapping[str, str], given: Iterable[str]) -> dict[str, str]:
    """Return those of an earlier run's overrides that no new one replaces."""

    def replaces(new: str, old: str) -> bool:
        if old in _RIVALS:
            return new == old or any(sets([new], key) for key in _RIVALS[old])
        return _is_within(old, new) or _are_rivals(new, old)

    return {key: text for key, text in earlier.items() if not any(replaces(new, key) for new in given)}


def in_words(changes: Mapping[str, str]) -> str:
    return ", ".join(f"{key}={text}" for key, text in changes.items())


def sets(changes: Iterable[str], key: str) -> bool:
    """Say whether a change replaces this key of the plant file, or a section round it."""
    return any(_is_within(PLANT + key, change) for change in changes)


def _is_within(key: str, section: str) -> bool:
    return f"{plain_key(key)}.".startswith(f"{plain_key(section)}.")


def _are_rivals(key: str, change: str) -> bool:
    return change.startswith(PLANT) and plain_key(change.removeprefix(PLANT)) in _RIVALS.get(key, ())


def changed(data: Any, changes: Mapping[str, str]) -> tuple[Any, list[str]]:
    """Return a plant file's content with the changes, and the machines that are left out.

    Those stay in it, since the job table may name them. Whether a key is known is for its reader to say.
    """
    faults, left_out = Faults(), list[str]()
    # A section first, and then the keys within it.
    for key in sorted(changes, key=len) if isinstance(data, dict) else ():
        with faults.catch(key):
            steps = key.removeprefix(PLANT).split(".")
            if not (all(steps) and changes[key]):
                raise InputError("a key or its value is missing. Write it like plant.site.limit=250, or =null.")
            value = parse_yaml("- " + changes[key].replace("\n", "\n  "))[0]
            if plain_key(steps[0]) == "machines" and steps[1:]:
                name, _ = _entry(data, steps[:1])
                data = data | {name: _with_machine(as_list(data.get(name) or []), steps[1:], value, left_out)}
            else:
                data = _with(data, steps, value, ())
    faults.stop()
    return data, left_out


def _entry(names: Iterable[str], steps: Sequence[str]) -> tuple[str, Sequence[str]]:
    """Return the longest of the names that the steps begin with, or else the first step; and the other steps."""
    exact = list(names)
    loose = {plain_key(name): name for name in exact}
    for count in range(len(steps), 0, -1):
        typed = ".".join(steps[:count])
        if name := typed if typed in exact else loose.get(plain_key(typed)):
            return name, steps[count:]
    return steps[0], steps[1:]


def _with_machine(machines: list[Any], steps: Sequence[str], value: Any, left_out: list[str]) -> list[Any]:
    places = {_id_of(machine): place for place, machine in enumerate(machines)}
    if _id_of(value) == ".".join(steps) and _id_of(value) not in places:
        return [*machines, value]
    name, rest = _entry(places, steps)
    if name not in places:
        adding = " To add a machine, give all its keys, with its id." * isinstance(value, dict)
        raise InputError(f"there is no machine {shown(name)}. {nearest(name, places)}{adding}")
    if not rest and value is None:
        left_out.append(name)
        if places.keys() <= set(left_out):
            raise InputError("no machine would be left. Keep at least one.")
        return machines
    if not rest and not isinstance(value, dict):
        raise InputError(f"{shown(value)} is no machine. Give null to leave it out, {SAME} to keep it, or its keys.")
    machine = _with(machines[places[name]], rest, value, ("machines", name))
    machine = machine if _id_of(machine) else {"id": name} | machine
    return [machine if place == places[name] else other for place, other in enumerate(machines)]


def _id_of(machine: Any) -> str:
    entries = machine.items() if isinstance(machine, dict) else ()
    return next((str(value) for key, value in entries if plain_key(key) == "id"), "")


def _with(node: Any, steps: Sequence[str], value: Any, above: tuple[str, ...]) -> Any:
    """Return a copy, since an alias may share a node with another place."""
    if not steps:
        return value
    if isinstance(node, list):
        if steps[0] not in map(str, range(len(node))):
            raise InputError(
                f"{above[-1]} is a list of {len(node)}. Name an entry by its place, counted from 0, or give a new list."
            )
        place = int(steps[0])
        entry = _with(node[place], steps[1:], value, above)
        return [*node[:place], *[entry] * (entry is not None), *node[place + 1 :]]
    if isinstance(node, str):
        short = "capacity" if above[:-1] == ("resources",) else _SHORT_FORMS.get(above[-1])
        if not short:
            raise InputError(f"{above[-1]} is {shown(node)}, which has no keys. Replace it as a whole.")
        node = {short: node}
    node = node or {}
    name, rest = _entry(node, steps)
    if value is None and not rest and name in node:
        return {key: entry for key, entry in node.items() if key != name}
    return node | {name: _with(node.get(name), rest, value, (*above, plain_key(name)))}


def without(
    left_out: Sequence[str], machines: list[Machine], jobs: list[Job], horizon: int
) -> tuple[list[Machine], list[Job]]:
    """Take machines away. Where a job has no other, they stay and are closed, so that the solve tells what follows."""
    if not left_out:
        return machines, jobs
    kept = [machine for machine in machines if machine.id not in left_out]
    if not all(any(takes(machine, job) for machine in kept) for job in jobs):
        return [replace(each, closed=((0, horizon),)) if each.id in left_out else each for each in machines], jobs

    def on_the_rest(job: Job) -> Job:
        allowed = job.machines and tuple(name for name in job.machines if name not in left_out)
        return replace(job, machines=allowed, durations={k: v for k, v in job.durations.items() if k not in left_out})

    return kept, list(map(on_the_rest, jobs))


def takes(machine: Machine, job: Job) -> bool:
    rooms = [(job.size, machine.capacity), *((job.sizes.get(k, 0), room) for k, room in machine.capacities.items())]
    return machine.id in (job.machines or [machine.id]) and all(size <= room_in(room) for size, room in rooms)

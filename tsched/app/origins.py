"""Whether a plan was made from the input that the folder has now."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from tsched.app.folder import PLANT, SOURCES, Folder
from tsched.model import InputError, Instance
from tsched.model.faults import Choice, Fault
from tsched.model.words import names
from tsched.readers.changes import changes_in
from tsched.readers.plant_file import open_plant_file
from tsched.readers.plant_keys import PlantKeys
from tsched.readers.prices.market import ZONES
from tsched.readers.source import read_bytes
from tsched.registry import default_registry
from tsched.reports.terms import Terms

_NOUNS = {"jobs": "job list", "prices": "price file"}
_MARKET_FILES = {f"prices-{zone}.json" for zone in ZONES}
_TIME = "%Y-%m-%d %H:%M"
_AS_IT_IS = Choice(("input",), "today", "take the plant and its files as they are now")


def outdated(sources: Mapping[str, str], origin: Mapping[str, str], folder: Folder, *, is_forecast: bool) -> str | None:
    """Return a warning if a file that a plan was read from has changed. Files outside the folder are not looked at.

    A market's file only gains later prices, which are news only to a plan that rests on a forecast.
    """
    changed = []
    for name, digest in sources.items():
        path, first = Path(name), Path(next(iter(sources))).parent
        # The plant file was read first. Its folder may have moved since.
        if "input" in origin and path.is_relative_to(first):
            path = Path(origin["input"]).parent / path.relative_to(first)
        if folder.holds(path) and (is_forecast or path.name not in _MARKET_FILES) and _digest(path) != digest:
            changed.append("the plant" if path.name == PLANT else path.name)
    return f"This plan is out of date: {names(changed)} changed after it was made." if changed else None


def _digest(path: Path) -> str | None:
    try:
        status = path.stat()
        return _digest_at(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size))
    except (OSError, InputError):
        return None


@lru_cache(maxsize=1000)
def _digest_at(path: Path, _: tuple[int, ...]) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def ask_which_input(instance: Instance, folder: Folder, *, rolls: bool) -> None:
    """Ask before going on from a plan that was given other files or another end than the plant file has."""
    differences = [*_other_files(instance, folder), *([] if rolls else _other_end(instance, folder))]
    if not differences:
        return
    told = f"This plan was made with {names([words for words, _ in differences])}, and the plant says otherwise."
    if all(own for _, own in differences):
        keys = folder.data()
        for _, own in differences:
            keys = _with(keys, own or {})
        choices: tuple[Choice, ...] = (Choice((), keys, "go on with what this plan was made with"), _AS_IT_IS)
    else:
        told, choices = f"{told} To keep that, first drop its file in or change the plant.", (_AS_IT_IS,)
    raise InputError(Fault(f"{told} Which holds?", key=_AS_IT_IS.key, choices=choices))


# What a plan had, in words, and the plant file's keys that say the same; None if it cannot.
_Difference = tuple[str, dict[str, Any] | None]


def _other_files(instance: Instance, folder: Folder) -> Iterator[_Difference]:
    origin, data = instance._origin, folder.data()
    if Path(origin.get("input", "")).resolve() != folder.plant_file.resolve():
        yield "another plant file", None
    if changes_in(origin):
        yield "changes to the plant that were given for it alone", None
    for source, noun in _NOUNS.items():
        if source in origin and [path := Path(origin[source]).resolve()] != [
            *map(Path.resolve, folder.files(data, source))
        ]:
            is_here = folder.holds(path) and path.is_file()
            keys = {SOURCES[source][0]: {"file": path.relative_to(folder.path).as_posix()}} if is_here else None
            yield f"the {noun} {path.name}", keys


def _other_end(instance: Instance, folder: Folder) -> Iterator[_Difference]:
    end = instance.clock_time(instance.horizon)
    if "end" in instance._origin and _keys(folder).end != end.timestamp():
        yield f"its end on {Terms(instance).time(instance.horizon, year=False)}", {"end": f"{end:{_TIME}}"}


def require_same_week(instance: Instance, folder: Folder) -> None:
    """Refuse to go on within a plan's time once the plant is set to another. No plan could have both starts."""
    begin, first = instance.handover.start, instance.handover.first_start
    if _keys(folder).start in (None, *(instance.clock_time(time).timestamp() for time in (begin, first))):
        return
    week = {key: f"{instance.clock_time(time):{_TIME}}" for key, time in (("start", begin), ("end", instance.horizon))}
    cause = (
        f"This plan has its start on {Terms(instance).time(begin, year=False)}, and the plant is now set to another. "
        "To plan that time, go to Next week, or start afresh under Plan."
    )
    choice = Choice((), folder.data() | week, "set the plant back to this plan's time")
    raise InputError(Fault(cause, key=("start",), choices=(choice,)))


def _keys(folder: Folder) -> PlantKeys:
    return open_plant_file(folder.plant_file, default_registry(), "plant", {})


def _with(data: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Return a plant's keys with some changed. A file takes the place of a contract or a market."""
    for key, value in changes.items():
        old = data.get(key)
        keeps = isinstance(value, dict) and isinstance(old, dict) and not {"bands", "market"} & old.keys()
        data = data | {key: data[key] | value if keeps else value}
    return data

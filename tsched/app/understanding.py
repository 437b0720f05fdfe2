"""What the readers make of the folder. Each file is read by itself, so that it is shown even while others lack."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from tsched.app import previews
from tsched.app.advice import on_the_page
from tsched.app.folder import SOURCES, Folder, entry, file_names, plain_key
from tsched.app.places import problems, question
from tsched.model import InputError, Instance, TschedError
from tsched.readers.plant_file import open_plant_file, read_plant
from tsched.readers.site.section import A_POWER
from tsched.readers.yaml_file import parse_yaml
from tsched.registry import default_registry
from tsched.solving.library import load

# These stand in for the parts of a plant that are not being looked at.
_JOBS = str(Path(__file__).with_name("stand_in.csv"))
_TARIFF = {"unit": "currency/kWh", "bands": [{"price": "1000000"}]}
_WEEK = {"start": "2025-01-06 00:00", "end": "2025-01-13 00:00"}
_ANY_PLANT = {"timezone": "UTC", **_WEEK, "jobs": _JOBS, "tariff": _TARIFF}
_ANY_MACHINE = {"id": "stand-in", "capacity": "1000000000", "power": "1"}
_LOGS = {"meter": "base_load", "solar": "solar"}
# The keys under `tariff` that the plant's form has.
_CONTRACT_KEYS = ("bands", "surcharge", "currency", "holidays")


@dataclass(frozen=True)
class _Reading:
    instance: Instance | None = None
    error: TschedError | None = None


class Understanding:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._last: dict[str, tuple[object, _Reading]] = {}

    def instance(self) -> Instance:
        """Return the plant as it is now."""
        with self._lock:
            reading = self._whole(self._folder.plant()[1])
        if reading.error:
            raise reading.error
        assert reading.instance
        return reading.instance

    def told(self, since: str | None = None) -> dict[str, Any]:
        """Return each part's problems, notes and preview, and whether all is ready to be planned.

        To plan again, prices are needed only `since` that moment.
        """
        with self._lock:
            stamp, text, data = self._folder.stamp(), "", None
            with suppress(InputError):
                data = parse_yaml(text := self._folder.plant()[1])
            data = {plain_key(key): value for key, value in data.items()} if isinstance(data, dict) else {}
            readings = self._parts({key: value for key, value in data.items() if value is not None}, since)
            lacks = {"jobs": not data.get("jobs"), "prices": not _has_prices(data)}
            sound = not any(lacks.values()) and not any(reading.error for reading in readings.values())
            whole = readings["whole"] = self._whole(text) if sound else _Reading()
            parts = {name: self._part(name, readings, data) for name in ("plant", *SOURCES, "whole")}
        for name, missing in lacks.items():
            parts[name]["missing"] = missing
        parts["jobs"] |= previews.columns(data, self._folder)
        obstacle = whole.instance and default_registry().problems.pick("plant").obstacle(whole.instance)
        return {"stamp": stamp, "parts": parts, "ready": bool(whole.instance), "obstacle": on_the_page(obstacle or "")}

    def _parts(self, data: dict[str, Any], since: str | None) -> dict[str, _Reading]:
        """Read the plant's own keys, and then each file with as little else as it needs."""
        site = data.get("site")
        logs = [name for name in _LOGS if _names_file(data, name)]
        bare_site = {"site": _without(site, *(_LOGS[name] for name in logs))} if "site" in data else {}
        week = {key: data[key] for key in _WEEK if key in data}
        own = data | bare_site | {"jobs": _JOBS, "tariff": _TARIFF}
        read = {"plant": self._read("plant", own)}
        read["noise"] = self._read("noise", _ANY_PLANT | {"machines": [_ANY_MACHINE]})
        around = {"timezone": data.get("timezone"), **week, "jobs": _JOBS, "machines": [_ANY_MACHINE]}
        if _has_prices(data):
            later = {"start": since} if since else {}
            read["prices"] = self._read("prices", around | later | {"tariff": data["tariff"]}, "prices")
        if priced := read.get("prices", _Reading()).instance:
            ends = (priced.clock_time(time).isoformat(" ") for time in (0, priced.horizon))
            week = dict(zip(_WEEK, ends, strict=True)) | week
        if len(week) < len(_WEEK):
            return read
        around |= week | {"tariff": _TARIFF}
        if data.get("jobs"):
            shop = {} if read["plant"].error else _without(own, "site")
            read["jobs"] = self._read("jobs", around | shop | {"jobs": data["jobs"]}, "jobs")
        for name in logs:
            keys = (_LOGS[name], *(() if read["plant"].error else ("interval", "limit")))
            read[name] = self._read(name, around | {"site": {key: entry(site, key) for key in keys}}, name)
        return read

    def _whole(self, text: str) -> _Reading:
        def read() -> Instance:
            self._folder.check_plant()
            return load(self._folder.plant_file)

        return self._remembered("whole", (text, self._folder.stamp()), read)

    def _read(self, name: str, data: dict[str, Any], source: str | None = None) -> _Reading:
        def read() -> Instance | None:
            if source:
                self._folder.files(data, source)
            content = yaml.safe_dump(data, sort_keys=False)
            keys = open_plant_file(self._folder.plant_file, default_registry(), "plant", {}, text=content)
            return None if name == "plant" else read_plant(keys, default_registry())

        return self._remembered(name, (json.dumps(data), source and self._folder.marks(data, source)), read)

    def _remembered(self, name: str, key: object, read: Callable[[], Instance | None]) -> _Reading:
        """Typing into one field must not read a year of prices for each part again."""
        if name not in self._last or self._last[name][0] != key:
            try:
                reading = _Reading(read())
            except TschedError as error:
                told = self._folder.told
                error.faults = tuple(
                    replace(f, cause=told(f.cause), place=tuple(map(told, f.place))) for f in error.faults
                )
                reading = _Reading(error=error)
            self._last[name] = key, reading
        return self._last[name][1]

    def _part(self, name: str, readings: dict[str, _Reading], data: dict[str, Any]) -> dict[str, Any]:
        reading = readings.get(name, _Reading())
        files = file_names(data, name) if name in SOURCES and _names_file(data, name) else []
        found = problems(reading.error, data) if reading.error else []
        for problem in found:
            problem["step"] = _step(name, problem["place"], bool(files))
        asked = reading.error and question(reading.error)
        part: dict[str, Any] = {
            "files": files,
            "problems": found,
            "question": asked if asked and _step(name, asked["place"], bool(files)) == "files" else None,
            "waits": "It is read once the time to plan is known." if files and name not in readings else None,
            **{"notes": [], "warnings": [], "figures": [], "chart": None},
        }
        if reading.instance:
            others = [readings[one].instance for one in (SOURCES if name == "whole" else ["noise"]) if one in readings]
            said = {note for other in others if other for note in other.notes}
            for note in reading.instance.notes:
                if note not in said:
                    kind = "warnings" if note in reading.instance.warnings else "notes"
                    part[kind].append(on_the_page(self._folder.told(note)))
            part |= previews.of(name, reading.instance, has_machines=not readings["plant"].error)
        return part


def _without(section: Any, *keys: str) -> Any:
    return (
        {key: one for key, one in section.items() if plain_key(key) not in keys}
        if isinstance(section, dict)
        else section
    )


def _has_prices(data: dict[str, Any]) -> bool:
    return bool(file_names(data, "prices")) or entry(data, "tariff", "bands") is not None


def _names_file(data: dict[str, Any], source: str) -> bool:
    """A base load may be a number in place of a file's name."""
    section = entry(data, *SOURCES[source])
    return bool(section) and not (source in _LOGS and isinstance(section, str) and A_POWER.fullmatch(section))


def _step(part: str, place: list[str | int], has_file: bool) -> str:
    """Return where on the page a problem is mended."""
    first, second, *_ = *place, None, None
    if first in _WEEK:
        return "week"
    if first == "tariff":
        return "plant" if not has_file or second in _CONTRACT_KEYS else "files"
    if first == "jobs" or (has_file and (first is None or second in _LOGS.values())):
        return "files"
    return "files" if first is None and part == "whole" else "plant"

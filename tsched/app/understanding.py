"""What the readers make of the folder.

The whole plant file is read as the command line would, and that alone decides whether it can be planned. Each file is
also read by itself, among stand-ins, so that it and its questions are shown while other parts lack or are wrong.
"""

import json
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from tsched.app import previews
from tsched.app.folder import SOURCES, Folder, entry, file_names
from tsched.app.problems import Problem, obstacle_view, problem
from tsched.model import Instance, TschedError
from tsched.model.faults import Fault, Key
from tsched.plant.obstacles import obstacle
from tsched.readers.faults import plain_key
from tsched.readers.plant_file import open_plant_file, read_plant
from tsched.readers.plant_keys import PlantKeys
from tsched.readers.site.section import is_a_power
from tsched.registry import default_registry
from tsched.solving.library import load

# These stand in for the parts of a plant that are not being looked at.
_JOBS = str(Path(__file__).with_name("stand_in.csv"))
_TARIFF = {"unit": "currency/kWh", "bands": [{"price": "1000000"}]}
_WEEK = {"start": "2025-01-06 00:00", "end": "2025-01-13 00:00"}
_ANY_PLANT = {"timezone": "UTC", **_WEEK, "jobs": _JOBS, "tariff": _TARIFF}
_ANY_MACHINE = {"id": "stand-in", "capacity": "1000000000", "power": "1"}
_MARKET_SECONDS = 60
_LOGS = {"meter": "base_load", "solar": "solar"}


@dataclass(frozen=True)
class _Reading:
    """What came of reading `data` as a plant file."""

    data: dict[str, Any] = field(default_factory=dict)
    instance: Instance | None = None
    error: TschedError | None = None


class Understanding:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._last: dict[str, tuple[object, _Reading]] = {}
        self._unit: tuple[object, str | None] = None, None

    def instance(self) -> Instance:
        """Return the plant as it is now."""
        with self._lock:
            reading = self._whole()
        if reading.error:
            raise reading.error
        assert reading.instance
        return reading.instance

    def told(self, since: str | None = None, until: str | None = None) -> dict[str, Any]:
        """Return the problems, each part's notes and preview, and whether all is ready to be planned.

        To plan again, prices are needed only `since` that moment, and the whole is read when that is asked for.
        With `until`, the files are read for that week in place of the plant's own.
        """
        with self._lock:
            stamp, data = self._folder.stamp(), self._folder.data()
            data |= {"start": since, "end": until} if since and until else {}
            readings = self._parts(data, since)
            lacks = {"jobs": not data.get("jobs"), "prices": not _has_prices(data)}
            whole = readings["whole"] = _Reading() if since or any(lacks.values()) else self._whole()
            unit = self._price_unit(readings["prices"].data) if "prices" in readings else None
        parts = {name: self._part(name, readings, data) for name in (*SOURCES, "whole")}
        for name, missing in lacks.items():
            parts[name]["missing"] = missing
        parts["prices"]["unit"] = unit
        parts["jobs"] |= previews.columns(data, self._folder)
        return {
            "stamp": stamp,
            "parts": parts,
            "problems": [] if whole.instance else self._problems(readings, data),
            "ready": bool(whole.instance),
            "obstacle": whole.instance and obstacle_view(obstacle(whole.instance)),
        }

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
            shop = {"machines": _named_machines(data)} if read["plant"].error else _without(own, "site")
            read["jobs"] = self._read("jobs", around | shop | {"jobs": data["jobs"]}, "jobs")
        for name in logs:
            keys = (_LOGS[name], *(() if read["plant"].error else ("interval", "limit")))
            read[name] = self._read(name, around | {"site": {key: entry(site, key) for key in keys}}, name)
        return read

    def _whole(self) -> _Reading:
        def read() -> Instance:
            self._folder.check_plant()
            return load(self._folder.plant_file)

        return self._remembered("whole", self._folder.stamp(), self._folder.data(), read)

    def _read(self, name: str, data: dict[str, Any], source: str | None = None) -> _Reading:
        def read() -> Instance | None:
            if source:
                self._folder.files(data, source)
            keys = self._keys(data)
            return None if name == "plant" else read_plant(keys, default_registry())

        return self._remembered(name, (json.dumps(data), source and self._folder.marks(data, source)), data, read)

    def _keys(self, data: dict[str, Any]) -> PlantKeys:
        content = yaml.safe_dump(data, sort_keys=False)
        return open_plant_file(self._folder.plant_file, default_registry(), "plant", {}, text=content)

    def _price_unit(self, data: dict[str, Any]) -> str | None:
        """Return the unit that a fee without one of its own has. It is needed most while the fee is wrong."""
        data = data | {"tariff": _without(data["tariff"], "surcharge", "factor", "holidays")}
        if self._unit[0] != (key := (json.dumps(data), self._folder.marks(data, "prices"))):
            self._unit = key, None
            with suppress(TschedError):
                self._folder.files(data, "prices")
                self._unit = key, str(self._keys(data).tariff.open(default_registry(), []).unit)
        return self._unit[1]

    def _remembered(
        self, name: str, key: object, data: dict[str, Any], read: Callable[[], Instance | None]
    ) -> _Reading:
        """Typing into one field must not read a year of prices for each part again."""
        # A market that could not be reached is asked again, but only now and then.
        key = key, entry(data, "tariff", "market") and time.monotonic() // _MARKET_SECONDS
        if name not in self._last or self._last[name][0] != key:
            try:
                reading = _Reading(data, read())
            except TschedError as error:
                reading = _Reading(data, error=error)
            self._last[name] = key, reading
        return self._last[name][1]

    def _problems(self, readings: dict[str, _Reading], data: dict[str, Any]) -> list[Problem]:
        """Return each fault once, and none that a stand-in may have caused."""
        found: dict[str, Problem] = {}
        for name, reading in readings.items():
            for fault in reading.error.faults if reading.error else ():
                placed = _in_section(fault, SOURCES.get(name, ()))
                keys = {placed.key, *(choice.key for choice in fault.choices)}
                if name == "whole" or all(_is_real(key, reading.data, data) for key in keys):
                    one = problem(placed, reading.data, self._folder)
                    found.setdefault(one["line"], one)
        return list(found.values())

    def _part(self, name: str, readings: dict[str, _Reading], data: dict[str, Any]) -> dict[str, Any]:
        files = file_names(data, name) if name in SOURCES and _names_file(data, name) else []
        part: dict[str, Any] = {"files": files, "notes": [], "warnings": [], "figures": [], "chart": None}
        if instance := readings.get(name, _Reading()).instance:
            others = [readings[one].instance for one in (SOURCES if name == "whole" else ["noise"]) if one in readings]
            known = {note for other in others if other for note in other.notes}
            for note in instance.notes:
                if note not in known:
                    part["warnings" if note in instance.warnings else "notes"].append(self._folder.told(note))
            part |= previews.of(name, instance, has_machines=not readings["plant"].error)
        elif name not in _LOGS and (whole := readings["whole"].instance):
            # By itself it lacks an answer that another part has, as a tariff with demand charges lacks the paid peak.
            part |= previews.of(name, whole, has_machines=True)
        return part


def _in_section(fault: Fault, section: Key) -> Fault:
    """Put a fault of a part's reading that names no nearer key at the part's own."""
    return replace(fault, key=section) if section[: len(fault.key)] == fault.key else fault


def _is_real(key: Key, read: dict[str, Any], real: dict[str, Any]) -> bool:
    """Say whether a key's section was read as the user has it. Each key of the site is taken or left by itself."""
    section = key[: 2 if key[:1] == ("site",) else 1]
    return section in ((), ("site",)) or bool(entry(read, *section) == entry(real, *section))


def _named_machines(data: dict[str, Any]) -> list[dict[str, str]]:
    """Return stand-ins with the real names and capacities, against which a job list's columns are judged."""
    given, machines = data.get("machines"), {}
    for one in given if isinstance(given, list) else [given]:
        name, capacity = entry(one, "id"), str(entry(one, "capacity"))
        if name and isinstance(name, str):
            is_plain = re.fullmatch(r"[1-9]\d{0,8}(\.\d\d?)?", capacity)
            machines[name] = _ANY_MACHINE | {"id": name} | ({"capacity": capacity} if is_plain else {})
    return list(machines.values()) or [_ANY_MACHINE]


def _without(section: Any, *keys: str) -> Any:
    return (
        {key: one for key, one in section.items() if plain_key(key) not in keys}
        if isinstance(section, dict)
        else section
    )


def _has_prices(data: dict[str, Any]) -> bool:
    return bool(file_names(data, "prices")) or any(entry(data, "tariff", key) for key in ("bands", "market"))


def _names_file(data: dict[str, Any], source: str) -> bool:
    """A base load may be a number in place of a file's name."""
    section = entry(data, *SOURCES[source])
    return bool(section) and not (source in _LOGS and is_a_power(section))

"""Read an instance file: the inverse of `Instance.to_dict`."""

from dataclasses import MISSING, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from tsched.model import InputError, Instance, Job, Machine, Period
from tsched.model.instance import FORMAT, FORMATS, MAX_JOBS, MAX_MACHINES, MAX_PERIODS
from tsched.readers.faults import Faults, at, keyed, shown
from tsched.readers.limits import MAX_ROWS
from tsched.readers.source import decode, parse_json, read_bytes
from tsched.readers.values.cells import folded

_LISTS = {
    "jobs": (Job, MAX_JOBS),
    "machines": (Machine, MAX_MACHINES),
    "periods": (Period, MAX_PERIODS),
    "billed_periods": (Period, MAX_PERIODS),
}
_REQUIRED = ("format", "problem", "time_unit", "jobs", "machines", "periods")
_RECORDS = ("site", "fixed", "now", "start_step", "resources", "extra")
_KEYS = (*_REQUIRED, "billed_periods", "start", "timezone", "currency", "goal", *_RECORDS)


def read_instance_file(path: Path) -> Instance:
    with at(str(path)):
        text, _ = decode(read_bytes(path))
        if text.count('"id"') > MAX_JOBS + MAX_MACHINES:
            raise InputError(f"jobs: there are more than the limit of {MAX_JOBS:,}. Split the work.")
        if text.count('"price"') > MAX_PERIODS * (1 + ('"billed_periods"' in text)):
            raise InputError(f"periods: there are more than the limit of {MAX_PERIODS:,}. Plan a shorter span.")
        data = parse_json(text, 2 * MAX_ROWS)
    return instance_from_dict(data, str(path))


def instance_from_dict(data: Any, source: str) -> Instance:
    """Build an instance from the content of an instance file. Errors begin with `source`."""
    with at(source):
        # First of all: a newer format may have any keys.
        version = data.get("format", FORMAT) if isinstance(data, dict) else FORMAT
        if version not in (*FORMATS, *map(str, FORMATS)) or version is True:
            raise InputError(
                f"format is {shown(version)}, and this version of tsched reads format 1 to {FORMAT}. "
                f'Upgrade tsched, or write "format": {FORMAT}.'
            )
        given = keyed(data, _KEYS, _REQUIRED)
        faults = Faults()
        values: dict[str, Any] = {name: _records(name, given.get(name, []), faults) for name in _LISTS}
        for name in ("problem", "time_unit", "timezone", "currency", "start", "goal"):
            if name in given:
                with faults.catch():
                    values[name] = _start(given[name]) if name == "start" else _text(name, given[name])
        faults.stop()
        values |= {name: given[name] for name in _RECORDS if given.get(name) is not None}
        values["time_unit"] = values["time_unit"].lower()
        return Instance(**values, notes=_family_notes(values["jobs"]))


def _family_notes(jobs: list[Job]) -> tuple[str, ...]:
    """Names count exactly here, so that a run's instance reads back as it was; but look-alikes may be a slip."""
    spellings: dict[str, list[str]] = {}
    for family in dict.fromkeys(job.family for job in jobs):
        if family is not None:
            spellings.setdefault(folded(family), []).append(shown(family))
    alike = [" and ".join(names[:2]) for names in spellings.values() if len(names) > 1]
    return tuple(f"The families {names} look alike, and are kept apart." for names in alike[:5])


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip().isprintable():
        raise InputError(f"{name} is {shown(value)}. Give a line of text.")
    return value.strip()


def _start(value: Any) -> datetime:
    try:
        start = datetime.fromisoformat(_text("start", value))
    except ValueError:
        start = None
    if start is None or not 1900 <= start.year <= 9000:
        raise InputError(f"start is {shown(value)}. Write it like 2024-10-07T06:00:00+02:00.")
    return start


def _records(name: str, entries: Any, faults: Faults) -> list[Any]:
    kind, most = _LISTS[name]
    if not isinstance(entries, list):
        faults.add(f"{name} is {shown(entries)}. Give a list.")
        return []
    if len(entries) > most:
        raise InputError(f"{name}: {len(entries):,} are more than the limit of {most:,}. Split the work.")
    known = [field.name for field in fields(kind) if field.compare]
    required = [field.name for field in fields(kind) if field.default is MISSING]
    records = []
    for number, entry in enumerate(entries, 1):
        try:
            if "details" in entry:
                raise TypeError("details are no part of the file")
            records.append(kind(**entry))
        except (TypeError, InputError):
            # The slow way, which forgives spelling and words the fault.
            with faults.catch(f"{name}, entry {number}"):
                records.append(kind(**keyed(entry, known, required)))
    return records

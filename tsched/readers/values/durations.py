"""Durations: `90`, `1:30`, `1.5 h`, `1h 30min`, `PT1H30M`."""

import math
import re

from tsched.model.errors import InputError
from tsched.readers.faults import shown
from tsched.readers.values.cells import LONGEST, Cell, folded, text, words
from tsched.readers.values.dates import read_time
from tsched.readers.values.numbers import PLAIN_NUMBERS, Numbers

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden secondes",
    "minutes": "m mn min mins minute minutes minuten minuto minutos minuti minuter",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren hur godz hod timmar",
    "days": "d day days tag tage jour jours día días dia dias giorni dag dagen",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# Time clocks count hundredths of an hour.
_UNITS |= dict.fromkeys(("100 hour", "industrial minutes", "industrieminuten"), "industrial minutes")
# Amid other words, `min`, `std` and `second` are likelier to mean something else.
_AMID_WORDS = re.compile(
    r"\b(h|hrs?|hours?|heures|horas|mins|minutes?|secs|seconds|days|tage)\b|(stunden|minuten|(?<=\w{4})std)\b"
)
# Project plans mark time that runs round the clock: `12 ehrs`, `2 fTage`.
_ELAPSED = re.compile(r"[ef](min|mins|h|hrs?|hours?|std|d|days?|tage?)")
_CLOCK_FORMATS = {"h mm": "h:mm", "hh mm": "h:mm", "h min": "h:mm", "h m": "h:mm", "mm ss": "mm:ss", "m ss": "mm:ss"}
_CLOCK_FORMATS |= {"hh mm ss": "h:mm", "h mm ss": "h:mm", "min s": "mm:ss", "min sec": "mm:ss"}
# 1.1 hours are 66 minutes, not a hair more.
SLACK = 1e-6
DAY_MINUTES = 1440.0
UNIT_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": DAY_MINUTES, "industrial minutes": 0.6}
_CLOCK = re.compile(
    r"(?:\+?(\d{1,5})(?: ?(?:d|days?),? |[. ](?=\d\d:\d\d:)))?"
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(h|hrs?|hours?|std\.?)?"
)
_PART = re.compile(r"(\d+(?:[.,]\d+)*|[.,]\d+) ?([a-zí]+)\.?(?:,? and |, | |t|)")


def unit_named(written: str) -> str | None:
    """Return the unit of time that a text is, such as `HRS` or `Minute(s)`."""
    name = words(written.replace("(s)", ""))
    return _UNITS.get(name) or _CLOCK_FORMATS.get(name)


def split_unit(heading: str) -> tuple[str, str | None]:
    """Return a heading's words without its unit of time, and that unit."""
    name = words(heading)
    known = _CLOCK_FORMATS | _UNITS
    for size in (3, 2, 1):
        ending = " ".join(name.split()[-size:])
        if ending in known:
            return re.sub(r" in$", "", name.removesuffix(ending).strip()), known[ending]
    if inside := next(filter(None, map(unit_named, re.findall(r"[(\[](.*?)[)\]]", heading[:LONGEST]))), None):
        return name, inside
    amid = _AMID_WORDS.search(name)
    return (" ".join(_AMID_WORDS.sub("", name).split()), _UNITS[amid[0]]) if amid else (name, None)


def read_minutes(cell: Cell, unit: str, numbers: Numbers, day: float = DAY_MINUTES) -> float:
    """Return a duration in minutes. `unit` is that of a bare number, and `day` the minutes of a working day."""
    # A project plan puts a question mark after an estimate.
    written = folded(text(cell)[:LONGEST]).removesuffix("?").rstrip()
    factors = UNIT_MINUTES | {"days": day}
    # Excel may save a time cell with the 12-hour clock.
    if re.fullmatch(r"[\d:]{4,8} ?[ap]m", written) and (time := read_time(written)):
        return time.seconds / 60
    if isinstance(cell, str) and (clock := _CLOCK.fullmatch(written)):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:4])
        total = 1440 * days + 60 * hours + minutes + seconds / 60
        return total / 60 if unit == "mm:ss" and not clock[4] and not clock[5] else total
    if not isinstance(cell, str) or re.fullmatch(r"[-+]?[\d.,' ]*\d\.?(e[-+]?\d+)?", written):
        if unit not in UNIT_MINUTES:
            raise InputError(f"{shown(written)} is not written as {unit}, as the header says. Write it like 1:30.")
        return numbers.amount(written if isinstance(cell, str) else cell)[0] * factors[unit]
    if re.fullmatch(r"p[\d.dthms]+", written) and "m" not in written.partition("t")[0]:
        written = written[1:].replace("t", "")
    written = re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1min", written)
    parts = _PART.findall(written)
    units = [_UNITS.get(name[1:] if _ELAPSED.fullmatch(name) else name, "") for _, name in parts]
    if not parts or _PART.sub("", written) or not all(units) or len(set(units)) < len(units):
        raise InputError(f"{shown(text(cell))} is not a duration. Write it like 90, 1:30 or 1.5 h.")
    return sum(
        numbers.amount(digits)[0] * (factors if name in _UNITS else UNIT_MINUTES)[unit]
        for (digits, name), unit in zip(parts, units, strict=True)
    )


def plain_minutes(value: object) -> int:
    """Read a duration of a plant file, rounded up to whole minutes."""
    if not isinstance(value, str):
        raise InputError(f"{shown(value)} is not a duration. Write it like 90, 1:30 or 1.5 h.")
    minutes = read_minutes(value, "minutes", PLAIN_NUMBERS)
    if minutes < 0:
        raise InputError(f"{shown(value)} is below 0. Give a duration like 90, 1:30 or 1.5 h.")
    return math.ceil(minutes - SLACK)

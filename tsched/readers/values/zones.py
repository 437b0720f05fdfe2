"""Read the names of time zones."""

import re
from datetime import UTC, datetime, tzinfo
from functools import cache, lru_cache
from zoneinfo import available_timezones

from tsched.model.errors import InputError, ask
from tsched.model.time_zones import country_of, named_zone
from tsched.model.wall_clock import (
    DAY,
    HOUR,
    fixed_zone,
    offset_at,
    seconds_ahead,
    told,
)
from tsched.readers.faults import nearest, shown

_HOURS_AHEAD = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "SGT": 8, "AWST": 8, "ACST": 9.5, "ACDT": 10.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
# Names of a winter time, which people also use for the clock that keeps it, in summer too.
WINTER_NAMES = {
    **{"EST": "America/New_York", "CST": "America/Chicago", "MST": "America/Denver", "PST": "America/Los_Angeles"},
    **{"ACST": "Australia/Adelaide", "NZST": "Pacific/Auckland"},
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d{1,2})(?::?([0-5]\d))?")


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones()) if name != "localtime"}


def read_zone(value: object) -> tzinfo:
    """Read a name such as Europe/Berlin, or a fixed offset such as UTC+10."""
    written = str(value).strip().replace(" ", "_")
    if written.lower() in _names():
        return named_zone(_names()[written.lower()])
    if (offset := fixed_offset(written.replace("_", ""), abbreviations=False)) is not None:
        # The Etc names count the other way round.
        name = f"etc/gmt{-offset // HOUR:+d}"
        return named_zone(_names()[name]) if not offset % HOUR and name in _names() else fixed_zone(offset)
    if written.upper() in WINTER_NAMES:
        raise _which_clock(written.upper())
    guess = nearest(city_zone(written) or written, _names().values()).partition("Choose")[0]
    # The nearest spelling of CEST is EST, an ocean away.
    guess = "" if written.upper() in _HOURS_AHEAD else guess
    message = f"the time zone {shown(value)} is unknown. {guess}Give a name like Europe/Berlin, or UTC+10."
    raise ask(message, "timezone", re.findall("'(.+)'", guess))


def city_zone(city: str) -> str | None:
    """Return the name of the zone that is called after a city."""
    ending = "/" + city.lower().replace(" ", "_")
    return next((name for key, name in _names().items() if key.endswith(ending) and not key.startswith("etc/")), None)


def zones_called(abbreviation: str) -> list[str]:
    """Return the zones whose winter or summer time has this name."""
    zones = (named_zone(name) for name in _names().values() if country_of(name))
    return [str(zone) for zone in zones if abbreviation in abbreviations_of(zone)]


def both_seasons(zone: tzinfo) -> list[datetime]:
    """Return a day in January and one in July, which between them show a zone's winter and summer time."""
    return [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]


def abbreviations_of(zone: tzinfo) -> set[str | None]:
    return {moment.tzname() for moment in both_seasons(zone)}


def is_zone(name: str) -> bool:
    return name.lower() in _names()


def offset_name(seconds: int) -> str:
    """Return a fixed offset as a user would give it: UTC-5."""
    minutes = abs(seconds) // 60
    return f"UTC{'-' if seconds < 0 else '+'}{minutes // 60}" + (f":{minutes % 60:02}" if minutes % 60 else "")


def meanings(winter_name: str) -> tuple[str, str]:
    """Return the clock that a name such as EST may stand for, and its fixed offset."""
    return WINTER_NAMES[winter_name], offset_name(int(_HOURS_AHEAD[winter_name] * HOUR))


def _which_clock(name: str) -> InputError:
    clock, fixed = choices = meanings(name)
    return ask(
        f"the time zone {name} may or may not have summer time. Write timezone: {clock} if it has, "
        f"or timezone: {fixed} if not.",
        "timezone",
        choices,
    )


def check_one_meaning(zone: tzinfo, begin: int, end: int) -> None:
    """Ask about a zone such as EST, which the database keeps fixed, if summer time falls between two instants."""
    if str(zone) in WINTER_NAMES:
        clock = read_zone(WINTER_NAMES[str(zone)])
        if any(offset_at(at, clock) != offset_at(at, zone) for at in (*range(begin, end, 30 * DAY), end)):
            raise _which_clock(str(zone))


def zone_name(zone: tzinfo) -> str:
    return fixed_zone(offset_at(0, zone)).tzname(None) or "" if str(zone).startswith("Etc/GMT") else str(zone)


@lru_cache(maxsize=1024)
def fixed_offset(written: str, near: tzinfo = UTC, abbreviations: bool = True) -> int | None:
    """Return the seconds ahead of UTC of `+02:00` or `CEST`. `near` says whose CST or IST is meant."""
    written = written.upper()
    if found := _OFFSET.fullmatch(written):
        seconds = int(found[2]) * HOUR + int(found[3] or 0) * 60
        return None if seconds > 14 * HOUR else seconds if found[1] == "+" else -seconds
    if not abbreviations:
        return None
    for moment in both_seasons(near):
        if written in (moment.tzname(), "DST" if moment.dst() else None):
            return seconds_ahead(moment)
    return int(_HOURS_AHEAD[written] * HOUR) if written in _HOURS_AHEAD else None


def told_wall(wall: int) -> str:
    return told(wall, UTC)

"""Public holidays: dates, and the calendars of countries and regions."""

import re
from collections.abc import Container
from datetime import date, timedelta, tzinfo
from typing import Any

from tsched.model.errors import InputError
from tsched.model.time_zones import country_of
from tsched.model.wall_clock import DAY, as_date, fixed_zone
from tsched.readers.faults import nearest, shown
from tsched.readers.values.cells import folded
from tsched.readers.values.dates import read_moment


class Holidays:
    """Dates, and countries such as DE or CA-ON whose public holidays count. It holds days since 1970."""

    def __init__(self, value: Any) -> None:
        self.entries = list(dict.fromkeys(map(str, value if isinstance(value, list | tuple) else [value])))
        self._days: set[int] = set()
        self._calendars = []
        for entry in self.entries:
            if entry[:1].isalpha() and not re.search(r"\d{4}", entry):
                self._calendars.append(_calendar(entry))
            else:
                self._days.add(read_moment(entry, fixed_zone(0))[0] // DAY)

    @classmethod
    def usual_in(cls, zone: tzinfo) -> "Holidays":
        """Return the national holidays of the country that a time zone lies in, if it is known."""
        country = country_of(str(zone))
        return cls([country] if country and _is_country(country) else [])

    def __contains__(self, day: Any) -> bool:
        return day in self._days or any(as_date(day) in calendar for calendar in self._calendars)


def _is_country(code: str) -> bool:
    import holidays

    return code in holidays.registry.EntityLoader.get_country_codes()


def _calendar(code: str) -> Container[date]:
    import holidays

    country, _, region = _plain(code).partition("-")
    if not _is_country(country := country.upper()):
        raise InputError(f"{shown(code)} is no date and no country's code. Give 2024-07-01, DE, or DE-BY for a region.")
    whole = holidays.country_holidays(country)
    names = dict(whole.subdivisions_aliases) | {name: name for name in whole.subdivisions}
    regions = {_plain(name): code for name, code in names.items()}
    if region and region not in regions:
        raise InputError(f"{country} has no region {shown(region.upper())}. {nearest(region, whole.subdivisions)}")
    if (country, regions.get(region)) == ("CA", "ON"):
        return _Ontario(holidays.country_holidays("CA", subdiv="ON", observed=False))
    return holidays.country_holidays(country, subdiv=regions.get(region))


def _plain(name: str) -> str:
    return re.sub(r"[ _/-]+", "-", folded(name))


class _Ontario:
    """The days that Ontario's tariffs count: also the Civic Holiday, and for one on a weekend the next free weekday."""

    def __init__(self, statutory: Container[date]) -> None:
        self._statutory = statutory

    def __contains__(self, day: object) -> bool:
        assert isinstance(day, date)
        if day in self._statutory or (day.month == 8 and day.day <= 7 and day.weekday() == 0):
            return True
        this_week = [day - timedelta(back) for back in range(1, day.weekday() + 3)]
        # Each holiday since Saturday takes up one weekday.
        return day.weekday() < 5 and sum(earlier in self._statutory for earlier in this_week) > day.weekday()

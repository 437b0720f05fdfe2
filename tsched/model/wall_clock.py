"""The way between a wall clock and real time.

An instant is seconds since 1970 in UTC. A wall time is the same count, read off a local clock; a day counts likewise.
"""

from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import numpy as np

from tsched.model.arrays import Ints

HOUR, DAY = 3600, 86400
EPOCH = datetime(1970, 1, 1)


def as_date(day: int) -> date:
    return EPOCH.date() + timedelta(days=day)


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(seconds=offset))


def seconds_ahead(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())


def local(instant: int, zone: tzinfo) -> datetime:
    return (EPOCH.replace(tzinfo=UTC) + timedelta(seconds=int(instant))).astimezone(zone)


def offset_at(instant: int, zone: tzinfo) -> int:
    return seconds_ahead(local(instant, zone))


def told(instant: int, zone: tzinfo) -> str:
    """Return an instant as the zone's clock shows it, with the offset where that alone would be ambiguous."""
    moment = local(instant, zone)
    twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
    return moment.isoformat(" ", "minutes")[: None if twice else 16]


def instants(wall: int, zone: tzinfo) -> tuple[int, int]:
    """Return when a wall time is first and last shown. If the clock skips it, the first is the later."""
    moment = (EPOCH + timedelta(seconds=int(wall))).replace(tzinfo=zone)
    return wall - seconds_ahead(moment), wall - seconds_ahead(moment.replace(fold=1))


def all_instants(walls: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """`instants` for many wall times. Only the days on which the clock changes are looked at closely."""
    days, day_of = np.unique(walls // DAY, return_inverse=True)
    opening = np.array([day * DAY - instants(day * DAY, zone)[0] for day in days.tolist()], np.int64)
    closing = np.array([last - instants(last, zone)[1] for last in (days * DAY + DAY - 1).tolist()], np.int64)
    first = walls - opening[day_of]
    last = first.copy()
    for row in np.flatnonzero((opening != closing)[day_of]).tolist():
        first[row], last[row] = instants(int(walls[row]), zone)
    return first, last


def next_change(begin: int, end: int, zone: tzinfo) -> int:
    """Return the instant at which the clock changes within a span of a day or less; `end` if it does not."""
    offset = offset_at(begin, zone)
    if offset_at(end, zone) == offset:
        return end
    while end - begin > 1:
        middle = (begin + end) // 2
        begin, end = (middle, end) if offset_at(middle, zone) == offset else (begin, middle)
    return end


def first_reached(wall: int, zone: tzinfo) -> int:
    """Return when the clock first shows a wall time, or jumps past it."""
    first, last = instants(wall, zone)
    return first if first <= last else next_change(last, first, zone)


def wall_times(moments: Ints, zone: tzinfo) -> Ints:
    # Clocks change on full or half hours.
    halves, half_of = np.unique(moments - moments % (HOUR // 2), return_inverse=True)
    return moments + np.array([offset_at(half, zone) for half in halves.tolist()], np.int64)[half_of]

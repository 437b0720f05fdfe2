"""Choose, among a table's time columns, those that are read."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from tsched.model.wall_clock import DAY
from tsched.readers.series.time_columns import TimeColumn, find_time_columns, names_hours
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import text
from tsched.readers.values.dates import read_time, split_stamp
from tsched.readers.values.zone_words import zones_named
from tsched.registry import PriceLayout

_DELIVERY = re.compile(r"deliver|liefer|livraison|entrega|consegna|dostaw", re.IGNORECASE)
_AUCTION = re.compile(r"au[ck]tion", re.IGNORECASE)
_TRADING = re.compile(r"au[ck]tion|trad|handel", re.IGNORECASE)


@dataclass
class TimeRoles:
    """A stamp; or a date with a clock time, or with the number of an hour or period; or a date alone.

    Attributes
    ----------
    main
        The stamp or the date; the year if the date comes in `parts`.
    within_hour
        The minute or interval, where `number` counts hours.
    indexes
        All time columns, read or not.
    """

    main: TimeColumn
    indexes: set[int]
    parts: list[TimeColumn] = field(default_factory=list)
    clock: TimeColumn | None = None
    number: TimeColumn | None = None
    within_hour: TimeColumn | None = None
    end: TimeColumn | None = None
    flag: TimeColumn | None = None
    zones: list[TimeColumn] = field(default_factory=list)
    has_local_twin: bool = False

    @property
    def used(self) -> list[TimeColumn]:
        return [*(self.parts or [self.main]), *filter(None, (self.clock, self.number, self.within_hour, self.end))]

    def is_timed(self, row: Row) -> bool:
        """Whether a row has a time, as a footer or a repeated header has not. Its date may stand in a row above."""
        times = [text(row[column.index]) for column in self.used]
        return any(times[1:] or times) and all(re.match(r"\D{0,14}\d|$", time) for time in times)

    @property
    def side(self) -> str:
        """Which end of an interval the header says that the time is; empty if it does not say."""
        return (self.clock or self.main).side

    @property
    def daily(self) -> bool:
        return self.main.kind != "stamp" and not self.clock and not self.number


def matching(patterns: Sequence[str], table: Table) -> list[int]:
    """Return the columns whose name one of a layout's patterns matches."""
    return [i for i, name in enumerate(table.header) if any(re.fullmatch(p, name, re.IGNORECASE) for p in patterns)]


def choose_roles(table: Table, layout: PriceLayout | None, skipped: Collection[int]) -> TimeRoles | None:
    """Return None if the table has no dates."""
    found = find_time_columns(table, skipped)
    indexes = {column.index for column in found}
    # An auction is held the day before its delivery; a "trading date" is the day of delivery unless one is named.
    rivals = [column for column in found if column.kind in ("stamp", "date")]
    delivery = any(_DELIVERY.search(table.header[column.index]) for column in rivals)
    earlier = [c for c in rivals if (_TRADING if delivery else _AUCTION).search(table.header[c.index])]
    found = [column for column in found if column not in earlier] if len(earlier) < len(rivals) else found
    if layout and (own := matching(layout.time, table)):
        found = [column for column in found if column.index in own or column.kind in ("zone", "flag")]

    def of(*kinds: str) -> list[TimeColumn]:
        return sorted((column for column in found if column.kind in kinds), key=lambda column: column.side == "end")

    def varies(column: TimeColumn) -> bool:
        return len(set(table.sample(column.index))) > 1

    parts = [column for kind in ("year", "month", "day") for column in of(kind)[:1]]
    if any(column.coding == "with year" for column in parts):
        parts = [column for column in parts if column.kind != "year"]
    within_day = list(filter(varies, of("clock", "number"))) or of("clock", "number")
    if within_day and varies(within_day[0]) and not of("date"):
        found = [replace(c, kind="date", absolute=False) if _is_only_a_date(table, c) else c for c in found]
    dates = of("date")
    dated = bool(dates) or len(parts) == (2 if parts and parts[0].coding == "with year" else 3)
    stamps = list(filter(varies, of("stamp"))) or of("stamp")
    if dated and within_day:
        # A stamp that stands still while the hours beside it go on is the time of some event, not of the value.
        times = len(set(table.column(within_day[0].index)))
        days = len(set(table.column((dates or parts)[-1].index)))
        stamps = [one for one in stamps if varies(one) and (times < 3 or len(set(table.column(one.index))) > 2 * days)]
    if stamps:
        stamps = [_sided(table, stamp, of("clock", "number")) for stamp in stamps]
        roles, ends = _by_stamp(table, stamps, indexes)
        ends += [] if roles.has_local_twin else of("clock")
    elif dated:
        roles = TimeRoles(dates[0], indexes) if dates else TimeRoles(parts[0], indexes, parts)
        ends = _within_day(roles, table, within_day, of("minute")) if within_day else dates
    else:
        return None
    if roles.side not in ("end", "both") and not roles.number:
        roles.end = next((column for column in ends if column.side == "end"), None)
    roles.flag = next(iter(of("flag")), None)
    roles.zones = [] if roles.has_local_twin else of("zone")[:2]
    return roles


def _is_only_a_date(table: Table, column: TimeColumn) -> bool:
    """Whether all of a stamp's cells have one time of day, as where a database writes its dates with noon."""
    if column.kind != "stamp" or column.coding:
        return False
    stamps = filter(None, (split_stamp(text(cell)) for cell in table.sample(column.index)))
    times = {(time.seconds, time.zone) for _, rest in stamps if (time := read_time(rest))}
    # In UTC, a late hour is the next day's midnight somewhere.
    return len(times) == 1 and all(not zone or seconds == DAY // 2 for seconds, zone in times)


def _sided(table: Table, stamp: TimeColumn, beside: list[TimeColumn]) -> TimeColumn:
    """Mark a stamp as an end if it repeats the end of a span, or an hour ending, on the same clock beside it."""
    if stamp.side or stamp.coding:
        return stamp
    zones = ("UTC",) if stamp.absolute else zones_named(table.header[stamp.index])
    times = [read_time((split_stamp(text(cell)) or ("", ""))[1]) for cell in table.sample(stamp.index)]
    for column in beside:
        if column.side in ("both", "end") and zones_named(table.header[column.index]) == zones:
            ends = (read_time(re.split("[-–]", text(cell))[-1]) for cell in table.sample(column.index))
            same = [a.seconds % DAY == b.seconds % DAY for a, b in zip(times, ends, strict=True) if a and b]
            if sum(same) > 0.8 * len(times):
                return replace(stamp, side="end")
    return stamp


def _by_stamp(table: Table, stamps: list[TimeColumn], indexes: set[int]) -> tuple[TimeRoles, list[TimeColumn]]:
    """Take the stamps that no clock change blurs, if there are any. Return the columns that may hold the end too."""
    zones = {c: ("UTC",) if c.absolute else zones_named(table.header[c.index])[:1] for c in stamps}
    main = min(stamps, key=lambda column: zones[column] != ("UTC",))
    twin = any(zones[c] != zones[main] and (c.side != "end" or main.side == "end") for c in stamps)
    same_clock = [c for c in stamps if zones[c] == zones[main] or not (zones[c] or twin)]
    return TimeRoles(main, indexes, has_local_twin=twin), same_clock


def _within_day(
    roles: TimeRoles, table: Table, columns: list[TimeColumn], minutes: list[TimeColumn]
) -> list[TimeColumn]:
    """Fill in the roles that tell the time of day. Return the columns that may hold the end."""
    clocks = [column for column in columns if column.kind == "clock"]
    numbers = [column for column in columns if column.kind == "number"]
    hours = [column for column in numbers if names_hours(table.header[column.index]) or column.side]
    periods = [column for column in numbers if column not in hours]
    if clocks:
        # Of a local time and one in UTC, only one goes with the date.
        own = zones_named(table.header[roles.main.index])
        alike = [c for c in clocks if zones_named(table.header[c.index]) == own and c.side == clocks[0].side]
        roles.clock = (alike or clocks)[0]
        return clocks
    # Periods that run through the whole day need no hour beside them; those that run on through the month do.
    if hours and periods and len(set(table.column(periods[0].index))) > 13:
        pairs = set(
            zip(table.column(periods[0].index), table.column((roles.parts or [roles.main])[-1].index), strict=True)
        )
        runs_on = len({period for period, _ in pairs}) == len(pairs) and len({day for _, day in pairs}) > 1
        hours, periods = (hours, []) if runs_on else ([], periods)
    roles.number = (hours or periods)[0]
    roles.within_hour = next(iter([*minutes, *periods]), None) if hours else None
    return []

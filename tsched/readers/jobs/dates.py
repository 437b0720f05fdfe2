"""Read a job table's releases, deadlines and pickups, as minutes from the horizon's start."""

import math
import re
from datetime import tzinfo

from tsched.model.errors import InputError
from tsched.model.horizon import Horizon
from tsched.model.wall_clock import DAY
from tsched.readers.faults import at, listed, shown, under
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.section import DATES
from tsched.readers.tables.title_zones import title_zones
from tsched.readers.values.cells import LONGEST, Cell, is_missing, text, words
from tsched.readers.values.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    date_order,
    is_blank_date,
    order_named,
    read_day,
    read_moment,
    serial_wall,
    split_stamp,
)
from tsched.readers.values.durations import SLACK, read_minutes, split_unit
from tsched.readers.values.zone_words import zones_named
from tsched.readers.values.zones import read_zone, told_wall, zone_name

# Excel's first day, which databases use for no date, as the workbook reader gives it.
_FIRST_DAY = "24:00:00"
# As Odoo, and MS Project in German, French and Spanish, leave a date empty.
_NO_DATE = ("False", "NV", "NC", "NOD")


class JobDates:
    """The dates of a table's jobs."""

    def __init__(self, cells: JobCells, horizon: Horizon) -> None:
        self._cells, self._horizon = cells, horizon
        self._indexes = {f: index for f, index in cells.columns.index.items() if f in DATES}
        self._order = self._date_order()
        self._zones = {field: self._zone(field) for field in self._indexes}

    def not_before(self, field: str) -> list[int]:
        """Return the releases, or the pickups."""

        def read(cell: Cell) -> int:
            return max(0, math.ceil((self._minute(field, cell) or 0) - SLACK))

        return self._cells.by_value(field, read, 0)

    def deadlines(self) -> list[int | None]:
        def deadline(cell: Cell) -> int | None:
            minute = self._minute("deadline", cell)
            return None if minute is None else math.floor(minute + SLACK)

        cells, horizon = self._cells, self._horizon
        deadlines, rows = cells.by_value("deadline", deadline, None), {name: n for n, name in enumerate(cells.names)}
        # Next week's list may lack an order.
        changed = {name: date for name, date in cells.section.deadlines.items() if name in rows}
        for name, date in changed.items():
            with cells.faults.catch(f"the new deadline of {name}"), under("deadlines", name):
                first, _ = read_moment(date, horizon.zone, self._order, day_end=True)
                deadlines[rows[name]] = math.floor((first - horizon.start) / 60 + SLACK)
        if changed:
            cells.note(f"The plant's own deadline holds in place of the list's for {listed(changed)}.")
        return deadlines

    def _minute(self, field: str, cell: Cell) -> float | None:
        if is_missing(cell):
            return None
        heading, horizon, note = self._cells.table.header[self._indexes[field]], self._horizon, self._cells.note
        written, unit = text(cell), split_unit(heading)[1]
        dated, rest = split_stamp(written) or ("", "")
        if not dated and unit in ("minutes", "hours"):
            note(f"Each {field} without a date counts {unit} from the horizon's start.")
            return read_minutes(cell, unit, self._cells.numbers(field))
        if is_blank_date(written) or written in _NO_DATE or (written == _FIRST_DAY and not self._cells.table.separator):
            note(f"A {field} of {shown(written)} stands for none.")
            return None
        if not dated and (wall := serial_wall(written)) and abs(wall - horizon.start) < 730 * DAY:
            written = told_wall(wall).removesuffix(" 00:00")
            dated, rest = written[:10], written[10:]
        day = read_day(dated, self._order) if dated else None
        if day and not re.search(r"\d{4}", dated) and abs(day - horizon.days[0]) > 730 + len(horizon.days):
            raise InputError(f"the year of {shown(written)} is unclear. Write it like 2024-10-07.")
        zone = self._zones[field] if rest else horizon.zone
        first, last = read_moment(written, zone, self._order, day_end=field == "deadline")
        if not rest:
            note(f"A {field} without a time is that day's {'end' if field == 'deadline' else 'start'}.")
        # In the hour that the clock repeats, the stricter reading is the safe one.
        return ((first if field == "deadline" else last) - horizon.start) / 60

    def _zone(self, field: str) -> tzinfo:
        """Return the zone that ends a column's heading, or that the title gives for all times; else the plant's."""
        table, own = self._cells.table, self._horizon.zone
        heading = table.header[self._indexes[field]][:LONGEST]
        ending = re.search(r"[(\[].*|(?<=[a-z] )[A-Z]{3,4}$|$", heading) or [""]
        named = ("UTC",) if re.search(r"\b(utc|gmt)$", words(heading)) else zones_named(ending[0], own, in_prose=True)
        if not (named := named or title_zones(table, own, sure=True)):
            return own
        try:
            zone = read_zone(named[0])
        except InputError:
            # No key gives a job table's zone.
            doubt = f"{shown(named[0])} may mean several clocks. Put one like UTC+1 in its place, or take it out."
            raise InputError(f"{table.source}: {doubt}") from None
        self._cells.note(f"Each {field}'s time is in {zone_name(zone)}, as the job table says.")
        return zone

    def _date_order(self) -> str:
        table = self._cells.table
        own = {text(cell) for index in self._indexes.values() for cell in set(table.column(index))}

        def likelier(by_day: list[int], by_month: list[int]) -> str | None:
            # The table's other dates are written alike, and one of them may show how.
            others = _dates({text(cell) for row in table.rows[:200] for cell in row})
            possible = [order for order in (DAY_FIRST, MONTH_FIRST) if all(read_day(one, order) for one in others)]
            fits = [all(day in self._horizon.days for day in days) for days in (by_day, by_month)]
            by_horizon = None if fits[0] == fits[1] else DAY_FIRST if fits[0] else MONTH_FIRST
            return order_named(table.header) or (possible[0] if len(possible) == 1 else by_horizon)

        with at(table.source):
            order = date_order(_dates(own), self._cells.section.spelling.dates, likelier)
        if order:
            self._cells.note(f"The job table's dates are read {order}.")
        return order or DAY_FIRST


def _dates(cells: set[str]) -> list[str]:
    return sorted({stamp[0] for cell in cells if (stamp := split_stamp(cell)) and not is_blank_date(cell)})

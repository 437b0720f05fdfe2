"""Read each row's time as it is written, from the columns that were chosen for it."""

import re
from datetime import tzinfo

import numpy as np

from tsched.model import Floats, InputError, Ints
from tsched.model.errors import raise_all
from tsched.model.wall_clock import DAY
from tsched.readers.faults import at, listed, shown
from tsched.readers.series.clock_change import count_from_midnight
from tsched.readers.series.hints import Hints
from tsched.readers.series.time_columns import TimeColumn, period_number
from tsched.readers.series.time_roles import TimeRoles
from tsched.readers.series.walls import LATER_MARK, MARKS, UNKNOWN, Mask, Walls, each, written_parts, written_sides
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import folded, text
from tsched.readers.values.dates import DAY_FIRST, MONTH_FIRST, date_order, order_named
from tsched.readers.values.headings import TOTAL
from tsched.readers.values.zones import fixed_offset

_SUMMARY = re.compile(rf"(off.?)?peak|base|block|mean|m(in|ax)\b|{TOTAL}", re.IGNORECASE)


class RowTimes:
    """The times of the rows that have one; footers and remarks are left out.

    Attributes
    ----------
    rows
        Those rows' places in the table.
    faulty
        What is wrong with other rows, by their places.
    walls, ends
        Their times, and their ends if the table gives them.
    numbers, parts
        In a table that numbers its hours or periods: those numbers, and the minutes or intervals within them.
    """

    def __init__(
        self, table: Table, roles: TimeRoles, values: Floats, zone: tzinfo, hints: Hints, usual_order: str | None
    ) -> None:
        self.notes: list[str] = []
        self.faulty: dict[int, str] = {}
        self._table, self._roles, self._zone, self._hints, self._usual_order = table, roles, zone, hints, usual_order
        walls, ends = self._read()
        numbers = parts = np.zeros_like(walls.day)
        if roles.number:
            numbers, walls.mark = self._numbers(roles.number)
            parts = self._numbers(roles.within_hour)[0] if roles.within_hour else parts
        timed = (numbers != UNKNOWN) & (parts != UNKNOWN) & (walls.seconds != UNKNOWN)
        timed &= walls.day != UNKNOWN
        timed &= ~count_from_midnight(walls, ends, values, zone)
        if ends:
            endless = timed & (ends.seconds == UNKNOWN)
            self.refuse(np.flatnonzero(endless & ~np.isnan(values)), "has no end that can be read")
            timed &= ~endless
        self.rows = rows = self._readable(timed, ~np.isnan(values))
        self.walls, self.ends = walls.only(rows), ends.only(rows) if ends else None
        self.numbers, self.parts = numbers[rows], parts[rows]

    def refuse(self, rows: Ints, cause: str) -> None:
        """Add these rows of the table to the faulty ones."""
        for row in rows.tolist():
            cells = " ".join(text(self._table.rows[row][column.index]) for column in self._roles.used)
            place = self._table.place(row, self._roles.main.index)
            self.faulty.setdefault(row, f"{place}: {shown(cells)} {cause}. Mend or remove the row.")

    def mark_repeats(self, order: Ints) -> None:
        """Mark rows by their flag. Whether it means "repeated hour" or "summer time", it changes with the clock."""
        if self._roles.flag:
            codes: dict[str, int] = {}
            flags = each(self._cells(self._roles.flag), lambda cell: codes.setdefault(folded(cell), len(codes)))
            flags, day = flags[self.rows], self.walls.day
            ranked = np.lexsort((order, day))
            firsts = ranked[np.searchsorted(day[ranked], day)]
            self.walls.mark = np.where(flags != flags[firsts], LATER_MARK, self.walls.mark)

    def _cells(self, column: TimeColumn) -> list[str]:
        return list(map(text, self._table.column(column.index)))

    def _read(self) -> tuple[Walls, Walls | None]:
        table, roles = self._table, self._roles
        dated = [written_parts(table, roles.parts)] if roles.parts else written_sides(table, roles.main)
        timed = written_sides(table, roles.clock) if roles.clock else dated
        ending = written_sides(table, roles.end)[0] if roles.end else timed[1] if len(timed) > 1 else None
        order = self._date_order([*dated[0].dates, *(ending.dates if ending else ())])
        walls = timed[0].walls(order, self._zone)
        ends = ending.walls(order, self._zone) if ending else None
        if roles.clock or roles.number:
            walls.day = dated[0].walls(order, self._zone).day
        if roles.number:
            walls.seconds = np.zeros_like(walls.day)
        for side, column in zip((walls, ends), roles.zones, strict=False):
            if side:
                side.offset = np.where(side.offset == UNKNOWN, each(self._cells(column), self._offset), side.offset)
        if roles.daily and not ends:
            return walls, Walls(walls.day + 1, np.zeros_like(walls.day), walls.offset, walls.mark)
        # Nothing says on which clock such ends are; the next row's start serves as well.
        unplaced = ends and (walls.offset != UNKNOWN).any() and (ends.offset == UNKNOWN).all()
        return walls, None if unplaced else ends

    def _numbers(self, column: TimeColumn) -> tuple[Ints, Ints]:
        def read(cell: str) -> tuple[int, int]:
            found = period_number(cell)
            return (found[0], MARKS[found[1]]) if found else (UNKNOWN, 0)

        numbers, marks = each(self._cells(column), read).T
        return numbers, marks

    def _offset(self, written: str) -> int:
        found = fixed_offset(f"+{written}" if written[:1].isdecimal() else written, self._zone)
        return UNKNOWN if found is None else found

    def _date_order(self, dates: list[str]) -> str:
        with at(self._table.source):
            order = date_order(filter(None, dict.fromkeys(dates)), self._hints.spelling.dates, self._likelier_order)
        if order:
            self.notes.append(f"The dates of {self._table.source} are read {order}.")
        return order or DAY_FIRST

    def _likelier_order(self, by_day: list[int], by_month: list[int]) -> str | None:
        if known := order_named(self._table.header) or self._usual_order:
            return known
        # Values come for days in a row, not for the same day of each month.
        spans = [max(days) - min(days) for days in (by_day, by_month)]
        fits = [span < 10 * len(set(by_day)) and 4 * span < max(spans) for span in spans]
        bounds = [instant // DAY for instant in (self._hints.start, self._hints.end) if instant is not None]
        if not any(fits) and bounds:
            fits = [any(min(bounds) - 1 <= day <= max(bounds) + 1 for day in days) for days in (by_day, by_month)]
        return None if fits[0] == fits[1] else DAY_FIRST if fits[0] else MONTH_FIRST

    def _readable(self, readable: Mask, filled: Mask) -> Ints:
        """A row with a value and a broken time is a fault. One without a value, or with words for a time, is none."""
        table, columns = self._table, self._roles.used

        def meant_as_time(row: int) -> bool:
            cells = [text(table.rows[row][column.index]) for column in columns]
            summary = any(cell.isalpha() or _SUMMARY.match(cell) for cell in cells)
            return not summary and any(re.search(r"\d", cell) for cell in cells)

        suspects = np.flatnonzero(~readable & filled).tolist()
        self.refuse(np.array(list(filter(meant_as_time, suspects))), "is not a date and time like 2024-10-07 06:00")
        if not readable.any():
            raise_all(list(self.faulty.values()))
            raise InputError(f"{table.source}: no row has a time that can be read. Write times like 2024-10-07 06:00.")
        if suspects := [row for row in suspects if row not in self.faulty]:
            self.notes.append(f"Rows without a time are left out: {listed((table.numbers[r] for r in suspects), 5)}.")
        return np.flatnonzero(readable)

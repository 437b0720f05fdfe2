"""Read a table's time columns as they are written, before any time zone is applied."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import tzinfo
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tsched.model import Ints
from tsched.model.wall_clock import DAY, HOUR
from tsched.readers.limits import LAST_YEAR
from tsched.readers.series.time_columns import DAY_FRACTION, TimeColumn
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import Cell, text
from tsched.readers.values.dates import TimeOfDay, in_range, read_day, read_hours, read_time, serial_wall, split_stamp
from tsched.readers.values.zones import fixed_offset

UNKNOWN = -(10**9)
# Marks in the order in which the repeated hour's rows come: 2 before 2A, 2A before 2B.
MARKS = {"": 0, "A": 1, "B": 2, "X": 2, "*": 2}
LATER_MARK = 2
_EPOCH = re.compile(r"(\d{10})(\d{3}){0,3}(\.0+)?")

Mask = NDArray[np.bool_]
T = TypeVar("T")


@dataclass
class Walls:
    """For each row: its day, seconds after midnight, offset from UTC and mark. The first three may be UNKNOWN."""

    day: Ints
    seconds: Ints
    offset: Ints
    mark: Ints

    @property
    def wall(self) -> Ints:
        return self.day * DAY + self.seconds

    def only(self, rows: Ints) -> "Walls":
        return Walls(*(getattr(self, field.name)[rows] for field in fields(self)))


def each(values: Sequence[T], read: Callable[[T], object]) -> Ints:
    """Apply `read` once to each distinct value. It returns a whole number, or a tuple of them."""
    codes: dict[T, int] = {}
    places = [codes.setdefault(value, len(codes)) for value in values]
    return np.array([read(value) for value in codes], np.int64)[np.array(places, np.int64)]


def past_midnight(written: str) -> TimeOfDay | None:
    """Read 24:15 to 25:00, with which some tables count on through the day of 25 hours."""
    found = re.fullmatch(r" ?T?(24:[0-5]\d|25:00|25)(:00)? ?", written)
    return TimeOfDay(int(found[1][:2]) * HOUR + 60 * int(found[1][3:] or 0)) if found else None


class Written:
    """A column's cells, each split into a date and a time of day. Either may be absent."""

    def __init__(self, cells: Sequence[str]) -> None:
        parts = [split_stamp(cell) or ("", cell) for cell in cells]
        self.dates = [date for date, _ in parts]
        # Excel and others leave out the time at midnight.
        self._times = [rest if rest or not date else "00:00" for date, rest in parts]

    def walls(self, order: str, near: tzinfo) -> Walls:
        def day(written: str) -> int:
            found = read_day(written, order) if written else None
            return found if found is not None and in_range(found) else UNKNOWN

        def time(written: str) -> tuple[int, int, int]:
            found = read_time(written) or past_midnight(written)
            offset = fixed_offset(found.zone, near) if found and found.zone else UNKNOWN
            return (found.seconds, offset, MARKS[found.mark]) if found and offset is not None else (UNKNOWN, UNKNOWN, 0)

        return Walls(each(self.dates, day), *each(self._times, time).T)


class Counted:
    """A column of numbers: seconds or finer since 1970 in UTC ("epoch"), or Excel's days ("serial")."""

    def __init__(self, cells: Sequence[Cell], coding: str) -> None:
        self.dates: list[str] = []
        self._seconds = each(cells, _epoch_seconds if coding == "epoch" else _serial_seconds)
        self._offset = 0 if coding == "epoch" else UNKNOWN

    def walls(self, order: str, near: tzinfo) -> Walls:
        day, seconds = np.divmod(self._seconds, DAY)
        known = (day > 0) & (day < (LAST_YEAR - 1970) * 365)
        return Walls(
            np.where(known, day, UNKNOWN), np.where(known, seconds, UNKNOWN), np.full_like(day, self._offset), 0 * day
        )


def _epoch_seconds(cell: Cell) -> int:
    found = _EPOCH.fullmatch(text(cell))
    return int(found[1]) if found else UNKNOWN


def _serial_seconds(cell: Cell) -> int:
    return serial_wall(text(cell)) or UNKNOWN


def written_sides(table: Table, column: TimeColumn) -> Sequence[Written | Counted]:
    """Return a column's dates and times; two columns if its cells are spans."""
    if column.coding in ("epoch", "serial"):
        return [Counted(table.column(column.index), column.coding)]
    cells = list(map(text, table.column(column.index)))
    if column.coding == "fraction":
        cells = list(map(_fraction_spelt, cells))
    if column.coding.endswith("digits"):
        padded = (cell.zfill(int(column.coding[0]))[:4] if cell.isdecimal() else cell for cell in cells)
        cells = [f"{cell[:2]}:{cell[2:]}" if cell.isdecimal() else cell for cell in padded]
    if column.side != "both":
        return [Written(cells)]
    if column.kind == "clock":
        spans = {cell: _halves(cell) for cell in set(cells)}
        halves = [spans[cell] for cell in cells]
    else:
        split = re.compile(column.coding).split
        halves = [[*split(cell, maxsplit=1), ""] for cell in cells]
    return [Written([pair[side] for pair in halves]) for side in (0, 1)]


def _halves(span: str) -> list[str]:
    return [_spelt(end) for end in read_hours(span) or ()] or [*re.split(" ?[-–] ?", span, maxsplit=1), ""]


def written_parts(table: Table, columns: list[TimeColumn]) -> Written:
    """Return the dates of a table with columns for year, month and day; the first two may be one."""
    dates = ["-".join(text(row[column.index]) for column in columns) for row in table.rows]
    return Written([re.sub(r"^(\d{4})(?=\d\d-)", r"\1-", date) for date in dates] if len(columns) == 2 else dates)


def _fraction_spelt(cell: str) -> str:
    if not DAY_FRACTION.fullmatch(cell):
        return cell
    return _spelt(TimeOfDay(60 * round(1440 * float(cell.replace(",", ".")))))


def _spelt(time: TimeOfDay) -> str:
    return f"{time.seconds // 3600:02}:{time.seconds // 60 % 60:02}:{time.seconds % 60:02}{time.mark} {time.zone}"

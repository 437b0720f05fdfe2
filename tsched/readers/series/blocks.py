"""Find the tables that stand below each other in a sheet, each with its title and header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tsched.readers.limits import MAX_FILES
from tsched.readers.series.quantity import Quantity
from tsched.readers.series.shapes import ENERGY, delivery_dates, heads_wide_table
from tsched.readers.series.time_columns import is_time, names_time, period_number
from tsched.readers.tables.header import with_header
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import Cell, text, words
from tsched.readers.values.dates import split_stamp
from tsched.registry import PriceLayout

_MOST_CELLS_ABOVE = 40_000
# A summary above a wide table has no more rows than this.
_SUMMARY_ROWS = 50
_TYPE_NAMES = {"", "string", "number", "date", "he", "text", "float", "integer", "datetime", "timestamp", "decimal"}
_ANY_UNIT = re.compile(r"[(\[].*[)\]]|[kM]?(?i:Wh?|VAr?h?)|UTC|-|%|°C|Hz")


@dataclass(frozen=True)
class Block:
    """A table below its header.

    Attributes
    ----------
    file
        The file that it is in; the first one, if the tables of several were joined.
    number
        Its place among the tables of its sheet, from "1"; empty if it is alone there.
    is_list
        It is a list in a JSON or XML document.
    """

    table: Table
    file: str
    number: str = ""
    is_list: bool = False
    layout: PriceLayout | None = None


def blocks_in(raw: Table, file: str, quantity: Quantity) -> list[Block]:
    if raw.header:
        return [Block(raw, file, is_list=True)]
    tables = _Sheet(raw, quantity).tables()
    if len(tables) == 1:
        return [Block(tables[0], file)]
    blocks = []
    for number, table in enumerate(tables, 1):
        title = table.title if number == 1 else [*_still_true(tables[0].title, table.title), *table.title]
        blocks.append(Block(replace(table, source=f"{raw.source}, table {number}", title=title), file, str(number)))
    return blocks


def _still_true(title: list[Row], caption: list[Row]) -> list[Row]:
    """Return the sheet's title without the unit and the date, where a later table's caption has its own."""
    tests = [test for test in (_has_unit, delivery_dates) if any(map(test, caption))]
    return [row for row in title if not any(test(row) for test in tests)]


def _has_unit(row: Row) -> bool:
    return any(ENERGY.search(text(cell)) for cell in row)


def _is_time(cell: Cell) -> bool:
    return is_time(text(cell))


def _names_in(row: Row) -> list[str]:
    return list(filter(None, map(text, row)))


class _Sheet:
    def __init__(self, raw: Table, quantity: Quantity) -> None:
        self._raw, self._rows, self._quantity = raw, raw.rows, quantity
        self._most_above = _MOST_CELLS_ABOVE // max(map(len, raw.rows), default=1)

    def tables(self) -> list[Table]:
        tables: list[Table] = []
        begin, first = 0, self._opening(0)
        while first is not None:
            end = self._end(begin, first) if len(tables) < MAX_FILES else len(self._rows)
            following = self._opening(end)
            table = self._headed(begin, first, len(self._rows) if following is None else end)
            if tables and not any(table.header) and len(table.header) == len(tables[-1].header):
                table = replace(table, header=tables[-1].header)
            tables.append(table)
            begin, first = end, following
        return [table for table in tables if table.rows]

    def _is_data(self, row: Row) -> bool:
        """Whether a row has a value, and another value or a time."""
        others = [text(cell) for cell in row if not self._quantity.is_value(cell)]
        values = len(row) - len(others)
        return values > 1 or (values == 1 and any(is_time(cell) or period_number(cell) for cell in others))

    def _timed_alike(self, row: Row, other: Row) -> bool:
        index = next((index for index, cell in enumerate(row) if _is_time(cell)), len(other))
        return index < len(other) and _is_time(other[index])

    def _opening(self, begin: int) -> int | None:
        """Return the next table's first row with a value; or its header, if that has times and so looks like data."""
        for place, row in enumerate(self._rows[begin : begin + self._most_above], begin):
            below = self._rows[place + 1 : place + 2]
            if heads_wide_table(row):
                return place
            # One row under a header of its own only describes the table below.
            if self._is_data(row) and all(self._is_data(then) or self._timed_alike(row, then) for then in below):
                return place
        return None

    def _end(self, begin: int, first: int) -> int:
        """Return where the next table's caption or header begins."""
        rows, opening = self._rows, self._rows[first]
        is_wide, own = heads_wide_table(opening), [_names_in(row) for row in rows[begin : first + 1]]
        anchor = len(opening) // 2 if is_wide else max(i for i, c in enumerate(opening) if self._quantity.is_value(c))
        for place in range(first + 1, len(rows) - 1):
            row = rows[place]
            cell = row[anchor] if anchor < len(row) else ""
            is_next = isinstance(cell, str) and not cell[:1].isdecimal() and self._heads_next(place, opening, own)
            if place < first + _SUMMARY_ROWS or (is_wide and (cell == opening[anchor] or _is_time(cell))):
                is_next = is_next or heads_wide_table(row)
            if is_next:
                end = place
                while end - 1 > first and not self._belongs(rows[end - 1], opening):
                    end -= 1
                # A printed list repeats its header on each page.
                if end < place or is_wide or _names_in(row) not in own:
                    return end
        return len(rows)

    def _heads_next(self, place: int, opening: Row, own: list[list[str]]) -> bool:
        """Whether a row is a header, or a caption below which the times begin again. Else it is a remark."""
        row, below = self._rows[place : place + 2]
        if any(map(_is_time, row)) or sum(map(self._quantity.is_value, row)) > 1:
            return False
        names, times = _names_in(row), [list(filter(_is_time, one)) for one in (opening, below)]
        begins_again = bool(times[0]) and times[0] == times[1] and self._is_data(below)
        if len(names) == 1:
            return begins_again and any(split_stamp(text(cell)) for cell in times[0]) and names[0][0].isalpha()
        if len(names) < len(_names_in(below)) - 1 or names in own:
            return names in own
        is_other = [*map(self._quantity.is_value, opening)] != [*map(self._quantity.is_value, below)]
        return any(map(names_time, names)) and (begins_again or is_other or any(map(self._quantity.is_named_in, names)))

    def _belongs(self, row: Row, opening: Row) -> bool:
        return self._is_data(row) or (len(_names_in(row)) > 1 and self._timed_alike(opening, row))

    def _headed(self, begin: int, first: int, end: int) -> Table:
        table, opening = self._raw.only(range(begin, end)), self._rows[first]
        if heads_wide_table(opening):
            wide = with_header(self._raw.only(range(first, end)), lambda _: 1, self._is_unit)
            return replace(wide, title=self._rows[begin:first], header=(wide.header[0] or "row", *wide.header[1:]))
        # The first rows may have no value yet.
        while first > begin and self._timed_alike(opening, self._rows[first - 1]):
            first -= 1
        adjacent = _names_in(self._rows[first - 1])
        is_dated = any(split_stamp(text(cell)) for cell in opening)

        def rank(names: Sequence[str]) -> bool:
            fills = _names_in(names) == adjacent or len(_names_in(names)) >= len(_names_in(opening))
            is_value_or_type = (is_dated and any(map(split_stamp, names))) or (
                len(names) > 2 and all(words(name) in _TYPE_NAMES for name in names[1:])
            )
            own = [name for name in names if words(name) not in _TYPE_NAMES - {"date"}]
            return fills and not is_value_or_type and any(names_time(n) or self._quantity.is_named_in(n) for n in own)

        return with_header(table, rank, self._is_unit, first - begin).unmerged()

    def _is_unit(self, written: str) -> bool:
        return bool(_ANY_UNIT.fullmatch(written) or (len(written) < 20 and self._quantity.is_unit(written)))

"""How a row of a job table looks beside the others: its id, its gaps, and its place in an outline."""

import re
from collections import Counter
from functools import cached_property

from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, Cell, is_missing, text
from tsched.readers.values.numbers import unit_beside

NAMED = re.compile(r"[^\W_]")
_SAMPLE = 5_000


class RowLooks:
    """`ids` and `durations` are columns, and `amounts` has each row's duration, if it is a number."""

    def __init__(self, table: Table, ids: int, durations: int, amounts: list[float | None]) -> None:
        self._table, self._id, self._duration, self._amounts = table, ids, durations, amounts
        self._names = list(map(text, table.column(ids)))

    def has_usual_id(self, row: int) -> bool:
        return _shape(self._names[row]) == self._usual_shape[0]

    @cached_property
    def last_timed(self) -> int:
        rows = (row for row, amount in enumerate(self._amounts) if amount is not None)
        return max(rows, default=len(self._names))

    @cached_property
    def _timed(self) -> list[int]:
        """Rows from all over the table that have an id and a duration."""
        rows = range(0, len(self._names), len(self._names) // _SAMPLE + 1)
        return [row for row in rows if self._amounts[row] is not None and NAMED.search(self._names[row])]

    @cached_property
    def _shapes(self) -> Counter[str]:
        return Counter(_shape(self._names[row]) for row in self._timed)

    def is_odd(self, row: int) -> bool:
        """Whether most ids are numbered in one way, and this one is not."""
        usual, count = self._usual_shape
        own = _shape(self._names[row])
        differs = "9" not in own or own.count(" ") > usual.count(" ")
        return differs and "9" in usual and count > 1 and 2 * count >= len(self._timed)

    @cached_property
    def _usual_shape(self) -> tuple[str, int]:
        return max(self._shapes.items(), key=lambda pair: (pair[1], "9" in pair[0]), default=("", 0))

    @cached_property
    def _usually_filled(self) -> list[int]:
        rows = [self._table.rows[row] for row in self._timed]
        width = len(self._table.header)
        return [index for index in range(width) if 2 * sum(not is_missing(row[index]) for row in rows) > len(rows)]

    def has_gaps(self, row: int) -> bool:
        """Whether a row lacks every text and date that most others have."""
        cells = self._table.rows[row]
        return any(is_missing(cells[index]) for index in self._usually_filled) and not self.has_words(row)

    def has_words(self, row: int) -> bool:
        """Whether a row has more than its id and numbers."""
        return bool(self.words(row))

    def words(self, row: int) -> set[str]:
        cells = enumerate(self._table.rows[row] if 0 <= row < len(self._names) else ())
        others = (cell for index, cell in cells if index not in (self._id, self._duration))
        return {text(cell) for cell in others if not is_missing(cell) and unit_beside(cell) is None}

    @cached_property
    def _indents(self) -> list[int]:
        rows = self._table.rows
        return [0] * len(rows) if self._table.separator else [max(map(_indent, cells[:3])) for cells in rows]

    def level(self, row: int) -> int:
        inside = 0 <= row < len(self._names)
        return self._table.levels.get(self._table.numbers[row], 0) + self._indents[row] if inside else 0

    def heads_indented(self, row: int) -> bool:
        """Whether an indented task follows that is no longer, in a table with several such."""
        indents, own, then = self._indents, self._amounts[row] or 0, self._amounts[row + 1] or 0
        return indents[row] < indents[row + 1] and own >= then and self.indented > 1

    @cached_property
    def indented(self) -> int:
        return sum(map(bool, self._indents))

    def ends_outline(self, row: int) -> bool:
        return self.level(row) < self.level(row - 1)

    def is_numbered_alike(self, row: int) -> bool:
        shape = _shape(self._names[row])
        return "9" in shape and self._shapes[shape] > 1 and not self.is_odd(row)


def _shape(name: str) -> str:
    """Return `WH/MO/00011` as `a/a/9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name[:LONGEST]))


def _indent(cell: Cell) -> int:
    """Count the steps by which a name is indented. Numbers are padded to line up, which says nothing."""
    indented = isinstance(cell, str) and cell.startswith("   ") and cell.lstrip()[:1].isalpha()
    return (len(str(cell)) - len(str(cell).lstrip())) // 3 if indented else 0

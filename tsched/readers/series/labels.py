"""Find the labels that tell a table's series apart. The evidence is that rows with one time differ in them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from tsched.readers.series.quantity import Quantity
from tsched.readers.series.time_roles import TimeRoles
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import text, words

# A column's index, or one of the two keys that name where rows come from.
Label = int | str
SHEET, TABLE = "sheet", "table"

_ABOUT_READING = re.compile(r"status|qual|note|comment|remark")
_MOST_KINDS = 24


def with_dates_filled(table: Table, roles: TimeRoles) -> Table:
    """Repeat a date that stands on its day's first row only."""
    within_day, index = roles.clock or roles.number, roles.main.index
    if not within_day or all(table.column(index)):
        return table
    rows, date = list(table.rows), ""
    for place, row in enumerate(rows):
        date = text(row[index]) or date
        if not text(row[index]) and re.search(r"\d", text(row[within_day.index])):
            rows[place] = [*row[:index], date, *row[index + 1 :]]
    return replace(table, rows=rows)


def _repeats(*columns: Sequence[Hashable]) -> int:
    return len(columns[0]) - len(set(zip(*columns, strict=True)))


class Labels:
    """The columns of a long table that are no times, and the sheet and table that each row comes from."""

    def __init__(
        self,
        table: Table,
        roles: TimeRoles,
        free: list[int],
        numeric: list[int],
        origins: dict[str, dict[str, str]],
        quantity: Quantity,
    ) -> None:
        self._table, self._roles, self._numeric, self._quantity = table, roles, numeric, quantity
        self._texts = [index for index in free if index not in numeric]
        sources = table.sources or [table.source] * len(table.rows)
        self._origins = {key: [origins[source][key] for source in sources] for key in (SHEET, TABLE)}

    def _cells(self, label: Label) -> Sequence[str | float]:
        return self._table.column(label) if isinstance(label, int) else self._origins[label]

    def _distinct(self, label: Label) -> set[str]:
        return set(map(text, set(self._cells(label))))

    def _says_what_is_measured(self, index: int) -> bool:
        return not _ABOUT_READING.search(words(self._table.header[index]))

    def telling(self, known: list[int]) -> list[Label]:
        """Return the labels to split by: those that a layout knows, those of another kind, and those of one time."""
        chosen: list[Label] = [index for index in known if len(self._distinct(index) - {""}) > 1]
        for index in filter(self._says_what_is_measured, self._texts):
            values = self._distinct(index) - {"", self._table.header[index]}
            if index not in chosen and len(values) <= _MOST_KINDS and len(set(map(self._quantity.kind_of, values))) > 1:
                chosen.append(index)
        while (label := self._best(chosen)) is not None:
            chosen.append(label)
        return chosen

    def _best(self, chosen: list[Label]) -> Label | None:
        """Return the label that tells apart the most rows with one time, if their values differ."""
        roles, size = self._roles, len(self._table.rows)
        times = [column.index for column in (*roles.used, *roles.zones, *filter(None, [roles.flag]))]
        keys = list(zip(*map(self._cells, (*times, *chosen)), strict=True))
        # The hour that the clock repeats is at most one row in 25.
        few, repeats = min(size // 20, 200), size - len(set(keys))
        if repeats <= few:
            return None
        candidates: list[Label] = [*self._texts, *self._identifiers(size / (size - repeats)), SHEET, TABLE]
        left = {
            label: _repeats(keys, self._cells(label)) for label in candidates if 2 * len(self._distinct(label)) <= size
        }
        for label in sorted((label for label in left if repeats - left[label] > few), key=left.__getitem__):
            values, cells = [self._cells(index) for index in self._numeric if index != label], self._cells(label)
            # Files that overlap repeat rows too, but with the same values.
            if repeats - _repeats(keys, *values) > left[label] - _repeats(keys, cells, *values):
                return label
        return None

    def _identifiers(self, rows_a_time: float) -> list[int]:
        """Return the columns of numbers that may be those of meters or zones."""
        return [
            index
            for index in self._numeric
            if len(self._numeric) > 1 and not self._quantity.is_named_in(self._table.header[index])
            if len(values := self._distinct(index) - {""}) <= 2 * rows_a_time + 1 and all(map(str.isdecimal, values))
        ]

    def groups(self, telling: list[Label]) -> Iterator[tuple[Table, dict[Label, str], dict[int, str]]]:
        """Yield the rows of each series, its labels and its remarks."""
        groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for place, values in enumerate(zip(*(map(text, self._cells(label)) for label in telling), strict=True)):
            groups[values].append(place)
        for values, places in (groups or {(): list(range(len(self._table.rows)))}).items():
            rows = self._table.only(places) if telling else self._table
            if any(map(self._roles.is_timed, rows.rows)):
                origins = {key: {cells[place] for place in places} for key, cells in self._origins.items()}
                labels: dict[Label, str] = {key: one.pop() for key, one in origins.items() if len(one) == 1}
                yield rows, labels | dict(zip(telling, values, strict=True)), self._remarks(rows, telling)

    def _remarks(self, rows: Table, telling: list[Label]) -> dict[int, str]:
        timed = [row for row in rows.rows[:: len(rows.rows) // 200 | 1] if self._roles.is_timed(row)]
        texts = {index: {text(row[index]) for row in timed} - {""} for index in self._texts if index not in telling}
        return {
            index: min(values)
            for index, values in texts.items()
            if len(values) == 1 or (len(set(map(self._quantity.kind_of, values))) == 1 and len(values) <= _MOST_KINDS)
            if self._says_what_is_measured(index)
        }

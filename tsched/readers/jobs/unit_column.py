"""Find the column with the durations' units: it holds units of time, and belongs to no other column."""

import re

from tsched.readers.jobs.header import filled
from tsched.readers.jobs.section import JobSection
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import folded, words
from tsched.readers.values.durations import split_unit, unit_named
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.readers.values.numbers import unit_beside


class UnitColumn:
    """`index` has the columns of the fields that are known."""

    def __init__(self, table: Table, section: JobSection, index: dict[str, int]) -> None:
        self._table, self._section, self._index = table, section, index

    def among(self, free: list[int]) -> tuple[list[int], list[int]]:
        """Return those of these columns that are it by all signs, and those that need asking about."""
        table, durations = self._table, self._index["duration"]
        sure: list[int] = []
        likely: list[int] = []
        possible: list[int] = []
        for index in free:
            values = [one for one in filled(self._table, index) if unit_named(one) or not re.search(r"\d", one)]
            units = [one for one in values if unit_named(one)]
            says_unit = ABOUT_UNIT.search(words(table.header[index])) or not table.header[index]
            owner = self._owner(index) if says_unit or units else None
            if says_unit and owner == durations and (units or (values and self._likeness(index, durations))):
                sure.append(index)
            elif 2 * len(units) > len(values) and (owner == durations or not self._likeness(index, owner)):
                # A single letter may be a priority or a size.
                if all(len(one) > 1 for one in units) or (says_unit and any(folded(one) != "m" for one in units)):
                    (likely if says_unit or owner == durations else possible).append(index)
                elif owner == durations:
                    possible.append(index)
        return sure or likely, possible if not self._section.unit and self._lacks_unit(durations) else []

    def _lacks_unit(self, index: int) -> bool:
        return not split_unit(self._table.header[index])[1] and "" in map(unit_beside, filled(self._table, index))

    def _owner(self, units: int) -> int | None:
        """Return the column of numbers that a column of units belongs to: by its heading, else by its place."""
        numeric = [
            index
            for index in range(len(self._table.header))
            if index == self._index["duration"]
            or (index != self._index["id"] and any(unit_beside(one) == "" for one in filled(self._table, index)[:5]))
        ]
        return max(numeric, key=lambda index: (self._likeness(units, index), index < units, -abs(units - index)))

    def _likeness(self, units: int, other: int | None) -> int:
        """Count the words of another column's heading that a column of units repeats, in full or shortened."""
        if other is None:
            return 0
        own, theirs = (words(self._table.header[index]).split() for index in (units, other))
        return sum(any(len(one) > 2 and word.startswith(one) for one in own) for word in theirs if word != "unit")

"""Read a job table's columns of durations, wherever their unit stands."""

import re
from functools import cached_property
from statistics import median

from tsched.model.errors import InputError, ask
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import shown
from tsched.readers.jobs.section import JobSection
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, Cell, is_error, is_missing, text, words
from tsched.readers.values.durations import DAY_MINUTES, UNIT_MINUTES, read_minutes, split_unit, unit_named

# No furnace's job is likely to be shorter, so `1.200` minutes are asked about.
_LEAST_MINUTES = 10
_MOST_HOURS = 24
_UNIT_CHOICES = ("h", "min", "s", "d")
_CLOCKS = ("h:mm", "mm:ss")
_BARE = re.compile(r"[-+]?[\d.,' ]+")


class Durations:
    """A column of durations. A cell's own unit goes first, then its format's, its row's, and the column's."""

    def __init__(
        self,
        table: Table,
        index: int,
        section: JobSection,
        units: int | None,
        like: "Durations | None" = None,
        heading: str | None = None,
    ) -> None:
        """`units` is the column of each row's unit; `like` lends its unit to a heading that has none.

        `heading` is where a unit is looked for, if not in the table's own.
        """
        self._hours_per_day = section.hours_per_day
        self._table, self._index, self._section = table, index, section
        self._assumed: list[float] = []
        self.notes: dict[str, None] = {}
        headed = split_unit(heading or table.header[index])[1]
        self._units = None if like and headed else units
        self._unit: str | None = headed or like._unit if like else self._column_unit(headed)
        least = _LEAST_MINUTES / UNIT_MINUTES.get(self._unit or "minutes", 1) if self._units is None else 0
        self._numbers = table.number_reader(index, section.spelling.decimal, least)
        self._known: dict[tuple[Cell, str], float] = {}

    def minutes(self, row: int) -> float:
        cells = self._table.rows[row]
        unit = self._table.format_text(row, self._index)
        if self._units is not None and not unit_named(unit) and text(cells[self._units]):
            unit = text(cells[self._units])
        key = cells[self._index], unit
        if key not in self._known:
            self._known[key] = self._read(*key)
        return self._known[key]

    def refuse_likely_hours(self) -> None:
        """Ask for the unit if the numbers that were taken for minutes are as small as hours would be."""
        numbers = [number for number in self._assumed if number > 0]
        # One figure that a furnace could take in minutes shows no pattern.
        if not numbers or (len(self._table.rows) == 1 and numbers[0] >= _LEAST_MINUTES):
            return
        if max(numbers) <= _MOST_HOURS or median(numbers) <= _MOST_HOURS / 2:
            doubt = f"the durations have no unit, and a usual one is {median(numbers):g}. Are they hours or minutes?"
            raise ask(doubt, "unit", ("h", "min"))

    def amount(self, row: int) -> float | None:
        """Return a duration as a spreadsheet would add it up, without regard to its row's unit; None for no number."""
        cell = self._table.rows[row][self._index]
        if (cell, "amount") not in self._known:
            try:
                self._known[cell, "amount"] = read_minutes(cell, self._plain_unit, self._numbers)
            except InputError:
                return None
        return self._known[cell, "amount"]

    @property
    def _plain_unit(self) -> str:
        return self._unit if self._unit in UNIT_MINUTES else "minutes"

    def _column_unit(self, headed: str | None) -> str | None:
        stated = self._section.unit
        if stated and headed and stated != headed and not (stated in _CLOCKS and headed in UNIT_MINUTES):
            cause = f"the column {self._table.label(self._index)} contradicts the unit that is given for it, {stated}."
            raise InputError(Fault(cause, (self._table.source,), ("unit",), (Choice(("unit",), headed),)))
        title = " | ".join(words(text(cell)) for row in self._table.title[-20:] for cell in row)
        said = re.findall(r"\b(?:durations?|times?|zeiten|dauer)\b[\w ]{0,20}? in (\w{3,})", title)
        return headed or stated or next(filter(None, map(unit_named, said)), None)

    def _read(self, cell: Cell, beside: str) -> float:
        written, table = text(cell), self._table
        bare = not isinstance(cell, str) or bool(_BARE.fullmatch(written))
        unit = unit_named(beside) or self._unit
        if is_error(beside) or (bare and not is_missing(beside) and not unit_named(beside) and not self._section.unit):
            doubt = f"its unit {shown(beside)} is no unit of time. Mend it, or give the durations' unit."
            raise ask(doubt, "unit", _UNIT_CHOICES)
        if bare and not unit:
            if re.search(r"[(\[]", table.header[self._index][:LONGEST]) or self._units is not None:
                raise ask("its unit is unknown. What is it?", "unit", _UNIT_CHOICES)
            self._assumed.append(read_minutes(cell, "minutes", self._numbers))
        if bare:
            self._note(f"Durations without a unit of their own are {unit or 'taken for minutes'}." * (not beside))
        elif unit == "minutes" and re.fullmatch(r"\d{1,6}:\d\d", written):
            unit = self._clock_under_minutes
            self._note(f"Durations with a colon are read as {unit}.")
        elif not unit and (clock := re.fullmatch(r"(\d{1,6}):\d\d", written)) and int(clock[1]) >= 24:
            raise ask(f"{shown(written)} may be hours and minutes, or minutes and seconds. Which?", "unit", _CLOCKS)
        minutes = read_minutes(cell, unit or "minutes", self._numbers)
        if self._hours_per_day:
            return read_minutes(cell, unit or "minutes", self._numbers, 60 * self._hours_per_day)
        if minutes != read_minutes(cell, unit or "minutes", self._numbers, DAY_MINUTES / 2):
            key = ("hours_per_day",)
            choices = Choice(key, 24, "round the clock"), Choice(key, 8, "a working day, as in a project plan")
            raise InputError(Fault(f"{shown(written)} counts days. How many hours has a day?", (), key, choices))
        return minutes

    @cached_property
    def _clock_under_minutes(self) -> str:
        """Some systems show 90 minutes as `90:00`, and some people type them as `1:30`."""
        if self._section.unit in _CLOCKS:
            return self._section.unit
        cells = set(map(text, self._table.column(self._index)))
        lead = max(int(found[1]) for cell in cells if (found := re.fullmatch(r"(\d+):\d\d", cell[:20])))
        if _LEAST_MINUTES <= lead < 24:
            raise ask("the durations are in minutes, and this may be mm:ss or h:mm. Which?", "unit", _CLOCKS[::-1])
        return _CLOCKS[lead >= 24]

    def _note(self, line: str) -> None:
        if line:
            self.notes[line] = None


class Waits(Durations):
    """A column of waits between steps. They run round the clock, and `wait_unit` may give their unit."""

    def __init__(self, table: Table, index: int, section: JobSection, units: int | None, like: Durations) -> None:
        own = split_unit(table.header[index])[1] or section.wait_unit
        super().__init__(table, index, section, units, like, own)
        self._hours_per_day, self._is_lent = 24, not own and units is None

    def refuse_unlikely_unit(self) -> None:
        """Ask for the unit of waits that have none of their own, if they look like another than the durations'."""
        bare = [
            cell
            for cell, beside in self._known
            if beside != "amount"
            and not unit_named(beside)
            and (not isinstance(cell, str) or _BARE.fullmatch(text(cell)))
        ]
        numbers = [number for cell in bare if self._is_lent and (number := self._numbers.amount(cell)[0])]
        # Minutes come in fives, and few steps lie a day and more apart.
        if self._plain_unit == "minutes":
            is_unlikely = any(number % 5 for number in numbers) and max(numbers) <= 4 * _MOST_HOURS
        else:
            is_unlikely = any(number > _MOST_HOURS and not number % 5 for number in numbers)
        if is_unlikely:
            doubt = f"the column {self._table.label(self._index)} has no unit. Are the waits hours or minutes?"
            raise ask(doubt, "wait_unit", ("h", "min"))

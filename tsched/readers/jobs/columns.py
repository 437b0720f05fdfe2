"""Decide which column of a job table holds what, and tell the planner about the others."""

import re
from collections.abc import Collection
from dataclasses import replace

from tsched.model.errors import InputError
from tsched.readers.faults import Caution, Faults, listed, shown
from tsched.readers.jobs.header import candidates, filled, resembles
from tsched.readers.jobs.section import ALL_OTHERS, PLAIN_FIELDS, JobSection
from tsched.readers.jobs.unit_column import UnitColumn
from tsched.readers.tables.table import Row, Table
from tsched.readers.values.cells import Cell, folded, is_error, is_missing, text, words
from tsched.readers.values.dates import is_blank_date, read_time, serial_wall, split_stamp
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.readers.values.zones import told_wall

_DATE_OR_TIME = re.compile(
    r"\b(date|time|day|hour|at|of|utc|data|fecha|heure|h?ora|tijd|tid)\b|datum|termin|(uhr)?zeit"
)
_CLOSED = ("done", "completed", "finished", "closed", "cancelled", "canceled", "erledigt", "storniert")
_MOST_DETAILS = 6
_MEANINGS = {"machines": "machines that a job may run on", "after": "jobs that must be done first"}
_MOST_TO_PASTE = 10


class JobColumns:
    """The columns of a job table.

    Attributes
    ----------
    index
        The column of each field that the table has; `unit` is that of the durations' units.
    """

    def __init__(self, table: Table, section: JobSection, rule_fields: Collection[str]) -> None:
        self._table, self._section, self._faults = table, section, Faults()
        self.index: dict[str, int] = {}
        self._further: dict[str, list[int]] = {}
        self._doubts: list[str] = []
        self._ignored = set(self._present(section.ignore))
        for field, names in section.columns.items():
            with self._faults.catch(f"{table.source}: columns: {field}"):
                self.index[field], *self._further[field] = (
                    table.named_column(name, f"columns.{field}") for name in names
                )
        for field in (*section.extra, *PLAIN_FIELDS, *rule_fields):
            if field not in section.columns:
                with self._faults.catch(table.source):
                    self._match(field)
        self._faults.stop()
        for field in ("release", "deadline"):
            if field in self.index and not self._further.get(field):
                self._further[field] = self._time_beside(field)
        if "unit" not in self.index:
            with self._faults.catch(table.source):
                self.index |= UnitColumn(table, section, self.index).among(self._free)
        self._faults.stop()

    @property
    def _used(self) -> set[int]:
        return {*self.index.values(), *(index for further in self._further.values() for index in further)}

    @property
    def _free(self) -> list[int]:
        return sorted(set(range(len(self._table.header))) - self._used - self._ignored)

    def joined(self) -> Table:
        """Return the table with all the parts of an id, or a date and its time, in the field's column."""
        rows = self._filled_down()
        for field, further in self._further.items():
            at, join = self.index[field], _whole_id if field == "id" else _date_and_time
            if further:
                rows = [[*row[:at], join(row[at], *(row[i] for i in further)), *row[at + 1 :]] for row in rows]
        return replace(self._table, rows=rows)

    def _filled_down(self) -> list[Row]:
        """A row that has nothing in the columns of `fill_down` goes on with the order above it."""
        rows, shared = self._table.rows, set(self._present(self._section.fill_down))
        if not shared:
            return rows
        whole = rows[:1]
        for row in rows[1:]:
            goes_on = not any(text(row[index]) for index in shared)
            whole.append([whole[-1][i] if i in shared else cell for i, cell in enumerate(row)] if goes_on else row)
        return whole

    def keep_to(self, jobs: Table) -> None:
        """Judge the other columns by the rows that are jobs."""
        self._table = jobs

    def units_of(self, field: str) -> int | None:
        """Return the unread column of units that stands right after a field's."""
        index = self.index[field] + 1 if field in self.index else -1
        return index if index in self._free and ABOUT_UNIT.search(words(self._table.header[index])) else None

    def give_up(self, field: str, reason: str) -> None:
        """Leave a column unread that only its heading spoke for."""
        self._doubts.append(f"The column {self._table.label(self.index.pop(field))} is ignored: {reason}")

    def details(self) -> list[int]:
        """Return the columns that go with each job into the run lists."""
        table = self._table
        if self._section.details is not None:
            return self._present(self._section.details)
        others = [i for i, name in enumerate(table.header) if name and i not in self._used and filled(self._table, i)]
        return others[:_MOST_DETAILS]

    def name(self, index: int) -> str:
        """Return what names a column in the plant file."""
        return self._table.key(index)

    def told(self) -> list[str]:
        """Return the notes on which columns are read, and which are not."""
        table, section = self._table, self._section
        used = (
            f"{field.replace('_', ' ')} from {' and '.join(map(table.label, [index, *self._further.get(field, [])]))}"
            for field, index in self.index.items()
        )
        notes = [f"Jobs: {table.source}; {', '.join(used)}.", *map(Caution, self._doubts)]
        unread = [
            i for i in range(len(table.header)) if i not in self._used and (table.header[i] or filled(self._table, i))
        ]
        unsaid = [i for i in unread if i in self._free and i not in self._present(section.details or [])]
        unsaid = [] if ALL_OTHERS in section.ignore else [index for index in unsaid if filled(self._table, index)]
        if said := [index for index in unread if index not in unsaid]:
            notes.append(f"Columns of the job table that play no part: {listed(map(table.label, said), 50)}.")
        if unsaid:
            notes.append(Caution(self._ignored_note(unsaid)))
        return notes + [Caution(note) for index in unsaid if (note := self._closed_orders(index))]

    def _closed_orders(self, index: int) -> str:
        values = list(dict.fromkeys(map(text, self._table.column(index))))
        closed = [one for one in values if words(one) in _CLOSED] if len(values) <= _MOST_TO_PASTE else []
        if not 0 < len(closed) < len(values):
            return ""
        line = self._section.line("where", {self.name(index): [one for one in values if one not in closed]})
        return (
            f"Rows whose {self._table.label(index)} is {listed(closed)} are planned too. If they are over, write {line}"
        )

    def _ignored_note(self, ignored: list[int]) -> str:
        table, section = self._table, self._section
        note = f"Ignored columns of the job table: {listed(map(table.label, ignored), 50)}."
        lacking = [field for field in ("size", "family", "deadline") if field not in self.index]
        if lacking:
            note += f" So the jobs have no {', no '.join(lacking)}."
        guesses = {field: i for i in ignored[::-1] if (field := resembles(table.header[i])) and field not in self.index}
        for field, index in guesses.items():
            meaning = _MEANINGS.get(field, field.replace("_", " "))
            note += f" {table.label(index)} may be the {meaning}."
        named = {field: self.name(index) for field, index in guesses.items()} or dict.fromkeys(lacking, "HEADER")
        if named:
            note += f" To read a column, name it in the plant file, like {section.line('columns', named)}."
        names = [self.name(index) for index in ignored] if len(ignored) <= _MOST_TO_PASTE else [ALL_OTHERS]
        return f"{note} If the plan needs none of them, write {section.line('ignore', names)}"

    def _present(self, names: list[str]) -> list[int]:
        """Return the columns with these whole names or numbers. Next week's export may lack some."""
        header = list(map(folded, self._table.header))
        return [i for name in map(folded, names) for i, one in enumerate(header) if name in (one, str(i + 1))]

    def _match(self, field: str) -> None:
        table, key = self._table, f"columns.{field}"
        if field in self._section.extra:
            found = [index for index in self._free if words(table.header[index]) == words(field)]
        else:
            found = candidates(table.header, field, self._used | self._ignored)
        found = [index for index in found if filled(self._table, index)] or found
        if field in ("release", "deadline"):
            found = [index for index in found if not self._holds_times(index)] or found
        if len(found) == 1:
            self.index[field] = found[0]
        elif found and field not in PLAIN_FIELDS:
            self._doubts.append(
                f"The columns {listed(map(table.label, found))} are ignored: each could be the {field}."
            )
        elif found:
            doubt = f"the columns {listed(map(table.label, found))} could each be the {field}. Say which"
            raise self._section.question(doubt, key, map(self.name, found))
        elif field in ("id", "duration"):
            near = [index for index in self._free if resembles(table.header[index]) == field]
            doubt = f"no column is called '{field}'; the header has {listed(map(shown, table.header))}. Say which it is"
            choices = map(self.name, dict.fromkeys([*near, *self._free]))
            raise self._section.question(doubt, key, choices, None if near else "HEADER")

    def which_family(self, families: set[str]) -> InputError:
        """Return the question for a table without the column that the machines' `families` need."""
        table = self._table
        near = [index for index in self._free if any(folded(text(cell)) in families for cell in table.sample(index))]
        doubt = (
            "the machines run only certain families, and no column is called 'family'; "
            f"the header has {listed(map(shown, table.header))}. Say which it is"
        )
        choices = map(self.name, dict.fromkeys([*near, *self._free]))
        question = self._section.question(doubt, "columns.family", choices, None if near else "HEADER")
        question.args = (f"{table.source}: {question}",)
        return question

    def _holds_times(self, index: int) -> bool:
        values = list(filter(None, map(_without_blank_date, filled(self._table, index))))
        timed = [one for one in values if read_time(one) and re.search(r":|[ap]m|^\d{6}$", one, re.IGNORECASE)]
        return 2 * len(timed) > len(values) or (not values and words(self._table.header[index]).endswith(" time"))

    def _may_hold_times(self, index: int) -> bool:
        written = all(re.fullmatch(r"\d\d?h(\d\d)?|\d\d\.[0-5]\d", one) for one in filled(self._table, index))
        return written or "time" in words(self._table.header[index])

    def _time_beside(self, field: str) -> list[int]:
        """Return the column with the times of day that belong to a column of dates, if there is one."""
        table, dates = self._table, self.index[field]
        stamps = list(filter(None, map(split_stamp, filled(self._table, dates))))
        if any(rest.strip(" T0:.") for _, rest in stamps) or self._holds_times(dates):
            return []
        stems = [_DATE_OR_TIME.sub("", words(name)).replace(" ", "") for name in table.header]
        alike = [index for index in self._free if stems[index] and stems[index] == stems[dates]]
        if found := [index for index in alike if self._holds_times(index) or self._may_hold_times(index)]:
            return found[:1]
        if dates + 1 not in self._free or not self._holds_times(dates + 1):
            return []
        if stems[dates].startswith(stems[dates + 1][:4]):
            return [dates + 1]
        line = self._section.line(f"columns.{field}", [self.name(dates), self.name(dates + 1)])
        self._doubts.append(f"If {table.label(dates + 1)} is the time of day of {table.label(dates)}, write {line}")
        return []


def _without_blank_date(written: str) -> str:
    """A database may store a time of day with the first date that it knows."""
    stamp = split_stamp(written)
    if not stamp or not is_blank_date(stamp[0]):
        return written
    return stamp[1].strip() if stamp[1].strip(" T0:.Z") else ""


def _whole_id(*parts: Cell) -> str:
    return next(map(text, filter(is_error, parts)), "") or "/".join(filter(None, map(text, parts)))


def _date_and_time(date: Cell, time: Cell = "") -> Cell:
    if is_error(date) or is_missing(date) or is_blank_date(text(date)):
        return date
    if is_error(time):
        return time
    day = told_wall(wall) if (wall := serial_wall(text(date))) else text(date)
    if isinstance(time, float) and 0 <= time < 1:
        time = "{:02}:{:02}".format(*divmod(round(time * 1440), 60))
    hour = "" if is_missing(time) else _without_blank_date(text(time))
    return f"{(split_stamp(day) or [day])[0]} {hour}" if hour else date

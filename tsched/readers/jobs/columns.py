"""Decide which column of a job table holds what, by the plant file and by our own headings."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tsched.model.faults import Fault
from tsched.readers.faults import Faults, listed, plain_key, shown, under
from tsched.readers.jobs.header import candidates, filled, is_headed, resembles
from tsched.readers.jobs.section import ALL_OTHERS, DATES, FIELDS, JobSection
from tsched.readers.jobs.unit_column import UnitColumn
from tsched.readers.tables.table import Row, Table, find_column
from tsched.readers.values.cells import Cell, folded, is_error, is_missing, text, words
from tsched.readers.values.dates import is_blank_date, read_time, serial_wall, split_stamp
from tsched.readers.values.headings import ABOUT_UNIT
from tsched.readers.values.numbers import unit_beside
from tsched.readers.values.zones import told_wall

_DATE_OR_TIME = re.compile(
    r"\b(date|time|day|hour|at|of|utc|data|fecha|heure|h?ora|tijd|tid)\b|datum|termin|(uhr)?zeit"
)
_MOST_DETAILS = 6


class JobColumns:
    """The columns of a job table.

    Attributes
    ----------
    index
        The column of each field that the table has; `unit` is that of the durations' units.
    filters
        The column of each name under `where` and `where_not`.
    questions
        What must be answered before `index` is complete.
    """

    def __init__(self, table: Table, section: JobSection) -> None:
        self._table, self.section, faults = table, section, Faults()
        self.index: dict[str, int] = {}
        self.filters: dict[tuple[str, str], int] = {}
        self.questions: list[Fault] = []
        self._further: dict[str, list[int]] = {}
        self._asked: set[int] = set()
        self.ignored = set(self._present(section.ignore))
        for name, ends in section.ranges.items():
            for field in ends:
                with faults.catch(f"{table.source}: ranges: {name}"), under("ranges", name):
                    self.index[field] = find_column(table.header, section.columns[field][0])
        for field, names in section.columns.items():
            if not any(field in ends for ends in section.ranges.values()):
                with faults.catch(f"{table.source}: columns: {field}"), under("columns"):
                    found = [table.named_column(name, section.key_of(field)) for name in names]
                    self.index[field], *self._further[field] = found
        for key, names_of in (("where", section.where), ("where_not", section.where_not)):
            for name in names_of:
                with faults.catch(f"{table.source}: {key}"), under(key, name):
                    self.filters[key, name] = find_column(table.header, name)
        faults.stop()
        fields = (*section.extra, *section.named, *section.durations_on, *FIELDS)
        unmatched = [field for field in fields if field not in self.index and not self._match(field)]
        for field in (field for field in ("id", "duration") if field in unmatched):
            self._ask_required(field)
        measures = {plain_key(name): name for name in section.names.measures}
        measures |= {"size": section.names.size} if section.names.size != "size" else {}
        for field in (field for field in measures if field in unmatched):
            self._ask_measure(field, measures[field])
        # With nothing to cut, a lot size is likelier to be the order's own size. It is asked about as that.
        if not {"size", "quantity"} & self.index.keys() and "lot_size" not in section.columns:
            self.index.pop("lot_size", None)
        for field in DATES:
            if field in self.index and not self._further.get(field):
                self._further[field] = self._time_beside(field)
        if "unit" not in self.index and self.is_complete:
            sure, possible = UnitColumn(table, section, self.index).among(self.free)
            if len(sure) == 1:
                self.index["unit"] = sure[0]
            elif found := sure or possible:
                doubt = f"{listed(map(table.label, found))} may hold the unit of {table.label(self.index['duration'])}."
                self._ask("unit", found, f"{doubt} Is that so?", optional=True)

    @property
    def is_complete(self) -> bool:
        return "id" in self.index and "duration" in self.index

    @property
    def step(self) -> int:
        """The column of an id's last part."""
        return [self.index["id"], *self._further.get("id", [])][-1]

    @property
    def _used(self) -> set[int]:
        return {*self.index.values(), *(index for further in self._further.values() for index in further)}

    @property
    def free(self) -> list[int]:
        """The columns that are not read, ignored or asked about."""
        return sorted(set(range(len(self._table.header))) - self._used - self.ignored - self._asked)

    @property
    def open(self) -> list[int]:
        """The free columns of which the plant file says nothing at all."""
        said = {*self.filters.values(), *self._present(self.section.details or [])}
        return [] if ALL_OTHERS in self.section.ignore else [index for index in self.free if index not in said]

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
        rows, shared = self._table.rows, set(self._present(self.section.fill_down))
        if not shared:
            return rows
        whole = rows[:1]
        for row in rows[1:]:
            goes_on = not any(text(row[index]) for index in shared)
            whole.append([whole[-1][i] if i in shared else cell for i, cell in enumerate(row)] if goes_on else row)
        return whole

    def units_beside(self) -> Iterator[tuple[str, int]]:
        """Yield each unread column of units, with the field whose column it follows; else with `quantity`."""
        for index in (index for index in self.free if ABOUT_UNIT.search(words(self._table.header[index]))):
            yield "size" if self.index.get("size") == index - 1 else "quantity", index

    def details(self, jobs: Table) -> list[int]:
        """Return the columns that go with each job into the run lists."""
        if self.section.details is not None:
            return self._present(self.section.details)
        # A status by which the rows were picked tells nothing if all have the same.
        alike = {index for index in self.filters.values() if len(set(jobs.column(index))) == 1}
        named = (index for index in self._unread(jobs) if jobs.header[index] and index not in alike)
        return [index for index in named if filled(jobs, index)][:_MOST_DETAILS]

    def told(self, jobs: Table) -> list[str]:
        """Return the notes on which columns are read, and which are not."""
        used = (
            f"{self.section.label(field)} from {' and '.join(map(jobs.label, [index, *self._further.get(field, [])]))}"
            for field, index in sorted(self.index.items(), key=lambda pair: pair[0] not in FIELDS)
        )
        notes = [f"Jobs: {jobs.source}; {', '.join(used)}."]
        if unread := [index for index in self._unread(jobs) if index not in self.filters.values()]:
            notes.append(f"Columns of the job table that play no part: {listed(map(jobs.label, unread), 50)}.")
        return notes

    def _unread(self, jobs: Table) -> list[int]:
        used = self._used
        return [index for index, name in enumerate(jobs.header) if index not in used and (name or filled(jobs, index))]

    def _present(self, names: list[str]) -> list[int]:
        """Return the columns with these whole names or numbers. Next week's export may lack some."""
        header = list(map(folded, self._table.header))
        return [i for name in map(folded, names) for i, one in enumerate(header) if name in (one, str(i + 1))]

    def _match(self, field: str) -> bool:
        """Take the column that is headed like a field, or ask which of several it is. Return whether there is any."""
        table, free = self._table, self.free
        section = self.section
        if field in section.extra:
            found = [index for index in free if words(table.header[index]) == words(field)]
        elif field not in FIELDS or (field == "size" and section.names.size != "size"):
            name = section.names.size if field == "size" else section.label(field)
            found = [index for index in free if is_headed(table.header[index], name)]
        else:
            found = candidates(table.header, field, set(range(len(table.header))) - set(free))
        if field == "id" and not found and "after" in self.index:
            # Ids that number an order's steps are named as `after` too.
            found = [index for index in candidates(table.header, field) if index == self.index["after"]]
        found = [index for index in found if filled(table, index)] or found
        if field in DATES:
            found = [index for index in found if not self._holds_times(index)] or found
        if len(found) == 1:
            self.index[field] = found[0]
        elif found:
            doubt = f"the columns {listed(map(table.label, found))} could each be the {field.replace('_', ' ')}."
            self._ask(field, found, f"{doubt} Which is it?", optional=field not in ("id", "duration"))
        return bool(found)

    def _ask_required(self, field: str) -> None:
        table = self._table

        def unlikeliness(index: int) -> tuple[bool, bool]:
            cells = filled(table, index)
            return resembles(table.header[index]) != field, field == "id" and len(set(cells)) < len(cells)

        def may_hold(index: int, cell: str) -> bool:
            if field == "id":
                return bool(cell.strip())
            # A spreadsheet may write a duration as a date.
            is_date = split_stamp(cell) and resembles(table.header[index]) != field
            return bool(re.search(r"^P?T?[\d.,]", cell)) and not is_date

        found = [index for index in self.free if any(may_hold(index, cell) for cell in filled(table, index))]
        what = "the name of the job" if field == "id" else f"the {field}"
        doubt = f"no column is known to hold {what}; the header has {listed(map(shown, table.header))}. "
        doubt += "Which is it? If none is, add " if found else "Add "
        doubt += "a column of names." if field == "id" else "a column of hours, and give each step of an order a row."
        before, found = set(self._asked), sorted(found, key=unlikeliness)
        self._ask(field, found, doubt)
        # The less likely ones may be other fields, and are asked about in the same breath.
        self._asked = before | set(found[:1])

    def _ask_measure(self, field: str, name: str) -> None:
        table = self._table
        found = [index for index in self.free if any(unit_beside(cell) is not None for cell in filled(table, index))]
        found.sort(
            key=lambda index: (words(name) not in words(table.header[index]), resembles(table.header[index]) != "size")
        )
        cause = f"the machines' capacity counts {shown(name)}, and no column is called so. "
        cause += "Which is it?" if found else "Add the column, or take that measure out of capacity."
        choices = tuple(self.section.naming(field, table.key(index)) for index in found)
        self.questions.append(Fault(cause, (table.source,), ("columns", field), choices))
        self._asked |= set(found[:1])

    def _ask(self, field: str, found: list[int], doubt: str, *, optional: bool = False) -> None:
        names = list(map(self._table.key, found))
        choices = [self.section.naming(field, name) for name in names]
        choices += [self.section.adding("ignore", names, "no")] * optional
        self.questions.append(Fault(doubt, (self._table.source,), ("columns", field), tuple(choices)))
        self._asked |= set(found)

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
        alike = [index for index in self.free if stems[index] and stems[index] == stems[dates]]
        if found := [index for index in alike if self._holds_times(index) or self._may_hold_times(index)]:
            return found[:1]
        if dates + 1 not in self.free or not self._holds_times(dates + 1):
            return []
        if stems[dates].startswith(stems[dates + 1][:4]):
            return [dates + 1]
        if dates + 1 not in self.open:
            return []
        date, time = table.key(dates), table.key(dates + 1)
        choices = self.section.naming(field, [date, time], "yes"), self.section.adding("ignore", [time], "no")
        doubt = f"is {table.label(dates + 1)} the time of day of {table.label(dates)}?"
        self.questions.append(Fault(doubt, (table.source,), choices[0].key, choices))
        self._asked.add(dates + 1)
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

"""Read a job list from CSV or a workbook."""

import math
from functools import partial
from typing import Any

from tsched.model import InputError, Job
from tsched.model.fields import FrozenMap
from tsched.model.horizon import Horizon
from tsched.model.instance import MAX_JOBS
from tsched.readers.extras import typed
from tsched.readers.faults import Caution, at, listed, shown, under
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.dates import JobDates
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.header import with_header
from tsched.readers.jobs.rows import JobRows
from tsched.readers.jobs.rules import JobRules, Shop
from tsched.readers.jobs.section import JobSection
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, Cell, composed, folded, is_error, is_missing, text, words
from tsched.readers.values.durations import SLACK
from tsched.readers.values.numbers import tidy

_PIECES = ("", "x", "pc", "pcs", "pce", "piece", "pieces", "ea", "st", "stk", "stück", "nos", "unit", "units")
_BULK = {"kg", "g", "t", "to", "ton", "tonne", "lb", "lbs", "l", "m", "m2", "m3"}
# Below this share of the machines' time, durations that were taken for minutes are likelier to be hours.
_ALL_BUT_EMPTY = 0.02
_MOST_HOURS = 24


def read_jobs(section: JobSection, horizon: Horizon, shop: Shop, notes: list[str]) -> list[Job]:
    """Read the jobs, and add to `notes` what was understood."""
    with under("jobs"):
        return _read_jobs(section, horizon, shop, notes)


def _read_jobs(section: JobSection, horizon: Horizon, shop: Shop, notes: list[str]) -> list[Job]:
    table = job_table(section, notes)
    if len(table.rows) > MAX_JOBS:
        raise InputError(f"{table.source}: its rows are more than the limit of {MAX_JOBS:,} jobs. Split the work.")
    columns = JobColumns(table, section, shop.rule_fields)
    rows = JobRows(columns.joined(), columns, section)
    if not rows.jobs.rows:
        left_out = f"{rows.notes[-1]} " if rows.notes else ""
        raise InputError(f"{table.source}: there are no jobs below the header. {left_out}Add a row for each.")
    columns.keep_to(rows.jobs)
    cells = JobCells(rows.jobs, columns, section)
    jobs = _Jobs(cells, horizon, shop).read(rows.summaries)
    notes += [*columns.told(), *rows.notes, *cells.notes]
    if any(first >= table.numbers[0] for first, _, _ in table.merged):
        notes.append("A cell of the job table that is merged over several rows counts in full for each of them.")
    return jobs


def job_table(section: JobSection, notes: list[str]) -> Table:
    files = Opener(section.spelling, notes, most_rows=MAX_JOBS).open(section.file)
    tables = [table for opened in files for table in opened.tables(section.spelling.sheet)]
    if not tables:
        raise InputError(
            f"{section.file}: it holds no table. Give a header with id and duration, and a row for each job."
        )
    headed = [with_header(table, section) for table in tables]
    fitting = [table for table, fits in headed if fits]
    if len(fitting) > 1:
        names = [table.name or table.source for table in fitting]
        raise section.question(f"{section.file}: several sheets hold jobs: {listed(names)}. Say which", "sheet", names)
    return fitting[0] if fitting else max((table for table, _ in headed), key=lambda table: len(table.rows))


class _Jobs:
    """Turns each row into its jobs."""

    def __init__(self, cells: JobCells, horizon: Horizon, shop: Shop) -> None:
        self._cells, self._horizon, self._shop = cells, horizon, shop
        self._table, self._index = cells.table, cells.columns.index
        self._durations = Durations(self._table, self._index["duration"], cells.section, self._index.get("unit"))
        self._units_of_sizes = cells.columns.units_of("size")
        self._size_units: set[str] = set()
        self._families: dict[str, str] = {}

    def read(self, summaries: set[str]) -> list[Job]:
        cells, dates = self._cells, JobDates(self._cells, self._horizon)
        quantities = cells.by_row("quantity", self._quantity, 1)
        if sum(quantities) > MAX_JOBS:
            index = self._index["quantity"]
            raise InputError(
                f"{self._table.place(quantities.index(max(quantities)), index)}: with a quantity of "
                f"{max(quantities):,} there are more than the limit of {MAX_JOBS:,} jobs. Count a tray of parts as one "
                f"job; or, if each row is one, write {cells.section.line('ignore', [cells.columns.name(index)])}"
            )
        self._doubt_pieces()
        ids = self._ids(quantities)
        fields: dict[str, list[Any]] = {
            "duration": cells.by_row("duration", self._duration, 1),
            "size": cells.by_row("size", self._size, 1),
            "family": cells.by_value("family", self._family, None),
            "release": dates.releases(),
            "deadline": dates.deadlines(),
        }
        if extra := self._extra():
            fields["extra"] = extra
        cells.faults.stop()
        cells.notes |= self._durations.notes
        fields |= JobRules(cells, self._shop, ids, fields).read(self._durations, summaries)
        if details := self._details():
            fields["details"] = details
        with at(self._table.source):
            rows = (dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True))
            jobs = [Job(name, **values) for names, values in zip(ids, rows, strict=True) for name in names]
        if self._durations.assumed:
            self._doubt_minutes(jobs)
        return jobs

    def _ids(self, quantities: list[int]) -> list[list[str]]:
        cells, table, index = self._cells, self._table, self._index["id"]
        if any(map(is_error, cells.names)):
            cells.by_row("id", lambda *_: None, None)
        if max(quantities) == 1 and len(set(cells.names) - {""}) == len(cells.names):
            return [[name] for name in cells.names]
        rows: dict[str, int] = {}
        ids, remedy = [], self._other_ids()
        for row, (name, count) in enumerate(zip(cells.names, quantities, strict=True)):
            ids.append([name] if count == 1 else [f"{name}#{copy}" for copy in range(1, count + 1)])
            twice = [one for one in (name, *ids[-1]) if rows.setdefault(one, row) != row]
            if not name:
                fault = "the id is empty. Give the job one, or remove the row."
            elif twice:
                fault = f"the id {shown(twice[0])} is also in row {table.numbers[rows[twice[0]]]}. "
                fault += "Give each job its own, or use a quantity column."
            else:
                continue
            cells.faults.add(f"{table.place(row, index)}: {fault}{remedy}")
            remedy = ""
        return ids

    def _other_ids(self) -> str:
        """Return the remedy where several rows share an order, as its operations do."""
        cells, rows = self._cells, self._table.rows[:1000]
        if cells.names[0] and (nameless := [row for row, name in zip(rows, cells.names, strict=False) if not name]):
            shared = [i for i in range(len(self._table.header)) if not any(text(row[i]) for row in nameless)]
            line = cells.section.line("fill_down", list(map(cells.columns.name, shared)))
            return f" If such rows are further steps of the order above, write {line}"
        if len(set(cells.names) - {""}) < len(cells.names):
            for index in sorted(set(range(len(self._table.header))) - set(self._index.values())):
                pairs = {(name, text(row[index])) for name, row in zip(cells.names, rows, strict=False)}
                if len(pairs) == len(rows) and all(other for _, other in pairs):
                    names = [cells.columns.name(self._index["id"]), cells.columns.name(index)]
                    return f" For an id of two columns, write {cells.section.line('columns.id', names)}"
        return ""

    def _doubt_pieces(self) -> None:
        columns, section = self._cells.columns, self._cells.section
        if (index := columns.units_of("quantity")) is None or "quantity" in section.columns:
            return
        if units := sorted({folded(text(cell)) for cell in self._table.column(index)} & _BULK):
            name = columns.name(self._index["quantity"])
            line = section.line("ignore", [name]) if "size" in self._index else section.line("columns.size", name)
            doubt = f"Some quantities are in {listed(units)}, and each of these counts as a job of its own."
            self._cells.note(Caution(f"{doubt} If each row is one job, write {line}"))

    def _doubt_minutes(self, jobs: list[Job]) -> None:
        longest, machines = max(job.duration for job in jobs), self._shop.machines
        busy = sum(job.duration * job.size for job in jobs) / max(machine.capacity for machine in machines)
        # Each family needs a batch at least.
        for family in {job.family for job in jobs}:
            heating, _, cooling = machines[0].programme(family)
            busy += longest + sum(duration for duration, _ in (*heating, *cooling))
        share = busy / len(machines) / self._horizon.minutes
        if longest <= _MOST_HOURS or (share < _ALL_BUT_EMPTY and 60 * longest <= self._horizon.minutes):
            self._cells.note(
                Caution(
                    f"The durations have no unit, and were taken for minutes: no job takes over {longest} min"
                    f"{', and the plant is all but empty' * (share < _ALL_BUT_EMPTY)}. If they are hours, write "
                    f"{self._cells.section.line('unit', 'h')} in the plant file; if minutes, unit: min."
                )
            )

    def _duration(self, cell: Cell, row: int) -> int:
        if not text(cell):
            raise InputError(f"the duration is empty. Give one, like 90 or 1:30{self._or_skip(row)}")
        minutes = self._durations.minutes(row)
        if minutes <= 0:
            raise InputError(f"the duration is {shown(text(cell))}. Give one above 0{self._or_skip(row)}")
        if minutes < 1:
            self._cells.note(Caution("Some durations are under a minute. Check their unit."))
        whole = max(1, math.ceil(minutes - SLACK))
        if whole - minutes > SLACK:
            self._cells.note("Durations are rounded up to whole minutes.")
        return whole

    def _or_skip(self, row: int) -> str:
        return f"; or, if the row is no job, write {self._cells.section.line('skip', [self._cells.names[row]])}"

    def _size(self, cell: Cell, row: int) -> float:
        if not text(cell):
            self._cells.note("Jobs with an empty size have size 1.")
            return 1
        size, unit = self._cells.numbers("size").amount(cell)
        if size <= 0:
            raise InputError(f"the size is {shown(text(cell))}. Give one above 0.")
        if not unit and self._units_of_sizes is not None:
            unit = beside if folded(beside := text(self._table.rows[row][self._units_of_sizes])) in _BULK else ""
        if unit := (unit or self._table.format_text(row, self._index["size"])).lower():
            self._size_units.add(unit)
            self._cells.note(f"Sizes are in {shown(unit)}, and so must the machines' capacity be.")
        if unit and len(self._size_units) > 1:
            raise InputError(f"sizes are in {listed(sorted(self._size_units))}. Give all in the capacity's unit.")
        return tidy(size)

    def _family(self, cell: Cell) -> str | None:
        name = composed(cell) if text(cell).strip("-–—") else ""
        if self._families.setdefault(folded(name), name) != name:
            self._cells.note("Families that differ only in letter case or spaces count as one.")
        return self._families[folded(name)] or None

    def _quantity(self, cell: Cell, row: int) -> int:
        count, unit = self._cells.numbers("quantity").amount(cell) if text(cell) else (1.0, "")
        if count < 1 or not count.is_integer() or words(unit) not in _PIECES:
            raise InputError(f"the quantity is {shown(text(cell))}. Give a whole number from 1{self._or_skip(row)}")
        return int(count)

    def _extra(self) -> list[dict[str, Any]]:
        """Return each row's data for a plugin's problem. An empty cell gives no key."""
        cells, columns = self._cells, {}

        def read(field: str, kind: Any, cell: Cell) -> Any:
            return None if is_missing(cell) else typed(cell, kind, cells.numbers(field))

        for field, (key, kind) in cells.section.extra.items():
            if field in self._index:
                columns[key] = cells.by_value(field, partial(read, field, kind), None, meant=True)
        rows = (zip(columns, row, strict=True) for row in zip(*columns.values(), strict=True))
        return [{key: value for key, value in row if value is not None} for row in rows]

    def _details(self) -> list[FrozenMap[str]]:
        columns = [(self._table.header[index], index) for index in self._cells.columns.details()]
        return [
            FrozenMap({name: value[:LONGEST] for name, index in columns if (value := text(row[index]))})
            for row in (self._table.rows if columns else [])
        ]

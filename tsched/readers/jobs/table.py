"""Read a job list from CSV or a workbook."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any

from tsched.model import InputError, Job
from tsched.model.errors import ask
from tsched.model.faults import Choice, Fault
from tsched.model.fields import FrozenMap
from tsched.model.horizon import Horizon
from tsched.model.instance import MAX_JOBS
from tsched.readers.extras import typed
from tsched.readers.faults import Faults, at, listed, shown, under
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.dates import JobDates
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.header import BULK_UNITS, headed
from tsched.readers.jobs.loads import by_name, for_lot, read_loads
from tsched.readers.jobs.lots import Order
from tsched.readers.jobs.rows import JobRows
from tsched.readers.jobs.rules import JobRules
from tsched.readers.jobs.section import JobSection
from tsched.readers.jobs.shop import Shop
from tsched.readers.jobs.steps import JobSteps
from tsched.readers.jobs.unread import column_questions
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Spelling, Table
from tsched.readers.values.cells import LONGEST, Cell, composed, folded, is_error, is_missing, text, words
from tsched.readers.values.durations import SLACK
from tsched.readers.values.numbers import tidy

_PIECES = ("", "x", "pc", "pcs", "pce", "piece", "pieces", "ea", "st", "stk", "stück", "nos", "unit", "units")
_MANY_PIECES = 30


def read_jobs(section: JobSection, horizon: Horizon, shop: Shop, notes: list[str]) -> list[Job]:
    """Read the jobs, and add to `notes` what was understood. All that is in doubt is asked at once."""
    with under("jobs"):
        table, faults = job_table(section, notes), Faults()
        if len(table.rows) > MAX_JOBS:
            raise InputError(f"{table.source}: its rows are more than the limit of {MAX_JOBS:,} jobs. Split the work.")
        columns = JobColumns(table, section)
        faults.add(*columns.questions)
        if not columns.is_complete:
            raise InputError(*columns.questions, *column_questions(table, columns, shop, horizon, ()))
        rows = JobRows(columns.joined(), columns, faults)
        if not rows.jobs.rows:
            faults.stop()
            left_out = f"{rows.notes[-1]} " if rows.notes else ""
            raise InputError(f"{table.source}: there are no jobs below the header. {left_out}Add a row for each.")
        faults.add(*column_questions(rows.jobs, columns, shop, horizon, rows.asked))
        cells = JobCells(rows.jobs, columns, faults)
        with faults.catch():
            jobs = _Jobs(cells, horizon, shop).read(rows)
        faults.stop()
    notes += [*columns.told(rows.jobs), *rows.notes, *cells.notes]
    if any(first >= table.numbers[0] for first, _, _ in table.merged):
        notes.append("A cell of the job table that is merged over several rows holds for all of them.")
    return jobs


def job_table(section: JobSection, notes: list[str]) -> Table:
    if section.known_sheets:
        every = _tables(section, replace(section.spelling, sheet=None), [])
        names = [table.name for table, fits in every if fits and table.name]
        if len(names) > 1 and (new := [name for name in names if name not in section.known_sheets]):
            doubt = f"{section.file}: it has jobs on a new sheet, {listed(new)}. Which sheet is meant?"
            remedy = "In the plant file, under jobs, name it as sheet, and add each new one to known_sheets."
            choices = tuple(Choice(("sheet",), name) for name in names)
            raise InputError(Fault(doubt, key=("sheet",), choices=choices, typed=remedy))
    if not (tables := _tables(section, section.spelling, notes)):
        raise InputError(
            f"{section.file}: it holds no table. Give a header with id and duration, and a row for each job."
        )
    fitting = [table for table, fits in tables if fits]
    if len(fitting) > 1:
        names = [table.name or table.source for table in fitting]
        raise ask(f"{section.file}: several sheets hold jobs: {listed(names)}. Which is meant?", "sheet", names)
    return fitting[0] if fitting else max((table for table, _ in tables), key=lambda table: len(table.rows))


def _tables(section: JobSection, spelling: Spelling, notes: list[str]) -> list[tuple[Table, bool]]:
    files = Opener(spelling, notes, most_rows=MAX_JOBS).open(section.file)
    return [headed(table, section) for opened in files for table in opened.tables(spelling.sheet)]


class _Jobs:
    """Turns each row into its jobs."""

    def __init__(self, cells: JobCells, horizon: Horizon, shop: Shop) -> None:
        self._cells, self._horizon, self._shop = cells, horizon, shop
        self._table, self._index = cells.table, cells.columns.index
        self._durations = Durations(self._table, self._index["duration"], cells.section, self._index.get("unit"))
        self._unit_columns = list(cells.columns.units_beside())
        self._size_units: set[str] = set()
        self._families: dict[str, str] = {}

    def read(self, rows: JobRows) -> list[Job]:
        cells, sizes = self._cells, self._sizes()
        orders = self._orders(sizes)
        ids = self._ids(orders)
        fields: dict[str, list[Any]] = {
            "duration": cells.by_row("duration", self._duration, 1),
            "size": sizes,
            "family": cells.by_value("family", self._family, None),
        }
        # A column that may hold the unit has been asked about.
        if not any(fault.key == ("columns", "unit") for fault in cells.columns.questions):
            with cells.faults.catch(self._table.source):
                self._durations.refuse_likely_hours()
        dates = JobDates(cells, self._horizon)
        fields |= {"release": dates.not_before("release"), "deadline": dates.deadlines()}
        if "pickup" in self._index:
            fields["pickup"] = dates.not_before("pickup")
            cells.note("A job stays in its machine until its pickup.")
        if extra := self._extra():
            fields["extra"] = extra
        cells.notes |= self._durations.notes
        steps = JobSteps(cells, ids, self._shop.earlier_jobs, rows)
        if any(steps.unlisted):
            fields["after_unlisted"] = steps.unlisted
        fields |= steps.waits(self._durations) | read_loads(cells)
        fields |= JobRules(cells, self._shop, ids, fields).read(self._durations)
        if details := self._details():
            fields["details"] = details
        jobs = []
        with at(self._table.source):
            for row, (order, values) in enumerate(zip(orders, zip(*fields.values(), strict=True), strict=True)):
                piece = dict(zip(fields, values, strict=True))
                for place, (name, after) in enumerate(zip(ids[row], steps.after(row), strict=True)):
                    own = piece if order.count == order.pieces else for_lot(piece, order.pieces_in(place))
                    jobs.append(Job(name, after=after, **own))
        return jobs

    def _ids(self, orders: list[Order]) -> list[list[str]]:
        cells, table, index = self._cells, self._table, self._index["id"]
        if any(map(is_error, cells.names)):
            cells.by_row("id", lambda *_: None, None)
        if all(order.count == 1 for order in orders) and len(set(cells.names) - {""}) == len(cells.names):
            return [[name] for name in cells.names]
        rows: dict[str, int] = {}
        ids, choices = [], self._other_ids()
        for row, (name, order) in enumerate(zip(cells.names, orders, strict=True)):
            ids.append(order.ids(name))
            twice = [one for one in (name, *ids[-1]) if rows.setdefault(one, row) != row]
            if not name:
                fault = "the id is empty. Give the job one, or remove the row."
            elif twice:
                fault = f"the id {shown(twice[0])} is also in row {table.numbers[rows[twice[0]]]}. "
                fault += "Give each job its own, or use a quantity column."
            else:
                continue
            cells.faults.add(Fault(fault, (table.place(row, index),), ("columns", "id"), choices))
            if choices:
                return [[name] for name in cells.names]
        return ids

    def _other_ids(self) -> tuple[Choice, ...]:
        """Return the answers for a table in which several rows share an order, as its operations do."""
        cells, table, rows = self._cells, self._table, self._table.rows[:1000]
        if cells.names[0] and (nameless := [row for row, name in zip(rows, cells.names, strict=False) if not name]):
            shared = [table.key(i) for i in range(len(table.header)) if not any(text(row[i]) for row in nameless)]
            return (cells.section.adding("fill_down", shared, "such rows are further steps of the order above"),)
        if len(set(cells.names) - {""}) == len(cells.names):
            return ()
        choices, named = [], cells.section.columns.get("id", [table.key(self._index["id"])])
        for index in sorted(set(range(len(table.header))) - set(self._index.values())):
            pairs = {(name, text(row[index])) for name, row in zip(cells.names, rows, strict=False)}
            if len(pairs) == len(rows) and all(other for _, other in pairs):
                keys = [*named, table.key(index)]
                choices.append(cells.section.naming("id", keys, f"{' and '.join(keys)} together are the id"))
        return tuple(choices)

    def _no_job(self, cause: str, row: int) -> InputError:
        name = self._cells.names[row]
        skipping = self._cells.section.adding("skip", [name], "the row is no job")
        return InputError(Fault(cause, key=("skip",), choices=(skipping,)) if name else cause)

    def _duration(self, cell: Cell, row: int) -> int:
        if not text(cell):
            raise self._no_job("the duration is empty. Give one, like 90 or 1:30.", row)
        minutes = self._durations.minutes(row)
        if minutes <= 0:
            raise self._no_job(f"the duration is {shown(text(cell))}. Give one above 0.", row)
        whole = max(1, math.ceil(minutes - SLACK))
        if whole - minutes > SLACK:
            self._cells.note("Durations are rounded up to whole minutes.")
        return whole

    def _unit_of(self, field: str, row: int, own: str) -> str:
        """Return the unit of a size or quantity: its cell's own, its format's, or one in a column of units."""
        own = own or self._table.format_text(row, self._index[field])
        if own or not self._unit_columns:
            return own.lower()
        beside = (folded(text(self._table.rows[row][units])) for owner, units in self._unit_columns if owner == field)
        return next((unit for unit in beside if unit in BULK_UNITS), "")

    def _sizes(self) -> list[float]:
        if "size" not in self._index or not self._table.filled(self._index["size"]):
            return self._cells.by_value("size", lambda _: self._cells.section.empty_size or 1, 1)
        sizes: list[float] = self._cells.by_row("size", self._size, 1)
        for row, sharers in self._cells.sharers("size").items():
            sizes[row] = tidy(sizes[row] / sharers)
        return sizes

    def _size(self, cell: Cell, row: int) -> float:
        if is_missing(cell):
            if size := self._cells.section.empty_size:
                self._cells.note(f"Jobs with an empty size have the size {size:g}.")
                return size
            whole = min(machine.capacity for machine in self._shop.machines)
            example = Choice(
                ("empty_size",), whole, "the size of such a job; this one fills a machine", is_example=True
            )
            cause = "the size is empty. Give the job one, or say what an empty size stands for."
            raise InputError(Fault(cause, key=example.key, choices=(example,)))
        size, unit = self._cells.numbers("size").amount(cell)
        if size <= 0:
            raise InputError(f"the size is {shown(text(cell))}. Give one above 0.")
        if unit := self._unit_of("size", row, unit):
            self._size_units.add(unit)
            self._cells.note(f"Sizes are in {shown(unit)}, and so must the machines' capacity be.")
        if unit and len(self._size_units) > 1:
            raise InputError(f"sizes are in {listed(sorted(self._size_units))}. Give all in the capacity's unit.")
        if room := self._cells.section.names.size_unit:
            headed_in = BULK_UNITS.intersection(words(self._table.header[self._index["size"]]).split()[-1:])
            if (unit := unit or min(headed_in, default=room)) != room:
                raise InputError(f"sizes are in {unit}, and the machines' capacity is in {room}. Give that in {unit}.")
        return tidy(size)

    def _family(self, cell: Cell) -> str | None:
        name = composed(cell) if text(cell).strip("-–—") else ""
        name = self._cells.section.meant(name) or name
        if self._families.setdefault(folded(name), name) != name:
            self._cells.note("Families that differ only in letter case or spaces count as one.")
        return self._families[folded(name)] or None

    def _orders(self, sizes: list[float]) -> list[Order]:
        cells = self._cells
        quantities = cells.by_row("quantity", partial(self._quantity, cells.sharers("quantity")), 1)
        lot_sizes = cells.by_row("lot_size", partial(self._lot_size, sizes), cells.section.lot_size)
        orders = list(map(cache(Order.cut), quantities, sizes, lot_sizes))
        counts = [order.count for order in orders]
        if sum(counts) > MAX_JOBS:
            row, too_many = counts.index(max(counts)), f"there are more than the limit of {MAX_JOBS:,} jobs."
            if counts[row] != quantities[row]:
                raise InputError(
                    f"{cells.place(row)}: with its {counts[row]:,} lots {too_many} Give a larger lot size."
                )
            cause = (
                f"with a quantity of {counts[row]:,} {too_many} Give a lot size, or count a tray of parts as one job."
            )
            raise InputError(Fault(cause, (cells.place(row, "quantity"),), ("ignore",), self._as_one_job()))
        self._ask_about_parts(counts, quantities)
        named = zip(cells.names, orders, strict=True)
        if cut := [f"{name} into {order.count:,}" for name, order in named if order.count != order.pieces]:
            cells.note(f"Orders that are cut into lots: {listed(cut, 8)}.")
        return orders

    def _ask_about_parts(self, counts: list[int], quantities: list[int]) -> None:
        """Under a heading such as Pieces, a high count is more often of the parts in one load than of jobs."""
        if counts != quantities or sum(counts) <= _MANY_PIECES * len(counts) or not self._as_one_job():
            return
        section, name = self._cells.section, self._table.key(self._index["quantity"])
        if not {"quantity", "qty"} & set(words(name).split()):
            cause = f"the column {shown(name)} would make {sum(counts):,} jobs of {len(counts):,} rows. What is it?"
            choices = (*self._as_one_job(), section.naming("quantity", name, "each piece is a job of its own"))
            self._cells.faults.add(Fault(cause, (self._table.source,), ("columns", "quantity"), choices))

    def _lot_size(self, sizes: list[float], cell: Cell, row: int) -> float | None:
        size, unit = (0, "") if is_missing(cell) else self._cells.numbers("lot_size").amount(cell)
        if size < 0:
            raise InputError(f"the lot size is {shown(text(cell))}. Give one above 0, or leave it empty.")
        unit = unit.lower() or words(self._table.header[self._index["lot_size"]]).rpartition(" ")[2]
        if unit in BULK_UNITS and self._size_units - {unit}:
            raise InputError(f"the lot size is in {unit}, and sizes are not. Give both in the capacity's unit.")
        # Systems write 0 in a field that was never filled in.
        return size * (sizes[row] if unit in _PIECES else 1) or self._cells.section.lot_size

    def _as_one_job(self) -> tuple[Choice, ...]:
        """Return the answers by which a row is one job, whatever its quantity."""
        section, name = self._cells.section, self._table.key(self._index["quantity"])
        as_size = [section.naming("size", name, "each row is one job of this size")] * ("size" not in self._index)
        ignoring = section.adding("ignore", [name], "each row is one job")
        return () if "quantity" in section.columns else (*as_size, ignoring)

    def _quantity(self, sharers: dict[int, int], cell: Cell, row: int) -> int:
        if not text(cell):
            return 1
        count, unit = self._cells.numbers("quantity").amount(cell)
        headed_in = BULK_UNITS.intersection(words(self._table.header[self._index["quantity"]]).split()[-1:])
        if (bulk := min(headed_in, default=self._unit_of("quantity", row, unit))) in BULK_UNITS and self._as_one_job():
            cause = f"the quantity is in {shown(bulk)}, and so is no count of pieces. What is it?"
            raise InputError(Fault(cause, key=("columns",), choices=self._as_one_job()))
        count /= sharers.get(row, 1)
        if count < 1 or not count.is_integer() or words(unit) not in _PIECES:
            among = f" for {sharers[row]} rows" if row in sharers else ""
            cause = f"the quantity is {shown(text(cell))}{among}. Give a whole number from 1."
            raise InputError(cause) if count else self._no_job(cause, row)
        return int(count)

    def _extra(self) -> list[dict[str, Any]]:
        """Return each row's data for a plugin's problem. An empty cell gives no key."""
        cells, columns = self._cells, {}

        def read(field: str, kind: Any, cell: Cell) -> Any:
            return None if is_missing(cell) else typed(cell, kind, cells.numbers(field))

        for field, (key, kind) in cells.section.extra.items():
            if field in self._index:
                columns[key] = cells.by_value(field, partial(read, field, kind), None)
        return by_name(columns)

    def _details(self) -> list[FrozenMap[str]]:
        columns = [(self._table.header[index], index) for index in self._cells.columns.details(self._table)]
        return [
            FrozenMap({name: value[:LONGEST] for name, index in columns if (value := text(row[index]))})
            for row in (self._table.rows if columns else [])
        ]

"""Read a plan from a table: a row a job, with its machine and its start."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from tsched.model import FixedBatch, InputError, Instance
from tsched.model.instance import MAX_JOBS
from tsched.model.plans import Place, Plan, batched
from tsched.model.wall_clock import DAY, told
from tsched.readers.faults import Faults, listed, nearest, shown
from tsched.readers.jobs.header import candidates
from tsched.readers.tables.header import with_header
from tsched.readers.tables.opening import Opener
from tsched.readers.tables.table import Spelling, Table
from tsched.readers.values.cells import Cell, composed, folded, is_missing, text, words
from tsched.readers.values.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    date_order,
    order_named,
    read_moment,
    serial_wall,
    split_stamp,
)
from tsched.readers.values.zones import told_wall

# Headings without spaces, from sure to likely. A run's own table has both `start_time` and `start`.
_HEADINGS = {
    "machine": ("machine(id|no|name)?", "furnace|kiln|oven|resource|workcent(re|er)|maschine|ofen"),
    "start": ("start(s|ing)?(date)?time", "(planned|actual)?(start(s|ed)?|begins?|beginn)(at)?", "startdate"),
    "date": ("(start)?(date|day)|datum",),
    "load": ("load(ing)?time", "load"),
    "unload": ("unload(ing)?time", "unload"),
    "start_minute": ("start",),
    "load_minute": ("load",),
}
_NEEDED = ("job", "machine", "start")
_PIECE = re.compile(r"(.+)#(\d+)", re.DOTALL)


def order_of(job: str) -> str:
    """Return the order of which a job is a piece; or the job, if it is none."""
    return found[1] if (found := _PIECE.fullmatch(job)) else job


def read_time_of(instance: Instance, value: object, order: str | None = None) -> int:
    """Return a moment as time units from the start. It is such a number, a datetime, or text on the plant's clock."""
    written = value.isoformat(" ", "seconds") if isinstance(value, datetime) else str(value).strip()
    if re.fullmatch(r"-?\d{1,15}([.,]0*)?", written) and not split_stamp(written):
        return int(re.split("[.,]", written)[0])
    if not instance.has_clock:
        raise InputError(f"{shown(written)} is no time here, as the instance has no clock. Give whole time units.")
    first, last = read_moment(written, zone := _zone(instance), order)
    if first != last:
        raise InputError(
            f"the clock shows {shown(written)} twice that night. Write {told(first, zone)} or {told(last, zone)}."
        )
    return round((first - instance.clock_time(0).timestamp()) / 60)


def _zone(instance: Instance) -> tzinfo:
    zone = instance.clock_time(0).tzinfo
    assert zone
    return zone


def read_plan_file(
    path: Path, instance: Instance, jobs: Collection[str], machines: Collection[str], notes: list[str], lead: int = 0
) -> Plan:
    """Read the batches of these jobs on these machines, by the instance's clock. `lead` is added to each time."""
    files = Opener(Spelling(), notes, most_rows=MAX_JOBS).open(path)
    tables = [table for opened in files for table in opened.tables(None)]
    fitting = [headed for table in tables if (headed := _with_header(table, jobs, machines))]
    if not fitting:
        seen = listed(filter(None, tables[0].header or map(text, tables[0].rows[0])), 10) if tables else ""
        raise InputError(
            f"{path}: no row names the columns job, machine and start{f' (the first has {seen})' * bool(seen)}. "
            "Give a header with these three, and a row for each job."
        )
    if len(fitting) > 1:
        names = listed(table.name or table.source for table in fitting)
        raise InputError(f"{path}: several sheets hold a plan: {names}. Hide all but one, or save that one by itself.")
    return _Rows(fitting[0], instance, notes, lead).plan(jobs, machines)


def read_plan_rows(
    rows: Iterable[Mapping[str, Any]],
    instance: Instance,
    jobs: Collection[str],
    machines: Collection[str],
    lead: int = 0,
) -> Plan:
    """Read a plan from dicts that have a table's columns."""
    given = list(rows)
    header = list(dict.fromkeys(name for row in given for name in row))
    cells = [[cell_of(row.get(name)) for name in header] for row in given]
    table = Table("the plan", list(cells), range(1, len(cells) + 1), header=tuple(map(str, header)))
    if not (headed := _with_header(table, jobs, machines)):
        raise InputError("the plan's rows need the keys job, machine and start.")
    return _Rows(headed, instance, [], lead).plan(jobs, machines)


def cell_of(value: object) -> str:
    """Return a dict's value as a cell. A data frame has NaN for an empty one, and may make floats of whole numbers."""
    return "" if value is None or value != value else text(value if isinstance(value, float) else str(value))


def _columns(header: Iterable[str]) -> dict[str, int]:
    names = list(header)
    squeezed = [words(re.sub(r"[(\[].*?[)\]]", " ", name[:200])).replace(" ", "") for name in names]
    found: dict[str, int] = {}
    for field, patterns in _HEADINGS.items():
        fits = [index for pattern in patterns for index, name in enumerate(squeezed) if re.fullmatch(pattern, name)]
        found |= {field: fits[0]} if fits else {}
    jobs = [index for index, name in enumerate(squeezed) if name in ("job", "auftrag")] or candidates(names, "id")
    for field, fits in (("job", jobs), ("quantity", candidates(names, "quantity"))):
        found |= {field: fits[0]} if fits else {}
    return found


def _rank(names: Sequence[str]) -> float:
    found = _columns(names)
    return sum(field in found for field in _NEEDED) / len(_NEEDED) if "start" in found else 0


def _with_header(table: Table, jobs: Collection[str], machines: Collection[str]) -> Table | None:
    """Return the table if it has the needed columns. Under a shop's own heading, the one that holds the ids serves."""
    table = with_header(table, _rank, lambda _: False).unmerged()
    header = list(table.header)
    for field, ids in (("job", [*jobs, *map(order_of, jobs)]), ("machine", machines)):
        if field not in (found := _columns(header)):
            known = set(map(folded, ids))
            samples = {index: table.sample(index) for index in range(len(header)) if index not in found.values()}
            holding = [
                i for i, cells in samples.items() if 2 * sum(folded(text(c)) in known for c in cells) > len(cells)
            ]
            if len(holding) == 1:
                header[holding[0]] = field
    return replace(table, header=tuple(header)) if _columns(header).keys() >= set(_NEEDED) else None


class Names:
    """Ids as a person or a spreadsheet may have rewritten them: in another case, or without leading zeros."""

    def __init__(self, kind: str, names: Iterable[str]) -> None:
        self._kind, self._names = kind, dict.fromkeys(names)
        self._alike: dict[str, list[str]] = {}
        for name in self._names:
            self._alike.setdefault(self._key(name), []).append(name)

    @staticmethod
    def _key(name: str) -> str:
        return name.lstrip("0") if name.isdecimal() else folded(name)

    def find(self, cell: Cell) -> str:
        written = composed(cell)
        if not written:
            raise InputError(f"the {self._kind} is empty. Give one, or remove the row.")
        # Our own CSV files put an apostrophe before text that a spreadsheet would take for a formula.
        for name in (written.removeprefix("'"), written):
            if name in self._names:
                return name
            if len(alike := self._alike.get(self._key(name), [])) == 1:
                return alike[0]
        raise InputError(f"there is no {self._kind} {shown(written)}. {nearest(written, self._names)}")


class _Rows:
    def __init__(self, table: Table, instance: Instance, notes: list[str], lead: int) -> None:
        self._table, self._instance, self._notes, self._lead = table, instance, notes, lead
        self._index = _columns(table.header)
        self._faults = Faults()

    def _cell(self, row: int, field: str) -> Cell:
        return self._table.rows[row][self._index[field]] if field in self._index else ""

    def plan(self, jobs: Collection[str], machines: Collection[str]) -> Plan:
        table, pieces = self._table, dict[str, list[str]]()
        for job in jobs:
            pieces.setdefault(order_of(job), []).append(job)
        pieces |= {job: [job] for job in jobs}
        job_names, machine_names = Names("job", pieces), Names("machine", machines)
        rows = self._filled_rows()
        starts = {row: self._written_start(row) for row in rows}
        order = self._date_order(starts.values())
        read: dict[int, tuple[str, Place]] = {}
        handled: list[FixedBatch] = []
        for row in rows:
            with self._faults.catch(table.place(row)):
                name, machine = job_names.find(self._cell(row, "job")), machine_names.find(self._cell(row, "machine"))
                read[row] = name, (machine, start := self._start(starts[row], order))
                handled.append(FixedBatch((name,), machine, start, *self._handling(row, start, order)))
        self._faults.stop()
        counts = Counter(name for name, _ in read.values())
        placed: dict[str, Place] = {}
        # Pieces that are named go first, so that a row with their order takes the others.
        for row, (name, place) in sorted(read.items(), key=lambda item: len(pieces[item[1][0]]) > 1):
            with self._faults.catch(table.place(row)):
                free = [job for job in pieces[name] if job not in placed]
                placed |= dict.fromkeys(free[: self._count(row, name, len(pieces[name]), len(free), counts)], place)
        self._faults.stop()
        if not placed:
            raise InputError(f"{table.source}: no row has a machine and a start. Add a row for each job.")
        return batched(placed, handled)

    def _filled_rows(self) -> list[int]:
        rows, open_rows = [], []
        for row, cells in enumerate(self._table.rows):
            if is_missing(self._cell(row, "machine")) and is_missing(self._cell(row, "start")):
                open_rows.append(self._table.numbers[row])
            # A printed list repeats its header on each page.
            elif tuple(map(text, cells)) != self._table.header:
                rows.append(row)
        if open_rows:
            self._notes.append(
                f"{self._table.source}: rows without a machine and a start are left out: {listed(open_rows, 6)}."
            )
        return rows

    def _written_start(self, row: int) -> str:
        written, day = (self._without_serial(text(self._cell(row, field))) for field in ("start", "date"))
        written = written or text(self._cell(row, "start_minute"))
        dated = None if split_stamp(written) else split_stamp(day)
        return f"{dated[0]} {written}" if dated and not re.fullmatch(r"\d*", written) else written

    def _without_serial(self, written: str) -> str:
        """Return a date that lost its format in Excel as text. A number within the horizon counts time units."""
        instance, wall = self._instance, serial_wall(written)
        if wall is None or not instance.has_clock or (written.isdecimal() and int(written) <= instance.horizon):
            return written
        return told_wall(wall) if abs(wall - instance.clock_time(0).timestamp()) < 730 * DAY else written

    def _date_order(self, starts: Iterable[str]) -> str | None:
        def likelier(by_day: list[int], by_month: list[int]) -> str | None:
            first = self._instance.clock_time(0).timestamp() // DAY
            days = range(int(first) - 1, int(first) + self._instance.horizon // 1440 + 3)
            inside = [sum(day in days for day in reading) for reading in (by_day, by_month)]
            by_horizon = None if inside[0] == inside[1] else DAY_FIRST if inside[0] > inside[1] else MONTH_FIRST
            return order_named(self._table.header) or by_horizon

        dates = sorted({stamp[0] for written in starts if (stamp := split_stamp(written))})
        try:
            return (date_order(dates, None, likelier) or None) if self._instance.has_clock else None
        except InputError:
            # No key says how a plan's dates are written.
            doubt = f"dates such as {listed(dates, 3)} do not show which is the day. Write them like 2024-10-07."
            raise InputError(f"{self._table.source}: {doubt}") from None

    def _start(self, written: str, order: str | None) -> int:
        if not written:
            raise InputError("the start is empty. Give one like 2024-10-07 06:00, or remove the row.")
        if (stamp := split_stamp(written)) and not stamp[1]:
            raise InputError(f"the start {shown(written)} has no time of day. Write it like 2024-10-07 06:00.")
        if (start := read_time_of(self._instance, written, order) + self._lead) < 0:
            begins = f", at {self._instance.clock_time(0):%Y-%m-%d %H:%M}" if self._instance.has_clock else ""
            far = "long " * bool(self._lead)
            raise InputError(
                f"the start {shown(written)} is {far}before the horizon begins{begins}. Mend one of the two."
            )
        return start

    def _handling(self, row: int, start: int, order: str | None) -> list[int]:
        """Return a row's loading and unloading, if it has both. Only shared resources leave a choice of them."""
        written = [self._without_serial(text(self._cell(row, field))) for field in ("load", "unload")]
        if not (self._instance.resources and all(written)):
            return []
        load, unload = (read_time_of(self._instance, time, order) + self._lead for time in written)
        # A run's own table also has minutes. They show if its `start_time` was changed and its `load_time` was not.
        minutes = [text(self._cell(row, field)) for field in ("start_minute", "load_minute")]
        is_stale = all(map(str.isdecimal, minutes)) and int(minutes[0]) - int(minutes[1]) != start - load
        return [] if is_stale else [load, unload]

    def _count(self, row: int, name: str, pieces: int, free: int, rows: Mapping[str, int]) -> int:
        """Return how many pieces of its order a row stands for."""
        if not free:
            raise InputError(f"the job {shown(name)} has a place in another row already. Keep one.")
        if pieces > 1 and (written := text(self._cell(row, "quantity"))):
            count = float(written) if re.fullmatch(r"\d{1,9}(\.0*)?", written) else math.nan
            if not 1 <= count <= free:
                raise InputError(f"the quantity is {shown(written)}. Give a whole number from 1 to {free}.")
            return int(count)
        if pieces > 1 and rows[name] not in (1, pieces):
            raise InputError(
                f"the order {shown(name)} has {pieces} pieces and {rows[name]} rows. "
                f"Add a column quantity, or name the pieces, like {name}#1."
            )
        return free if rows[name] == 1 else 1

"""The job table's columns for a real shop's rules: allowed machines, order of work, longest duration and lateness."""

import graphlib
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from tsched.model import InputError, Machine, NoScheduleError
from tsched.readers.faults import Caution, closest, keyed, listed, nearest, shown
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.durations import Durations
from tsched.readers.limits import MAX_LINKS
from tsched.readers.values.cells import Cell, composed, folded, is_missing, text, words
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.durations import SLACK, UNIT_MINUTES, split_unit
from tsched.readers.values.numbers import plain_amount, tidy

_HARD = "hard"
# A project plan's link: the task's number, how the two are tied, and a lag.
_LINK = re.compile(r"(\d+) ?([fse][fsae]|a[ae])(?: ?([-+].*))?")
_END_TO_START = ("fs", "ea")


@dataclass(frozen=True)
class Late:
    """What lateness costs an order, in money."""

    per_hour: float = 0
    fee: float = 0

    @classmethod
    def from_keys(cls, section: Any) -> "Late":
        figures = {key: plain_amount(value) for key, value in keyed(section, ("per_hour", "fee")).items()}
        if min(figures.values(), default=0) < 0:
            raise InputError("a price is below 0. Give what lateness costs, like {per_hour: 15, fee: 100}.")
        return cls(**figures)


@dataclass(frozen=True)
class Shop:
    """What the plant file says that bears on the jobs.

    Attributes
    ----------
    families
        For the id of each machine that is restricted, the families that it may run.
    rule_fields
        The further columns that are looked for by their headings.
    """

    machines: Sequence[Machine]
    families: dict[str, list[str]]
    late: Late | None
    rule_fields: Collection[str]


class JobRules:
    """Reads the rules of each row. `ids` are its jobs, and `plain` holds its other fields."""

    def __init__(self, cells: JobCells, shop: Shop, ids: list[list[str]], plain: dict[str, list[Any]]) -> None:
        self._cells, self._shop, self._ids, self._plain = cells, shop, ids, plain
        self._index, self._rows = cells.columns.index, range(len(ids))

    def read(self, durations: Durations, summaries: set[str]) -> dict[str, list[Any]]:
        """Return, for each field of a job that these rules set, its value in each row."""
        fields = self._lateness()
        if "max_duration" in self._index:
            fields["max_duration"] = self._max_durations(durations)
        if "after" in self._index:
            fields["after"] = self._after(summaries)
        allowed = self._allowed()
        self._cells.faults.stop()
        if "machines" in self._index or self._shop.families:
            fields["machines"] = self._machines(allowed)
        return fields

    def _max_durations(self, durations: Durations) -> list[int | None]:
        cells = self._cells
        longest = Durations(cells.table, self._index["max_duration"], cells.section, self._index.get("unit"), durations)

        def read(cell: Cell, row: int) -> float | None:
            # Systems write 0 in a field that was never filled in.
            return None if is_missing(cell) else longest.minutes(row) or None

        found: list[int | None] = []
        for row, minutes in enumerate(cells.by_row("max_duration", read, None)):
            if minutes is not None and minutes < durations.minutes(row) - SLACK:
                cells.faults.add(
                    f"{cells.place(row, 'max_duration')}: {minutes:g} min are less than the job's own duration of "
                    f"{self._plain['duration'][row]} min. Give the longest that it may be held, or leave it empty."
                )
            found.append(max(self._plain["duration"][row], math.floor(minutes + SLACK)) if minutes else None)
        return found

    def _lateness(self) -> dict[str, list[Any]]:
        cells, plant = self._cells, self._shop.late
        if not plant and not {"late_cost", "late_fee"} & self._index.keys():
            return {}
        heading = cells.table.header[self._index["late_cost"]] if "late_cost" in self._index else ""
        per = UNIT_MINUTES.get(split_unit(heading)[1] or "", 60)
        costs = cells.by_value("late_cost", lambda cell: self._price("late_cost", cell, per), None)
        fees = cells.by_value("late_fee", lambda cell: self._price("late_fee", cell, 1), None)
        fields: dict[str, list[Any]] = {"deadline": [], "due": [], "late_cost": [], "late_fee": []}
        usual = plant or Late()
        for row, (cost, fee, date) in enumerate(zip(costs, fees, self._plain["deadline"], strict=True)):
            values: tuple[Any, ...] = (date, None, 0, 0)
            if date is not None and not isinstance(cost, str) and not isinstance(fee, str):
                if plant or cost is not None or fee is not None:
                    prices = usual.per_hour / 60 if cost is None else cost, usual.fee if fee is None else fee
                    values = (None, date, *(tidy(price / len(self._ids[row])) for price in prices))
            elif date is None and (isinstance(cost, float) or isinstance(fee, float)):
                cells.note("A job without a deadline is never late, whatever its late cost or fee.")
            for column, value in zip(fields.values(), values, strict=True):
                column.append(value)
        if soft := sum(due is not None for due in fields["due"]):
            hard = sum(date is not None for date in fields["deadline"])
            cells.note(f"Deadlines: {soft:,} may be missed at a price, and {hard:,} must be kept.")
        elif plant and "deadline" not in self._index:
            cells.note(Caution("The plant file has late, but the job table has no column of deadlines."))
        return fields

    def _price(self, field: str, cell: Cell, per: float) -> float | str | None:
        if is_missing(cell):
            return None
        if words(text(cell)) == _HARD:
            return _HARD
        price, unit = self._cells.numbers(field).amount(cell)
        own = UNIT_MINUTES.get(split_unit(unit)[1] or "") if field == "late_cost" else None
        if price < 0:
            raise InputError(f"{shown(text(cell))} is below 0. Give what lateness costs, or the word {_HARD}.")
        return price / (own or per)

    def _allowed(self) -> list[set[str] | None]:
        ids = {folded(machine.id): machine.id for machine in self._shop.machines}
        ids |= {machine.id: machine.id for machine in self._shop.machines}

        def read(cell: Cell) -> set[str] | None:
            names = [] if is_missing(cell) else _split(cell, ids)
            if not names or (folded(names[0]) in ("any", "all", "*") and folded(names[0]) not in ids):
                return None
            for name in (name for name in names if folded(name) not in ids):
                raise InputError(f"there is no machine {shown(name)}. {nearest(name, dict.fromkeys(ids.values()))}")
            return {ids.get(name) or ids[folded(name)] for name in names}

        # A column that names some of our machines means them, so that a slip in it is a fault.
        column = set(self._cells.table.column(self._index["machines"])[:200]) if "machines" in self._index else ()
        meant = any(closest(name, ids) for cell in column for name in _split(cell, ids)[:5])
        return self._cells.by_value("machines", read, None, meant=meant)

    def _machines(self, allowed: list[set[str] | None]) -> list[tuple[str, ...] | None]:
        limits = {name: set(map(folded, families)) for name, families in self._shop.families.items()}
        known: dict[tuple[int, str | None], tuple[str, ...]] = {}
        found: list[tuple[str, ...] | None] = []
        for row, (own, family) in enumerate(zip(allowed, self._plain["family"], strict=True)):
            # Rows with the same cell share one set.
            if (key := (id(own), family)) not in known:
                offered = [machine.id for machine in self._shop.machines if own is None or machine.id in own]
                known[key] = tuple(one for one in offered if one not in limits or folded(family or "") in limits[one])
                if not known[key] and "family" not in self._index:
                    raise self._cells.columns.which_family(set[str]().union(*limits.values()))
                if not known[key]:
                    raise NoScheduleError(self._no_machine(row, family, offered))
            found.append(None if len(known[key]) == len(self._shop.machines) else known[key])
        return found

    def _no_machine(self, row: int, family: str | None, offered: list[str]) -> str:
        run = list(dict.fromkeys(one for name in offered for one in self._shop.families[name]))
        near = closest(family or "", run)
        return (
            f"{self._cells.place(row)}: no machine may run it. It has "
            f"{f'the family {shown(family)}' if family else 'no family'}, and the plant file gives "
            f"{listed(offered)} only the families {listed(run) or '[]'}. "
            f"{f'Did you mean {shown(near)}? ' if near else ''}"
            "Mend the row, or add its family to a machine's families."
        )

    def _after(self, summaries: set[str]) -> list[tuple[str, ...]]:
        cells = self._cells
        jobs = {one: (row, [one]) for row, names in enumerate(self._ids) for one in names}
        jobs |= {name: (row, self._ids[row]) for row, name in enumerate(cells.names)}
        # A spreadsheet may have taken the zeros off 007 in one column only.
        loose: dict[str, list[str]] = {}
        for name in jobs:
            loose.setdefault(folded(name).lstrip("0"), []).append(name)

        def known(name: str) -> str:
            if name not in jobs and (link := _LINK.fullmatch(folded(name))) and folded(name) not in loose:
                if link[2] not in _END_TO_START or link[3]:
                    raise InputError(f"{shown(name)} has a lag, or does not tie an end to a start. Name jobs alone.")
                name = link[1]
            alike = [name] if name in jobs else loose.get(folded(name).lstrip("0"), [])
            if not alike and split_stamp(name) and not name.isdecimal():
                raise InputError(f"{shown(name)} is a date. Name the jobs that come first.")
            return alike[0] if len(alike) == 1 else name

        def read(cell: Cell) -> list[str]:
            return [] if is_missing(cell) else list(dict.fromkeys(map(known, _split(cell, jobs))))

        named: list[list[str]] = cells.by_value("after", read, [])
        self._note_done({name: row for row in self._rows[::-1] for name in named[row] if name not in jobs}, summaries)
        before = [[jobs[name] for name in names if name in jobs] for names in named]
        if sum(len(self._ids[row]) * len(ids) for row in self._rows for _, ids in before[row]) > MAX_LINKS:
            raise InputError(
                f"{cells.table.source}: its predecessors make more than the limit of {MAX_LINKS:,} links between "
                "pieces. Count a tray of parts as one job."
            )
        self._refuse_circle({row: [other for other, _ in before[row]] for row in self._rows if before[row]})
        return [tuple(dict.fromkeys(one for _, ids in links for one in ids)) for links in before]

    def _note_done(self, absent: dict[str, int], summaries: set[str]) -> None:
        cells = self._cells
        if heads := sorted(absent.keys() & summaries):
            cells.note(Caution(f"Predecessors that are summary rows play no part: {listed(heads)}. Name their tasks."))
        told: list[str] = []
        for name, row in sorted(absent.items(), key=lambda pair: pair[1]):
            near = len(told) < 5 and closest(name, (one for one in cells.names if one != cells.names[row]), 0.85)
            told += [f"{shown(name)} in row {cells.table.numbers[row]}{f' (or is it {shown(near)}?)' if near else ''}"]
        if told:
            cells.note(f"Predecessors that are not in the list count as done: {listed(told)}.")

    def _refuse_circle(self, before: dict[int, list[int]]) -> None:
        cells = self._cells
        try:
            graphlib.TopologicalSorter(before).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            steps = [f"{shown(cells.names[row])} (row {cells.table.numbers[row]})" for row in circle]
            told = " after ".join(steps if len(steps) <= 8 else [*steps[:6], "...", steps[-1]])
            cells.faults.add(f"{cells.place(circle[0], 'after')}: it runs in a circle, {told}. Remove one of these.")


def _split(cell: Cell, names: Collection[str]) -> list[str]:
    """Return the names in a cell. One that is known whole may have a comma in it."""
    written = composed(cell)
    if written in names or folded(written) in names:
        return [written]
    # Where the comma is the decimal mark, a spreadsheet makes a number of 1,2.
    if isinstance(cell, float) and all(part in names for part in written.split(".")):
        return written.split(".")
    parts = [part.strip() for part in re.split(r"[;\n]", written)]
    parts = [
        one.strip() for part in parts for one in ([part] if folded(part) in names or part in names else part.split(","))
    ]
    return list(filter(None, parts))

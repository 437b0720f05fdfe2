"""The steps of an order: which jobs come first, and how long the wait between them may be."""

import graphlib
import math
import re
from collections.abc import Collection
from functools import partial
from typing import Any

from tsched.model import InputError
from tsched.model.faults import Choice, Fault
from tsched.readers.faults import listed, shown
from tsched.readers.jobs.cells import JobCells
from tsched.readers.jobs.durations import Durations, Waits
from tsched.readers.jobs.names import MOST_DOUBTED, Slips, as_number, split_names
from tsched.readers.jobs.order_steps import OrderSteps
from tsched.readers.jobs.rows import JobRows
from tsched.readers.limits import MAX_LINKS
from tsched.readers.values.cells import Cell, folded, is_missing, text
from tsched.readers.values.dates import split_stamp
from tsched.readers.values.durations import SLACK

# A project plan's link: the task's number, how the two are tied, and a lag.
_LINK = re.compile(r"(.{0,99}?\d) ?([fse][fsae]|a[ae])? ?(\+.*|(?<=[a-z])-.*)?")
_END_TO_START = ("fs", "ea")


class JobSteps:
    """Reads each row's predecessors. `ids` are its jobs, and `earlier` those of the run that is being planned again."""

    def __init__(self, cells: JobCells, ids: list[list[str]], earlier: Collection[str], rows: JobRows) -> None:
        self._cells, self._ids, self._earlier, self._rows = cells, ids, earlier, range(len(ids))
        self._named: list[list[str]] = [[]] * len(ids)
        # For each row, the rows that it follows, with their jobs that are meant.
        self._before: list[list[tuple[int, list[str]]]] = [[]] * len(ids)
        self.unlisted: list[tuple[str, ...]] = [()] * len(ids)
        self._is_asked = False
        if "after" in cells.columns.index:
            self._read(rows)
        elif not cells.section.has_independent_steps:
            self._ask_sequence()

    def _ask_sequence(self) -> None:
        """An order's rows may be its steps or its separate items, and nothing in their cells tells which."""
        cells, orders, step = self._cells, OrderSteps(self._cells.names, ()), self._cells.columns.step
        is_joined = step != cells.columns.index["id"]
        if not (several := orders.several) or not (is_joined or orders.look_like_operations):
            return
        apart = f"told apart by {cells.table.label(step)}" if is_joined else f"such as {listed(several[0].values(), 3)}"
        cause = f"some orders have several rows, {apart}. Must they follow each other?"
        choices = [Choice(("steps",), "independent", "no, they may run in any order or together")]
        if orders.are_numbered:
            choices.insert(0, cells.section.naming("after", cells.table.key(step), "yes, by their numbers"))
        else:
            cause += " If so, name each row's earlier step in a column 'after'."
        self._is_asked = True
        cells.faults.add(Fault(cause, (cells.table.source,), choices[0].key, tuple(choices)))

    def after(self, row: int) -> list[tuple[str, ...]]:
        """Return the predecessors of each of a row's jobs: its own of a step with as many, and all of any other."""
        count, before = len(self._ids[row]), [ids for _, ids in self._before[row]]
        common = tuple(one for ids in before if len(ids) != count for one in ids)
        paired = [ids for ids in before if len(ids) == count]
        return [(*own, *common) for own in zip(*paired, strict=True)] if paired else [common] * count

    def waits(self, durations: Durations) -> dict[str, list[Any]]:
        """Return each row's `min_wait` and `max_wait`, as far as the table has them."""
        cells = self._cells
        waits = {
            field: self._waits(field, durations) for field in ("min_wait", "max_wait") if field in cells.columns.index
        }
        for row, (least, most) in enumerate(zip(*waits.values(), strict=True) if len(waits) == 2 else ()):
            if None not in (least, most) and least > most:
                cause = f"{most:,} min are less than the min wait of {least:,} min. Mend one, or leave it empty."
                cells.faults.add(f"{cells.place(row, 'max_wait')}: {cause}")
        if 0 in waits.get("max_wait", ()):
            cells.note("A max wait of 0 allows no wait at all. For no limit, leave the cell empty.")
        return waits | ({"min_wait": [wait or 0 for wait in waits["min_wait"]]} if "min_wait" in waits else {})

    def _waits(self, field: str, like: Durations) -> list[Any]:
        cells, index = self._cells, self._cells.columns.index
        column = Waits(cells.table, index[field], cells.section, index.get("unit"), like)
        waits = cells.by_row(field, partial(_wait, column, field), None)
        with cells.faults.catch(cells.table.source):
            column.refuse_unlikely_unit()
        self._ask_astray(field, waits)
        return [wait if named else None for wait, named in zip(waits, self._named, strict=True)]

    def _ask_astray(self, field: str, waits: list[int | None]) -> None:
        """Some systems keep the wait with the step before it, where it would bind nothing."""
        cells, is_linked = self._cells, "after" in self._cells.columns.index
        bare = {other for row in self._rows if waits[row] is None for other, _ in self._before[row]}
        astray = [row for row in self._rows if waits[row] and not self._named[row] and (row in bare or not is_linked)]
        if astray and not self._is_asked:
            cause = (
                "it has a wait, and no job that it comes after. "
                "Put each wait on the later step, and name the earlier one in a column 'after'."
            )
            choices = (cells.ignoring(field),) * (field not in cells.section.columns)
            cells.faults.add(Fault(cause, (cells.place(astray[0], field),), ("ignore",), choices))

    def _read(self, rows: JobRows) -> None:
        cells = self._cells
        jobs = {one: (row, [one]) for row, names in enumerate(self._ids) for one in names}
        jobs |= {name: (row, self._ids[row]) for row, name in enumerate(cells.names)}
        loose: dict[str, list[str]] = {}
        for name in jobs:
            loose.setdefault(as_number(name), []).append(name)

        def known(name: str) -> str:
            name = cells.section.meant(name) or name
            link = None if name in jobs or folded(name) in loose else _LINK.fullmatch(folded(name))
            if link and (link[2] or link[3]) and (link[1].isdecimal() or as_number(link[1]) in loose):
                if link[2] not in _END_TO_START or link[3]:
                    raise InputError(f"{shown(name)} has a lag, or does not tie an end to a start. Name jobs alone.")
                name = link[1]
            if name in rows.summaries and name not in jobs:
                raise InputError(f"{shown(name)} is a summary or a milestone. Name the tasks that it stands for.")
            alike = [name] if name in jobs else loose.get(as_number(name), [])
            if not alike and split_stamp(name) and not name.isdecimal():
                raise InputError(f"{shown(name)} is a date. Name the jobs that come first.")
            return alike[0] if len(alike) == 1 else name

        def read(cell: Cell) -> list[str]:
            return list(map(known, split_names(cell, jobs)))

        gone = (name.rpartition("#")[0] or name for name in self._earlier)
        orders, is_settled = OrderSteps(cells.names, [*gone, *rows.left_out]), cells.section.is_settled
        if cells.columns.index["after"] == cells.columns.step:
            named = cells.by_row("after", lambda _, row: orders.before(cells.names[row]), list[str]())
            cells.note(f"An order's steps run in the order of {cells.table.label(cells.columns.step)}.")
        else:
            named = [
                [
                    one
                    for name in names
                    for one in ([name] if name in jobs or is_settled(name) else orders.meant(name, own))
                ]
                for own, names in zip(cells.names, cells.by_value("after", read, list[str]()), strict=True)
            ]
        self._named = named = [list(dict.fromkeys(names)) for names in named]
        if absent := {name: row for row in self._rows[::-1] for name in named[row] if name not in jobs}:
            self._count_as_done(dict(sorted(absent.items(), key=lambda pair: pair[1])), rows.left_out)
        self.unlisted = [tuple(name for name in names if name in absent) for names in named]
        before = self._before = [[jobs[name] for name in names if name in jobs] for names in named]
        counts = [(row, len(self._ids[row]), len(ids)) for row in self._rows for _, ids in before[row]]
        if any(own == other > 1 for _, own, other in counts):
            cells.note("Where two steps have as many lots or pieces, each follows its own.")
        if unlike := dict.fromkeys(cells.names[row] for row, own, other in counts if 1 < own != other > 1):
            cells.note(
                f"Each lot or piece of {listed(unlike, 8)} waits for all of the step before, whose count differs."
            )
        if sum(own if own == other else own * other for _, own, other in counts) > MAX_LINKS:
            raise InputError(
                f"{cells.table.source}: its predecessors make more than the limit of {MAX_LINKS:,} links between "
                "pieces. Give both steps as many, or a lot size."
            )
        self._refuse_circle({row: [other for other, _ in before[row]] for row in self._rows if before[row]})

    def _count_as_done(self, absent: dict[str, int], left_out: set[str]) -> None:
        """Note the predecessors that are not in the list, and ask about those that nearly are."""
        cells, earlier = self._cells, self._earlier
        told = (f"{shown(name)} in row {cells.table.numbers[row]}" for name, row in absent.items())
        cells.note(f"Predecessors that are not in the list count as done: {listed(told)}.")
        real = {*left_out, *earlier, *(name.rpartition("#")[0] for name in earlier)}
        slips, names = Slips(cells.names), set(cells.names)
        for name in [name for name in absent if name not in real and not cells.section.is_settled(name)][:MOST_DOUBTED]:
            own = cells.names[absent[name]]
            # The steps of an order share its number.
            step = re.sub(r"\d{3,}", number[0], name, count=1) if (number := re.search(r"\d{3,}", own)) else name
            if (near := slips.meant_by(name) or step) in names and near != own:
                doubt = f"{shown(name)} is not in the list, but {shown(near)} is. Is that meant?"
                cells.ask_slip(absent[name], "after", doubt, {near: "yes", name: "no, it is done already"}, name)

    def _refuse_circle(self, before: dict[int, list[int]]) -> None:
        cells = self._cells
        try:
            graphlib.TopologicalSorter(before).prepare()
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            steps = [f"{shown(cells.names[row])} (row {cells.table.numbers[row]})" for row in circle]
            told = " after ".join(steps if len(steps) <= 8 else [*steps[:6], "...", steps[-1]])
            cells.faults.add(f"{cells.place(circle[0], 'after')}: it runs in a circle, {told}. Remove one of these.")


def _wait(column: Durations, field: str, cell: Cell, row: int) -> int | None:
    if is_missing(cell):
        return None
    if (minutes := column.minutes(row)) < 0:
        raise InputError(f"{shown(text(cell))} is below 0. Give a time like 30, 1:30 or 4 h, or leave it empty.")
    return math.ceil(minutes - SLACK) if field == "min_wait" else math.floor(minutes + SLACK)

"""Tell a job table's jobs from its other rows: headings, totals, summaries and remarks.

A row that has a duration goes only on plain evidence, such as being the sum of its neighbours and having no id.
On less, it is asked about.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from tsched.model.faults import Fault
from tsched.readers.faults import Faults, listed, shown
from tsched.readers.jobs.columns import JobColumns
from tsched.readers.jobs.durations import Durations
from tsched.readers.jobs.header import candidates
from tsched.readers.jobs.wanted import WantedRows
from tsched.readers.tables.table import Table
from tsched.readers.values.cells import LONGEST, is_missing, text, words
from tsched.readers.values.headings import SAYS_TOTAL, TOTAL
from tsched.readers.values.numbers import unit_beside

_NAMED = re.compile(r"[^\W_]")
_IS_TOTAL = re.compile(TOTAL)
# A group's heading may end in the count of its rows.
_COUNT = re.compile(r" \((\d{1,7})\)$")
# Totals are of values that the table shows rounded.
_ROUNDING = 0.005
_SAMPLE = 5_000
_HEADER = "part of the header"
_OUTLINES = ("outline level", "gliederungsebene", "outline number", "wbs", "summary")
_YES = ("yes", "true", "ja", "oui", "1")


class JobRows:
    """The rows of a job table.

    Attributes
    ----------
    jobs
        The table with only its jobs.
    left_out, summaries
        The ids of the other rows; and of those among them that stand for other tasks, or wait for some.
    asked
        The columns that a question was asked about.
    """

    def __init__(self, table: Table, columns: JobColumns, faults: Faults) -> None:
        self._table, self._section, self._faults = table, columns.section, faults
        self._id, self._duration = columns.index["id"], columns.index["duration"]
        self._names = list(map(text, table.column(self._id)))
        durations = Durations(table, self._duration, columns.section, columns.index.get("unit"))
        self._amounts = [durations.amount(row) for row in range(len(table.rows))]
        self._timed = [row for row, amount in enumerate(self._amounts) if amount is not None]
        self._out: dict[int, str] = {}
        self._drop_template()
        self._drop_summaries(columns.ignored)
        self.summaries = self._linked(columns.index["after"]) if "after" in columns.index else set()
        for row in self._left():
            if self._amounts[row] is None or not _NAMED.search(self._names[row]):
                self._drop(row, self._remark(row))
        doubted = self._drop_totals()
        skipped = set(self._section.skip)
        self._out |= {row: "skip says" for row, name in enumerate(self._names) if name in skipped}
        wanted = WantedRows(table, self._left(), columns, faults)
        self._out |= wanted.out
        for row in (row for row in doubted if row not in self._out):
            self._ask(row, doubted[row])
        self.asked, self.notes = wanted.asked, self._told()
        self.left_out = {self._names[row] for row in self._out}
        self.jobs = table.only(self._left()) if self._out else table

    def _left(self) -> list[int]:
        return [row for row in range(len(self._names)) if row not in self._out]

    def _drop(self, row: int, reason: str) -> bool:
        if dropped := bool(reason) and self._names[row] not in self._section.keep:
            self._out[row] = reason
        return dropped

    def _told(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for row, reason in sorted(self._out.items()):
            by_reason.setdefault(reason, []).append(self._label(row))
        return [f"Rows of the job table left out as {why}: {listed(rows, 200)}." for why, rows in by_reason.items()]

    def _label(self, row: int) -> str:
        name = self._names[row] or next(filter(None, map(text, self._table.rows[row])), "")
        return f"{self._table.numbers[row]} {shown(name[:40])}"

    def _ask(self, row: int, evidence: str) -> None:
        name, section = self._names[row], self._section
        if self._drop(row, "in doubt"):
            choices = section.adding("skip", [name], "it is no job"), section.adding("keep", [name], "it is a job")
            cause = f"is {shown(name)} a job? {evidence}."
            self._faults.add(Fault(cause, (self._table.place(row),), ("skip",), choices))

    def _linked(self, after: int) -> set[str]:
        """Return the summaries, and the milestones that have predecessors. A summary may have none."""
        waiting = {row for row in self._out if self._out[row] != _HEADER and text(self._table.rows[row][after])}
        for row in (row for row in sorted(waiting) if self._out[row] == "summaries"):
            ignoring = self._section.adding("ignore", [self._table.key(after)], "plan without any predecessors")
            cause = "this row only sums up other tasks. Give its predecessors to those tasks."
            self._faults.add(Fault(cause, (self._table.place(row, after),), ("ignore",), (ignoring,)))
        return {self._names[row] for row, why in self._out.items() if why == "summaries" or row in waiting}

    def _drop_template(self) -> None:
        """A template describes its columns below the header, with labels in a column that the jobs leave empty."""
        rows = self._table.rows
        first = next((row for row, cells in enumerate(rows) if not text(cells[0])), 0)
        if self._table.header[0].endswith(":") and not any(text(cells[0]) for cells in rows[first:]):
            for row in range(first):
                self._drop(row, _HEADER)

    def _drop_summaries(self, ignored: set[int]) -> None:
        """A project plan says in a column which tasks only sum up others, and gives a milestone `0 days`."""
        for row in (row for row, amount in enumerate(self._amounts) if amount == 0):
            self._drop(row, "milestones" * bool(unit_beside(self._table.rows[row][self._duration]) and self._is_plan))
        for index, heading in enumerate(map(words, self._table.header)):
            if index in ignored or heading not in _OUTLINES:
                continue
            cells = list(map(text, self._table.column(index)))
            for row, (own, then) in enumerate(pairwise([*cells, ""])):
                if heading == "summary":
                    self._drop(row, "summaries" * (own.lower() in _YES))
                elif heading in ("outline number", "wbs"):
                    self._drop(row, "summaries" * then.startswith(f"{own}."))
                elif own.isdecimal() and then.isdecimal():
                    self._drop(row, "summaries" * ((len(own), own) < (len(then), then)))

    @cached_property
    def _is_plan(self) -> bool:
        return bool(re.search(r"outline|milestone|predecessor|task|vorgang", " ".join(map(words, self._table.header))))

    def _remark(self, row: int) -> str:
        """Say what a row is that lacks a duration or an id; nothing if it may be a job with a fault."""
        cells, name = self._table.rows[row], self._names[row]
        written = text(cells[self._duration])
        if re.fullmatch(r"[-=_|+ ]*", "".join(map(text, cells))):
            return "lines"
        if not _NAMED.search(name) and any(_is_total_mark(text(cell)) for cell in cells):
            return "totals"
        if self._amounts[row] is not None:
            return ""
        if written:
            again = (name, written) == (self._table.header[self._id], self._table.header[self._duration])
            return _HEADER * (again or bool(candidates([written], "duration") and candidates([name], "id")))
        alone = sum(bool(text(cell)) for cell in cells) == 1
        labelled = (
            name.startswith("# ") or name.endswith(":") or _IS_TOTAL.fullmatch(words(name)) or _COUNT.search(name)
        )
        is_footer = row > max(self._timed[-1:], default=row) and len(name.split()) > 2
        is_odd = self._has_odd_id(row) and (is_footer or (alone and len(cells) > 2))
        return "headings or remarks" * bool(not name or labelled or is_odd or (alone and self._heads_group(row)))

    def _drop_totals(self) -> dict[int, str]:
        """Drop the sure totals. Return the rows that only may be, each with what speaks for that."""
        doubted: dict[int, str] = {}
        for order in (range(len(self._names)), range(len(self._names))[::-1]):
            sums = self._sums(order)
            several = [row for row, members in sums.items() if members > 1]
            # One row may be a sum by chance, but not each heading of a pivot table.
            outermost = next((row for row in reversed(order) if row not in self._out), None)
            for row in sums if several and len(sums) > 1 and outermost in sums else ():
                self._drop(row, "totals")
            doubted |= dict.fromkeys(several, "Its duration is the sum of others")
        for row in (row for row in self._timed if row not in self._out and self._names[row]):
            if _IS_TOTAL.fullmatch(self._names[row].lower().strip(" :*")) and not self._words(row):
                self._drop(row, "totals" * self._has_odd_id(row))
                doubted[row] = "It is named like a total, though it is not the sum of the jobs"
            elif self._heads_group(row) and (self._is_unlike(row) or not self._table.levels):
                doubted[row] = "It heads a group of the rows below it"
        return doubted

    def _sums(self, order: Iterable[int]) -> dict[int, int]:
        """Drop the labelled rows that sum up those before them in this order.

        Return the others that do and are unlike the jobs, each with the number of rows that it sums up.
        """
        found, total, count, left = {}, 0.0, 0, len(self._names) - len(self._out)
        # The sum and the count of the jobs so far, at each place where a group may begin.
        sums, counts = [0.0], [0]
        for row in order:
            amount = self._amounts[row] or 0
            if row not in self._out and amount > 0:
                place = bisect_left(sums, total - amount * (1 + _ROUNDING))
                if place < len(sums) and abs(total - sums[place] - amount) <= amount * _ROUNDING:
                    members = count - counts[place]
                    of_all = members == left - 1 > 2
                    if self._is_total(row, members) or (of_all and self._has_odd_id(row)):
                        self._drop(row, "totals")
                    elif self._is_unlike(row) or (of_all and not re.search(r"\d", self._names[row])):
                        found[row] = members
                if row not in self._out and row not in found:
                    total, count = total + amount, count + 1
            if row in self._out or row in found or self._is_labelled(row):
                sums.append(total)
                counts.append(count)
        return found

    def _is_labelled(self, row: int) -> bool:
        name = self._names[row][:LONGEST]
        return not _NAMED.search(name) or bool(_COUNT.search(name) or SAYS_TOTAL.search(name.lower()))

    def _is_total(self, row: int, members: int) -> bool:
        """Whether a row whose duration is the sum of so many others is labelled as that."""
        name, labels = self._names[row], self._words(row)
        marked = all(_is_total_mark(one) or one.lower().endswith(" count") for one in labels)
        if not _NAMED.search(name):
            # An order's second step may have no id, and take as long as the first.
            return members > 1 or marked or labels <= self._words(row - 1) | self._words(row + 1)
        if counted := _COUNT.search(name):
            return int(counted[1]) == members and (members > 1 or not labels or self._has_odd_id(row))
        if SAYS_TOTAL.search(words(name)):
            return marked or self._has_odd_id(row) or (members > 1 and bool(_IS_TOTAL.fullmatch(words(name))))
        if labels:
            return marked and _shape(name) != self._usual[0]
        return members > 1 and self._usual[1] and self._has_odd_id(row)

    def _words(self, row: int) -> set[str]:
        """Return what a row has beside its id, its duration and numbers."""
        cells = enumerate(self._table.rows[row] if 0 <= row < len(self._names) else ())
        others = (cell for index, cell in cells if index not in (self._id, self._duration))
        return {text(cell) for cell in others if not is_missing(cell) and unit_beside(cell) is None}

    @cached_property
    def _usual(self) -> tuple[str, bool]:
        """The shape that half of the ids have, if any; and whether most rows have words."""
        rows = [row for row in self._timed[:: len(self._timed) // _SAMPLE + 1] if _NAMED.search(self._names[row])]
        shapes = Counter(_shape(self._names[row]) for row in rows)
        common = [shape for shape, count in shapes.items() if "9" in shape and count > 1 and 2 * count >= len(rows)]
        return min(common, default=""), 2 * sum(bool(self._words(row)) for row in rows) > len(rows)

    def _has_odd_id(self, row: int) -> bool:
        """Whether most ids are numbered in one way, and this one is not."""
        usual, own = self._usual[0], _shape(self._names[row])
        return bool(usual) and ("9" not in own or own.count(" ") > usual.count(" "))

    def _is_unlike(self, row: int) -> bool:
        is_bare = self._usual[1] and not self._words(row) and _shape(self._names[row]) != self._usual[0]
        return self._has_odd_id(row) or is_bare or self._heads_group(row)

    @cached_property
    def _levels(self) -> list[int]:
        """Each row's depth in a sheet's outline, with the steps by which its name is indented."""
        table = self._table
        if table.separator:
            return [0] * len(table.rows)
        rows = zip(table.numbers, table.rows, strict=True)
        return [table.levels.get(number, 0) + max(map(_indent, cells[:3])) for number, cells in rows]

    def _heads_group(self, row: int) -> bool:
        levels = self._levels[row : row + 2]
        return levels[0] < levels[-1] and self._out.get(row + 1) != "totals"


def _shape(name: str) -> str:
    """Return `WH/MO/00011` as `a/a/9`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name[:LONGEST]))


def _indent(cell: object) -> int:
    # Numbers are padded to line up, which says nothing.
    return len(found[1]) // 3 if isinstance(cell, str) and (found := re.match(r"( {3,99})[^\W\d]", cell)) else 0


def _is_total_mark(written: str) -> bool:
    return bool(re.fullmatch(r"\*+", written) or SAYS_TOTAL.search(words(written)))
